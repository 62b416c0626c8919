"""VaR and ES of every series in a large file, as a whole process, against a pandas script."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.books import write_prices
from benchmarks.harness import PEERS, RISKCLI, Comparison, best_times, figures, process

PANDAS = """
import sys
import pandas as pd
returns = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).pct_change().dropna()
cut = returns.quantile(0.05)
print(pd.DataFrame({"var": -cut, "es": -returns[returns <= cut].mean()}).to_csv())
"""


def run(folder: Path) -> Iterator[Comparison]:
    path = write_prices(folder / "prices.csv", 2_500, 500)
    script = process(PEERS, "-c", PANDAS, path)
    theirs = [float(row["var"]) for row in csv.DictReader(script().splitlines())]
    agree = bool(np.allclose(figures("var", path, "--quantile", "linear")[0], theirs, rtol=1e-9, atol=0))
    ours, baseline = best_times(process(RISKCLI, "risk", path), script, rounds=7)
    yield Comparison("2,500 days of 500 series, against pandas", ours, baseline, 1.5, overhead=True, agree=agree)
