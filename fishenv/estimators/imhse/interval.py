"""Interval arithmetic for kernels, on finite (low, high) pairs.

Each result is computed in the usual round-to-nearest mode and then moved outward by more than its
error can be, so the process's rounding mode is never touched. IEEE 754 bounds that error for + - *
and /. For exp, expm1 and log, the maths library is trusted to within 4 units in the last place.
"""

import math

from fishenv._jit import inlined

Interval = tuple[float, float]

EPSILON = 2.0**-52
_TINY = 1e-300  # covers underflow
_LIBRARY = 5 * EPSILON


@inlined
def down(x: float) -> float:
    return x - (abs(x) * EPSILON + _TINY)


@inlined
def up(x: float) -> float:
    return x + (abs(x) * EPSILON + _TINY)


@inlined
def point(x: float) -> Interval:
    return x, x


@inlined
def add(a: Interval, b: Interval) -> Interval:
    return down(a[0] + b[0]), up(a[1] + b[1])


@inlined
def sub(a: Interval, b: Interval) -> Interval:
    return down(a[0] - b[1]), up(a[1] - b[0])


@inlined
def mul(a: Interval, b: Interval) -> Interval:
    p, q, r, s = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    return down(min(min(p, q), min(r, s))), up(max(max(p, q), max(r, s)))


@inlined
def scale(factor: float, a: Interval) -> Interval:
    p, q = factor * a[0], factor * a[1]
    return down(min(p, q)), up(max(p, q))


@inlined
def div(a: Interval, b: Interval) -> Interval:
    """`b` must not hold zero."""
    p, q, r, s = a[0] / b[0], a[0] / b[1], a[1] / b[0], a[1] / b[1]
    return down(min(min(p, q), min(r, s))), up(max(max(p, q), max(r, s)))


@inlined
def _loosened(low: float, high: float) -> Interval:
    return low - (abs(low) * _LIBRARY + _TINY), high + (abs(high) * _LIBRARY + _TINY)


@inlined
def exp(a: Interval) -> Interval:
    low, high = _loosened(math.exp(a[0]), math.exp(a[1]))
    return max(low, 0.0), high


@inlined
def expm1(a: Interval) -> Interval:
    return _loosened(math.expm1(a[0]), math.expm1(a[1]))


@inlined
def log(a: Interval) -> Interval:
    """`a` must be above zero."""
    return _loosened(math.log(a[0]), math.log(a[1]))


@inlined
def positive_part(a: Interval) -> Interval:
    """For a quantity that cannot be negative, whatever rounding did to its ends."""
    return max(a[0], 0.0), max(a[1], 0.0)
