"""The steady-state economics of a shared stock (Gordon 1954), on the manager's model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.models.search import last_true
from fishenv.scenarios.tables import Profit
from fishenv.simulation.briefing import Briefing


@dataclass(frozen=True)
class Market:
    """costs: of a unit of effort for a year, (fishers, 1)."""

    model: Model
    price: float
    costs: Array

    @classmethod
    def of(cls, briefing: Briefing, fishers: int, costs: Any) -> Self:
        """The price and the usual cost are the objective's, or else the model's own."""
        goal = briefing.objective
        own = (goal.price, goal.cost) if isinstance(goal, Profit) else briefing.model.fleet_prices
        price, usual = (np.asarray(one).item() for one in own or (1.0, 0.0))
        try:
            each = np.broadcast_to(np.array(usual if costs is None else costs, float), fishers)
        except (TypeError, ValueError):
            each = np.array([np.nan])
        if not (np.isfinite(each) & (each >= 0)).all():
            raise FishenvError(
                f"costs must be a number of 0 or more, or {fishers} of them, not {costs!r:.60}."
            )
        return cls(briefing.model.without_fleet(), price, each[:, None].copy())

    def cpue(self, effort: Array) -> Array:
        """In the steady state at this total effort."""
        return self.model.cpue(self.model.equilibrium(effort), effort)

    @cached_property
    def sole_owners_effort(self) -> Array:
        """An owner of all the boats would send out only the cheapest."""
        return self.model.best_effort(self.price, self.costs.min())

    @cached_property
    def sole_owners_rent(self) -> float:
        effort = self.sole_owners_effort
        return (effort * (self.price * self.cpue(effort) - self.costs.min())).item()

    def tax_for(self, effort: Array) -> Array:
        """The tax on a unit of catch under which the fishers' best steady responses sum to
        `effort`.

        Fisher i is content where (price - tax) (u + e_i u') = cost_i, with u the steady CPUE.
        """
        nudge = 1e-6 * self.model.reference_points.effort_msy
        cpue = self.cpue(effort)
        fall = (cpue - self.cpue(effort + nudge)) / nudge + 1e-300

        def too_low(tax: Array) -> np.ndarray:
            return ((cpue - self.costs / (self.price - tax)).clip(0) / fall).sum(axis=0) > effort

        return last_true(too_low, 0 * effort, 0 * effort + self.price * (1 - 1e-9))
