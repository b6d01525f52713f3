"""The best steady state under discounting, and what a fish is worth there (Clark 1976).

A fish left in the sea is worth the discounted payoff that it brings in all later steps. At the
golden rule's effort, a little more effort costs as much of that worth as it lands.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.models.linear import exponential, slopes_at
from fishenv.models.search import last_true

_LEAST_INTEREST = 1e-9  # keeps the worth finite in a class that never loses a fish


class Worth(NamedTuple):
    """Of what a step leaves behind, counted as if it were that step's payoff."""

    fish: Array  # (classes, replicates)
    effort: Array  # 0 unless effort ramps: the next step then starts from it
    gain: Array  # from holding a little more effort for ever


@dataclass(frozen=True)
class Economics:
    """A payoff of price x catch - cost x effort, discounted from one step's start to the next.

    step: in years, or 0 for discounting all through the year.
    ramps: whether effort moves in a straight line over a step, and not at once.
    """

    price: float
    cost: float
    discount: float
    step: float = 0.0
    ramps: bool = False

    def worth(self, model: Model, effort: Array) -> Worth:
        """At the equilibrium of `effort`."""
        slopes = np.moveaxis(slopes_at(model, effort)[1], 2, 0)
        n, classes = len(slopes), slopes.shape[2] - 1
        step = 1.0 if model.discrete else self.step
        # The rows are the rates of the classes, the effort, the effort's rate, and the payoff.
        flow = np.zeros((n, classes + 3, classes + 3))
        flow[:, :classes, : classes + 1] = slopes[:, :classes]
        flow[:, -1, : classes + 1] = self.price * slopes[:, -1]
        flow[:, -1, classes] -= self.cost
        if step and not model.discrete:
            flow[:, classes, classes + 1] = 1 / step
            flow = exponential(step * flow) - np.eye(classes + 3)
        interest = self.discount**-step - 1 if step else -math.log(self.discount)
        lasting = (interest + _LEAST_INTEREST) * np.eye(classes) - flow[:, :classes, :classes].mT
        fish = np.linalg.solve(lasting, flow[:, -1, :classes, None])
        on_level, on_rise = (flow[:, -1] + (fish * flow[:, :classes]).sum(axis=1)).T[classes:-1]
        if not self.ramps or model.discrete:
            return Worth(fish[:, :, 0].T, np.zeros(n), on_level)
        carried = self.discount**step * (on_level - on_rise)
        return Worth(fish[:, :, 0].T, carried, on_rise + carried)

    def golden_effort(self, model: Model, top: float = math.inf, rounds: int = 30) -> Array:
        def pays(effort: Array) -> np.ndarray:
            gains = self.worth(model, effort).gain > 0
            return gains & model.equilibrium(effort).any(axis=0)

        return last_true(pays, np.zeros(model.n), np.minimum(model.effort_ceiling(), top), rounds)
