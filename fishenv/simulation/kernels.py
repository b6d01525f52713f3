"""The simulator's work before and after the model's own step."""

from collections.abc import Callable

from fishenv._arrays import Array
from fishenv._jit import borrowing, direct, inlined
from fishenv.models.base import ACTION, CATCH, EFFORT, MEAN_EFFORT, POWER, RATE, START_EFFORT
from fishenv.simd import WIDTH, Lanes, any_lane, clip, load, multiply_add, splat, store, where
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


@inlined
def _factor(factors: Array, varied: int, source: int, row: int, i: int) -> Lanes:
    """A source with no bit in `varied` is read at its start, which stays in the cache."""
    return load(factors, source, row, i * (varied >> source & 1))


@borrowing
def begin_step(
    action: Array, low: float, high: float, ramps: bool, fishing: Array, factors: Array,
    varied: int, row: int,
) -> bool:  # fmt: skip
    """Clip the actions, which are the effort's rate if it `ramps`, and set this step's fishing
    power. False, with nothing changed, if an action is not finite."""
    zero = splat(0.0)  # unless something is not finite
    for i in range(0, len(action), WIDTH):
        zero = multiply_add(load(action, i), 0.0, zero)
    if any_lane(zero != 0.0):
        return False
    for i in range(0, len(action), WIDTH):
        allowed = clip(load(action, i), low, high)
        store(allowed, fishing, ACTION, i)
        if ramps:
            store(allowed, fishing, RATE, i)
        store(load(fishing, EFFORT, i), fishing, START_EFFORT, i)
        power = _factor(factors, varied, CATCHABILITY, row, i)
        power *= _factor(factors, varied, IMPLEMENTATION, row, i)
        store(power, fishing, POWER, i)
    return True


@borrowing
def end_step(
    stock: Array, fishing: Array, factors: Array, varied: int, row: int, step: float,
    reports: Array, slot: int, shocked: int,
) -> bool:  # fmt: skip
    """Shock the first `shocked` classes, and write the step's report to the ring `reports`.
    False if the stock is not finite."""
    zero, last = splat(0.0), (slot + len(reports) - 1) % len(reports)
    for j in range(len(stock)):
        for i in range(0, stock.shape[1], WIDTH):
            x = load(stock, j, i)
            if j < shocked:
                x *= _factor(factors, varied, PROCESS, row, i)
                store(x, stock, j, i)
            zero = multiply_add(x, 0.0, zero)
    for i in range(0, fishing.shape[1], WIDTH):
        slip = _factor(factors, varied, IMPLEMENTATION, row, i)
        error = _factor(factors, varied, EFFORT_REPORT, row, i)
        true_effort = load(fishing, MEAN_EFFORT, i) * slip
        store(true_effort, fishing, MEAN_EFFORT, i)
        catch = load(fishing, CATCH, i) * (1.0 / step)
        catch *= _factor(factors, varied, CATCH_REPORT, row, i)
        licensed = load(fishing, EFFORT, i)
        licensed = where(licensed < _CLOSED * load(fishing, START_EFFORT, i), 0.0, licensed)
        store(licensed, fishing, EFFORT, i)
        effort, spent = licensed * (slip * error), true_effort * error
        arrival, cpue = _factor(factors, varied, ARRIVAL, row, i), catch / spent
        missing, unknown = arrival < 1.0, ~(where(arrival < 1.0, 0.0, spent) > 0.0)
        if any_lane(unknown):
            catch = where(missing, load(reports, last, REPORTED_CATCH, i), catch)
            effort = where(missing, load(reports, last, REPORTED_EFFORT, i), effort)
            cpue = where(unknown, load(reports, last, REPORTED_CPUE, i), cpue)
        store(catch, reports, slot, REPORTED_CATCH, i)
        store(effort, reports, slot, REPORTED_EFFORT, i)
        store(cpue, reports, slot, REPORTED_CPUE, i)
        store(where(missing, 1, 0), reports, slot, MISSING, i)
    return not any_lane(zero != 0.0)


def direct_steps() -> tuple[Callable[..., bool], Callable[..., bool]]:
    """`begin_step` and `end_step`, for contiguous arrays only."""
    fishing = "f8[:, ::1], f8[:, :, ::1], i8, i8"  # with the factors, their bits and their row
    return (
        direct(f"{__name__}:begin_step", f"f8[::1], f8, f8, b1, {fishing}"),
        direct(f"{__name__}:end_step", f"f8[:, ::1], {fishing}, f8, f8[:, :, ::1], i8, i8"),
    )
