"""The policy interface, and what the built-in rules share."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array, from_rows
from fishenv.errors import FishenvError, suggest
from fishenv.estimators import ESTIMATORS, make_estimator
from fishenv.models.base import Fishing
from fishenv.scenarios.tables import Table
from fishenv.simulation.actions import as_numbers
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.options import Configurable


@runtime_checkable
class Policy(Protocol):
    """Decides for `n` replicates at once.

    One that sets `information = "state"` is handed the true stock, and is labelled so.
    """

    def reset(self, briefing: Briefing, n: int) -> None: ...

    def act(self, obs: Observation) -> ArrayLike:
        """The scenario's action in real units: one number, or one for each replicate."""


def information(policy: object) -> str:
    """What a policy or estimator sees: "catch" or "state"."""
    return "state" if getattr(policy, "information", None) == "state" else "catch"


def checked_action(action: object, n: int) -> Array:
    """A policy's answer as (n,) floats."""
    return np.broadcast_to(as_numbers(action, ((n,), (n, 1), ())).reshape(-1), n).astype(float)


class RuleOptions(Table):
    estimator: Any = "cpue"


class Rule(Configurable, ABC):
    """A built-in policy. Its stored options are in the scenario's [policies] table."""

    needs_stock: ClassVar[bool]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        make_estimator(self.options.estimator)  # refuse a wrong one before anything runs

    @classmethod
    def check_stored_options(cls, options: dict[str, Any]) -> None:
        """Options from a data file must not name code to run."""
        estimator = str(cls.check_options(options).estimator)
        if estimator not in ESTIMATORS:
            hint = suggest(estimator, ESTIMATORS)
            raise FishenvError(f"{cls.name}: option estimator must be a built-in one. {hint}")

    def reset(self, briefing: Briefing, n: int) -> None:
        self.briefing = briefing
        self.configure(briefing.policy_options)
        self._batch = briefing.model.repeated(n)
        # Turning an effort into a quota takes a stock to apply it to.
        needed = self.needs_stock or briefing.action == "quota"
        self._estimator = make_estimator(self.options.estimator) if needed else None
        self.information = information(self._estimator)
        if self._estimator is not None:
            self._estimator.reset(briefing, n)
        self.prepare()

    def act(self, obs: Observation) -> Array:
        if self._estimator is not None:
            self.estimate = self._estimator.update(obs)
            self.stock = from_rows(self.estimate.stock)
            if self.stock.shape != (self._batch.classes, self._batch.n):
                raise FishenvError(
                    f"The estimator gave {len(self.stock)} classes for {self.stock.shape[1]} "
                    f"replicates; the assumed model has {self._batch.classes} for {self._batch.n}."
                )
        return self.decide(obs)

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        if self._estimator is None:
            del settings["estimator"]
        elif isinstance(self._estimator, Configurable):
            settings |= {f"estimator.{k}": v for k, v in self._estimator.settings().items()}
        return settings

    @abstractmethod
    def prepare(self) -> None:
        """Get ready for `briefing`, and `settle` the defaults that depend on it."""

    @abstractmethod
    def decide(self, obs: Observation) -> Array:
        """The action, usually through `move_to` or `move_at`. `stock` is the latest estimate."""

    def move_to(self, obs: Observation, effort: Array) -> Array:
        """The scenario's action that brings about `effort`."""
        rules = self.briefing
        effort = np.clip(effort, 0, rules.max_effort)
        if rules.action == "effort":
            return effort
        if rules.action == "effort-rate":
            own = rules.model.fleet_rate(obs.catch, obs.licensed_effort)
            return (effort - obs.licensed_effort) / rules.step - own
        fishing = Fishing(len(effort))
        fishing.effort[:] = effort
        self._batch.advance(self.stock.copy(), fishing, rules.step, rules.max_effort)
        return fishing.catch / rules.step

    def move_at(self, obs: Observation, rate: Array) -> Array:
        """The scenario's action that adds `rate` to the effort's rate of change."""
        if self.briefing.action == "effort-rate":
            return rate
        return self.move_to(obs, obs.licensed_effort + rate * self.briefing.step)
