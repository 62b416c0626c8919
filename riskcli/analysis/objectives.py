"""Which solver finds the least of a measure under a method, or why none can be trusted to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from riskcli.engine import candidates, evaluate
from riskcli.errors import RiskError
from riskcli.laws.elliptical import Elliptical
from riskcli.measures.base import DistortionMeasure, Measure
from riskcli.measures.mixtures import MEAN, Mixture
from riskcli.measures.moments import Semivariance, Variance
from riskcli.measures.tail import Shortfall
from riskcli.methods import units
from riskcli.methods.base import Book, Request
from riskcli.methods.past import rescaled
from riskcli.methods.revaluation import Revaluation
from riskcli.methods.skewed import expanded_figure
from riskcli.methods.units import Moments, Table
from riskcli.model.portfolio import Portfolio
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array, Mask
from riskcli.numerics.mean_deviation import least_mean_deviation, least_variance
from riskcli.numerics.region import Region
from riskcli.numerics.search import descend, search
from riskcli.numerics.tail_program import least_shortfalls

_MOST_CELLS = 2**25
_LEAST_IN_TAIL = 200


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
    if method in ("delta-normal", "delta-gamma", "cornish-fisher", "exact"):
        raise _unreliable(measure, method)
    terms = _shortfalls(measure)
    if terms is None and not isinstance(measure, Variance | Semivariance):
        raise _unreliable(measure, method)
    table, source = _table(book, request, method)
    means = moments.means if moments else _means(book, request, method, table)
    found = _on_scenarios(choice, measure, table, terms)
    return Objective(means, found.solve, f"{found.how} It is fitted to {source}")


def _unreliable(measure: Measure, method: str) -> RiskError:
    convex = isinstance(measure, DistortionMeasure) and measure.concave and not measure.tail_only
    reason = "no exact solver is known for it" if convex or not measure.additive else "it has many local minima"
    if method in ("delta-normal", "delta-gamma", "exact"):
        reason = f"--method {method} gives no scenarios to fit to"
    return RiskError(
        f"{measure.name} cannot be optimised reliably here: {reason}. With --method auto, use es, variance or a mix "
        "of shortfalls (spectral:FILE); or approximate it with --method cornish-fisher."
    )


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


def _shortfalls(measure: Measure) -> list[tuple[float, float]] | None:
    if isinstance(measure, Shortfall):
        return [(measure.tail, 1.0)]
    return list(measure.terms()) if isinstance(measure, Mixture) and measure.concave else None


def _table(book: Book, request: Request, method: str) -> tuple[Table, str]:
    if method == "filtered" and isinstance(book, Series):
        raise RiskError("--method filtered rescales the joined series, which depends on the weights. Use historical.")
    if isinstance(book, Series) or method in ("historical", "filtered"):
        table = units.past_table(rescaled(book, request.settings.decay) if method == "filtered" else book, request)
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
    table = units.simulated_table(Revaluation(book, request), count, settings.seed + 1)
    if not np.isfinite(table.losses).all():
        raise OverflowError
    return table, f"{len(table.masses):,} scenarios of the model; its figure is worked out afresh, not on those."


def _means(book: Book, request: Request, method: str, table: Table) -> Array:
    """A model's own, so that a floor on the return does not hang on the scenarios."""
    if isinstance(book, Series) or method in ("historical", "filtered"):
        return table.masses @ table.losses
    settings = replace(request.settings, discount=False, relative=False)
    ones = book.with_quantities(np.ones(len(book.positions)))
    alone = (evaluate(ones.alone(index), request.horizon, [MEAN], settings) for index in range(len(book.positions)))
    return np.array([figure.value for (figure,) in alone])


def _on_scenarios(choice: Choice, measure: Measure, table: Table, terms: list[tuple[float, float]] | None) -> Objective:
    moments, losses = table.moments(), choice.columns(table.losses)
    safest = _from_moments(choice, Variance(), moments)
    if isinstance(measure, Variance):
        return replace(safest, how="The optimum solves a quadratic program.")

    def semivariance(weights: Array) -> tuple[float, Array]:
        outcomes = losses @ np.append(weights, 1.0)
        excess = np.maximum(outcomes - table.masses @ outcomes, 0)
        pulls = table.masses * (excess - table.masses @ excess)
        return float(table.masses @ excess**2), 2 * pulls @ losses[:, :-1]

    def solve(region: Region) -> Array:
        guess = safest.solve(region)
        if terms is None:
            return descend(semivariance, region, [guess], semivariance(guess)[0])
        return least_shortfalls(losses, table.masses, terms, region, guess)

    return Objective(moments.means, solve, f"The optimum solves a {'linear' if terms else 'convex'} program.")
