"""Guaranteed bounds on an age or stage stock, as the window slides."""

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators.base import DataYear, Season
from fishenv.estimators.imhse import enclosures, window
from fishenv.estimators.imhse.error_bounds import (
    ROUNDING,
    ErrorBounds,
    Options,
    path_of,
    true_range,
)
from fishenv.estimators.imhse.relaxation import FIRST_AGE, MEAN_WEIGHT, TOTAL
from fishenv.models.capabilities import EXPOSURE, Cohorts
from fishenv.simulation.briefing import Briefing


class StructuredTracker:
    """Keeps the window's reports, and the bounds found in each of its years.

    Each window starts from the box that was the present `horizon` years ago, and from the spawners'
    ranges as earlier windows left them. That is how older reports still count.
    """

    def __init__(
        self, model: Cohorts, briefing: Briefing, options: Options, errors: ErrorBounds
    ) -> None:
        self._briefing, self._errors, self._horizon = briefing, errors, options.horizon or 1
        low, high = options.recruitment or errors.process
        self.problem = window.Problem(
            classes=model.class_table[:, :, 0].copy(),
            curve=tuple(model.curves[:, 0].tolist()),
            stated=(float(low), float(high)),
            known=options.recruitment is None,
            survival_error=options.survival_error + ROUNDING,
            budget=options.budget,
        )

    def invariant_box(self, effort: float) -> Array:
        """(ends, classes), after a long past at `effort` or more."""
        problem = self.problem
        least = problem.classes[EXPOSURE] * effort * self._errors.power[0]
        fished = np.array([[least, np.where(problem.classes[EXPOSURE] > 0, 1e6, 0.0) + least]])
        year = enclosures.shares(fished, problem.classes, problem.survival_error)[0]
        box = enclosures.invariant_box(year, problem.classes, *problem[1:4])
        if not np.isfinite(box).all():
            raise FishenvError(
                "Under the stated errors nothing bounds this stock, so IMHSE has no box to start "
                "from. Lower survival_error, or bound the recruitment."
            )
        return box

    def begin(self, box: Array, size: Array) -> None:
        """`box` is (ends, classes, replicates) and `size` (ends, replicates)."""
        _, classes, n = box.shape
        self._boxes = np.ascontiguousarray(box.transpose(2, 0, 1)[:, None])
        self._spawners = np.ascontiguousarray(size.T[:, :, None])
        self._fished = np.zeros((n, 0, 2, classes))
        self._reports = np.zeros((n, 0, 2, FIRST_AGE + classes))

    def restart(self, which: np.ndarray, box: Array, size: Array) -> None:
        """Forget all but that these replicates are in `box` (ends, classes)."""
        self._boxes[which], self._spawners[which] = box, size[:, None]
        self._reports[which] = np.nan
        self._fished[which, :, 0], self._fished[which, :, 1] = 0.0, 1e6

    def year_of(self, season: Season) -> tuple[Array, Array]:
        """One year of `window.solve`'s `fished` and `reports`."""
        path, errors, report = (
            path_of(season, self._briefing, self._errors),
            self._errors,
            season.report,
        )
        effort = np.clip(path.start + path.rate, 0, path.top)
        fished = (path.power * effort).T[:, :, None] * self.problem.classes[EXPOSURE]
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
        return fished, reports.transpose(1, 0, 2)

    def advance(self, season: Season) -> np.ndarray:
        """Slide the window on by `season`, and return each replicate's status. Arrays are replaced,
        never changed, so a shallow copy of the tracker can go on ahead of it."""
        fished, reports = self.year_of(season)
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
        return window.solve(self.problem, *arrays)

    @property
    def box(self) -> Array:
        return self._boxes[:, -1].transpose(1, 2, 0)

    @property
    def size(self) -> Array:
        return self._spawners[:, :, -1].T
