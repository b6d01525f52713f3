"""Guaranteed bounds on an age or stage stock, as the window slides."""

from typing import cast

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import DataYear, Season
from fishenv.estimators.imhse import enclosures, window
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.error_bounds import (
    ROUNDING,
    ErrorBounds,
    Options,
    path_of,
    true_range,
)
from fishenv.estimators.imhse.relaxation import FIRST_AGE, MEAN_WEIGHT, TOTAL
from fishenv.models import recruitment
from fishenv.models.capabilities import EXPOSURE, FECUNDITY, WEIGHT, Cohorts
from fishenv.simulation.briefing import Briefing

_SPAWNERS = np.geomspace(1e-9, 1e9, 1801)  # over the unfished ones, where curves are compared
_GRID_ERROR = 1.01
_MOST_EXCESS = 3.0  # of the most recruits: a curve whose factor allows more is of no use


def _share_of_high(cells: Cells, row: int) -> Array:
    """For each cell, the least that a weighted sum of the classes can be, over `high`'s."""
    low, high = (cast(Cohorts, model).class_table[row] for model in (cells.low, cells.high))
    return np.divide(low, high, out=np.ones_like(low), where=high > 0).min(axis=0)


def _curve_factors(
    corners: Cohorts, problem: window.Problem, spawning: float, unfished: float
) -> window.Problem:
    """Widen the factor on the curve until it covers those of all the `corners`, whose spawners may
    be as little as `spawning` times the problem's."""
    curves, grid = np.unique(corners.curves, axis=1), unfished * _SPAWNERS
    if curves.shape[1] == spawning == 1:
        return problem
    middle = np.median(curves, axis=1, keepdims=True)
    usual = recruitment.each(grid, middle)
    least, most = np.full_like(grid, np.inf), np.zeros_like(grid)
    for curve in curves.T[:, :, None].copy():
        ends = curve.repeat(len(grid), axis=1)
        found = recruitment.extremes(ends, ends, np.array([spawning * grid, grid]))
        least, most = np.minimum(least, found[0]), np.maximum(most, found[1])
    year = enclosures.shares(
        np.zeros((1, 2, corners.classes)), problem.lowest, problem.classes, problem.survival_error
    )[0]
    one = enclosures.invariant_box(year, problem.classes, problem.curve, (1.0, 1.0), False)
    recruits = _GRID_ERROR * problem.stated[1] * np.maximum.accumulate(most)
    if recruits[-1] < _GRID_ERROR * recruits[-100]:  # the invariant box is of the most there can be
        recruits[:] = recruits[-1]
    count = (
        np.flatnonzero(one[1] @ problem.classes[FECUNDITY] * recruits >= grid).max(initial=0) + 2
    )
    if count > len(grid):
        return problem._replace(known=False, stated=(0.0, np.inf))
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high = np.nanmin((least / usual)[:count]), np.nanmax((most / usual)[:count])
    if high * usual[:count].max() > _MOST_EXCESS * most[:count].max():
        return problem._replace(known=False, stated=(0.0, float(recruits[count - 1])))
    stated = (
        float(problem.stated[0] * low / _GRID_ERROR),
        float(problem.stated[1] * high * _GRID_ERROR),
    )
    return problem._replace(curve=tuple(middle[:, 0].tolist()), stated=stated)


