"""The policy interface, and what the built-in rules share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array, from_rows
from fishenv.errors import FishenvError, suggest
from fishenv.estimators import ESTIMATORS, make_estimator
from fishenv.estimators.base import Bounded, Estimate, Estimator
from fishenv.models.base import Fishing
from fishenv.models.quota import effort_for_catch
from fishenv.policies.limits import ChangeLimits
from fishenv.policies.oracle import Oracle
from fishenv.simd.arrays import clipped
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.options import Configurable
from fishenv.simulation.simulator import Simulator


@runtime_checkable
class Policy(Protocol):
    """Decides for `n` replicates at once.

    One that sets `information = "state"` is handed the true stock, and is labelled so.
    """

    def reset(self, briefing: Briefing, n: int) -> None: ...

    def act(self, obs: Observation) -> ArrayLike:
        """The scenario's action in real units: one number, or one for each replicate."""


def information(policy: object) -> str:
    """What a policy or estimator sees: "catch", "state" or "future"."""
    stated = getattr(policy, "information", None)
    return str(stated) if stated in ("state", "future") else "catch"


def start(policy: Policy, simulator: Simulator) -> None:
    """Ready `policy` for the replicates that `simulator` has just begun."""
    if isinstance(policy, Oracle):
        policy.attach(simulator)
    policy.reset(simulator.briefing.copy(), simulator.n)


def next_action(policy: Policy, simulator: Simulator) -> Array:
    obs = simulator.observe(with_stock=information(policy) != "catch")
    return checked_action(policy.act(obs), simulator.n, simulator.briefing.action_shape)


def checked_action(action: object, n: int, shape: tuple[int, ...] = ()) -> Array:
    """A policy's answer as the simulator takes it: flat floats, with the replicates last."""
    if not shape:
        flat = as_numbers(action, ((n,), (n, 1), ())).reshape(-1)
        return np.ascontiguousarray(flat if len(flat) == n else flat.repeat(n), float)
    given = np.broadcast_to(as_numbers(action, ((n, *shape), shape, ())), (n, *shape))
    return np.moveaxis(given, 0, -1).astype(float).ravel()


class Span(NamedTuple):
    """The range that tuning searches for an option."""

    low: float
    high: float
    whole: bool = False


class RuleOptions(ChangeLimits):
    estimator: Any = "cpue"


