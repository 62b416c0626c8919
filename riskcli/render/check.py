"""A spec as it was read: its positions and its market."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from riskcli.errors import counted
from riskcli.model.market import Market
from riskcli.model.portfolio import Portfolio
from riskcli.render.heading import money
from riskcli.render.table import Block, Column, Line, Table
from riskcli.render.text import number, percent
from riskcli.results import Rows

_LARGEST_MATRIX = 12


@dataclass(frozen=True)
class PositionRow:
    """A position today, or the whole book where `position` is None."""

    portfolio: str
    position: str | None
    kind: str | None
    quantity: float | None
    price: float | None
    value: float


def positions(book: Portfolio) -> Rows[PositionRow]:
    kinds = [holding.kind for holding in book.holdings for _ in holding.names]
    columns = zip(book.positions, kinds, book.quantities.tolist(), book.prices.tolist(), strict=True)
    rows = [
        PositionRow(book.name, name, kind, held, price, held * price) for name, kind, held, price in columns
    ]
    return Rows([*rows, PositionRow(book.name, None, None, None, None, book.value)], book.warnings)


def check_page(book: Portfolio, rows: Sequence[PositionRow]) -> Iterator[Block]:
    held = [row for row in rows if row.position is not None]
    yield Line(
        f"{book.name} is valid: {counted(len(held), 'position')} worth {money(book, book.value)}", "bold"
    )
    policy = "rebalanced continuously" if book.rebalanced else "no rebalancing"
    yield Line(f"Rate {percent(book.market.rate)}, continuous; {_returns(book.market)}; {policy}.", "dim")
    yield Line()
    yield Table(
        [
            Column("Position", [row.position or "" for row in held], key=True),
            Column("Kind", [row.kind or "" for row in held]),
            Column("Quantity", [f"{row.quantity:,.10g}" for row in held], numeric=True),
            Column("Price", [number(row.price or 0) for row in held], numeric=True),
            Column("Value", [number(row.value) for row in held], numeric=True),
        ]
    )
    if book.market.names:
        yield from _market(book.market)


def _returns(market: Market) -> str:
    if market.returns != "student-t":
        return f"{market.returns} returns"
    role = "variance" if market.match_variance else "scale"
    return f"student-t returns with {market.dof:g} degrees of freedom, the covariance as their {role}"


def _market(market: Market) -> Iterator[Block]:
    drifts = ["none" if math.isnan(drift) else percent(drift) for drift in market.drifts]
    yield Line()
    yield Table(
        [
            Column("Asset", market.names, key=True),
            Column("Spot", [number(spot) for spot in market.spots], numeric=True),
            Column("Drift", drifts, numeric=True),
            Column("Volatility", [percent(volatility) for volatility in market.volatilities], numeric=True),
        ]
    )
    if len(market.names) > 1:
        yield Line()
        yield _correlations(market)


def _correlations(market: Market) -> Block:
    if len(market.names) > _LARGEST_MATRIX:
        pairs = [row[:index] for index, row in enumerate(market.correlation) if index]
        low, high = min(row.min() for row in pairs), max(row.max() for row in pairs)
        return Line(f"Correlations run from {low:z.3f} to {high:z.3f}.")
    columns = [
        Column(name, [f"{entry:z.3f}" for entry in entries], numeric=True)
        for name, entries in zip(market.names, market.correlation, strict=True)
    ]
    return Table([Column("Correlation", market.names, key=True), *columns])
