"""What NumPy does slowly, for the arrays that every step passes through."""

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, kernel


@kernel
def clipped(values: Array, low: float, high: float) -> Array:
    """As `np.clip` of one row, in a quarter of the time."""
    result = np.empty(len(values))
    for i in range(len(values)):
        result[i] = min(max(values[i], low), high)
    return result


@borrowing
def add_scaled(sums: Array, factor: float, values: Array) -> None:
    """`sums += factor * values`, with no array in between."""
    for i in range(len(sums)):
        sums[i] += factor * values[i]
