"""The standard normal law, and other laws as functions of a normal score."""

import math

import numpy as np
from scipy import special

from riskcli.numerics.arrays import Array, apply

# The largest score whose tail probability, 6e-300, is still a float.
REACH = 37.0


def cdf(y: Array | float) -> Array:
    return apply(special.ndtr, y)


def inverse_cdf(p: Array | float) -> Array:
    return apply(special.ndtri, p)


def density(y: Array | float) -> Array:
    return np.exp(-0.5 * np.square(y)) / math.sqrt(2 * math.pi)


def score_of(tail: float) -> float:
    """The score exceeded with probability `tail`."""
    return -float(special.ndtri(tail))


def student(y: Array, dof: float) -> Array:
    """The value of Student's t with the same rank as the score `y`."""
    tail = cdf(-np.abs(y))
    # The incomplete beta function keeps its digits in the far tail, and `stdtrit` near the centre.
    with np.errstate(divide="ignore", over="ignore"):
        far = np.sqrt(dof * (1 / apply(special.betaincinv, dof / 2, 0.5, 2 * tail) - 1))
    near = -apply(special.stdtrit, dof, np.maximum(tail, 1e-6))
    return np.sign(y) * np.where(tail < 1e-6, far, near)


def log_student_scale(y: Array, dof: float) -> Array:
    """`ln √(dof/χ²)` at the rank of the score `y`: the factor that turns normal moves into Student's."""
    tail = cdf(-np.abs(y))
    half = np.where(y > 0, special.gammaincinv(dof / 2, tail), special.gammainccinv(dof / 2, tail))
    return apply(np.log, dof / (2 * np.maximum(half, 1e-300))) / 2
