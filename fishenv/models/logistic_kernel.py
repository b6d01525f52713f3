"""`surplus_kernel`'s method for a logistic stock with no depensation and no fleet dynamics.

Effort is then a straight line in time, so only the biomass needs the Runge-Kutta stages. This is
the inner loop of most comparisons, and takes a third of the general kernel's time.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, borrowing_subroutine, inlined, kernel, subroutine
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE
from fishenv.models.steady_effort import EXTINCT
from fishenv.models.surplus_kernel import LOGISTIC, MAX_ATTEMPTS, Progress
from fishenv.simd import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    clip,
    list_lanes,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from fishenv.simd import multiply_add as fma

# Relative, on the fourth-order estimate. That can be trusted further here than where the curve
# bends sharply, errors grow near a threshold, or the fleet responds.
TOLERANCE = 5e-7
_BRISK = 0.4  # r times a step, beyond which two halves are seldom enough
_SAME_TIME = 1e-12  # relative: effort that reaches a limit this near a step's end does so at it

Terms = tuple[Lanes, Lanes, Lanes]  # r, 1/k and q
# The biomass and the catch so far; whether they are accurate; and whether twice the step would be.
Trial = tuple[Lanes, Lanes, Mask, Mask]


@inlined
def _change(x: Lanes, at: float, gain: Lanes, fall: Lanes, crowding: Lanes) -> Lanes:
    """dX/dt times the step's length, at the share `at` of the step."""
    return x * fma(crowding, x, fma(fall, at, gain))


@inlined
def _step(x: Lanes, e: Lanes, catch: Lanes, h: Lanes, rate: Lanes, p: Terms) -> Trial:
    """Over `h` years in which the effort changes at `rate`."""
    r, per_k, q = p
    fished = h * q * e
    gain, fall, crowding = h * r - fished, -h * q * (h * rate), -h * r * per_k
    k1 = x * fma(crowding, x, gain)
    k2 = _change(fma(1 / 5, k1, x), 1 / 5, gain, fall, crowding)
    x3 = fma(9 / 40, k2, fma(3 / 40, k1, x))
    k3 = _change(x3, 3 / 10, gain, fall, crowding)
    x4 = fma(32 / 9, k3, fma(-56 / 15, k2, fma(44 / 45, k1, x)))
    k4 = _change(x4, 4 / 5, gain, fall, crowding)
    x5 = fma(-25360 / 2187, k2, fma(19372 / 6561, k1, x))
    x5 = fma(-212 / 729, k4, fma(64448 / 6561, k3, x5))
    k5 = _change(x5, 8 / 9, gain, fall, crowding)
    x6 = fma(46732 / 5247, k3, fma(-355 / 33, k2, fma(9017 / 3168, k1, x)))
    x6 = fma(-5103 / 18656, k5, fma(49 / 176, k4, x6))
    k6 = _change(x6, 1.0, gain, fall, crowding)
    new_x = fma(125 / 192, k4, fma(500 / 1113, k3, fma(35 / 384, k1, x)))
    new_x = fma(11 / 84, k6, fma(-2187 / 6784, k5, new_x))
    k7 = _change(new_x, 1.0, gain, fall, crowding)

    error = fma(71 / 1920, k4, fma(-71 / 16695, k3, 71 / 57600 * k1))
    error = abs(fma(-1 / 40, k7, fma(22 / 525, k6, fma(-17253 / 339200, k5, error))))
    allowed = TOLERANCE * new_x
    # On a step that is long for the stock's own pace, the estimate can vanish by chance.
    spare = minimum(allowed - error, 0.3 * x - (abs(k1) - crowding * x * x))
    good = minimum(spare, where(x == 0.0, 0.0, 0.02 - abs(fall))) >= 0.0

    # The step's mean biomass, and its mean with each moment weighted by how late it is.
    mean = fma(125 / 192, x4, fma(500 / 1113, x3, 35 / 384 * x))
    mean = fma(11 / 84, x6, fma(-2187 / 6784, x5, mean))
    late = fma(11 / 84, x6, fma(-243 / 848, x5, fma(25 / 48, x4, 50 / 371 * x3)))
    new_x = where(new_x * per_k > EXTINCT, new_x, 0.0)
    return new_x, fma(fished, mean, catch) - fall * late, good, 32.0 * error <= allowed


