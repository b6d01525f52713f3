"""A window of the age or stage model as linear constraints that every possible past satisfies.

The unknowns z are the classes at the window's start, then each year's recruits. Given them the
model is linear: class i in year k lies between forms[k, 0, i].z and forms[k, 1, i].z, two forms
that differ only by the stated errors and by rounding. That leaves one curve a year, recruits
against spawners, which is enclosed between straight lines over the spawners' current range.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing_subroutine, subroutine
from fishenv.estimators.imhse import enclosures
from fishenv.estimators.imhse import interval as iv
from fishenv.estimators.imhse.enclosures import CAUGHT, LEAVING, STAYING
from fishenv.estimators.imhse.interval import EPSILON, Interval
from fishenv.estimators.imhse.simplex import Programme
from fishenv.models.recruitment import Curve

TOTAL, MEAN_WEIGHT, FIRST_AGE = range(3)  # a year's reports; each is a range, or NaN
LINES = 3
YEAR_ROWS = 2 + 2 * LINES
_PIECES = 6
_NEGLIGIBLE = 1e-150


@subroutine
def linear_forms(years: Array) -> Array:
    """(years + 1, ends, classes, unknowns), from `enclosures.shares`."""
    classes = years.shape[3]
    forms = np.zeros((len(years) + 1, 2, classes, classes + len(years)))
    for end in range(2):
        outward = 1.0 + (4 if end else -4) * EPSILON
        for i in range(classes):
            forms[0, end, i, i] = 1.0
        for k in range(len(years)):
            for i in range(classes):
                for j in range(classes + k):
                    stayed, moved = forms[k, end, i, j], forms[k, end, i - 1, j] if i else 0.0
                    if stayed or moved:
                        value = years[k, STAYING, end, i] * stayed
                        value = outward * (value + years[k, LEAVING, end, i - 1] * moved)
                        if value < _NEGLIGIBLE:  # keep clear of underflow, on the safe side
                            reached = (stayed and years[k, STAYING, end, i]) or moved
                            value = _NEGLIGIBLE if end and reached else 0.0
                        forms[k + 1, end, i, j] = value
            forms[k + 1, end, 0, classes + k] = 1.0
    return forms


@borrowing_subroutine
def least_form(forms: Array, weights: Array, factor: float, out: Array) -> None:
    """Write to `out` a form that is at most factor * weights.x, for a year's classes x."""
    slack = (len(weights) + 4) * EPSILON
    for j in range(forms.shape[2]):
        out[j] = 0.0
    for i in range(len(weights)):
        weight = factor * weights[i]
        if weight != 0.0:
            end, weight = (0 if weight > 0.0 else 1), weight - slack * abs(weight)
            for j in range(forms.shape[2]):
                out[j] += weight * forms[end, i, j]


@borrowing_subroutine
def _add_row(p: Programme, forms: Array, weights: Array, factor: float, limit: float) -> None:
    """factor * weights.x <= limit."""
    row = p.rows[p.used[0]]
    least_form(forms, weights, factor, row)
    row[-1] = limit
    p.used[0] += 1


@subroutine
def add_reports(p: Programme, forms: Array, year: Array, reports: Array, weight: Array) -> None:
    """The rows for one year's `reports` (ends, TOTAL to the last age)."""
    v = np.empty(len(weight))
    for end in range(2):  # a report's upper end limits the least catch, and its lower the greatest
        sign, other = (1.0 if end else -1.0), 1 - end
        if reports[end, TOTAL] == reports[end, TOTAL]:
            for i in range(len(v)):
                ends = iv.scale(weight[i], (year[CAUGHT, 0, i], year[CAUGHT, 1, i]))
                v[i] = ends[other] if year[CAUGHT, other, i] else 0.0
            _add_row(p, forms, v, sign, sign * reports[end, TOTAL])
        if reports[end, MEAN_WEIGHT] == reports[end, MEAN_WEIGHT]:
            for i in range(len(v)):
                excess = iv.sub(iv.point(weight[i]), iv.point(reports[end, MEAN_WEIGHT]))
                ends = iv.mul(excess, (year[CAUGHT, 0, i], year[CAUGHT, 1, i]))
                v[i] = ends[other] if year[CAUGHT, 1, i] else 0.0
            _add_row(p, forms, v, sign, 0.0)
        for age in range(len(v)):
            if reports[end, FIRST_AGE + age] == reports[end, FIRST_AGE + age]:
                for i in range(len(v)):
                    v[i] = year[CAUGHT, other, i] if i == age else 0.0
                _add_row(p, forms, v, sign, sign * reports[end, FIRST_AGE + age])


