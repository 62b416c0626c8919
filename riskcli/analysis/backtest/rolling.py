"""The VaR and ES that a method would have forecast at each date, from the window of periods before it.

The figures are those of `engine.evaluate` on each window, worked out for many windows at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from riskcli.errors import counted
from riskcli.laws.sample import SNAP, Sample, tail_shares
from riskcli.methods.base import Book, Request
from riskcli.methods.past import history_of, past_losses, periods_in, revalued, with_history
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array, blocks
from riskcli.numerics.gaussian import density, score_of
from riskcli.numerics.sliding import largest, sliding_largest
from riskcli.numerics.smoothing import ewma_variances, volatility_ratios


@dataclass(frozen=True)
class Forecasts:
    var: Array
    es: Array
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Roll:
    """A walk through a book's history, a horizon at a step, that looks back over `window` periods."""

    book: Book
    request: Request
    window: int
    tail: float

    @property
    def history(self) -> Series:
        return history_of(self.book)

    @property
    def periods(self) -> int:
        return periods_in(self.book, self.request)

    @property
    def steps(self) -> int:
        return (len(self.history.moves) - self.window) // self.periods

    @property
    def outcomes(self) -> int:
        """How many overlapping horizons a window holds."""
        return self.window - self.periods + 1

    def losses(self, moves: Array | None = None) -> Array:
        """Over every run of a horizon's length: in the history, or else in these moves."""
        book = self.book if moves is None else with_history(self.book, replace(self.history, moves=moves))
        return past_losses(book, self.request, book.quantities)

    def realised(self) -> Array:
        """The loss that followed each forecast."""
        return self.losses()[self.window :: self.periods]

    def carry(self) -> float:
        """The loss over a horizon in which no price moves."""
        return float(self.losses(np.zeros((self.periods + 1, len(self.history.positions))))[0])

    def windows(self, values: Array, width: int = 1) -> Iterator[Array]:
        """The steps' windows on `values`, a block at a time. Steps run down the first axis, time along the last."""
        views = sliding_window_view(values, self.window, axis=0)[:: self.periods][: self.steps]
        return (views[block] for block in blocks(self.steps, self.window * width, 2**17))


def _from_worst(roll: Roll, worst: Callable[[int], Array]) -> Forecasts:
    """`worst(count)` gives so many of each window's losses, worst first. Ranks weigh the same in all windows."""
    ranks = Sample(np.zeros(roll.outcomes), rule=roll.request.settings.quantile)
    shares = np.array([ranks.quantile_shares(roll.tail), tail_shares(ranks.masses, ranks.cumulative, roll.tail)])
    count = int(np.flatnonzero(shares.any(axis=0))[-1]) + 1
    losses = worst(count)
    # Measured from the loss at the quantile, so that equal losses give exactly that loss.
    base = losses[:, shares[0].argmax()]
    var, es = base + shares[:, :count] @ (losses - base[:, None]).T
    if roll.outcomes * roll.tail >= 1 - SNAP:
        return Forecasts(var, es)
    thin = (
        f"the {roll.tail * 100:g}% tail of a window holds less than one of its {roll.outcomes:,} losses, so no "
        "forecast can exceed the worst of them. Use a longer --window or a lower confidence."
    )
    return Forecasts(var, es, (thin,))


def _historical(roll: Roll) -> Forecasts:
    losses = roll.losses()[: -roll.periods]
    return _from_worst(roll, lambda count: sliding_largest(losses, roll.outcomes, count)[:: roll.periods])


def _filtered(roll: Roll) -> Forecasts:
    return _from_worst(roll, lambda count: np.concatenate([largest(block, count) for block in _rescaled(roll)]))


def _rescaled(roll: Roll) -> Iterator[Array]:
    """Each window's losses, with its moves brought to the volatility at its end."""
    history, width = roll.history, len(roll.history.positions)
    guides = history.gains[:, None] if isinstance(roll.book, Series) else history.moves
    for moves, guide in zip(roll.windows(history.moves, width), roll.windows(guides, width), strict=True):
        ratios = volatility_ratios(guide.transpose(2, 0, 1), roll.request.settings.decay)
        scaled = (moves.transpose(0, 2, 1) * ratios.transpose(1, 0, 2)).reshape(-1, width)
        # Laid end to end, the windows are revalued as one history. Runs across a joint are then dropped.
        losses = roll.losses(scaled if history.in_money else np.maximum(scaled, -1))
        yield sliding_window_view(losses, roll.outcomes)[:: roll.window]


