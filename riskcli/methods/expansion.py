"""A book to second order in the moves of its risk factors."""

import math
from dataclasses import dataclass

import numpy as np

from riskcli.errors import Unsupported
from riskcli.laws.quadratic import Quadratic
from riskcli.methods.base import Request
from riskcli.methods.drivers import Drivers
from riskcli.model.portfolio import Portfolio
from riskcli.numerics.arrays import Array


@dataclass(frozen=True)
class Moves:
    """The changes in the risk factors: `means + loadings @ X`, with `X` standard normal or Student."""

    means: Array
    loadings: Array
    dof: float


def factor_moves(drivers: Drivers, horizon: float) -> Moves:
    means, scales = drivers.spots * drivers.growth, drivers.spots * drivers.deviations
    if drivers.has_rate:
        mean, scales[0] = drivers.market.rate_model.moments(horizon)
        means[0] = mean - drivers.market.rate_model.r0
    dof = drivers.market.dof if drivers.deviations.any() else math.inf
    if drivers.has_rate and dof < math.inf:
        raise Unsupported("one quadratic cannot hold both Student-t stocks and a short rate, whose moves are not")
    return Moves(means, scales[:, None] * drivers.price_loadings, dof)


class Expansion:
    """The loss as `constant + slopes·X + X·curvature·X`, for any quantities of the book's positions."""

    def __init__(self, book: Portfolio, request: Request):
        self.book = book
        self.drivers = Drivers(book.market, book.holdings, request.horizon, at_horizon=True)
        self.moves = factor_moves(self.drivers, request.horizon)
        self.greeks = [holding.sensitivities(book.market) for holding in book.holdings]
        gains = [
            # What has no risk factor, as cash, is known exactly.
            own.theta * request.horizon
            if len(holding.factors)
            else holding.prices(book.market, np.empty((1, 0)), request.horizon)[0] - book.prices[span]
            for (holding, span), own in zip(book.spans(), self.greeks, strict=True)
        ]
        # Each position's loss per unit if nothing moves.
        self.carry = book.prices * (request.benchmark(book) - 1) - np.concatenate([np.empty(0), *gains])

    def totals(self, quantities: Array) -> tuple[Array, Array]:
        """The book's delta and its gamma matrix, by risk factor."""
        count = self.drivers.count
        delta, gamma = np.zeros(count), np.zeros((count, count))
        for (_, span), own, columns in zip(self.book.spans(), self.greeks, self.drivers.columns, strict=True):
            if len(columns):
                np.add.at(delta, columns, own.delta * quantities[span])
                cells = np.ix_(columns, columns) if own.gamma.ndim == 2 else (columns, columns)
                np.add.at(gamma, cells, own.gamma * quantities[span])
        return delta, gamma

    def coefficients(self, quantities: Array, order: int = 2) -> tuple[float, Array, Array]:
        (delta, gamma), means, loadings = self.totals(quantities), self.moves.means, self.moves.loadings
        gamma *= order - 1
        constant = self.carry @ quantities - (delta + gamma @ means / 2) @ means
        return float(constant), -(delta + gamma @ means) @ loadings, -loadings.T @ gamma @ loadings / 2

    def unit_slopes(self) -> Array:
        """The `slopes` of one unit of each position, to first order."""
        slopes = np.zeros((len(self.carry), self.moves.loadings.shape[1]))
        for (holding, span), own, columns in zip(self.book.spans(), self.greeks, self.drivers.columns, strict=True):
            if len(columns):
                legs = own.delta[:, None] * self.moves.loadings[columns]
                slopes[span] = -(legs if holding.separable else legs.sum(axis=0))
        return slopes

    def pull_back(self, by_constant: float, by_slopes: Array, by_curvature: Array, order: int = 2) -> Array:
        """A figure's derivative by each position's quantity, from its derivatives by the `coefficients`."""
        means, loadings = self.moves.means, self.moves.loadings
        by_delta = -by_constant * means - loadings @ by_slopes
        by_gamma = np.outer(by_delta + by_constant * means / 2, means) - loadings @ by_curvature @ loadings.T / 2
        derivatives: Array = by_constant * self.carry
        for (holding, span), own, columns in zip(self.book.spans(), self.greeks, self.drivers.columns, strict=True):
            if len(columns):
                cells = np.ix_(columns, columns) if own.gamma.ndim == 2 else (columns, columns)
                linear, bent = own.delta * by_delta[columns], (order - 1) * own.gamma * by_gamma[cells]
                derivatives[span] += linear + bent if holding.separable else linear.sum() + bent.sum()
        return derivatives

    def law(self, order: int = 2) -> Quadratic:
        constant, slopes, curvature = self.coefficients(self.book.quantities, order)
        curvatures, axes = np.linalg.eigh(curvature) if curvature.any() else (0 * slopes, np.eye(len(slopes)))
        slopes = slopes @ axes
        size = math.sqrt(slopes @ slopes + curvatures @ curvatures)
        if not math.isfinite(size):
            raise OverflowError
        slopes[np.abs(slopes) < 1e-13 * size] = 0
        curvatures[np.abs(curvatures) < 1e-13 * size] = 0
        # Straight directions add up to one.
        bent = curvatures != 0
        slopes = np.append(slopes[bent], np.linalg.norm(slopes[~bent]))
        return Quadratic(constant, slopes, np.append(curvatures[bent], 0.0), self.moves.dof)
