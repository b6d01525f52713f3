"""E = effort * clip((stock/target stock - limit)/(trigger - limit), monitoring, 1)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.policies.base import Rule, RuleOptions
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Observation


class Options(RuleOptions):
    effort: NonNegative | None = None
    trigger: Positive = 1.0
    limit: NonNegative = 0.3
    monitoring: Annotated[float, Field(ge=0, le=1)] = 0.0


class HockeyStick(Rule):
    """Fish at the target effort above a trigger stock, and taper to nothing at a limit."""

    name = "hockey-stick"
    needs_stock = True
    options_type = Options

    def prepare(self) -> None:
        options, target = self.options, self.briefing.target
        if options.limit >= options.trigger:
            raise FishenvError(
                f"limit ({options.limit:g}) must be below trigger ({options.trigger:g})."
            )
        self.settle(effort=target.effort)
        self._corners = options.limit * target.stock, options.trigger * target.stock

    def size(self) -> Array:
        """The stock that the rule acts on."""
        return self.briefing.model.size(self.stock)

    def decide(self, obs: Observation) -> Array:
        share = np.interp(self.size(), self._corners, (0.0, 1.0))
        return self.move_to(obs, self.options.effort * np.maximum(share, self.options.monitoring))
