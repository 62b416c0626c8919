"""Whole runs, against importing the libraries that riskcli cannot do without."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.books import Stocks
from benchmarks.harness import IMPORTS, RISKCLI, Comparison, best_times, process


def run(folder: Path) -> Iterator[Comparison]:
    commands = {
        "`var`, three stocks, `0:30`": (["var", "configs/portfolio.yaml", "--horizon", "0:30"], 1.5, 25),
        "`--help`": (["--help"], 0.6, 15),
        "`consistency`, 50 stocks": (["consistency", Stocks(50).write(folder)], 10, 5),
    }
    for title, (arguments, target, rounds) in commands.items():
        ours, imports = best_times(process(RISKCLI, *arguments), process(*IMPORTS), rounds=rounds)
        yield Comparison(f"{title}, against bare imports", ours, imports, target, overhead=True)
