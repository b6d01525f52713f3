"""The same catch whatever the stock, so effort rises as the stock falls."""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.advice import AdviceOptions, HarvestRule
from fishenv.policies.base import Span
from fishenv.scenarios.tables import NonNegative
from fishenv.simulation.briefing import Briefing, Observation


class Options(AdviceOptions):
    catch: NonNegative | None = None


class ConstantCatch(HarvestRule):
    """Take the same catch every year."""

    name = "constant-catch"
    needs_stock = True
    options_type = Options
    sets = "catch"

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"catch": Span(0.0, 1.2 * briefing.msy)}

    def prepare(self) -> None:
        # A constant catch of MSY itself ends the stock at the first bad year.
        self.settle(catch=min(self.briefing.target.catch, 2 / 3 * self.briefing.msy))
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        return np.full_like(obs.catch, self.options.catch) * self.learned("target_catch")
