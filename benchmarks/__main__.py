"""Run the benchmarks and print one table. Any module here with a `run` that yields comparisons is one."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks.harness import Comparison


def topics() -> list[str]:
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return [name for name in names if name not in ("__main__", "harness")]


def row(result: Comparison) -> list[str]:
    ratio = f"{result.ratio:,.2f}" if result.ratio < 100 else f"{result.ratio:,.0f}"
    return [
        result.title,
        f"{result.ours:.3g} s",
        f"{result.baseline:.3g} s" + "*" * result.extrapolated,
        f"{ratio}× as {'long' if result.overhead else 'fast'}",
        f"{'≤' if result.overhead else '≥'} {result.target:,g}",
        {True: "yes", False: "NO", None: "-"}[result.agree],
        "met" if result.met else "MISSED",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(topics())}; default all")
    names = parser.parse_args().names or topics()
    if unknown := [name for name in names if name not in topics()]:
        parser.error(f"there is no benchmark '{unknown[0]}'. Choose from {', '.join(topics())}.")
    results = [result for name in names for result in importlib.import_module(f"benchmarks.{name}").run()]
    table = Table("Benchmark", "riskcli", "Baseline", "Ratio", "Target", "Agree", "Result", box=box.MARKDOWN)
    for result in results:
        table.add_row(*row(result))
    if any(result.extrapolated for result in results):
        table.caption = "* extrapolated from a smaller run"
    Console(width=140).print(table)
    return 0 if all(result.met for result in results) else 1


if __name__ == "__main__":
    sys.exit(main())
