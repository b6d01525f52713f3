"""E = effort * min(stock/trigger, 1), and 0 under the limit. Both are shares of the MSY stock."""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.advice import AdviceOptions, HarvestRule, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation


class Options(AdviceOptions):
    effort: NonNegative | None = None
    trigger: Positive = 0.5
    limit: NonNegative = 0.3


class IcesMsy(HarvestRule):
    """ICES's MSY rule: F_MSY above a trigger stock, in proportion below it, none under a limit."""

    name = "ices-msy"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        effort = effort_span(briefing, 4.0)
        return {"effort": effort, "trigger": Span(0.2, 3.0), "limit": Span(0.0, 1.2)}

    def prepare(self) -> None:
        self.settle(effort=self.briefing.target.effort)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        options, status = (
            self.options,
            self.briefing.model.size(self.stock) / self.briefing.stock_msy,
        )
        return (
            options.effort * np.minimum(status / options.trigger, 1.0) * (status >= options.limit)
        )
