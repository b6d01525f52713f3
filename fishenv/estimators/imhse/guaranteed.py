"""The guaranteed mode: bounds on every stock that agrees with the reports and the stated errors."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from fishenv._arrays import Array, to_rows, total
from fishenv.estimators.base import (
    INCONSISTENT,
    OK,
    STATUSES,
    Bounded,
    DataYear,
    Estimate,
    Filter,
    Season,
)
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.error_bounds import ROUNDING, ErrorBounds, Options, true_range
from fishenv.estimators.imhse.monotone import MonotoneTracker
from fishenv.estimators.imhse.structured import StructuredTracker
from fishenv.models.base import Model, StepBounds
from fishenv.models.capabilities import Cohorts
from fishenv.simulation.briefing import Briefing, Observation

Tracker = StructuredTracker | MonotoneTracker


def default_horizon(model: Model) -> int:
    """As many years as classes, which exact catches need to tell them apart, within reason."""
    return min(model.classes, 7)


def make_tracker(
    briefing: Briefing, options: Options, errors: ErrorBounds, cells: Cells
) -> Tracker:
    kind = StructuredTracker if briefing.model.offers(Cohorts) else MonotoneTracker
    return kind(briefing, options, errors, cells)


def size_range(cells: Cells, box: Array) -> Array:
    """(ends, columns) of a box (ends, classes, columns)."""
    return cells.size(box) * np.array([[1 - ROUNDING], [1 + ROUNDING]])


def bounded_estimate(guess: Array, box: Array, size: Array, status: np.ndarray) -> Estimate:
    lower, upper = map(to_rows, box)
    return Estimate(to_rows(guess), lower, upper, size[0], size[1], STATUSES[status])


def _middle(bounds: Array) -> Array:
    """On a log scale, since errors are factors; but never under a tenth of the upper bound."""
    return np.maximum(np.sqrt(bounds[0] * bounds[1]), bounds[1] / 10)


def _guess(model: Model, box: Array, size: Array) -> Array:
    """The middle of the box, moved toward a corner until its size is the middle of `size`."""
    guess, wanted = _middle(box), _middle(size)
    now = model.size(guess)
    corner = np.where(now > wanted, box[0], box[1])
    room = model.size(corner) - now
    share = np.divide(wanted - now, room, out=np.zeros_like(now), where=room != 0).clip(0, 1)
    return (guess + share * (corner - guess)).clip(box[0], box[1])


def _for_each_cell(obs: Observation, count: int) -> Observation:
    arrays: dict[str, Any] = {
        name: np.concatenate([values] * count)
        for name, values in vars(obs).items()
        if isinstance(values, np.ndarray) and count > 1
    }
    return replace(obs, **arrays)


class Imhse(Filter):
    """Bounds on every stock that agrees with the reports, the stated errors and the parameters."""

    name = "imhse"
    options_type = Options

    def begin(self, obs: Observation) -> None:
        briefing, on_data = self.briefing, isinstance(obs, DataYear)
        if briefing.prior.uncertain:
            self.settle(cells=64 if on_data else 4 if briefing.model.is_biomass else 1)
        self.settle(horizon=default_horizon(briefing.model))
        self._errors = ErrorBounds.of(briefing, self.options, on_data)
        self._each = Cells.of(briefing, self.options.cells or 0)
        self._cells = self._each.repeated(self.n)
        self._tracker = tracker = make_tracker(briefing, self.options, self._errors, self._each)
        self._anywhere = tracker.invariant_box(0.0).repeat(self.n, axis=2)
        self._any_size = size_range(self._cells, self._anywhere)
        earlier = self.options.earlier_effort
        box = tracker.invariant_box(earlier).repeat(self.n, axis=2) if earlier else self._anywhere
        box = box.copy() if on_data else self._within_stated_ranges(box)
        box, size = self._first_box(box, _for_each_cell(obs, self._each.n))
        tracker.begin(box, size)
        empty = np.any(box[0] > box[1], axis=0) | (size[0] > size[1])
        self._left = np.ones((self._each.n, self.n), bool)  # the cells that are not ruled out
        self._rule_out(np.where(empty, INCONSISTENT, OK))

    def settings(self) -> dict[str, Any]:
        """With the factors that the guarantee rests on, wherever they came from."""
        factors = {"catch": self._errors.catch}
        if self.options.recruitment is None:
            factors["process"] = self._errors.process
        factors["catchability"] = self._errors.power
        ranges = {f"{name}_factor": np.round(ends, 3).tolist() for name, ends in factors.items()}
        return super().settings() | ranges

    def _within_stated_ranges(self, box: Array) -> Array:
        """A starting stock that is believed to be `uniform` has bounds. No other belief has."""
        stated, unit, box = self.briefing.prior.stock, self._cells.unit, box.copy()
        for index, value in enumerate(stated if isinstance(stated, list) else [stated]):
            if isinstance(value, dict) and "uniform" in value:
                box[:, index] = np.array(value["uniform"])[:, None] / unit[::-1]
        return box

    def _first_box(self, box: Array, obs: Observation) -> tuple[Array, Array]:
        """Cut `box`, and its size, down by the CPUE of the starting instant."""
        cells, classes, effort = self._cells, box.shape[1], np.tile(obs.licensed_effort, (2, 1))
        least, most = true_range(np.where(obs.missing, np.nan, obs.cpue), self._errors.first_cpue)
        exposure = effort * np.array(self._errors.power)[:, None]
        step = StepBounds(box, exposure, self._errors.process, self.briefing.step)
        units = np.eye(classes)[:, :, None]
        # CPUE is linear in the classes. In a discrete model it falls as the true effort rises.
        fewest, per_fish = (
            cells.landing[end] * np.array([model.cpue(unit, exposure[1 - end]) for unit in units])
            for end, model in enumerate(cells.low.order_bounds(cells.high, step))
        )
        others = total(per_fish * box[1]) * (1 + ROUNDING) - per_fish * box[1]
        sizes = np.array([cells.low.size(unit) for unit in units])
        with np.errstate(divide="ignore", invalid="ignore"):
            box[1] = np.fmin(box[1], most / fewest)
            box[0] = np.fmax(box[0], np.where(per_fish > 0, (least - others) / per_fish, 0.0))
            size = size_range(cells, box)
            size[0] = np.fmax(
                size[0], least * np.where(per_fish > 0, sizes / per_fish, np.inf).min(axis=0)
            )
        return box, size

    def _rule_out(self, status: np.ndarray) -> None:
        """Drop the cells whose `status` is inconsistent. If a replicate has none left, either the
        last report or something before it broke the stated errors, and there is no telling which.
        So forget both, and start again from all the cells and their invariant boxes."""
        status = status.reshape(self._left.shape)
        self._left = self._left & (status != INCONSISTENT)
        lost = ~self._left.any(axis=0)
        self._left |= lost
        self._tracker.restart((lost | ~self._left).ravel(), self._anywhere, self._any_size)
        self._status = np.where(lost, INCONSISTENT, np.where(self._left, status, OK).max(axis=0))

    def _season(self, season: Season) -> Season:
        return Season(*(obs and _for_each_cell(obs, self._each.n) for obs in season))  # type: ignore[arg-type]

    def assimilate(self, season: Season) -> None:
        self._rule_out(self._tracker.advance(self._season(season)))

    def _hull(self, bounds: Array) -> Array:
        """Over the cells that are left, of `bounds` (ends, ..., columns)."""
        low, high = bounds.reshape(*bounds.shape[:-1], *self._left.shape)
        return np.array(
            [np.where(self._left, low, np.inf).min(-2), np.where(self._left, high, -np.inf).max(-2)]
        )

    def project(self, seasons: list[Season]) -> Estimate:
        ahead = copy.copy(self)
        ahead._tracker = copy.copy(self._tracker)
        for season in seasons:
            before = ahead._status
            ahead.assimilate(season)
            ahead._status = np.maximum(before, ahead._status)
        return ahead._estimate()

    def _estimate(self) -> Estimate:
        tracker, status, cells = self._tracker, self._status, self._cells
        box, size = (
            self._hull(tracker.box * cells.unit[:, None]),
            self._hull(tracker.size * cells.unit),
        )
        found = bounded_estimate(_guess(self.briefing.model, box, size), box, size, status)
        effort = getattr(tracker, "effort", None)
        found = replace(
            found, level=1.0, effort_bounds=None if effort is None else self._hull(effort)
        )
        if not cells.parameters:
            return found
        ratio = self._hull(tracker.size / (cells.stock_msy[::-1] + 1e-300))
        ranges = {
            name: self._hull(ends.repeat(self.n, axis=1)) for name, ends in cells.parameters.items()
        }
        return replace(
            found,
            stock_ratio=Bounded(ratio[0], _middle(ratio), ratio[1]),
            parameters={
                name: Bounded(low, (low + high) / 2, high) for name, (low, high) in ranges.items()
            },
            remaining=total(self._left * self._each.shares[:, None]).round(12),
        )
