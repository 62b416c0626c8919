"""Tail probabilities from a moment generating function, with all their digits however small they are.

`P(Q > 0) = 1/(2πi) ∫ M(s)/s ds` along any contour that passes to the right of 0. Through the saddle point
the integrand hardly oscillates, and a hyperbola in `sinh` turns even a tail as slow as `1/√s` into an
exponential one, on which the trapezoid rule converges geometrically.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcli.numerics.arrays import Array

# `ln M`, for a row of real or complex arguments to each problem; NaN or infinite where `M` does not exist.
LogTransform = Callable[[NDArray[Any]], NDArray[Any]]

_NEGLIGIBLE = -30.0
_FARTHEST = 48


def tail_probabilities(log_transform: LogTransform, sides: Array, bends: Sequence[float]) -> Array:
    """`P(Q > 0)` where the side is 1, and `P(Q < 0)` where it is -1.

    `bends` are the slopes, from the vertical, along which the transform may be continued.
    """

    def exponent(s: NDArray[Any]) -> NDArray[Any]:
        logs: NDArray[Any] = log_transform(s) - np.log(s * sides[:, None])
        return logs

    with np.errstate(all="ignore"):
        saddles = _saddles(exponent, sides)
        peaks = exponent(saddles)
        heights = np.abs(saddles) * 0.5 ** np.arange(28)
        narrow = (exponent(saddles + 1j * heights).real > peaks - 0.5) | (np.arange(28) == 27)
        widths = np.take_along_axis(heights, narrow.argmax(axis=1)[:, None], axis=1)

        def log_integrand(v: Array, bend: Array | float) -> NDArray[Any]:
            s = saddles + widths * (1j * np.sinh(v) + bend * (np.cosh(v) - 1))
            logs: NDArray[Any] = exponent(s) - peaks + np.log(np.cosh(v) - 1j * bend * np.sinh(v))
            return logs

        ends = np.array([_end(log_integrand(np.arange(float(_FARTHEST)), bend).real) for bend in bends])
        best, end = np.array(bends)[ends.argmin(axis=0), None], np.minimum(ends.min(axis=0), _FARTHEST)
        integrals = _trapezoid(lambda v: np.nan_to_num(np.exp(log_integrand(v, best)).real), end)
        sizes = np.exp(peaks + np.log(widths))[:, 0]
    return np.where(sizes > 0, np.clip(sizes * integrals / math.pi, 0, 1), 0.0)


def _saddles(exponent: LogTransform, sides: Array) -> Array:
    """The real minimum of the integrand, which is convex, by zooming in on `ln |s|`."""
    centres, span = np.full((len(sides), 1), 160.0), 180.0
    for _ in range(16):
        points = centres + span * np.linspace(-1, 1, 9)
        values = np.nan_to_num(exponent(sides[:, None] * np.exp(points)), nan=math.inf, neginf=math.inf)
        centres, span = np.take_along_axis(points, values.argmin(axis=1)[:, None], axis=1), span / 4
    saddles: Array = sides[:, None] * np.exp(centres)
    return saddles


def _end(magnitudes: Array) -> Array:
    """Where along a contour the integrand has died away; infinite if it swells first."""
    dead = magnitudes < _NEGLIGIBLE
    ends = np.where(dead.any(axis=1), dead.argmax(axis=1), _FARTHEST)
    swells = ((magnitudes > 3) & (np.arange(_FARTHEST) < ends[:, None])).any(axis=1)
    return np.where(swells, math.inf, ends)


def _trapezoid(integrand: Callable[[Array], Array], ends: Array) -> Array:
    """Halving the step squares the error, so sums that agree to 1e-7 leave the finer right to rounding."""
    count = 8 * int(ends.max())
    total: Array = (0.5 + integrand(ends[:, None] * np.arange(1, count + 1) / count).sum(axis=1)) / count
    for _ in range(6):
        middles = integrand(ends[:, None] * (np.arange(count) + 0.5) / count).mean(axis=1)
        settled = (np.abs(middles - total) <= 1e-7 * np.abs(total)).all()
        total, count = (total + middles) / 2, 2 * count
        if settled:
            break
    return total * ends
