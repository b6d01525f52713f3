"""A chain of stages, fed by any recruitment function (Touzeau 1997, chapter III).

    dX1/dt = phi(t, S) - (a + m_1 + q_1 E) X1                   S = sum f_i X_i
    dXi/dt = a X(i-1) - (a + m_i + q_i E) X_i
    phi(t, S) = g(S) (1 + seasonality cos 2 pi (t - peak)) x the step's process noise

a is `aging`, m `mortality` and f `maturity`. Equilibria are those of the year's mean, g.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models import general_kernel, recruitment
from fishenv.models.base import Fishing, Model, Parameter, StepBounds
from fishenv.models.capabilities import StageChain
from fishenv.models.chains import furthest, rate_matrix
from fishenv.models.structured import MAX_CLASSES, Structured, spell_out

_KEPT = ("mortality", "q", "weight", *recruitment.KEYS)


class GeneralRecruitment(StageChain):
    kind = "general-recruitment"
    size_name, growth_key = "Spawners", "recruitment.a"
    noisy_recruits = has_interval_form = True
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
        return np.array([self._values[key] for key in recruitment.KEYS])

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

    def _extremes(self, high: Self, step: StepBounds) -> tuple[list[Self], Array, Array]:
        """The worst and the best model, but for their recruitment; the ends of the season's factor;
        and those of the spawners within `step`. Fish that age leave one stage as fast as can be,
        and reach the next as slowly; or the reverse."""
        low, most = self._values, high._values
        doubt, swings = most["aging"] - low["aging"], 1 + np.outer([-1, 1], most["seasonality"])
        worst = {"mortality": most["mortality"] + doubt, "q": most["q"]}
        best = {"mortality": low["mortality"] - doubt, "q": self.fished_least(high)}
        models = [type(self)(**low | worst), type(self)(**most | best)]
        spawners = np.array([0 * doubt, recruitment.MOST_SPAWNERS + 0 * doubt])
        for _ in range(4):
            inflows = recruitment.extremes(self.curves, high.curves, spawners) * swings
            for end, model in enumerate(models):
                rates = (
                    inflows[end] * step.shock[end],
                    model._values["aging"],
                    model.leaving(step.exposure[1 - end]),
                )
                spawners[end] = model.size(furthest(step.box[end], end, *rates, step.years))
            spawners = np.minimum(spawners, recruitment.MOST_SPAWNERS)
        return models, swings, spawners

    def order_bounds(self, high: Self, step: StepBounds) -> tuple[Model, Model]:
        """A season that is in doubt gives way to its trough or its peak, all year."""
        (models, swings, spawners), low, most = (
            self._extremes(high, step),
            self._values,
            high._values,
        )
        known = (low["seasonality"] == most["seasonality"]) & (low["peak"] == most["peak"])
        curves = recruitment.ordered_curves(self.curves, high.curves, spawners)
        for keys, swing in zip(curves, swings, strict=True):
            keys["recruitment.a"] *= np.where(known, 1.0, swing)
            keys["seasonality"] = known * most["seasonality"]
        return type(self)(**models[0]._values | curves[0]), type(self)(
            **models[1]._values | curves[1]
        )

    def rate_bounds(self, high: Self, step: StepBounds) -> Array:
        models, swings, spawners = self._extremes(high, step)
        births = recruitment.extremes_per_spawner(self.curves, high.curves, spawners) * swings
        return np.array(
            [
                rate_matrix(
                    births[end] * step.shock[end] * model._values["maturity"],
                    model._values["aging"], model.leaving(step.exposure[1 - end]),
                )
                for end, model in enumerate(models)
            ]
        )  # fmt: skip

    def effort_ceiling(self) -> Array:
        # As in the pre-recruit model, yield may rise for ever if spawners escape the gear.
        return 100 * self._values["aging"] / self._values["q"].max(axis=0)
