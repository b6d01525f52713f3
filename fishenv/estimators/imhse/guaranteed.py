"""The guaranteed mode: bounds on every stock that agrees with the reports and the stated errors."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from fishenv._arrays import Array, to_rows, total
from fishenv.estimators.base import INCONSISTENT, OK, STATUSES, DataYear, Estimate, Filter, Season
from fishenv.estimators.imhse.error_bounds import ROUNDING, ErrorBounds, Options, true_range
from fishenv.estimators.imhse.monotone import MonotoneTracker
from fishenv.estimators.imhse.structured import StructuredTracker
from fishenv.models.base import Model
from fishenv.models.capabilities import Cohorts
from fishenv.simulation.briefing import Briefing, Observation

Tracker = StructuredTracker | MonotoneTracker


def default_horizon(model: Model) -> int:
    """As many years as classes, which exact catches need to tell them apart, within reason."""
    return min(model.classes, 7)


def make_tracker(briefing: Briefing, options: Options, errors: ErrorBounds) -> Tracker:
    if cohorts := briefing.model.offers(Cohorts):
        return StructuredTracker(cohorts, briefing, options, errors)
    return MonotoneTracker(briefing, options, errors)


def size_range(model: Model, box: Array) -> Array:
    """(ends, replicates) of a box (ends, classes, replicates)."""
    return np.array([model.size(box[0]) * (1 - ROUNDING), model.size(box[1]) * (1 + ROUNDING)])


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


class Imhse(Filter):
    """Bounds that hold every stock that agrees with the reports and the stated errors."""

    name = "imhse"
    options_type = Options

    def begin(self, obs: Observation) -> None:
        model = self.briefing.model
        self.settle(horizon=default_horizon(model))
        self._errors = ErrorBounds.of(self.briefing, self.options, isinstance(obs, DataYear))
        self._tracker = make_tracker(self.briefing, self.options, self._errors)
        self._anywhere = self._tracker.invariant_box(0.0)
        self._any_size = size_range(model, self._anywhere[:, :, None])[:, 0]
        earlier = self.options.earlier_effort
        box = self._tracker.invariant_box(earlier) if earlier else self._anywhere
        box, size = self._first_box(np.repeat(box[:, :, None], self.n, axis=2), obs)
        self._tracker.begin(box, size)
        empty = np.any(box[0] > box[1], axis=0) | (size[0] > size[1])
        self._status = self._recover(self._tracker, np.where(empty, INCONSISTENT, OK))

    def settings(self) -> dict[str, Any]:
        """With the factors that the guarantee rests on, wherever they came from."""
        factors = {"catch": self._errors.catch}
        if self.options.recruitment is None:
            factors["process"] = self._errors.process
        factors["catchability"] = self._errors.power
        ranges = {f"{name}_factor": np.round(ends, 3).tolist() for name, ends in factors.items()}
        return super().settings() | ranges

    def _first_box(self, box: Array, obs: Observation) -> tuple[Array, Array]:
        """Cut `box`, and its size, down by the CPUE of the starting instant."""
        model, classes = self.briefing.model, box.shape[1]
        least, most = true_range(np.where(obs.missing, np.nan, obs.cpue), self._errors.first_cpue)
        # CPUE is linear in the classes. In a discrete model it falls as the true effort rises.
        fewest, per_fish = (
            np.array(
                [
                    model.cpue(unit[:, None], obs.licensed_effort * power) + np.zeros(self.n)
                    for unit in np.eye(classes)
                ]
            )
            for power in self._errors.power[::-1]
        )
        others = total(per_fish * box[1]) * (1 + ROUNDING) - per_fish * box[1]
        sizes = model.size(np.eye(classes))[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            box[1] = np.fmin(box[1], most / fewest)
            box[0] = np.fmax(box[0], np.where(per_fish > 0, (least - others) / per_fish, 0.0))
            size = size_range(model, box)
            size[0] = np.fmax(
                size[0], least * np.where(per_fish > 0, sizes / per_fish, np.inf).min(axis=0)
            )
        return box, size

    def _recover(self, tracker: Tracker, status: np.ndarray) -> np.ndarray:
        """Either the last report or something before it broke the stated errors, and there is no
        telling which. So forget both, and start again from the invariant box."""
        tracker.restart(status == INCONSISTENT, self._anywhere, self._any_size)
        return status

    def assimilate(self, season: Season) -> None:
        self._status = self._recover(self._tracker, self._tracker.advance(season))

    def project(self, seasons: list[Season]) -> Estimate:
        ahead, status = copy.copy(self._tracker), self._status
        for season in seasons:
            status = np.maximum(status, self._recover(ahead, ahead.advance(season)))
        box, size = ahead.box, ahead.size.copy()
        found = bounded_estimate(_guess(self.briefing.model, box, size), box, size, status)
        return replace(found, level=1.0, effort_bounds=getattr(ahead, "effort", None))
