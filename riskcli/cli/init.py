"""`riskcli init`."""

import shlex
import sys
from typing import Annotated

import typer

from riskcli.cli.streams import open_ended, tell
from riskcli.errors import RiskError


def init(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A new file, or - for standard output.")
    ] = "portfolio.yaml",
) -> None:
    """Write a starter spec to edit. Nothing is overwritten."""
    from riskcli.inputs.starter import STARTER

    if file == "-":
        with open_ended(sys.stdout) as stream:
            stream.write(STARTER)
        return
    try:
        with open(file, "x", encoding="utf-8") as stream:
            stream.write(STARTER)
    except FileExistsError:
        raise RiskError(f"{file} exists already. Choose another name, or remove it first.") from None
    except OSError as error:
        raise RiskError(f"cannot write {file}: {error.strerror}") from None
    tell("done", f"wrote {file}. Edit it, then run: riskcli var {shlex.quote(file)}")
