"""What managers' rules share: a catch or an effort, set at intervals, with a cap on change."""

from abc import abstractmethod

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.policies.base import Rule, RuleOptions, Span
from fishenv.scenarios.tables import Positive, is_whole
from fishenv.simd.arrays import clipped
from fishenv.simulation.briefing import Briefing, Observation


class AdviceOptions(RuleOptions):
    interval: Positive | None = None


def effort_span(briefing: Briefing, most: float) -> Span:
    """Up to `most` times the target effort."""
    return Span(0.0, min(most * briefing.target.effort, briefing.max_effort) or briefing.max_effort)


def check_corners(limit: float, trigger: float) -> None:
    if limit >= trigger:
        raise FishenvError(f"limit ({limit:g}) must be below trigger ({trigger:g}).")


class AdviceRule(Rule):
    """Under quotas an advised effort becomes a catch first, so it is the catch that is held and
    capped. Under effort controls an advised catch is turned into an effort anew at every step."""

    sets = "effort"  # or "catch", a year
    advice: Array  # the standing one

    def prepare(self) -> None:
        step = self.briefing.step
        self.settle(interval=max(step, 1.0))
        interval = self.options.interval
        if interval < step * (1 - 1e-6) or not is_whole(interval / step):
            raise FishenvError(
                f"interval must be a multiple of the step ({step:g} years), not {interval:g}."
            )
        self._in_catch = self.sets == "catch" or self.briefing.control.sets_catch

    @abstractmethod
    def advise(self, obs: Observation) -> Array:
        """What the rule `sets`, before the cap."""

    def decide(self, obs: Observation) -> Array:
        briefing, options = self.briefing, self.options
        if obs.time == 0:
            self.advice = obs.catch if self._in_catch else obs.licensed_effort
        if round(obs.time / briefing.step) % round(options.interval / briefing.step) == 0:
            advice = self.advise(obs)
            if self._in_catch and self.sets == "effort":
                advice = self.forecast(advice.clip(0, briefing.max_effort), briefing.step)[1]
            advice = self.limited(advice)
            if self._in_catch:
                most = min(briefing.max_quota, options.max_catch or np.inf)
            else:
                advice, most = self.under_max_catch(advice), briefing.max_effort
            self.advice = clipped(advice, 0.0, most)
        if not self._in_catch:
            return briefing.effort_action(self.advice, obs)
        if briefing.control.sets_catch:
            return self.advice
        return self.move_to(obs, self.effort_for(self.advice))

    def limited(self, advice: Array) -> Array:
        return self.options.limited(advice, self.advice, self.options.interval)

    def within_limits(self, obs: Observation, action: Array) -> Array:
        """They were put on the advice."""
        return action


class HarvestRule(AdviceRule):
    """One that aims at yield, and so has no place among rules that regulate."""

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        return super().suits(briefing) and briefing.objective.kind in ("yield", "profit")
