"""Which solver finds the least of a measure under a method, or why none can be trusted to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from riskcli.engine import candidates, evaluate
from riskcli.errors import RiskError, quote
from riskcli.laws.elliptical import Elliptical
from riskcli.laws.sample import dispersion_shares, distorted_shares, worst_event_rows
from riskcli.measures.base import DistortionMeasure, Measure
from riskcli.measures.mixtures import MEAN, Mixture
from riskcli.measures.moments import Semivariance, Variance
from riskcli.measures.tail import Shortfall, TailMean, TailMeasure, WorstEvent
from riskcli.methods import units
from riskcli.methods.base import Book, Request
from riskcli.methods.expansion import Expansion
from riskcli.methods.registry import METHODS
from riskcli.methods.revaluation import Revaluation
from riskcli.methods.skewed import expanded_figure
from riskcli.methods.units import Moments, Table
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array, Mask
from riskcli.numerics.cutting_planes import least_convex
from riskcli.numerics.mean_deviation import least_mean_deviation, least_variance
from riskcli.numerics.region import Region, Unbounded
from riskcli.numerics.search import search
from riskcli.numerics.tail_program import least_shortfalls

_MOST_CELLS = 2**25
_LEAST_IN_TAIL = 200
_MOST_MISS = 0.05  # of a position's mean by the scenarios, as a share of its worth
_LEAST_LEANING = 1e-4  # such a miss times the weight


@dataclass(frozen=True)
class Choice:
    """The `free` positions share a budget; `lots` are the quantities that all of it would buy of each."""

    book: Book
    free: Mask
    lots: Array

    def quantities(self, weights: Array) -> Array:
        quantities = self.book.quantities.copy()
        quantities[self.free] = weights * self.lots
        return quantities

    def columns(self, by_position: Array) -> Array:
        """From figures for one unit of each position, those for each weight and then for all that is fixed."""
        fixed = by_position[..., ~self.free] @ self.book.quantities[~self.free]
        return np.concatenate([by_position[..., self.free] * self.lots, fixed[..., None]], axis=-1)


@dataclass(frozen=True)
class Objective:
    """`means` are the expected losses on a unit of each position. `how` is a sentence on the solver."""

    means: Array
    solve: Callable[[Region], Array]
    how: str


def objective(choice: Choice, request: Request, method: str) -> Objective:
    book, (measure,) = choice.book, request.measures
    method = candidates(book, method)[0] if isinstance(book, Series) else method
    if method == "comonotonic" or (method == "ewma" and isinstance(book, Portfolio)):
        raise RiskError(f"--method {method} cannot be optimised over a spec's positions. Use --method auto.")
    moments = units.closed_moments(book, request, method)
    if moments and moments.dof is None and method == "cornish-fisher" and isinstance(measure, DistortionMeasure):
        return _searched(choice, request, measure, moments)
    if moments and (isinstance(measure, Variance) or measure == MEAN or moments.dof is not None):
        return _from_moments(choice, measure, moments)
    if method in ("delta-normal", "cornish-fisher"):
        raise RiskError(f"--method {method} gives no scenarios to fit {measure.name} to. Use --method auto.")
    table, source = _table(book, request, method)
    means = moments.means if moments else _means(book, request, method, table)
    found = _on_scenarios(choice, _convex(measure, book, method, table), table)
    solve = found.solve if _from_past(book, method) else _within_reach(found, choice, means)
    return Objective(means, solve, f"{found.how} It is fitted to {source}")


def _within_reach(found: Objective, choice: Choice, means: Array) -> Callable[[Region], Array]:
    """Scenarios that miss a position's mean miss its risk: an option that pays in none of them looks riskless."""
    assert isinstance(choice.book, Portfolio)
    misses = np.abs(found.means - means)[choice.free] / (np.abs(means) + choice.book.prices)[choice.free]
    misses[misses < _MOST_MISS] = 0

    def refuse_beyond(leanings: Array) -> None:
        if leanings.max() > _LEAST_LEANING:
            name = quote(choice.book.positions[np.flatnonzero(choice.free)[leanings.argmax()]])
            raise RiskError(
                f"this cannot be optimised reliably: the value of {name} lies in outcomes too rare for the scenarios, "
                "as that of an option far out of the money does. Remove it from the spec, or lower --tolerance."
            ) from None

    def solve(region: Region) -> Array:
        try:
            weights = found.solve(region)
        except Unbounded:
            refuse_beyond(misses)
            raise
        refuse_beyond(misses * np.abs(weights))
        return weights

    return solve


def _convex(measure: Measure, book: Book, method: str, table: Table) -> Measure:
    """The measure in a form that is convex in the weights: a shortfall as a `Mixture`."""
    tail, past = measure.tail or 0.0, _from_past(book, method)
    continuous = not past and isinstance(book, Portfolio) and book.linear
    if isinstance(measure, Shortfall) or (isinstance(measure, TailMean | WorstEvent) and continuous):
        return Mixture(measure.name, (tail,), (1.0,))
    if isinstance(measure, WorstEvent) and not (past and np.ptp(table.masses)):
        rows = len(table.masses)
        return Mixture(measure.name, (worst_event_rows(rows, tail) / rows if past else tail,), (1.0,))
    coherent = isinstance(measure, DistortionMeasure) and measure.concave and not isinstance(measure, TailMeasure)
    if coherent or isinstance(measure, Variance | Semivariance):
        return measure
    reason = "its worst event is a search" if isinstance(measure, WorstEvent) else "it can have many local minima"
    raise RiskError(
        f"{measure.name} cannot be optimised reliably here: {reason}. Use es or another coherent measure, "
        "or approximate it with --method cornish-fisher."
    )


