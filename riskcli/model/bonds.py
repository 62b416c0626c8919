"""Zero and coupon bonds, priced from the short rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcli.model.holdings import Holding, Sensitivities
from riskcli.model.market import RATE, Market
from riskcli.numerics.arrays import Array, Indices, in_blocks


@dataclass(frozen=True, eq=False)
class Bonds(Holding):
    """`coupons` are yearly rates, paid `frequencies` times a year counting back from maturity.

    Whatever is paid before the horizon grows at the rate.
    """

    kind = "bond"
    maturities: Array
    faces: Array
    coupons: Array
    frequencies: Array

    @property
    def factors(self) -> Indices:
        return np.full(len(self.names), RATE)

    @property
    def lives(self) -> Array:
        return self.maturities

    @cached_property
    def _payments(self) -> tuple[Array, Indices, Array, Indices]:
        """The distinct dates; each payment's date number and amount; where each bond's payments start."""
        periods = np.maximum(np.ceil(self.maturities * self.frequencies - 1e-9), 1)
        counts = np.where(self.coupons != 0, periods, 1).astype(np.intp)
        bonds, starts = np.arange(len(counts)).repeat(counts), np.cumsum(counts) - counts
        before_last = np.arange(len(bonds)) - starts[bonds]
        amounts = self.faces[bonds] * ((self.coupons / self.frequencies)[bonds] + (before_last == 0))
        times = self.maturities[bonds] - before_last / self.frequencies[bonds]
        dates, numbers = np.unique(times.round(12), return_inverse=True)
        return dates, numbers, amounts, starts

    def _by_bond(self, per_date: Array) -> Array:
        _, numbers, amounts, starts = self._payments
        return np.add.reduceat(per_date[..., numbers] * amounts, starts, axis=-1)

    def prices(self, market: Market, levels: Array, horizon: float) -> Array:
        dates, numbers, _, _ = self._payments
        log_a, b = market.rate_model.terms(np.maximum(dates - horizon, 0))
        log_a = log_a + market.rate * np.maximum(horizon - dates, 0)
        return in_blocks(lambda rates: self._by_bond(np.exp(log_a - b * rates)), levels[:, :1], len(numbers))

    def sensitivities(self, market: Market) -> Sensitivities:
        model = market.rate_model
        log_a, b = model.terms(self._payments[0])
        price, delta, gamma = self._by_bond(np.exp(log_a - b * model.r0) * np.array([b**0, -b, b**2]))
        # The pricing equation gives the gain from time alone.
        drift = model.speed * (model.mean - model.r0)
        return Sensitivities(model.r0 * price - drift * delta - model.variance_rate() * gamma / 2, delta, gamma)
