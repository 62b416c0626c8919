"""What each column is for: dates, tickers, probabilities, a row counter, or numbers to be measured."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskcli.errors import RiskError, quote, suggest
from riskcli.inputs.datafile import words
from riskcli.inputs.datafile.dates import is_date, read_dates
from riskcli.inputs.datafile.table import Column, Table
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
        clocks = [c for c in near if c is not column and c.word in words.CLOCK and ":" in c.cells[0][1:3]][:1]
        cells = [" ".join(parts).strip() for parts in zip(*(c.cells for c in (column, *clocks)), strict=True)]
        return read_dates(cells, pattern, table.place), [column, *clocks]
    for column in (*headed, *(column for column in columns[:1] if pattern or not column.heading)):
        try:
            if column.heading or pattern or _is_index(column):
                return read_dates(column.cells, pattern, table.place), [column]
        except RiskError:
            # Days may be merely numbered, but what else stands under "Date" decides the order of the rows.
            if pattern or (column.word.startswith("dat") and not _is_counter(column) and not column.is_numeric):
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
    if not _is_index(column) or words.field_of(column.heading) or words.LOSS.search(column.word):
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


@dataclass(frozen=True)
class Choice:
    """A column that is a series. `name` is empty for the one quote of a file; `priced`, if headed as a price."""

    name: str
    column: Column
    priced: bool


_BEST_FIRST = (words.ADJUSTED, words.CLOSE, words.PRICE)


def choose_series(table: Table, columns: list[Column], wanted: Sequence[str], priced: bool) -> list[Choice]:
    """Each column is a series, but of a quote only the closing price is. `priced` is false if --kind rules it out."""
    quotes: dict[str, list[tuple[str, Column]]] = {}
    choices = {column: Choice(column.name, column, False) for column in columns}
    for column in columns:
        ticker, field = (
            (column.ticker, words.field_of(column.heading)) if column.ticker else words.split_heading(column.heading)
        )
        if field:
            quotes.setdefault(ticker, []).append((field, column))
            choices[column] = Choice(column.name, column, field != words.OTHER and (field != words.RANGE or not ticker))
    asked = [choice for choice in choices.values() if choice.name in wanted]
    for ticker, fields in quotes.items():
        if (best := _best(table, fields, priced)) is None:
            if not ticker and len(fields) == len(columns) > 1 and priced and not asked and _are_ranges(fields):
                raise RiskError(f"{table.name}: the quotes have no closing price. Choose another with --column.")
            choices |= {
                column: replace(choices[column], priced=False) for _, column in fields if column.name not in wanted
            }
        elif len(fields) > 1 or best.ticker or len(columns) == 1:
            # Beside a full quote, columns of unknown meaning are more of its details.
            full = not ticker and sum(field == words.RANGE for field, _ in fields) > 1
            for column in columns if full else (column for _, column in fields):
                choices.pop(column, None)
            choices[best] = Choice(ticker, best, priced)
    if len(columns) == 1 and not columns[0].heading:
        return [Choice("", columns[0], False)]
    taken = {choice.column for choice in asked}
    return [*asked, *(c for c in choices.values() if c.column not in taken)] if asked else list(choices.values())


def _are_ranges(fields: list[tuple[str, Column]]) -> bool:
    return any(column.word in ("open", "volume") for _, column in fields)


def _best(table: Table, fields: list[tuple[str, Column]], priced: bool) -> Column | None:
    if not priced and (returns := [column for _, column in fields if words.RETURN.search(column.word)]):
        return returns[0] if len(returns) == 1 and any(field in _BEST_FIRST for field, _ in fields) else None
    for best in _BEST_FIRST:
        if found := [column for field, column in fields if field == best]:
            refuse_twins(table, [column.name for column in found])
            # `Close EUR` and `Close USD` are two series.
            return found[0] if len(found) == 1 or len(found) < len(fields) else None
    return None


def refuse_twins(table: Table, names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise RiskError(f"{table.name}: {count} columns are named {quote(name)}. Give each its own name.")
