"""A native stock, and an invader that takes its space (Frésard and Boncoeur 2009).

    dX1/dt = r1 X1 (1 - X1/(k1 (1 - X2/k2))) - q1 E1 X1
    dX2/dt = r2 X2 (1 - X2/k2) - q2 E2 X2

The first fleet fishes the native stock and the second removes the invader, which has no value.
Reference points are those of the native stock before the invasion.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from fishenv._arrays import Array
from fishenv.models import invaded_kernel
from fishenv.models.base import Fishing, Parameter
from fishenv.models.capabilities import Invasion
from fishenv.models.fleets import FleetFishing
from fishenv.models.invaded_kernel import LEAST_SPACE
from fishenv.models.surplus import Schaefer


class Invaded(Invasion):
    kind = "invaded"
    size_name = "Native stock"
    fleets = ("fishing", "control")
    species = ("native", "invader")
    parameters: ClassVar[Mapping[str, Parameter]] = {
        f"{name}.{key}": Parameter(positive=True, most=100.0 if key == "r" else 1e30)
        for name in ("native", "invader")
        for key in ("r", "k", "q")
    }

    @property
    def classes(self) -> int:
        return 2

    @property
    def shocked(self) -> int:
        # A shock could lift the invader over its capacity, which would end the native stock at
        # once.
        return 1

    def _each_alone(self) -> list[Schaefer]:
        return [
            Schaefer(**{key: self._values[f"{name}.{key}"] for key in "rkq"})
            for name in self.species
        ]

    @cached_property
    def _packed(self) -> Array:
        return np.array(list(self._values.values()))

    @property
    def mix(self) -> Array:
        return np.array([1.0, 0.0])

    @property
    def prices(self) -> Array:
        return self.mix[:, None] + np.zeros(self.n)

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        assert isinstance(fishing, FleetFishing)
        rows = fishing.rows.reshape(len(fishing.rows), 2, -1)
        invaded_kernel.advance(stock, rows, self.distinct._packed, duration, max_effort)
        fishing.landings[0, 0], fishing.landings[1, 1] = fishing.by_fleet(fishing.catch)

    def space(self, invader: Array) -> Array:
        v = self._values
        return v["native.k"] * np.maximum(1 - invader / v["invader.k"], LEAST_SPACE)

    def trial_efforts(self, effort: float) -> list[Array]:
        """One can give up on the invader, or fight it."""
        fighting = np.array([effort, 1.8 * self.species_points.effort_msy[1, 0]])
        return [*super().trial_efforts(effort), fighting]

    def singular_equilibria(self) -> list[tuple[Array, Array]]:
        """With no space the native stock falls infinitely fast. The invader's slope remains."""
        r, k = (self._values[f"invader.{key}"].item() for key in "rk")
        return [(np.array([0.0, k]), np.array([[-r]]))]

    def derivative(self, stock: Array, effort: Array) -> Array:
        native, invader = self.alone
        scale = self._values["native.k"] / self.space(stock[1])
        own = native.derivative(stock[:1] * scale, effort) / scale
        return np.vstack([own, invader.derivative(stock[1:], 0 * effort)])

    def catch_rates(self, stock: Array, efforts: Array) -> Array:
        return np.eye(2)[:, :, None] * (self._packed[[2, 5]] * stock)

    def cpue(self, stock: Array, effort: Array) -> Array:
        return self.alone[0].cpue(stock, effort)

    def sizes(self, stock: Array) -> Array:
        return stock.copy()

    def size(self, stock: Array) -> Array:
        return stock[0].copy()

    def equilibrium(self, effort: Array) -> Array:
        native = self.alone[0].equilibrium(effort)
        return np.vstack([native, np.zeros_like(native)])

    def effort_ceiling(self) -> Array:
        return self.alone[0].effort_ceiling()

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        return self.alone[0].best_effort(price, cost)