class Rule(Configurable, ABC):
    """A built-in policy. Its stored options are in the scenario's [policies] table."""

    needs_stock: ClassVar[bool]
    estimate: Estimate | None = None  # the latest, if it has an estimator
    notes: Sequence[str] = ()  # what a reader of its results should know
    replicate_notes: Mapping[str, int] = {}  # and what is true of so many of its replicates

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        make_estimator(self.options.estimator or "cpue")  # refuse a wrong one before anything runs

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        """Whether it belongs in a comparison that names no policy."""
        return not briefing.fleets

    @classmethod
    @abstractmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        """The options that tuning searches."""

    @classmethod
    def check_stored_options(cls, options: dict[str, Any]) -> None:
        """Options from a data file must not name code to run."""
        estimator = str(cls.check_options(options).estimator or "cpue")
        if estimator not in ESTIMATORS:
            hint = suggest(estimator, ESTIMATORS)
            raise FishenvError(f"{cls.name}: option estimator must be a built-in one. {hint}")

    def reset(self, briefing: Briefing, n: int) -> None:
        self.briefing = briefing
        self.configure(briefing.policy_options)
        self._adopt_change_limits()
        self._batch, self.estimate = briefing.model.repeated(n), None
        self.check_model()
        self._estimator = self.choose_estimator()
        self.information = information(self._estimator)
        if self._estimator is not None:
            own = isinstance(self._estimator, Configurable)  # else a user's, which may write to it
            self._estimator.reset(briefing if own else briefing.copy(), n)
        self.prepare()

    def _adopt_change_limits(self) -> None:
        """The scenario's hold whatever a rule advises, so it had better count from them."""
        for key in ("max_increase", "max_decrease"):
            if (limit := getattr(self.briefing, key)) is not None:
                own = getattr(self.options, key) if key in self.options.model_fields_set else None
                tighter = limit if own is None else min(own, limit)
                self.options = self.options.model_copy(update={key: tighter})

    def check_model(self) -> None:
        if self.briefing.fleets:
            raise FishenvError(
                f"This rule manages one fleet, and the {self._batch.kind} model has several. "
                "Leave out --policy to run the rules that suit it."
            )

    def choose_estimator(self) -> Estimator | None:
        # Turning an effort into a quota takes a stock to apply it to.
        needed = self.needs_stock or self.briefing.control.sets_catch or self.options.max_catch
        return self.estimator_if(bool(needed))

    def estimator_if(self, needed: bool) -> Estimator | None:
        """One that learns the reference points is of use to any rule."""
        estimator = make_estimator(self.options.estimator)
        return estimator if needed or getattr(estimator, "learns", False) else None

    def act(self, obs: Observation) -> Array:
        self.update_estimate(obs)
        return self.within_limits(obs, self.decide(obs))

    def update_estimate(self, obs: Observation) -> None:
        self._time = obs.time
        if self._estimator is not None:
            self.estimate = self._estimator.update(obs)
            self.stock = from_rows(self.estimate.stock)
            self._batch = getattr(self.estimate, "model", None) or self._batch
            if self.stock.shape != (self._batch.classes, self._batch.n):
                raise FishenvError(
                    f"The estimator gave {len(self.stock)} classes for {self.stock.shape[1]} "
                    f"replicates; the assumed model has {self._batch.classes} for {self._batch.n}."
                )

    def size(self) -> Array:
        """Of the estimated stock."""
        return self._batch.size(self.stock)

    def learned_points(self) -> Mapping[str, Bounded]:
        return getattr(self.estimate, "reference_points", None) or {}

    def learned(self, name: str) -> Array | float:
        """The factor by which the estimator has moved one of its `reference_points` from the
        briefing's. Options are stated for the briefing's, and move with them."""
        if name not in (points := self.learned_points()):
            return 1.0
        group, _, own = name.partition("target_")
        assumed = getattr(self.briefing, name) if group else getattr(self.briefing.target, own)
        return points[name].value / assumed if assumed else 1.0

    def within_limits(self, obs: Observation, action: Array) -> Array:
        """For a rule that decides at every step: the limits hold for the quota or the effort."""
        briefing, options, control = self.briefing, self.options, self.briefing.control
        if not options.limits_change and options.max_catch is None:
            return action
        if control.sets_catch:
            first = obs.landings if briefing.fleets else obs.catch
            quota = options.limited(action, obs.last_action if obs.time else first, briefing.step)
            whole = quota.sum(axis=1, keepdims=True) if briefing.fleets else quota
            return quota / np.maximum(whole / (options.max_catch or np.inf), 1.0)
        effort, drift = obs.licensed_effort, np.zeros_like(obs.catch)
        if briefing.model.moves_own_effort:
            drift = briefing.model.fleet_rate(obs.catch, effort)
        wanted = control.effort_after(action, effort, drift).clip(0)
        wanted = self.under_max_catch(options.limited(wanted, effort, briefing.step))
        return briefing.effort_action(wanted, obs)

    def effort_for(self, catch: Array) -> Array:
        """The effort that takes `catch` a year from the estimated stock."""
        step, power = self.briefing.step, np.ones_like(catch)
        limits = step, self.briefing.max_effort
        return effort_for_catch(self._batch, self.stock, catch * step, power, *limits)

    def under_max_catch(self, effort: Array) -> Array:
        if self.options.max_catch is None:
            return effort
        return np.minimum(effort, self.effort_for(np.full_like(effort, self.options.max_catch)))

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
        briefing = self.briefing
        effort = clipped(effort, 0.0, briefing.max_effort)
        if briefing.control.sets_catch:
            return self.forecast(effort, briefing.step)[1]
        return briefing.effort_action(effort, obs)

    def forecast(self, effort: Array, years: float) -> tuple[Array, Array]:
        """The estimated stock after `years` at `effort`, and the catch a year."""
        fishing, stock = Fishing(len(effort)), self.stock.copy()
        fishing.effort[:], fishing.time = effort, self._time
        self._batch.advance(stock, fishing, years, self.briefing.max_effort)
        return stock, fishing.catch / years

    def move_at(self, obs: Observation, rate: Array) -> Array:
        """The scenario's action that adds `rate` to the effort's rate of change."""
        if self.briefing.control.ramps:
            return rate
        return self.move_to(obs, obs.licensed_effort + rate * self.briefing.step)
