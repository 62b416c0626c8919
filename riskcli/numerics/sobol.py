"""Randomised Sobol' points as normal scores. `scipy.stats.qmc` would triple the start-up time."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from riskcli.numerics.arrays import Array
from riskcli.numerics.gaussian import inverse_cdf

# Independent randomisations. Row `i` of any block of points belongs to number `i % REPLICATES`.
REPLICATES = 16
_BITS = 20
_BLOCK_NUMBERS = 2**16  # so that a block stays in the cache while it is worked on

# Primitive polynomials, with the initial direction numbers of Joe and Kuo (2008), for coordinates 2 to 32.
_JOE_KUO = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
    103: (1, 1, 1, 15, 7, 5),
    109: (1, 3, 1, 15, 13, 25),
    115: (1, 1, 5, 5, 19, 61),
    131: (1, 3, 7, 11, 23, 15, 103),
    137: (1, 3, 7, 13, 13, 15, 69),
    143: (1, 1, 3, 13, 7, 35, 63),
    145: (1, 3, 5, 9, 1, 25, 53),
    157: (1, 3, 1, 13, 9, 35, 107),
    167: (1, 3, 1, 5, 27, 61, 31),
    171: (1, 1, 5, 11, 19, 41, 61),
    185: (1, 3, 5, 3, 3, 13, 69),
    191: (1, 1, 7, 13, 1, 19, 1),
    193: (1, 3, 7, 5, 13, 19, 59),
    203: (1, 1, 3, 9, 25, 29, 41),
    211: (1, 3, 5, 13, 23, 1, 55),
    213: (1, 3, 7, 3, 13, 59, 17),
}


@cache
def direction_numbers() -> NDArray[np.uint32]:
    """A row of left-aligned direction numbers for each tabulated coordinate."""
    table = [[1] * _BITS]
    for polynomial, initial in _JOE_KUO.items():
        degree, m = len(initial), list(initial)
        while len(m) < _BITS:
            following = m[-degree]
            for lag in range(1, degree + 1):
                following ^= (polynomial >> (degree - lag) & 1) * (m[-lag] << lag)
            m.append(following)
        table.append(m)
    return np.array(table, dtype=np.uint32) << np.arange(31, 31 - _BITS, -1, dtype=np.uint32)


@lru_cache(maxsize=8)
def _generators(seed: int, dimension: int) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """Direction numbers after Matoušek's linear scramble, and digital shifts, for each replicate."""
    rng = np.random.default_rng(seed)
    shape = (_BITS, REPLICATES, dimension)
    diagonal = (np.uint32(1) << np.arange(31, 31 - _BITS, -1, dtype=np.uint32))[:, None, None]
    # Past the table, random triangular generators: each coordinate alone is still perfectly stratified.
    numbers = rng.integers(2**32, size=shape, dtype=np.uint32) & ~(diagonal - 1) | diagonal
    tabulated = direction_numbers()[:dimension].T
    numbers[:, :, : tabulated.shape[1]] = tabulated[:, None, :]
    scramble = rng.integers(2**32, size=shape, dtype=np.uint32) & (diagonal - 1) | diagonal
    scrambled = np.zeros(shape, dtype=np.uint32)
    for bit in range(_BITS):
        scrambled ^= ((numbers & diagonal[bit]) != 0) * scramble[bit]
    return scrambled, rng.integers(2**32, size=shape[1:], dtype=np.uint32)


@lru_cache(maxsize=128)  # every horizon and every book of a batch asks for the same blocks
def _block(seed: int, dimension: int, start: int, size: int) -> Array:
    numbers, shifts = _generators(seed, dimension)
    points = np.empty((size, REPLICATES, dimension), dtype=np.uint32)
    points[0] = shifts
    for bit in range(_BITS):
        if start >> bit & 1:
            points[0] ^= numbers[bit]
    for bit in range(size.bit_length() - 1):
        points[1 << bit : 2 << bit] = points[: 1 << bit] ^ numbers[bit]
    scores = inverse_cdf((points.reshape(-1, dimension) + 0.5) / 2**32)
    scores.flags.writeable = False
    return scores


def normal_points(seed: int, dimension: int, start: int, stop: int) -> Iterator[Array]:
    """Points `start` to `stop` of all replicates, in blocks. Both are multiples of `REPLICATES`."""
    largest = 1 << max(0, (_BLOCK_NUMBERS // (REPLICATES * dimension)).bit_length() - 1)
    index, end = start // REPLICATES, stop // REPLICATES
    while index < end:
        size = min(largest, 1 << ((end - index).bit_length() - 1), index & -index or largest)
        yield _block(seed, dimension, index, size)
        index += size
