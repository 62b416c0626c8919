"""Does risk rise with the horizon? Each curve is traced, then set beside what theory says of the long run."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from riskcli.analysis.curve import (
    Point,
    Turn,
    first_crossing,
    first_fall,
    first_peak,
    later_crossing,
    scan_horizons,
)
from riskcli.analysis.long_run import Outlook, outlook
from riskcli.engine import Figure, evaluate, probabilities, unit
from riskcli.errors import RiskError, counted
from riskcli.laws.lognormal import Lognormal
from riskcli.measures.base import Measure
from riskcli.methods.base import Settings
from riskcli.methods.registry import METHODS
from riskcli.model.holdings import Cash, Stocks
from riskcli.model.horizon import PER_YEAR, Horizon
from riskcli.model.portfolio import Portfolio
from riskcli.results import Rows

# Positions other than stocks get rows of their own only when this few: each costs as much as a book.
_FEW = 10
_LOOSE_TOLERANCE = 1e-2
_ROUNDING = 1e-13


@dataclass(frozen=True)
class ConsistencyRow:
    """The shape of one curve: the book's where `position` is None, else that of one position held alone.

    Horizons are in years, and are None outside the range. `eventually_negative` is from theory, for all time.
    """

    portfolio: str
    position: str | None
    measure: str
    probability: str
    method: str
    consistent: bool
    peak_horizon: float | None
    peak_horizon_error: float | None
    peak_value: float | None
    peak_value_error: float | None
    zero_crossing: float | None
    zero_crossing_error: float | None
    eventually_negative: bool | None
    reason: str
    curve: tuple[Point, ...] = field(default=(), repr=False, metadata={"export": False})


def consistency(
    book: Portfolio,
    measures: Sequence[Measure],
    horizons: Sequence[Horizon],
    settings: Settings,
    probability: str = "both",
    method: str = "auto",
) -> Rows[ConsistencyRow]:
    """The book's rows, then each position's; within those by measure, then by probability."""
    grid = scan_horizons(_range_of(horizons))
    books = {under: book.under(under) for under in probabilities(probability)}
    tracers = {under: _Tracer(drifting, drifting, settings, method) for under, drifting in books.items()}
    rows = _rows(tracers, None, measures, grid)
    warnings = [*book.warnings, *(text for tracer in tracers.values() for text in tracer.warnings.values())]
    notes = [f"{row.method}: {METHODS[row.method].note}" for row in rows]
    for position, kind in _positions(book):
        name = book.positions[position]
        tracers = {under: kind(whole.alone(position), whole, settings) for under, whole in books.items()}
        for measure in measures:
            try:
                rows += _rows(tracers, name, [measure], grid)
            except RiskError as refusal:  # a short position alone may have no worst case where the book has
                warnings.append(f"{name} alone has no row for {measure.name}: {refusal}")
        warnings += [f"{name}: {text}" for tracer in tracers.values() for text in tracer.warnings.values()]
    if (others := _count_others(book)) > _FEW:
        notes.append(f"{counted(others, 'position')} other than stocks are too many for rows of their own.")
    return Rows(rows, warnings, notes)


def span(years: float, digits: int = 3) -> str:
    """A horizon as a person would say it."""
    count, noun = (years * PER_YEAR["d"], "trading day") if years < 0.1 else (years, "year")
    number = f"{float(f'{count:.{digits}g}'):,g}"
    return f"{number} {noun}{'' if number == '1' else 's'}"


class _Tracer:
    """The figures of `book`, in the units of the `whole` book that it is part of."""

    def __init__(self, book: Portfolio, whole: Portfolio, settings: Settings, method: str = "auto"):
        self.book, self.whole, self.settings, self.method = book, whole, settings, method
        self.methods: dict[Measure, str] = {}
        # One warning of each kind for each measure, not one for each horizon.
        self.warnings: dict[tuple[Measure, str], str] = {}
        self._gross = float(np.abs(book.quantities * book.prices).sum())
        self._in_money = replace(settings, relative=False, discount=False)

    def points(self, measures: Sequence[Measure], horizon: float) -> list[Point]:
        figures = self._figures(measures, horizon, self._in_money)
        for measure, figure in zip(measures, figures, strict=True):
            self.methods[measure] = figure.method
            for warning in figure.warnings:
                self.warnings.setdefault((measure, re.sub(r"[\d.,]", "", warning)), warning)
        return [self._point(*pair, horizon) for pair in zip(measures, figures, strict=True)]

    def point(self, measure: Measure, horizon: float) -> Point:
        return self.points([measure], horizon)[0]

    def rough_point(self, measure: Measure, horizon: float) -> Point:
        loose = replace(self._in_money, tolerance=max(self.settings.tolerance, _LOOSE_TOLERANCE))
        return self._point(measure, self._figures([measure], horizon, loose)[0], horizon)

    def _figures(self, measures: Sequence[Measure], horizon: float, settings: Settings) -> list[Figure]:
        return evaluate(self.book, horizon, measures, settings, self.method)

    def _point(self, measure: Measure, figure: Figure, horizon: float) -> Point:
        # A loss is a difference of large sums, whose rounding must not pass for a fall.
        growth = (
            math.exp(min(self.book.market.rate * horizon, 700)) if self.settings.benchmark == "bank" else 1
        )
        size = abs(figure.value) + (self._gross * growth if horizon and measure.degree == 1 else 0.0)
        factor = unit(self.whole, horizon, self.settings) ** measure.degree
        return Point(horizon, figure.value * factor, (figure.error + _ROUNDING * size) * factor)


class _StockTracer(_Tracer):
    """One lognormal stock, straight from its closed forms: a large book has thousands of such figures."""

    def _figures(self, measures: Sequence[Measure], horizon: float, settings: Settings) -> list[Figure]:
        if not horizon:
            return [Figure(0.0, 0.0, "exact") for _ in measures]
        market, held = self.book.market, self.book.holdings[0].factors
        amount, drift = self.book.value, float(market.drifts[held[0]])
        rate = market.rate if settings.benchmark == "bank" else 0.0
        if not max(abs(drift), abs(rate), float(market.covariance[held[0], held[0]])) * horizon < 200:
            # Near overflow, or with no drift given, the dispatcher knows what to say.
            return super()._figures(measures, horizon, settings)
        forward = np.array([amount * math.exp(drift * horizon)])
        law = Lognormal(amount * math.exp(rate * horizon), forward, market.volatilities[held] * horizon**0.5)
        with np.errstate(all="ignore"):
            estimates = [measure.of(law) for measure in measures]
        if not all(math.isfinite(estimate.value) for estimate in estimates):
            return super()._figures(measures, horizon, settings)
        return [Figure(estimate.value, estimate.error, "exact") for estimate in estimates]


def _range_of(horizons: Sequence[Horizon]) -> list[float]:
    """A single horizon stands for the range from 0 up to it."""
    years = sorted({horizon.years for horizon in horizons})
    if not any(years):
        raise RiskError("consistency compares horizons, so it needs a range of them. Write --horizon 0:30.")
    return years if len(years) > 1 else [0.0, *years]


def _count_others(book: Portfolio) -> int:
    return sum(len(holding.names) for holding in book.holdings if not isinstance(holding, Stocks | Cash))


def _positions(book: Portfolio) -> Iterator[tuple[int, type[_Tracer]]]:
    """The positions that get rows of their own, each with the way to trace it."""
    few = _count_others(book) <= _FEW
    for holding, numbers in book.spans():
        stocks = isinstance(holding, Stocks)
        if stocks or (few and not isinstance(holding, Cash)):
            kind = _StockTracer if stocks and book.market.returns == "lognormal" else _Tracer
            yield from ((numbers.start + int(index), kind) for index in np.flatnonzero(holding.quantities))


def _rows(
    tracers: dict[str, _Tracer], position: str | None, measures: Sequence[Measure], grid: Sequence[float]
) -> list[ConsistencyRow]:
    scans = {
        under: [tracer.points(measures, horizon) for horizon in grid] for under, tracer in tracers.items()
    }
    return [
        _row(tracer, position, measure, under, tuple(points[index] for points in scans[under]))
        for index, measure in enumerate(measures)
        for under, tracer in tracers.items()
    ]


def _row(
    tracer: _Tracer, position: str | None, measure: Measure, probability: str, curve: tuple[Point, ...]
) -> ConsistencyRow:
    method, probe = tracer.methods[measure], partial(tracer.point, measure)
    peak, crossing = first_peak(curve, probe), first_crossing(curve, probe)
    theory = outlook(tracer.book, measure, tracer.settings.benchmark)
    when = _when(tracer, measure, curve[-1]) if theory.negative and curve[-1].low > 0 else ""
    return ConsistencyRow(
        portfolio=tracer.whole.name,
        position=position,
        measure=measure.name,
        probability=probability,
        method=method,
        consistent=first_fall(curve) is None,
        peak_horizon=peak.horizon if peak else None,
        peak_horizon_error=peak.horizon_error if peak else None,
        peak_value=peak.value if peak else None,
        peak_value_error=peak.value_error if peak else None,
        zero_crossing=crossing.horizon if crossing else None,
        zero_crossing_error=crossing.horizon_error if crossing else None,
        eventually_negative=theory.negative,
        reason=f"{_describe(curve, peak, crossing)} {_foretell(theory, when)}",
        curve=curve,
    )


def _when(tracer: _Tracer, measure: Measure, last: Point) -> str:
    """About where a curve that is still positive at the end of the range turns negative."""
    try:
        crossing = later_crossing(last, partial(tracer.rough_point, measure))
    except (RiskError, OverflowError):  # the figures gave out before they turned
        crossing = None
    return f", after about {span(crossing.horizon, 2)}" if crossing else ", though too far out to say when"


def _describe(curve: Sequence[Point], peak: Turn | None, crossing: Turn | None) -> str:
    if first_fall(curve) is None:
        return f"Never falls up to {span(curve[-1].horizon, 6)}."
    fall = f"Peaks at {span(peak.horizon)}" if peak and peak.horizon else "Falls from the start of the range"
    if crossing:
        return f"{fall} and turns negative at {span(crossing.horizon)}."
    return f"{fall}, then falls." if peak and peak.horizon else f"{fall}."


def _foretell(theory: Outlook, when: str) -> str:
    if theory.negative is None:
        return f"Theory is silent on the long run: {theory.reason}."
    return f"It {'ends up' if theory.negative else 'does not end up'} negative{when}: {theory.reason}."
