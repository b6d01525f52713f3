"""The least and the most that a surplus-production stock can become, for parameters in ranges.

The stock x is a share of k, and grows at the rate r A(x) D(x): A is the production curve, which
falls with m, and D the factor of depensation, which falls with its threshold. Any of the three may
be at either end of its range, and which end is the worst changes with the signs of A and D.
"""

import math

from fishenv._arrays import Array
from fishenv._jit import borrowing, inlined
from fishenv.models.base import CATCH, EFFORT, POWER, RATE
from fishenv.simd import (
    WIDTH,
    Lanes,
    any_lane,
    clip,
    exp_and_expm1,
    load,
    log,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)
from fishenv.simd import multiply_add as fma

# The rows of `packed`: q; the low and the high end of r, of m and of the threshold; then -1 for the
# least stock or 1 for the most; and in discrete time the other end of the stock's range.
Q, R, M, THRESHOLD, SIDE, OTHER_END = 0, 1, 3, 5, 7, 8
_STRIDE = 0.15  # of a step of the integrator, in the stock's own time
_FEW = 1e-12  # of k: the least stock is then 0, and the most goes no lower
_PIECES = 16

Ranges = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # the rows from R to SIDE


@inlined
def _curve(x: Lanes, m: Lanes) -> Lanes:
    found = 1.0 - x
    if any_lane(m != 2.0):
        logs = log(maximum(x, 1e-100))
        bent = where(m == 1.0, logs, exp_and_expm1((m - 1.0) * logs)[1] / (m - 1.0))
        found = where(m == 2.0, found, -bent)
    return found


@inlined
def _factor(x: Lanes, threshold: Lanes) -> Lanes:
    return where(threshold > 0.0, (x - threshold) / (x + threshold), 1.0)


@inlined
def _extreme(curves: tuple[Lanes, Lanes], low: Lanes, high: Lanes, p: Ranges) -> Lanes:
    """Of r times one of `curves` times D, for a stock from `low` to `high`."""
    side = p[6]
    one, other = side * curves[0], side * curves[1]
    most = maximum(one, other)
    if any_lane(p[5] > 0.0):
        least_factor, most_factor = _factor(low, p[5]), _factor(high, p[4])
        most = maximum(one * least_factor, other * least_factor)
        most = maximum(most, maximum(one * most_factor, other * most_factor))
    return side * most * where(most > 0.0, p[1], p[0])


@inlined
def _growth(x: Lanes, p: Ranges, logistic: bool) -> Lanes:
    if logistic:  # the same result, sooner
        return (1.0 - x) * where(p[6] * (1.0 - x) > 0.0, p[1], p[0])
    curve = other = _curve(x, where(p[6] > 0.0, p[2], p[3]))
    if any_lane(p[5] > 0.0):  # only a negative D can make the other end of m the worst
        other = where(p[5] > 0.0, _curve(x, where(p[6] > 0.0, p[3], p[2])), curve)
    return _extreme((curve, other), x, x, p)


@inlined
def _ranges(packed: Array, i: int) -> Ranges:
    return (
        load(packed, R, i), load(packed, R + 1, i), load(packed, M, i), load(packed, M + 1, i),
        load(packed, THRESHOLD, i), load(packed, THRESHOLD + 1, i), load(packed, SIDE, i),
    )  # fmt: skip


