"""Positions priced elsewhere, known only by their Greeks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from riskcli.model.holdings import Holding, Sensitivities
from riskcli.model.market import Market
from riskcli.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Greeks(Holding):
    """One position with a leg for each of `assets`, worth 0 today, which gains `θt + δ·ΔS + ½ΔS·Γ·ΔS`."""

    kind = "greeks"
    separable = False
    assets: Indices
    theta: float
    delta: Array
    gamma: Array

    @property
    def factors(self) -> Indices:
        return self.assets

    def prices(self, market: Market, levels: Array, horizon: float) -> Array:
        moves = levels - market.spots[self.assets]
        gains: Array = ((self.delta + moves @ self.gamma / 2) * moves).sum(axis=1, keepdims=True)
        return gains + self.theta * horizon

    def gains(self, market: Market, start: Array, end: Array, horizon: float) -> Array:
        slopes = self.delta + ((start + end) / 2 - market.spots[self.assets]) @ self.gamma
        gains: Array = slopes * (end - start) * self.quantities[0]
        return gains

    def sensitivities(self, market: Market) -> Sensitivities:
        return Sensitivities(np.array([self.theta]), self.delta, self.gamma)

    def select(self, chosen: Indices) -> Self:
        return self
