"""The simulator's work before and after the model's own step."""

import math

from fishenv._arrays import Array
from fishenv._jit import borrowing
from fishenv.models.base import ACTION, CATCH, EFFORT, MEAN_EFFORT, POWER, RATE, START_EFFORT
from fishenv.simd import WIDTH, any_lane, clip, load, store, where
from fishenv.simulation.noise import (
    ARRIVAL,
    CATCH_REPORT,
    CATCHABILITY,
    EFFORT_REPORT,
    IMPLEMENTATION,
    PROCESS,
)

REPORTED_CATCH, REPORTED_EFFORT, REPORTED_CPUE, MISSING = range(4)
# Of the effort before. Rounding can leave this much of a closure, which would go on reporting CPUE.
_CLOSED = 1e-12


@borrowing
def begin_step(
    action: Array, low: float, high: float, ramps: bool, fishing: Array, factors: Array, row: int
) -> bool:
    """Clip the actions, which are the effort's rate if it `ramps`, and set this step's fishing
    power. False, with nothing changed, if an action is not finite."""
    for i in range(0, len(action), WIDTH):
        if any_lane(~(abs(load(action, i)) < math.inf)):
            return False
    for i in range(0, len(action), WIDTH):
        allowed = clip(load(action, i), low, high)
        store(allowed, fishing, ACTION, i)
        if ramps:
            store(allowed, fishing, RATE, i)
        store(load(fishing, EFFORT, i), fishing, START_EFFORT, i)
        power = load(factors, CATCHABILITY, row, i) * load(factors, IMPLEMENTATION, row, i)
        store(power, fishing, POWER, i)
    return True


@borrowing
def end_step(
    stock: Array, fishing: Array, factors: Array, row: int, step: float, reports: Array, slot: int,
    shocked: int,
) -> bool:  # fmt: skip
    """Shock the first `shocked` classes, and write the step's report to the ring `reports`.
    False if the stock is not finite."""
    finite, last = True, (slot + len(reports) - 1) % len(reports)
    for j in range(len(stock)):
        for i in range(0, stock.shape[1], WIDTH):
            x = load(stock, j, i)
            if j < shocked:
                x *= load(factors, PROCESS, row, i)
                store(x, stock, j, i)
            finite &= not any_lane(~(x < math.inf))
    for i in range(0, fishing.shape[1], WIDTH):
        slip, error = load(factors, IMPLEMENTATION, row, i), load(factors, EFFORT_REPORT, row, i)
        true_effort = load(fishing, MEAN_EFFORT, i) * slip
        store(true_effort, fishing, MEAN_EFFORT, i)
        catch = load(fishing, CATCH, i) * (1.0 / step) * load(factors, CATCH_REPORT, row, i)
        licensed = load(fishing, EFFORT, i)
        licensed = where(licensed < _CLOSED * load(fishing, START_EFFORT, i), 0.0, licensed)
        store(licensed, fishing, EFFORT, i)
        effort, spent = licensed * (slip * error), true_effort * error
        missing, cpue = load(factors, ARRIVAL, row, i) < 1.0, catch / spent
        unknown = missing | ~(spent > 0.0)
        if any_lane(unknown):
            catch = where(missing, load(reports, last, REPORTED_CATCH, i), catch)
            effort = where(missing, load(reports, last, REPORTED_EFFORT, i), effort)
            cpue = where(unknown, load(reports, last, REPORTED_CPUE, i), cpue)
        store(catch, reports, slot, REPORTED_CATCH, i)
        store(effort, reports, slot, REPORTED_EFFORT, i)
        store(cpue, reports, slot, REPORTED_CPUE, i)
        store(where(missing, 1, 0), reports, slot, MISSING, i)
    return finite
