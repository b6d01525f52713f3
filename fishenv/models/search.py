"""One-dimensional searches over a batch.

Each runs a fixed number of rounds, so a replicate's answer does not depend on the others.
"""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array

_GOLDEN = (np.sqrt(5) - 1) / 2


def maximise(
    function: Callable[[Array], Array], low: Array, high: Array, rounds: int = 50
) -> Array:
    """The peak of a single-peaked function, by golden section. Ties go to the lower end."""
    for _ in range(rounds):
        reach = _GOLDEN * (high - low)
        left, right = high - reach, low + reach
        rising = function(left) < function(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return low


def highest_peak(function: Callable[[Array], Array], top: Array) -> Array:
    """The highest of several peaks between 0 and `top`, by a scan and then a search."""
    places = np.linspace(0, 1, 41)[:, None] ** 2 * top
    best = np.array([function(place) for place in places]).argmax(axis=0)
    low, high = (np.take_along_axis(places, (best + i).clip(0, 40)[None], 0)[0] for i in (-1, 1))
    return maximise(function, low, high, 40)


def last_true(
    holds: Callable[[Array], np.ndarray], low: Array, high: Array, rounds: int = 60
) -> Array:
    """Where a condition that holds at `low` stops holding, by bisection."""
    for _ in range(rounds):
        middle = (low + high) / 2
        still = holds(middle)
        low, high = np.where(still, middle, low), np.where(still, high, middle)
    return low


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
