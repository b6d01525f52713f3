"""E = share E* clip(1 + slope (B/(escapement B*) - 1), 0, most).

B* and E* are the stock and the effort of the golden rule, the steady state that is best once the
future is discounted. They and the stock B are learned from the reports.
"""

from typing import Any

from fishenv._arrays import Array
from fishenv.estimators import make_estimator
from fishenv.estimators.base import Estimator
from fishenv.estimators.bayes.filter import DriftOptions
from fishenv.policies.advice import AdviceOptions, HarvestRule
from fishenv.policies.base import Rule, RuleOptions, Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.aims import steady_states
from fishenv.simulation.briefing import Briefing, Observation


class LearningOptions(RuleOptions, DriftOptions):
    estimator: Any = "bayes"


class LearningRule(Rule):
    """One that runs on `bayes` by default, and hands it the options on drift."""

    needs_stock = True

    def choose_estimator(self) -> Estimator:
        drifts = self.options.model_dump(
            include={*DriftOptions.model_fields}, exclude_defaults=True
        )
        return make_estimator(self.options.estimator, **drifts)


class Options(LearningOptions, AdviceOptions):
    escapement: Positive = 1.0
    gain: NonNegative | None = None
    most: Positive = 3.0
    share: NonNegative = 1.0


class Adaptive(LearningRule, HarvestRule):
    """Reassess the stock and its parameters every year, and steer it to its best steady state."""

    name = "adaptive"
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        spans = {"escapement": Span(0.4, 2.4), "gain": Span(0.0, 6.0), "most": Span(0.3, 3.5)}
        drifts = briefing.model.growth_key in briefing.model.values
        return spans | ({"growth_drift": Span(0.0, 0.3)} if drifts else {})

    def prepare(self) -> None:
        # With classes, spawners answer effort only after a delay, and a high gain would overshoot.
        self.settle(interval=self.briefing.step, gain=2.0 if self._batch.is_biomass else 1.0)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        options, (stock, effort) = self.options, self.golden_rule()
        # A stock that proves slower than was assumed can be steered harder, for its pace.
        slope = options.gain / self.learned("target_effort") ** 0.5
        factor = 1 + slope * (self.size() / (options.escapement * stock + 1e-300) - 1)
        return options.share * effort * factor.clip(0, options.most)

    def golden_rule(self) -> list[Array]:
        names, points = ("golden_stock", "golden_effort"), self.learned_points()
        if all(name in points for name in names):
            return [points[name].value for name in names]
        if self._time == 0:
            self._assumed = steady_states(self.briefing.model.without_fleet(), self.briefing)
        return [self._assumed[name] for name in names]
