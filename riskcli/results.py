"""What every calculation returns."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeVar

Row = TypeVar("Row")


class Rows(list[Row]):
    """A list of rows, with the warnings and the notes on method that belong to them."""

    def __init__(self, rows: Iterable[Row] = (), warnings: Iterable[str] = (), notes: Iterable[str] = ()):
        super().__init__(rows)
        self.warnings = list(dict.fromkeys(warnings))
        self.notes = list(dict.fromkeys(notes))


def merged(parts: Mapping[str, Rows[Row]]) -> Rows[Row]:
    """The rows of several books, by name. A warning that they do not all share names its book."""
    counts = Counter(warning for rows in parts.values() for warning in rows.warnings)
    warnings = [
        warning if counts[warning] == len(parts) or f"'{name}'" in warning else f"{name}: {warning}"
        for name, rows in parts.items()
        for warning in rows.warnings
    ]
    notes = [note for rows in parts.values() for note in rows.notes]
    return Rows([row for rows in parts.values() for row in rows], warnings, notes)
