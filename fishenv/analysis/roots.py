"""All the zeros of a function of one number."""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array
from fishenv.models.search import last_true


def roots(function: Callable[[Array], Array], low: float, high: float) -> list[float]:
    """Where `function` changes sign, from a scan of 2,000 points."""
    points = np.linspace(low, high, 2000)
    below = function(points) < 0
    cells = np.flatnonzero(below[:-1] != below[1:])
    if not len(cells):
        return []
    return last_true(
        lambda x: (function(x) < 0) == below[cells], points[cells], points[cells + 1], 45
    ).tolist()
