"""A book's instant loss as a function of independent standard scores, whose length is the Mahalanobis distance."""

from dataclasses import replace

import numpy as np

from riskcli.analysis.stress.shocks import Moves, holds, lowest_rate_shock, underlyings
from riskcli.model.bonds import Bonds
from riskcli.model.market import RATE
from riskcli.model.options import Options
from riskcli.model.portfolio import Portfolio
from riskcli.numerics.arrays import Array, in_blocks

HIGHEST_LOG = np.log(1e6)  # past a millionfold rise, a hedge cancels to rounding noise
LOWEST_RATE, HIGHEST_RATE = -0.5, 100.0
_BUMP = 1e-6


class Surface:
    """*Steps* are `loadings @ scores`: a log move for each asset, then the change of the short rate.

    The rate is independent of the assets. If it moves, it has the last score to itself.
    """

    def __init__(self, book: Portfolio, years: float):
        self.book, market = book.held, book.market
        self.spreads = market.volatilities * np.sqrt(years)
        self.assets = np.flatnonzero(underlyings(book) & (self.spreads > 0))
        self.factor = market.loadings(self.assets)
        rate_spread = market.rate_model.moments(years)[1] if holds(book, Bonds) else 0.0
        self.rate_moves = rate_spread > 0
        self.rate_floor = max(lowest_rate_shock(book), LOWEST_RATE)
        self.loadings = np.zeros((len(market.names) + 1, self.factor.shape[1] + self.rate_moves))
        self.loadings[self.assets, : self.factor.shape[1]] = self.spreads[self.assets, None] * self.factor
        self.loadings[RATE, -1:] = rate_spread
        self.dimension = self.loadings.shape[1]
        self.width = len(self.loadings) + sum(len(holding.factors) for holding in self.book.holdings)
        self._today = np.append(market.spots, market.short_rate.r0 if market.short_rate else 0.0)
        self._prices = [holding.prices_today(market) for holding in self.book.holdings]

    def _levels(self, steps: Array) -> Array:
        levels: Array = self._today * np.exp(np.minimum(steps, HIGHEST_LOG + 1))
        levels[:, RATE] = self._today[RATE] + steps[:, RATE]
        return levels

    def _steps(self, scores: Array) -> Array:
        steps = scores @ self.loadings.T
        steps[:, RATE] = steps[:, RATE].clip(self.rate_floor, HIGHEST_RATE)
        return steps

    def loss_after(self, steps: Array) -> Array:
        levels, loss = self._levels(steps), np.zeros(len(steps))
        for holding, before in zip(self.book.holdings, self._prices, strict=True):
            growth: Array | float = 1.0
            if isinstance(holding, Options) and self.rate_moves:
                # A higher rate is a lower discounted strike, and prices scale with the spot and the strike together.
                growth = np.exp(np.minimum(steps[:, RATE:] * holding.expiries, 100))
            after = holding.prices(self.book.market, levels[:, holding.factors] * growth, 0.0) / growth
            loss += (before - after) @ holding.quantities
        return loss

    def loss(self, scores: Array) -> Array:
        """For each row of scores; minus infinity where prices are out of reach."""

        def within_reach(block: Array) -> Array:
            steps = self._steps(block)
            loss = self.loss_after(steps)
            return np.where((steps[:, :RATE] <= HIGHEST_LOG).all(axis=1) & np.isfinite(loss), loss, -np.inf)

        return in_blocks(within_reach, scores, self.width)

    def at(self, point: Array) -> float:
        """The loss at one point. It levels off out of reach, so that a solver may overshoot."""
        return float(self.loss_after(self._steps(point[None]))[0])

    def changes(self, start: Array, end: Array, rate_move: float = 0.0) -> Array:
        """Each asset's part in the change of the loss from one row of steps to another."""
        market = replace(self.book.market, rate=self.book.market.rate + rate_move)
        before, after, changes = self._levels(start), self._levels(end), np.zeros(end.shape)
        for holding in self.book.holdings:
            legs = holding.factors
            np.subtract.at(changes.T, legs, holding.gains(market, before[:, legs], after[:, legs], 0.0).T)
        return changes

    def gradient(self, point: Array) -> Array:
        steps = self._steps(point[None])
        changes = self.changes(steps - _BUMP, steps + _BUMP, steps[0, RATE])[0]
        if self.rate_moves:  # which reaches options too
            bump = _BUMP * np.eye(1, len(changes), len(changes) - 1)
            changes[RATE] = np.diff(self.loss_after(np.vstack([steps - bump, steps + bump])))[0]
        gradient: Array = np.nan_to_num(changes, posinf=0, neginf=0) / (2 * _BUMP) @ self.loadings
        return gradient

    def moves(self, point: Array) -> Moves:
        """Assets on which the book does not depend move by their conditional mean, which adds no distance."""
        steps, count = self._steps(point[None])[0], self.factor.shape[1]
        weights = self.factor @ (point[:count] / (self.factor**2).sum(axis=0))  # the columns are orthogonal
        logs = self.spreads * (self.book.market.correlation[:, self.assets] @ weights)
        logs[self.assets] = steps[self.assets]
        return Moves(np.expm1(logs * (np.abs(logs) > 1e-12 * np.abs(steps).max())), 0 * logs, float(steps[RATE]))

    def scores(self, steps: Array) -> Array:
        """The scores that come nearest to each row of steps."""
        scores = steps[:, self.assets] / self.spreads[self.assets] @ self.factor / (self.factor**2).sum(axis=0)
        return np.hstack([scores, steps[:, RATE:] / self.loadings[RATE, -1]]) if self.rate_moves else scores
