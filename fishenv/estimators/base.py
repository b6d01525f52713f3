"""The estimator interface, and the bookkeeping of late reports that the built-in ones share."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.options import Configurable

OK, BUDGET, INCONSISTENT = range(3)
STATUSES = np.array(["ok", "budget", "inconsistent"])


class Bounded(NamedTuple):
    """A best guess between two bounds, each with an entry a replicate."""

    lower: Array
    value: Array
    upper: Array


@dataclass(frozen=True)
class Estimate:
    """The stock now, in the assumed model's classes, with one row a replicate.

    - `lower`, `upper`: bounds on each class, if the method gives any.
    - `size_lower`, `size_upper`: bounds on the stock's size (its spawners, if it has classes). They
        are usually tighter than the classes' bounds would make them.
    - `status`: "ok"; "budget" if work ran out, so that the bounds are valid but wider than they
        could be; "inconsistent" if no stock agrees with the reports and the stated errors.
    - `effort_bounds`: (2, replicates), on the effort of a fleet that moves by itself, if the
        reports leave it in doubt and the method bounds it.
    - `level`: the chance that the bounds claim to hold the truth with; 1 for a guarantee.

    A method that allows for uncertain parameters also gives these. The first three are made of
    `lower`, `value` and `upper`.

    - `stock_ratio`: the stock's size over its own MSY level.
    - `reference_points`: by name, `msy`, `stock_msy`, `effort_msy` and `virgin_stock`; the
        objective's `target_stock`, `target_effort` and `target_catch`; and the `golden_stock` and
        `golden_effort` that are best once the future is discounted. Rules follow their values.
    - `parameters`: the uncertain ones, by their keys.
    - `catch_error`: the standard deviation of the log of the catch that the target effort would
        take.
    - `model`: each replicate's model, at the values of its parameters.
    - `remaining`: the share of the stated parameters that the reports have not ruled out.
    """

    stock: Array
    lower: Array | None = None
    upper: Array | None = None
    size_lower: Array | None = None
    size_upper: Array | None = None
    status: np.ndarray | None = None
    effort_bounds: Array | None = None
    level: float | None = None
    stock_ratio: Bounded | None = None
    reference_points: Mapping[str, Bounded] | None = None
    parameters: Mapping[str, Bounded] | None = None
    catch_error: Array | None = None
    model: Model | None = None
    remaining: Array | None = None


def size_error(estimate: Estimate, size: Array) -> Array | None:
    """The standard deviation of the log of the estimated `size`, over its MSY level if that is in
    doubt too. None if there are no bounds to tell it from."""
    status, level = getattr(estimate, "stock_ratio", None), getattr(estimate, "level", None)
    middle, upper = (size, estimate.size_upper) if status is None else status[1:]
    if upper is None:
        return None
    # A lower bound may be 0, so it is the upper one that is read. A guarantee counts as 99.7%.
    reach = NormalDist().inv_cdf((1 + min(level or 1.0, 0.997)) / 2)
    return np.log(np.maximum(upper / (middle + 1e-300), 1.0)) / reach


@runtime_checkable
class Estimator(Protocol):
    def reset(self, briefing: Briefing, n: int) -> None: ...

    def update(self, obs: Observation) -> Estimate:
        """Called once before each decision, from time 0 on."""


class TrueState(Configurable):
    """The true stock, which no real manager has: it shows what estimation costs."""

    name = "true-state"
    information = "state"

    def reset(self, briefing: Briefing, n: int) -> None:
        """It has no memory."""

    def update(self, obs: Observation) -> Estimate:
        assert obs.stock is not None
        return Estimate(obs.stock)


@dataclass(frozen=True)
class DataYear(Observation):
    """A year of a user's data. Unlike a simulated report, any of its figures may be NaN."""

    fishing_mortality: Array | None = None  # (replicates, classes), in place of the effort


class Season(NamedTuple):
    """One step: what the manager saw at its two ends, and its report if that has come."""

    before: Observation
    after: Observation
    report: Observation | None


class Filter(Configurable, ABC):
    """Keeps a belief as of the latest report, and projects it over the steps since."""

    def reset(self, briefing: Briefing, n: int) -> None:
        if briefing.fleets:
            raise FishenvError(f"The estimator {self.name} follows one fleet, not several.")
        self.briefing, self.n = briefing, n
        self.configure(briefing.estimator_options)
        self._lag = round(briefing.lag / briefing.step)
        self._since: deque[Observation] = deque()
        self._begun = False

    def update(self, obs: Observation) -> Estimate:
        self._since.append(obs)
        if not self._begun:
            self._begun = True
            self.begin(obs)
        elif len(self._since) > self._lag + 1:
            self.assimilate(Season(self._since.popleft(), self._since[0], obs))
        return self.project([Season(*ends, None) for ends in pairwise(self._since)])

    @abstractmethod
    def begin(self, obs: Observation) -> None:
        """Form the first belief. `obs` is of the starting instant, unless it is missing."""

    @abstractmethod
    def assimilate(self, season: Season) -> None:
        """Move the belief on by one reported step."""

    @abstractmethod
    def project(self, seasons: list[Season]) -> Estimate:
        """The belief after these unreported steps. It must not change the one that is kept."""
