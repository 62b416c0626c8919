"""99% VaR and ES of 50 stocks, as a whole process, against plain NumPy simulation to the same error."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.books import RATE, Stocks
from benchmarks.harness import RISKCLI, Comparison, Footprint, best_times, figures, gigabytes, tail_figures

PATHS, TAIL, SEEDS = 1_000_000, 0.01, 5
MEASURES = ("-m", "var:0.99", "-m", "es:0.99")


def simulate(book: Stocks, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """Blocks keep the work in the processor's cache."""
    rng, root = np.random.default_rng(0), book.root(horizon)
    blocks = (rng.standard_normal((2000, len(root))) for _ in range(PATHS // 2000))
    values = np.concatenate([book.levels(scores, root, horizon) @ book.amounts for scores in blocks])
    return tail_figures(book.amounts.sum() * math.exp(RATE * horizon) - values, TAIL)


def compare(title: str, book: Stocks, spec: Path, horizon: float, tolerance: float, target: float) -> Comparison:
    """The median over several seeds, since each stops at an error of its own."""
    (plain,), (values, errors) = best_times(partial(simulate, book, horizon), rounds=2), simulate(book, horizon)
    results = []
    for seed in range(SEEDS):
        task = partial(figures, "risk", spec, *MEASURES, "-t", horizon, "--tolerance", tolerance, "--seed", seed)
        (ours,), (found, stated) = best_times(task, rounds=2), task()
        needed = plain * float(np.max(errors / stated)) ** 2  # plain errors fall as the root of the time
        agree = bool((np.abs(found - values) <= stated + errors).all())
        results.append(Comparison(f"{title}, against plain simulation", ours, needed, target, False, True, agree))
    return sorted(results, key=lambda result: (result.agree, result.ratio))[SEEDS // 2]


def run(folder: Path) -> Iterator[Comparison | Footprint]:
    long, neutral = Stocks(50), Stocks(50, neutral=True)
    yield compare("50 stocks, 1y, to 1e-4", long, long.write(folder), 1, 1e-4, 1000)
    yield compare("50 stocks, 10y, to 1e-4", long, long.write(folder), 10, 1e-4, 100)
    yield compare("50 stocks, market-neutral, 1y, to 1e-3", neutral, neutral.write(folder), 1, 1e-3, 20)
    yield Footprint("2,000 stocks, one horizon", gigabytes(RISKCLI, "risk", Stocks(2000).write(folder), *MEASURES), 1)
