"""Linear-quadratic feedback on the assumed model, linearised at the target (Touzeau 1997, IV.2)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.control.lq import continuous_gains, sampled_gains
from fishenv.errors import FishenvError
from fishenv.models.linear import linearise
from fishenv.policies.base import Rule, RuleOptions, Span
from fishenv.scenarios.tables import MAX_STEPS, NonNegative, Positive, Regulation
from fishenv.simulation.briefing import Briefing, Observation


class Options(RuleOptions):
    horizon: Annotated[float, Field(gt=0, allow_inf_nan=True)] | None = None
    effort_weight: NonNegative | None = None
    catch_weight: NonNegative | None = None
    rate_weight: Positive | None = None
    sampled: bool = True
    effort: Positive | None = None


def _usual_weights(briefing: Briefing) -> dict[str, float]:
    goal = briefing.objective
    if isinstance(goal, Regulation):
        return goal.model_dump(include={"effort_weight", "catch_weight", "rate_weight"})
    return {  # the thesis's, on deviations relative to the MSY levels
        "effort_weight": 0.25 / briefing.effort_msy**2,
        "catch_weight": 0.25 / briefing.msy**2,
        "rate_weight": 0.5 / briefing.effort_msy**2,
    }


class LinearQuadratic(Rule):
    """Steer catch and effort back to their target at the least quadratic cost."""

    name = "lq"
    needs_stock = True
    options_type = Options

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        usual, effort = _usual_weights(briefing), briefing.target.effort
        rate, on_effort = usual["rate_weight"], usual["effort_weight"] or usual["rate_weight"]
        return {
            "effort": Span(0.2 * effort, min(1.6 * effort, briefing.max_effort)),
            "effort_weight": Span(on_effort / 100, on_effort * 100),
            "rate_weight": Span(rate / 100, rate * 100),
        }

    def prepare(self) -> None:
        briefing, goal = self.briefing, self.briefing.objective
        ends = isinstance(goal, Regulation) and not goal.closing_cost
        self.settle(horizon=briefing.years if ends else math.inf, effort=briefing.target.effort)
        self.settle(**_usual_weights(briefing))
        options = self.options
        length = options.horizon / briefing.step
        steps = max(round(length), 1) if length <= MAX_STEPS else None

        self._linear = linearise(briefing.model, options.effort)
        cost = self._linear.cost_matrix(options.effort_weight, options.catch_weight)
        solve = sampled_gains if options.sampled or briefing.model.discrete else continuous_gains
        try:
            self._gains = solve(self._linear, cost / options.rate_weight, 1.0, briefing.step, steps)
        except np.linalg.LinAlgError:
            raise FishenvError(
                "No feedback holds this target for ever with these weights. "
                "Raise effort_weight, or give a finite horizon."
            ) from None

    def decide(self, obs: Observation) -> Array:
        # A horizon shorter than the run starts again each time it is reached.
        gains = self._gains[round(obs.time / self.briefing.step) % len(self._gains)]
        rate = np.full_like(obs.catch, self._linear.holding_rate)
        efforts = self.learned("target_effort")
        state = (*self.stock / self.learned("target_stock"), obs.licensed_effort / efforts)
        for gain, value, target in zip(gains, state, self._linear.point, strict=True):
            rate += gain * (value - target)
        return self.move_at(obs, rate * efforts)
