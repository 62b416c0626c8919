"""A book of positions in a market."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from riskcli.errors import RiskError
from riskcli.model.holdings import Cash, Holding, Stocks
from riskcli.model.market import Market
from riskcli.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Positions are numbered through the holdings in turn.

    `warnings` are those raised in reading it, and `notes` say what was taken from a history.
    `history_keys` are the spec's keys for that history, with its file as an absolute path.
    """

    name: str
    market: Market
    holdings: tuple[Holding, ...]
    rebalanced: bool = False
    currency: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    history_keys: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def positions(self) -> tuple[str, ...]:
        return tuple(name for holding in self.holdings for name in holding.names)

    @cached_property
    def quantities(self) -> Array:
        return np.concatenate([np.empty(0), *(holding.quantities for holding in self.holdings)])

    @cached_property
    def prices(self) -> Array:
        """Today's price of one unit of each position."""
        return np.concatenate([np.empty(0), *(holding.prices_today(self.market) for holding in self.holdings)])

    @cached_property
    def value(self) -> float:
        values = self.quantities * self.prices
        total = float(values.sum())
        # A market-neutral book is worth nothing, not the rounding error of a sum.
        return total if abs(total) > 1e-14 * float(np.abs(values).sum()) else 0.0

    @cached_property
    def linear(self) -> bool:
        """Whether it holds only stocks and cash."""
        return all(isinstance(holding, Stocks | Cash) for holding in self.holdings)

    @property
    def separable(self) -> bool:
        """Whether its value is a sum of functions of one price each."""
        return all(holding.separable for holding in self.holdings)

    @cached_property
    def cash(self) -> float:
        return sum(float(held.quantities.sum()) for held in self.holdings if isinstance(held, Cash))

    @cached_property
    def exposures(self) -> Array:
        """The money held in the shares of each asset."""
        shares = np.zeros(len(self.market.names))
        for holding in self.holdings:
            if isinstance(holding, Stocks):
                np.add.at(shares, holding.assets, holding.quantities)
        return shares * self.market.spots

    @property
    def held(self) -> Portfolio:
        """The book without its empty positions."""
        return self if self.quantities.all() else self.select(np.flatnonzero(self.quantities))

    def spans(self) -> Iterator[tuple[Holding, slice]]:
        """Each holding, with the numbers of its positions."""
        start = 0
        for holding in self.holdings:
            yield holding, slice(start, start + len(holding.names))
            start += len(holding.names)

    def under(self, probability: str) -> Portfolio:
        return self if probability == "actual" else replace(self, market=self.market.under(probability))

    def with_quantities(self, quantities: Array) -> Portfolio:
        return replace(self, holdings=tuple(replace(h, quantities=quantities[span]) for h, span in self.spans()))

    def select(self, chosen: Indices) -> Portfolio:
        """The book of only these positions, which are given in rising order."""
        parts = [(h, chosen[(chosen >= span.start) & (chosen < span.stop)] - span.start) for h, span in self.spans()]
        return replace(self, holdings=tuple(holding.select(own) for holding, own in parts if own.size))

    def alone(self, position: int) -> Portfolio:
        return replace(self.select(np.array([position])), rebalanced=False)

    def as_one_asset(self) -> Portfolio:
        """Held at constant weights, a book of lognormal stocks and cash is one lognormal asset."""
        if self.value == 0:
            raise RiskError("a book worth nothing has no weights to rebalance to. Add cash, or drop 'rebalance'.")
        market, assets = self.market, np.flatnonzero(self.exposures)
        weights = self.exposures[assets] / self.value
        drift = market.rate + weights @ (market.drifts_of(assets) - market.rate)
        variance = max(weights @ market.covariance[np.ix_(assets, assets)] @ weights, 0.0)
        fund = Market((self.name,), np.ones(1), np.array([drift]), np.array([[variance]]), market.rate)
        units = Stocks((self.name,), np.array([self.value]), np.zeros(1, dtype=np.intp))
        return replace(self, market=fund, holdings=(units,), rebalanced=False)
