"""Array types, and the block size that keeps work in the processor's cache."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Curve: TypeAlias = Callable[[Array], Array]

BLOCK = 2**15


def blocks(count: int, width: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices of `count` rows, each of which makes about `size` numbers when a row makes `width`."""
    step = max(1, size // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def in_blocks(function: Curve, rows: Array, width: int, size: int = BLOCK) -> Array:
    """`function(rows)`, a block at a time."""
    if len(rows) * width <= size:
        return function(rows)
    return np.concatenate([function(rows[block]) for block in blocks(len(rows), width, size)])


def apply(function: Callable[..., Any], *arguments: Any) -> Array:
    """Call a ufunc whose result the type checker cannot see, as with all of SciPy's."""
    result: Array = function(*arguments)
    return result
