"""No feedback: the baseline that every other rule has to beat."""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.advice import AdviceOptions, AdviceRule, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative
from fishenv.simulation.briefing import Briefing, Observation


class Options(AdviceOptions):
    effort: NonNegative | None = None


class ConstantEffort(AdviceRule):
    """Go to the target effort as fast as allowed, and stay there."""

    name = "constant-effort"
    needs_stock = False
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"effort": effort_span(briefing, 2.0)}

    def prepare(self) -> None:
        self.settle(effort=self.briefing.target.effort, interval=self.briefing.step)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        return np.full_like(obs.catch, self.options.effort) * self.learned("target_effort")
