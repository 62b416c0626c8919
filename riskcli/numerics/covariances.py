"""Covariance matrices estimated from rows of observations, oldest first."""

import numpy as np

from riskcli.numerics.arrays import Array


def sample_covariance(rows: Array) -> Array:
    centred = rows - rows.mean(axis=0)
    covariance: Array = centred.T @ centred / (len(rows) - 1)
    return covariance


def ewma_covariance(rows: Array, decay: float) -> Array:
    """The forecast of `ewma_variances` for every pair: zero mean, started at the mean product."""
    count = len(rows)
    weights = (1 - decay) * decay ** np.arange(count - 1, -1, -1) + decay**count / count
    weighted = rows * np.sqrt(weights)[:, None]
    covariance: Array = weighted.T @ weighted
    return covariance


def shrunk_covariance(rows: Array) -> tuple[Array, float]:
    """Ledoit and Wolf's (2004) blend of the sample's matrix with a multiple of the identity, and the latter's share."""
    centred, (count, width) = rows - rows.mean(axis=0), rows.shape
    sample = centred.T @ centred / count
    target = np.trace(sample) / width * np.eye(width)
    distance = np.sum((sample - target) ** 2)
    noise = (np.mean(np.sum(centred**2, axis=1) ** 2) - np.sum(sample**2)) / count
    share = float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0
    return (1 - share) * sample + share * target, share
