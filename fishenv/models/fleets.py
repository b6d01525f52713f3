"""Models with several species and several fleets.

Their `Model` methods that take one effort describe a fixed mix of fleets, `mix`, at that level.
That gives them reference points and units like any other model's.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from fishenv._arrays import Array, aligned_zeros, total
from fishenv.models.base import Fishing, Model, ReferencePoints


class FleetFishing(Fishing):
    """`Fishing` with a column a fleet and replicate, a fleet at a time, and detail by species.

    In: `recruits` and `mortality`, factors by (species, replicates), and any `quotas`.
    Out: `landings` and `discards`. Those three are (fleets, species, replicates). `marketable` is
    what would have been landed with no quota, and `numbers` the fish killed in each class.
    """

    def __init__(self, model: "MultiFleet", n: int) -> None:
        fleets, species = len(model.fleets), len(model.species)
        super().__init__(fleets * n)
        self.recruits, self.mortality = np.ones((2, species, n))
        self.landings, self.discards, self.marketable = aligned_zeros(3, fleets, species, n)
        self.numbers = aligned_zeros(model.classes, n)
        self.quotas: Array | None = None

    def by_fleet(self, row: Array) -> Array:
        """A view of a row as (fleets, replicates)."""
        return row.reshape(len(self.landings), -1)


class MultiFleet(Model):
    @property
    @abstractmethod
    def prices(self) -> Array:
        """(species, replicates), relative to the objective's price."""

    @abstractmethod
    def _each_alone(self) -> Sequence[Model]: ...

    @cached_property
    def alone(self) -> Sequence[Any]:
        """Each species as a model of its own."""
        if self._original is not None:
            return [model.repeated(self.n) for model in self._original.alone]
        return self._each_alone()

    @cached_property
    def species_points(self) -> ReferencePoints:
        """Each species' own, as (species, replicates)."""
        own = [list(vars(model.reference_points).values()) for model in self.alone]
        return ReferencePoints(*np.array(own).swapaxes(0, 1))

    @abstractmethod
    def sizes(self, stock: Array) -> Array:
        """(species, replicates)."""

    @abstractmethod
    def catch_rates(self, stock: Array, efforts: Array) -> Array:
        """What one unit of each fleet's effort would land, (fleets, species, replicates), when the
        true efforts are `efforts`, (fleets, replicates)."""

    def sustained_by_species(self, effort: Array) -> Array:
        """The equilibrium landings, (species, efforts)."""
        efforts = self.mix[:, None] * effort
        return total(efforts[:, None] * self.catch_rates(self.equilibrium(effort), efforts))

    def status(self, stock: Array, start: "Model") -> Array:
        """The weakest stock's."""
        ratios = self.sizes(stock) / as_fleets(start).species_points.stock_msy
        return ratios[: len(ratios) - self.pests].min(axis=0)


def as_fleets(model: Model) -> MultiFleet:
    """A model that is known to have `fleets`."""
    return cast(MultiFleet, model)
