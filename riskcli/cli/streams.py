"""Standard output and error, and the one place where an exception becomes a message and an exit status."""

import io
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import typer

from riskcli.errors import RiskError
from riskcli.render.text import printable

BUG, BAD_INPUT, CHECK_FAILED = 1, 2, 3
_STOPS = (signal.SIGINT, signal.SIGTERM)
_COLOURS = {"error": "red", "failed": "red", "warning": "yellow"}


def tell(label: str, message: str) -> None:
    """A labelled message on standard error."""
    prefix = f"{label}:" if os.environ.get("NO_COLOR") else typer.style(f"{label}:", _COLOURS.get(label), bold=True)
    with open_ended(sys.stderr):
        typer.echo(f"{prefix} " + "\n".join(map(printable, message.split("\n"))), err=True)


@contextmanager
def open_ended(stream: IO[str]) -> Iterator[IO[str]]:
    """A reader such as `head` may leave early. The run goes on, so that its exit status still holds."""
    try:
        yield stream
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise RiskError(f"cannot write the output: {error.strerror}") from None


def stop_on_signals() -> None:
    """Ctrl-C and SIGTERM unwind the run, which stops its workers and removes any draft of a file."""

    def stop(number: int, _: object) -> None:
        for own in _STOPS:  # a second one must not cut the clean-up short
            signal.signal(own, signal.SIG_IGN)
        raise Stopped(128 + number)

    for own in _STOPS:
        signal.signal(own, stop)


class Stopped(SystemExit):
    """With the status that a shell gives a process ended by that signal."""


@contextmanager
def guarded(debug: bool) -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except Stopped:
        tell("error", "interrupted.")
        raise
    except Exception as error:
        if debug:
            traceback.print_exc()
        message, status = explain(error)
        tell("error", message)
        raise SystemExit(status) from None


def explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, RiskError):
        return str(error), BAD_INPUT
    if isinstance(error, MemoryError):
        return "out of memory. Try a smaller book, or a looser --tolerance.", BAD_INPUT
    if isinstance(error, OverflowError):
        return "the figures overflow floating point. Check the sizes, drifts and volatilities.", BAD_INPUT
    cause = f"{type(error).__name__}: {error}"
    return f"this is a bug in riskcli ({cause}). Please report it, with the output of --debug.", BUG
