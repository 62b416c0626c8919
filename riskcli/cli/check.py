"""`riskcli check`."""

import typer

from riskcli.cli.options import Output, Sources


def check(context: typer.Context, sources: Sources, output: Output) -> None:
    """Validate a spec, and show how it was read."""
    from riskcli.cli.runner import Task, run
    from riskcli.render.check import PositionRow, check_page, positions

    run(context, sources, output, Task(positions, PositionRow, check_page))
