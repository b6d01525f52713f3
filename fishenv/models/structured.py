"""Stocks in age classes or stages, a year at a time (the IMHSE thesis, chapter 2).

With F_i = q_i E season, Z_i = mortality_i + F_i, and spawners S = sum fecundity_i x_i:

    catch = sum weight_i F_i/Z_i (1 - exp(-Z_i)) x_i

exp(-Z_i) of class i survive. A share of the survivors moves to the next class and the rest stay,
and g(S) recruits join the first. With ages all move, unless the last is a plus group.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from fishenv._arrays import Array, total
from fishenv._jit import borrowing, kernel
from fishenv.errors import BadKey
from fishenv.models import recruitment
from fishenv.models.base import (
    CATCH,
    EFFORT,
    MEAN_EFFORT,
    POWER,
    RATE,
    RECRUITMENT,
    Fishing,
    Model,
    Parameter,
    StepBounds,
)
from fishenv.models.capabilities import (
    EXPOSURE,
    FECUNDITY,
    MORTALITY,
    MOVING,
    WEIGHT,
    Adjoint,
    Cohorts,
)
from fishenv.simd import WIDTH, clip, exp_and_expm1, load, splat, store, where

MAX_CLASSES = 500
_FISHED_OUT = 5.0  # a fishing mortality


@borrowing
def _advance(stock: Array, fishing: Array, classes: Array, curves: Array, top: float) -> None:
    for j in range(0, stock.shape[1], WIDTH):
        effort = clip(load(fishing, EFFORT, j) + load(fishing, RATE, j), 0.0, top)
        power, spawners, catch, arriving = load(fishing, POWER, j), splat(0), splat(0), splat(0)
        for i in range(len(stock)):
            x, fished = load(stock, i, j), load(classes, EXPOSURE, i, j) * effort * power
            dying, moving = load(classes, MORTALITY, i, j) + fished, load(classes, MOVING, i, j)
            survival, change = exp_and_expm1(-dying)
            spawners += load(classes, FECUNDITY, i, j) * x
            lost = load(classes, WEIGHT, i, j) * fished / dying * change * x
            catch -= where(fished > 0.0, lost, 0.0)
            store(arriving + (1.0 - moving) * (x * survival), stock, i, j)
            arriving = moving * (x * survival)
        born = recruitment.recruits(spawners, recruitment.load_curves(curves, 0, j))
        store(load(stock, 0, j) + load(fishing, RECRUITMENT, j) * born, stock, 0, j)
        store(effort, fishing, EFFORT, j)
        store(effort, fishing, MEAN_EFFORT, j)
        store(catch, fishing, CATCH, j)


@kernel
def _pull_back(
    stock: Array, fishing: Array, classes: Array, on_spawners: Array, worth: Array, on_catch: Array
) -> tuple[Array, Array]:
    count, n = stock.shape
    before, on_effort = np.empty((count, n)), np.zeros(n)
    for i in range(count):
        for j in range(n):
            exposure, moving = classes[EXPOSURE, i, j] * fishing[POWER, j], classes[MOVING, i, j]
            fished = exposure * fishing[EFFORT, j]
            dying = max(classes[MORTALITY, i, j] + fished, 1e-6)
            survival = math.exp(-dying)
            kept = (1.0 - moving) * worth[i, j] + (
                moving * worth[i + 1, j] if i + 1 < count else 0.0
            )
            landed, exposed = on_catch[j] * classes[WEIGHT, i, j], (1.0 - survival) / dying
            spawned = classes[FECUNDITY, i, j] * on_spawners[j]
            before[i, j] = spawned + survival * kept + landed * fished * exposed
            extra_catch = exposed + fished * (survival - exposed) / dying
            on_effort[j] += exposure * stock[i, j] * (landed * extra_catch - survival * kept)
    return before, on_effort


def _von_bertalanffy(table: Mapping[str, Any], classes: int) -> list[float]:
    numbers = all(type(value) in (int, float) for value in table.values())
    if table.keys() != {"limit", "k", "t0"} or not numbers or table["k"] <= 0 or table["t0"] >= 1:
        problem = "must be a list, or { limit, k, t0 } with k above 0 and t0 below 1"
        raise BadKey(("weight",), problem)
    ages = np.arange(1, classes + 1)
    return (table["limit"] * -(np.expm1(-table["k"] * (ages - table["t0"])) ** 3)).tolist()


def spell_out(table: Mapping[str, Any], parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """One number stands for every class, and weights may follow a growth curve."""
    table = {"weight": 1.0, **table}
    classes = max((len(v) for v in table.values() if isinstance(v, list)), default=1)
    for key, value in table.items():
        if key == "weight" and isinstance(value, dict):
            table[key] = _von_bertalanffy(value, classes)
        elif type(value) in (int, float) and parameters.get(key, Parameter()).per_class:
            table[key] = [value] * classes
    return table


class Structured(Cohorts, Adjoint):
    discrete = noisy_recruits = has_interval_form = True
    size_name, growth_key = "Spawners", "recruitment.a"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "mortality": Parameter(per_class=True, most=50.0),
        "fecundity": Parameter(per_class=True),
        "q": Parameter(per_class=True),
        "weight": Parameter(per_class=True, positive=True),
        "season": Parameter(default=1.0, positive=True, most=1.0),
        "recruitment.kind": Parameter(choices=recruitment.KINDS),
        "recruitment.a": Parameter(positive=True),
        "recruitment.b": Parameter(positive=True),
        "recruitment.c": Parameter(default=0.0, least=-10.0, most=10.0),
    }

    @classmethod
    def expand(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return spell_out(table, cls.parameters)

    def problem(self) -> tuple[str, str] | None:
        v = self._values
        if self.classes > MAX_CLASSES:
            return "q", f"has {self.classes:,} classes; the limit is {MAX_CLASSES}"
        if problem := recruitment.curve_problem(self.curves[0], *self.curves[2:]):
            return f"recruitment.{problem[0]}", problem[1]
        if np.any((self._moving() == 0) & (v["mortality"] == 0)):
            return "mortality", "must be above 0 in a class that nobody leaves"
        if not v["q"].any(axis=0).all():
            return "q", "is all zero, so nothing could be caught"
        if not self.equilibrium(np.zeros(self.n))[0].all():
            return "recruitment.a", "is too small, for this fecundity, to sustain an unfished stock"
        return None

    @abstractmethod
    def _moving(self) -> Array:
        """The share of each class's survivors that leaves it."""

    @cached_property
    def class_table(self) -> Array:
        v = self._values
        rows = [v["mortality"], v["q"] * v["season"], v["fecundity"], v["weight"], self._moving()]
        return np.array(rows, order="C")

    @cached_property
    def curves(self) -> Array:
        return np.array([self._values[key] for key in recruitment.KEYS])

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        _advance(stock, fishing.rows, self.distinct.class_table, self.distinct.curves, max_effort)

    def recruit_slope(self, stock: Array) -> Array:
        """g'(S)."""
        spawners = self.size(stock) + 1e-100
        above, at = (recruitment.each(spawners * f, self.distinct.curves) for f in (1 + 1e-6, 1))
        return (above - at) / (1e-6 * spawners)

    def pull_back(
        self, stock: Array, fishing: Fishing, worth: Array, on_catch: Array
    ) -> tuple[Array, Array]:
        stock, worth = np.ascontiguousarray(stock), np.ascontiguousarray(worth)
        on_spawners = worth[0] * fishing.recruitment * self.recruit_slope(stock)
        return _pull_back(stock, fishing.rows, self.class_table, on_spawners, worth, on_catch)

    def derivative(self, stock: Array, effort: Array) -> Array:
        fishing, after = Fishing(stock.shape[1]), stock.copy()
        fishing.effort[:] = effort
        self.advance(after, fishing, 1.0, math.inf)
        return after - stock

    def numbers_per_effort(self, stock: Array, effort: Array) -> Array:
        mortality, exposure = self.distinct.class_table[:FECUNDITY]
        dying = np.maximum(mortality + exposure * effort, 1e-300)
        return stock * exposure * (-np.expm1(-dying) / dying)

    def cpue(self, stock: Array, effort: Array) -> Array:
        return total(self._values["weight"] * self.numbers_per_effort(stock, effort))

    def size(self, stock: Array) -> Array:
        return total(self._values["fecundity"] * stock)

    def per_recruit(self, effort: Array) -> Array:
        survival = np.exp(-self.class_table[MORTALITY] - self.class_table[EXPOSURE] * effort)
        moving = self.class_table[MOVING] * survival
        arriving = np.vstack([np.ones_like(moving[:1]), moving[:-1]])
        return np.cumprod(arriving / (1 - survival + moving), axis=0)

    def equilibrium(self, effort: Array) -> Array:
        per_recruit = self.per_recruit(effort)
        return per_recruit * recruitment.steady_recruits(self.size(per_recruit), self.curves)

    @property
    def catchability(self) -> Array:
        return self.class_table[EXPOSURE]

    def order_bounds(self, high: Self, step: StepBounds) -> tuple[Model, Model]:
        low, most = self._values, high._values
        spawners = np.array([self.size(step.box[0]), high.size(step.box[1])])
        curves = recruitment.ordered_curves(self.curves, high.curves, spawners)
        worst = {key: most[key] for key in ("mortality", "q", "season")}
        best = {
            "mortality": low["mortality"],
            "q": self.fished_least(high),
            "season": low["season"],
        }
        if "transition" in low:  # as few as can be both move and stay, or as many
            doubt = np.minimum(most["transition"] - low["transition"], 1 - 1e-9)
            for keys, own, change in ((worst, low, -doubt), (best, most, doubt)):
                keys["transition"] = own["transition"] / (1 + change)
                keys["mortality"] = keys["mortality"] - np.log1p(change)
        return type(self)(**low | worst | curves[0]), type(self)(**most | best | curves[1])

    def effort_ceiling(self) -> Array:
        # Fish that spawn before they are caught can bear any effort, and yield may rise for ever.
        return _FISHED_OUT / self.class_table[EXPOSURE].max(axis=0)


class AgeStructured(Structured):
    kind = "age-structured"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **Structured.parameters,
        "plus_group": Parameter(default=0.0, choices=(False, True)),
    }

    @property
    def proportional_to_shock(self) -> int:
        return int(self.classes > 1)  # the first age is then the recruits and nothing else

    def _moving(self) -> Array:
        moving = np.ones((self.classes, self.n))
        moving[-1] -= self._values["plus_group"]
        return moving


class StageStructured(Structured):
    kind = "stage-structured"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **Structured.parameters,
        "transition": Parameter(per_class=True, most=1.0),
    }

    def problem(self) -> tuple[str, str] | None:
        if self._values["transition"][-1].any():
            return "transition", "must end with 0: fish stay in the last stage until they die"
        return super().problem()

    def _moving(self) -> Array:
        return self._values["transition"]
