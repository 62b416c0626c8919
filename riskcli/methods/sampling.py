"""Weighted quasi-random scenarios, which both sampling methods draw."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from riskcli.methods.design import Design
from riskcli.methods.importance import propose
from riskcli.methods.revaluation import Revaluation
from riskcli.numerics.arrays import Array
from riskcli.numerics.sobol import normal_points


class Block(NamedTuple):
    """Points in the design's coordinates and as the drivers' scores; `leading` is the first normal, raw."""

    points: Array
    scores: Array
    weights: Array
    leading: Array


class Scenarios:
    """Scores for the coordinates from `first` on. The same seed gives the same normals at every horizon."""

    def __init__(self, loss: Revaluation, design: Design, first: int):
        self._proposal, self._first = propose(loss, design, first), first
        self._loadings, self._seed = (
            np.ascontiguousarray(design.loadings[:, first:].T),
            loss.request.settings.seed,
        )
        self._dimension = design.dimension

    def draw(self, start: int, stop: int) -> Iterator[Block]:
        mixed = len(self._proposal.shares) > 1
        for normals in normal_points(self._seed, self._dimension + mixed, start, stop):
            # An early coordinate picks the component, so that each component's own points are evenly spread.
            selector, own = normals[:, 0], normals[:, int(mixed) :]
            points, weights = self._proposal.draw(selector, own[:, self._first :])
            yield Block(points, points @ self._loadings, weights, own[:, 0])
