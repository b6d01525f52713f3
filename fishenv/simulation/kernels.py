"""The simulator's work before and after the model's own step."""

import math

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER
from fishenv.simulation.noise import (
    ARRIVAL,
    CATCH_REPORT,
    CATCHABILITY,
    EFFORT_REPORT,
    IMPLEMENTATION,
    PROCESS,
)

REPORTED_CATCH, REPORTED_EFFORT, REPORTED_CPUE, MISSING = range(4)


@kernel
def begin_step(
    action: Array, low: float, high: float, clipped: Array, fishing: Array, factors: Array, row: int
) -> bool:
    """Clip the actions and set this step's fishing power. False if an action is not finite."""
    finite = True
    for i in range(len(action)):
        finite &= abs(action[i]) < math.inf
        clipped[i] = min(max(action[i], low), high)
    for i in range(len(action)):
        fishing[POWER, i] = factors[CATCHABILITY, row, i] * factors[IMPLEMENTATION, row, i]
    return finite


@kernel
def end_step(
    stock: Array, fishing: Array, factors: Array, row: int, step: float, reports: Array, slot: int
) -> bool:
    """Shock the stock, and write the step's report to the ring `reports`. False if the stock is
    not finite."""
    finite = True
    for j in range(stock.shape[0]):
        for i in range(stock.shape[1]):
            stock[j, i] *= factors[PROCESS, row, i]
            finite &= stock[j, i] < math.inf
    for i in range(stock.shape[1]):
        fishing[MEAN_EFFORT, i] *= factors[IMPLEMENTATION, row, i]
    new, old, per_year = reports[slot], reports[slot - 1], 1.0 / step
    for i in range(stock.shape[1]):
        catch = fishing[CATCH, i] * per_year * factors[CATCH_REPORT, row, i]
        seen = factors[EFFORT_REPORT, row, i]
        spent = fishing[MEAN_EFFORT, i] * seen
        effort = fishing[EFFORT, i] * factors[IMPLEMENTATION, row, i] * seen
        arrived = factors[ARRIVAL, row, i] >= 1.0
        new[REPORTED_CATCH, i] = catch if arrived else old[REPORTED_CATCH, i]
        new[REPORTED_EFFORT, i] = effort if arrived else old[REPORTED_EFFORT, i]
        new[REPORTED_CPUE, i] = catch / spent if arrived and spent > 0.0 else old[REPORTED_CPUE, i]
        new[MISSING, i] = 0.0 if arrived else 1.0
    return finite
