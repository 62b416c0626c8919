"""The prices that a book depends on, and how they move."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from riskcli.errors import RiskError
from riskcli.model.rates import ShortRate
from riskcli.model.series import Series
from riskcli.numerics.arrays import Array, Indices
from riskcli.numerics.matrices import correlation_of, factorise

RETURNS = ("lognormal", "normal", "student-t")
PROBABILITIES = ("actual", "risk-neutral")
RATE = -1  # the short rate's place among the risk factors, which are otherwise the assets


@dataclass(frozen=True, eq=False)
class Market:
    """Assets with yearly drifts (NaN where not given) and covariances, and a continuous interest rate."""

    names: tuple[str, ...]
    spots: Array
    drifts: Array
    covariance: Array
    rate: float
    returns: str = "lognormal"
    dof: float = math.inf
    match_variance: bool = True
    short_rate: ShortRate | None = None
    history: Series | None = None  # past returns, a column for each asset
    _factors: dict[bytes, Array] = field(default_factory=dict, repr=False)

    @cached_property
    def volatilities(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def widest(self) -> float:
        """The largest variance."""
        return float(np.diag(self.covariance).max(initial=0.0))

    @cached_property
    def correlation(self) -> Array:
        return correlation_of(self.covariance)

    @property
    def levels(self) -> Array:
        """Today's level of each risk factor."""
        return np.append(self.spots, self.short_rate.r0) if self.short_rate else self.spots

    @property
    def rate_model(self) -> ShortRate:
        if self.short_rate is None:
            raise RiskError("bonds need a model of interest rates. Add 'short_rate' to the spec.")
        return self.short_rate

    @property
    def scale(self) -> float:
        """What turns a volatility into the scale of a move: below 1 for a Student-t of matched variance."""
        return math.sqrt(1 - 2 / self.dof) if self.match_variance else 1.0

    def under(self, probability: str) -> Market:
        """This market, or its risk-neutral twin in which every asset earns the rate."""
        if probability == "actual":
            return self
        short_rate = self.short_rate and replace(self.short_rate, actual_mean=None)
        return replace(self, drifts=np.full(len(self.names), self.rate), short_rate=short_rate)

    def drifts_of(self, assets: Indices) -> Array:
        drifts = self.drifts[assets]
        if np.isnan(drifts).any():
            name = self.names[assets[np.isnan(drifts)][0]]
            raise RiskError(
                f"asset '{name}' has no drift, which the actual probability needs. "
                "Give it one, such as 'drift: 7%', or use --probability risk-neutral."
            )
        return drifts

    def loadings(self, assets: Indices) -> Array:
        """A factor of these assets' correlation matrix. The last is kept, for the next horizon."""
        key = assets.tobytes()
        if (factor := self._factors.get(key)) is None:
            factor = factorise(self.correlation[np.ix_(assets, assets)])
            self._factors.clear()
            self._factors[key] = factor
        return factor
