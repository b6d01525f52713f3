"""Array types and layouts.

Inside the simulator a stock is (classes, replicates), which is what vectorises. Users get one row
a replicate: (replicates,) for a single class, else (replicates, classes).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]  # float64, but NumPy's own annotations often lose the width
Keys = NDArray[np.uint64]

CACHE_LINE = 64  # bytes
_FEW = 2048  # numbers, too few for their alignment to repay its cost


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line. In NumPy's own, every vector may straddle two."""
    size = math.prod(shape)
    if size < _FEW:
        return np.zeros(shape)
    room = np.zeros(size + CACHE_LINE // 8)
    first = -room.ctypes.data % CACHE_LINE // 8
    return room[first : first + size].reshape(shape)


def total(rows: Array) -> Array:
    """The sum of the rows, in order. NumPy's own would round differently for a batch of one."""
    if len(rows) == 1:
        return rows[0].copy()
    summed = rows[0] + rows[1]
    for row in rows[2:]:
        summed += row
    return summed


def to_rows(stock: Array) -> Array:
    """A copy of `stock` in the users' layout."""
    return stock[0].copy() if len(stock) == 1 else stock.T.copy()


def from_rows(stock: ArrayLike) -> Array:
    """`stock` in the simulator's layout."""
    rows = np.ascontiguousarray(np.asarray(stock, dtype=float).T)
    return rows[None] if rows.ndim == 1 else rows
