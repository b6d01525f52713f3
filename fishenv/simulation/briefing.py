"""What a manager knows: a briefing before the first year, and the latest reports after it."""

import copy
import uuid
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.models.controls import CONTROLS, Control, Effort
from fishenv.scenarios.tables import History, Noise, ObjectiveTable, Reports, Risk
from fishenv.simulation.objectives import Target
from fishenv.simulation.prior import Prior


@dataclass(frozen=True)
class CatchHistory:
    """The fishery's years before the start, the oldest first. NaN where CPUE is not known."""

    years: NDArray[np.int64]
    catch: Array
    cpue: Array

    @classmethod
    def of(cls, table: History | None) -> Self:
        first, catch, cpue = (table.first_year, table.catch, table.cpue) if table else (0, [], [])
        known = np.array(cpue, dtype=float)
        years = first + np.arange(len(catch))
        return cls(years, np.array(catch, dtype=float), np.where(known > 0, known, np.nan))

    @property
    def effort(self) -> Array:
        return self.catch / self.cpue


@dataclass(frozen=True)
class Briefing:
    """The manager's beliefs, limits and goal, which a policy is handed before the first year.

    Every figure comes from the assumed `model`: its `msy`, `stock_msy`, `effort_msy` and
    `virgin_stock`, and the `objective` with its `target`. The terms of management are `action`,
    `step`, `years`, `lag`, `max_effort`, `max_effort_rate`, `max_quota`, `max_increase`,
    `max_decrease` and `risk`. `noise` has the sizes of the random errors, `history` the years
    before the start, and `start_stock` the believed stock. `fleets` and `species` are empty unless
    there are several.

    Each policy gets a copy of its own, so nothing that it changes reaches another.
    """

    model: Model
    msy: float
    stock_msy: float
    effort_msy: float
    virgin_stock: float
    objective: ObjectiveTable
    target: Target
    action: str
    step: float
    years: float
    lag: float
    max_effort: float
    max_effort_rate: float
    max_quota: float
    risk: Risk
    history: CatchHistory  # of no years, unless the scenario has a [history]
    reports: Reports
    fleets: tuple[str, ...]  # empty, as is `species`, unless there are several
    species: tuple[str, ...]
    quota_years: int
    noise: Noise  # the sizes of the random errors, but no bias, creep or hyperstability
    estimator_options: dict[str, dict[str, Any]]  # the scenario's [estimators] table
    policy_options: dict[str, dict[str, Any]]  # the scenario's [policies] table
    prior: Prior  # [assumed], with its uncertainty
    max_increase: float | None = None  # of the quota or the effort in one decision, as a share
    max_decrease: float | None = None
    start_stock: Array | None = None  # (classes,): the median of [assumed]'s stock, if it has one
    # The same in every copy, for a policy that keeps slow work from one run to the next.
    key: str = field(
        default_factory=lambda: uuid.uuid4().hex, init=False, repr=False, compare=False
    )

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def within_change_limits(self, action: Array, last: Array) -> Array:
        """A closed fishery reopens freely."""
        low = 0.0 if self.max_decrease is None else (1 - self.max_decrease) * last
        if self.max_increase is None:
            return np.maximum(action, low)
        return action.clip(low, np.where(last > 0, (1 + self.max_increase) * last, np.inf))

    def last_report(self) -> tuple[float, float, float]:
        """The catch, the effort and the CPUE of the history's last year. Where that has no CPUE it
        is the latest before it, or else the one that the believed stock would give."""
        known, catch = self.history.cpue[np.isfinite(self.history.cpue)], self.history.catch[-1]
        cpue = known[-1] if len(known) else self.target_cpue
        if not len(known) and self.start_stock is not None:
            cpue = self.model.cpue(self.start_stock[:, None], np.array([self.target.effort])).item()
        return catch, catch / (cpue + 1e-300), cpue

    def by_effort(self) -> Self:
        """The same, with the effort itself as the action."""
        return replace(self, action=Effort.name)

    @cached_property
    def control(self) -> Control:
        """The kind of action that `action` names, with its limits."""
        limits = self.step, self.max_effort, self.max_effort_rate, self.max_quota
        return CONTROLS[self.action](*limits)

    @property
    def action_shape(self) -> tuple[int, ...]:
        """Of one replicate's action: a number, or one a fleet, or a quota a fleet and species."""
        if not self.fleets:
            return ()
        fleets, species = len(self.fleets), len(self.species)
        return (fleets, species) if self.control.sets_catch else (fleets,)

    def effort_action(self, wanted: Array, obs: "Observation") -> Array:
        """The action that brings the effort to `wanted`, unless the action is a quota."""
        drift = None
        if self.model.moves_own_effort:
            drift = self.model.fleet_rate(obs.catch, obs.licensed_effort)
        return self.control.toward(wanted, obs.licensed_effort, drift)

    @cached_property
    def target_cpue(self) -> float:
        effort = np.array([self.target.effort])
        return self.model.cpue(self.model.equilibrium(effort), effort).item()

    @property
    def action_range(self) -> tuple[float, float]:
        """The limits that an action is clipped to."""
        return self.control.range


@dataclass(frozen=True)
class Observation:
    """The latest reports, in real units, with one row a replicate. No value is ever NaN.

    - `time`: years since the start, a float.
    - `catch`: the reported catch of a step, per year.
    - `effort`: the reported effort at the end of that step.
    - `cpue`: the reported catch per unit of effort spent. It keeps its value while nobody fishes.
    - `missing`: True where no new report came, so that the three above are the ones seen before.
    - `licensed_effort`: the effort that decisions so far have led to, exact and never late. Under
        quotas the manager sets no effort, and this is the reported one. Where the fleet also moves
        its own effort, it is the latest reported one, carried forward by the decisions since.
    - `last_action`: the previous decision, after clipping; 0 before the first.
    - `catch_at_age`, `mean_weight`: the step's catch in numbers, (replicates, classes), and its
        mean weight, which keeps its value while nobody fishes. None unless the scenario reports
        them.
    - `landings`: with several fleets, (replicates, fleets, species). Every array above then has a
        column for each fleet, and under quotas `last_action` one for each species too.
    - `stock`: the true stock, only for a policy whose `information` is "state".
    """

    time: float
    catch: Array
    effort: Array
    cpue: Array
    missing: NDArray[np.bool_]
    licensed_effort: Array
    last_action: Array
    catch_at_age: Array | None = None
    mean_weight: Array | None = None
    stock: Array | None = None
    landings: Array | None = None
