"""The economics of an invaded fishery (Frésard and Boncoeur 2009).

With K = k1 (1 - X2/k2), v = P - C1/(q1 X1) and a the rate of interest, a steady state is singular
if

    P r1 (1 - X1/K) = v (a + r1 X1/K)
    v (k1/k2) r1 X1^2/K^2 = C2/(q2 X2) (a + r2 X2/k2)

The first gives the best native stock for any invader, and the second where control just pays.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fishenv._arrays import Array
from fishenv.models.capabilities import Invasion
from fishenv.models.search import roots
from fishenv.scenarios.tables import ObjectiveTable, Profit, Yield


@dataclass(frozen=True)
class InvasionEconomy:
    model: Invasion
    price: float
    costs: tuple[float, float]
    interest: float

    @classmethod
    def of(cls, model: Invasion, goal: ObjectiveTable) -> Self:
        assert isinstance(goal, Yield | Profit)
        price, cost = (goal.price, goal.cost) if isinstance(goal, Profit) else (1.0, 0.0)
        fishing, control = np.broadcast_to(cost, 2).tolist()
        return cls(model, price, (fishing, control), -math.log(goal.discount))

    def _terms(self, species: str) -> list[float]:
        return [self.model.values[f"{species}.{key}"].item() for key in "rkq"]

    def best_native(self, invader: Array) -> Array:
        """Clark's golden rule in the space that is left. It is all of it where fishing cannot
        pay."""
        (r, _, q), space = self._terms("native"), self.model.space(invader)
        bare, interest = self.costs[0] / (self.price * q * space), self.interest / r
        bracket = bare + 1 - interest
        return space * np.minimum((bracket + np.sqrt(bracket**2 + 8 * bare * interest)) / 4, 1.0)

    def _control_gain(self, invader: Array) -> Array:
        (r1, k1, q1), (r2, k2, q2) = self._terms("native"), self._terms("invader")
        native = self.best_native(invader) + 1e-300
        worth = np.maximum(self.price - self.costs[0] / (q1 * native), 0.0)
        damage = worth * k1 / k2 * r1 * (native / self.model.space(invader)) ** 2
        return damage - self.costs[1] / (q2 * invader) * (self.interest + r2 * invader / k2)

    def steady_states(self) -> list[dict[str, float]]:
        """The smallest invader first, which is the one to aim at. None if control never pays."""
        (r1, _, q1), (r2, k2, q2) = self._terms("native"), self._terms("invader")
        states = []
        for invader in roots(self._control_gain, 1e-9 * k2, (1 - 1e-9) * k2):
            native, space = (
                f(np.array([invader])).item() for f in (self.best_native, self.model.space)
            )
            fishing, control = r1 / q1 * (1 - native / space), r2 / q2 * (1 - invader / k2)
            profit = (self.price * q1 * native - self.costs[0]) * fishing - self.costs[1] * control
            states.append(
                {
                    "native": native,
                    "invader": invader,
                    "fishing": fishing,
                    "control": control,
                    "profit": profit,
                }
            )
        return states

    @cached_property
    def _aim(self) -> dict[str, float] | None:
        return next((state for state in self.steady_states() if state["profit"] > 0), None)

    def liability(self, invader: Array) -> Array:
        """What it would cost to bring `invader` back to the steady state, but no more than that
        state's whole worth, since one may give up. It is 0 if control never pays."""
        if self._aim is None:
            return np.zeros_like(invader)
        # Control divides the invader by e for each 1/q2 of effort.
        excess = np.log(np.maximum(invader / self._aim["invader"], 1e-6))
        whole = self._aim["profit"] / self.interest if self.interest else math.inf
        return np.minimum(self.costs[1] / self._terms("invader")[2] * excess, whole)
