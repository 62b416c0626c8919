"""Rolling VaR and ES, against a loop over skfolio's measures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import riskcli
from benchmarks.harness import Comparison, best_times, peer
from riskcli.model.series import Series

DAYS, WINDOW, TURNS = 10_000, 250, 3
# It times itself, so that neither side pays for imports.
LOOP = f"""
import sys, time
import numpy as np
from skfolio.measures import cvar, value_at_risk

returns, beta, times = np.load(sys.argv[1]), float(sys.argv[3]), []
for _ in range(3):
    start = time.perf_counter()
    windows = (returns[day - {WINDOW} : day] for day in range({WINDOW}, len(returns)))
    figures = [(value_at_risk(window, beta), cvar(window, beta)) for window in windows]
    times.append(time.perf_counter() - start)
np.save(sys.argv[2], figures)
print(min(times))
"""


def _loop(folder: Path, returns: np.ndarray, confidence: float) -> tuple[float, np.ndarray]:
    source, figures = folder / "returns.npy", folder / "figures.npy"
    np.save(source, returns)
    return float(peer(LOOP, source, figures, confidence)), np.load(figures)


def _compare(folder: Path, returns: np.ndarray, confidence: float) -> Comparison:
    def backtest():
        series = Series("fund", ("fund",), returns[:, None], np.ones(1))
        return riskcli.backtest(series, confidence, window=WINDOW)[0].path

    turns = [(best_times(backtest, rounds=10)[0], *_loop(folder, returns, confidence)) for _ in range(TURNS)]
    ours, theirs, figures = zip(*turns, strict=True)
    path = backtest()
    agree = np.allclose(np.column_stack([path.var, path.es]), figures[0], rtol=1e-9, atol=0)
    title = f"rolling {confidence:.0%} VaR and ES, {DAYS:,} days, against a skfolio loop"
    return Comparison(title, min(ours), min(theirs), 10, agree=agree)


def run(folder: Path) -> Iterator[Comparison]:
    returns = 0.01 * np.random.default_rng(0).standard_t(4, DAYS)
    yield _compare(folder, returns, 0.95)
