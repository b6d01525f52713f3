"""What NumPy does slowly, for the arrays that every step passes through."""

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import kernel


@kernel
def clipped(values: Array, low: float, high: float) -> Array:
    """As `np.clip` of one row, in a quarter of the time."""
    result = np.empty(len(values))
    for i in range(len(values)):
        result[i] = min(max(values[i], low), high)
    return result
