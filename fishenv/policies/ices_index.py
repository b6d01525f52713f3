"""ICES's rules for stocks that have an index, I, and no assessment (its category 3).

ices-rb    advice x (mean of the last 2 I / mean of the 3 before) x b x multiplier
ices-chr   I x a harvest rate x b x multiplier

The safeguard b is min(1, I / (trigger x the lowest I when the rule was adopted)). The limits on
change hold only while b is 1, unless they are the scenario's.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.policies.base import Span
from fishenv.policies.index_rules import IndexOptions, IndexRule, two_over_three
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation


class Options(IndexOptions):
    multiplier: Positive = 0.5
    trigger: NonNegative = 1.4
    max_increase: NonNegative | None = 0.2
    max_decrease: Annotated[float, Field(ge=0, le=1)] | None = 0.3


class Safeguarded(IndexRule):
    def prepare(self) -> None:
        if self.options.max_change is not None:  # it then stands in for ICES's own limits
            unset = {"max_increase", "max_decrease"} - self.options.model_fields_set
            self.options = self.options.model_copy(update=dict.fromkeys(unset))
        super().prepare()

    def _lowest(self, first: Array) -> Array | float:
        """It stands for the limit stock. With no history, the assumed model gives that."""
        briefing = self.briefing
        if np.isfinite(briefing.history.cpue).any():
            return np.minimum(np.nanmin(briefing.history.cpue), first)
        return briefing.risk.limit * briefing.msy / briefing.effort_msy

    def safeguard(self, index: Array) -> Array:
        if self._time == 0:
            self._trigger = self.options.trigger * self._lowest(index[-1]) + 1e-300
        self._safeguard = np.minimum(index[-1], self._trigger) / self._trigger
        return self._safeguard

    def limited(self, advice: Array) -> Array:
        lifted = (self._safeguard < 1) & (self.briefing.max_decrease is None)
        return np.where(lifted, advice, super().limited(advice))


class RatioAndSafeguard(Safeguarded):
    """ICES's rb rule: every two years, follow the trend in CPUE, and halve the result."""

    name = "ices-rb"
    options_type = Options
    memory = 5

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"start": Span(0.1, 2.0), "multiplier": Span(0.5, 1.3), "trigger": Span(0.5, 4.0)}

    def prepare(self) -> None:
        step = self.briefing.step
        self.settle(interval=step * np.ceil(2 / step - 1e-9).item())
        super().prepare()

    def factor(self, index: Array) -> Array:
        return two_over_three(index) * self.safeguard(index) * self.options.multiplier


class HarvestRateOptions(Options):
    rate: Positive | None = None


class ConstantHarvestRate(Safeguarded):
    """ICES's chr rule: a catch in proportion to CPUE, at half the target's harvest rate."""

    name = "ices-chr"
    options_type = HarvestRateOptions
    memory = 1

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"multiplier": Span(0.1, 2.0), "trigger": Span(0.5, 4.0)}

    def prepare(self) -> None:
        self.settle(rate=self.briefing.target.effort)  # catch over CPUE is an effort
        super().prepare()

    def factor(self, index: Array) -> Array:
        """On the harvest rate."""
        return self.safeguard(index) * self.options.multiplier

    def advise(self, obs: Observation) -> Array:
        index, options = self.yearly_index(), self.options
        effort = options.rate * self.learned("target_effort") * self.factor(index)
        return effort * index[-1] if self.sets == "catch" else effort
