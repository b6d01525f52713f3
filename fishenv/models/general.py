"""A chain of stages, fed by any recruitment function (Touzeau 1997, chapter III).

    dX1/dt = phi(t, S) - (a + m_1 + q_1 E) X1                   S = sum f_i X_i
    dXi/dt = a X(i-1) - (a + m_i + q_i E) X_i
    phi(t, S) = g(S) (1 + seasonality cos 2 pi (t - peak)) x the step's process noise

a is `aging`, m `mortality` and f `maturity`. Equilibria are those of the year's mean, g.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models import general_kernel, recruitment
from fishenv.models.base import Fishing, Parameter
from fishenv.models.capabilities import StageChain
from fishenv.models.structured import MAX_CLASSES, Structured, spell_out

_KEPT = ("mortality", "q", "weight", *(f"recruitment.{key}" for key in ("kind", "a", "b", "c")))


class GeneralRecruitment(StageChain):
    kind = "general-recruitment"
    size_name, growth_key = "Spawners", "recruitment.a"
    noisy_recruits = True
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "aging": Parameter(positive=True, most=100.0),
        "maturity": Parameter(per_class=True),
        **{key: Structured.parameters[key] for key in _KEPT},
        "seasonality": Parameter(default=0.0, most=1.0),
        "peak": Parameter(default=0.0, most=1.0),
    }

    @classmethod
    def expand(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return spell_out(table, cls.parameters)

    def problem(self) -> tuple[str, str] | None:
        if self.classes > MAX_CLASSES:
            return "q", f"has {self.classes:,} stages; the limit is {MAX_CLASSES}"
        if problem := recruitment.curve_problem(self.curves[0], *self.curves[2:]):
            return f"recruitment.{problem[0]}", problem[1]
        if not self._values["q"].any(axis=0).all():
            return "q", "is all zero, so nothing could be caught"
        if not self.equilibrium(np.zeros(self.n))[0].all():
            return "recruitment.a", "is too small, for this maturity, to sustain an unfished stock"
        return None

    @cached_property
    def curves(self) -> Array:
        return np.array([self._values[f"recruitment.{key}"] for key in ("kind", "a", "b", "c")])

    @cached_property
    def _packed(self) -> tuple[Array, Array]:
        v = self._values
        stages = np.array([v["aging"] + v["mortality"], v["q"], v["maturity"], v["weight"]])
        immature = (v["maturity"] > 0).argmax(axis=0)
        rest = [v["aging"], v["seasonality"], v["peak"], immature, v["aging"] ** immature]
        return stages, np.array([*rest, *self.curves])

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        packed = self.distinct._packed
        general_kernel.advance(stock, fishing.rows, *packed, fishing.time, duration, max_effort)

    def recruits(self, spawners: Array) -> Array:
        return recruitment.each(np.ascontiguousarray(spawners), self.curves)

    def leaving(self, effort: Array) -> Array:
        v = self._values
        return v["aging"] + v["mortality"] + v["q"] * effort

    def derivative(self, stock: Array, effort: Array) -> Array:
        arriving = np.vstack([self.recruits(self.size(stock)), self._values["aging"] * stock[:-1]])
        return arriving - self.leaving(effort) * stock

    def cpue(self, stock: Array, effort: Array) -> Array:
        return total(self._values["weight"] * self._values["q"] * stock)

    def size(self, stock: Array) -> Array:
        return total(self._values["maturity"] * stock)

    def equilibrium(self, effort: Array) -> Array:
        aging = self._values["aging"]
        per_recruit = np.cumprod(aging / self.leaving(effort), axis=0) / aging
        return per_recruit * recruitment.steady_recruits(self.size(per_recruit), self.curves)

    def effort_ceiling(self) -> Array:
        # As in the pre-recruit model, yield may rise for ever if spawners escape the gear.
        return 100 * self._values["aging"] / self._values["q"].max(axis=0)
