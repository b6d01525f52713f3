"""A stage-structured stock whose young are modelled, not assumed (Touzeau 1997, chapter II).

    dX0/dt = -a X0 + (-m0 X0 + sum f_i l_i X_i - sum p_i X_i X0 - p0 X0^2) / epsilon
    dXi/dt = a X(i-1) - (a + m_i + q_i E) X_i                                     i = 1..n

a is `aging`, m `mortality`, p `predation`, f `maturity` and l `eggs`. Catch is in numbers.

With a `spawning_season` under 1 (II.5), the year's eggs are all laid in that share of it, from
`spawning_start` on. Equilibria and `derivative` are those of spawning all year.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from fishenv._arrays import Array, total
from fishenv.errors import FishenvError
from fishenv.models import prerecruit_kernel
from fishenv.models.base import Fishing, Model, Parameter, StepBounds
from fishenv.models.capabilities import ExplicitYoung
from fishenv.models.chains import furthest, rate_matrix
from fishenv.models.search import last_true

_NARROWINGS = 8  # of the range that the stock stays in during a step
_BISECTIONS = 7


class PreRecruit(ExplicitYoung):
    kind = "pre-recruit"
    size_name, growth_key = "Spawners", "eggs"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "aging": Parameter(positive=True),
        "epsilon": Parameter(default=1.0, positive=True),
        "mortality": Parameter(per_class=True),
        "predation": Parameter(per_class=True),
        "maturity": Parameter(per_class=True, most=1.0),
        "eggs": Parameter(per_class=True),
        "q": Parameter(per_class=True),
        "spawning_season": Parameter(default=1.0, least=0.01, most=1.0),
        "spawning_start": Parameter(default=0.0, most=1.0),
    }

    @property
    def has_interval_form(self) -> bool:
        """Out of season the stages only eat the young, and more fish now can mean fewer later."""
        return bool((self._values["spawning_season"] >= 1).all())

    def problem(self) -> tuple[str, str] | None:
        v = self._values
        if self.classes < 2:
            return "mortality", "needs stage 0 and at least one stage after it"
        for name in ("maturity", "eggs", "q"):
            if v[name][0].any():
                return name, "must start with 0: stage 0 neither spawns nor is fished"
        if not v["predation"].any(axis=0).all():
            return "predation", "is all zero, so nothing would limit the stock's growth"
        if not v["q"].any(axis=0).all():
            return "q", "is all zero, so nothing could be caught"
        if not self.equilibrium(np.zeros(self.n))[0].all():
            return "eggs", "are too few for the stock to survive even unfished"
        return None

    @cached_property
    def _packed(self) -> Array:
        v = self._values
        rows = [v["mortality"], v["predation"], v["maturity"] * v["eggs"], v["q"]]
        shared = ("aging", "epsilon", "spawning_season", "spawning_start")
        rows += [np.broadcast_to(v[name], v["q"].shape) for name in shared]
        return np.array(rows, order="C")

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        packed = self.distinct._packed
        prerecruit_kernel.advance(stock, fishing.rows, packed, fishing.time, duration, max_effort)

    def derivative(self, stock: Array, effort: Array) -> Array:
        efforts = effort + np.zeros(stock.shape[1])
        return prerecruit_kernel.derivative(stock.copy(), efforts, self.distinct._packed)

    def cpue(self, stock: Array, effort: Array) -> Array:
        return total(self._values["q"] * stock)

    def size(self, stock: Array) -> Array:
        return total(self._values["maturity"] * stock)

    def per_young(self, effort: Array) -> Array:
        v = self._values
        passing = v["aging"] / (v["aging"] + v["mortality"] + v["q"] * effort)
        passing[0] = 1.0
        return np.cumprod(passing, axis=0)

    def equilibrium(self, effort: Array) -> Array:
        v, per_young = self._values, self.per_young(effort)
        eggs = total(v["maturity"] * v["eggs"] * per_young)
        surplus = np.maximum(eggs - v["mortality"][0] - v["aging"] * v["epsilon"], 0.0)
        return per_young * surplus / total(v["predation"] * per_young)

    def order_bounds(self, high: Self, step: StepBounds) -> tuple[Model, Model]:
        if not self.has_interval_form:
            raise FishenvError("IMHSE cannot bound a pre-recruit model with a spawning season.")
        worst, best = (self, self) if high is self else self._extremes(high)
        most = best._most_within(step)
        return worst._ordered(most, 0), best._ordered(most, 1)

    def rate_bounds(self, high: Self, step: StepBounds) -> Array:
        worst, best = (self, self) if high is self else self._extremes(high)
        span, ends = best._most_within(step) * [[[0]], [[1]]], list(enumerate((worst, best)))
        for _ in range(_NARROWINGS):
            for end, model in ends:
                births, aging, leaving = model._rates(span[1 - end], step.exposure[1 - end])
                reached = furthest(
                    step.box[end], end, total(births * span[end]), aging, leaving, step.years
                )
                span[end] = (np.minimum if end else np.maximum)(span[end], reached)
        return np.array(
            [rate_matrix(*one._rates(span[1 - end], step.exposure[1 - end])) for end, one in ends]
        )

    def _rates(self, stock: Array, effort: Array) -> tuple[Array, Array, Array]:
        """Of births, of aging and of leaving a stage, while `stock` preys on the young."""
        v = self._values
        leaving = v["mortality"] + v["q"] * effort
        leaving[0] = (leaving[0] + total(v["predation"] * stock)) / v["epsilon"]
        return v["maturity"] * v["eggs"] / v["epsilon"], v["aging"], v["aging"] + leaving

    def _extremes(self, high: Self) -> tuple[Self, Self]:
        """Fish that age leave one stage as fast as can be, and reach the next as slowly; or the
        reverse. The young's own rates are over epsilon, which stays at its least."""
        low, most = self._values, high._values
        doubt, slower = (
            np.zeros_like(low["q"]) + most["aging"] - low["aging"],
            np.ones_like(low["q"]),
        )
        doubt[0], slower[0] = doubt[0] * low["epsilon"], low["epsilon"] / most["epsilon"]
        worst = {
            "mortality": most["mortality"] + doubt, "predation": most["predation"],
            "eggs": low["eggs"] * slower[0], "q": most["q"],
        }  # fmt: skip
        best = {
            "mortality": low["mortality"] * slower - doubt, "epsilon": low["epsilon"],
            "predation": low["predation"] * slower[0], "q": self.fished_least(high),
        }  # fmt: skip
        return type(self)(**low | worst), type(self)(**most | best)

    def _most_within(self, step: StepBounds) -> Array:
        """The most that each stage can reach."""
        v, top, per_young = self._values, step.box[1], self.per_young(np.zeros(self.n))
        eggs, predation = v["maturity"] * v["eggs"], v["predation"]

        def rises(young: Array, stages: Array) -> np.ndarray:
            net = total((eggs - predation * young).clip(0) * stages)
            return net > young * (
                v["mortality"][0] + v["aging"] * v["epsilon"] + predation[0] * young
            )

        # No stage can rise out of the box young * per_young, once the young cannot outgrow it.
        young = (top / per_young).max(axis=0)
        while (growing := rises(young, young * per_young) & (young < 1e30)).any():
            young = np.where(growing, np.maximum(1.2 * young, 1e-3 * self._virgin_young), young)
        # The older stages then get only so far within the step, and so do the young that they lay.
        most, leaving = young * per_young, (v["aging"] + v["mortality"])[1:]
        for _ in range(2):
            most[1:] = furthest(top[1:], 1, v["aging"] * most[0], v["aging"], leaving, step.years)
            root = last_true(lambda trial: rises(trial, most), top[0], most[0], _BISECTIONS)
            most[0] = root + (most[0] - top[0]) / 2**_BISECTIONS
        return most

    def _ordered(self, most: Array, end: int) -> Model:
        """Order is kept while each stage lays more young than it eats: f l >= p X0. Where that
        could fail, the excess predation is dropped, or charged as if the stage were at its most."""
        v, young = self._values, most[0]
        eggs, predation = v["maturity"] * v["eggs"], v["predation"]
        kept = np.vstack([predation[:1], np.minimum(predation, eggs / young)[1:]])
        if np.array_equal(kept, predation):
            return self
        mortality = v["mortality"].copy()
        mortality[0] += (1 - end) * total((predation - kept) * most)
        return type(self)(**v | {"predation": kept, "mortality": mortality})

    @cached_property
    def _virgin_young(self) -> Array:
        return self.equilibrium(np.zeros(self.n))[0]

    def effort_ceiling(self) -> Array:
        # Where spawners escape the gear, no effort ends the stock and yield may rise for ever.
        # Stop where the most exposed stage is fished 100 times faster than it ages.
        return 100 * self._values["aging"] / self._values["q"].max(axis=0)
