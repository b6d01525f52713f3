"""A chain of stages, fed by any recruitment function (Touzeau 1997, chapter III).

    dX1/dt = phi(t, S) - (a + m_1 + q_1 E) X1                   S = sum f_i X_i
    dXi/dt = a X(i-1) - (a + m_i + q_i E) X_i
    phi(t, S) = g(S) (1 + seasonality cos 2 pi (t - peak)) x the step's process noise

a is `aging`, m `mortality` and f `maturity`. Equilibria are those of the year's mean, g.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fishenv._arrays import Array, total
from fishenv._jit import borrowing, kernel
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
)
from fishenv.models.structured import MAX_CLASSES, Structured, spell_out

LEAVING, CATCHABILITY, MATURITY, WEIGHT = range(4)
_STRIDE = 0.12  # a step, over the time in which the fastest quantity changes by its own size
_MOST_STEPS = 100_000
_KEPT = ("mortality", "q", "weight", *(f"recruitment.{key}" for key in ("kind", "a", "b", "c")))


@borrowing
def _rates(x: Array, out: Array, p: Array, aging: float, fished: float, born: float) -> None:
    """`x` and `out` hold the stages, then the catch. `born` is phi."""
    arriving, catch = born, 0.0
    for i in range(len(x) - 1):
        out[i] = arriving - (p[LEAVING, i] + p[CATCHABILITY, i] * fished) * x[i]
        arriving = aging * x[i]
        catch += p[WEIGHT, i] * p[CATCHABILITY, i] * fished * x[i]
    out[-1] = catch


@borrowing
def _spawners(x: Array, p: Array) -> float:
    spawners = 0.0
    for i in range(len(x) - 1):
        spawners += p[MATURITY, i] * x[i]
    return spawners


@kernel
def _advance(
    stock: Array,
    fishing: Array,
    stages: Array,
    rest: Array,
    time: float,
    duration: float,
    top: float,
) -> None:
    """Runge and Kutta's classic method, in steps that follow the pace of the state."""
    n = len(stock)
    x, trial, slope, summed = np.zeros((4, n + 1))
    for j in range(stock.shape[1]):
        p, curve = stages[j], (rest[0, j], rest[1, j], rest[2, j], rest[3, j])
        aging, swing, peak = rest[4, j], rest[5, j], rest[6, j]
        start, rate, power = fishing[EFFORT, j], fishing[RATE, j], fishing[POWER, j]
        end, luck = min(max(start + rate * duration, 0.0), top), fishing[RECRUITMENT, j]
        ramp = duration if end == start + rate * duration else (end - start) / rate
        for i in range(n):
            x[i] = stock[i, j]
        x[n], t = 0.0, 0.0
        fastest = (p[LEAVING] + p[CATCHABILITY] * power * max(start, end)).max()
        for _ in range(_MOST_STEPS):
            # A signal passes round the loop through the first mature stage, so the loop's pace is
            # a root of the recruitment curve's slope.
            spawners = _spawners(x, p) + 1e-100
            gain = luck * (1.0 + swing) * recruitment.recruits(spawners, curve) / spawners
            looping = (min(gain, 1e6) * aging ** rest[7, j]) ** (1.0 / (1.0 + rest[7, j]))
            pace = max(fastest + looping, 3.0 * math.sqrt(swing) + fastest)
            h = min(_STRIDE / pace, (ramp if t < ramp else duration) - t)
            trial[:], summed[:] = x, 0.0
            for lead, onward, share in (
                (0.0, 0.5, 1.0),
                (0.5, 0.5, 2.0),
                (0.5, 1.0, 2.0),
                (1.0, 0.0, 1.0),
            ):
                at = t + lead * h
                season = 1.0 + swing * math.cos(2 * math.pi * (time + at - peak)) if swing else 1.0
                born = luck * season * recruitment.recruits(_spawners(trial, p), curve)
                _rates(trial, slope, p, aging, power * (start + rate * min(at, ramp)), born)
                for i in range(n + 1):
                    summed[i] += share * slope[i]
                    trial[i] = x[i] + onward * h * slope[i]
            for i in range(n + 1):
                x[i] = max(x[i] + h / 6.0 * summed[i], 0.0)
            t = ramp if t < ramp <= t + h * (1.0 + 1e-12) else t + h
            if t >= duration * (1.0 - 1e-14):
                break
        else:
            x[:] = math.nan
        for i in range(n):
            stock[i, j] = 0.0 if x[i] < 1e-200 else x[i]
        fishing[EFFORT, j], fishing[CATCH, j] = end, x[n]
        fishing[MEAN_EFFORT, j] = end - 0.5 * (end - start) * ramp / duration


class GeneralRecruitment(Model):
    kind = "general-recruitment"
    size_name = "Spawners"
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
        rest = [v["aging"], v["seasonality"], v["peak"], (v["maturity"] > 0).argmax(axis=0)]
        return np.ascontiguousarray(stages.transpose(2, 0, 1)), np.vstack([self.curves, rest])

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        _advance(stock, fishing.rows, *self._packed, fishing.time, duration, max_effort)

    def recruits(self, spawners: Array) -> Array:
        """g."""
        return recruitment.each(spawners, self.repeated(len(spawners)).curves)

    def leaving(self, effort: Array) -> Array:
        """Each stage's rate of loss."""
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
        curves = self.repeated(per_recruit.shape[1]).curves
        return per_recruit * recruitment.steady_recruits(self.size(per_recruit), curves)

    def effort_ceiling(self) -> Array:
        # As in the pre-recruit model, yield may rise for ever if spawners escape the gear.
        return 100 * self._values["aging"] / self._values["q"].max(axis=0)
