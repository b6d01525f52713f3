"""E = share * effort * clip((stock/target stock - limit)/(trigger - limit), monitoring, 1)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv._jit import kernel
from fishenv.policies.advice import AdviceOptions, AdviceRule, check_corners, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation


class Options(AdviceOptions):
    effort: NonNegative | None = None
    share: NonNegative = 1.0
    trigger: Positive = 1.0
    limit: NonNegative = 0.3
    monitoring: Annotated[float, Field(ge=0, le=1)] = 0.0


@kernel
def _tapered(sizes: Array, limit: float, trigger: float, least: float, full: float) -> Array:
    slope = 1 / max(trigger - limit, 1e-300)  # the corners meet if the target stock is 0
    efforts = np.empty(len(sizes))
    for i in range(len(sizes)):
        efforts[i] = full * min(max((sizes[i] - limit) * slope, least), 1.0)
    return efforts


class HockeyStick(AdviceRule):
    """Fish at the target effort above a trigger stock, and taper to nothing at a limit."""

    name = "hockey-stick"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {
            "effort": effort_span(briefing, 4.0),
            "trigger": Span(0.2, 3),
            "limit": Span(0, 1.2),
        }

    def prepare(self) -> None:
        options, target = self.options, self.briefing.target
        check_corners(options.limit, options.trigger)
        self.settle(effort=target.effort, interval=self.briefing.step)
        super().prepare()
        self._corners = options.limit * target.stock, options.trigger * target.stock

    def seen_stock(self) -> Array:
        """The stock that the rule acts on, on the scale of the briefing's target."""
        return self.size() / self.learned("target_stock")

    def advise(self, obs: Observation) -> Array:
        options = self.options
        full = options.share * options.effort
        efforts = _tapered(self.seen_stock(), *self._corners, options.monitoring, full)
        efforts *= self.learned("target_effort")
        return efforts
