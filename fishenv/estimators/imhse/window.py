"""The bounds on an age or stage stock after one window of reports.

Linear programmes over `relaxation` narrow each year's spawners, which straightens the lines around
the recruitment curve, which narrows the spawners again. Where the curve still bends too much, a
year's range is split in two. The present stock is bounded directly in each part: pushing a box
forward from the window's start would lose what the reports say about it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import kernel, subroutine
from fishenv.estimators.base import BUDGET, INCONSISTENT, OK
from fishenv.estimators.imhse import enclosures, relaxation
from fishenv.estimators.imhse.relaxation import YEAR_ROWS
from fishenv.estimators.imhse.simplex import Programme, lowest, new_programme, rescale
from fishenv.models.capabilities import FECUNDITY, WEIGHT
from fishenv.models.recruitment import Curve

_BEND = 0.02  # of the recruits' range: lines closer than this are close enough
_PROGRESS = 0.8  # narrowing goes on while some year's range shrinks below this share
_SLACK = 0.02  # of a bound's range: a part that sticks out by less is not worth splitting
_PARTS = 1000


class Problem(NamedTuple):
    classes: Array  # the class table of a cell's `high` model
    curve: Curve
    stated: tuple[float, float]  # see `enclosures.recruit_range`
    known: bool
    survival_error: float
    budget: int
    lowest: Array  # and that of its `low` one


@subroutine
def _narrow(p: Programme, forms: Array, weights: Array, out: Array, column: int) -> bool:
    """Intersect out[:, column] with the range of weights.x. False if nothing is left."""
    cost = np.empty(forms.shape[2])
    for end in range(2):
        sign = -1.0 if end else 1.0
        relaxation.least_form(forms, weights, sign, cost)
        out[end, column] = sign * max(sign * out[end, column], lowest(p, cost))
        if not out[0, column] <= out[1, column]:
            return False
    return True


@subroutine
def _set_year(p: Programme, problem: Problem, forms: Array, bounds: Array, k: int) -> float:
    """Bring year k's rows and recruits up to date with its spawners. Returns the lines' gap."""
    spawners, recruit = (bounds[0, k], bounds[1, k]), forms.shape[2] + k
    p.box[0, recruit], p.box[1, recruit] = enclosures.recruit_range(
        spawners, problem.curve, problem.stated, problem.known
    )
    if not problem.known:
        return 0.0
    return relaxation.set_year(
        p, k * YEAR_ROWS, forms[k], problem.classes[FECUNDITY], recruit,
        spawners, problem.curve, problem.stated,
    )  # fmt: skip


@subroutine
def _tighten(p: Programme, problem: Problem, forms: Array, bounds: Array, gaps: Array) -> None:
    """Narrow one part's `bounds`, which become (infinity, -infinity) if it is empty. Its columns
    are each year's spawners, the present year's too, then the present classes, then each year's
    recruits. `gaps` gets what `_set_year` returns."""
    years, classes, fecundity = len(forms) - 1, forms.shape[2], problem.classes[FECUNDITY]
    for k in range(years):
        gaps[k] = _set_year(p, problem, forms, bounds, k)
    rescale(p, 0)
    alive, again = True, problem.known
    while alive and again and p.work[0] >= 0:
        again = False
        for k in range(years):
            width = bounds[1, k] - bounds[0, k]
            alive = alive and _narrow(p, forms[k], fecundity, bounds, k)
            if alive and bounds[1, k] - bounds[0, k] < 0.99 * width:
                gaps[k] = _set_year(p, problem, forms, bounds, k)
                rescale(p, 0)
                bent = gaps[k] > max(
                    1e-3 * (p.box[1, classes + k] - p.box[0, classes + k]),
                    1e-10 * p.box[1, classes + k],
                )
                again |= bent and bounds[1, k] - bounds[0, k] < _PROGRESS * width
    alive = alive and _narrow(p, forms[years], fecundity, bounds, years)
    unit = np.zeros(classes)
    for i in range(classes):
        unit[i] = 1.0
        alive = alive and _narrow(p, forms[years], unit, bounds, years + 1 + i)
        unit[i] = 0.0
    for end in range(2):
        for k in range(years):
            bounds[end, years + 1 + classes + k] = p.box[end, classes + k]
        for j in range(0 if alive else bounds.shape[1]):
            bounds[end, j] = -math.inf if end else math.inf


@subroutine
def _next_split(parts: Array, gaps: Array, hull: Array) -> tuple[int, int]:
    """Set `hull` around the parts. Returns the part and year to split next, or -1 and -1.

    Only a part that holds a side of the present's hull matters, and only while its lines are far
    apart and it sticks out beyond the parts whose lines are close.
    """
    years, recruits = gaps.shape[1], hull.shape[1] - gaps.shape[1]
    for j in range(hull.shape[1]):
        hull[0, j], hull[1, j] = math.inf, -math.inf
        for part in range(len(parts)):
            hull[0, j] = min(hull[0, j], parts[part, 0, j])
            hull[1, j] = max(hull[1, j], parts[part, 1, j])
    bent = np.full(len(parts), -1)
    for part in range(len(parts)):
        worst = 1.0
        for k in range(years):
            least, most = hull[0, recruits + k], hull[1, recruits + k]
            excess = gaps[part, k] / max(_BEND * (most - least), 1e-9 * most, 1e-50)
            if excess > worst and parts[part, 1, k] > 1.000000001 * parts[part, 0, k]:
                bent[part], worst = k, excess
    chosen, furthest = -1, _SLACK
    for j in range(years, recruits):
        width = max(hull[1, j] - hull[0, j], 1e-7 * hull[1, j], 1e-50)
        for end in range(2):
            outermost, beyond = -1, 1.0
            for part in range(len(parts)):
                if parts[part, end, j] == hull[end, j]:
                    outermost = part
                if bent[part] < 0:
                    beyond = min(beyond, abs(hull[end, j] - parts[part, end, j]) / width)
            if outermost >= 0 and bent[outermost] >= 0 and beyond > furthest:
                chosen, furthest = outermost, beyond
    return chosen, bent[chosen] if chosen >= 0 else -1


@subroutine
def _search(
    p: Programme, problem: Problem, forms: Array, parts: Array, gaps: Array, hull: Array
) -> int:
    """Start from the first of `parts`, and leave in `hull` what the reports allow."""
    _tighten(p, problem, forms, parts[0], gaps[0])
    for count in range(1, _PARTS + 1):
        part, year = _next_split(parts[:count], gaps[:count], hull)
        if hull[0, 0] > hull[1, 0]:
            return INCONSISTENT
        if p.work[0] < 0 or count == _PARTS:
            break
        if part < 0:
            return OK
        p.work[0] -= 1
        for j in range(hull.shape[1]):
            parts[count, 0, j], parts[count, 1, j] = parts[part, 0, j], parts[part, 1, j]
        middle = (parts[part, 0, year] + parts[part, 1, year]) / 2
        parts[part, 1, year] = parts[count, 0, year] = middle
        _tighten(p, problem, forms, parts[part], gaps[part])
        _tighten(p, problem, forms, parts[count], gaps[count])
    return BUDGET


@kernel
def _solve(
    fields: tuple[Any, ...], fished: Array, reports: Array, boxes: Array, spawners: Array
) -> np.ndarray:
    problem = Problem(*fields)
    count, years, _, classes = fished.shape
    fecundity, status = problem.classes[FECUNDITY], np.zeros(count, np.int64)
    p = new_programme(classes + years, years * (YEAR_ROWS + 2 * reports.shape[3]))
    parts, gaps = np.empty((_PARTS, 2, 2 * years + 1 + classes)), np.empty((_PARTS, years))
    hull = np.empty_like(parts[0])
    for r in range(count):
        shares = enclosures.shares(
            fished[r], problem.lowest, problem.classes, problem.survival_error
        )
        forms = relaxation.linear_forms(shares)
        last, present = (spawners[r, 0, years - 1], spawners[r, 1, years - 1]), boxes[r, years]
        recruits = enclosures.recruit_range(last, problem.curve, problem.stated, problem.known)
        enclosures.push(boxes[r, years - 1], shares[years - 1], recruits, present)
        spawners[r, 0, years], spawners[r, 1, years] = enclosures.weighted_sum(fecundity, present)

        p.used[0], p.work[0] = years * YEAR_ROWS if problem.known else 0, problem.budget
        for k in range(years):
            relaxation.add_reports(p, forms[k], shares[k], reports[r, k], problem.classes[WEIGHT])
        for end in range(2):
            for k in range(years + 1):
                parts[0, end, k] = spawners[r, end, k]
            for i in range(classes):
                p.box[end, i] = boxes[r, 0, end, i]
                parts[0, end, years + 1 + i] = present[end, i]
        status[r] = _search(p, problem, forms, parts, gaps, hull)
        for end in range(2):
            for k in range(years + 1):
                spawners[r, end, k] = hull[end, k]
            for i in range(classes):
                present[end, i] = hull[end, years + 1 + i]
    return status


def solve(
    problem: Problem, fished: Array, reports: Array, boxes: Array, spawners: Array
) -> np.ndarray:
    """Bound each replicate's present stock, and return its status.

    fished: fishing mortality (replicates, years, ends, classes).
    reports: (replicates, years, ends, TOTAL to the last age).
    boxes: what is known of the classes (replicates, years + 1, ends, classes).
    spawners: likewise (replicates, ends, years + 1).
    The last year of both is written, and the spawners of earlier ones may narrow.
    """
    # Numba takes longer to recognise a named tuple than to solve a small window.
    return _solve(tuple(problem), fished, reports, boxes, spawners)
