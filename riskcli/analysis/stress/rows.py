"""The instant loss of a book, by full revaluation after prices, volatilities and rates have jumped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskcli.analysis.stress.shocks import ALL, Moves, Scenario, holds, lowest_rate_shock, moves_of, underlyings
from riskcli.errors import RiskError, quote
from riskcli.methods.base import Book
from riskcli.model.bonds import Bonds
from riskcli.model.greeks import Greeks
from riskcli.model.holdings import Holding, Stocks
from riskcli.model.market import Market
from riskcli.model.options import Options
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array
from riskcli.results import Rows

_PRICE_SHOCKS, _VOL_SHOCK, _RATE_SHOCK = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3), 0.1, 0.01


@dataclass(frozen=True, kw_only=True)
class StressRow:
    """`value` is the loss, and `worth` the value before it. `move` is the simple return of the row's own price.

    An asset that moved has a row even if it is only an underlying. `vol_move` and `rate_move` are differences.
    The book's row of a reverse test has the `distance`, in standard deviations over `horizon`.
    """

    portfolio: str
    scenario: str
    position: str | None
    measure: None = None
    probability: None = None
    method: str = "exact"
    value: float
    error: float = 0.0
    worth: float
    move: float | None = None
    vol_move: float | None = None
    rate_move: float | None = None
    distance: float | None = None
    horizon: float | None = None


def stress(book: Book, scenarios: Sequence[Scenario], propagate: bool = False) -> Rows[StressRow]:
    """For each scenario, a row for each position and then one for the whole book."""
    model, rows, warnings, faults = as_portfolio(book), list[StressRow](), list(book.warnings), list[str]()
    if isinstance(book, Series) and len(book.positions) == 1:
        _require_own_shocks(book, scenarios)
    for scenario in scenarios:
        try:
            moves, doubts = moves_of(model, scenario, propagate)
            rows += rows_after(model, scenario.name, moves, worth_of(book))
            warnings += doubts
        except RiskError as error:
            faults.append(str(error))
    if faults:
        raise RiskError("\n".join(faults))
    if holds(model, Greeks) and any(scenario.vol_shock or scenario.rate_shock for scenario in scenarios):
        warnings.append("a greeks block has no vega or rho, so its loss leaves out volatilities and rates.")
    return Rows(rows, warnings)


def _require_own_shocks(series: Series, scenarios: Sequence[Scenario]) -> None:
    if strays := [name for scenario in scenarios for name in scenario.shock if name not in (ALL, *series.positions)]:
        raise RiskError(
            f"{quote(strays[0])} is shocked, but is not this series, and each series is a portfolio of its own. "
            "Join them with --weights, pick one with --column, or shock all."
        )


def standard_shocks(book: Book) -> list[Scenario]:
    """Prices, volatilities and rates down and up, as far as the book depends on them and its model allows."""
    if isinstance(book, Series) and book.in_money:
        return []
    model, scenarios = as_portfolio(book), list[Scenario]()

    def everywhere(amount: float) -> dict[str, float]:
        return dict.fromkeys(model.market.names, amount) if ALL in model.market.names else {ALL: amount}

    if underlyings(model).any():
        scenarios += [Scenario(f"prices {shock:+.0%}", everywhere(shock)) for shock in _PRICE_SHOCKS]
    for options in (holding for holding in model.held.holdings if isinstance(holding, Options)):
        fall = min(_VOL_SHOCK, float(options.volatilities.min()) / 2)
        changes = filter(None, (-fall, _VOL_SHOCK))
        scenarios += [Scenario(f"volatility {100 * own:+.3g} points", vol_shock={ALL: own}) for own in changes]
        both = f"prices -20%, volatility {100 * _VOL_SHOCK:+.3g} points"
        scenarios.append(Scenario(both, everywhere(-0.2), {ALL: _VOL_SHOCK}))
    if holds(model, Options, Bonds):
        changes = filter(None, (max(-_RATE_SHOCK, lowest_rate_shock(model)), _RATE_SHOCK))
        scenarios += [Scenario(f"rates {100 * own:+.3g}%", rate_shock=own) for own in changes]
    return scenarios


def as_portfolio(book: Book) -> Portfolio:
    """Data become stocks at a price of 1, with the covariance of their log returns."""
    if isinstance(book, Portfolio):
        return book
    if book.in_money:
        raise RiskError("profits and losses have no price to shock. Use a file of prices or returns, or a spec.")
    if (book.moves <= -1).any():
        raise RiskError("a return of -100% or less leaves no price to shock. Check the data, and --kind.")
    weights, count = book.probabilities, len(book.positions)
    covariance = np.cov(np.log1p(book.moves), rowvar=False, aweights=weights, ddof=int(weights is None))
    market = Market(book.positions, np.ones(count), np.zeros(count), np.atleast_2d(covariance) / book.period.years, 0.0)
    return Portfolio(book.name, market, (Stocks(book.positions, book.quantities, np.arange(count)),))


def worth_of(book: Book) -> float:
    return 1.0 if book.value is None else book.value


def rows_after(book: Portfolio, scenario: str, moves: Moves, worth: float) -> list[StressRow]:
    with np.errstate(all="ignore"):
        gains = np.concatenate([np.empty(0), *(_unit_gains(book.market, own, moves) for own in book.holdings)])
        loss = 0.0 - float(gains @ book.quantities)
    if not np.isfinite(loss):
        raise RiskError(f"the scenario '{scenario}' gives prices too large to compute with. Use smaller shocks.")
    move, rate = (0.0 - loss) / worth if worth > 0 else None, moves.rate or None
    whole = StressRow(
        portfolio=book.name, scenario=scenario, position=None, value=loss, worth=worth, move=move, rate_move=rate
    )
    return [*_positions(book, moves, gains, whole), whole]


def _unit_gains(market: Market, holding: Holding, moves: Moves) -> Array:
    if isinstance(holding, Stocks):
        return (market.spots * moves.returns)[holding.assets]
    before, levels = holding.prices_today(market), market.levels.copy()
    levels[: len(market.names)] *= 1 + moves.returns
    levels[len(market.names) :] += moves.rate
    if isinstance(holding, Options):
        volatilities = np.maximum(holding.volatilities + moves.volatilities[holding.assets], 0)
        holding, market = replace(holding, volatilities=volatilities), replace(market, rate=market.rate + moves.rate)
    after: Array = holding.prices(market, levels[holding.factors][None], 0.0)[0]
    return after - before


def _positions(book: Portfolio, moves: Moves, gains: Array, whole: StressRow) -> Iterator[StressRow]:
    """The assets first, since they explain the rest."""
    blank = replace(whole, value=0.0, worth=0.0, move=None, rate_move=None)
    assets = {
        name: replace(blank, position=name, move=move, vol_move=vol or None)
        for name, move, vol in zip(book.market.names, moves.returns.tolist(), moves.volatilities.tolist(), strict=True)
    }
    held, others = set[str](), list[StressRow]()
    for holding, span in book.spans():
        columns = (holding.quantities.tolist(), book.prices[span].tolist(), gains[span].tolist())
        for name, quantity, price, gain in zip(holding.names, *columns, strict=True):
            loss, worth = 0.0 - quantity * gain, 0.0 + quantity * price
            if isinstance(holding, Stocks):
                assets[name] = replace(assets[name], value=loss, worth=worth)
                held.add(name)
            else:
                move = gain / price if price > 1e-9 * abs(gain) else None
                others.append(replace(blank, position=name, value=loss, worth=worth, move=move))
    yield from (row for name, row in assets.items() if name in held or row.move or row.vol_move)
    yield from others
