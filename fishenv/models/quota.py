"""The effort that takes a given catch."""

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing
from fishenv.models.base import CATCH, EFFORT, Fishing, Model

_TOLERANCE = 1e-7
_MAX_ROUNDS = 60
_MANY = 600  # replicates
_EFFORT, _WANTED, _LOW, _HIGH, _LAST, _LAST_GAP, _GOING = range(7)  # the rows of a search


@borrowing
def _next_efforts(fishing: Array, search: Array, top: float) -> int:
    """From the catch that the efforts of `fishing` gave. Returns how many are still going."""
    going = 0
    for i in range(search.shape[1]):
        effort, wanted = search[_EFFORT, i], search[_WANTED, i]
        if search[_GOING, i]:
            gap = fishing[CATCH, i] - wanted
            search[_LOW if gap < 0 else _HIGH, i] = effort
            low, high = search[_LOW, i], search[_HIGH, i]
            near = abs(gap) <= _TOLERANCE * wanted or high - low <= _TOLERANCE * effort
            if near or low >= top:
                search[_GOING, i] = 0.0
            else:
                secant = effort - gap * (effort - search[_LAST, i]) / (gap - search[_LAST_GAP, i])
                search[_LAST, i], search[_LAST_GAP, i] = effort, gap
                effort = min(secant if low < secant < high else (low + high) / 2, top)
                going += 1
        search[_EFFORT, i] = fishing[EFFORT, i] = effort
    return going


def effort_for_catch(
    model: Model, stock: Array, catch: Array, power: Array, duration: float, max_effort: float
) -> Array:
    """The effort which, held for `duration`, takes `catch`; `max_effort` where that is too little.

    A secant search from below, kept inside a bracket. A replicate stops moving once it has
    converged, so it does not depend on the others.
    """
    result, which = np.empty(model.n), np.arange(model.n)
    search, fishing = np.zeros((_GOING + 1, model.n)), Fishing(model.n)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        guess = catch / (model.cpue(stock, search[_LOW]) * power * duration)
    search[_EFFORT] = fishing.effort[:] = np.where(catch > 0, np.minimum(guess, max_effort), 0.0)
    search[_WANTED], search[_LAST_GAP], search[_HIGH], search[_GOING] = catch, -catch, np.inf, 1.0
    fishing.power[:] = power
    for _ in range(_MAX_ROUNDS):
        model.advance(stock.copy(), fishing, duration, max_effort)
        if not (going := _next_efforts(fishing.rows, search, max_effort)):
            break
        if model.n > _MANY and going < 0.3 * model.n:  # go on with the slow ones alone
            result[which], left = search[_EFFORT], np.flatnonzero(search[_GOING])
            model, stock, which = model.take(left), stock.take(left, axis=1), which[left]
            search, rows, fishing = search.take(left, axis=1), fishing.rows, Fishing(going)
            fishing.rows[:] = rows[:, left]
    result[which] = search[_EFFORT]
    return result
