"""Integrates biomass, effort and catch for the surplus-production and fishermen-stock models.

Dormand and Prince's 5(4) pair, with each replicate on its own step size. A step is cut short where
effort would reach a limit, so the kink there costs no accuracy.

`plain` promises a logistic stock with no depensation and no fleet dynamics. It lets the compiler
drop those terms, and changes no result.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE

# Relative, on the fourth-order estimate. The estimate can be trusted further for a plain logistic
# stock than where the curve bends sharply, errors grow near a threshold, or the fleet responds.
PLAIN_TOLERANCE = 5e-7
TOLERANCE = 1e-9
MAX_ATTEMPTS = 200_000
EXTINCT = 1e-100  # of k; keeps a dying stock out of the slow subnormal numbers

# r, 1/k, q, m, depensation; then dE/dt's slope in catch, slope in effort and constant
Terms = tuple[float, float, float, float, float, float, float, float]
# biomass, effort, catch so far, effort integral so far, time left, next step size
Progress = tuple[float, float, float, float, float, float]
Stages = tuple[float, float, float, float, float]


@inlined
def _growth(x: float, p: Terms, plain: bool) -> float:
    r, share, m, depensation = p[0], x * p[1], p[3], p[4]
    if plain or m == 2.0:
        growth = r * (1.0 - share)
    else:
        log_share = math.log(max(share, EXTINCT))
        growth = -r * (log_share if m == 1.0 else math.expm1((m - 1.0) * log_share) / (m - 1.0))
    if not plain and depensation > 0.0:
        growth *= (x - depensation) / (x + depensation)
    return growth


@inlined
def _rates(
    x: float, e: float, p: Terms, low: float, high: float, plain: bool
) -> tuple[float, float, float]:
    """dX/dt, dE/dt (kept between `low` and `high`) and the catch rate."""
    y = p[2] * e * x
    push = p[7] if plain else p[5] * y + p[6] * e + p[7]
    return x * _growth(x, p, plain) - y, min(max(push, low), high), y


@inlined
def _mean(k: Stages) -> float:
    return (
        35 / 384 * k[0] + 500 / 1113 * k[1] + 125 / 192 * k[2] - 2187 / 6784 * k[3] + 11 / 84 * k[4]
    )


@inlined
def _error(k: Stages, last: float) -> float:
    return abs(
        (71 / 57600 * k[0] - 71 / 16695 * k[1] + 71 / 1920 * k[2])
        - (17253 / 339200 * k[3] - 22 / 525 * k[4] + 1 / 40 * last)
    )


@inlined
def _fifth(a: float, b: float, c: float, d: float) -> float:
    return 19372 / 6561 * a - 25360 / 2187 * b + 64448 / 6561 * c - 212 / 729 * d


@inlined
def _sixth(a: float, b: float, c: float, d: float, e: float) -> float:
    return 9017 / 3168 * a - 355 / 33 * b + 46732 / 5247 * c + 49 / 176 * d - 5103 / 18656 * e


@inlined
def _attempt(now: Progress, p: Terms, top: float, plain: bool) -> Progress:
    """Try one step. It has no branches but selections, so a loop over replicates vectorises."""
    x, e, catch, exerted, left, size = now
    low = 0.0 if e <= 0.0 else -math.inf
    high = 0.0 if e >= top else math.inf
    x1, e1, y1 = _rates(x, e, p, low, high, plain)
    to_limit = (top - e if e1 > 0.0 else e) / abs(e1) if e1 != 0.0 else math.inf
    h = min(size, left, to_limit)

    x2, e2, _ = _rates(x + h * (0.2 * x1), e + h * (0.2 * e1), p, low, high, plain)
    at3 = e + h * (3 / 40 * e1 + 9 / 40 * e2)
    x3, e3, y3 = _rates(x + h * (3 / 40 * x1 + 9 / 40 * x2), at3, p, low, high, plain)
    at4 = e + h * (44 / 45 * e1 - 56 / 15 * e2 + 32 / 9 * e3)
    x_at4 = x + h * (44 / 45 * x1 - 56 / 15 * x2 + 32 / 9 * x3)
    x4, e4, y4 = _rates(x_at4, at4, p, low, high, plain)
    at5 = e + h * _fifth(e1, e2, e3, e4)
    x5, e5, y5 = _rates(x + h * _fifth(x1, x2, x3, x4), at5, p, low, high, plain)
    at6 = e + h * _sixth(e1, e2, e3, e4, e5)
    x6, e6, y6 = _rates(x + h * _sixth(x1, x2, x3, x4, x5), at6, p, low, high, plain)
    new_x = x + h * _mean((x1, x3, x4, x5, x6))
    new_e = e + h * _mean((e1, e3, e4, e5, e6))
    x7, e7, _ = _rates(new_x, new_e, p, low, high, plain)

    x_error = h * _error((x1, x3, x4, x5, x6), x7)
    e_error = h * _error((e1, e3, e4, e5, e6), e7)
    trusted = plain | ((p[3] == 2.0) & (p[4] == 0.0) & (p[5] == 0.0) & (p[6] == 0.0))
    x_allowed = (PLAIN_TOLERANCE if trusted else TOLERANCE) * new_x
    e_allowed = TOLERANCE * max(e, new_e)
    # A fleet's curved path can cross a limit that its tangent does not reach, and a step that
    # leaves a limit hides a kink from the error estimate. Both need a short step.
    overshoot = max(-new_e, new_e - top)
    kinked = (low == 0.0) | (high == 0.0)
    kinked &= (e1 == 0.0) != (e7 == 0.0)
    good = (x_error <= x_allowed) & (e_error <= e_allowed) & (overshoot <= e_allowed)
    good &= (not kinked) | (h * abs(e7 - e1) <= 1e-8 * top)
    # On a step that is long for the stock's own pace, the estimate can vanish by chance.
    pace = abs(x1) + p[0] * p[1] * x * x
    good &= (h * pace <= 0.3 * x) & (h * h * p[2] * abs(e1) * x <= 0.02 * x)
    easy = (32.0 * x_error <= x_allowed) & (32.0 * e_error <= e_allowed)

    at_limit = (h == to_limit) & (min(new_e, top - new_e) <= 1e-9 * abs(new_e - e))
    new_e = (top if e1 > 0.0 else 0.0) if at_limit else min(max(new_e, 0.0), top)
    return (
        (new_x if new_x * p[1] > EXTINCT else 0.0) if good else x,
        new_e if good else e,
        catch + h * _mean((y1, y3, y4, y5, y6)) if good else catch,
        exerted + h * _mean((e, at3, at4, at5, at6)) if good else exerted,
        left - h if good else left,
        (2.0 * size if easy else size) if good else 0.5 * h,
    )


@inlined
def _finish(now: Progress, p: Terms, top: float) -> Progress:
    for _ in range(MAX_ATTEMPTS):
        now = _attempt(now, p, top, False)
        if now[4] <= 0.0:
            return now
    return math.nan, now[1], now[2], now[3], now[4], now[5]


@inlined
def _terms(p: Array, fishing: Array, i: np.uint64) -> Terms:
    q, push = p[2, i] * fishing[POWER, i], p[7, i] + fishing[RATE, i]
    return p[0, i], p[1, i], q, p[3, i], p[4, i], p[5, i], p[6, i], push


@kernel
def growth(biomass: Array, p: Array) -> Array:
    """G(X)/X for each replicate."""
    result = np.empty(len(biomass))
    for i in range(len(biomass)):
        terms = (p[0, i], p[1, i], 0.0, p[3, i], p[4, i], 0.0, 0.0, 0.0)
        result[i] = _growth(biomass[i], terms, False)
    return result


_BLOCK = 64


@inlined
def _load(w: Array, j: int) -> Progress:
    b = _BLOCK
    return w[j], w[b + j], w[2 * b + j], w[3 * b + j], w[4 * b + j], w[5 * b + j]


@inlined
def _store(w: Array, j: int, now: Progress) -> None:
    b = _BLOCK
    w[j], w[b + j], w[2 * b + j], w[3 * b + j], w[4 * b + j], w[5 * b + j] = now


@kernel
def advance(
    stock: Array, fishing: Array, packed: Array, duration: float, top: float, plain: bool
) -> None:
    """Fish every replicate for `duration`. One that cannot be integrated comes out as NaN."""
    # A block's progress lies in one scratch array at fixed offsets: the compiler can then see
    # that the rows do not overlap, which it needs in order to vectorise.
    w, b = np.empty(6 * _BLOCK), _BLOCK
    for first in range(0, stock.shape[1], b):
        count, offset = min(b, stock.shape[1] - first), np.uint64(first)
        for j in range(count):
            i = offset + np.uint64(j)  # unsigned, to spare the check for a negative index
            _store(w, j, (stock[0, i], fishing[EFFORT, i], 0.0, 0.0, duration, 0.5 * duration))
        # Two attempts finish most replicates. The loop after this one would make the very same
        # attempts one replicate at a time, so taking them here changes no result.
        for _ in range(2 if plain else 0):
            for j in range(count):
                p = _terms(packed, fishing, offset + np.uint64(j))
                _store(w, j, _attempt(_load(w, j), p, top, True))
        for j in range(count):
            if w[4 * b + j] > 0.0:
                p = _terms(packed, fishing, offset + np.uint64(j))
                _store(w, j, _finish(_load(w, j), p, top))
        for j in range(count):
            i = offset + np.uint64(j)
            stock[0, i], fishing[EFFORT, i] = w[j], w[b + j]
        for j in range(count):
            i = offset + np.uint64(j)
            fishing[CATCH, i] = max(w[2 * b + j], 0.0)
            fishing[MEAN_EFFORT, i] = max(w[3 * b + j], 0.0) / duration
