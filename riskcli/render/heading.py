"""What a reader must know before the figures: the book, the loss and its units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from riskcli.errors import counted
from riskcli.methods.base import Book, Settings
from riskcli.model.period import UNKNOWN
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.render.table import Line
from riskcli.render.text import bound, horizon_label, number, percent

_MOST_WEIGHTS = 6


@dataclass(frozen=True)
class Unit:
    """What a table or a chart gives losses in."""

    name: str
    scale: int = 1
    suffix: str = ""

    def figure(self, value: float, error: float = 0.0) -> str:
        return number(value * self.scale, error * self.scale) + self.suffix

    def error(self, error: float) -> str:
        return bound(error * self.scale) + self.suffix


def unit_of(book: Book, settings: Settings, degree: int = 1) -> Unit:
    if as_share(book, settings):
        return Unit("% of value", 100, "%") if degree == 1 else Unit("share of value, squared")
    name = "money"
    if isinstance(book, Portfolio):
        name = book.currency or name
    elif book.in_money:
        name = "the file's units"
    return Unit(name if degree == 1 else f"{name}, squared")


def money(book: Portfolio, amount: float) -> str:
    return f"{number(amount)} {book.currency or ''}".rstrip()


def as_share(book: Book, settings: Settings) -> bool:
    """Whether losses are fractions of value, which tables show as percentages."""
    return settings.relative or (isinstance(book, Series) and not book.in_money and book.value is None)


def span_label(book: Book, years: float | None) -> str:
    """A horizon in the calendar of the book's data, where a year may have 365 days."""
    if years is None:
        return ""
    history = book if isinstance(book, Series) else book.market.history
    if history is not None and history.period.name == "day" and years != round(years):
        days = years / history.period.years
        if abs(days - round(days)) < 1e-9 * days and (history is book or round(history.period.years * 365, 9) == 1):
            return f"{round(days)}d"
    return horizon_label(years)


def basis_facts(book: Book, probability: str, method: str | None, years: float | None) -> Iterator[str]:
    """`method` is None where the rows differ in it. Data have only one probability."""
    if not isinstance(book, Series):
        yield f"{probability} probability"
    if method is not None:
        yield f"{method} method"
    yield f"horizon {span_label(book, years) or 'in rows'}"


def heading(
    book: Book, settings: Settings, facts: Sequence[str] = (), *, several: bool = False, weights: bool = True
) -> list[Line]:
    """`facts` are what every row of the table has in common. `several` series stand under their file's name."""
    name = book.source if several and isinstance(book, Series) else book.name
    terms = _series_terms(book, settings) if isinstance(book, Series) else _model_terms(book, settings)
    terms = _weights(book) + terms if weights and isinstance(book, Series) else terms
    return [Line(" · ".join([name, *facts]), "bold"), Line(terms, "dim")]


def _model_terms(book: Portfolio, settings: Settings) -> str:
    rate = percent(book.market.rate)
    against = f"the bank account at {rate}" if settings.benchmark == "bank" else "today's value"
    discounted = f", discounted at {rate}" if settings.discount else ""
    units = "as a share of today's value" if settings.relative else f"in {book.currency or 'money'}"
    return f"Worth {money(book, book.value)} today. Loss against {against}{discounted}, {units}."


def _series_terms(series: Series, settings: Settings) -> str:
    if series.in_money:
        units = "in the file's own units"
    else:
        units = "as a share of value" if as_share(series, settings) else f"on a value of {number(series.value or 0)}"
    rows = ", by the row" if series.period == UNKNOWN else ""
    return f"Loss {units}{rows}."


def _weights(series: Series) -> str:
    weights = series.quantities / (series.value or 1)
    if len(weights) == 1 and weights[0] == 1:
        return ""
    if len(weights) > _MOST_WEIGHTS:
        return f"{counted(len(weights), 'weight')}, summing to {percent(round(weights.sum(), 12))}. "
    pairs = zip(series.positions, weights.tolist(), strict=True)
    return f"Weights: {', '.join(f'{name} {weight:z.4g}' for name, weight in pairs)}. "
