"""What the simulator needs from a model."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array, aligned_zeros
from fishenv.errors import FishenvError
from fishenv.models.search import maximise

EFFORT, RATE, POWER, CATCH, MEAN_EFFORT, RECRUITMENT, ACTION, START_EFFORT = range(8)

Capability = TypeVar("Capability")


class Fishing:
    """One step's fishing for a batch: named rows of one array, which kernels take whole.

    In: `effort` at the start, its `rate` of change, `power`, a factor on catchability, and
    `recruitment`, a factor on the recruits; and the `time` at the start, for a seasonal model.
    Out: `effort` at the end, the step's `catch` and its `mean_effort`.
    Kept by the simulator: the manager's `action`, and the `start_effort` that it was applied to.
    """

    time = 0.0
    _NAMED = (
        "effort",
        "rate",
        "power",
        "catch",
        "mean_effort",
        "recruitment",
        "action",
        "start_effort",
    )

    def __init__(self, n: int) -> None:
        self.__setstate__({"rows": aligned_zeros(8, n)})
        self.power[:] = self.recruitment[:] = 1.0

    def __getstate__(self) -> dict[str, Any]:
        # Copied one by one, the named rows would no longer be views of the array.
        return {name: value for name, value in vars(self).items() if name not in self._NAMED}

    def copy(self) -> Self:
        other = object.__new__(type(self))
        other.__setstate__({name: copy.copy(value) for name, value in self.__getstate__().items()})
        return other

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        rows = self.rows = state["rows"]
        self.effort, self.rate, self.power, self.catch, self.mean_effort = rows[:RECRUITMENT]
        self.recruitment, self.action, self.start_effort = rows[RECRUITMENT:]


@dataclass(frozen=True)
class Parameter:
    """A key of a scenario's [model] table. With no default it is required.

    A dot in its name puts it in a subtable.

    - `positive`: whether 0 is refused. least, most: the range of its values.
    - `per_class`: whether it is a list, with a number for each class.
    - `choices`: if there are any, a scenario names one, and the model gets its position.
    """

    default: float | None = None
    positive: bool = False
    least: float = 0.0
    most: float = 1e30
    per_class: bool = False
    choices: tuple[object, ...] = ()


@dataclass(frozen=True)
class ReferencePoints:
    """Equilibrium reference points, one entry a replicate. Stocks are in `Model.size`'s unit."""

    msy: Array
    stock_msy: Array
    effort_msy: Array
    virgin_stock: Array


class StepBounds(NamedTuple):
    """What is known of a step before it is fished. Each has a lower and an upper end first."""

    box: Array  # of the stock at its start, (ends, classes, replicates)
    exposure: Array  # of the effort times the factor on catchability
    shock: tuple[float, float]  # of the process noise's factor
    years: float


def _across(value: Array, n: int) -> Array:
    """A parameter for each of `n` replicates, read-only."""
    if value.shape[-1] != n:
        return np.broadcast_to(value, (*value.shape[:-1], n))
    value.flags.writeable = False
    return value