def _from_past(book: Book, method: str) -> bool:
    return isinstance(book, Series) or (method != "auto" and METHODS[method].rows is not None)


def _from_moments(choice: Choice, measure: Measure, moments: Moments) -> Objective:
    means, covariance = choice.columns(moments.means), choice.columns(choice.columns(moments.covariance).T)
    how = "The optimum is exact: a closed form, or a quadratic program where bounds apply."
    if not isinstance(measure, DistortionMeasure):
        return Objective(moments.means, lambda region: least_variance(covariance, region), how)
    k = measure.of(Elliptical(0.0, 1.0, moments.dof or math.inf)).value
    if k < 0:
        raise RiskError(f"{measure.name} rewards risk, so it cannot be optimised reliably. Use a concave distortion.")
    return Objective(moments.means, lambda region: least_mean_deviation(means, covariance, k, region), how)


def _searched(choice: Choice, request: Request, measure: DistortionMeasure, moments: Moments) -> Objective:
    figure, safest = expanded_figure(choice.book, request, measure), _from_moments(choice, Variance(), moments).solve

    def function(weights: Array) -> tuple[float, Array]:
        value, gradient = figure(choice.quantities(weights))
        return value, gradient[choice.free] * choice.lots

    def solve(region: Region) -> Array:
        today = choice.book.quantities[choice.free] / choice.lots
        return search(function, region, [safest(region), today], request.settings.seed)

    how = "The optimum is the best of a seeded search from many starts, which cannot prove that none is lower."
    return Objective(moments.means, solve, how)


def _table(book: Book, request: Request, method: str) -> tuple[Table, str]:
    if method == "filtered" and isinstance(book, Series):
        raise RiskError("--method filtered rescales the joined series, which depends on the weights. Use historical.")
    rows = None if method == "auto" else METHODS[method].rows
    if rows or isinstance(book, Series):
        table = units.past_table(rows(book, request) if rows else book, request)
        return table, f"the same {len(table.masses):,} rows that its figure comes from, so expect more risk in future."
    (measure,), settings = request.measures, request.settings
    if isinstance(measure, Mixture) and any(tail == 0 for tail, _ in measure.terms()):
        raise RiskError("a model's worst case lies beyond any scenarios, so it cannot be optimised reliably. Use es.")
    wanted = max(2**16 * min(1e-3 / settings.tolerance, 16), 1000 / (measure.tail or 1))
    count = 2 ** min(math.ceil(math.log2(wanted)), 22, int(math.log2(_MOST_CELLS / len(book.positions))))
    if count * (measure.tail or 1) < max(_LEAST_IN_TAIL, 2 * len(book.positions)):
        raise RiskError(
            f"too few of {count:,} scenarios reach the tail of {measure.name} to optimise it reliably over "
            f"{len(book.positions):,} positions. Choose a lower confidence, or --method cornish-fisher."
        )
    if method == "delta-gamma":
        table = units.expanded_table(Expansion(book, request), count, settings.seed + 1)
    else:
        table = units.simulated_table(Revaluation(book, request), count, settings.seed + 1)
    if not np.isfinite(table.losses).all():
        raise OverflowError
    return table, f"{len(table.masses):,} scenarios of the model; its figure is worked out afresh, not on those."


def _means(book: Book, request: Request, method: str, table: Table) -> Array:
    """A model's own, so that a floor on the return does not hang on the scenarios."""
    if _from_past(book, method) or method == "delta-gamma":
        return table.masses @ table.losses
    settings = replace(request.settings, discount=False, relative=False)
    ones = book.with_quantities(np.ones(len(book.positions)))
    alone = (evaluate(ones.alone(index), request.horizon, [MEAN], settings) for index in range(len(book.positions)))
    return np.array([figure.value for (figure,) in alone])


def _on_scenarios(choice: Choice, measure: Measure, table: Table) -> Objective:
    moments, losses, masses = table.moments(), choice.columns(table.losses), table.masses
    safest = _from_moments(choice, Variance(), moments)
    if isinstance(measure, Variance):
        return replace(safest, how="The optimum solves a quadratic program.")

    def plane(weights: Array) -> Array:
        return _weighting(measure, losses @ np.append(weights, 1.0), masses) @ losses

    def solve(region: Region) -> Array:
        guess = safest.solve(region)
        if isinstance(measure, Mixture):
            return least_shortfalls(losses, masses, list(measure.terms()), region, guess)
        sizes = np.sqrt(masses @ losses**2)
        return least_convex(plane, region, guess, float(sizes @ np.abs(np.append(guess, 1.0)) or sizes.max()))

    kind = "linear" if isinstance(measure, Mixture) else "convex"
    return Objective(moments.means, solve, f"The optimum solves a {kind} program.")


def _weighting(measure: Measure, outcomes: Array, masses: Array) -> Array:
    """Of the scenarios, under which the mean loss is a distortion's figure, or else the semivariance's root."""
    if isinstance(measure, DistortionMeasure):
        order, shares = np.argsort(-outcomes), np.empty(len(masses))
        shares[order] = distorted_shares(masses[order], measure)
        return shares
    pulls = dispersion_shares(outcomes, masses, one_sided=True)
    excess = np.maximum(outcomes - masses @ outcomes, 0)
    return pulls / (math.sqrt(masses @ excess**2) or 1.0)
