"""Fishers whose efforts add up to the one simulator's. Arrays are (fishers, replicates)."""

from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.commons.market import Market
from fishenv.commons.regulator import Regulator
from fishenv.envs.batch import Batch, Floats
from fishenv.errors import FishenvError, whole_number
from fishenv.policies.agent_view import EnvOptions
from fishenv.scenarios import ScenarioSource, load_scenario
from fishenv.simulation.scales import MAX_OBSERVATION

MAX_FISHERS = 1000
OWN = ("effort", "catch", "profit", "cost", "fleet_effort", "share", "tax", "quota", "own_quota")
_NO_QUOTA = 4.0  # MSYs, as it is shown


def _shares(parts: Array) -> Array:
    whole = parts.sum(axis=0)
    return np.divide(parts, whole, out=np.full_like(parts, 1 / len(parts)), where=whole > 0)


class Commons:
    """effort: each fisher's now. paid, catch, profit: of the last step, a year. A fisher pays for
    all their effort, even if a quota closes the season, and `profit` is after tax."""

    def __init__(
        self,
        scenario: ScenarioSource,
        fishers: int,
        n: int = 1,
        costs: Any = None,
        regulation: str | None = None,
        regulator: Any = None,
        history: int = 4,
    ) -> None:
        loaded = load_scenario(scenario)
        if whole_number("fishers", fishers, 1) > MAX_FISHERS:
            raise FishenvError(f"{fishers:,} fishers are too many; the limit is {MAX_FISHERS:,}.")
        if loaded.median_model().fleets or not loaded.management.control.ramps:
            raise FishenvError(
                f"{loaded.name} cannot be a commons, which needs one fleet and "
                'management.action = "effort-rate".'
            )
        self.batch = Batch(None, loaded, n, EnvOptions.checked(history=history))
        self.simulator, self.briefing = self.batch.simulator, self.batch.simulator.briefing
        self.simulator.lift_action_limits()  # they hold for each fisher, and not for the sum
        self.fishers, self.market = fishers, Market.of(self.briefing, fishers, costs)
        self.regulator = Regulator(regulation, regulator, self.market, self.simulator)
        self.effort: Array = np.zeros((fishers, n))
        self.width = (self.batch.observation_space.shape or (0,))[0] + len(OWN)

    @property
    def over(self) -> bool:
        return self.simulator.steps_done == self.simulator.steps

    def reset(self) -> None:
        """The fishers start with equal shares of the scenario's effort."""
        self._reports, now = self.batch.reset(), self.simulator
        self.effort = np.zeros_like(self.effort) + now.fishing.effort / self.fishers
        self.regulator.decide()
        self._settle(self.effort, self.effort * now.observe().cpue)

    def _settle(self, paid: Array, catch: Array) -> None:
        self.paid, self.catch, self.taxes = paid, catch, self.regulator.tax * catch
        self.profit = self.market.price * catch - self.taxes - self.market.costs * paid

    def step(self, actions: Array) -> Array:
        """From each fisher's effort rate, scaled to [-1, 1], to their reward."""
        now, briefing, start = self.simulator, self.briefing, self.effort
        if not 0 <= now.steps_done < now.steps:
            raise FishenvError("The run has not started, or is over: call reset() first.")
        if not (finite := np.isfinite(actions).all(axis=1)).all():
            raise FishenvError(f"The action of fisher_{finite.argmin()} is NaN or infinite.")
        rates = briefing.max_effort_rate * actions.clip(-1, 1)
        end = (start + briefing.step * rates).clip(0)
        whole = end.sum(axis=0)
        end *= briefing.max_effort / np.maximum(whole, briefing.max_effort)
        mean = end if now.model.discrete else (start + end) / 2
        # A fleet that meets a limit gets there before the step ends, as a single agent's does.
        inside = (whole > 0) & (whole < briefing.max_effort)
        rate = np.where(inside, (whole - start.sum(axis=0)) / briefing.step, rates.sum(axis=0))
        fished = self.regulator.allowed(mean)
        closes = (fished < mean * (1 - 1e-9)).any(axis=0)
        if self.regulator.limits_catch:
            now.fishing.effort[:] = np.where(closes, fished.sum(axis=0), start.sum(axis=0))
        self._reports = self.batch.step(np.where(closes, 0.0, rate))[0]

        # Events, and any model whose fleet moves by itself, move every fisher alike.
        self.effort = np.where(closes, end, _shares(end) * now.fishing.effort)
        paid = np.where(closes, mean, _shares(mean) * now.fishing.mean_effort)
        self._settle(paid, _shares(fished) * now.fishing.catch / briefing.step)
        rewards = self.profit * briefing.step * self.batch.reward_unit
        self.regulator.decide()
        return rewards

    def closing_reward(self) -> Array:
        """Each fisher's equal share of the worth of the stock that is left."""
        return self.batch.closing_reward() / self.fishers

    def observations(self) -> Floats:
        """(fishers, replicates, numbers): the public reports, and then `OWN`, near 1 at MSY."""
        briefing, market, regulator = self.briefing, self.market, self.regulator
        revenue = market.price * briefing.msy
        quota = np.minimum(regulator.quota / briefing.msy, _NO_QUOTA)
        own = np.broadcast_arrays(
            self.effort / briefing.effort_msy,
            self.catch / briefing.msy,
            self.profit / revenue,
            market.costs * briefing.effort_msy / revenue,
            self.effort.sum(axis=0) / briefing.effort_msy,
            1 / self.fishers,
            regulator.tax / market.price,
            quota,
            quota / self.fishers if regulator.individual else quota,
        )
        public = np.broadcast_to(self._reports, (self.fishers, *self._reports.shape))
        whole = np.concatenate([public, np.stack(own, axis=-1)], axis=-1)
        return whole.clip(-MAX_OBSERVATION, MAX_OBSERVATION).astype(np.float32)

    def toward(self, fisher: int, wanted: Array) -> Array:
        """The action that takes a fisher's effort to `wanted` as fast as allowed."""
        return ((wanted - self.effort[fisher]) / self.briefing.control.reach).clip(-1, 1)
