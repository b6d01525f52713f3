"""Integrates the pre-recruit model, which is stiff when epsilon is small.

The method is RODAS (Hairer and Wanner), an L-stable Rosenbrock 4(3) pair, with each replicate on
its own step size. The Jacobian is a chain plus one full row, so a solve is linear in the stages.
The integrated vector is the stages, then effort, then the catch so far.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE
from fishenv.models.ramp import ramp_of
from fishenv.simd import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    load,
    maximum,
    minimum,
    read,
    scratch,
    splat,
    sqrt,
    store,
    where,
    write,
)
from fishenv.simd import multiply_add as fma

TOLERANCE = 2e-6
MAX_ATTEMPTS = 200_000
_FIRST_STEP, _INSTANT = 0.1, 1e-12
MORTALITY, PREDATION, FECUNDITY, CATCHABILITY, AGING, EPSILON, SEASON, SEASON_START = range(8)

_GAMMA = 0.25
_LAST = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
_A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_LAST, 0],
        [*_LAST, 1],
    ]
)
_C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
        [
            8.083246795921522,
            -7.981132988064893,
            -31.52159432874371,
            16.31930543123136,
            -6.058818238834054,
        ],
    ]
)
# The tables of the scratch array `w`, after the six stage vectors. `p` holds the parameters.
_NOW, _TRIAL, _PIVOT, _FOLLOW, _TOP_ROW, _BY_EFFORT, _TABLES = range(6, 13)


@inlined
def _gather(stock: Array, packed: Array, j: int, w: Array, p: Array) -> None:
    for i in range(len(stock)):
        write(load(stock, i, j), w, _NOW, i)
        for table in range(len(p)):
            write(load(packed, table, i, j), p, table, i)


@inlined
def _rates(w: Array, at: int, out: int, p: Array, power: Lanes, rate: Lanes) -> None:
    """Add the derivative of table `at` of `w` to table `out`."""
    n, aging = p.shape[1], read(p, AGING, 0)
    young, effort = read(w, at, 0), read(w, at, n) * power
    eggs, cpue, younger = splat(0.0), splat(0.0), young
    loss = fma(read(p, PREDATION, 0), young, read(p, MORTALITY, 0))
    for i in range(1, n):
        x, q = read(w, at, i), read(p, CATCHABILITY, i)
        eggs, loss = fma(read(p, FECUNDITY, i), x, eggs), fma(read(p, PREDATION, i), x, loss)
        cpue, dying = fma(q, x, cpue), fma(q, effort, read(p, MORTALITY, i))
        write(fma(aging, younger - x, fma(-dying, x, read(w, out, i))), w, out, i)
        younger = x
    born = fma(-loss, young, eggs) / read(p, EPSILON, 0)
    write(read(w, out, 0) + fma(-aging, young, born), w, out, 0)
    write(read(w, out, n) + rate, w, out, n)
    write(fma(cpue, effort, read(w, out, n + 1)), w, out, n + 1)


@inlined
def _factor(w: Array, p: Array, power: Lanes, shift: Lanes) -> None:
    """Prepare to solve (shift - Jacobian) k = b: each k_i is a known part plus follow_i k_0."""
    n, aging, speed = p.shape[1], read(p, AGING, 0), 1.0 / read(p, EPSILON, 0)
    young, effort, follow = read(w, _NOW, 0), read(w, _NOW, n) * power, splat(1.0)
    corner = shift + aging + speed * (read(p, MORTALITY, 0) + 2.0 * read(p, PREDATION, 0) * young)
    for i in range(1, n):
        pivot = 1.0 / (shift + aging + read(p, MORTALITY, i) + read(p, CATCHABILITY, i) * effort)
        follow, predation = aging * follow * pivot, read(p, PREDATION, i)
        top = speed * (read(p, FECUNDITY, i) - predation * young)
        corner += speed * predation * read(w, _NOW, i) - top * follow
        write(pivot, w, _PIVOT, i)
        write(follow, w, _FOLLOW, i)
        write(top, w, _TOP_ROW, i)
        write(power * read(p, CATCHABILITY, i) * read(w, _NOW, i), w, _BY_EFFORT, i)
    write(1.0 / corner, w, _PIVOT, 0)
    write(1.0 / shift, w, _PIVOT, n)


@inlined
def _solve(w: Array, k: int, p: Array, power: Lanes) -> None:
    """Replace the right-hand side in table `k` by the solution."""
    n = p.shape[1]
    effort = read(w, k, n) * read(w, _PIVOT, n)
    known, young, by_effort, by_stock = splat(0.0), read(w, k, 0), splat(0.0), splat(0.0)
    for i in range(1, n):
        unfished = fma(-effort, read(w, _BY_EFFORT, i), read(w, k, i))
        known = fma(read(p, AGING, 0), known, unfished) * read(w, _PIVOT, i)
        write(known, w, k, i)
        young = fma(read(w, _TOP_ROW, i), known, young)
        by_effort += read(w, _BY_EFFORT, i)
    young *= read(w, _PIVOT, 0)
    for i in range(1, n):
        solved = fma(read(w, _FOLLOW, i), young, read(w, k, i))
        write(solved, w, k, i)
        by_stock = fma(read(p, CATCHABILITY, i), solved, by_stock)
    caught = fma(power * read(w, _NOW, n), by_stock, fma(effort, by_effort, read(w, k, n + 1)))
    write(young, w, k, 0)
    write(effort, w, k, n)
    write(caught * read(w, _PIVOT, n), w, k, n + 1)


@inlined
def _attempt(w: Array, p: Array, power: Lanes, rate: Lanes, h: Lanes, going: Mask) -> Lanes:
    """Try a step of `h`, and take it where it is `going` and its squared error is at most 1."""
    n, per_h = p.shape[1], 1.0 / h
    _factor(w, p, power, per_h / _GAMMA)
    for stage in range(6):
        for i in range(n + 2):
            trial, carried = read(w, _NOW, i), splat(0.0)
            for earlier in range(stage):
                k = read(w, earlier, i)
                trial = fma(_A[stage, earlier], k, trial)
                carried = fma(_C[stage, earlier], k, carried)
            write(trial, w, _TRIAL, i)
            write(per_h * carried, w, stage, i)
        _rates(w, _TRIAL, stage, p, power, rate)
        _solve(w, stage, p, power)
    floor, error = splat(1e-200), splat(1e-10)
    for i in range(n):
        floor += 1e-6 * read(w, _NOW, i)
    for i in range(n):
        share = read(w, 5, i) / (TOLERANCE * (maximum(read(w, _TRIAL, i), 0.0) + floor))
        error += share * share
    for i in range(n + 2):
        after = maximum(read(w, _TRIAL, i) + read(w, 5, i), 0.0)
        write(where(going & (error <= 1.0), after, read(w, _NOW, i)), w, _NOW, i)
    return error


@inlined
def _set_eggs(packed: Array, j: int, p: Array, spawning: Mask) -> None:
    for i in range(p.shape[1]):
        laid = load(packed, FECUNDITY, i, j) / read(p, SEASON, 0)
        write(where(spawning, laid, 0.0), p, FECUNDITY, i)


@kernel
def advance(
    stock: Array, fishing: Array, packed: Array, time: float, duration: float, top: float
) -> None:
    """Fish every replicate for `duration`: while effort ramps, then while it is at a limit. No step
    crosses an end of the spawning season. One that cannot be integrated comes out as NaN."""
    n = len(stock)
    w, p = scratch(_TABLES, n + 2), scratch(len(packed), n)
    for j in range(0, stock.shape[1], WIDTH):
        start, rate, power = (
            load(fishing, EFFORT, j),
            load(fishing, RATE, j),
            load(fishing, POWER, j),
        )
        end, ramp = ramp_of(start, rate, duration, top)
        _gather(stock, packed, j, w, p)
        write(start, w, _NOW, n)
        write(splat(0.0), w, _NOW, n + 1)
        left, later, size = ramp, duration - ramp, splat(_FIRST_STEP)
        season, phase = read(p, SEASON, 0), time % 1.0 - read(p, SEASON_START, 0)
        phase = where(phase < 0.0, phase + 1.0, phase)
        spawning = (phase < season) | (season >= 1.0)
        until = where(season < 1.0, where(spawning, season, 1.0) - phase, math.inf)
        _set_eggs(packed, j, p, spawning)
        for _ in range(MAX_ATTEMPTS):
            turns = until <= _INSTANT
            if any_lane(turns):
                spawning ^= turns
                until = where(turns, where(spawning, season, 1.0 - season), until)
                size = where(turns, _FIRST_STEP, size)
                _set_eggs(packed, j, p, spawning)
            stops = (left <= 0.0) & (later > 0.0)  # the ramp ends, and the rest of the time begins
            write(where(stops, end, read(w, _NOW, n)), w, _NOW, n)
            left, later = where(stops, later, left), where(stops, 0.0, later)
            rate, size = where(stops, 0.0, rate), where(stops, _FIRST_STEP, size)
            going = left > 0.0
            if not any_lane(going):
                break
            h = where(going, minimum(minimum(size, until), left), _FIRST_STEP)
            error = _attempt(w, p, power, rate, h, going)
            taken = where(going & (error <= 1.0), h, 0.0)
            left, until = left - taken, until - taken
            change = 0.9 / sqrt(sqrt(sqrt(error)))
            size = h * where(change > 0.1, minimum(change, 6.0), 0.1)
        for i in range(n):
            store(where(left + later > 0.0, math.nan, read(w, _NOW, i)), stock, i, j)
        store(end, fishing, EFFORT, j)
        store(read(w, _NOW, n + 1), fishing, CATCH, j)
        store(end - 0.5 * (end - start) * ramp / duration, fishing, MEAN_EFFORT, j)


@kernel
def derivative(stock: Array, effort: Array, packed: Array) -> Array:
    n = len(stock)
    w, p, result = scratch(_NOW + 1, n + 2), scratch(len(packed), n), np.empty_like(stock)
    for j in range(0, stock.shape[1], WIDTH):
        _gather(stock, packed, j, w, p)
        write(load(effort, j), w, _NOW, n)
        for i in range(n):
            write(splat(0.0), w, 0, i)
        _rates(w, _NOW, 0, p, splat(1.0), splat(0.0))
        for i in range(n):
            store(read(w, 0, i), result, i, j)
    return result
