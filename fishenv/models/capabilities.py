"""What some models can do beyond `Model`. Ask with `model.offers(...)`.

Code outside this package is written against these, and never against a family. A new family that
implements one gets every report, rule, estimator and analysis that is built on it.
"""

from abc import abstractmethod
from collections.abc import Sequence

from fishenv._arrays import Array
from fishenv.models.base import Fishing, Model
from fishenv.models.fleets import FleetFishing, MultiFleet

MORTALITY, EXPOSURE, FECUNDITY, WEIGHT, MOVING = range(5)  # EXPOSURE is F per unit of effort


class Adjoint(Model):
    """Gives exact slopes of a year, so that the oracle need not simulate each one."""

    @abstractmethod
    def pull_back(
        self, stock: Array, fishing: Fishing, worth: Array, on_catch: Array
    ) -> tuple[Array, Array]:
        """The adjoint of the year `fishing` on `stock`. From the `worth` of a fish after it, and of
        a unit of catch, to the worth of a fish before it, and of a unit of effort. With several
        fleets `on_catch` is by species, and there are no quotas."""


class Cohorts(Model):
    """Numbers in classes that follow the catch equation, a year at a time. Such a model can report
    catch at age, has per-recruit reference points, and is bounded by IMHSE over a window."""

    reports_by_age = True

    @property
    @abstractmethod
    def class_table(self) -> Array:
        """(MORTALITY to MOVING, classes, replicates)."""

    @property
    @abstractmethod
    def curves(self) -> Array:
        """The recruitment curve's (kind, a, b, c) by replicates."""

    @abstractmethod
    def numbers_per_effort(self, stock: Array, effort: Array) -> Array:
        """The fish of each class that a year at `effort` catches, over that effort."""

    @abstractmethod
    def per_recruit(self, effort: Array) -> Array:
        """The steady stock that one recruit a year keeps up."""


class StageChain(Model):
    """Stages in continuous time, fed by a function of the spawners, as the circle criterion needs.
    `values` has the rate of `aging` and each stage's `maturity`."""

    @abstractmethod
    def recruits(self, spawners: Array) -> Array:
        """The year's mean rate of recruitment."""

    @abstractmethod
    def leaving(self, effort: Array) -> Array:
        """Each stage's rate of loss."""


class ExplicitYoung(Model):
    """Stages whose first holds the young, with fast dynamics of their own. The Lyapunov law and the
    two time scales rest on it. `values` has `aging` and `epsilon`, and each stage's `mortality`,
    `predation`, `maturity`, `eggs` and `q`."""

    @abstractmethod
    def per_young(self, effort: Array) -> Array:
        """Each stage's number at equilibrium, for one of stage 0."""


class Invasion(MultiFleet):
    """A logistic native stock and a logistic pest that takes its space, each with its own fleet.
    The two stocks are its whole state. Each of `alone` has `r`, `k` and `q`."""

    pests = 1

    @abstractmethod
    def space(self, invader: Array) -> Array:
        """The native stock's capacity."""


class SharedCatch(MultiFleet):
    """Species in age classes that every fleet catches together, and fleets that answer quotas."""

    reports_by_age = True
    alone: Sequence[Cohorts]

    @property
    @abstractmethod
    def ages(self) -> list[slice]:
        """Each species' classes."""

    @property
    @abstractmethod
    def exposure(self) -> Array:
        """The fishing mortality of a unit of effort, (fleets, classes, replicates)."""

    @abstractmethod
    def follow_quotas(self, stock: Array, fishing: FleetFishing, top: float) -> Array:
        """The licensed efforts, (fleets, replicates), that the fleets answer `fishing.quotas`
        with."""