@inlined
def _integrated(
    x: Lanes, e: Lanes, push: Lanes, q: Lanes, p: Ranges, duration: float, top: float,
    logistic: bool,
) -> tuple[Lanes, Lanes]:  # fmt: skip
    """The stock and its catch, by Runge and Kutta's method. They are widened by more than its
    error, which is far larger in a step that passes a stock where the worst end changes."""
    floor, ramping = where(p[6] > 0.0, _FEW, 0.0), sqrt(q * abs(push))
    x = where(x < _FEW, floor, x)
    left, catch, error = where(x > 0.0, duration, 0.0), splat(0.0), splat(0.0)
    while any_lane(left > 0.0):
        room = where(push > 0.0, top - e, e)
        rate = where(room > 1e-12 * e, push, 0.0)
        growth = _growth(x, p, logistic)
        pace = (2.0 + p[3]) * 0.5 * abs(growth) + p[1] + q * e + where(rate != 0.0, ramping, 0.0)
        if not logistic:
            pace += where(p[5] > 0.0, p[1] * abs(_curve(x, p[2])), 0.0)
        h = minimum(left, minimum(_STRIDE / pace, where(rate != 0.0, room / abs(rate), math.inf)))
        start, middle, end = q * e, q * fma(0.5 * h, rate, e), q * fma(h, rate, e)
        k1 = x * (growth - start)
        x2 = fma(0.5 * h, k1, x)
        k2 = x2 * (_growth(x2, p, logistic) - middle)
        x3 = fma(0.5 * h, k2, x)
        k3 = x3 * (_growth(x3, p, logistic) - middle)
        x4, sixth = fma(h, k3, x), h * (1 / 6)
        after = fma(sixth, fma(x4, _growth(x4, p, logistic) - end, fma(2.0, k2 + k3, k1)), x)
        catch = fma(sixth, fma(end, x4, fma(2.0 * middle, x2 + x3, start * x)), catch)
        stride, crossed = (h * pace) * (h * pace), (x - 1.0) * (after - 1.0)
        if not logistic:
            crossed = minimum(crossed, (x - p[4]) * (after - p[4]))
            crossed = minimum(crossed, (x - p[5]) * (after - p[5]))
        error = fma(0.1 * stride, where(crossed < 0.0, 1.0, stride), error)
        x = where(left > 0.0, where(after < _FEW, floor, after), x)
        e, left = clip(e + h * rate, 0.0, top), where(x > 0.0, left - h, 0.0)
    widened = exp_and_expm1(p[6] * error)[0]
    return x * widened, catch * widened


@borrowing
def advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    for i in range(0, stock.shape[1], WIDTH):
        p, q = _ranges(packed, i), load(packed, Q, i) * load(fishing, POWER, i)
        x, e, push = load(stock, 0, i), load(fishing, EFFORT, i), load(fishing, RATE, i)
        if any_lane(abs(p[2] - 2.0) + abs(p[3] - 2.0) + p[5] > 0.0):
            x, catch = _integrated(x, e, push, q, p, duration, top, False)
        else:
            x, catch = _integrated(x, e, push, q, p, duration, top, True)
        store(x, stock, 0, i)
        store(catch, fishing, CATCH, i)


@inlined
def _production(x: Lanes, m: Lanes) -> Lanes:
    return x * _curve(x, m)


@borrowing
def advance_yearly(stock: Array, fishing: Array, packed: Array, top: float) -> None:
    """In discrete time, more fish can mean fewer a year later. So this is the extreme over all the
    stocks from this one to OTHER_END, bounded a piece at a time."""
    for i in range(0, stock.shape[1], WIDTH):
        p, x = _ranges(packed, i), load(stock, 0, i)
        effort = clip(load(fishing, EFFORT, i) + load(fishing, RATE, i), 0.0, top)
        fished, side = load(packed, Q, i) * load(fishing, POWER, i) * effort, p[6]
        width = maximum(side * (x - load(packed, OTHER_END, i)), 0.0) / _PIECES
        first = where(side > 0.0, x - _PIECES * width, x)
        bend = p[2] - 1.0
        peak = exp_and_expm1(where(abs(bend) < 1e-9, -1.0, -log(p[2]) / bend))[0]
        left, grown = splat(-math.inf), splat(-math.inf)
        for piece in range(_PIECES):
            low = maximum(first + piece * width, 0.0)
            high = low + width
            least = minimum(_production(low, p[3]), _production(high, p[3]))
            gain = side * _extreme((least, _production(clip(peak, low, high), p[2])), low, high, p)
            left = maximum(
                left, gain + maximum(side * (1.0 - fished) * low, side * (1.0 - fished) * high)
            )
            grown = maximum(grown, gain + maximum(side * low, side * high))
        store(maximum(side * left, 0.0), stock, 0, i)
        store(
            minimum(fished * x, where(side > 0.0, math.inf, maximum(-grown, 0.0))),
            fishing,
            CATCH,
            i,
        )
