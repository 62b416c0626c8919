"""Exponentially weighted variances."""

import math

import numpy as np

from riskcli.numerics.arrays import Array


def ewma_variances(moves: Array, decay: float) -> Array:
    """`v[t+1] = decay·v[t] + (1 − decay)·x[t]²` down each column, started at its mean square.

    There is one more row than in `moves`: the forecast for the next period.
    """
    squares = moves**2
    variances = [squares.mean(axis=0, keepdims=True)]
    run = max(1, int(-200 / math.log(decay)))  # as many steps as the powers of the decay stay in range
    for start in range(0, len(moves), run):
        block = squares[start : start + run]
        powers = (decay ** np.arange(1, len(block) + 1)).reshape(-1, *[1] * (moves.ndim - 1))
        variances.append(powers * (variances[-1][-1] + (1 - decay) * np.cumsum(block / powers, axis=0)))
    return np.concatenate(variances)


def volatility_ratios(moves: Array, decay: float) -> Array:
    """For each move, the volatility forecast for the next period over the one that it had itself."""
    variances = ewma_variances(moves, decay)
    ratios: Array = np.divide(variances[-1], variances[:-1], out=np.ones(moves.shape), where=variances[:-1] > 0)
    return np.sqrt(ratios)
