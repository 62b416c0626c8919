"""What each column is for: dates, tickers, probabilities, a row counter, or numbers to be measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcli.errors import RiskError, quote, suggest
from riskcli.inputs.datafile import words
from riskcli.inputs.datafile.dates import is_date, read_dates
from riskcli.inputs.datafile.table import Column, Table
from riskcli.inputs.numbers import parse_number
from riskcli.model.calendar import Dates


@dataclass(frozen=True)
class Roles:
    """`tickers` is the column that names the series in a table with a row for each date and ticker."""

    dates: Dates | None
    tickers: Column | None
    probabilities: Column | None
    aside: dict[str, Column]
    numeric: list[Column]
    unused: list[Column]


def assign_roles(table: Table, pattern: str | None, aside: Sequence[str], wanted: Sequence[str]) -> Roles:
    apart = {name: _named(table, name) for name in aside}
    free = [column for column in table.columns if column not in apart.values()]
    dates, used = _dates(table, [column for column in free if column.name not in wanted], pattern)
    free = [column for column in free if column not in used]
    weights = next((column for column in free if column.word in words.PROBABILITY), None)
    tickers = _tickers([column for column in free if column.name not in wanted], dates)
    free = [column for column in free if column not in (weights, tickers)]
    numeric = [column for column in free if column.is_numeric or column.name in wanted]
    numeric = [column for column in numeric if column.word not in words.VOLUME or column.name in wanted]
    for column in numeric[:2]:
        if len(numeric) > 1 and column.name not in wanted and _is_counter(column):
            numeric.remove(column)
    if any(column.heading for column in numeric):
        for column in [column for column in numeric if not column.heading and column.name not in wanted]:
            table.warnings.append(f"{table.name}: left out {column.name}, which has no heading. Name it to use it.")
            numeric.remove(column)
    kept = set(numeric)
    unused = [column for column in free if column not in kept and (column.heading or not column.is_empty)]
    return Roles(dates, tickers, weights, apart, numeric, unused)


def _named(table: Table, name: str) -> Column:
    found = [column for column in table.columns if column.name == name]
    if len(found) > 1:
        raise RiskError(f"{table.name}: two columns are named {quote(name)}. Rename one.")
    if not found:
        raise RiskError(
            f"{table.name}: no column is named {quote(name)}. {suggest(name, (c.name for c in table.columns))}"
        )
    return found[0]


def _dates(table: Table, columns: list[Column], pattern: str | None) -> tuple[Dates | None, list[Column]]:
    """The dates, and the columns that they came from."""
    near = [
        column for column in columns if not isinstance(column.content, np.ndarray) or words.names_dates(column.word)
    ]
    spelled = [column for column in near if _is_spelled_as_dates(column)]
    headed = [column for column in near if column.word in words.DATE or column.word.endswith("date")]
    headed = [column for column in headed if not column.is_empty]
    if parts := _date_parts(columns):
        joined = ["-".join(cells) for cells in zip(*(column.cells for column in parts), strict=True)]
        return read_dates(joined, None, table.place), parts
    if spelled:
        column = max(spelled, key=lambda column: len(set(column.cells)) > 1)
        _refuse_own_dates(table, column, spelled)
        clocks = [c for c in near if c is not column and c.word in words.CLOCK and ":" in c.cells[0][1:3]][:1]
        cells = [" ".join(parts).strip() for parts in zip(*(c.cells for c in (column, *clocks)), strict=True)]
        return read_dates(cells, pattern, table.place), [column, *clocks]
    for column in (*headed, *(column for column in columns[:1] if pattern or not column.heading)):
        try:
            if column.heading or pattern or _is_index(column):
                return read_dates(column.cells, pattern, table.place), [column]
        except RiskError:
            # Days may be merely numbered, but what else stands under "Date" decides the order of the rows.
            if pattern or (column.word.startswith("dat") and not _rises(column)):
                raise
    if pattern:
        raise RiskError(f"{table.name}: found no column of dates. Leave out --date-format.")
    return None, []


def _is_spelled_as_dates(column: Column) -> bool:
    if column.is_numeric and column.position and column.heading and not words.names_dates(column.heading):
        return False  # a volume may look like 20200102
    return 2 * sum(map(is_date, column.sample)) > len(column.sample)


def _date_parts(columns: list[Column]) -> list[Column]:
    by_word = {column.word: column for column in columns}
    parts = [by_word[word] for word in ("year", "month", "day") if word in by_word]
    return parts if "year" in by_word and "month" in by_word and "date" not in by_word else []


def _rises(column: Column) -> bool:
    numbers = np.array([parse_number(cell) for cell in column.cells], float)
    return bool(np.isfinite(numbers).all() and (np.diff(numbers) >= 0).all())


def _refuse_own_dates(table: Table, first: Column, others: list[Column]) -> None:
    """Some exports give each series its own column of dates, and then a row is not one day."""
    for other in others:
        paired = other.position > first.position + 1 and any(c.is_numeric for c in table.columns[other.position + 1 :])
        if paired and other.word.startswith(first.word) and list(other.cells) != list(first.cells):
            raise RiskError(
                f"{table.name}: columns {first.position + 1} and {other.position + 1} hold different dates. "
                "Put all series beside one column of dates, or give each a file of its own."
            )


def _is_index(column: Column) -> bool:
    """Whole numbers that only rise or only fall."""
    if not all(cell.isdecimal() and len(cell) < 20 for cell in column.cells):
        return False
    steps = np.diff(np.array(column.cells, float))
    return bool((steps > 0).all() or (steps < 0).all())


def _is_counter(column: Column) -> bool:
    labels = column.word in words.COUNTER or column.word in words.DATE
    if labels and column.word not in ("", "index") and all(map(str.isdecimal, column.cells)):
        return True
    if column.word in words.DATE and _rises(column):
        return True
    if not _is_index(column) or (len(column.cells) < 5 and not labels):
        return False
    if words.field_of(column.heading) or words.LOSS.search(column.word):
        return False
    low, high = sorted((int(column.cells[0]), int(column.cells[-1])))
    counts = high - low == len(column.cells) - 1
    return (low <= 1 and (counts or labels) and not words.MONEY.search(column.word)) or (counts and labels)


def _tickers(columns: list[Column], dates: Dates | None) -> Column | None:
    columns = [c for c in columns if (c.word in (*words.TICKER, "id") or not c.is_numeric) and any(c.cells)]
    headed = [c for c in columns if c.word in words.TICKER and (not c.is_numeric or "".join(c.sample).isdecimal())]
    headed.sort(key=lambda column: column.word in ("name", "series", "code"))
    if dates is not None and len(np.unique(dates)) < len(dates):
        moments = dates.tolist()
        pairs = {c: len(set(zip(moments, c.cells, strict=True))) for c in (*headed, *columns) if _repeats(c)}
        best = max(pairs, key=pairs.__getitem__, default=None)
        if best is not None and pairs[best] > len(set(moments)):
            return best
    return next((c for c in headed if _repeats(c) and (not c.is_numeric or len(set(c.cells)) == 1)), None)


def _repeats(column: Column) -> bool:
    return 2 * len(set(column.cells)) <= len(column.cells)
