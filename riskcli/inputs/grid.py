"""CSV text as rows of trimmed cells, each row with its line number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from riskcli import limits
from riskcli.errors import RiskError

_SEPARATORS = "\t;|,"  # a comma comes last, since it may also be a decimal mark
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
_PADDING = " \t\n\u00a0\u200b\ufeff"


@dataclass(frozen=True)
class Grid:
    """Rows that are not blank. They may differ in length; a margin of empty columns is cut off."""

    rows: list[list[str]]
    lines: list[int]
    separator: str


def split_cells(text: str, name: str) -> Grid:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate))
    if text.count("\n") > limits.TABLE_ROWS or text.count(separator) > limits.TABLE_CELLS:
        raise RiskError(
            f"{name}: the table is over the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells."
        )
    numbered = list(_rows(text, separator, name))
    if not numbered:
        raise RiskError(f"{name}: the file is empty.")
    return Grid(_without_margins([row for _, row in numbered]), [line for line, _ in numbered], separator)


def _rows(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    padded = '"' in text or any(space in text for space in _PADDING if space not in (separator, "\n"))
    line = 1
    try:
        for cells in reader:
            row = [cell.strip(_PADDING) for cell in cells] if padded else cells
            if any(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise RiskError(f"{name}, line {line}: a cell never ends. Close its quotation mark.") from None


def _fit(text: str, separator: str) -> int:
    """How many of the first rows this separator splits into one and the same number of cells."""
    try:
        widths = Counter(len(row) for _, row in islice(_rows(text, separator, ""), 50) if len(row) > 1)
    except RiskError:
        return 0
    return max(widths.values(), default=0) or (separator == ",") - 1


def _without_margins(rows: list[list[str]]) -> list[list[str]]:
    start = min(next(index for index, cell in enumerate(row) if cell) for row in rows)
    stop = max(len(row) - next(index for index, cell in enumerate(reversed(row)) if cell) for row in rows)
    return [row[start:stop] if start or len(row) > stop else row for row in rows]