@inlined
def _attempt(now: Progress, p: Terms, push: Lanes, top: float) -> Progress:
    """Try one step, up to a limit of the effort. A replicate with no time left stays as it is."""
    x, e, catch, exerted, left, size = now
    room = where(push > 0.0, top - e, e)
    rate = where(room > 0.0, push, 0.0)
    to_limit = where(room > 0.0, room * (1.0 / abs(push)), math.inf)
    h = minimum(size, left)
    at_limit = to_limit <= (1 + _SAME_TIME) * h
    h = where(to_limit < (1 - _SAME_TIME) * h, to_limit, h)
    new_x, caught, good, easy = _step(x, e, catch, h, rate, p)
    good &= left > 0.0
    new_e = where(at_limit, where(push > 0.0, top, 0.0), clip(e + h * rate, 0.0, top))
    return (
        where(good, new_x, x),
        where(good, new_e, e),
        where(good, caught, catch),
        where(good, fma(h, fma(0.5, h * rate, e), exerted), exerted),
        where(good, left - h, left),
        where(good, where(easy, size + size, size), 0.5 * h),
    )


@inlined
def _terms(fishing: Array, packed: Array, i: int) -> Terms:
    return load(packed, 0, i), load(packed, 1, i), load(packed, 2, i) * load(fishing, POWER, i)


@borrowing_subroutine
def _in_attempts(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    none, half = splat(0.0), splat(0.5 * duration)
    for i in range(0, stock.shape[1], WIDTH):
        p, push = _terms(fishing, packed, i), load(fishing, RATE, i)
        left = duration * load(packed, LOGISTIC, i)
        now = load(stock, 0, i), load(fishing, EFFORT, i), none, none, left, half
        for _ in range(MAX_ATTEMPTS):
            now = _attempt(now, p, push, top)
            if not any_lane(now[4] > 0.0):
                break
        store(where(now[4] > 0.0, math.nan, now[0]), stock, 0, i)
        store(now[1], fishing, EFFORT, i)
        store(maximum(now[2], 0.0), fishing, CATCH, i)
        store(maximum(now[3], 0.0) * (1 / duration), fishing, MEAN_EFFORT, i)


@borrowing_subroutine
def _in_halves(
    stock: Array, fishing: Array, packed: Array, duration: float, top: float, rest: np.ndarray
) -> int:
    """What `_in_attempts` does, to the bit, for the replicates whose effort reaches no limit and
    whose two half steps are accurate. Lists the others in `rest`, and returns their number."""
    half, found = splat(0.5 * duration), 0
    for i in range(0, stock.shape[1], WIDTH):
        p, push = _terms(fishing, packed, i), load(fishing, RATE, i)
        x, e, catch, exerted = load(stock, 0, i), load(fishing, EFFORT, i), splat(0.0), splat(0.0)
        room = where(push > 0.0, top - e, e)
        rate = where(room > 0.0, push, 0.0)
        spare = where(rate == 0.0, 0.0, room - fma(1.001 * duration, abs(rate), 1e-12 * e))
        spare = minimum(minimum(spare, load(packed, LOGISTIC, i) - 0.5), minimum(e, top - e))
        for _ in range(2 if duration else 0):  # a fixed count would be unrolled, which is slower
            x, catch, good, _easy = _step(x, e, catch, half, rate, p)
            exerted, e = fma(half, fma(0.5, half * rate, e), exerted), e + half * rate
            spare = where(good, spare, -1.0)
        store(where(spare >= 0.0, x, load(stock, 0, i)), stock, 0, i)
        store(where(spare >= 0.0, e, load(fishing, EFFORT, i)), fishing, EFFORT, i)
        store(maximum(catch, 0.0), fishing, CATCH, i)
        store(exerted * (1 / duration), fishing, MEAN_EFFORT, i)
        found = list_lanes(~(spare >= 0.0), i, stock.shape[1], rest, found)
    return found


@subroutine
def _columns(table: Array, which: np.ndarray) -> Array:
    """A table of one column serves every replicate."""
    taken = np.empty((len(table), len(which)))
    for row in range(len(table)):
        for j, i in enumerate(which):
            taken[row, j] = table[row, min(i, table.shape[1] - 1)]
    return taken


@kernel
def advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """Fish the LOGISTIC replicates. One that cannot be integrated comes out as NaN.

    Most need only two half steps. The rest are gathered, so that they hold no others up."""
    if duration * packed[0, 0] > _BRISK:
        _in_attempts(stock, fishing, packed, duration, top)
        return
    rest = np.empty(stock.shape[1], np.int64)
    rest = rest[: _in_halves(stock, fishing, packed, duration, top, rest)]
    few = _columns(stock, rest), _columns(fishing, rest), _columns(packed, rest)
    _in_attempts(*few, duration, top)
    for j, i in enumerate(rest):
        stock[0, i] = few[0][0, j]
        for row in (EFFORT, CATCH, MEAN_EFFORT):
            fishing[row, i] = few[1][row, j]


@borrowing
def advance_few(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """The same for up to WIDTH replicates, where gathering would only add to the cost of a call."""
    _in_attempts(stock, fishing, packed, duration, top)
