"""The commands' own blocks, and charts, as HTML. All text passes through `escaped`."""

import html
from collections.abc import Iterable, Iterator

from riskcli.render.charts.chart import Chart
from riskcli.render.charts.svg import inline_svg
from riskcli.render.table import Block, Column, Line, Table
from riskcli.render.text import printable

Piece = Block | Chart
# Text in a scaled drawing would be unreadable on a phone, so each chart is laid out twice; the style shows one.
_WIDTHS = {"wide": 720, "narrow": 340}


def escaped(text: str) -> str:
    return html.escape(printable(text), quote=False)


def element(tag: str, text: str, style: str = "") -> str:
    return f"<{tag}{_classed(style)}>{escaped(text)}</{tag}>"


def markup(pieces: Iterable[Piece]) -> Iterator[str]:
    for piece in pieces:
        if isinstance(piece, Line):
            yield from [element("p", piece.text, piece.style)] * bool(piece.text)
        elif isinstance(piece, Table):
            yield from _table(piece)
        else:
            yield from ["<figure>", *(inline_svg(piece, width, name) for name, width in _WIDTHS.items()), "</figure>"]


def _classed(style: str) -> str:
    return f' class="{style}"' if style else ""


def _table(table: Table) -> Iterator[str]:
    yield '<div class="table" tabindex="0"><table><thead><tr>'
    yield from (element("th", column.header, "number" * column.numeric) for column in table.columns)
    yield "</tr></thead><tbody>"
    for cells in zip(*(column.cells for column in table.columns), strict=True):
        yield f"<tr>{''.join(map(_cell, table.columns, cells))}</tr>"
    yield "</tbody></table></div>"


def _cell(column: Column, text: str) -> str:
    kind = "number" if column.numeric else "long" if len(text) > 16 else ""
    return element("td", text, f"{kind} {column.style}".strip())
