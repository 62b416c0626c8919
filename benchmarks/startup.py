"""A whole run of the main command, against importing the libraries that it cannot do without."""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Comparison, best_times, process


def run() -> Iterator[Comparison]:
    riskcli = str(Path(sys.executable).with_name("riskcli"))
    ours, imports = best_times(
        process(riskcli, "var", "configs/portfolio.yaml", "--horizon", "0:30"),
        process(sys.executable, "-c", "import numpy, scipy.special, yaml, typer, rich.table"),
        rounds=15,
    )
    yield Comparison("var --horizon 0:30, against bare imports", ours, imports, 1.5, overhead=True)
