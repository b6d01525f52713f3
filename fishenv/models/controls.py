"""The kinds of action: how far each may go, and how it turns into effort and back."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from fishenv._arrays import Array
from fishenv.models.base import Fishing, Model
from fishenv.models.quota import effort_for_catch


@dataclass(frozen=True)
class Control(ABC):
    """One kind of action, within a scenario's limits. `step` is the years between decisions."""

    step: float
    max_effort: float
    max_effort_rate: float
    max_quota: float

    name: ClassVar[str]  # as a scenario's `management.action`
    ramps: ClassVar[bool] = False  # effort moves on from where it was, so it is part of the state
    sets_catch: ClassVar[bool] = False  # the fleet then finds the effort, and only reports it

    @property
    @abstractmethod
    def range(self) -> tuple[float, float]:
        """The limits that an action is clipped to."""

    @property
    def reach(self) -> float:
        """The most that a decision can change the effort by."""
        return math.inf

    @abstractmethod
    def span(self, msy: float, effort_msy: float) -> float:
        """How much a step can change, from the least action to the greatest, over its MSY level."""

    @abstractmethod
    def apply(
        self, action: Array, model: Model, stock: Array, fishing: Fishing, slip: Array | float = 1.0
    ) -> None:
        """Set the effort of `fishing`, or its rate. `slip` is the implementation error, which its
        `power` already includes."""

    def toward(self, wanted: Array, effort: Array, drift: Array | None = None) -> Array:
        """The action that takes `effort` to `wanted` in a step, while the fleet itself changes it
        at the rate `drift`. A quota cannot say, as that takes a stock."""
        return wanted

    def effort_after(self, action: Array, effort: Array, drift: Array) -> Array:
        """The reverse, before the limits on effort."""
        return action + self.step * drift


class EffortRate(Control):
    name = "effort-rate"
    ramps = True

    @property
    def range(self) -> tuple[float, float]:
        return -self.max_effort_rate, self.max_effort_rate

    @property
    def reach(self) -> float:
        return self.max_effort_rate * self.step

    def span(self, msy: float, effort_msy: float) -> float:
        return 2 * self.reach / effort_msy

    def apply(
        self, action: Array, model: Model, stock: Array, fishing: Fishing, slip: Array | float = 1.0
    ) -> None:
        fishing.rate[:] = action

    def toward(self, wanted: Array, effort: Array, drift: Array | None = None) -> Array:
        rate = wanted - effort
        if self.step != 1:
            rate /= self.step
        return rate if drift is None else rate - drift

    def effort_after(self, action: Array, effort: Array, drift: Array) -> Array:
        return effort + self.step * (action + drift)


class Effort(Control):
    name = "effort"

    @property
    def range(self) -> tuple[float, float]:
        return 0.0, self.max_effort

    def span(self, msy: float, effort_msy: float) -> float:
        return self.max_effort / effort_msy

    def apply(
        self, action: Array, model: Model, stock: Array, fishing: Fishing, slip: Array | float = 1.0
    ) -> None:
        fishing.effort[:] = action


class Quota(Control):
    name = "quota"
    sets_catch = True

    @property
    def range(self) -> tuple[float, float]:
        return 0.0, self.max_quota

    def span(self, msy: float, effort_msy: float) -> float:
        return self.max_quota / msy

    def apply(
        self, action: Array, model: Model, stock: Array, fishing: Fishing, slip: Array | float = 1.0
    ) -> None:
        catch, limits = action * self.step * slip, (self.step, self.max_effort)
        fishing.effort[:] = effort_for_catch(model, stock, catch, fishing.power, *limits)


CONTROLS: dict[str, type[Control]] = {kind.name: kind for kind in (EffortRate, Effort, Quota)}
