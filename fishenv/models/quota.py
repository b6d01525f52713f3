"""The effort that takes a given catch."""

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Fishing, Model

_TOLERANCE = 1e-7
_MAX_ROUNDS = 60


def effort_for_catch(
    model: Model, stock: Array, catch: Array, power: Array, duration: float, max_effort: float
) -> Array:
    """The effort which, held for `duration`, takes `catch`; `max_effort` where that is too little.

    A secant search from below, kept inside a bracket. A replicate stops moving once it has
    converged, so it does not depend on the others.
    """
    result, which = np.empty(model.n), np.arange(model.n)
    low, high = np.zeros(model.n), np.full(model.n, np.inf)
    last_effort, last_gap = low, -catch
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        guess = catch / (model.cpue(stock, low) * power * duration)
        effort = np.where(catch > 0, np.minimum(guess, max_effort), 0.0)
        for _ in range(_MAX_ROUNDS):
            fishing = Fishing(model.n)
            fishing.effort[:], fishing.power[:] = effort, power
            model.advance(stock.copy(), fishing, duration, max_effort)
            gap = fishing.catch - catch
            low, high = np.where(gap < 0, effort, low), np.where(gap < 0, high, effort)
            done = (abs(gap) <= _TOLERANCE * catch) | (low >= max_effort)
            done |= high - low <= _TOLERANCE * effort
            if done.all():
                break
            secant = effort - gap * (effort - last_effort) / (gap - last_gap)
            proposal = np.where((secant > low) & (secant < high), secant, (low + high) / 2)
            last_effort, last_gap = effort, gap
            effort = np.where(done, effort, np.minimum(proposal, max_effort))
            if model.n > 100 and done.mean() > 0.7:  # go on with the slow ones alone
                result[which], left = effort, np.flatnonzero(~done)
                model, stock, which = model.take(left), stock.take(left, axis=1), which[left]
                rows = np.array([catch, power, low, high, last_effort, last_gap, effort])
                catch, power, low, high, last_effort, last_gap, effort = rows[:, left]
    result[which] = effort
    return result