class Model(ABC):
    """A batch of stocks of one kind, each with its own parameters.

    A parameter is (replicates,), or (classes, replicates) if it is per class. A stock is
    (classes, replicates). A batch of one broadcasts in every method but `advance`.

    Other code asks what a model can do, through the members here and `offers`, and never which
    family it is.
    """

    kind: ClassVar[str]
    parameters: ClassVar[Mapping[str, Parameter]]
    size_name: ClassVar[str] = "Stock"
    growth_key: ClassVar[str] = "r"  # the parameter that a change in productivity multiplies
    # A discrete model goes a year at a time: effort changes first, and then the season is fished.
    discrete: bool = False
    noisy_recruits: ClassVar[bool] = False  # process noise strikes them, not the whole stock
    reports_by_age: ClassVar[bool] = False
    fleets: tuple[str, ...] = ()  # their names, if there are several; it is then a `MultiFleet`
    species: tuple[str, ...] = ()
    pests: ClassVar[int] = 0  # the last species, which are worth nothing and never at risk
    # What tells one version of a user's code from another, so that a run may resume; None if
    # nothing can.
    code_digest: ClassVar[str | None] = ""
    _original: Self | None = None  # the batch of one that this batch repeats

    def __init__(self, **values: ArrayLike) -> None:
        parameters = self.parameters_for(values)
        if unknown := values.keys() - parameters.keys():
            raise TypeError(f"{self.kind} has no parameter {', '.join(sorted(unknown))}")
        arrays = {}
        for name, parameter in parameters.items():
            given = values[name] if parameter.default is None else values.get(name)
            value = np.array(parameter.default if given is None else given, dtype=float)
            arrays[name] = value.reshape((len(value), -1) if parameter.per_class else -1)
        self.n: int = max(value.shape[-1] for value in arrays.values())
        self._values = {name: _across(value, self.n) for name, value in arrays.items()}

    @classmethod
    def parameters_for(cls, keys: Collection[str]) -> Mapping[str, Parameter]:
        """`parameters`, unless they depend on names that a scenario chooses and `keys` show."""
        return cls.parameters

    @classmethod
    def class_group(cls, key: str) -> str:
        """The same for all the keys whose lists must be equally long."""
        return ""

    @property
    def values(self) -> Mapping[str, Array]:
        """The parameters, read-only."""
        return MappingProxyType(self._values)

    def offers(self, capability: type[Capability]) -> Capability | None:
        """This model as one of the interfaces in `capabilities`, or None if it lacks that one."""
        return self if isinstance(self, capability) else None

    @cached_property
    def classes(self) -> int:
        return max((len(value) for value in self._values.values() if value.ndim == 2), default=1)

    @property
    def shocked(self) -> int:
        """How many of the first classes the process noise multiplies."""
        return 0 if self.noisy_recruits else self.classes

    @property
    def proportional_to_shock(self) -> int:
        """How many of the first classes end a step in proportion to its process noise."""
        return self.shocked

    @property
    def mix(self) -> Array:
        """Each fleet's effort, for an effort of 1."""
        return np.ones(max(len(self.fleets), 1))

    @property
    def fleet_prices(self) -> tuple[Array, Array] | None:
        """The price of catch and the cost of effort, if the model has its own."""
        return None

    @cached_property
    def moves_own_effort(self) -> bool:
        """Whether the fleet changes its effort by itself, at `fleet_rate`."""
        return self.without_fleet() is not self

    @property
    def is_biomass(self) -> bool:
        """Whether it is one biomass, whose whole state with the effort lies in a plane."""
        return self.classes == self.shocked == 1

    @property
    def has_interval_form(self) -> bool:
        """Whether it has `order_bounds`, so that IMHSE can bound it. IMHSE's margin is tested on
        the built-in integrators only."""
        return False

    @property
    def catchability(self) -> Array:
        """Each class's fishing mortality at an effort of 1."""
        return np.atleast_2d(self._values["q"])

    @property
    def distinct(self) -> Self:
        """The batch of one that this batch repeats, or else itself. Work on it serves them all."""
        return self._original or self

    def repeated(self, n: int) -> Self:
        """This model as a batch of `n`. It must be a batch of one, or of `n` already."""
        if n == self.n:
            return self
        one = self.distinct
        batch = type(self)(**one._values)
        batch.n, batch._original = n, one
        batch._values = {k: _across(v, n) for k, v in one._values.items()}
        return batch

    def take(self, replicates: np.ndarray) -> Self:
        """Some of the batch, by position."""
        if self.distinct.n == 1:
            return self.repeated(len(replicates))
        return type(self)(**{name: v[..., replicates] for name, v in self._values.items()})

    @classmethod
    def expand(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """A scenario's table, with any shorthand of this family spelt out. May raise BadKey."""
        return dict(table)

    def scaled(self, factors: Mapping[str, float]) -> Self:
        """This model with some parameters multiplied."""
        values = {name: v * factors.get(name, 1.0) for name, v in self.distinct._values.items()}
        return type(self)(**values).repeated(self.n)

    def fished_least(self, high: Self, key: str = "q") -> Array:
        """This model's `key`, but above 0 wherever `high`'s is, so that a catch can be scaled."""
        return np.maximum(self._values[key], 1e-9 * high._values[key])

    def problem(self) -> tuple[str, str] | None:
        """A key and what is wrong with it, if the parameters are impossible together."""
        return None

    @abstractmethod
    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        """Fish for `duration` years, in place. Effort ramps, and stops at 0 and `max_effort`."""

    @abstractmethod
    def derivative(self, stock: Array, effort: Array) -> Array:
        """The stock's rate of change; for a discrete model, its change over a year."""

    @abstractmethod
    def cpue(self, stock: Array, effort: Array) -> Array:
        """The catch rate over the effort, which it depends on only in a discrete model."""

    @abstractmethod
    def size(self, stock: Array) -> Array:
        """The one number that limits and reference points are stated in."""

    @abstractmethod
    def equilibrium(self, effort: Array) -> Array:
        """The stock that a constant effort sustains; zero where it sustains none."""

    @abstractmethod
    def effort_ceiling(self) -> Array:
        """An effort beyond which no equilibrium is of interest."""

    def fleet_rate(self, catch: Array, effort: Array) -> Array:
        """How fast the fleet changes its own effort, at this catch rate and effort."""
        return np.zeros_like(catch * effort)

    def without_fleet(self) -> "Model":
        """The same stock with no fleet dynamics; this very object if it has none."""
        return self

    def order_bounds(self, high: Self, step: StepBounds) -> tuple["Model", "Model"]:
        """Two models in which more fish now never means fewer later. Over `step`, their stocks stay
        below and above that of any model whose parameters are between this one's and `high`'s.

        The first has `high`'s catchability, and the second this one's.
        """
        raise FishenvError(f"IMHSE has no interval form of the {self.kind} model.")

    def rate_bounds(self, high: Self, step: StepBounds) -> Array | None:
        """Two matrices, (ends, classes, classes, replicates), such that through `step` the stock
        follows dX/dt = A X with A between them. None unless it is a chain of stages."""
        return None

    def per_unit(self) -> tuple[Array, "Model"]:
        """A unit of stock, and this model with its stock measured in it. If one parameter sets the
        stock's scale alone, it is that unit."""
        return np.ones(self.n), self

    def trial_efforts(self, effort: float) -> list[Array]:
        """Each fleet's effort near every peak that the score can have, for a target `effort`."""
        return [effort * self.mix]

    def singular_equilibria(self) -> list[tuple[Array, Array]]:
        """A stock and its Jacobian, for each equilibrium at which `derivative` has no slope."""
        return []

    def status(self, stock: Array, start: "Model") -> Array:
        """The stock over its MSY level in `start`, which is this model before any event."""
        return self.size(stock) / start.distinct.reference_points.stock_msy

    def sustained_catch(self, effort: Array) -> Array:
        """The equilibrium yield."""
        return effort * self.cpue(self.equilibrium(effort), effort)

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        """The constant effort that maximises price * catch - cost * effort at equilibrium."""
        return maximise(
            lambda effort: price * self.sustained_catch(effort) - cost * effort,
            np.zeros(self.n),
            self.effort_ceiling(),
        )

    @cached_property
    def reference_points(self) -> ReferencePoints:
        if self._original is not None:
            points = vars(self._original.reference_points).values()
            return ReferencePoints(*(point.repeat(self.n) for point in points))
        effort = self.best_effort()
        stock = self.equilibrium(effort)
        virgin = self.size(self.equilibrium(np.zeros(self.n)))
        return ReferencePoints(effort * self.cpue(stock, effort), self.size(stock), effort, virgin)

    def __repr__(self) -> str:
        shown: dict[str, Any] = {name: v[..., 0].tolist() for name, v in self._values.items()}
        return f"<{self.kind} x {self.n}, first {shown}>"
