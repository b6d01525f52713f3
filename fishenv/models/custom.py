"""A user's own surplus-production curve, in plain NumPy: dX/dt = production(X) - qEX."""

import inspect
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from fishenv._arrays import Array
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.models import MODELS
from fishenv.models.base import Fishing, Parameter
from fishenv.models.biomass import Biomass

_STEPS_A_YEAR = 12  # of the classical Runge-Kutta method
_TINY = 1e-9  # of k: the least stock at which growth is asked for


class Custom(Biomass):
    production: ClassVar[Callable[..., Array]]

    @property
    def has_interval_form(self) -> bool:
        """IMHSE's margin is tested on the built-in integrators only."""
        return False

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
        steps = math.ceil(_STEPS_A_YEAR * duration)
        h, q = duration / steps, self._values["q"] * fishing.power

        def rates(state: Array, time: float) -> Array:
            """Of the log of the stock's change, so that it stays positive; catch; and effort."""
            effort = np.clip(fishing.effort + fishing.rate * time, 0.0, max_effort)
            biomass = stock[0] * np.exp(state[0])
            return np.array([self._growth(biomass) - q * effort, q * effort * biomass, effort])

        state = np.zeros((3, stock.shape[1]))
        for time in h * np.arange(steps):
            first = rates(state, time)
            second = rates(state + h / 2 * first, time + h / 2)
            third = rates(state + h / 2 * second, time + h / 2)
            state += h / 6 * (first + 2 * (second + third) + rates(state + h * third, time + h))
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


def add_model(kind: str, production: Callable[..., Any]) -> None:
    """Let scenarios name `kind`, a single biomass whose growth a year is `production(stock, ...)`.

    The function's other arguments become keys of [model], beside q, and arrive as arrays. One must
    be k, the unfished stock. Growth per unit of stock must have a single peak between 0 and k.
    """
    if kind in MODELS and not issubclass(MODELS[kind], Custom):
        raise FishenvError(f"'{kind}' is a built-in model. Choose another name.")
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
    MODELS[kind] = type(Custom)("Added", (Custom,), members)  # type: ignore[misc]
