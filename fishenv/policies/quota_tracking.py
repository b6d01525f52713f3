"""dE/dt = gain (quota - catch) (Touzeau 1997, IV.1).

A falling stock lowers the catch, so this law answers with more effort. It settles from a healthy
start and collapses the stock from a poor one.
"""

import numpy as np

from fishenv._arrays import Array
from fishenv.control.quota_law import QuotaSettings, usual_settings
from fishenv.policies.base import Rule, RuleOptions, Span
from fishenv.simulation.briefing import Briefing, Observation


class Options(RuleOptions, QuotaSettings):
    pass


class QuotaTracking(Rule):
    """Raise effort while the catch is under the quota, and cut it while over."""

    name = "quota-tracking"
    needs_stock = False
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        gain = usual_settings(briefing)["gain"]
        return {"quota": Span(0, 1.2 * briefing.msy), "gain": Span(gain / 100, 4 * gain)}

    def prepare(self) -> None:
        self.settle(**usual_settings(self.briefing))

    def decide(self, obs: Observation) -> Array:
        options, catches = self.options, self.learned("target_catch")
        if self.briefing.control.sets_catch:
            return np.full_like(obs.catch, options.quota) * catches
        gain = options.gain * self.learned("target_effort")
        return self.move_at(obs, gain * (options.quota - obs.catch / catches))
