"""Importance sampling: where to put points, so that rare losses are seen and their errors are honest."""

import math
from dataclasses import dataclass

import numpy as np

from riskcli.methods.design import Design
from riskcli.methods.revaluation import Revaluation
from riskcli.numerics.arrays import Array
from riskcli.numerics.gaussian import cdf

# A lognormal factor wider than this has a mean that plain sampling estimates with a badly skewed error.
_WILD = 0.6
# Evenly spread points leave nearly all their error in the outermost strata, where it is skewed and the
# replicates understate it. Drawing the leading coordinates too wide makes the weights fade out there.
_WIDENED, _WIDTH = 3, 1.4


@dataclass(frozen=True)
class Proposal:
    """A mix of normal laws with these `means`; the last also has its own `scales`.

    The first is the true law, which bounds the weights, so a poor guess costs time but never accuracy.
    """

    shares: Array
    means: Array
    scales: Array

    def draw(self, selector: Array, normals: Array) -> tuple[Array, Array]:
        """Points and their weights, from standard normals and one more that picks the component."""
        widths = np.ones(normals.shape[1])
        widths[:_WIDENED] = _WIDTH
        points, ratios = self._mix(selector, normals, self.means / widths)
        leading = points[:, :_WIDENED]
        weights = widths.prod() * np.exp((1 - _WIDTH**2) / 2 * np.einsum("ij,ij->i", leading, leading))
        return points * widths, weights / ratios

    def _mix(self, selector: Array, normals: Array, means: Array) -> tuple[Array, Array | float]:
        """Points from the mix, and its density there over the standard normal's."""
        if len(self.shares) == 1:
            return normals, 1.0
        picks = np.searchsorted(np.cumsum(self.shares)[:-1], cdf(selector))
        points = normals * np.array([np.ones_like(self.scales), self.scales])[picks // (len(self.shares) - 1)]
        points += means[picks]
        # Each component's log density, less the standard one's, is linear in the point; the last also has a square.
        slopes = np.vstack([means[:-1], means[-1] / self.scales**2])
        log_ratios = points @ slopes.T - (means * slopes).sum(axis=1) / 2
        log_ratios[:, -1] += np.square(points) @ (1 - self.scales**-2) / 2 - np.log(self.scales).sum()
        return points, np.exp(log_ratios) @ self.shares


def propose(loss: Revaluation, design: Design, first: int) -> Proposal:
    """A proposal for the coordinates from `first` on; the conditional method integrates the one before."""
    request = loss.request
    hazards = _hazards(loss, design)[:, first:]
    hazards = hazards[np.linalg.norm(hazards, axis=1) > _WILD]
    mean, scales = (part[first:] for part in _tilt(design, request.depth))
    strength = float(mean @ mean + 2 * (np.log(scales) ** 2).sum())
    aimed = any(measure.tail or measure.needs.loss > 1 for measure in request.measures)
    tilted = strength > (0.05 if request.tail_only else 0.5) and aimed
    if tilted and request.depth > 3.5:  # a stepping stone, for milder measures asked with it
        hazards = np.vstack([hazards, mean / 2])
    plain = 0.25 if tilted and request.tail_only else 0.5
    if not (tilted or len(hazards)):
        return Proposal(np.ones(1), np.zeros((1, len(mean))), np.ones(len(mean)))
    spare = (0.25 if tilted else 1 - plain) if len(hazards) else 0.0
    shares = np.concatenate([[plain], np.full(len(hazards), spare / max(len(hazards), 1))])
    means = np.vstack([np.zeros(len(mean)), hazards])
    if not tilted:
        return Proposal(shares, means, np.ones(len(mean)))
    return Proposal(np.append(shares, 1 - plain - spare), np.vstack([means, mean]), scales)


def _tilt(design: Design, depth: float) -> tuple[Array, Array]:
    """Means and scales of the exponential twist of the quadratic (Glasserman and others, 2000).

    It is twisted as far from the true law, in relative entropy, as a shift by `depth` would be.
    """
    size = max(np.abs(design.slopes).max(), np.abs(design.curvatures).max()) or 1.0
    slopes, curvatures = design.slopes / size, design.curvatures / size
    twists = depth * np.geomspace(1e-3, 10, 160)[:, None]
    variances = 1 / np.clip(1 - 2 * twists * curvatures, 0.1, 10)
    means = twists * slopes * variances
    entropy = (variances - 1 - np.log(variances) + means**2).sum(axis=1)
    best = max(int(np.argmax(np.append(entropy, math.inf) > depth**2)) - 1, 0)
    return means[best], np.sqrt(variances[best])


def _hazards(loss: Revaluation, design: Design) -> Array:
    """Shifts towards the ways in which one driver alone can run away with the figure."""
    drivers, request = loss.drivers, loss.request
    if drivers.mixed:
        return np.outer([2.0, request.depth + 1.5], design.loadings[-1])
    widths, depth = drivers.deviations, request.depth
    loss_order = max(1.0, *(measure.needs.loss for measure in request.measures))
    gain_order = max(measure.needs.gain for measure in request.measures)
    if not drivers.lognormal or widths.max() * max(depth, loss_order, gain_order) < _WILD:
        return np.empty((0, design.dimension))
    high = np.full((1, drivers.count), 2.0)
    short = loss.changes(drivers.levels(high), drivers.levels(high + 1))[0] > 0
    lengths = [
        np.where(short, loss_order, gain_order) * widths,
        np.where(short & (widths * depth > 1), depth + widths / 2, 0.0),
    ]
    return np.vstack([length[length > 0, None] * design.loadings[length > 0] for length in lengths])
