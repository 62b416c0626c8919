"""Laws from data: the past as it was, rescaled to today's volatility, or summed up in its moments."""

import math
from dataclasses import replace

import numpy as np

from riskcli.laws.base import Law
from riskcli.laws.cornish_fisher import cornish_fisher
from riskcli.laws.sample import Sample
from riskcli.methods.base import Book, Method, Request
from riskcli.methods.past import history_of, in_time_order, past_losses, periods_in, rescaled, revalued, with_history
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.smoothing import ewma_variances


def historical(book: Book, request: Request) -> Law:
    losses = past_losses(book, request, book.quantities)
    law = Sample(losses, history_of(book).probabilities, request.settings.quantile)
    law.overlap = periods_in(book, request)
    return law


def _at_todays_volatility(book: Book, request: Request) -> Book:
    return rescaled(book, request.settings.decay)


def filtered(book: Book, request: Request) -> Law:
    return historical(_at_todays_volatility(book, request), request)


def ewma(book: Book, request: Request) -> Law:
    history, centre = in_time_order(book), 0.0
    moves = history.gains
    if isinstance(book, Portfolio):
        # The moves of today's book, with no time passing; and apart from them, what time alone costs.
        moves = revalued(book, replace(request, horizon=0.0), 1, book.quantities)
        still = np.zeros((periods_in(book, request) + 1, len(history.positions)))
        centre = past_losses(with_history(book, replace(history, moves=still)), request, book.quantities)[0]
    variance = float(ewma_variances(moves, request.settings.decay)[-1])
    return cornish_fisher([float(centre), variance * periods_in(book, request)])


def _cumulants(series: Series, request: Request) -> list[float]:
    """Of the loss over the horizon. Cumulants add up over periods: the mean grows as time, not as its root."""
    masses, losses = series.probabilities, -series.gains
    mean = float(np.average(losses, weights=masses))
    second, third, fourth = (float(np.average((losses - mean) ** n, weights=masses)) for n in (2, 3, 4))
    if math.sqrt(second) <= 1e-15 * abs(mean):
        second = third = fourth = 0.0
    return [periods_in(series, request) * own for own in (mean, second, third, fourth - 3 * second**2)]


def fitted_normal(series: Series, request: Request) -> Law:
    mean, variance = _cumulants(series, request)[:2]
    count = len(series.moves)
    return cornish_fisher([mean, variance * (count / (count - 1) if series.probabilities is None else 1)])


def fitted_expansion(series: Series, request: Request) -> Law:
    return cornish_fisher(_cumulants(series, request)[: request.settings.terms])


_SAMPLE = "the error covers the numerics only, not the luck of the sample (see riskcli risk --interval)"
HISTORICAL = Method(
    "historical",
    historical,
    f"past moves as they were; {_SAMPLE}",
    historical,
    replays=True,
    uses=("quantile",),
    rows=lambda book, _: book,
)
FILTERED = Method(
    "filtered",
    filtered,
    f"past moves at today's EWMA volatility; {_SAMPLE}",
    filtered,
    replays=True,
    uses=("decay", "quantile"),
    rows=_at_todays_volatility,
)
EWMA = Method(
    "ewma", ewma, f"a normal law with the EWMA variance and no drift; {_SAMPLE}", ewma, replays=True, uses=("decay",)
)
