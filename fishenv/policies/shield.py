"""Keeping a fishery inside its viability kernel, whatever a policy would do."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.estimators import make_estimator
from fishenv.estimators.base import Estimator
from fishenv.models.search import last_true, maximise
from fishenv.policies.base import Policy, Rule, RuleOptions, Span, checked_action, information
from fishenv.scenarios.tables import Viability
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.noise import log_factors
from fishenv.viability.domain import Domain, Limits
from fishenv.viability.kernel import MARGIN, Kernel

_ROUNDS = 10


class Options(RuleOptions, Limits):
    estimator: Any = None


def _is_noisy(briefing: Briefing) -> bool:
    return any(source.sd for source in log_factors(briefing.noise, briefing.step).values())


class _States(NamedTuple):
    """The corners of what each replicate's stock and effort may be, as (corners, replicates)."""

    kernel: Kernel
    ends: Array
    effort: Array

    def take(self, which: np.ndarray) -> "_States":
        return _States(self.kernel, self.ends[:, which], self.effort[:, which])

    def _at_each_end(self, measure: Callable[..., Array], actions: Array) -> Array:
        """`actions` broadcasts with the replicates. The result has the ends in front."""
        corners = np.expand_dims([self.ends, self.effort], tuple(range(2, actions.ndim + 1)))
        stock, effort, action = np.broadcast_arrays(*corners, actions)
        return measure(stock.ravel(), effort.ravel(), action.ravel()).reshape(stock.shape)

    def safety(self, actions: Array) -> Array:
        return self._at_each_end(self.kernel.safety, actions).min(axis=0)

    def nearest_safe(self, wish: Array) -> Array:
        """Or the safest, on the kernel's very edge; or from outside it, the best way back."""
        low, high = self.kernel.briefing.action_range
        nodes = np.linspace(low, high, 2 * len(self.kernel.actions) - 1)[:, None]
        margins = self.safety(nodes)
        action = nodes[np.where(margins >= MARGIN, abs(nodes - wish), np.inf).argmin(axis=0), 0]
        best = margins.max(axis=0)
        if (edge := best < MARGIN).any():
            # Holding a bound takes an exact action, and what is lost there is never regained.
            near, top = self.take(edge), nodes[margins[:, edge].argmax(axis=0), 0]
            left, right = (
                np.clip(top + side * (nodes[1] - nodes[0]), low, high) for side in (-1, 1)
            )
            peak = maximise(near.safety, left, right, _ROUNDS + 4)
            at_peak = near.safety(peak)
            action[edge] = np.where(at_peak > best[edge], peak, top)
            best[edge] = np.maximum(at_peak, best[edge])
        if (safe := best >= MARGIN).any():
            free = self.take(safe)
            action[safe] = last_true(
                lambda trial: free.safety(trial) >= MARGIN, action[safe], wish[safe], _ROUNDS
            )
        if (lost := best < 0).any():
            detours = self.take(lost)._at_each_end(self.kernel.detour, nodes).sum(axis=0)
            action[lost] = nodes[detours.argmin(axis=0), 0]
        return action


class Guard(Rule):
    """Lets a wished action through if it is safe, and otherwise takes the nearest that is."""

    needs_stock = True
    options_type = Options
    _kernel: Kernel | None = None

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {}

    def choose_estimator(self) -> Estimator:
        # Guaranteed bounds need bounded noise. Without any, a point estimate is exact.
        briefing = self.briefing
        bounded = "imhse" if briefing.noise.bound and briefing.model.has_interval_form else "ekf"
        self.settle(estimator=bounded if _is_noisy(self.briefing) else "cpue")
        return make_estimator(self.options.estimator)

    def prepare(self) -> None:
        briefing = self.briefing
        self.settle(noise_bound=briefing.noise.bound or 0.0)
        domain = Domain.chosen(briefing, dict(self.options))
        if self._kernel is None or self._kernel.briefing.key != briefing.key:
            self._kernel = Kernel(briefing, domain, self.options.noise_bound)
        self.kernel = self._kernel
        if self.kernel.empty:
            hint = " Lower the option noise_bound to ask for less." if self.kernel.reach else ""
            raise FishenvError(self.kernel.why_empty() + hint)
        self.notes = []
        if _is_noisy(briefing) and self.kernel.reach < (briefing.noise.bound or math.inf):
            self.notes = [
                f"It keeps to {domain} with no guarantee: its kernel holds against "
                f"{self.kernel.reach:g} standard deviations of noise, and the noise can be larger."
            ]

    def guard(self, obs: Observation, wished: Array) -> Array:
        """The action to take, for both ends of the latest estimate. Sets `overruled`."""
        bounds = self.estimate.size_lower, self.estimate.size_upper
        ends = self.stock if bounds[0] is None else np.array(bounds)
        if obs.time == 0:
            self._note_starts(ends, obs.licensed_effort)
        known = getattr(self.estimate, "effort_bounds", None)
        efforts = obs.licensed_effort[None] if known is None else known
        corners = ends.repeat(len(efforts), axis=0), np.tile(efforts, (len(ends), 1))
        wished = super().within_limits(obs, wished)
        now, action = _States(self.kernel, *corners), wished.copy()
        allowed = wished.clip(*self.briefing.action_range)
        # What is not a number goes through, for the simulator to refuse by name.
        self.overruled = np.isfinite(wished) & (now.safety(np.nan_to_num(allowed)) < MARGIN)
        if self.overruled.any():
            action[self.overruled] = now.take(self.overruled).nearest_safe(allowed[self.overruled])
        return action

    def within_limits(self, obs: Observation, action: Array) -> Array:
        """They were put on the wish, since safety comes before them."""
        return action

    def under_max_catch(self, effort: Array) -> Array:
        """Here max_catch is one of the bounds."""
        return effort

    def _note_starts(self, ends: Array, effort: Array) -> None:
        inside = np.all([self.kernel.contains(stock, effort) for stock in ends], axis=0)
        known = "start" if len(ends) == 1 else "may, as far as the first report shows, start"
        what = (
            f"{known} outside the kernel, from where no action is sure to keep to the bounds. It "
            "steers them back."
        )
        self.replicate_notes = {what: int((~inside).sum())}


class InvariantDomain(Guard):
    """Leave the fishery alone until it is about to leave the viability kernel."""

    name = "invariant-domain"

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        return isinstance(briefing.objective, Viability) and briefing.model.is_biomass

    def decide(self, obs: Observation) -> Array:
        return self.guard(obs, self.move_at(obs, np.zeros_like(obs.catch)))


class Shield(Guard):
    """Change another policy's action as little as keeps it in the kernel (shield:POLICY)."""

    name = "shield"

    def __init__(self, policy: Policy, **options: Any) -> None:
        super().__init__(**options)
        self.policy = policy

    def reset(self, briefing: Briefing, n: int) -> None:
        super().reset(briefing, n)
        self.policy.reset(briefing.copy(), n)
        if information(self.policy) != "catch":
            self.information = information(self.policy)
        self.notes = [*getattr(self.policy, "notes", ()), *self.notes]

    def decide(self, obs: Observation) -> Array:
        own = copy.deepcopy(obs)  # the policy may write to its arrays
        if information(self.policy) == "catch":
            own = replace(own, stock=None)
        return self.guard(obs, checked_action(self.policy.act(own), len(obs.catch)))

    def settings(self) -> dict[str, Any]:
        inner = self.policy.settings() if isinstance(self.policy, Rule) else {}
        return super().settings() | {f"policy.{key}": value for key, value in inner.items()}
