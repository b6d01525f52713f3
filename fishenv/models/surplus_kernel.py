"""Integrates biomass, effort and catch for the surplus-production and fishermen-stock models.

Dormand and Prince's 5(4) pair, with each replicate on its own step size. A step is cut short where
effort would reach a limit, so the kink there costs no accuracy. A constant effort on a stock with
no depensation is left to `steady_effort`.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, inlined, kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE
from fishenv.models.steady_effort import EXTINCT, fished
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
    store,
    where,
)

TOLERANCE = 1e-9  # relative, on the fourth-order estimate
MAX_ATTEMPTS = 200_000

# r, 1/k, q, m, depensation; then dE/dt's slope in catch, slope in effort and constant. These are
# the first rows of `packed`.
Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]
LOGISTIC = 8  # the row after them, which is 1 for a replicate that is left to `logistic_kernel`
# biomass, effort, catch so far, effort integral so far, time left, next step size
Progress = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]
Stages = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def _growth(x: Lanes, p: Terms) -> Lanes:
    r, share, m, depensation = p[0], x * p[1], p[3], p[4]
    growth = r * (1.0 - share)
    if any_lane(m != 2.0):
        log_share = log(maximum(share, EXTINCT))
        bent = exp_and_expm1((m - 1.0) * log_share)[1] / (m - 1.0)
        growth = where(m == 2.0, growth, -r * where(m == 1.0, log_share, bent))
    if any_lane(depensation > 0.0):
        growth *= where(depensation > 0.0, (x - depensation) / (x + depensation), 1.0)
    return growth


@inlined
def _rates(x: Lanes, e: Lanes, p: Terms, low: Lanes, high: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """dX/dt, dE/dt (kept between `low` and `high`) and the catch rate."""
    y = p[2] * e * x
    push = p[5] * y + p[6] * e + p[7]
    return x * _growth(x, p) - y, clip(push, low, high), y


@inlined
def _mean(k: Stages) -> Lanes:
    return (
        35 / 384 * k[0] + 500 / 1113 * k[1] + 125 / 192 * k[2] - 2187 / 6784 * k[3] + 11 / 84 * k[4]
    )


@inlined
def _error(k: Stages, last: Lanes) -> Lanes:
    return abs(
        (71 / 57600 * k[0] - 71 / 16695 * k[1] + 71 / 1920 * k[2])
        - (17253 / 339200 * k[3] - 22 / 525 * k[4] + 1 / 40 * last)
    )


@inlined
def _fifth(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    return 19372 / 6561 * a - 25360 / 2187 * b + 64448 / 6561 * c - 212 / 729 * d


@inlined
def _sixth(a: Lanes, b: Lanes, c: Lanes, d: Lanes, e: Lanes) -> Lanes:
    return 9017 / 3168 * a - 355 / 33 * b + 46732 / 5247 * c + 49 / 176 * d - 5103 / 18656 * e


@inlined
def _attempt(now: Progress, p: Terms, top: float) -> Progress:
    """Try one step. A replicate with no time left stays as it is."""
    x, e, catch, exerted, left, size = now
    low, high = where(e <= 0.0, 0.0, -math.inf), where(e >= top, 0.0, math.inf)
    x1, e1, y1 = _rates(x, e, p, low, high)
    to_limit = where(e1 != 0.0, where(e1 > 0.0, top - e, e) / abs(e1), math.inf)
    h = minimum(minimum(size, left), to_limit)

    x2, e2, _ = _rates(x + h * (0.2 * x1), e + h * (0.2 * e1), p, low, high)
    at3 = e + h * (3 / 40 * e1 + 9 / 40 * e2)
    x3, e3, y3 = _rates(x + h * (3 / 40 * x1 + 9 / 40 * x2), at3, p, low, high)
    at4 = e + h * (44 / 45 * e1 - 56 / 15 * e2 + 32 / 9 * e3)
    x_at4 = x + h * (44 / 45 * x1 - 56 / 15 * x2 + 32 / 9 * x3)
    x4, e4, y4 = _rates(x_at4, at4, p, low, high)
    at5 = e + h * _fifth(e1, e2, e3, e4)
    x5, e5, y5 = _rates(x + h * _fifth(x1, x2, x3, x4), at5, p, low, high)
    at6 = e + h * _sixth(e1, e2, e3, e4, e5)
    x6, e6, y6 = _rates(x + h * _sixth(x1, x2, x3, x4, x5), at6, p, low, high)
    new_x = x + h * _mean((x1, x3, x4, x5, x6))
    new_e = e + h * _mean((e1, e3, e4, e5, e6))
    x7, e7, _ = _rates(new_x, new_e, p, low, high)

    x_error = h * _error((x1, x3, x4, x5, x6), x7)
    e_error = h * _error((e1, e3, e4, e5, e6), e7)
    x_allowed = TOLERANCE * new_x
    e_allowed = TOLERANCE * maximum(e, new_e)
    # A fleet's curved path can cross a limit that its tangent does not reach, and a step that
    # leaves a limit hides a kink from the error estimate. Both need a short step.
    overshoot = maximum(-new_e, new_e - top)
    kinked = ((low == 0.0) | (high == 0.0)) & ((e1 == 0.0) ^ (e7 == 0.0))
    good = (left > 0.0) & (x_error <= x_allowed) & (e_error <= e_allowed) & (overshoot <= e_allowed)
    good &= ~kinked | (h * abs(e7 - e1) <= 1e-8 * top)
    # On a step that is long for the stock's own pace, the estimate can vanish by chance.
    pace = abs(x1) + p[0] * p[1] * x * x
    good &= (h * pace <= 0.3 * x) & (h * h * p[2] * abs(e1) * x <= 0.02 * x)
    easy = (32.0 * x_error <= x_allowed) & (32.0 * e_error <= e_allowed)

    at_limit = (h == to_limit) & (minimum(new_e, top - new_e) <= 1e-9 * abs(new_e - e))
    new_e = where(at_limit, where(e1 > 0.0, top, 0.0), clip(new_e, 0.0, top))
    return (
        where(good, where(new_x * p[1] > EXTINCT, new_x, 0.0), x),
        where(good, new_e, e),
        where(good, catch + h * _mean((y1, y3, y4, y5, y6)), catch),
        where(good, exerted + h * _mean((e, at3, at4, at5, at6)), exerted),
        where(good, left - h, left),
        where(good, where(easy, 2.0 * size, size), 0.5 * h),
    )


@inlined
def _terms(p: Array, i: int, power: Lanes, rate: Lanes) -> Terms:
    return (
        load(p, 0, i), load(p, 1, i), load(p, 2, i) * power, load(p, 3, i), load(p, 4, i),
        load(p, 5, i), load(p, 6, i), load(p, 7, i) + rate,
    )  # fmt: skip


@kernel
def growth(biomass: Array, packed: Array) -> Array:
    """G(X)/X for each replicate."""
    result = np.empty(len(biomass))
    for i in range(0, len(biomass), WIDTH):
        terms = _terms(packed, i, splat(0.0), splat(0.0))
        store(_growth(load(biomass, i), terms), result, i)
    return result


@borrowing
def advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """Fish all but the LOGISTIC replicates. One that cannot be integrated comes out as NaN."""
    none, half = splat(0.0), splat(0.5 * duration)
    for i in range(0, stock.shape[1], WIDTH):
        p = _terms(packed, i, load(fishing, POWER, i), load(fishing, RATE, i))
        own = load(packed, LOGISTIC, i) == 0.0
        x, e, catch = load(stock, 0, i), load(fishing, EFFORT, i), none
        steady = own & (p[4] == 0.0) & (abs(p[5]) + abs(p[6]) + abs(p[7]) == 0.0) & (e <= top)
        if any_lane(steady):
            share, caught = fished(x * p[1], p[0], p[3], p[2] * e, where(steady, duration, 0.0))
            x, catch = where(steady, where(share <= EXTINCT, 0.0, share / p[1]), x), caught / p[1]
        now = (
            x,
            e,
            catch,
            where(steady, e * duration, 0.0),
            where(own & ~steady, duration, 0.0),
            half,
        )
        for _ in range(MAX_ATTEMPTS):
            if not any_lane(now[4] > 0.0):
                break
            now = _attempt(now, p, top)
        store(where(now[4] > 0.0, math.nan, now[0]), stock, 0, i)
        store(now[1], fishing, EFFORT, i)
        for row, value in ((CATCH, now[2]), (MEAN_EFFORT, now[3] / duration)):
            store(where(own, maximum(value, 0.0), load(fishing, row, i)), fishing, row, i)
