"""Run a job on each of many books, and print what came of it. A bad file does not stop the others."""

import io
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Generic

import typer

from riskcli import __version__
from riskcli.cli.files import check_destination, expand, write_whole
from riskcli.cli.options import Output, Sources
from riskcli.cli.streams import BAD_INPUT, CHECK_FAILED, open_ended, tell
from riskcli.errors import RiskError
from riskcli.inputs.spec import load_spec
from riskcli.inputs.text import Files
from riskcli.model.portfolio import Portfolio
from riskcli.render.export import EXPORTERS, Report
from riskcli.render.table import Block, Line, show
from riskcli.results import Row, Rows

# These change no figure, so they stay out of the record of a run.
_UNRECORDED = {"files", "format", "output", "debug"}


@dataclass(frozen=True)
class Task(Generic[Row]):
    """`job` must pickle: a function of a module, or a `partial` of one. `page` draws one book's rows.

    `breaches` says what fails a limit or a strict check; any such sentence makes the exit status 3.
    """

    job: Callable[[Portfolio], Rows[Row]]
    row_type: type[Row]
    page: Callable[[Portfolio, Rows[Row]], Iterable[Block]]
    needs_drift: bool = False
    breaches: Callable[[Portfolio, Rows[Row]], Iterable[str]] | None = None


@dataclass(frozen=True)
class _Result(Generic[Row]):
    book: Portfolio
    rows: Rows[Row]
    breaches: list[str]


@dataclass(frozen=True)
class _Outcome(Generic[Row]):
    path: str
    hashes: dict[str, str]
    result: _Result[Row] | None = None
    failure: str = ""


def run(context: typer.Context, sources: Sources, output: Output, task: Task[Row], files: Files | None = None) -> None:
    """`files` are those already read for the options, such as a measure's."""
    paths, form = expand(sources.files), output.chosen_format
    if output.output is not None:
        check_destination(output.output, paths)
    attempt = partial(_attempt, task, sources.repair, context.params["debug"] and len(paths) == 1)
    outcomes = list(map(attempt, paths))
    results = [outcome.result for outcome in outcomes if outcome.result]
    hashes = {path: digest for outcome in outcomes for path, digest in outcome.hashes.items()}
    hashes |= files.hashes if files else {}
    report = _report(context, task.row_type, outcomes, hashes)
    if results or (len(paths) > 1 and output.output is None):
        if output.output is not None:
            check_destination(output.output, hashes)
        _deliver(partial(_write, form, report, _pages(task, results)), output.output)
    _conclude(report, [breach for result in results for breach in result.breaches])


def _attempt(task: Task[Row], repair: bool, debug: bool, path: str) -> _Outcome[Row]:
    files, place = Files(), ""
    try:
        book = load_spec(path, repair=repair, files=files, needs_drift=task.needs_drift)
        place = f"{_label(path)}: "  # the reader's own messages name the file
        rows = task.job(book)
        result = _Result(book, rows, list(task.breaches(book, rows)) if task.breaches else [])
    except RiskError as error:
        if debug:
            raise
        return _Outcome(path, files.hashes, failure=f"{place}{error}")
    return _Outcome(path, files.hashes, result)


def _label(path: str) -> str:
    return "standard input" if path == "-" else path


def _report(
    context: typer.Context, row_type: type[Any], outcomes: Sequence[_Outcome[Row]], hashes: dict[str, str]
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
        rows=[row for outcome in outcomes if outcome.result for row in outcome.result.rows],
        warnings=list(_warnings(outcomes)),
        failures={outcome.path: outcome.failure for outcome in outcomes if not outcome.result},
    )


def _warnings(outcomes: Sequence[_Outcome[Row]]) -> Iterator[str]:
    for outcome in outcomes:
        for warning in outcome.result.rows.warnings if outcome.result else []:
            placed = len(outcomes) == 1 or warning.startswith(outcome.path)
            yield warning if placed else f"{_label(outcome.path)}: {warning}"
    for name, count in Counter(outcome.result.book.name for outcome in outcomes if outcome.result).items():
        if count > 1:
            yield f"{count} books are named '{name}'. Give each its own 'name', to tell their rows apart."


def _pages(task: Task[Row], results: Sequence[_Result[Row]]) -> Iterator[Block]:
    for index, result in enumerate(results):
        if index:
            yield Line()
        yield from task.page(result.book, result.rows)
        yield from (Line(note, "dim") for note in result.rows.notes)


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


def _conclude(report: Report, breaches: Sequence[str]) -> None:
    messages = {"warning": report.warnings, "failed": breaches, "error": list(report.failures.values())}
    for label, texts in messages.items():
        for text in texts:
            tell(label, text)
    if report.failures or breaches:
        raise typer.Exit(BAD_INPUT if report.failures else CHECK_FAILED)
