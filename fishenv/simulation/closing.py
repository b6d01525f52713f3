"""What the fish left at the end of a run are worth to a yield or profit objective.

Each is worth what it would bring if the fishery went on at the golden rule's effort. The best
steady stock is then the best to the last step, so it pays neither to strip it nor to hoard.

In continuous time a fixed worth per fish does that. A model that goes a year at a time grows
before it is fished, so a fixed worth would miss that a larger stock grows less, and that extra
spawners add ever fewer recruits. Such a stock is first fished on for a few years.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models.base import Fishing, Model
from fishenv.models.controls import Control
from fishenv.models.fleets import as_fleets
from fishenv.models.golden_rule import Economics
from fishenv.models.search import last_true
from fishenv.scenarios import Scenario
from fishenv.scenarios.values import is_drawn

_ROUNDS, _ROUNDS_IF_DRAWN = 26, 14  # of the search for the golden rule
_KEPT = 4  # batches of models
_FURTHER_YEARS = 4


class Worths(NamedTuple):
    fish: Array  # (classes, replicates)
    ramped: Array  # of a unit of effort, which the next step would ramp from
    efforts: Array  # (species, replicates): the golden rule's


class ClosingWorth:
    """For one fleet. `truth` is the scenario's median model."""

    def __init__(
        self, scenario: Scenario, truth: Model, economics: Economics, control: Control
    ) -> None:
        self._economics, self._max_effort, self._reach = (
            economics,
            control.max_effort,
            control.reach,
        )
        self._truth, self._kept = truth, dict[bytes, Worths]()
        self._start: tuple[Any, Any, Any] = None, None, None  # a model, a stock and its value
        drawn = any(map(is_drawn, scenario.model_values().values()))
        varies = drawn or any(event.model_factors for event in scenario.events)
        # With one biomass and no cost, a fish is worth its own weight, whatever the parameters.
        plain = self._truth.is_biomass and not (self._truth.discrete or economics.cost)
        self._shared = plain or not varies

    def _solve(self, model: Model, rounds: int) -> Worths:
        stock = model.without_fleet()
        if self._economics.discount == 1 and not (self._economics.cost or stock.classes > 1):
            effort = np.minimum(stock.reference_points.effort_msy, self._max_effort)
        else:
            effort = self._economics.golden_effort(stock, self._max_effort, rounds)
        worth = self._economics.worth(stock, effort)
        return Worths(worth.fish, worth.effort, effort[None])

    def _prized(self, model: Model) -> list[tuple[Array | float, Model]]:
        """Each species that has a price: its factor on the objective's, and its own model."""
        return [(1.0, model)]

    @cached_property
    def median(self) -> Worths:
        return self._solve(self._truth, _ROUNDS)

    def _of(self, model: Model) -> Worths:
        """For each replicate's own model. The latest are kept, since every policy meets them."""
        if self._shared:
            return self.median
        values = np.vstack(list(model.values.values()))
        if (key := hashlib.sha256(values.tobytes()).digest()) not in self._kept:
            _, first, which = np.unique(values, return_index=True, return_inverse=True, axis=1)
            found = self._solve(model.take(first), _ROUNDS_IF_DRAWN)
            self._kept = dict([*self._kept.items()][1 - _KEPT :])
            self._kept[key] = Worths(*(part[..., which.ravel()] for part in found))
        return self._kept[key]

    def _value(self, model: Model, stock: Array, effort: Array) -> Array:
        worths, economics, efforts = self._of(model), self._economics, effort.reshape(-1, model.n)
        if not model.discrete:
            return total(worths.fish * stock) + worths.ramped * efforts[0]
        value, fishing, stock, first = np.zeros(model.n), Fishing(model.n), stock.copy(), 0
        for (factor, one), golden in zip(self._prized(model), worths.efforts, strict=True):
            fishing.effort[:] = total(efforts) / len(efforts)
            for year in range(1, _FURTHER_YEARS + 1):
                fishing.rate[:] = np.clip(golden - fishing.effort, -self._reach, self._reach)
                one.advance(stock[first : first + one.classes], fishing, 1.0, math.inf)
                payoff = economics.price * factor * fishing.catch - economics.cost * fishing.effort
                value += economics.discount**year * payoff
            first += one.classes
        return value + economics.discount**_FURTHER_YEARS * total(worths.fish * stock)

    def gained(self, model: Model, start: tuple[Array, Array], end: tuple[Array, Array]) -> Array:
        """The value of the stock and the effort at the `end`, less that of those at the `start`."""
        if self._start[0] is not model or self._start[1] is not start[0]:
            self._start = model, start[0], self._value(model, *start)
        return self._value(model, *end) - self._start[2]


class FleetsClosingWorth(ClosingWorth):
    """At the best steady level of the fleets' usual mix. A species that this would overfish is
    valued at its own best effort, since single fleets can spare it. A pest is not valued here.

    values: gives the value of a unit of each species' catch, (species, replicates).
    """

    def __init__(
        self, scenario: Scenario, truth: Model, economics: Economics, control: Control,
        values: Callable[[Model], Array],
    ) -> None:  # fmt: skip
        super().__init__(scenario, truth, economics, control)
        self._values = values

    def _prized(self, model: Model) -> list[tuple[Array | float, Model]]:
        count, alone = len(model.species) - model.pests, as_fleets(model).alone
        return list(zip(self._values(model)[:count], alone[:count], strict=True))

    def _solve(self, model: Model, rounds: int) -> Worths:
        economics, prized = self._economics, self._prized(model)
        gross, costs = replace(economics, cost=0.0), replace(economics, price=0.0)

        def pays(effort: Array) -> np.ndarray:
            gains = [
                value * gross.worth(one, effort).gain * one.equilibrium(effort).any(axis=0)
                for value, one in prized
            ]
            return total(np.array(gains)) + costs.worth(prized[0][1], effort).gain > 0

        top = np.minimum(model.effort_ceiling(), self._max_effort)
        joint = last_true(pays, np.zeros(model.n), top, rounds)
        efforts = np.minimum(joint, [gross.golden_effort(one, rounds=rounds) for _, one in prized])
        fish = [
            value * gross.worth(one, effort).fish
            for (value, one), effort in zip(prized, efforts, strict=True)
        ]
        pests = np.zeros((model.classes - sum(map(len, fish)), model.n))
        # Effort ramps only where there is one prized species, which the first fleet catches.
        ramped = economics.worth(prized[0][1], joint).effort
        return Worths(np.vstack([*fish, pests]), ramped, efforts)
