"""Reed's (1979) rule: catch whatever would stand above a fixed stock."""

import numpy as np

from fishenv._arrays import Array
from fishenv.policies.advice import AdviceOptions, HarvestRule, effort_span
from fishenv.policies.base import Span
from fishenv.scenarios.tables import Positive
from fishenv.simulation.briefing import Briefing, Observation

_ROUNDS = 3


class Options(AdviceOptions):
    escapement: Positive = 1.0
    max_effort: Positive | None = None


class ConstantEscapement(HarvestRule):
    """Fish so as to leave the same stock in the sea at the next decision."""

    name = "constant-escapement"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        most = effort_span(briefing, 4.0).high
        return {"escapement": Span(0.1, 2.0), "max_effort": Span(most / 20, most)}

    def prepare(self) -> None:
        self.settle(max_effort=self.briefing.max_effort)
        super().prepare()

    def advise(self, obs: Observation) -> Array:
        """By false position on the log of what is left, which is nearly linear in effort."""
        briefing, options = self.briefing, self.options
        years = 1.0 if briefing.model.discrete else options.interval
        wanted = options.escapement * briefing.target.stock * self.learned("target_stock")

        def excess(effort: Array) -> Array:
            left = self._batch.size(self.forecast(effort, years)[0])
            return np.log(left / wanted + 1e-300)

        low, high = np.zeros_like(obs.catch), np.full_like(obs.catch, options.max_effort)
        at_low, at_high = excess(low), excess(high)
        for remaining in reversed(range(_ROUNDS)):
            drop = at_low - at_high
            share = np.divide(at_low, drop, out=(at_low > 0) * 1.0, where=drop > 0)
            effort = low + share.clip(0, 1) * (high - low)
            if remaining:
                at = excess(effort)
                low, at_low = np.where(at > 0, (effort, at), (low, at_low))
                high, at_high = np.where(at > 0, (high, at_high), (effort, at))
        return effort
