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

TOLERANCE = 2e-6
MAX_ATTEMPTS = 100_000
MORTALITY, PREDATION, FECUNDITY, CATCHABILITY, AGING, EPSILON = range(6)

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
# Rows of the scratch array after the six stage vectors.
_NOW, _TRIAL, _PIVOT, _FOLLOW, _TOP_ROW = range(6, 11)


@inlined
def _rates(w: Array, at: int, out: int, p: Array, power: float, rate: float) -> None:
    """Write the derivative of row `at` of `w` to row `out`."""
    n, aging = p.shape[1], p[AGING, 0]
    young, effort = w[at, 0], w[at, n] * power
    eggs, loss, cpue = 0.0, p[MORTALITY, 0] + p[PREDATION, 0] * young, 0.0
    for i in range(1, n):
        x = w[at, i]
        eggs += p[FECUNDITY, i] * x
        loss += p[PREDATION, i] * x
        cpue += p[CATCHABILITY, i] * x
        leaving = aging + p[MORTALITY, i] + p[CATCHABILITY, i] * effort
        w[out, i] = aging * w[at, i - 1] - leaving * x
    w[out, 0] = (eggs - loss * young) / p[EPSILON, 0] - aging * young
    w[out, n], w[out, n + 1] = rate, cpue * effort


@inlined
def _factor(w: Array, p: Array, power: float, shift: float) -> None:
    """Prepare to solve (shift - Jacobian) k = b: each k_i is a known part plus follow_i k_0."""
    n, aging, speed = p.shape[1], p[AGING, 0], 1.0 / p[EPSILON, 0]
    young, effort = w[_NOW, 0], w[_NOW, n] * power
    corner = shift + aging + speed * (p[MORTALITY, 0] + 2.0 * p[PREDATION, 0] * young)
    w[_FOLLOW, 0] = 1.0
    for i in range(1, n):
        w[_PIVOT, i] = 1.0 / (shift + aging + p[MORTALITY, i] + p[CATCHABILITY, i] * effort)
        w[_FOLLOW, i] = aging * w[_FOLLOW, i - 1] * w[_PIVOT, i]
        w[_TOP_ROW, i] = speed * (p[FECUNDITY, i] - p[PREDATION, i] * young)
        corner += speed * p[PREDATION, i] * w[_NOW, i] - w[_TOP_ROW, i] * w[_FOLLOW, i]
    w[_PIVOT, 0], w[_PIVOT, n] = 1.0 / corner, 1.0 / shift


@inlined
def _solve(w: Array, k: int, p: Array, power: float) -> None:
    """Replace the right-hand side in row `k` by the solution."""
    n = p.shape[1]
    w[k, n] *= w[_PIVOT, n]
    known, young, caught = 0.0, w[k, 0], w[k, n + 1]
    for i in range(1, n):
        fished = power * p[CATCHABILITY, i] * w[_NOW, i] * w[k, n]
        known = (w[k, i] - fished + p[AGING, 0] * known) * w[_PIVOT, i]
        w[k, i] = known
        young += w[_TOP_ROW, i] * known
        caught += fished
    w[k, 0] = young * w[_PIVOT, 0]
    for i in range(1, n):
        w[k, i] += w[_FOLLOW, i] * w[k, 0]
        caught += power * p[CATCHABILITY, i] * w[_NOW, n] * w[k, i]
    w[k, n + 1] = caught * w[_PIVOT, n]


@kernel
def _integrate(w: Array, p: Array, power: float, rate: float, left: float) -> None:
    """Carry row `_NOW` forward by `left` years, or fill it with NaN."""
    n = p.shape[1]
    size = 0.1
    for _ in range(MAX_ATTEMPTS):
        if left <= 0.0:
            return
        h = min(size, left)
        per_h = 1.0 / h
        _factor(w, p, power, per_h / _GAMMA)
        for stage in range(6):
            for i in range(n + 2):
                value = w[_NOW, i]
                for earlier in range(stage):
                    value += _A[stage, earlier] * w[earlier, i]
                w[_TRIAL, i] = value
            _rates(w, _TRIAL, stage, p, power, rate)
            for i in range(n + 2):
                value = 0.0
                for earlier in range(stage):
                    value += _C[stage, earlier] * w[earlier, i]
                w[stage, i] += per_h * value
            _solve(w, stage, p, power)
        floor, error = 1e-200, 1e-10
        for i in range(n):
            floor += 1e-6 * w[_NOW, i]
        for i in range(n):
            error += (w[5, i] / (TOLERANCE * (max(w[_TRIAL, i], 0.0) + floor))) ** 2
        if error <= 1.0:
            left -= h
            for i in range(n + 2):
                w[_NOW, i] = max(w[_TRIAL, i] + w[5, i], 0.0)
        change = 0.9 / math.sqrt(math.sqrt(math.sqrt(error)))
        size = h * (min(change, 6.0) if change > 0.1 else 0.1)
    for i in range(n):
        w[_NOW, i] = math.nan


@kernel
def advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """Fish every replicate for `duration`: while effort ramps, then while it is at a limit."""
    n = len(stock)
    w = np.zeros((11, n + 2))
    for j in range(stock.shape[1]):
        start, rate, power = fishing[EFFORT, j], fishing[RATE, j], fishing[POWER, j]
        end = min(max(start + rate * duration, 0.0), top)
        ramp = duration if end == start + rate * duration else (end - start) / rate
        for i in range(n):
            w[_NOW, i] = stock[i, j]
        w[_NOW, n], w[_NOW, n + 1] = start, 0.0
        _integrate(w, packed[j], power, rate, ramp)
        w[_NOW, n] = end
        _integrate(w, packed[j], power, 0.0, duration - ramp)
        for i in range(n):
            stock[i, j] = w[_NOW, i]
        fishing[EFFORT, j], fishing[CATCH, j] = end, w[_NOW, n + 1]
        fishing[MEAN_EFFORT, j] = end - 0.5 * (end - start) * ramp / duration


@kernel
def derivative(stock: Array, effort: Array, packed: Array) -> Array:
    n = len(stock)
    w, result = np.zeros((2, n + 2)), np.empty_like(stock)
    for j in range(stock.shape[1]):
        for i in range(n):
            w[0, i] = stock[i, j]
        w[0, n] = effort[j]
        _rates(w, 0, 1, packed[j], 1.0, 0.0)
        for i in range(n):
            result[i, j] = w[1, i]
    return result
