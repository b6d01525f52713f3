"""The Pacific Fishery Management Council's rule. With d the stock over the unfished one,

    E = effort * clip(trigger/d * (d - limit)/(trigger - limit), 0, 1)

so that it is the catch, not the effort, that falls in a straight line from trigger to limit.
"""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.advice import AdviceOptions, HarvestRule, check_corners, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation


class Options(AdviceOptions):
    effort: NonNegative | None = None
    trigger: Positive = 0.4
    limit: NonNegative = 0.1


class FortyTen(HarvestRule):
    """Cut the catch under 40% of the unfished stock, to none at 10%."""

    name = "40-10"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        effort = effort_span(briefing, 4.0)
        return {"effort": effort, "trigger": Span(0.1, 1.5), "limit": Span(0.0, 0.6)}

    def prepare(self) -> None:
        check_corners(self.options.limit, self.options.trigger)
        self.settle(effort=self.briefing.target.effort)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        trigger, limit = self.options.trigger, self.options.limit
        left = self.size() / (self.briefing.virgin_stock * self.learned("virgin_stock"))
        share = trigger * (1 - limit / np.maximum(left, 1e-100)) / (trigger - limit)
        return self.options.effort * self.learned("target_effort") * share.clip(0, 1)
