"""The entry point. A new command is a function in a module of its own name, listed in `COMMANDS`."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from riskcli import __version__
from riskcli.cli.parsing import QuickCommand, QuickGroup, flattened
from riskcli.cli.streams import guarded, stop_on_signals

COMMANDS = (
    "var",
    "es",
    "risk",
    "consistency",
    "contrib",
    "calibrate",
    "backtest",
    "stress",
    "optimize",
    "fit",
    "report",
    "init",
    "check",
    "schema",
)
_SPELLINGS = {"optimise": "optimize"}
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    stop_on_signals()
    # The matrices are small: starting threads costs more than they save, and changes the last digits.
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    # Imports make many objects and no garbage; looking for it, also at exit, is a tenth of a short run.
    gc.set_threshold(100_000)
    try:
        invoke(sys.argv[1:])
    finally:
        gc.freeze()


def invoke(arguments: Sequence[str]) -> None:
    """Run a command line, and leave by `SystemExit`."""
    words = list(arguments) or ["--help"]
    words[0] = _SPELLINGS.get(words[0], words[0])
    with guarded(debug="--debug" in words):
        app = application(words[:1] if words[0] in COMMANDS else COMMANDS)
        typer.main.get_command(app).main(words, prog_name="riskcli")


def application(commands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        cls=QuickGroup,
        add_completion=len(commands) > 1,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_root)
    for name in commands:
        command = getattr(import_module(f"riskcli.cli.{name}"), name)
        app.command(name, cls=QuickCommand)(flattened(command))
    return app


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """How much can a portfolio lose, over which horizon, and why?

    \b
    Start with:
      riskcli init book.yaml
      riskcli var book.yaml --horizon 0:30

    A loss is positive. Exit status: 0 done, 2 bad input, 3 a limit or check failed, 1 a bug in riskcli.
    """
    if version:
        typer.echo(f"riskcli {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        context.fail("Name a command, such as var.")
