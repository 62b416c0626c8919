"""`riskcli var`."""

import typer

from riskcli.cli.figures import Question, print_figures
from riskcli.cli.options import Calculation, Output, Sources


def var(context: typer.Context, question: Question, calculation: Calculation, sources: Sources, output: Output) -> None:
    """Value at risk: the loss that is seldom exceeded.

    \b
    Example:
      riskcli var book.yaml --confidence 99% --horizon 1d,10d,1y
    """
    print_figures(context, ["var"], question, calculation, sources, output)
