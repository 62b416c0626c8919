"""Run a task on each of many files, and print what came of it. A bad file does not stop the others."""

import io
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import IO, Any

import typer

from riskcli import __version__
from riskcli.cli.files import check_destination, write_whole
from riskcli.cli.loading import Loader
from riskcli.cli.options import Output
from riskcli.cli.streams import BAD_INPUT, CHECK_FAILED, open_ended, tell
from riskcli.cli.tasks import Outcome, Saving, Task, attempt
from riskcli.errors import RiskError
from riskcli.inputs.text import Files
from riskcli.render.export import EXPORTERS, Report
from riskcli.render.table import Block, Line, show
from riskcli.results import Row

__all__ = ["Saving", "Task", "run"]

# These change no figure, so they stay out of the record of a run.
_UNRECORDED = {"files", "format", "output", "debug", "save", "plot"}


def run(context: typer.Context, loader: Loader, output: Output, task: Task[Row], files: Files | None = None) -> None:
    """`files` are those already read for the options, such as a measure's."""
    paths, form, savings = loader.paths, output.chosen_format, task.savings
    if savings and len(paths) > 1:
        raise RiskError(f"{savings[0].flag} writes one file, so it takes one input, not {len(paths):,}.")
    destinations = [saving.path for saving in savings] + [output.output] * (output.output is not None)
    _check_destinations(destinations, paths)
    outcomes = list(map(partial(attempt, loader, task, context.params["debug"] and len(paths) == 1), paths))
    done = [outcome for outcome in outcomes if outcome.book]
    hashes = {path: digest for outcome in outcomes for path, digest in outcome.hashes.items()}
    hashes |= files.hashes if files else {}
    report = _report(context, task.row_type, outcomes, hashes)
    _check_destinations(destinations, hashes)
    contents = {saving.path: saving.content(own.book, own.rows) for saving in savings for own in done}
    for path, content in contents.items():
        write_whole(path, content)
    if done or (len(paths) > 1 and output.output is None):
        _deliver(partial(_write, form, report, _pages(task, done)), output.output)
    readings = [f"{own.label}: {note}" for own in done for note in _notes(own)] if form in EXPORTERS else []
    _conclude(report, readings, [breach for outcome in done for breach in outcome.breaches], list(contents))


def _check_destinations(destinations: Sequence[Any], inputs: Iterable[str]) -> None:
    for path in destinations:
        check_destination(path, inputs)
    if len({os.path.realpath(path) for path in destinations}) < len(destinations):
        raise RiskError("two outputs of this run have the same name. Give each its own.")


def _notes(outcome: Outcome[Row]) -> Sequence[str]:
    """What was read."""
    return getattr(outcome.book, "notes", ())


def _report(
    context: typer.Context, row_type: type[Any], outcomes: Sequence[Outcome[Row]], hashes: dict[str, str]
) -> Report:
    options = {name: value for name, value in sorted(context.params.items()) if name not in _UNRECORDED}
    return Report(
        command=str(context.info_name),
        inputs={
            "version": __version__,
            "files": [{"path": str(path), "sha256": digest} for path, digest in hashes.items()],
            "options": options,
        },
        row_type=row_type,
        rows=[row for outcome in outcomes for row in outcome.rows],
        notes=list(dict.fromkeys(note for own in outcomes for note in (*_notes(own), *own.rows.notes))),
        warnings=list(_warnings(outcomes)),
        failures=[(outcome.path, message) for outcome in outcomes for message in outcome.failures],
    )


def _warnings(outcomes: Sequence[Outcome[Row]]) -> Iterator[str]:
    for outcome in outcomes:
        for warning in outcome.rows.warnings:
            placed = len(outcomes) == 1 or warning.startswith(outcome.path)
            yield warning if placed else f"{outcome.label}: {warning}"
    for name, count in Counter(outcome.book.name for outcome in outcomes if outcome.book).items():
        if count > 1:
            yield f"{count} books are named '{name}'. Give each its own 'name', to tell their rows apart."


def _pages(task: Task[Row], outcomes: Sequence[Outcome[Row]]) -> Iterator[Block]:
    for index, outcome in enumerate(outcomes):
        if index:
            yield Line()
        yield from task.page(outcome.book, outcome.rows)
        yield from (Line(note, "dim") for note in dict.fromkeys([*outcome.rows.notes, *_notes(outcome)]))


def _write(form: str, report: Report, pages: Iterable[Block], stream: IO[str]) -> None:
    if form in EXPORTERS:
        stream.write(EXPORTERS[form](report))
    else:
        show(pages, stream, saved=stream is not sys.stdout)


def _deliver(write: Callable[[IO[str]], None], path: str | None) -> None:
    if path is None or path == "-":
        with open_ended(sys.stdout) as stream:
            write(stream)
    else:
        write(text := io.StringIO())
        write_whole(path, text.getvalue())


def _conclude(report: Report, readings: Sequence[str], breaches: Sequence[str], written: Sequence[str]) -> None:
    messages = {
        "note": readings,
        "warning": report.warnings,
        "done": [f"wrote {path}" for path in written],
        "failed": breaches,
        "error": [message for _, message in report.failures],
    }
    for label, texts in messages.items():
        for text in texts:
            tell(label, text)
    if report.failures or breaches:
        raise typer.Exit(BAD_INPUT if report.failures else CHECK_FAILED)
