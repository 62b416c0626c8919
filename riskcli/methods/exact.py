"""Closed forms, and quadrature for books that hang on one risk factor."""

import math

import numpy as np

from riskcli.laws.base import Certain, Law
from riskcli.laws.elliptical import Elliptical
from riskcli.laws.folded import one_factor_law
from riskcli.laws.lognormal import Lognormal, LognormalMoments
from riskcli.methods.base import Method, Request
from riskcli.methods.bounds import along_line, bounded, kink_steps
from riskcli.methods.revaluation import Revaluation, revaluation
from riskcli.model.portfolio import Portfolio
from riskcli.numerics.arrays import Array
from riskcli.numerics.gaussian import REACH


def exact_law(book: Portfolio, request: Request) -> Law:
    loss = revaluation(book, request)
    book, drivers = loss.book, loss.drivers
    if not drivers.price_loadings.size:
        return Certain(loss.calm)
    if not drivers.lognormal:
        return _elliptical(loss)
    level, forwards = stock_terms(loss)
    if drivers.price_loadings.shape[1] > 1:
        covariance = book.market.covariance[np.ix_(drivers.factors, drivers.factors)] * request.horizon
        return bounded(LognormalMoments(level, forwards, covariance), loss)
    directions = forwards * drivers.price_loadings[:, 0]
    if directions.min() >= 0 or directions.max() <= 0:
        return Lognormal(level, forwards, drivers.deviations)
    return _one_factor(loss)


def stock_terms(loss: Revaluation) -> tuple[float, Array]:
    """The loss if every stock became worthless, and each stock position's expected value."""
    book, drivers = loss.book, loss.drivers
    growth = np.exp(drivers.growth) if drivers.lognormal else 1 + drivers.growth
    level = loss.level - book.cash * math.exp(book.market.rate * loss.horizon)
    return level, book.exposures[drivers.factors] * growth


def _elliptical(loss: Revaluation) -> Law:
    drivers = loss.drivers
    level, forwards = stock_terms(loss)
    risks = loss.book.exposures[drivers.factors] * drivers.deviations
    scale = float(np.linalg.norm(risks @ drivers.price_loadings))
    if scale <= 1e-14 * np.abs(risks).sum():
        return Certain(level - float(forwards.sum()))
    return Elliptical(level - float(forwards.sum()), scale, drivers.market.dof)


def _one_factor(loss: Revaluation) -> Law:
    direction = np.sign(loss.drivers.price_loadings[:, 0])
    curve, rounding = along_line(loss.loss_at, loss, direction), along_line(loss.rounding_at, loss, direction)
    return bounded(one_factor_law(curve, rounding, kink_steps(loss, direction), REACH), loss)


EXACT = Method("exact", exact_law, "a closed form, or quadrature in one dimension; no sampling")
