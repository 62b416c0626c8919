"""The tables of `contrib`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from riskcli.analysis.contrib.rows import PartRow
from riskcli.errors import counted
from riskcli.measures.base import Measure
from riskcli.methods.base import Book, Settings
from riskcli.model.series import Series
from riskcli.render.heading import as_share, heading, span_label
from riskcli.render.table import Block, Column, Line, Table
from riskcli.render.text import bars, bound, number

_MOST_ROWS = 15
_LEGEND = (
    "Part: the Euler part; the parts sum to the whole. Alone: the position's own figure. "
    "Adds: the book's figure less that without the position."
)


def contrib_page(
    measures: Sequence[Measure], settings: Settings, book: Book, rows: Sequence[PartRow]
) -> Iterator[Block]:
    by_name, parts = {measure.name: measure for measure in measures}, list[PartRow]()
    for row in rows:
        if row.position is not None:
            parts.append(row)
            continue
        measure = by_name[row.measure]
        facts = [f"parts of {measure.title}", *[f"{row.probability} probability"] * (not isinstance(book, Series))]
        facts += [f"{row.method} method", f"horizon {span_label(book, row.horizon) or 'in rows'}"]
        yield from heading(replace(book, name=row.portfolio), settings, facts)
        yield Line()
        unit = (100, "%") if as_share(book, settings) and measure.degree == 1 else (1, "")
        yield _table([*biggest(parts, row, _MOST_ROWS), replace(row, position="whole book")], unit)
        yield Line()
        parts = []
    yield Line(_LEGEND + " Error: a 99% bound on a part's numerical error." * any(row.error for row in rows), "dim")


def biggest(parts: Sequence[PartRow], whole: PartRow, most: int) -> list[PartRow]:
    """At most so many rows, largest first; the last stands for the rest if there are more."""
    by_size = sorted(parts, key=lambda row: -abs(row.value))
    shown, rest = (by_size, []) if len(parts) <= most else (by_size[: most - 1], by_size[most - 1 :])
    shown.sort(key=lambda row: -row.value)
    if not rest:
        return shown
    value, error, share = (sum(getattr(row, name) or 0 for row in rest) for name in ("value", "error", "share"))
    error = min(error, whole.error + sum(row.error for row in shown))  # they are also the whole less those shown
    summary = replace(rest[0], position=counted(len(rest), "other"), value=value, error=error, standalone=None)
    return [*shown, replace(summary, share=None if summary.share is None else share, incremental=None)]


def _table(rows: Sequence[PartRow], unit: tuple[int, str]) -> Table:
    scale, sign = unit
    dust = 1e-11 * max(abs(row.value) for row in rows)

    def figure(value: float | None, error: float | None) -> str:
        return (
            "" if value is None else "0" if abs(value) <= dust else number(value * scale, (error or 0) * scale) + sign
        )

    errors = ["0" if row.error <= dust else bound(row.error * scale) + sign for row in rows]
    return Table(
        [
            Column("Position", [row.position or "" for row in rows], key=True),
            Column("Part", [figure(row.value, row.error) for row in rows], numeric=True, style="bold"),
            *[Column("Error", errors, numeric=True, style="dim")] * any(row.error for row in rows),
            Column("Share", ["" if row.share is None else f"{row.share:z,.1%}" for row in rows], numeric=True),
            Column("Alone", [figure(row.standalone, row.standalone_error) for row in rows], numeric=True),
            Column("Adds", [figure(row.incremental, row.incremental_error) for row in rows], numeric=True),
            Column(
                "Shape",
                [*bars([row.value * (abs(row.value) > dust) for row in rows[:-1]], common=True), ""],
                optional=True,
                style="cyan",
            ),
        ]
    )
