"""A tax on catch, a total quota, or individual quotas: fixed, or set anew by a policy."""

import math
from numbers import Real
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.commons.market import Market
from fishenv.errors import FishenvError, suggest
from fishenv.models.base import Fishing
from fishenv.policies import Policy, make_policy
from fishenv.policies.base import next_action, start
from fishenv.simulation.simulator import Simulator

REGULATIONS = ("tax", "quota", "individual-quotas")
_ROUNDS = 16  # of finding the efforts that take the quotas


class Regulator:
    """tax: on a unit of catch. quota: of all the fishers together, a year. Both are by replicate,
    for the coming step."""

    def __init__(self, regulation: str | None, level: Any, market: Market, now: Simulator) -> None:
        if regulation is not None and regulation not in REGULATIONS:
            hint = suggest(str(regulation), REGULATIONS)
            raise FishenvError(f"Unknown regulation '{regulation}'. {hint}")
        if regulation is None and level is not None:
            raise FishenvError(f"A regulator needs a regulation: one of {', '.join(REGULATIONS)}.")
        self.taxes, self.individual = regulation == "tax", regulation == "individual-quotas"
        self.limits_catch = regulation is not None and not self.taxes
        self._market, self._simulator = market, now
        self.tax, self.quota = np.zeros(now.n), np.full(now.n, np.inf)
        self._policy: Policy | None = None
        if isinstance(level, Real):
            if not 0 <= float(level) < (most := market.price if self.taxes else math.inf):
                limit = f" and under the price, {most:g}" if self.taxes else ""
                raise FishenvError(f"The {regulation} must be 0 or more{limit}, not {level!r}.")
            (self.tax if self.taxes else self.quota)[:] = level
        elif level is not None:
            self._policy = make_policy(level)
        elif regulation is not None:
            self._aim_at(market.sole_owners_effort, market.cpue(market.sole_owners_effort))

    def _aim_at(self, effort: Array, cpue: Array) -> None:
        if self.taxes:
            self.tax[:] = self._market.tax_for(effort)
        else:
            self.quota[:] = effort * cpue

    def decide(self) -> None:
        """A policy says what total effort it wants. That becomes the tax that would bring it about,
        or the catch that it would take at the last reported CPUE."""
        now = self._simulator
        if self._policy is None or now.steps_done == now.steps:
            return
        if now.steps_done == 0:
            start(self._policy, now)
        briefing, seen = now.briefing, now.observe()
        rate = next_action(self._policy, now).clip(*briefing.action_range)
        if not np.isfinite(rate).all():
            raise FishenvError(f"The regulator's action is NaN at time {now.time:g}.")
        wanted = seen.licensed_effort + briefing.step * rate
        self._aim_at(wanted.clip(0, briefing.max_effort), seen.cpue)

    def allowed(self, efforts: Array) -> Array:
        """The part of each fisher's effort that is at sea before the season closes. Under a total
        quota it closes for all at once."""
        if not self.limits_catch:
            return efforts
        now, fished, step = self._simulator, efforts, self._simulator.briefing.step
        model, trial = now.model.without_fleet(), Fishing(now.n)
        shares = 1 / len(efforts) if self.individual else efforts / (efforts.sum(axis=0) + 1e-300)
        for _ in range(_ROUNDS):
            trial.effort[:], trial.time = fished.sum(axis=0), now.time
            model.advance(now.stock.copy(), trial, step, np.inf)
            cpue = trial.catch / (step * trial.effort + 1e-300)
            fished = np.minimum(efforts, shares * self.quota / np.maximum(cpue, 1e-100))
        return fished