def _normal(tail: float, means: Array | float, variances: Array) -> Forecasts:
    score, deviations = score_of(tail), np.sqrt(variances)
    return Forecasts(means + deviations * score, means + deviations * float(density(score)) / tail)


def _ewma(roll: Roll) -> Forecasts:
    book, moves, decay = roll.book, roll.history.gains, roll.request.settings.decay
    if isinstance(book, Portfolio):
        moves = revalued(book, replace(roll.request, horizon=0.0), 1, book.quantities)
    variances = np.concatenate([ewma_variances(block.T, decay)[-1].copy() for block in roll.windows(moves)])
    return _normal(roll.tail, roll.carry(), variances * roll.periods)


def _cumulants(roll: Roll, losses: Array) -> Array:
    """The first four over the horizon, a row each, from the `losses` of single periods."""
    found = []
    for block in roll.windows(losses):
        means = block[:, 0] + (block - block[:, :1]).mean(axis=1)  # exact where a window is constant
        deviations = block - means[:, None]
        squares = deviations**2
        second, third, fourth = (power.mean(axis=1) for power in (squares, squares * deviations, squares**2))
        found.append(np.array([means, second, third, fourth - 3 * second**2]))
    return np.asarray(roll.periods * np.hstack(found))


def _linear_losses(roll: Roll) -> Array:
    """In each period, by today's deltas."""
    if isinstance(roll.book, Series):
        return -roll.book.gains
    market, deltas = roll.book.market, np.zeros(len(roll.history.positions))
    for holding in roll.book.holdings:
        if len(holding.factors):
            np.add.at(deltas, holding.factors, holding.sensitivities(market).delta * holding.quantities)
    return np.asarray(roll.carry() / roll.periods - roll.history.moves @ (deltas * market.spots))


def _delta_normal(roll: Roll) -> Forecasts:
    means, variances = _cumulants(roll, _linear_losses(roll))[:2]
    return _normal(roll.tail, means, variances * roll.window / (roll.window - 1))


def _cornish_fisher(roll: Roll) -> Forecasts:
    losses = past_losses(roll.book, replace(roll.request, horizon=roll.history.period.years), roll.book.quantities)
    means, variances, third, fourth = _cumulants(roll, losses)
    terms, scales = roll.request.settings.terms, np.where(variances > 0, variances, 1.0)
    s, k = third / scales**1.5 * (terms >= 3), fourth / scales**2
    # The expansion in the Hermite polynomials z, z² − 1 and z³ − 3z: the tail mean of each is the one before it.
    weights = np.array([1 - s**2 / 36 * (terms >= 4), s / 6, (k / 24 - s**2 / 18) * (terms >= 4)])
    z, deviations = score_of(roll.tail), np.sqrt(variances)
    hermite = np.array([1, z, z**2 - 1, z**3 - 3 * z])
    var = means + deviations * (hermite[1:] @ weights)
    es = means + deviations * (hermite[:-1] @ weights) * float(density(z)) / roll.tail
    return Forecasts(var, es, _outside_domain(weights, roll.tail))


def _outside_domain(weights: Array, tail: float) -> tuple[str, ...]:
    rising = np.ones(weights.shape[1], dtype=bool)
    for z in np.linspace(0, score_of(tail / 100), 200):
        rising &= np.array([1, 2 * z, 3 * (z**2 - 1)]) @ weights > 0
    if rising.all():
        return ()
    return (
        f"the Cornish-Fisher expansion is outside its domain in {counted(int((~rising).sum()), 'window')} of "
        f"{len(rising):,}: there its forecast is no quantile. It was tested as it stood.",
    )


FORECASTERS: dict[str, Callable[[Roll], Forecasts]] = {
    "historical": _historical,
    "ewma": _ewma,
    "filtered": _filtered,
    "delta-normal": _delta_normal,
    "cornish-fisher": _cornish_fisher,
}
