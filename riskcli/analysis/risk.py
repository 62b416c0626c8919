"""Measures over a grid of horizons."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from riskcli.engine import Figure, evaluate, probabilities
from riskcli.errors import RiskError
from riskcli.measures.base import Measure
from riskcli.methods.base import Settings
from riskcli.methods.registry import METHODS
from riskcli.model.horizon import Horizon
from riskcli.model.portfolio import Portfolio
from riskcli.results import Rows


@dataclass(frozen=True)
class RiskRow:
    """One figure. `error` is a 99% bound on its numerical error; `comonotonic` ignores diversification."""

    portfolio: str
    measure: str
    probability: str
    method: str
    horizon: float | None
    value: float
    error: float
    comonotonic: float | None


def risk(
    book: Portfolio,
    measures: Sequence[Measure],
    horizons: Sequence[Horizon],
    settings: Settings,
    probability: str = "actual",
    methods: Sequence[str] = ("auto",),
) -> Rows[RiskRow]:
    """Rows by measure, then probability, then method, then horizon."""
    rows: list[list[RiskRow]] = [[] for _ in measures]
    warnings = list(book.warnings)
    for under, method in product(probabilities(probability), methods):
        drifting = book.under(under)
        for horizon in horizons:
            figures = evaluate(drifting, horizon.years, measures, settings, method)
            for own, measure, figure in zip(rows, measures, figures, strict=True):
                summed = _comonotonic(drifting, horizon.years, measure, figure, settings)
                labels = (book.name, measure.name, under, figure.method)
                own.append(RiskRow(*labels, horizon.years, figure.value, figure.error, summed))
                warnings += figure.warnings
    ordered = [row for own in rows for row in own]
    return Rows(ordered, warnings, [f"{row.method}: {METHODS[row.method].note}" for row in ordered if row.horizon])


def _comonotonic(
    book: Portfolio, horizon: float, measure: Measure, figure: Figure, settings: Settings
) -> float | None:
    if not book.linear or book.rebalanced or book.market.returns != "lognormal":
        return None
    if figure.method == "comonotonic":
        return figure.value
    try:
        return evaluate(book, horizon, [measure], settings, "comonotonic")[0].value
    except RiskError:  # a short position alone may have no worst case where the book has one
        return None
