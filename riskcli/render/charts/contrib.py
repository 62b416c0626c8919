"""Each position's part of a figure."""

from collections.abc import Iterator, Sequence

from riskcli.analysis.contrib import PartRow
from riskcli.measures.base import Measure
from riskcli.methods.base import Book, Settings
from riskcli.render.charts.chart import Bars, BarSet
from riskcli.render.charts.units import Unit, unit_of
from riskcli.render.contrib import biggest
from riskcli.render.heading import span_label

_MOST_BARS = 15


def contrib_charts(
    measures: Sequence[Measure], settings: Settings, book: Book, rows: Sequence[PartRow]
) -> Iterator[Bars]:
    by_name, start = {measure.name: measure for measure in measures}, 0
    for end, whole in enumerate(rows):
        if whole.position is None:
            measure, span = by_name[whole.measure], span_label(book, whole.horizon)
            title = f"{whole.portfolio}: parts of {measure.title}" + f" over {span}" * bool(span)
            yield _chart(title, unit_of(book, settings, measure.degree), biggest(rows[start:end], _MOST_BARS), whole)
            start = end + 1


def _chart(title: str, unit: Unit, parts: Sequence[PartRow], whole: PartRow) -> Bars:
    dust = 1e-11 * max(abs(row.value) for row in parts)
    values = [row.value if abs(row.value) > dust else 0.0 for row in parts]
    labels = [
        (unit.figure(value, row.error) if value else "0") + ("" if row.share is None else f" ({row.share:z,.0%})")
        for value, row in zip(values, parts, strict=True)
    ]
    caption = (
        f"The parts sum to {unit.figure(whole.value, whole.error)} under the {whole.probability} probability"
        f"{'; a negative part lowers the risk' * (min(values) < 0)}. "
        f"{unit.accuracy([whole.method], (row.error * (row.error > dust) for row in [*parts, whole]))}"
    )
    bars = BarSet("", [value * unit.scale for value in values], labels)
    return Bars(title, caption, unit.axis("Part of the loss"), [str(row.position) for row in parts], [bars])
