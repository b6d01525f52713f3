"""Surplus-production models: dX/dt = G(X) - qEX.

    Schaefer          G = rX(1 - X/k)
    Fox               G = rX ln(k/X)
    Pella-Tomlinson   G = r/(m-1) X (1 - (X/k)^(m-1)), which is Schaefer at m = 2 and Fox at m = 1

With `depensation` = d, G is multiplied by (X - d)/(X + d): below d the stock cannot recover.
With `time` = "discrete", a year takes X to X + G(X) - qEX, and the catch stops at X + G(X).
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array
from fishenv.models import logistic_kernel, surplus_envelope, surplus_kernel
from fishenv.models.base import Fishing, Model, Parameter, StepBounds
from fishenv.models.biomass import Biomass
from fishenv.simd import WIDTH


class SurplusProduction(Biomass):
    """One biomass, with a production curve whose shape m a subclass fixes or takes as a key."""

    shape: ClassVar[float]
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "r": Parameter(positive=True, most=100.0),
        "k": Parameter(positive=True),
        "q": Parameter(positive=True),
        "depensation": Parameter(default=0.0),
        "time": Parameter(default=0.0, choices=("continuous", "discrete")),
    }

    has_interval_form = True

    def __init__(self, **values: ArrayLike) -> None:
        super().__init__(**values)
        self.discrete = bool(self._values["time"].any())

    def problem(self) -> tuple[str, str] | None:
        if np.any(self._values["depensation"] >= self._values["k"]):
            return "depensation", "must be below k: it is the stock under which growth is negative"
        return None

    def _fleet_terms(self) -> tuple[Array, Array, Array]:
        """The fleet's own dE/dt: its slope in the catch rate, its slope in effort, its constant."""
        zero = np.zeros(self.n)
        return zero, zero, zero

    @cached_property
    def _m(self) -> Array:
        return self._values["m"] if "m" in self._values else np.full(self.n, self.shape)

    @cached_property
    def _packed(self) -> Array:
        v = self._values
        rows = [v["r"], 1 / v["k"], v["q"], self._m, v["depensation"], *self._fleet_terms()]
        return np.array([*rows, (self._m == 2) & ~np.any(rows[4:], axis=0)])

    @cached_property
    def _kernels(self) -> list[tuple[Callable[..., None], Array]]:
        """Each replicate goes through one, whatever else is in its batch."""
        packed = self.distinct._packed
        logistic = packed[surplus_kernel.LOGISTIC]
        own = logistic_kernel.advance if self.n > WIDTH else logistic_kernel.advance_few
        needed = {own: logistic.any(), surplus_kernel.advance: not logistic.all()}
        return [(kernel, packed) for kernel, used in needed.items() if used]

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        if not self.discrete:
            for kernel, packed in self._kernels:
                kernel(stock, fishing.rows, packed, duration, max_effort)
            return
        fishing.mean_effort[:] = fishing.effort[:] = np.clip(
            fishing.effort + fishing.rate, 0.0, max_effort
        )
        grown = np.maximum(stock[0] * (1 + self._growth(stock[0])), 0.0)
        wanted = self._values["q"] * fishing.power * fishing.effort * stock[0]
        fishing.catch[:] = np.minimum(wanted, grown)
        stock[0] = grown - fishing.catch

    def _growth(self, biomass: Array) -> Array:
        """G(X)/X."""
        n = max(self.n, len(biomass))
        biomass = np.broadcast_to(biomass, n).astype(float)
        return surplus_kernel.growth(biomass, self.distinct._packed)

    @property
    def _threshold(self) -> Array:
        return self._values["depensation"]

    def equilibrium(self, effort: Array) -> Array:
        r, k, q, depensation = (self._values[name] for name in ("r", "k", "q", "depensation"))
        mortality, bend = q * effort, self._m - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            exponent = np.log1p(np.maximum(-bend * mortality / r, -1)) / bend
        biomass = k * np.exp(np.where(bend == 0, -mortality / r, exponent))
        if depensation.any():
            biomass = np.where(depensation > 0, self._held_by(mortality), biomass)
        return biomass[None]

    def per_unit(self) -> tuple[Array, Model]:
        k = self._values["k"]
        shares = {"k": np.ones(1), "depensation": self._values["depensation"] / k}
        return k, type(self)(**self._values | shares)

    def order_bounds(self, high: Self, step: StepBounds) -> tuple[Model, Model]:
        """Parameters in ranges must be `per_unit`."""
        if high is self and not self.discrete:
            return self, self
        k, threshold = (
            self._values["k"],
            [m.values["depensation"] / m.values["k"] for m in (self, high)],
        )
        ranges = [self._values["r"], high._values["r"], self._m, high._m, *threshold]
        lower, upper = (
            _Envelope(
                k=k, time=self._values["time"], packed=[q, *ranges, side + 0 * q, other[0] / k]
            )
            for q, side, other in (
                (high._values["q"], -1, step.box[1]),
                (self.fished_least(high), 1, step.box[0]),
            )
        )
        return lower, upper

    def effort_ceiling(self) -> Array:
        r, q, m = self._values["r"], self._values["q"], self._m
        # Up to m = 1 no effort extinguishes the stock, so stop well past the MSY effort r/(qm).
        ceiling = r / np.maximum(m - 1, m / 10)
        if self._values["depensation"].any():
            tipping = self._growth(self._fastest_growing)
            ceiling = np.where(self._values["depensation"] > 0, tipping, ceiling)
        return ceiling / q

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        exact = self._values["r"] / (self._values["q"] * self._m)
        searched = (self._values["depensation"] > 0) | (cost > 0)
        if not searched.any():
            return exact
        q, best = self._values["q"], self._most_profitable(price, cost)
        effort = np.clip(self._growth(best) / q, 0.0, self.effort_ceiling())
        return np.where(
            searched, np.where(price * q * self._values["k"] > cost, effort, 0.0), exact
        )


class _Envelope(SurplusProduction):
    """One of `order_bounds`. It can only be fished."""

    kind = "envelope"
    classes = 1
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "k": Parameter(), "time": Parameter(), "packed": Parameter(per_class=True),
    }  # fmt: skip

    @cached_property
    def _packed(self) -> Array:
        return np.ascontiguousarray(self._values["packed"])

    def cpue(self, stock: Array, effort: Array) -> Array:
        return self._packed[surplus_envelope.Q] * stock[0]

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        stock /= self._values["k"]
        if self.discrete:
            surplus_envelope.advance_yearly(stock, fishing.rows, self._packed, max_effort)
        else:
            surplus_envelope.advance(stock, fishing.rows, self._packed, duration, max_effort)
        stock *= self._values["k"]
        fishing.catch *= self._values["k"]


class Schaefer(SurplusProduction):
    kind = "schaefer"
    shape = 2.0


class Fox(SurplusProduction):
    kind = "fox"
    shape = 1.0


class PellaTomlinson(SurplusProduction):
    kind = "pella-tomlinson"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        **SurplusProduction.parameters,
        "m": Parameter(positive=True, most=20.0),
    }
