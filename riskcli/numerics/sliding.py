"""The largest values of many windows at once."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from riskcli.numerics.arrays import Array, blocks


def largest(rows: Array, count: int) -> Array:
    """The `count` largest along the last axis, largest first."""
    return np.sort(rows, axis=-1)[..., : -count - 1 : -1]


def sliding_largest(values: Array, size: int, count: int) -> Array:
    """The `count` largest of every run of `size` values, largest first.

    A group of neighbouring runs shares a core. It is sorted once, and each run then sorts only the core's
    largest with the few values that it has on either side.
    """
    group = max(1, min(math.isqrt(size), size - count + 1))
    runs, edge = len(values) - size + 1, group - 1
    spans = sliding_window_view(np.append(values, np.zeros(-runs % group)), size + edge)[::group]
    found = []
    for block in blocks(len(spans), size + group * (count + edge)):
        before, core, after = np.split(spans[block], [edge, size], axis=1)
        candidates = np.empty((len(core), group, count + edge))
        candidates[..., :count] = largest(core, count)[:, None]
        candidates[..., count:] = sliding_window_view(np.hstack([before, after]), edge, axis=1)
        found.append(largest(candidates, count).reshape(-1, count))
    return np.concatenate(found)[:runs]
