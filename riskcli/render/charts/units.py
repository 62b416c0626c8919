"""The unit in which a chart gives losses."""

from collections.abc import Iterable
from dataclasses import dataclass

from riskcli.methods.base import Book, Settings
from riskcli.methods.registry import AUTOMATIC, METHODS
from riskcli.model.portfolio import Portfolio
from riskcli.render.charts.chart import Axis
from riskcli.render.heading import as_share
from riskcli.render.text import bound, number


@dataclass(frozen=True)
class Unit:
    name: str
    scale: int = 1
    suffix: str = ""

    def axis(self, what: str, floor: float | None = None) -> Axis:
        return Axis(f"{what} ({self.name})", self.suffix, floor=floor)

    def figure(self, value: float, error: float = 0.0) -> str:
        return number(value * self.scale, error * self.scale) + self.suffix

    def error(self, error: float) -> str:
        return bound(error * self.scale) + self.suffix

    def accuracy(self, methods: Iterable[str], errors: Iterable[float]) -> str:
        """A sentence on how some figures were got."""
        worst = max(errors, default=0.0)
        within = f"numerical error at most {self.error(worst)}" if worst else "no numerical error"
        names = list(dict.fromkeys(methods))
        beyond = {
            "the luck of the sample" if METHODS[own].replays else "the approximation"
            for own in names
            if own not in AUTOMATIC
        }
        caveat = f", not counting {' or '.join(sorted(beyond))}" * bool(beyond)
        return f"Method: {', '.join(names)}; {within}{caveat}."


def unit_of(book: Book, settings: Settings, degree: int = 1) -> Unit:
    if as_share(book, settings):
        return Unit("% of value", 100, "%") if degree == 1 else Unit("share of value, squared")
    name = book.currency or "money" if isinstance(book, Portfolio) else "the file's units" if book.in_money else "money"
    return Unit(name if degree == 1 else f"{name}, squared")
