"""Model-predictive control: plan some years ahead, take the plan's first step, and plan again.

The plan is the best for the objective, its closing value included, on the estimated stock and with
no noise. Its first action is then lowered, if need be, until the chance of a low stock is accepted.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.control.rollout import LowStockChance, Scorer
from fishenv.control.trust_region import improve
from fishenv.estimators.base import size_error
from fishenv.models.linear import linearise
from fishenv.models.search import last_true
from fishenv.policies.adaptive import LearningOptions, LearningRule
from fishenv.policies.base import Span
from fishenv.scenarios.tables import Positive
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.viability.domain import Domain

_BLOCKS = 4  # of a plan, each longer than the last, in which the action is held
_FIRST_ROUNDS = 6  # of improving the first plan. Later ones start from the plan before.
_NUDGE = 0.15  # of the MSY effort
_BISECTIONS = 6


class Options(LearningOptions):
    horizon: Annotated[float, Field(gt=0, le=200)] | None = None
    max_risk: Annotated[float, Field(ge=0, le=1)] | None = None
    stock_factor: Positive = 1.0
    rounds: Annotated[int, Field(ge=1, le=100)] = 1


def _usual_horizon(briefing: Briefing) -> float:
    """Half as long again as the stock takes to settle, but from 4 to 30 steps."""
    linear = linearise(briefing.model, briefing.effort_msy)
    rates = np.linalg.eigvals(linear.dynamics[:-1, :-1])
    slowest = -np.log(abs(1 + rates).max() + 1e-9) if linear.discrete else -rates.real.max()
    return briefing.step * round(np.clip(1.5 / max(slowest, 1e-9) / briefing.step, 4, 30))


class ModelPredictive(LearningRule):
    """Plan ahead on the estimated stock, within a limit on the chance of a low stock."""

    name = "mpc"
    options_type = Options

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        """It takes longer than all the other rules together."""
        return False

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"stock_factor": Span(0.5, 1.5), "max_risk": Span(0.01, 0.5)}

    def prepare(self) -> None:
        briefing = self.briefing
        self.settle(horizon=_usual_horizon(briefing), max_risk=briefing.risk.accepted)
        steps = max(round(self.options.horizon / briefing.step), 1)
        ends = np.unique(np.geomspace(1, steps, _BLOCKS).round().astype(int))
        self._lengths = np.diff(ends, prepend=0)[:, None]
        self._score = Scorer(
            briefing, self._lengths[:, 0].tolist(), Domain.chosen(briefing, {}).margin
        )
        futures = min(math.ceil(5 / max(self.options.max_risk, 1e-9)), 1000)
        self._chance = LowStockChance(briefing, steps, max(futures, 50))

    def decide(self, obs: Observation) -> Array:
        first = self._best_plan(obs)[0]
        action = self.move_to(obs, first) if self.briefing.control.sets_catch else first
        return action if self.options.max_risk == 1 else self._safe_enough(obs, action.copy())

    def _best_plan(self, obs: Observation) -> Array:
        terms, effort = self._score.briefing, obs.licensed_effort
        stock, ramps = self.options.stock_factor * self.stock, terms.control.ramps
        if obs.time == 0:
            self._plan = np.tile(0 * effort if ramps else effort, (len(self._lengths), 1))
        else:  # a step has gone by
            later = np.vstack([self._plan[1:], self._plan[-1:]])
            self._plan = self._plan + (later - self._plan) / self._lengths
        nudges = _NUDGE * terms.effort_msy * self.learned("effort_msy") + 0 * self._plan
        if ramps:
            nudges = np.minimum(nudges / (self._lengths * terms.step), terms.max_effort_rate / 2)

        def score(plans: Array) -> Array:
            return self._score(self._batch, stock, effort, obs.time, plans)

        for _ in range(self.options.rounds * (1 if obs.time else _FIRST_ROUNDS)):
            if ramps and not terms.model.moves_own_effort:
                self._plan = self._within_effort_limits(effort)
            self._plan = improve(
                score, self._plan.clip(*terms.action_range), nudges, *terms.action_range
            )
        return self._plan

    def _within_effort_limits(self, effort: Array) -> Array:
        """A rate that pushes against a limit could change a little to no effect, and would stay."""
        rates = []
        for rate, years in zip(self._plan, self._lengths[:, 0] * self.briefing.step, strict=True):
            before, effort = effort, (effort + rate * years).clip(0, self.briefing.max_effort)
            rates.append((effort - before) / years)
        return np.array(rates)

    def _safe_enough(self, obs: Observation, action: Array) -> Array:
        assert self.estimate is not None
        briefing, zero = self.briefing, np.zeros_like(action)
        error = size_error(self.estimate, self.size())
        limit = briefing.risk.limit * briefing.stock_msy * self.learned("stock_msy") + zero
        state = self.stock, obs.licensed_effort, zero if error is None else error, limit
        risky = self._chance(self._batch, state, obs.time, action) > self.options.max_risk
        if len(which := np.flatnonzero(risky)):
            model, own = self._batch.take(which), [values[..., which] for values in state]
            action[which] = last_true(
                lambda trial: self._chance(model, own, obs.time, trial) <= self.options.max_risk,
                zero[which] + briefing.action_range[0], action[which], _BISECTIONS,
            )  # fmt: skip
        return action
