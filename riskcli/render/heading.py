"""What a reader must know before the figures: the book, the loss and its units."""

from collections.abc import Sequence

from riskcli.methods.base import Settings
from riskcli.model.portfolio import Portfolio
from riskcli.render.table import Line
from riskcli.render.text import number, percent


def money(book: Portfolio, amount: float) -> str:
    return f"{number(amount)} {book.currency or ''}".rstrip()


def heading(book: Portfolio, settings: Settings, facts: Sequence[str] = ()) -> list[Line]:
    """`facts` are what every row of the table has in common."""
    rate = percent(book.market.rate)
    against = f"the bank account at {rate}" if settings.benchmark == "bank" else "today's value"
    discounted = f", discounted at {rate}" if settings.discount else ""
    units = "as a share of today's value" if settings.relative else f"in {book.currency or 'money'}"
    return [
        Line(" · ".join([book.name, *facts]), "bold"),
        Line(f"Worth {money(book, book.value)} today. Loss against {against}{discounted}, {units}.", "dim"),
    ]
