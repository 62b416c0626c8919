"""How much a figure from data owes to the luck of the sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from riskcli.engine import evaluate
from riskcli.errors import RiskError
from riskcli.measures.base import Measure
from riskcli.methods.base import Book, Settings
from riskcli.methods.past import history_of, rescaled, with_history
from riskcli.methods.registry import METHODS
from riskcli.model.portfolio import Portfolio
from riskcli.progress import steps

_RESAMPLES = 999


def intervals(
    book: Book, horizon: float, measures: Sequence[Measure], settings: Settings, method: str
) -> list[tuple[float, float]]:
    """Percentile intervals from a circular block bootstrap, in blocks long enough to hold most windows."""
    if isinstance(book, Portfolio) and not (method in METHODS and METHODS[method].replays):
        raise RiskError("--interval is for figures from data. Use a data file, or --method historical with a history.")
    history = history_of(book)
    if history.probabilities is not None:
        raise RiskError("rows with probabilities are a whole law, not a sample of one. Leave out --interval.")
    count, periods = len(history.moves), round(horizon / history.period.years)
    length = max(1, min(4 * (periods - 1), count // 4))
    # Draw from moves at today's volatility. Putting them back on its past path would smooth that path twice,
    # and centre the interval on the volatility of some weeks ago.
    follows_volatility = method in METHODS and "decay" in METHODS[method].uses
    moves = history_of(rescaled(book, settings.decay)).moves if follows_volatility else history.moves
    rng, values = np.random.default_rng(settings.seed), []
    for _ in steps(range(_RESAMPLES)):
        rows = (rng.integers(count, size=(-(-count // length), 1)) + np.arange(length)).ravel()[:count] % count
        drawn = with_history(book, replace(history, moves=moves[rows]))
        values.append([figure.value for figure in evaluate(drawn, horizon, measures, settings, method)])
    return [(low, high) for low, high in np.quantile(values, [0.025, 0.975], axis=0).T.tolist()]
