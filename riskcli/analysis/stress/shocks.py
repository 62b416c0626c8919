"""A scenario as it was asked for, and the moves that it means for one book."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from riskcli import limits
from riskcli.errors import RiskError, quote, suggest
from riskcli.model.bonds import Bonds
from riskcli.model.greeks import Greeks
from riskcli.model.market import RATE, Market
from riskcli.model.options import Options
from riskcli.model.portfolio import Portfolio
from riskcli.model.rates import CoxIngersollRoss
from riskcli.numerics.arrays import Array, Mask

ALL = "all"
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Scenario:
    """Simple returns and changes of volatility by asset, where `all` stands for those not named.

    `places` says where in a file each key, such as `shock.ACME`, was written.
    """

    name: str
    shock: Mapping[str, float] = field(default_factory=dict)
    vol_shock: Mapping[str, float] = field(default_factory=dict)
    rate_shock: float | None = None
    places: Mapping[str, str] = field(default_factory=dict)

    def say(self, key: str, message: str) -> str:
        flag = "--" + key.replace("_", "-", key.startswith(("vol", "rate"))).replace(".", " ", 1)
        return f"{self.places.get(key, flag)}: {message}"


@dataclass(frozen=True, eq=False)
class Moves:
    """A simple return and a change of volatility for each asset, and a change of all interest rates."""

    returns: Array
    volatilities: Array
    rate: float = 0.0


def holds(book: Portfolio, *kinds: type) -> bool:
    return any(isinstance(holding, kinds) for holding in book.held.holdings)


def underlyings(book: Portfolio, kind: type = object) -> Mask:
    """The assets on which the positions of a kind depend."""
    used = np.zeros(len(book.market.names), dtype=bool)
    for holding in book.held.holdings:
        if isinstance(holding, kind):
            used[holding.factors[holding.factors != RATE]] = True
    return used


def lowest_rate_shock(book: Portfolio) -> float:
    """The CIR model has no prices at a negative short rate."""
    model = book.market.short_rate
    return -model.r0 if isinstance(model, CoxIngersollRoss) and holds(book, Bonds) else -np.inf


def moves_of(book: Portfolio, scenario: Scenario, propagate: bool) -> tuple[Moves, list[str]]:
    """The moves and the warnings; or one RiskError that lists the scenario's faults."""
    market, returns = book.market, _by_asset(book.market, scenario.shock)
    if faults := list(scenario_faults(book, scenario, propagate)):
        raise RiskError("\n".join(faults))
    shocked, warnings = ~np.isnan(returns), list(_idle(book, scenario))
    if propagate and shocked.any() and not shocked.all():
        returns[~shocked], possible = _propagated(market.covariance, np.log1p(returns[shocked]), shocked)
        if not possible:
            doubt = (
                "the covariances are singular and rule out these shocks; the nearest that they allow are propagated."
            )
            warnings.append(scenario.say("shock", doubt))
    returns = np.nan_to_num(returns)
    if any(scenario.shock.values()) and not returns[underlyings(book)].any():
        remedy = "" if propagate or shocked.all() else " --propagate passes it on to correlated assets."
        warnings.append(scenario.say("shock", f"moves no price on which the book depends.{remedy}"))
    volatilities = np.nan_to_num(_by_asset(market, scenario.vol_shock)) * underlyings(book, Options)
    return Moves(returns, volatilities, scenario.rate_shock or 0.0), warnings


def _by_asset(market: Market, amounts: Mapping[str, float]) -> Array:
    return np.array([amounts.get(name, amounts.get(ALL, np.nan)) for name in market.names], dtype=float)


def _propagated(covariance: Array, logs: Array, shocked: Mask) -> tuple[Array, bool]:
    """The other assets' returns at their conditional mean log, and whether the covariances allow the shocks."""
    own = covariance[np.ix_(shocked, shocked)]
    weights = np.linalg.pinv(own, 1e-13, hermitian=True) @ logs
    others = covariance[np.ix_(~shocked, shocked)] @ weights
    if others.max() > np.log(limits.MAGNITUDE):
        raise RiskError("--propagate gives moves too large to compute with. Shock fewer of the correlated assets.")
    return np.expm1(others), bool(np.allclose(own @ weights, logs, rtol=1e-6, atol=1e-9))


def scenario_faults(book: Portfolio, scenario: Scenario, propagate: bool) -> Iterator[str]:
    yield from _unknown_names(book.market, scenario)
    for name, shock in scenario.shock.items():
        if shock < -1:
            remedy = f"If {shock:g}% is meant, write the % sign."
            yield scenario.say(f"shock.{name}", f"a price cannot fall by {-100 * shock:,.10g}%. {remedy}")
        elif shock == -1 and propagate:
            yield scenario.say(f"shock.{name}", "-100% has no log return to propagate. Use a smaller fall.")
    yield from _negative_volatilities(book, scenario)
    if (scenario.rate_shock or 0) < (floor := lowest_rate_shock(book)) * (1 + 1e-12):
        remedy = f"Shock it by {100 * floor:z.6g}% at the lowest, or use 'model: vasicek'."
        yield scenario.say("rate_shock", f"the short rate cannot be negative under 'model: cir'. {remedy}")
    if not scenario.places:  # a file may serve many books, but a flag is meant for this one
        yield from (f"{message} Leave it out." for message in _idle(book, scenario))


def _unknown_names(market: Market, scenario: Scenario) -> Iterator[str]:
    known = {*market.names, ALL}
    asked = [(key, name) for key in ("shock", "vol_shock") for name in getattr(scenario, key)]
    for key, name in [(key, name) for key, name in asked if name not in known][:_MOST_FAULTS]:
        yield scenario.say(f"{key}.{name}", f"no asset is named {quote(name)}. {suggest(name, [*market.names, ALL])}")
    if ALL in market.names and len(market.names) > 1:
        clash = f"'{ALL}' stands for every asset, and is also the name of one. Rename the asset."
        yield from (scenario.say(f"{key}.{name}", clash) for key, name in asked if name == ALL)


def _negative_volatilities(book: Portfolio, scenario: Scenario) -> Iterator[str]:
    changes = _by_asset(book.market, scenario.vol_shock)
    for options in (holding for holding in book.held.holdings if isinstance(holding, Options)):
        after = np.nan_to_num(options.volatilities + changes[options.assets])
        if after[worst := int(after.argmin())] < -1e-12:
            asset, own = book.market.names[options.assets[worst]], 100 * options.volatilities[worst]
            yield scenario.say(
                f"vol_shock.{asset if asset in scenario.vol_shock else ALL}",
                f"takes the volatility of {quote(options.names[worst])} from {own:.6g}% to {100 * after[worst]:.6g}%. "
                f"The shock is in points: write -{own:.6g}% at the lowest.",
            )


def _idle(book: Portfolio, scenario: Scenario) -> Iterator[str]:
    """Shocks to volatilities and rates on which nothing depends."""
    greeks = ", and a greeks block has no {}" if holds(book, Greeks) else ""
    optioned = {name for name, used in zip(book.market.names, underlyings(book, Options), strict=True) if used}
    for name in scenario.vol_shock:
        if not optioned if name == ALL else name in book.market.names and name not in optioned:
            which = "no options" if name == ALL else f"no options on {quote(name)}"
            yield scenario.say(f"vol_shock.{name}", f"moves nothing: the book has {which}{greeks.format('vega')}.")
    if scenario.rate_shock and not holds(book, Options, Bonds):
        yield scenario.say("rate_shock", f"moves nothing: the book has no options or bonds{greeks.format('rho')}.")
