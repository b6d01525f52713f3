"""A native stock, and an invader that takes its space (Frésard and Boncoeur 2009).

    dX1/dt = r1 X1 (1 - X1/(k1 (1 - X2/k2))) - q1 E1 X1
    dX2/dt = r2 X2 (1 - X2/k2) - q2 E2 X2

The first fleet fishes the native stock and the second removes the invader, which has no value.
Reference points are those of the native stock before the invasion.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.models.base import (
    CATCH,
    EFFORT,
    MEAN_EFFORT,
    POWER,
    RATE,
    Fishing,
    Parameter,
)
from fishenv.models.fleets import FleetFishing, MultiFleet
from fishenv.models.surplus import Schaefer

LEAST_SPACE = 1e-9  # the share that the native stock keeps, so that its equation stays defined
_STRIDE = 0.12  # a step, over the time in which the fastest quantity changes by its own size
_MOST_STEPS = 100_000

Pair = tuple[float, float]
Terms = tuple[float, float, float, float]  # r1, k1, r2, k2


@inlined
def _rates(x: Pair, fished: Pair, p: Terms) -> Pair:
    space = 1.0 - x[1] / p[3]
    crowding = x[0] / (p[1] * max(space, LEAST_SPACE))
    return x[0] * (p[0] * (1.0 - crowding) - fished[0]), x[1] * (p[2] * space - fished[1])


@inlined
def _efforts(start: Pair, rate: Pair, t: float, top: float) -> Pair:
    return min(max(start[0] + rate[0] * t, 0.0), top), min(max(start[1] + rate[1] * t, 0.0), top)


@inlined
def _plus(x: Pair, h: float, slope: Pair) -> Pair:
    return x[0] + h * slope[0], x[1] + h * slope[1]


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0], a[1] * b[1]


@inlined
def _mean(a: Pair, b: Pair, c: Pair, d: Pair) -> Pair:
    return (a[0] + 2.0 * (b[0] + c[0]) + d[0]) / 6.0, (a[1] + 2.0 * (b[1] + c[1]) + d[1]) / 6.0


@kernel
def _advance(stock: Array, fishing: Array, packed: Array, duration: float, top: float) -> None:
    """Runge and Kutta's classic method, in steps that follow the pace of the state. The native
    stock is stiff only while it is far above its space, and short steps soon bring it down to
    that."""
    n = stock.shape[1]
    for i in range(n):
        j, p = n + i, (packed[0, i], packed[1, i], packed[3, i], packed[4, i])
        q = packed[2, i] * fishing[POWER, i], packed[5, i] * fishing[POWER, j]
        start, rate = (fishing[EFFORT, i], fishing[EFFORT, j]), (fishing[RATE, i], fishing[RATE, j])
        x, catch, spent, t = (stock[0, i], stock[1, i]), (0.0, 0.0), (0.0, 0.0), 0.0
        for _ in range(_MOST_STEPS):
            e1 = _efforts(start, rate, t, top)
            f1 = _times(q, e1)
            k1, space = _rates(x, f1, p), max(1.0 - x[1] / p[3], LEAST_SPACE)
            pace = p[0] * (1.0 + x[0] / (p[1] * space)) + p[2] * max(x[1] / p[3], 1.0)
            pace += f1[0] + f1[1] + math.sqrt(4.0 * (q[0] * abs(rate[0]) + q[1] * abs(rate[1])))
            gap = max(abs(1.0 - x[1] / p[3]), LEAST_SPACE)
            # The space can change many times over in an instant, which matters only as far as the
            # native stock feels it meanwhile.
            opening = abs(k1[1]) / p[3] + math.sqrt(q[1] * abs(rate[1]) * gap * x[1] / p[3])
            felt = p[0] * x[0] / (p[1] * opening + 1e-300)
            pace += opening / gap * (1.0 if felt > 0.01 else (100.0 * felt) ** 0.25)
            h = min(_STRIDE / pace, duration - t)
            for fleet in range(2):  # a step ends where an effort reaches its limit
                if rate[fleet] != 0.0:
                    ends = ((top if rate[fleet] > 0.0 else 0.0) - start[fleet]) / rate[fleet] - t
                    h = min(h, ends) if ends > 1e-12 * duration else h
            e2, e4 = _efforts(start, rate, t + 0.5 * h, top), _efforts(start, rate, t + h, top)
            f2, f4, x2 = _times(q, e2), _times(q, e4), _plus(x, 0.5 * h, k1)
            k2 = _rates(x2, f2, p)
            x3 = _plus(x, 0.5 * h, k2)
            k3 = _rates(x3, f2, p)
            x4 = _plus(x, h, k3)
            caught = _mean(_times(f1, x), _times(f2, x2), _times(f2, x3), _times(f4, x4))
            x = _plus(x, h, _mean(k1, k2, k3, _rates(x4, f4, p)))
            catch, spent, t = _plus(catch, h, caught), _plus(spent, h / duration, e2), t + h
            if t >= duration * (1.0 - 1e-14):
                break
        else:
            x = math.nan, math.nan
        for fleet, column in enumerate((i, j)):
            stock[fleet, i] = 0.0 if x[fleet] < 1e-100 * p[1 + 2 * fleet] else x[fleet]
            fishing[CATCH, column], fishing[MEAN_EFFORT, column] = catch[fleet], spent[fleet]
            fishing[EFFORT, column] = _efforts(start, rate, duration, top)[fleet]


class Invaded(MultiFleet):
    kind = "invaded"
    size_name = "Native stock"
    fleets = ("fishing", "control")
    species = ("native", "invader")
    pests = 1
    parameters: ClassVar[Mapping[str, Parameter]] = {
        f"{name}.{key}": Parameter(positive=True, most=100.0 if key == "r" else 1e30)
        for name in ("native", "invader")
        for key in ("r", "k", "q")
    }

    @property
    def classes(self) -> int:
        return 2

    @property
    def shocked(self) -> int:
        # A shock could lift the invader over its capacity, which would end the native stock at
        # once.
        return 1

    @cached_property
    def alone(self) -> tuple[Schaefer, Schaefer]:
        """Each species without the other."""
        native, invader = (
            Schaefer(**{key: self._values[f"{name}.{key}"] for key in "rkq"})
            for name in self.species
        )
        return native, invader

    @cached_property
    def _packed(self) -> Array:
        return np.array(list(self._values.values()))

    @property
    def mix(self) -> Array:
        return np.array([1.0, 0.0])

    @property
    def prices(self) -> Array:
        return self.mix[:, None] + np.zeros(self.n)

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        assert isinstance(fishing, FleetFishing)
        _advance(stock, fishing.rows, self._packed, duration, max_effort)
        fishing.landings[[0, 1], [0, 1]] = fishing.by_fleet(fishing.catch)

    def space(self, invader: Array) -> Array:
        """The native stock's capacity."""
        v = self._values
        return v["native.k"] * np.maximum(1 - invader / v["invader.k"], LEAST_SPACE)

    def derivative(self, stock: Array, effort: Array) -> Array:
        native, invader = self.alone
        scale = self._values["native.k"] / self.space(stock[1])
        own = native.derivative(stock[:1] * scale, effort) / scale
        return np.vstack([own, invader.derivative(stock[1:], 0 * effort)])

    def catch_rates(self, stock: Array, efforts: Array) -> Array:
        return np.eye(2)[:, :, None] * (self._packed[[2, 5]] * stock)

    def cpue(self, stock: Array, effort: Array) -> Array:
        return self.alone[0].cpue(stock, effort)

    def sizes(self, stock: Array) -> Array:
        return stock.copy()

    def size(self, stock: Array) -> Array:
        return stock[0].copy()

    def equilibrium(self, effort: Array) -> Array:
        native = self.alone[0].equilibrium(effort)
        return np.vstack([native, np.zeros_like(native)])

    def effort_ceiling(self) -> Array:
        return self.alone[0].effort_ceiling()

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        return self.alone[0].best_effort(price, cost)
