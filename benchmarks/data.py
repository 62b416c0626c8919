"""VaR and ES of every series in a large file, as a whole process, against a pandas script.

The script runs in the interpreter that RISKCLI_PEERS names, or else in this one.
"""

import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Comparison, best_times, process

DAYS, SERIES = 2_500, 500
PANDAS = """
import sys
import pandas as pd
returns = pd.read_csv(sys.argv[1], index_col=0, parse_dates=True).pct_change().dropna()
cut = returns.quantile(0.05)
print(pd.DataFrame({"var": -cut, "es": -returns[returns <= cut].mean()}).to_csv())
"""


def write_prices(path: Path) -> None:
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (DAYS, SERIES)).cumsum(axis=0))
    dates = np.busday_offset(np.datetime64("2015-01-01"), np.arange(DAYS))
    rows = [f"{date}," + ",".join(f"{price:.4f}" for price in row) for date, row in zip(dates, prices, strict=True)]
    path.write_text("\n".join(["Date," + ",".join(f"S{number}" for number in range(SERIES)), *rows, ""]))


def _rows(*command: str) -> list[dict[str, str]]:
    return list(csv.DictReader(subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()))


def run() -> Iterator[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "prices.csv"
        write_prices(path)
        riskcli = str(Path(sys.executable).with_name("riskcli"))
        ours = (riskcli, "risk", str(path), "-m", "var:0.95", "-m", "es:0.95")
        peer = (os.environ.get("RISKCLI_PEERS", sys.executable), "-c", PANDAS, str(path))
        interpolated = _rows(*ours, "--quantile", "linear", "--format", "csv")
        found = [float(row["value"]) for row in interpolated if row["measure"] == "var:0.95"]
        agree = bool(np.allclose(found, [float(row["var"]) for row in _rows(*peer)], rtol=1e-9, atol=0))
        table, export, script = best_times(process(*ours), process(*ours, "--format", "csv"), process(*peer), rounds=7)
    for form, seconds in (("table", table), ("CSV", export)):
        title = f"VaR and ES of {SERIES} series of {DAYS:,} days as {form}, against pandas"
        yield Comparison(title, seconds, script, 1.5, overhead=True, agree=agree)
