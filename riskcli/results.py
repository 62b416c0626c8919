"""What every calculation returns."""

from collections.abc import Iterable
from typing import TypeVar

Row = TypeVar("Row")


class Rows(list[Row]):
    """A list of rows, with the warnings and the notes on method that belong to them."""

    def __init__(self, rows: Iterable[Row] = (), warnings: Iterable[str] = (), notes: Iterable[str] = ()):
        super().__init__(rows)
        self.warnings = list(dict.fromkeys(warnings))
        self.notes = list(dict.fromkeys(notes))
