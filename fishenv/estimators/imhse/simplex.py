"""A lower bound on a small linear programme that holds whatever the solver's rounding does.

    minimise c.z  subject to  rows.z <= limits,  low <= z <= high

A dual simplex in ordinary floats only proposes multipliers y >= 0. For any such y the minimum is at
least min over the box of (c + y.rows).z - y.limits, and that alone is computed with outward
rounding (Neumaier and Shcherbina's safe bound). Stopping early just gives a weaker bound. A general
solver would spend longer on being called than these programmes take.
"""

import math
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing_subroutine, subroutine
from fishenv.estimators.imhse.interval import EPSILON

_FEASIBLE = 1e-10
_PIVOT = 1e-9


class Programme(NamedTuple):
    """The constraints, and room to work in. Rows beyond the first `used[0]` are unused."""

    rows: Array  # (room, variables + 1); the last column is the limit
    used: np.ndarray
    box: Array  # (ends, variables)
    work: np.ndarray  # the pivots still allowed
    scaled: (
        Array  # the rows over the unit box, of length 1; the last two columns are limit and scale
    )
    inverse: Array  # row j is the edge that leaves active constraint j
    vectors: Array
    active: np.ndarray  # a row's number, or -1 for a side of the box


@subroutine
def new_programme(variables: int, room: int) -> Programme:
    return Programme(
        np.zeros((room, variables + 1)),
        np.zeros(1, np.int64),
        np.zeros((2, variables)),
        np.zeros(1, np.int64),
        np.zeros((room, variables + 2)),
        np.zeros((variables, variables)),
        np.zeros((4, variables)),
        np.zeros(variables, np.int64),
    )


@borrowing_subroutine
def rescale(p: Programme, first: int) -> None:
    """Call after changing the rows from `first` on, or with 0 after changing the box."""
    rows, box, scaled, n = p.rows, p.box, p.scaled, p.box.shape[1]
    for r in range(first, p.used[0]):
        length, limit = 0.0, rows[r, n]
        for j in range(n):
            scaled[r, j] = rows[r, j] * (box[1, j] - box[0, j])
            length += abs(scaled[r, j])
            limit -= rows[r, j] * box[0, j]
        factor = 1.0 / max(length, 1e-13 * abs(rows[r, n]), 1e-200)
        for j in range(n):
            scaled[r, j] *= factor
        scaled[r, n], scaled[r, n + 1] = limit * factor, factor


@borrowing_subroutine
def _safe_bound(p: Programme, cost: Array, weight: float, multipliers: Array, extra: int) -> float:
    """The bound on weight * cost, from the active rows' multipliers and 1 on the row `extra`."""
    rows, box, n = p.rows, p.box, p.box.shape[1]
    reduced = p.vectors[3]
    bound, magnitude = 0.0, 0.0
    for j in range(n):
        reduced[j] = weight * cost[j]
        magnitude += abs(reduced[j]) * box[1, j]
    for k in range(n + 1):
        r = p.active[k] if k < n else extra
        if r >= 0 and (k == n or multipliers[k] > 0.0):
            y = (multipliers[k] if k < n else 1.0) * p.scaled[r, n + 1]
            bound -= y * rows[r, n]
            magnitude += abs(y * rows[r, n])
            for j in range(n):
                reduced[j] += y * rows[r, j]
                magnitude += abs(y * rows[r, j]) * box[1, j]
    for j in range(n):
        bound += reduced[j] * (box[0, j] if reduced[j] > 0.0 else box[1, j])
    bound -= (2 * n + 8) * EPSILON * magnitude + 1e-290
    return bound if abs(bound) < math.inf else -math.inf


@borrowing_subroutine
def lowest(p: Programme, cost: Array) -> float:
    """At most the least cost.z, for z >= 0; infinity if the programme is proved infeasible."""
    scaled, inverse, active, n = p.scaled, p.inverse, p.active, p.box.shape[1]
    vertex, duals, along = p.vectors[0], p.vectors[1], p.vectors[2]
    size = 1e-200
    for j in range(n):
        size += abs(cost[j]) * (p.box[1, j] - p.box[0, j])
    # Start at the box's best corner. The small, uneven costs keep ties from stalling the pivots.
    for j in range(n):
        side = -1.0 if cost[j] >= 0.0 else 1.0
        for i in range(n):
            inverse[j, i] = side if i == j else 0.0
        vertex[j], active[j] = max(side, 0.0), -1
        duals[j] = abs(cost[j]) * (p.box[1, j] - p.box[0, j]) / size + 1e-12 * (1.0 + j / n)

    for _ in range(10 * n + 20):
        worst, row, corner = _FEASIBLE, -1, -1
        for r in range(p.used[0]):
            excess = -scaled[r, n]
            for j in range(n):
                excess += scaled[r, j] * vertex[j]
            if excess > worst:
                worst, row = excess, r
        for j in range(n):
            if max(-vertex[j], vertex[j] - 1.0) > worst:
                worst, row, corner = max(-vertex[j], vertex[j] - 1.0), -1, j
        if row < 0 and corner < 0:
            break
        p.work[0] -= 1
        if p.work[0] < 0:
            break
        leaving, step = -1, math.inf
        for j in range(n):
            if row < 0:
                along[j] = inverse[j, corner] * (1.0 if vertex[corner] > 1.0 else -1.0)
            else:
                along[j] = 0.0
                for i in range(n):
                    along[j] += inverse[j, i] * scaled[row, i]
            if along[j] > _PIVOT and duals[j] / along[j] < step:
                leaving, step = j, duals[j] / along[j]
        if leaving < 0:  # the dual is unbounded: its ray may prove that nothing is feasible
            for j in range(n):
                along[j] = -along[j]
            if _safe_bound(p, cost, 0.0, along, row) > 0.0:
                return math.inf
            break
        for i in range(n):
            inverse[leaving, i] /= along[leaving]
            vertex[i] -= worst * inverse[leaving, i]
        for j in range(n):
            if j != leaving and along[j] != 0.0:
                duals[j] = max(duals[j] - step * along[j], 0.0)
                for i in range(n):
                    inverse[j, i] -= along[j] * inverse[leaving, i]
        duals[leaving], active[leaving] = step, row
    for j in range(n):
        duals[j] *= size
    return _safe_bound(p, cost, 1.0, duals, min(n, -1))  # a literal -1 would compile it again
