"""A stage-structured stock whose young are modelled, not assumed (Touzeau 1997, chapter II).

    dX0/dt = -a X0 + (-m0 X0 + sum f_i l_i X_i - sum p_i X_i X0 - p0 X0^2) / epsilon
    dXi/dt = a X(i-1) - (a + m_i + q_i E) X_i                                     i = 1..n

a is `aging`, m `mortality`, p `predation`, f `maturity` and l `eggs`. Catch is in numbers.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models import prerecruit_kernel
from fishenv.models.base import Fishing, Model, Parameter
from fishenv.models.capabilities import ExplicitYoung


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
    }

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
        rows += [np.broadcast_to(v[name], v["q"].shape) for name in ("aging", "epsilon")]
        return np.array(rows, order="C")

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        prerecruit_kernel.advance(stock, fishing.rows, self.distinct._packed, duration, max_effort)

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

    @property
    def has_interval_form(self) -> bool:
        return True

    def order_bounds(self, top: Array) -> tuple[Model, Model]:
        # Order is kept while each stage lays more young than it eats: f l >= p X0. Where that could
        # fail, the excess predation is dropped, or charged as if the stage were at its largest.
        v = self._values
        eggs, predation = v["maturity"] * v["eggs"], v["predation"]
        per_young = self.per_young(np.zeros(self.n))

        def outgrows(young: Array) -> np.ndarray:
            net = total((eggs - predation * young).clip(0) * per_young)
            return net > v["mortality"][0] + v["aging"] * v["epsilon"] + predation[0] * young

        # No stage can rise out of the box young * per_young, once the young cannot outgrow it.
        young = (top / per_young).max(axis=0)
        while (growing := outgrows(young) & (young < 1e30)).any():
            young = np.where(growing, np.maximum(1.2 * young, 1e-3 * self._virgin_young), young)
        kept = np.vstack([predation[:1], np.minimum(predation, eggs / young)[1:]])
        if np.array_equal(kept, predation):
            return self, self
        mortality = v["mortality"].copy()
        mortality[0] += total((predation - kept) * per_young * young)
        upper = {**v, "predation": kept}
        return type(self)(**upper | {"mortality": mortality}), type(self)(**upper)

    @cached_property
    def _virgin_young(self) -> Array:
        return self.equilibrium(np.zeros(self.n))[0]

    def effort_ceiling(self) -> Array:
        # Where spawners escape the gear, no effort ends the stock and yield may rise for ever.
        # Stop where the most exposed stage is fished 100 times faster than it ages.
        return 100 * self._values["aging"] / self._values["q"].max(axis=0)
