"""What models of a single biomass share: dX/dt = G(X) - qEX, where G is 0 at k."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.models.search import last_true, maximise


class Biomass(Model):
    @abstractmethod
    def _growth(self, biomass: Array) -> Array:
        """G(X)/X."""

    def derivative(self, stock: Array, effort: Array) -> Array:
        return stock * (self._growth(stock[0]) - self._values["q"] * effort)

    def cpue(self, stock: Array, effort: Array) -> Array:
        return self._values["q"] * stock[0]

    def size(self, stock: Array) -> Array:
        return stock[0].copy()

    def status(self, stock: Array, start: Model) -> Array:
        return stock[0] / start.distinct.reference_points.stock_msy

    @property
    def _threshold(self) -> Array:
        """A biomass under which G(X)/X is known not to peak."""
        return np.zeros(self.n)

    @cached_property
    def _fastest_growing(self) -> Array:
        """The biomass at which G(X)/X peaks: the lowest that an effort can hold steady."""
        return maximise(self._growth, self._threshold, self._values["k"])

    def _held_by(self, mortality: Array) -> Array:
        """The biomass that a fishing mortality sustains, by search; 0 if there is none."""
        lowest = self._fastest_growing + np.zeros_like(mortality)
        batch = self.repeated(len(lowest))
        held = last_true(lambda x: batch._growth(x) >= mortality, lowest, self._values["k"])
        return np.where(batch._growth(lowest) < mortality, 0.0, held)

    def _most_profitable(self, price: float, cost: float) -> Array:
        """The steady biomass. The search is over it, as each effort's would take another search."""
        q = self._values["q"]
        return maximise(
            lambda x: (price * x - cost / q) * self._growth(x),
            self._fastest_growing,
            self._values["k"],
        )
