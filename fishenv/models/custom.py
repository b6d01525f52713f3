"""A user's own surplus-production curve, in plain NumPy: dX/dt = production(X) - qEX."""

import inspect
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from fishenv._arrays import Array
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.models.base import Fishing, Parameter
from fishenv.models.biomass import Biomass
from fishenv.models.runge_kutta import integrate

_STEPS_A_YEAR = 12  # of the classical Runge-Kutta method
_TINY = 1e-9  # of k: the least stock at which growth is asked for


class Custom(Biomass):
    code_digest: ClassVar[str | None] = None
    production: ClassVar[Callable[..., Array]]

    def _growth(self, biomass: Array) -> Array:
        """Per unit of stock."""
        own = {name: value for name, value in self._values.items() if name != "q"}
        biomass = np.maximum(biomass, _TINY * own["k"])
        try:
            return type(self).production(biomass, **own) / biomass
        except Exception as error:
            raise FishenvError(
                f"The {self.kind} model failed: {describe_failure(error)}"
            ) from error

    def problem(self) -> tuple[str, str] | None:
        peak = self._growth(self._fastest_growing)
        if not np.all((peak > 0) & (abs(self._growth(self._values["k"])) <= 1e-6 * peak)):
            return "k", "must be the unfished stock: production is 0 there, and positive below it"
        return None

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        steps, q = math.ceil(_STEPS_A_YEAR * duration), self._values["q"] * fishing.power

        def rates(state: Array, time: float) -> Array:
            """Of the log of the stock's change, so that it stays positive; catch; and effort."""
            effort = np.clip(fishing.effort + fishing.rate * time, 0.0, max_effort)
            biomass = stock[0] * np.exp(state[0])
            return np.array([self._growth(biomass) - q * effort, q * effort * biomass, effort])

        state = integrate(rates, np.zeros((3, stock.shape[1])), duration, steps)
        stock[0] *= np.exp(state[0])
        fishing.catch[:], fishing.mean_effort[:] = state[1], state[2] / duration
        fishing.effort[:] = np.clip(fishing.effort + fishing.rate * duration, 0.0, max_effort)

    def equilibrium(self, effort: Array) -> Array:
        return self._held_by(self._values["q"] * effort)[None]

    def effort_ceiling(self) -> Array:
        return self._growth(self._fastest_growing) / self._values["q"]

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        q, k = self._values["q"], self._values["k"]
        best = self._most_profitable(price, cost)
        return np.where(price * q * k > cost, np.maximum(self._growth(best), 0.0) / q, 0.0)


def family_of(kind: str, production: Callable[..., Any]) -> type[Custom]:
    keys = dict(list(inspect.signature(production).parameters.items())[1:])
    if "k" not in keys or keys.keys() & {"q", "kind"}:
        raise FishenvError(
            f"{kind}: production takes the stock, then k and any keys but q and kind."
        )
    parameters = {
        name: Parameter(None if key.default is key.empty else key.default, positive=name == "k")
        for name, key in keys.items()
    }
    parameters["q"] = Parameter(positive=True)
    members = {"kind": kind, "parameters": parameters, "production": staticmethod(production)}
    return type(Custom)("Added", (Custom,), members)  # type: ignore[misc]
