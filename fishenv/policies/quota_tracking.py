"""dE/dt = gain (quota - catch) (Touzeau 1997, IV.1).

A falling stock lowers the catch, so this law answers with more effort. It settles from a healthy
start and collapses the stock from a poor one.
"""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.base import Rule, RuleOptions
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Observation


class Options(RuleOptions):
    quota: NonNegative | None = None
    gain: Positive | None = None


class QuotaTracking(Rule):
    """Raise effort while the catch is under the quota, and cut it while over."""

    name = "quota-tracking"
    needs_stock = False
    options_type = Options

    def prepare(self) -> None:
        rules = self.briefing
        quota = rules.target.catch
        if rules.objective.kind in ("yield", "profit"):
            # At MSY itself the law has no stable equilibrium; the thesis's example takes 80% of it.
            quota = min(quota, 0.8 * rules.msy)
        # Close half the gap in the time it takes to see the result, a year at least.
        delay = max(rules.step + rules.lag, 1.0)
        effort = np.array([rules.target.effort])
        cpue = rules.model.cpue(rules.model.equilibrium(effort), effort).item()
        self.settle(quota=quota, gain=0.5 / (cpue * delay))

    def decide(self, obs: Observation) -> Array:
        if self.briefing.action == "quota":
            return np.full_like(obs.catch, self.options.quota)
        return self.move_at(obs, self.options.gain * (self.options.quota - obs.catch))
