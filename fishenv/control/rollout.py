"""What the manager's own model and objective say of a plan. Arrays have the trials last."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Fishing, Model
from fishenv.scenarios import load_scenario
from fishenv.scenarios.tables import Viability
from fishenv.simulation import noise
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.objectives import make_objective
from fishenv.simulation.random import branch, normals, replicate_keys, source_id

_ROOM = 0.25  # of a bound's range. Up to here, a plan gains by staying further inside it.
_THINNING = 41
_MOST_COLUMNS = 20_000  # of trials at once


class _Trials:
    """A step as an objective reads it."""

    def __init__(self, model: Model, stock: Array, effort: Array, copies: int) -> None:
        self.model = model.take(np.tile(np.arange(model.n), copies))
        self.start_stock, self.start_effort = np.tile(stock, copies), np.tile(effort, copies)
        self.stock, self.fishing = self.start_stock.copy(), Fishing(self.model.n)
        self.fishing.effort[:] = self.start_effort

    def fish(self, briefing: Briefing, time: float, action: Any, slip: Array | float = 1.0) -> None:
        fishing = self.fishing
        fishing.action[:], fishing.start_effort[:], fishing.time = action, fishing.effort, time
        briefing.control.apply(fishing.action, self.model, self.stock, fishing, slip)
        self.model.advance(self.stock, fishing, briefing.step, briefing.max_effort)

    @property
    def catch_rate(self) -> Array:
        if self.model.discrete:
            return self.fishing.catch
        return self.fishing.effort * self.model.cpue(self.stock, self.fishing.effort)


class Scorer:
    """Scores plans of effort, or of its rate, in a future with no noise."""

    def __init__(
        self, briefing: Briefing, lengths: list[int], margin: Callable[..., Array]
    ) -> None:
        """A plan holds one action for each of `lengths` steps. `margin` is a viability objective's
        distance inside its bounds, from the effort, the catch rate and the stock."""
        self.briefing = briefing.by_effort() if briefing.control.sets_catch else briefing
        limits = {"step": briefing.step, "years": briefing.years}
        believed = {
            "model": briefing.prior.medians,
            "objective": briefing.objective.model_dump(exclude_none=True),
        }
        scenario = load_scenario(believed | {"management": limits})
        self._objective = make_objective(scenario, self.briefing.control, briefing.model)
        self._blocks = np.repeat(np.arange(len(lengths)), lengths)
        self._margin = margin if isinstance(briefing.objective, Viability) else None

    def __call__(
        self, model: Model, stock: Array, effort: Array, time: float, plans: Array
    ) -> Array:
        """(trials, replicates), for `plans` of (blocks, trials, replicates)."""
        briefing, objective = self.briefing, self._objective
        trials, score = _Trials(model, stock, effort, plans.shape[1]), np.zeros(plans[0].size)
        actions = plans.reshape(len(plans), -1)
        actions = actions if briefing.control.ramps else actions.clip(0)
        for index, block in enumerate(self._blocks):
            trials.fish(briefing, time + index * briefing.step, actions[block])
            weight = objective.discount ** (index * briefing.step)
            score += weight * objective.payoff(trials)
            if self._margin is not None:  # the payoff alone is flat, inside the bounds and outside
                state = trials.fishing.effort, trials.catch_rate, trials.model.size(trials.stock)
                room = np.minimum(self._margin(*state), _ROOM)
                score -= 4 * briefing.step * (_ROOM - room) ** 2
        score += weight * objective.closing_value(trials)
        return np.nan_to_num(score, nan=-1e300).reshape(plans.shape[1:])


def _thinned(sample: Array) -> Array:
    """The first of the draws along the last axis, each moved to the quantile of its rank. So few
    would otherwise misstate the tail that a limit on risk is all about."""
    quantiles = np.sort(sample)[..., _THINNING // 2 :: _THINNING]
    ranks = sample[..., : quantiles.shape[-1]].argsort().argsort()
    return np.take_along_axis(quantiles, ranks, axis=-1)


class LowStockChance:
    """The chance of a low stock after an action, if fishing is then cut as fast as is allowed.

    It is counted over the same `futures` for every replicate, which differ in the present stock
    and in their noise.
    """

    def __init__(self, briefing: Briefing, steps: int, futures: int) -> None:
        self._briefing, self._futures = briefing, futures
        many, on_recruits = _THINNING * futures, briefing.model.noisy_recruits
        keys = branch(replicate_keys(0, np.arange(many)), source_id("planning"))
        factors = noise.Factors(briefing.noise, briefing.step, steps, many, on_recruits)
        moving = factors.block[: noise.IMPLEMENTATION + 1]
        luck = np.array([moving[:, factors.row(keys, at)].copy() for at in range(steps)])
        self._luck, self._errors = _thinned(luck), _thinned(normals(keys, source_id("stock"), 0))

    def __call__(self, model: Model, state: Sequence[Array], time: float, action: Array) -> Array:
        """In the worst step. `state` is the stock, the effort, the standard deviation of the
        stock's log, and the limit on its size."""
        size, n = max(_MOST_COLUMNS // self._futures, 1), model.n
        if n > size:
            parts = np.array_split(np.arange(n), -(-n // size))
            return np.concatenate(
                [self(model.take(p), [v[..., p] for v in state], time, action[p]) for p in parts]
            )
        (stock, effort, error, limit), briefing = state, self._briefing
        trials, worst = _Trials(model, stock, effort, self._futures), np.zeros(n)
        trials.stock *= np.exp(np.outer(self._errors, error)).ravel()
        chosen: Any = np.tile(action, self._futures)
        for index, luck in enumerate(self._luck):
            shock, catchability, slip = luck.repeat(n, axis=1)
            trials.fishing.power[:] = catchability * slip
            if model.noisy_recruits:
                trials.fishing.recruitment[:] = shock
            trials.fish(briefing, time + index * briefing.step, chosen, slip)
            trials.stock[: model.shocked] *= shock
            under = trials.model.size(trials.stock).reshape(-1, n) < limit
            worst, chosen = np.maximum(worst, under.sum(axis=0)), briefing.action_range[0]
        return worst / self._futures
