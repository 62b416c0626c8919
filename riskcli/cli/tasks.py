"""A command's work on one file, and what came of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic

from riskcli.cli.loading import Loader
from riskcli.errors import RiskError
from riskcli.inputs.text import Files
from riskcli.render.table import Block
from riskcli.results import Row, Rows, merged


@dataclass(frozen=True)
class Saving(Generic[Row]):
    """A further file to write, from the book and rows of a run's only input."""

    path: str
    content: Callable[[Any, Rows[Row]], str | bytes]
    flag: str = "--save"


@dataclass(frozen=True)
class Task(Generic[Row]):
    """`job` works on each book of a file, and must pickle: a function of a module, or a `partial` of one.

    `page` draws all the rows of a file, given its first book. `breaches` says what fails a limit or a strict
    check; any such sentence makes the exit status 3.
    """

    job: Callable[[Any], Rows[Row]]
    row_type: type[Row]
    page: Callable[[Any, Rows[Row]], Iterable[Block]]
    breaches: Callable[[Any, Rows[Row]], Iterable[str]] | None = None
    savings: tuple[Saving[Row], ...] = ()


@dataclass
class Outcome(Generic[Row]):
    """`book` is the first that gave rows, if any did."""

    path: str
    hashes: dict[str, str]
    book: Any = None
    rows: Rows[Row] = field(default_factory=Rows)
    breaches: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return "standard input" if self.path == "-" else self.path


def attempt(loader: Loader, task: Task[Row], debug: bool, path: str) -> Outcome[Row]:
    files = Files()
    outcome: Outcome[Row] = Outcome(path, files.hashes)
    try:
        books = loader(path, files)
    except RiskError as error:
        if debug:
            raise
        outcome.failures.append(str(error))  # the reader's own messages name the file
        return outcome
    parts: dict[str, Rows[Row]] = {}
    refusals: dict[str, list[str]] = {}
    for book in books:
        try:
            if isinstance(book, RiskError):
                raise book
            rows = task.job(book)
            outcome.breaches += task.breaches(book, rows) if task.breaches else []
            parts[book.name], outcome.book = rows, outcome.book or book
        except RiskError as error:
            if debug:
                raise
            refusals.setdefault(str(error), []).append(getattr(book, "name", ""))
    outcome.rows = merged(parts)
    for message, names in refusals.items():
        some = f"{', '.join(names)}: " if all(names) and len(names) < len(books) else ""
        outcome.failures.append(f"{outcome.label}: {some}{message}")
    return outcome
