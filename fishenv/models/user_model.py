"""A user's own family of models, written in plain NumPy as a year's change or as rates."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array, total
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.models import base
from fishenv.models.base import Fishing, Parameter
from fishenv.models.runge_kutta import integrate
from fishenv.models.search import last_true
from fishenv.models.steady_state import steady_state

_LEAST_F = 1e-8  # at which CPUE is measured when nobody fishes
_MOST_F = 5.0  # at which an equilibrium is looked for


class Model(base.Model):
    """Subclass this to write a model of your own, and pass the subclass to `add_model`.

    Set `kind`, the name that scenarios use, and `parameters`, a `Parameter` for each key of
    [model]. The catchability `q` is added for you. Set `classes` to the number of quantities that
    make up the stock, unless it is 1 or follows from a `per_class` parameter. Then write
    `rough_stock`, and one of these two:

        next_year(self, stock, fishing_mortality) -> (the stock a year later, the year's catch)
        rates(self, stock, fishing_mortality) -> (the stock's rate of change, the catch rate)

    Process noise multiplies the whole stock after each step. To have it strike the recruits alone,
    give that method a third argument, `recruitment`, and multiply the recruits by it.

    Every method works on many replicates at once. `stock` is (classes, replicates), and
    `fishing_mortality`, which is q times the true effort, is (replicates,). `self.values[key]` is
    (replicates,), or (classes, replicates), and may have one column that stands for all.

    steps_a_year: of the Runge-Kutta method that integrates `rates`. Keep it above twice the
        fastest rate.
    """

    steps_a_year: ClassVar[int] = 12
    code_digest: ClassVar[str | None] = None
    _law: ClassVar[Callable[..., Any] | None] = None

    def __init_subclass__(cls) -> None:
        own: Mapping[str, Parameter] = getattr(cls, "parameters", {})
        cls.parameters = {**own, "q": own.get("q", Parameter(positive=True))}
        cls.discrete = hasattr(cls, "next_year")
        cls._law = getattr(cls, "next_year", None) or getattr(cls, "rates", None)
        if cls._law is not None:
            cls.noisy_recruits = len(inspect.signature(cls._law).parameters) > 3

    @classmethod
    def definition_problem(cls) -> str | None:
        if not isinstance(getattr(cls, "kind", None), str):
            return 'needs a kind, such as kind = "delay-difference"'
        if hasattr(cls, "next_year") == hasattr(cls, "rates"):
            return "needs either a method next_year or a method rates"
        if inspect.isabstract(cls):
            return "needs a method rough_stock"
        for key, parameter in cls.parameters.items():
            if key == "kind" or not isinstance(parameter, Parameter):
                return (
                    f"cannot have {key} = {parameter!r}: each key but kind is a fishenv.Parameter"
                )
        return "must have one q for all classes" if cls.parameters["q"].per_class else None

    @abstractmethod
    def rough_stock(self) -> ArrayLike:
        """The unfished stock of each class, within a factor of ten or so. Equilibria are searched
        for from here."""

    def size(self, stock: Array) -> Array:
        """The one number that limits and reference points are stated in, such as the spawners. It
        must be a weighted sum of the classes, and is by default their plain sum.

        Args:
            stock: A row for each class, and a column for each replicate.
        """
        return total(stock)

    def _rows(self, name: str, given: Any, n: int) -> Array:
        """What the user's method `name` gave for the classes, as (classes, n)."""
        is_row = self.classes == 1 and not isinstance(given, list | tuple) and np.ndim(given) < 2
        rows = [given] if is_row else given
        if len(rows) != self.classes:
            raise ValueError(f"{name} gave {len(rows)} classes, and the model has {self.classes}")
        result = np.empty((self.classes, n))
        for row, values in zip(result, rows, strict=True):
            row[:] = values
        return result

    def _failure(self, error: Exception) -> FishenvError:
        return FishenvError(f"The {self.kind} model failed: {describe_failure(error)}")

    def _apply(self, stock: Array, mortality: Array, factor: Array | float = 1.0) -> Array:
        """The classes, and under them the catch, that the user's method gives."""
        law, n = type(self)._law, max(stock.shape[1], len(mortality), self.n)
        assert law is not None
        given = [stock + np.zeros(n), mortality + np.zeros(n), factor + np.zeros(n)]
        try:
            changed, catch = law(self, *given[: 3 if self.noisy_recruits else 2])
            return np.vstack([self._rows(law.__name__, changed, n), catch + np.zeros(n)])
        except Exception as error:
            raise self._failure(error) from error

    @cached_property
    def _rough(self) -> Array:
        try:
            return self._rows("rough_stock", self.rough_stock(), self.n)
        except Exception as error:
            raise self._failure(error) from error

    def problem(self) -> tuple[str, str] | None:
        if not np.all((self._rough > 0) & np.isfinite(self._rough)):
            return "kind", f"is {self.kind}, whose rough_stock must be above 0 in every class"
        unfished = self.equilibrium(np.zeros(self.n))
        if not np.all(self.size(unfished) > 0):
            return "kind", (
                f"is {self.kind}, which has no steady unfished stock near its rough_stock with "
                "these values: it dies out or grows for ever"
            )
        if not np.all(self.cpue(unfished, np.zeros(self.n)) > 0):
            return "kind", f"is {self.kind}, in which fishing catches nothing"
        if self.is_biomass and not np.allclose(self.size(unfished), unfished[0]):
            return "kind", f"is {self.kind}, which has one class, so its size must be its stock"
        return None

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        q, model = self.distinct._values["q"] * fishing.power, self.distinct
        end = np.clip(fishing.effort + fishing.rate * duration, 0.0, max_effort)
        if self.discrete:
            after, spent = model._apply(stock, q * end, fishing.recruitment), end
        else:

            def rates(state: Array, time: float) -> Array:
                effort = np.clip(fishing.effort + fishing.rate * time, 0.0, max_effort)
                classes = np.maximum(state[:-2], 0.0)
                return np.vstack([model._apply(classes, q * effort, fishing.recruitment), effort])

            start = np.vstack([stock, np.zeros((2, stock.shape[1]))])
            state = integrate(rates, start, duration, math.ceil(self.steps_a_year * duration))
            after, spent = state[:-1], state[-1] / duration
        stock[:] = np.where(np.isfinite(after).all(axis=0), np.maximum(after[:-1], 0.0), np.nan)
        fishing.catch[:], fishing.mean_effort[:] = np.maximum(after[-1], 0.0), spent
        fishing.effort[:] = end

    def derivative(self, stock: Array, effort: Array) -> Array:
        found = self._apply(stock, self._values["q"] * effort)[:-1]
        return found - stock if self.discrete else found

    def cpue(self, stock: Array, effort: Array) -> Array:
        mortality = np.maximum(self._values["q"] * effort, _LEAST_F)
        return self._apply(stock, mortality)[-1] * self._values["q"] / mortality

    def _steady(self, effort: Array, start: Array) -> Array:
        n, copies = max(self.n, len(effort)), self.classes + 1
        efforts = np.tile(effort + np.zeros(n), copies)
        batch = self.distinct if self.distinct.n == 1 else self.take(np.tile(np.arange(n), copies))
        return steady_state(lambda stocks: batch.derivative(stocks, efforts), start + np.zeros(n))

    @cached_property
    def _unfished(self) -> Array:
        return self._steady(np.zeros(1), self._rough)

    def equilibrium(self, effort: Array) -> Array:
        return self._steady(effort, np.maximum(self._unfished, 1e-6 * self._rough))

    @cached_property
    def _ceiling(self) -> Array:
        def lasts(effort: Array) -> np.ndarray:
            return self.size(self.equilibrium(effort)) > 0

        return last_true(lasts, np.zeros(self.n), _MOST_F / self._values["q"], 20)

    def effort_ceiling(self) -> Array:
        return self._ceiling