class StructuredTracker:
    """Keeps the window's reports, and the bounds found in each of its years. It has a column for
    each cell and replicate, with each cell's replicates side by side.

    Each window starts from the box that was the present `horizon` years ago, and from the spawners'
    ranges as earlier windows left them. That is how older reports still count.
    """

    def __init__(
        self, briefing: Briefing, options: Options, errors: ErrorBounds, cells: Cells
    ) -> None:
        self._briefing, self._errors, self._horizon = briefing, errors, options.horizon or 1
        low, high = cast(Cohorts, cells.low), cast(Cohorts, cells.high)
        self._each, self._spawning = cells, _share_of_high(cells, FECUNDITY)
        stated = options.recruitment or errors.process
        self.problems = [
            window.Problem(
                classes=high.class_table[:, :, at].copy(),
                curve=tuple(high.curves[:, at].tolist()),
                stated=(float(stated[0]), float(stated[1])),
                known=options.recruitment is None,
                survival_error=options.survival_error + ROUNDING,
                budget=options.budget,
                lowest=low.class_table[:, :, at].copy(),
            )
            for at in range(cells.n)
        ]
        for at, corners in enumerate(cells.corners if options.recruitment is None else ()):
            sizes = self._spawning[at], briefing.virgin_stock
            self.problems[at] = _curve_factors(cast(Cohorts, corners), self.problems[at], *sizes)

    def invariant_box(self, effort: float) -> Array:
        """(ends, classes, cells), after a long past at `effort` or more."""
        boxes = []
        for problem in self.problems:
            least = problem.lowest[EXPOSURE] * effort * self._errors.power[0]
            fished = np.array([[least, np.where(problem.classes[EXPOSURE] > 0, 1e6, 0.0) + least]])
            year = enclosures.shares(
                fished, problem.lowest, problem.classes, problem.survival_error
            )
            boxes.append(enclosures.invariant_box(year[0], *problem[:4]))
        if not np.isfinite(boxes).all():
            raise FishenvError(
                "Under the stated errors nothing bounds this stock, so IMHSE has no box to start "
                "from. Lower survival_error, or bound the recruitment."
            )
        return np.stack(boxes, axis=-1)

    def begin(self, box: Array, size: Array) -> None:
        """`box` is (ends, classes, columns) and `size` (ends, columns)."""
        _, classes, n = box.shape
        self._cells = self._each.repeated(n // self._each.n)
        self._boxes = np.ascontiguousarray(box.transpose(2, 0, 1)[:, None])
        self._spawners = np.ascontiguousarray(size.T[:, :, None])
        self._fished = np.zeros((n, 0, 2, classes))
        self._reports = np.zeros((n, 0, 2, FIRST_AGE + classes))

    def restart(self, which: np.ndarray, box: Array, size: Array) -> None:
        """Forget all but that these columns are in their part of `box`."""
        self._boxes[which] = box[:, :, which].transpose(2, 0, 1)[:, None]
        self._spawners[which] = size[:, which].T[:, :, None]
        self._reports[which] = np.nan
        self._fished[which, :, 0], self._fished[which, :, 1] = 0.0, 1e6

    def year_of(self, season: Season, cells: Cells) -> tuple[Array, Array]:
        """One year of `window.solve`'s `fished` and `reports`."""
        path, errors, report = (
            path_of(season, self._briefing, self._errors),
            self._errors,
            season.report,
        )
        effort = np.clip(path.start + path.rate, 0, path.top)
        exposures = np.array([cells.low.catchability, cells.high.catchability])
        fished = ((path.power * effort)[:, None] * exposures).transpose(2, 0, 1)
        if isinstance(report, DataYear) and report.fishing_mortality is not None:
            given = report.fishing_mortality[:, None, :] * np.array(errors.power)[:, None]
            fished = np.where(np.isnan(given), fished, given)
        classes = fished.shape[2]
        reports = np.full((2, len(effort), FIRST_AGE + classes), np.nan)
        reports[:, :, TOTAL] = path.catch
        if report is not None:
            if report.mean_weight is not None:
                # With no catch the report holds an old weight.
                weight = np.where(report.catch > 0, report.mean_weight, np.nan)
                reports[:, :, MEAN_WEIGHT] = true_range(weight, errors.mean_weight)
            if report.catch_at_age is not None and report.catch_at_age.shape[1] == classes:
                reports[:, :, FIRST_AGE:] = true_range(report.catch_at_age, errors.catch_at_age)
            reports[:, report.missing] = np.nan
        reports[1, :, :FIRST_AGE] /= _share_of_high(cells, WEIGHT)[:, None]
        return fished, reports.transpose(1, 0, 2)

    def advance(self, season: Season) -> np.ndarray:
        """Slide the window on by `season`, and return each replicate's status. Arrays are replaced,
        never changed, so a shallow copy of the tracker can go on ahead of it."""
        fished, reports = self.year_of(season, self._cells)
        drop = max(self._fished.shape[1] + 1 - self._horizon, 0)
        self._fished = np.concatenate([self._fished[:, drop:], fished[:, None]], axis=1)
        self._reports = np.concatenate([self._reports[:, drop:], reports[:, None]], axis=1)
        self._boxes = np.concatenate([self._boxes[:, drop:], self._boxes[:, -1:]], axis=1)
        self._spawners = np.concatenate(
            [self._spawners[..., drop:], self._spawners[..., -1:]], axis=2
        )
        self._fished, self._reports, self._boxes, self._spawners = arrays = [
            np.ascontiguousarray(array)
            for array in (self._fished, self._reports, self._boxes, self._spawners)
        ]
        parts = zip(self.problems, *(np.split(a, len(self.problems)) for a in arrays), strict=True)
        return np.concatenate([window.solve(*part) for part in parts])

    @property
    def box(self) -> Array:
        return self._boxes[:, -1].transpose(1, 2, 0)

    @property
    def size(self) -> Array:
        least, most = self._spawners[:, :, -1].T
        if self._spawning.min() < 1:
            own = self._cells.low.size(self.box[0]) * (1 - ROUNDING)
            least = np.maximum(least * self._spawning.repeat(len(least) // self._each.n), own)
        return np.array([least, most])
