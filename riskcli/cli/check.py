"""`riskcli check`."""

import typer

from riskcli.cli.options import Output, Sources


def check(context: typer.Context, sources: Sources, output: Output) -> None:
    """Validate a spec, and show how it was read, with each position's value and Greeks."""
    from riskcli.analysis.positions import PositionRow, positions
    from riskcli.cli.loading import Loader
    from riskcli.cli.runner import run
    from riskcli.cli.tasks import Task
    from riskcli.render.check import check_page

    run(context, Loader(sources), output, Task(positions, PositionRow, check_page))
