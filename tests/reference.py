"""Figures worked out from their definitions, with SciPy and none of riskcli's numerics."""

from itertools import pairwise

import numpy as np
from scipy import integrate, optimize, special

DISTORTIONS = {
    "wang:0.5": lambda u: special.ndtr(special.ndtri(u) + 0.5),
    "proportional-hazard:0.6": lambda u: u**0.6,
    "dual-power:3": lambda u: u * (3 - 3 * u + u * u),
    "exponential:4": lambda u: np.expm1(-4 * u) / np.expm1(-4),
}
SMOOTH_MEASURES = ["var:0.99", "es:0.99", "es:0.6", "tce:0.95", "wce:0.95", *DISTORTIONS]
MOMENTS = ["mean", "variance", "stdev", "semivariance"]


def integral(function, edges):
    pieces = pairwise(edges)
    return sum(integrate.quad(function, a, b, epsabs=1e-10, epsrel=1e-10, limit=200)[0] for a, b in pieces)


def figure(name, survival, low=-np.inf, high=np.inf, centre=0.0):
    """A measure of a continuous loss between `low` and `high`, from `survival(x) = P(L > x)`."""

    def choquet(h):
        gains = integral(lambda x: 1 - h(survival(x)), [low, centre])
        return centre + integral(lambda x: h(survival(x)), [centre, high]) - gains

    if name in DISTORTIONS:
        return choquet(DISTORTIONS[name])
    if name in MOMENTS:
        mean = choquet(lambda u: u)
        upper = integral(lambda x: 2 * (x - mean) * survival(x), [mean, high])
        lower = integral(lambda x: 2 * (mean - x) * (1 - survival(x)), [low, mean])
        return dict(zip(MOMENTS, [mean, upper + lower, np.sqrt(upper + lower), upper], strict=True))[name]
    key, confidence = name.split(":")
    tail = 1 - float(confidence)
    var = optimize.brentq(lambda x: survival(x) - tail, max(low, -1e6), min(high, 1e6), xtol=1e-13)
    return var if key == "var" else var + integral(survival, [var, high]) / tail


class Pair:
    """Two lognormal stocks and cash, against the bank account.

    Given the first stock's score the second is lognormal, so the inner integral is Black's formula and the
    outer a fine trapezoid rule. With a correlation of ±1 only the roots along that score are needed.
    """

    def __init__(self, book, horizon):
        market = book.market
        self.level = book.exposures.sum() * np.exp(market.rate * horizon)
        self.s = np.sqrt(np.diag(market.covariance) * horizon)
        self.rho = market.covariance[0, 1] * horizon / self.s.prod()
        self.medians = book.exposures * np.exp(market.drifts * horizon - self.s**2 / 2)
        self.rest = self.s[1] * np.sqrt(max(1 - self.rho**2, 0))
        self.y = np.linspace(-10, 12, 8801)
        self.weights = np.exp(-(self.y**2) / 2) / np.exp(-(self.y**2) / 2).sum()
        self.first, self.second = self.values(self.y)
        self.scale = np.abs(self.medians) @ self.s

    def values(self, y):
        return self.medians[0] * np.exp(self.s[0] * y), self.medians[1] * np.exp(self.rho * self.s[1] * y)

    def beyond(self, x):
        """`P(L > x)` and `E[(L − x)⁺]`."""
        if self.rest < 1e-6:
            return self._beyond_on_a_line(x)
        room, side = self.level - x - self.first, np.sign(self.medians[1])
        score = np.log(np.maximum(room / self.second, 1e-300)) / self.rest
        chance = special.ndtr(side * score)
        part = self.second * np.exp(self.rest**2 / 2) * special.ndtr(side * (score - self.rest))
        return min(self.weights @ chance, 1.0), self.weights @ (room * chance - part)

    def _beyond_on_a_line(self, x):
        def excess(y):
            return self.level - x - sum(self.values(y))

        cells = np.flatnonzero(np.diff(self.level - x - self.first - self.second > 0))
        roots = [optimize.brentq(excess, self.y[i], self.y[i + 1], xtol=1e-14) for i in cells]
        slopes = self.s * [1, self.rho]
        chance = mean = 0.0
        for a, b in pairwise([self.y[0], *roots, self.y[-1]]):
            if excess((a + b) / 2) > 0:
                chance += special.ndtr(b) - special.ndtr(a)
                shares = np.exp(slopes**2 / 2) * (special.ndtr(b - slopes) - special.ndtr(a - slopes))
                mean -= self.medians @ shares
        return chance, mean + (self.level - x) * chance

    def quantile(self, tail):
        return optimize.brentq(lambda x: self.beyond(x)[0] - tail, -1e13, 1e13, xtol=1e-11, maxiter=300)

    def figure(self, name):
        if name in DISTORTIONS:
            return self._distorted(DISTORTIONS[name])
        key, confidence = name.split(":")
        tail = 1 - float(confidence)
        var = self.quantile(tail)
        return var if key == "var" else var + self.beyond(var)[1] / tail

    def _distorted(self, h):
        edges = [self.quantile(special.ndtr(-score)) for score in np.arange(-7, 8.1, 0.5)]

        def height(x):
            return np.array([h(self.beyond(point)[0]) for point in x])

        return edges[0] + sum(integrate.fixed_quad(height, a, b, n=16)[0] for a, b in pairwise(edges))