@borrowing_subroutine
def _intercept(pieces: Array, factor: float, slope: float) -> float:
    """At least the greatest factor * g(S) - slope * S over the pieces."""
    most = -math.inf
    for j in range(_PIECES):
        start, stop = pieces[j, 0], pieces[j + 1, 0]
        left = iv.sub(
            iv.scale(factor, (pieces[j, 1], pieces[j, 2])), iv.scale(slope, iv.point(start))
        )
        right = iv.sub(
            iv.scale(factor, (pieces[j + 1, 1], pieces[j + 1, 2])), iv.scale(slope, iv.point(stop))
        )
        if pieces[j, 6] < math.inf:
            # Between the ends, the function can rise above both only as far as its slope allows.
            change = iv.sub(iv.scale(factor, (pieces[j, 5], pieces[j, 6])), iv.point(slope))
            rise = min(change[1], -change[0], max(change[1], -change[0]) / 2)
            bulge = max(rise, 0.0) * iv.up(stop - start)
            most = max(most, iv.up(max(left[1], right[1]) + iv.up(bulge)))
        else:
            whole = iv.sub(
                iv.scale(factor, (pieces[j, 3], pieces[j, 4])), iv.scale(slope, (start, stop))
            )
            most = max(most, whole[1])
    return most


@subroutine
def _cut_up(spawners: Interval, curve: Curve) -> Array:
    """A row for each node: S, and g's ends there; then the ends of g and g' up to the next."""
    pieces = np.empty((_PIECES + 1, 7))
    for j in range(_PIECES + 1):
        at = min(spawners[0] + (spawners[1] - spawners[0]) * j / _PIECES, spawners[1])
        pieces[j, 0] = spawners[1] if j == _PIECES else at
        pieces[j, 1], pieces[j, 2] = enclosures.recruits_at(pieces[j, 0], curve)
    for j in range(_PIECES):
        piece = pieces[j, 0], pieces[j + 1, 0]
        pieces[j, 5], pieces[j, 6] = enclosures.slope_over(piece, curve)
        if not pieces[j, 6] - pieces[j, 5] < math.inf:
            pieces[j, 6] = math.inf
            pieces[j, 3], pieces[j, 4] = enclosures.recruits_over(piece, curve)
    return pieces


@subroutine
def set_year(
    p: Programme, first: int, forms: Array, fecundity: Array, recruit: int,
    spawners: Interval, curve: Curve, factors: Interval,
) -> float:  # fmt: skip
    """Write YEAR_ROWS rows from `first`: the spawners' range, and the lines around the curve that
    ties unknown `recruit` to them. Returns how far apart the curve's own bend keeps those lines."""
    used, p.used[0] = p.used[0], first
    _add_row(p, forms, fecundity, 1.0, spawners[1])
    _add_row(p, forms, fecundity, -1.0, -spawners[0])
    pieces, bend = _cut_up(spawners, curve), 0.0
    for line in range(LINES):
        # The chord, and the slopes at the two ends.
        a, b = ((0, _PIECES), (0, 1), (_PIECES - 1, _PIECES))[line]
        run = pieces[b, 0] - pieces[a, 0]
        slope = (pieces[b, 2] - pieces[a, 2]) / run if run > 1e-12 * pieces[b, 0] + 1e-90 else 0.0
        for end in range(2):
            sign = 1.0 if end else -1.0
            factor = sign * factors[end]
            limit = _intercept(pieces, factor, factor * slope)
            _add_row(p, forms, fecundity, -factor * slope, limit)
            p.rows[p.used[0] - 1, recruit] = sign
        if line == 0:
            bend = factors[1] * (_intercept(pieces, 1.0, slope) + _intercept(pieces, -1.0, -slope))
    p.used[0] = used
    return bend
