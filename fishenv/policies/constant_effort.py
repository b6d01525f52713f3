"""No feedback: the baseline that every other rule has to beat."""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.base import Rule, RuleOptions
from fishenv.scenarios.tables import NonNegative
from fishenv.simulation.briefing import Observation


class Options(RuleOptions):
    effort: NonNegative | None = None


class ConstantEffort(Rule):
    """Go to the target effort as fast as allowed, and stay there."""

    name = "constant-effort"
    needs_stock = False
    options_type = Options

    def prepare(self) -> None:
        self.settle(effort=self.briefing.target.effort)

    def decide(self, obs: Observation) -> Array:
        return self.move_to(obs, np.full_like(obs.catch, self.options.effort))
