"""99% VaR and ES of 50 stocks at one year, against plain NumPy simulation to the same error."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from benchmarks.harness import Comparison, best_times
from riskcli.engine import Figure, evaluate
from riskcli.measures.names import parse_measure
from riskcli.methods.base import Settings
from riskcli.model.holdings import Stocks
from riskcli.model.market import Market
from riskcli.model.portfolio import Portfolio
from riskcli.numerics.arrays import Array

STOCKS, PATHS, TAIL = 50, 1_000_000, 0.01
Z_99 = 2.576  # riskcli's errors are 99% bounds, so the baseline's are too


def build_book() -> Portfolio:
    """Long stocks of unequal size and volatility, with a market factor and five sectors."""
    rng = np.random.default_rng(0)
    betas, sectors = rng.uniform(0.4, 0.7, STOCKS), np.arange(STOCKS) % 5
    correlation = np.outer(betas, betas) + 0.15 * (sectors[:, None] == sectors)
    np.fill_diagonal(correlation, 1.0)
    volatilities, names = rng.uniform(0.15, 0.45, STOCKS), tuple(f"S{index}" for index in range(STOCKS))
    covariance = correlation * np.outer(volatilities, volatilities)
    market = Market(names, rng.uniform(20, 200, STOCKS), rng.uniform(0.04, 0.12, STOCKS), covariance, 0.03)
    return Portfolio("stocks", market, (Stocks(names, rng.uniform(50, 150, STOCKS), np.arange(STOCKS)),))


def simulate(book: Portfolio, seed: int) -> tuple[Array, Array]:
    """VaR and ES, and their asymptotic 99% errors. Blocks keep the work in the processor's cache."""
    market, rng = book.market, np.random.default_rng(seed)
    root = np.linalg.cholesky(market.covariance).T
    medians = book.exposures * np.exp(market.drifts - market.volatilities**2 / 2)
    values = [np.exp(rng.standard_normal((2000, STOCKS)) @ root) @ medians for _ in range(PATHS // 2000)]
    losses = book.value * math.exp(market.rate) - np.concatenate(values)
    below, var, above = np.quantile(losses, 1 - TAIL * np.array([1.1, 1, 0.9]))
    excess = np.maximum(losses - var, 0) / TAIL
    deviations = np.array([math.sqrt(TAIL * (1 - TAIL)) * (above - below) / (0.2 * TAIL), excess.std()])
    return np.array([var, var + excess.mean()]), Z_99 * deviations / math.sqrt(PATHS)


def run() -> Iterator[Comparison]:
    measures, seeds = [parse_measure(f"{key}:{TAIL}") for key in ("var", "es")], count()
    runs: list[list[Figure]] = []

    def ours() -> None:
        # A new book and seed each time, so that nothing comes from a cache.
        runs.append(evaluate(build_book(), 1.0, measures, Settings(tolerance=1e-4, seed=next(seeds))))

    times = [best_times(ours, rounds=1)[0] for _ in range(9)]
    samples: list[tuple[Array, Array]] = []
    [plain] = best_times(lambda: samples.append(simulate(build_book(), len(samples))), rounds=5)
    values, errors = np.mean(samples, axis=0)
    # The error of plain simulation falls as the square root of its time.
    needed = [plain * np.max(errors / [figure.error for figure in figures]) ** 2 for figures in runs]
    median = int(np.argsort(np.divide(needed, times))[len(runs) // 2])
    agree = all(
        abs(figure.value - value) <= figure.error + error / math.sqrt(len(samples)) and not figure.warnings
        for figure, value, error in zip(runs[median], values, errors, strict=True)
    )
    title = "50 stocks to 1e-4, against plain simulation"
    yield Comparison(title, times[median], float(needed[median]), 1000, extrapolated=True, agree=agree)
