"""Ten-day 99% VaR and ES of 10,000 options, as a whole process, against repricing each to the same error."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from benchmarks.books import RATE, Options
from benchmarks.harness import RISKCLI, Comparison, Footprint, best_times, figures, gigabytes, peer, tail_figures

PATHS, TAIL, HORIZON = 20_000, 0.01, 10 / 252
QUANTLIB = """
import sys, timeit
import numpy as np, QuantLib as ql

*columns, quantities = np.load(sys.argv[1]).tolist()
rows = [(int(sign), *rest) for sign, *rest in zip(*columns)]
value = lambda: np.dot([ql.blackFormula(*row) for row in rows], quantities)
print(min(timeit.repeat(value, number=1, repeat=5)), value())
"""


def scenarios(book: Options, count: int) -> np.ndarray:
    scores = np.random.default_rng(1).standard_normal((count, len(book.spots)))
    return book.spots * book.levels(scores, book.root(HORIZON), HORIZON)


def values(book: Options, prices: np.ndarray, horizon: float) -> np.ndarray:
    """Every option at its Black-Scholes price, in blocks that fit the processor's cache."""
    left = book.expiries - horizon
    strikes = book.strikes * np.exp(-RATE * left)
    widths = book.signs * book.volatilities[book.assets] * np.sqrt(left)
    offsets, sizes, found = widths / 2 - np.log(strikes) / widths, book.signs * book.quantities, []
    for block in np.array_split(prices, math.ceil(len(prices) / 4)):
        d1 = np.log(block)[:, book.assets] / widths + offsets
        found.append((block[:, book.assets] * ndtr(d1) - strikes * ndtr(d1 - widths)) @ sizes)
    return np.concatenate(found)


def simulate(book: Options) -> tuple[np.ndarray, np.ndarray]:
    bank = values(book, book.spots[None], 0.0) * math.exp(RATE * HORIZON)
    return tail_figures(bank - values(book, scenarios(book, PATHS), HORIZON), TAIL)


def quantlib_scenario(book: Options, folder: Path) -> tuple[float, bool]:
    """The seconds for one scenario with QuantLib's bare formula, and whether its value is NumPy's."""
    prices, left = scenarios(book, 1), book.expiries - HORIZON
    discounts, widths = np.exp(-RATE * left), book.volatilities[book.assets] * np.sqrt(left)
    forwards = prices[0, book.assets] / discounts
    np.save(path := folder / "terms.npy", [book.signs, book.strikes, forwards, widths, discounts, book.quantities])
    seconds, value = map(float, peer(QUANTLIB, path).split())
    return seconds, math.isclose(value, values(book, prices, HORIZON)[0], rel_tol=1e-9)


def run(folder: Path) -> Iterator[Comparison | Footprint]:
    book, samples = Options(10_000), []
    arguments = ("risk", book.write(folder), "-t", "10d", "-m", "var:0.99", "-m", "es:0.99")
    (ours,), (found, stated) = best_times(partial(figures, *arguments), rounds=3), figures(*arguments)
    (plain,) = best_times(lambda: samples.extend(simulate(book)), rounds=1)
    agree = bool((np.abs(found - samples[0]) <= stated + samples[1]).all())
    growth = float(np.max(samples[1] / stated) ** 2)  # plain errors fall as the root of the time
    yield Comparison("10,000 options, against NumPy repricing", ours, plain * growth, 3000, False, True, agree)
    seconds, same = quantlib_scenario(book, folder)
    yield Comparison(
        "10,000 options, against QuantLib", ours, seconds * PATHS * growth, None, False, True, agree and same
    )
    yield Footprint("10,000 options", gigabytes(RISKCLI, *arguments), 1)
