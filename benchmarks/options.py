"""Ten-day 99% VaR and ES of 10,000 options on 100 underlyings, against repricing each to the same error."""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from benchmarks.harness import Comparison, best_times
from riskcli.numerics.arrays import Array

OPTIONS, ASSETS, PATHS, TAIL = 10_000, 100, 20_000, 0.01
RATE, DRIFT, HORIZON = 0.03, 0.07, 10 / 252
Z_99 = 2.576  # riskcli's errors are 99% bounds, so the baseline's are too


@dataclass(frozen=True)
class WithinMemory(Comparison):
    gigabytes: float = 0.0

    @property
    def met(self) -> bool:
        return super().met and self.gigabytes < 1


class Book:
    """Calls and puts, bought and sold, of one month to two years; a market factor and ten sectors."""

    def __init__(self) -> None:
        rng = np.random.default_rng(0)
        self.spots, self.volatilities = rng.uniform(20, 200, ASSETS), rng.uniform(0.15, 0.45, ASSETS)
        betas, sectors = rng.uniform(0.4, 0.7, ASSETS), np.arange(ASSETS) % 10
        self.correlation = np.outer(betas, betas) + 0.15 * (sectors[:, None] == sectors)
        np.fill_diagonal(self.correlation, 1.0)
        self.assets, self.signs = np.arange(OPTIONS) % ASSETS, rng.choice([1, -1], OPTIONS)
        self.strikes = self.spots[self.assets] * rng.uniform(0.8, 1.2, OPTIONS)
        self.expiries = rng.uniform(1 / 12, 2, OPTIONS)
        self.quantities = rng.choice([1, -1], OPTIONS) * rng.integers(1, 100, OPTIONS)

    def write(self, folder: Path) -> Path:
        types = np.where(self.signs > 0, "call", "put")
        options = zip(self.assets, types, self.strikes, self.expiries, self.quantities, strict=True)
        assets = enumerate(zip(self.spots, self.volatilities, strict=True))
        files = {
            "options.csv": ["underlying,type,strike,expiry,quantity"]
            + ["S{},{},{},{}y,{}".format(*row) for row in options],
            "assets.csv": ["name,spot,volatility,drift"] + [f"S{i},{s},{v},{DRIFT}" for i, (s, v) in assets],
            "correlation.csv": [",".join(map(str, row)) for row in self.correlation],
        }
        files["book.yaml"] = [f"rate: {RATE}", *(f"{Path(name).stem}: {name}" for name in files)]
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n")
        return folder / "book.yaml"

    def scenarios(self, count: int) -> Array:
        scores = np.random.default_rng(1).standard_normal((count, ASSETS))
        moves = scores @ np.linalg.cholesky(self.correlation).T * self.volatilities * math.sqrt(HORIZON)
        levels: Array = self.spots * np.exp((DRIFT - self.volatilities**2 / 2) * HORIZON + moves)
        return levels

    def values(self, scenarios: Array, horizon: float) -> Array:
        """Every option at its Black-Scholes price, in blocks that fit the processor's cache."""
        left = self.expiries - horizon
        strikes = self.strikes * np.exp(-RATE * left)
        widths = self.signs * self.volatilities[self.assets] * np.sqrt(left)
        offsets, sizes, values = widths / 2 - np.log(strikes) / widths, self.signs * self.quantities, []
        for block in np.array_split(scenarios, math.ceil(len(scenarios) / 4)):
            d1 = np.log(block)[:, self.assets] / widths + offsets
            values.append((block[:, self.assets] * ndtr(d1) - strikes * ndtr(d1 - widths)) @ sizes)
        return np.concatenate(values)


def simulate(book: Book) -> tuple[Array, Array]:
    """VaR and ES, and their asymptotic 99% errors."""
    bank = book.values(book.spots[None], 0.0) * math.exp(RATE * HORIZON)
    losses = bank - book.values(book.scenarios(PATHS), HORIZON)
    below, var, above = np.quantile(losses, 1 - TAIL * np.array([1.4, 1, 0.6]))
    excess = np.maximum(losses - var, 0) / TAIL
    deviations = np.array([math.sqrt(TAIL * (1 - TAIL)) * (above - below) / (0.8 * TAIL), excess.std()])
    return np.array([var, var + excess.mean()]), Z_99 * deviations / math.sqrt(PATHS)


def quantlib_scenario(book: Book) -> tuple[float, bool]:
    """The seconds for one scenario with QuantLib's bare formula, and whether its value is NumPy's."""
    import QuantLib as ql  # type: ignore[import-untyped]

    scenario, left, values = book.scenarios(1), book.expiries - HORIZON, []
    discounts, widths = np.exp(-RATE * left), book.volatilities[book.assets] * np.sqrt(left)
    columns = (book.signs, book.strikes, scenario[0, book.assets] / discounts, widths, discounts)
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    [seconds] = best_times(lambda: values.append([ql.blackFormula(*row) for row in rows] @ book.quantities), rounds=5)
    return seconds, math.isclose(values[0], book.values(scenario, HORIZON)[0], rel_tol=1e-9)


def riskcli(spec: Path) -> tuple[Array, float]:
    """The values and the errors from a whole process, and its peak memory in gigabytes."""
    command = [str(Path(sys.executable).with_name("riskcli")), "risk", str(spec), "--horizon", "10d"]
    command += ["-m", "var:0.99", "-m", "es:0.99", "--probability", "actual", "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    figures = np.array([(row["value"], row["error"]) for row in json.loads(output)["rows"]]).T
    return figures, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def run() -> Iterator[Comparison]:
    book, runs, samples = Book(), [], []
    with tempfile.TemporaryDirectory() as folder:
        spec = book.write(Path(folder))
        [ours] = best_times(lambda: runs.append(riskcli(spec)), rounds=3)
    [plain] = best_times(lambda: samples.append(simulate(book)), rounds=1)
    (figures, stated), peak, (values, errors) = runs[0][0], max(size for _, size in runs), samples[0]
    agree = bool((np.abs(figures - values) <= stated + errors).all())
    # The error of plain simulation falls as the square root of its time.
    growth = float(np.max(errors / stated) ** 2)
    title = f"10,000 options in {peak:.2f} GB, against NumPy repricing"
    yield WithinMemory(title, ours, plain * growth, 3000, extrapolated=True, agree=agree, gigabytes=peak)
    seconds, same = quantlib_scenario(book)
    title = "10,000 options, against QuantLib repricing"
    yield Comparison(title, ours, seconds * PATHS * growth, 3000, extrapolated=True, agree=agree and same)
