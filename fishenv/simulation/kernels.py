"""The simulator's work before and after the model's own step."""

import math

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.models.base import ACTION, CATCH, EFFORT, MEAN_EFFORT, POWER, RATE, START_EFFORT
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
    action: Array, low: float, high: float, fishing: Array, factors: Array, row: int
) -> bool:
    """Clip the actions and set this step's fishing power. False if an action is not finite."""
    finite = True
    for i in range(len(action)):
        finite &= abs(action[i]) < math.inf
        fishing[ACTION, i] = min(max(action[i], low), high)
    if low < 0.0:  # only a rate can be negative
        for i in range(len(action)):
            fishing[RATE, i] = fishing[ACTION, i]
    for i in range(len(action)):
        fishing[START_EFFORT, i] = fishing[EFFORT, i]
    for i in range(len(action)):
        fishing[POWER, i] = factors[CATCHABILITY, row, i] * factors[IMPLEMENTATION, row, i]
    return finite


@kernel
def end_step(
    stock: Array,
    fishing: Array,
    factors: Array,
    row: int,
    step: float,
    reports: Array,
    slot: int,
    shocked: int,
) -> bool:
    """Shock the first `shocked` classes, and write the step's report to the ring `reports`.
    False if the stock is not finite."""
    finite = True
    for j in range(stock.shape[0]):
        for i in range(stock.shape[1]):
            stock[j, i] *= factors[PROCESS, row, i] if j < shocked else 1.0
            finite &= stock[j, i] < math.inf
    for i in range(fishing.shape[1]):
        fishing[MEAN_EFFORT, i] *= factors[IMPLEMENTATION, row, i]
    # With a spare slot in the ring these never overlap, and one loop a row can vectorise.
    new, old, per_year, n = reports[slot], reports[slot - 1], 1.0 / step, fishing.shape[1]
    for i in range(n):
        new[MISSING, i] = 1.0 if factors[ARRIVAL, row, i] < 1.0 else 0.0
    for i in range(n):
        catch = fishing[CATCH, i] * per_year * factors[CATCH_REPORT, row, i]
        held = old[REPORTED_CATCH, i]
        new[REPORTED_CATCH, i] = held if new[MISSING, i] else catch
    for i in range(n):
        seen = factors[IMPLEMENTATION, row, i] * factors[EFFORT_REPORT, row, i]
        effort, held = fishing[EFFORT, i] * seen, old[REPORTED_EFFORT, i]
        new[REPORTED_EFFORT, i] = held if new[MISSING, i] else effort
    for i in range(n):
        spent = fishing[MEAN_EFFORT, i] * factors[EFFORT_REPORT, row, i]
        cpue, held = new[REPORTED_CATCH, i] / spent, old[REPORTED_CPUE, i]
        new[REPORTED_CPUE, i] = cpue if (spent > 0.0) & (new[MISSING, i] == 0.0) else held
    return finite
