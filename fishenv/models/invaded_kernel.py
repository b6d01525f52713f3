"""Integrates the invaded fishery by Runge and Kutta's classic method, in steps that follow the pace
of each replicate's state.

The native stock is stiff only while it is far above its space, and short steps soon bring it down
to that. A `Pair` is of the native stock or its fleet, and then of the invader or the control.
"""

import math

from fishenv._arrays import Array
from fishenv._jit import borrowing, inlined
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE
from fishenv.simd import (
    WIDTH,
    Lanes,
    any_lane,
    clip,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where,
)

LEAST_SPACE = 1e-9  # the share that the native stock keeps, so that its equation stays defined
_STRIDE = 0.12  # a step, over the time in which the fastest quantity changes by its own size
_MOST_STEPS = 100_000

Pair = tuple[Lanes, Lanes]
Terms = tuple[Lanes, Lanes, Lanes, Lanes]  # r1, k1, r2, 1/k2


@inlined
def _rates(x: Pair, fished: Pair, p: Terms) -> Pair:
    space = 1.0 - x[1] * p[3]
    crowding = x[0] / (p[1] * maximum(space, LEAST_SPACE))
    return x[0] * (p[0] * (1.0 - crowding) - fished[0]), x[1] * (p[2] * space - fished[1])


@inlined
def _plus(x: Pair, h: Lanes, slope: Pair) -> Pair:
    return x[0] + h * slope[0], x[1] + h * slope[1]


@inlined
def _efforts(start: Pair, rate: Pair, t: Lanes, top: float) -> Pair:
    free = _plus(start, t, rate)
    return clip(free[0], 0.0, top), clip(free[1], 0.0, top)


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0], a[1] * b[1]


@inlined
def _summed(a: Pair, b: Pair, c: Pair, d: Pair) -> Pair:
    return a[0] + 2.0 * (b[0] + c[0]) + d[0], a[1] + 2.0 * (b[1] + c[1]) + d[1]


@inlined
def _both(fishing: Array, row: int, i: int) -> Pair:
    return load(fishing, row, 0, i), load(fishing, row, 1, i)


@inlined
def _pace(x: Pair, slope: Pair, fished: Pair, ramps: Pair, p: Terms) -> Lanes:
    """`ramps` is how fast each fishing mortality changes."""
    share = x[1] * p[3]
    space, gap = maximum(1.0 - share, LEAST_SPACE), maximum(abs(1.0 - share), LEAST_SPACE)
    pace = p[0] * (1.0 + x[0] / (p[1] * space)) + p[2] * maximum(share, 1.0)
    pace += fished[0] + fished[1] + sqrt(4.0 * (ramps[0] + ramps[1]))
    # The space can change many times over in an instant, which matters only as far as the native
    # stock feels it meanwhile.
    opening = abs(slope[1]) * p[3] + sqrt(ramps[1] * gap * share)
    felt, weight = p[0] * x[0] / (p[1] * opening + 1e-300), splat(1.0)
    if any_lane(felt <= 0.01):
        weight = where(felt <= 0.01, sqrt(sqrt(100.0 * felt)), 1.0)
    return pace + opening / gap * weight


@borrowing
def advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """`fishing` is (rows, fleets, replicates). One that cannot be integrated comes out as NaN."""
    none = splat(0.0)
    for i in range(0, stock.shape[1], WIDTH):
        capacities = load(packed, 1, i), load(packed, 4, i)
        p = load(packed, 0, i), capacities[0], load(packed, 3, i), 1.0 / capacities[1]
        q = _times((load(packed, 2, i), load(packed, 5, i)), _both(fishing, POWER, i))
        start, rate = _both(fishing, EFFORT, i), _both(fishing, RATE, i)
        ramps = _times(q, (abs(rate[0]), abs(rate[1])))
        stops = (  # when each effort reaches its limit
            (where(rate[0] > 0.0, top, 0.0) - start[0]) / rate[0],
            (where(rate[1] > 0.0, top, 0.0) - start[1]) / rate[1],
        )
        x, catch, spent = (load(stock, 0, i), load(stock, 1, i)), (none, none), (none, none)
        t, going = none, none == 0.0
        for _ in range(_MOST_STEPS):
            f1 = _times(q, _efforts(start, rate, t, top))
            k1 = _rates(x, f1, p)
            h = minimum(_STRIDE / _pace(x, k1, f1, ramps, p), duration - t)
            for stop in stops:  # a step ends there
                h = where(stop - t > 1e-12 * duration, minimum(h, stop - t), h)
            h = where(going, h, 0.0)
            e2, e4 = _efforts(start, rate, t + 0.5 * h, top), _efforts(start, rate, t + h, top)
            f2, f4, x2 = _times(q, e2), _times(q, e4), _plus(x, 0.5 * h, k1)
            k2 = _rates(x2, f2, p)
            x3 = _plus(x, 0.5 * h, k2)
            k3 = _rates(x3, f2, p)
            x4, sixth = _plus(x, h, k3), h * (1 / 6)
            caught = _summed(_times(f1, x), _times(f2, x2), _times(f2, x3), _times(f4, x4))
            x = _plus(x, sixth, _summed(k1, k2, k3, _rates(x4, f4, p)))
            catch, spent, t = _plus(catch, sixth, caught), _plus(spent, h, e2), t + h
            going &= ~(t >= duration * (1.0 - 1e-14))
            if not any_lane(going):
                break
        end = _efforts(start, rate, splat(duration), top)
        for fleet in range(2):
            left = where(x[fleet] < 1e-100 * capacities[fleet], 0.0, x[fleet])
            store(where(going, math.nan, left), stock, fleet, i)
            store(catch[fleet], fishing, CATCH, fleet, i)
            store(spent[fleet] / duration, fishing, MEAN_EFFORT, fleet, i)
            store(end[fleet], fishing, EFFORT, fleet, i)
