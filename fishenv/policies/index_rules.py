"""Rules for stocks with no assessment. Each moves its last advice by the yearly CPUE, I.

ices-2-over-3   advice x (mean of the last 2 I / mean of the 3 before) x multiplier
index-target    advice x (mean of the last I / target I)^gain x (this mean / last year's)^damping
index-slope     advice x (1 + gain x slope of log I) x multiplier
"""

from abc import abstractmethod
from collections import deque
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishenv._arrays import Array, total
from fishenv.estimators.base import Estimator
from fishenv.policies.advice import AdviceOptions, HarvestRule
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation

Years = Annotated[int, Field(ge=1, le=100)]


class IndexOptions(AdviceOptions):
    sets: Literal["catch", "effort"] = "catch"
    start: Positive = 1.0


class IndexRule(HarvestRule):
    """The series begins with the scenario's history, whose gaps are bridged by straight lines.
    Where it is too short, its first value stands for the years before it."""

    needs_stock = True

    @property
    @abstractmethod
    def memory(self) -> int:
        """The years of index that it reads."""

    @abstractmethod
    def factor(self, index: Array) -> Array:
        """On the last advice. `index` is (years, replicates), the oldest first."""

    def choose_estimator(self) -> Estimator | None:
        """A stock is needed only to turn a catch into an effort, or the reverse."""
        by_catch = self.options.sets == "catch"
        capped = self.options.max_catch is not None and not by_catch
        return self.estimator_if(capped or by_catch != self.briefing.control.sets_catch)

    def prepare(self) -> None:
        self.sets = self.options.sets
        super().prepare()
        self._per_year = max(round(1 / self.briefing.step), 1)
        self._reports: deque[Array] = deque(maxlen=self.memory * self._per_year)

    def decide(self, obs: Observation) -> Array:
        cpue = np.maximum(obs.cpue, 1e-12 * self.briefing.target_cpue)
        if obs.time == 0:
            self._reports.extend(self._earlier(cpue))
        self._reports.append(cpue)
        return super().decide(obs)

    def _earlier(self, first: Array) -> list[Array]:
        """A memory's worth of reports from before the first, which is of the last year past."""
        past, count = self.briefing.history, self.memory * self._per_year
        known = np.isfinite(past.cpue)
        if not known.any():
            return [first] * count
        years = past.years[-1] - np.arange(count, 0, -1) // self._per_year
        values = np.interp(years, past.years[known], past.cpue[known])
        return [np.full_like(first, value) for value in values]

    def advise(self, obs: Observation) -> Array:
        target, by_catch = self.briefing.target, self.sets == "catch"
        converted = not by_catch and self.briefing.control.sets_catch
        last = obs.effort if converted else self.advice
        if obs.time == 0:  # a fishery that has yet to begin starts from half its target
            usual = target.catch if by_catch else target.effort
            last = self.options.start * np.where(last > 0, last, usual / 2)
        return last * self.factor(self.yearly_index())

    def yearly_index(self) -> Array:
        by_year = np.array(self._reports).reshape(self.memory, self._per_year, -1)
        return total(by_year.swapaxes(0, 1)) / self._per_year


def two_over_three(index: Array) -> Array:
    return (total(index[3:]) / 2) / (total(index[:3]) / 3)


class TwoOverThreeOptions(IndexOptions):
    cap: Positive = 0.2
    multiplier: Positive = 1.0


class TwoOverThree(IndexRule):
    """ICES's 2-over-3 rule: follow the trend in CPUE, by 20% at most."""

    name = "ices-2-over-3"
    options_type = TwoOverThreeOptions
    memory = 5

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"start": Span(0.1, 2.0), "multiplier": Span(0.9, 1.1), "cap": Span(0.02, 0.9)}

    def factor(self, index: Array) -> Array:
        cap = self.options.cap
        return two_over_three(index).clip(1 - cap, 1 + cap) * self.options.multiplier


class TargetOptions(IndexOptions):
    target: Positive = 1.0
    gain: NonNegative | None = None
    damping: NonNegative | None = None
    years: Years | None = None


class IndexTarget(IndexRule):
    """Raise the advice while CPUE is above a target, and cut it while below."""

    name = "index-target"
    options_type = TargetOptions

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {
            "target": Span(0.4, 2.0),
            "gain": Span(0.02, 2.0),
            "damping": Span(0.0, 3.0),
            "years": Span(1, 8, whole=True),
            "max_change": Span(0.02, 0.9),
        }

    def prepare(self) -> None:
        # The published rule, which a `gain` asks for, keeps adding to the catch until a stock that
        # answers slowly has passed its target. It swings ever wider, so the default is damped.
        if self.options.gain is None:
            self.settle(gain=0.2, damping=1.5, years=2)
        elif "max_change" not in self.options.model_fields_set:
            self.settle(max_change=0.1)
        self.settle(damping=0.0, years=5)
        super().prepare()
        self._wanted = self.options.target * self.briefing.target_cpue

    @property
    def memory(self) -> int:
        return self.options.years + 1

    def factor(self, index: Array) -> Array:
        options, now = self.options, total(index[1:])
        wanted = self._wanted * self.learned("target_catch") / self.learned("target_effort")
        level, trend = now / (options.years * wanted), now / total(index[:-1])
        return level**options.gain * trend ** (options.damping * options.interval)


class SlopeOptions(IndexOptions):
    start: Positive = 0.8
    gain: NonNegative = 0.4
    years: Annotated[Years, Field(ge=2)] = 5
    multiplier: Positive = 1.0


class IndexSlope(IndexRule):
    """Move the advice with the recent slope of log CPUE."""

    name = "index-slope"
    options_type = SlopeOptions

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {
            "start": Span(0.1, 2.0),
            "gain": Span(0.0, 4.0),
            "years": Span(2, 10, whole=True),
            "multiplier": Span(0.9, 1.1),
        }

    @property
    def memory(self) -> int:
        return self.options.years

    def factor(self, index: Array) -> Array:
        years = np.arange(len(index)) - (len(index) - 1) / 2
        slope = total(years[:, None] * np.log(index)) / (years @ years)
        # With a factor of 0 the fishery could never reopen.
        return np.maximum(1 + self.options.gain * slope, 0.01) * self.options.multiplier
