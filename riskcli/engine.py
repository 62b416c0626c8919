"""The dispatcher: pick a method, build each law once, and apply every measure to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskcli.errors import RiskError, Unsupported, choose
from riskcli.laws.base import Certain, Law
from riskcli.laws.estimate import Estimate
from riskcli.laws.simulated import Sampled
from riskcli.measures.base import Measure
from riskcli.methods.base import Request, Settings
from riskcli.methods.registry import AUTOMATIC, METHODS
from riskcli.model.market import PROBABILITIES
from riskcli.model.portfolio import Portfolio


@dataclass(frozen=True)
class Figure:
    """One measure at one horizon, in the units that the settings ask for."""

    value: float
    error: float
    method: str
    warnings: tuple[str, ...] = ()


def probabilities(choice: str) -> tuple[str, ...]:
    return PROBABILITIES if choose(choice, [*PROBABILITIES, "both"], "probability") == "both" else (choice,)


def evaluate(
    book: Portfolio, horizon: float, measures: Sequence[Measure], settings: Settings, method: str = "auto"
) -> list[Figure]:
    """A figure for each measure. `book` is already under the probability that is wanted."""
    request = Request(horizon, settings, tuple(measures), automatic=method == "auto")
    try:
        with np.errstate(all="ignore"):
            return _dispatch(book, request, choose(method, ["auto", *METHODS], "method"))
    except OverflowError:
        raise RiskError(
            f"at a horizon of {horizon:g} years the figures overflow floating point. "
            "Choose a shorter horizon, or check the drifts and volatilities."
        ) from None


def unit(book: Portfolio, horizon: float, settings: Settings) -> float:
    """The factor by which `--discount` and `--relative` multiply a loss."""
    if settings.relative and book.value <= 0:
        raise RiskError(
            f"--relative divides by the book's value, which is {book.value:,.6g} here. "
            "Leave it out to get figures in money."
        )
    discount = math.exp(-book.market.rate * horizon) if settings.discount else 1.0
    return discount / book.value if settings.relative else discount


def _dispatch(book: Portfolio, request: Request, method: str) -> list[Figure]:
    factor = unit(book, request.horizon, request.settings)
    figures: dict[Measure, Figure] = {}
    reason = None
    for name in AUTOMATIC if request.automatic else [method]:
        pending = tuple(measure for measure in request.measures if measure not in figures)
        try:
            law = (
                METHODS[name].build(book, replace(request, measures=pending))
                if request.horizon
                else Certain(0)
            )
        except Unsupported as refusal:
            reason = refusal
            continue
        for measure in pending:
            try:
                figures[measure] = _figure(law, measure, request, name, factor)
            except Unsupported as refusal:
                reason = refusal
        if all(measure in figures for measure in request.measures):
            return [figures[measure] for measure in request.measures]
    advice = "" if request.automatic else " Use --method auto, which picks one that can, such as simulation."
    raise Unsupported(f"--method {method} cannot serve: {reason}.{advice}")


def _figure(law: Law, measure: Measure, request: Request, method: str, factor: float) -> Figure:
    measure.check(law)
    estimate, converged = _converge(law, measure, request.settings.tolerance)
    if not math.isfinite(estimate.error):
        raise RiskError(
            f"too few simulated losses reach the tail of {measure.name}. Choose a lower confidence."
        )
    warnings = [*law.cautions, *(f"{measure.name}: {doubt}" for doubt in law.doubts(measure.tail))]
    if not converged:
        warnings.append(
            f"{measure.name} at {request.horizon:.4g} years: the cap on work was reached before --tolerance "
            f"{request.settings.tolerance:g}. The stated error is what was achieved."
        )
    estimate *= factor**measure.degree
    if not math.isfinite(estimate.value):
        raise OverflowError
    return Figure(estimate.value + 0.0, estimate.error, method, tuple(warnings))


def _converge(law: Law, measure: Measure, tolerance: float) -> tuple[Estimate, bool]:
    """The figure, with points added until its error is within the tolerance, and whether that was reached."""
    while True:
        estimate = measure.of(law)
        if not math.isfinite(estimate.value) or math.isnan(error := estimate.error):
            raise OverflowError
        if not isinstance(law, Sampled) or error <= tolerance * abs(estimate.value):
            return estimate, True
        allowed = tolerance * max(abs(estimate.value), law.spread**measure.degree)
        if error <= allowed:
            return estimate, True
        if not law.refine(growth(error, allowed)):
            return estimate, False


def growth(error: float, allowed: float) -> int:
    """The power of two by which to multiply the points. Quasi-random errors fall about as their 0.7th power."""
    return 1 << math.ceil(math.log2(min(error / allowed, 4) if allowed else 4) / 0.7)
