"""A book's losses if the past came again: for a series of data, or a spec with a history."""

from dataclasses import replace

import numpy as np

from riskcli.errors import RiskError, Unsupported
from riskcli.methods.base import Book, Request
from riskcli.model.market import RATE
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array, blocks
from riskcli.numerics.smoothing import volatility_ratios


def history_of(book: Book) -> Series:
    if isinstance(book, Series):
        return book
    if book.market.history is None:
        raise Unsupported("it needs past prices, and the spec has no 'history: FILE'")
    return book.market.history


def with_history(book: Book, history: Series) -> Book:
    return history if isinstance(book, Series) else replace(book, market=replace(book.market, history=history))


def periods_in(book: Book, request: Request) -> int:
    return round(request.horizon / history_of(book).period.years)


def in_time_order(book: Book) -> Series:
    """The history, for a method that reads it as a sequence."""
    history = history_of(book)
    if history.probabilities is not None:
        raise Unsupported("rows with probabilities are scenarios, with no order in time")
    return history


def rescaling(book: Book, decay: float) -> Array:
    """What brings past moves to today's volatility: a joined series' as one, a spec's asset by asset."""
    history = in_time_order(book)
    return volatility_ratios(history.gains[:, None] if isinstance(book, Series) else history.moves, decay)


def rescaled(book: Book, decay: float) -> Book:
    history = history_of(book)
    moves = history.moves * rescaling(book, decay)
    return with_history(book, replace(history, moves=moves if history.in_money else np.maximum(moves, -1)))


def past_losses(book: Book, request: Request, quantities: Array | None = None) -> Array:
    """The loss in each window of the history. Without `quantities`, a column for a unit of each position."""
    periods = periods_in(book, request)
    if isinstance(book, Series):
        units = -book.windows(periods)
    elif book.rebalanced:
        return _rebalanced_losses(book, request, quantities)
    else:
        return revalued(book, request, periods, quantities)
    return units if quantities is None else units @ quantities


def revalued(book: Portfolio, request: Request, periods: int, quantities: Array | None) -> Array:
    """Today's book at the request's horizon, with today's prices moved as in each window of `periods`."""
    history, market = history_of(book), book.market
    count, losses = len(history.windows(periods)), []
    for holding, span in book.spans():
        if RATE in holding.factors:
            raise Unsupported("a history holds no interest rates with which to revalue bonds")
        # An option that expires within the window pays on the price of the nearest period.
        steps = np.rint(holding.dates(request.horizon) / history.period.years).astype(int)
        steps = np.where(holding.dates(request.horizon) < request.horizon, np.clip(steps, 1, periods), periods)
        moves = {step: history.windows(step) for step in np.unique(steps).tolist()}
        own = []
        for rows in blocks(count, len(steps), 2**20):
            levels = np.empty((rows.stop - rows.start, len(steps)))
            for step, windows in moves.items():
                levels[:, steps == step] = 1 + windows[rows][:, holding.factors[steps == step]]
            prices = holding.prices(market, levels * market.spots[holding.factors], request.horizon)
            units = book.prices[span] * request.benchmark(book) - prices
            own.append(units if quantities is None else units @ quantities[span, None])
        losses.append(np.concatenate(own))
    return np.hstack(losses) if quantities is None else np.hstack(losses).sum(axis=1)


def _rebalanced_losses(book: Portfolio, request: Request, quantities: Array | None) -> Array:
    """Weights are restored at the end of every period."""
    if quantities is None:
        raise RiskError("a rebalanced book's past losses cannot be split by position. Drop 'rebalance'.")
    history, book = history_of(book), book.with_quantities(quantities)
    interest = book.cash * np.expm1(book.market.rate * history.period.years)
    returns = (history.moves @ book.exposures + interest)[:, None] / book.value
    growth = 1 + replace(history, positions=(book.name,), moves=returns).windows(periods_in(book, request))
    return book.value * (request.benchmark(book) - growth[:, 0])
