"""Several age-structured species, fished together by several fleets (Touzeau 1997, I.4).

    F(fleet, species, age) = q(fleet, species, age) (1 + unreported(fleet)) E(fleet)

and catches follow the catch equation, with every fleet's F in the total mortality. A fleet cannot
aim its effort at one species. A share `discards` of what it kills at each age is never landed.

Keys are `species.NAME.KEY`, `fleets.NAME.KEY`, and `fleets.NAME.q.SPECIES` and `discards.SPECIES`.
"""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from fishenv._arrays import Array, total
from fishenv.errors import BadKey, suggest
from fishenv.models import capabilities, mixed_kernel
from fishenv.models.base import Fishing, Parameter
from fishenv.models.capabilities import Adjoint, SharedCatch
from fishenv.models.fleets import FleetFishing
from fishenv.models.mixed_kernel import BEHAVIOURS, EFFORT_DYNAMICS, EXPOSURE, KEPT, WEIGHT
from fishenv.models.search import highest_peak
from fishenv.models.structured import AgeStructured
from fishenv.simd.arrays import clipped

MAX_PARTS = 30  # of species, and of fleets
_OWN = {key: kind for key, kind in AgeStructured.parameters.items() if key not in ("q", "season")}
_SPECIES = _OWN | {"price": Parameter(default=1.0)}
_FLEET = {
    "unreported": Parameter(default=0.0, most=100.0),
    "over_quota_landed": Parameter(default=0.0, most=1.0),
    "cost": Parameter(default=0.0),
    "profit_weight": Parameter(default=0.0),
    "quota_weight": Parameter(default=0.5, most=2.0),
}
_GEAR = {"q": Parameter(per_class=True), "discards": Parameter(per_class=True, most=1.0)}


def _named(group: str, keys: Collection[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(key.split(".")[1] for key in keys if key.startswith(f"{group}.")))


def _tables(where: tuple[str, ...], table: Any, example: str) -> dict[str, Any]:
    if not isinstance(table, dict) or not 0 < len(table) <= MAX_PARTS:
        raise BadKey(where, f"must hold 1 to {MAX_PARTS} tables by name, such as {example}")
    for name, inner in table.items():
        if not re.fullmatch(r"[^.]+", name) or not isinstance(inner, dict):
            raise BadKey((*where, name), f"must be a table with no dot in its name, like {example}")
    return table


class Mixed(SharedCatch, Adjoint):
    kind = "mixed"
    size_name = "Spawners"
    alone: list[AgeStructured]
    discrete = noisy_recruits = True
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "behaviour": Parameter(default=0.0, choices=BEHAVIOURS),
        "species": Parameter(),
        "fleets": Parameter(),
    }

    @classmethod
    def parameters_for(cls, keys: Collection[str]) -> Mapping[str, Parameter]:
        species, fleets = _named("species", keys), _named("fleets", keys)
        return {
            "behaviour": cls.parameters["behaviour"],
            **{f"species.{s}.{key}": kind for s in species for key, kind in _SPECIES.items()},
            **{f"fleets.{f}.{key}": kind for f in fleets for key, kind in _FLEET.items()},
            **{f"fleets.{f}.{k}.{s}": v for f in fleets for k, v in _GEAR.items() for s in species},
        }

    @classmethod
    def expand(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """Into dotted keys, with a list for every age. A species that a fleet leaves out gets 0."""
        flat = {key: value for key, value in table.items() if key not in ("species", "fleets")}
        species = _tables(("species",), table.get("species"), "[model.species.cod]")
        ages = {}
        for name, own in species.items():
            curve = own["recruitment"] if isinstance(own.get("recruitment"), dict) else {}
            given = {key: value for key, value in own.items() if value is not curve}
            try:
                given = AgeStructured.expand(
                    given | {f"recruitment.{k}": v for k, v in curve.items()}
                )
            except BadKey as error:
                raise BadKey(("species", name, *error.where), str(error)) from None
            ages[name] = max((len(v) for v in given.values() if isinstance(v, list)), default=1)
            flat |= {f"species.{name}.{key}": value for key, value in given.items()}
        for name, own in _tables(("fleets",), table.get("fleets"), "[model.fleets.trawl]").items():
            flat |= {f"fleets.{name}.{key}": v for key, v in own.items() if key not in _GEAR}
            for key in _GEAR:
                by_species = own.get(key, {})
                if not isinstance(by_species, dict):
                    raise BadKey(("fleets", name, key), "must be a table with an entry a species")
                for unknown in by_species.keys() - species.keys():
                    hint = suggest(unknown, species)
                    raise BadKey(("fleets", name, key, unknown), f"is not a species. {hint}")
                for one, count in ages.items():
                    value = by_species.get(one, 0.0)
                    flat[f"fleets.{name}.{key}.{one}"] = (
                        [value] * count if type(value) in (int, float) else value
                    )
        return flat

    @classmethod
    def class_group(cls, key: str) -> str:
        return key.split(".")[1 if key.startswith("species.") else -1]

    @cached_property
    def species(self) -> tuple[str, ...]:  # type: ignore[override]
        return _named("species", self._values)

    @cached_property
    def fleets(self) -> tuple[str, ...]:  # type: ignore[override]
        return _named("fleets", self._values)

    def _of_fleets(self, key: str) -> Array:
        return np.array([self.distinct._values[f"fleets.{name}.{key}"] for name in self.fleets])

    @cached_property
    def gear(self) -> Array:
        q, discards = (
            np.hstack([self._of_fleets(f"{key}.{s}") for s in self.species]) for key in _GEAR
        )
        return np.array([q * (1 + self._of_fleets("unreported")[:, None]), 1 - discards], order="C")

    @cached_property
    def ages(self) -> list[slice]:
        counts = [len(self._values[f"species.{name}.mortality"]) for name in self.species]
        return [slice(*ends) for ends in pairwise([0, *np.cumsum(counts).tolist()])]

    @property
    def classes(self) -> int:
        return self.ages[-1].stop

    def _each_alone(self) -> list[AgeStructured]:
        """Each species under the same effort from every fleet. Its weights are those landed."""
        q, landed = total(self.gear[EXPOSURE]), total(self.gear[EXPOSURE] * self.gear[KEPT])
        share = np.divide(landed, q, out=np.ones_like(q), where=q > 0)
        models = []
        for name, ages in zip(self.species, self.ages, strict=True):
            own = {key: self._values[f"species.{name}.{key}"] for key in _OWN}
            models.append(
                AgeStructured(**own | {"q": q[ages], "weight": own["weight"] * share[ages]})
            )
        return models

    @cached_property
    def packed(self) -> Array:
        rows = [
            capabilities.MORTALITY,
            capabilities.FECUNDITY,
            capabilities.WEIGHT,
            capabilities.MOVING,
        ]
        packed = np.hstack([model.class_table[rows] for model in self.alone])
        packed[WEIGHT] = np.vstack([self._values[f"species.{s}.weight"] for s in self.species])
        return np.ascontiguousarray(packed)

    @cached_property
    def _curves(self) -> Array:
        return np.vstack([model.curves for model in self.alone])

    @cached_property
    def _owner(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.ages)), [ages.stop - ages.start for ages in self.ages])

    @property
    def _tables(self) -> tuple[Array, Array, np.ndarray]:
        """The kernels' `classes`, `gear` and `owner`."""
        return self.distinct.packed, self.distinct.gear, self.distinct._owner

    def problem(self) -> tuple[str, str] | None:
        landing = self.gear[EXPOSURE] * self.gear[KEPT]
        for name, own in zip(self.fleets, landing, strict=True):
            if not own.any(axis=0).all():
                return (
                    f"fleets.{name}.q",
                    "is all zero or all discarded, so the fleet lands nothing",
                )
        for name, model, ages in zip(self.species, self.alone, self.ages, strict=True):
            if not landing[:, ages].any(axis=(0, 1)).all():
                return f"species.{name}", "is landed by no fleet: give it in some fleet's q"
            if problem := model.problem():
                return f"species.{name}.{problem[0]}", problem[1]
        return None

    @property
    def exposure(self) -> Array:
        return self.gear[EXPOSURE]

    @cached_property
    def prices(self) -> Array:
        return np.array([self._values[f"species.{name}.price"] for name in self.species])

    def _each(self, stock: Array) -> list[tuple[AgeStructured, Array]]:
        return [(model, stock[ages]) for model, ages in zip(self.alone, self.ages, strict=True)]

    def catch_rates(self, stock: Array, efforts: Array) -> Array:
        n = max(stock.shape[1], efforts.shape[1], self.n)
        stock = np.ascontiguousarray(stock) if stock.shape[1] == n else stock.repeat(n, axis=1)
        efforts = np.ascontiguousarray(efforts)
        return mixed_kernel.catch_rates(stock, efforts, *self._tables, np.ones((len(self.ages), 1)))

    def follow_quotas(self, stock: Array, fishing: FleetFishing, top: float) -> Array:
        assert fishing.quotas is not None
        power, last = fishing.by_fleet(fishing.power), fishing.by_fleet(fishing.effort)
        behaviour = int(self._values["behaviour"][0])
        if behaviour != EFFORT_DYNAMICS:
            tables = *self._tables, fishing.mortality
            true = mixed_kernel.efforts_for_quotas(
                stock, fishing.quotas, top * power, behaviour, *tables
            )
            return np.minimum(true / power, top)
        # (I.5) with linear terms. Its two on quotas add up to the new quota less last year's catch.
        per_effort = power * total(self.catch_rates(stock, power * last).swapaxes(0, 1))
        gap = total((fishing.quotas - fishing.marketable).swapaxes(0, 1))
        profit = (
            total((self.distinct.prices * fishing.landings).swapaxes(0, 1))
            - self._of_fleets("cost") * last
        )
        needed = np.divide(gap, per_effort, out=np.zeros_like(gap), where=per_effort > 0)
        change = (
            self._of_fleets("quota_weight") * needed + self._of_fleets("profit_weight") * profit
        )
        return np.clip(last + change, 0, top)

    def advance(self, stock: Array, fishing: Fishing, duration: float, max_effort: float) -> None:
        assert isinstance(fishing, FleetFishing)
        effort = clipped(fishing.effort + fishing.rate, 0.0, max_effort)
        fishing.mean_effort[:] = fishing.effort[:] = effort
        mixed_kernel.advance(
            stock, fishing.by_fleet(fishing.effort * fishing.power), *self._tables,
            fishing.mortality, self.distinct._curves, fishing.recruits,
            fishing.marketable, fishing.discards, fishing.numbers,
        )  # fmt: skip
        if fishing.quotas is None:
            fishing.landings[:] = fishing.marketable
        else:
            dumped = fishing.marketable - np.minimum(fishing.marketable, fishing.quotas)
            dumped *= 1 - self._of_fleets("over_quota_landed")[:, None]
            np.subtract(fishing.marketable, dumped, out=fishing.landings)
            fishing.discards += dumped
        fishing.catch[:] = total(fishing.landings.swapaxes(0, 1)).ravel()

    def pull_back(
        self, stock: Array, fishing: Fishing, worth: Array, on_catch: Array
    ) -> tuple[Array, Array]:
        assert isinstance(fishing, FleetFishing)
        per_effort = self.gear[EXPOSURE] * fishing.by_fleet(fishing.power)[:, None]
        fished = per_effort * fishing.by_fleet(fishing.effort)[:, None]
        dying = self.distinct.packed[mixed_kernel.MORTALITY] * fishing.mortality[
            self._owner
        ] + total(fished)
        dying = np.maximum(dying, 1e-6)
        survival, moving = np.exp(-dying), self.distinct.packed[mixed_kernel.MOVING]
        exposed, value = (
            (1 - survival) / dying,
            on_catch[self._owner] * self.distinct.packed[WEIGHT],
        )
        older, spawning = np.zeros_like(worth), np.zeros_like(worth)
        for (model, own), ages, factor in zip(
            self._each(stock), self.ages, fishing.recruits, strict=True
        ):
            older[ages][:-1] = worth[ages][1:]
            spawning[ages] = (
                worth[ages.start] * factor * model.recruit_slope(own) * model.values["fecundity"]
            )
        kept, landed = (
            survival * (worth + moving * (older - worth)),
            value * total(fished * self.gear[KEPT]),
        )
        on_dying = stock * (landed * (survival - exposed) / dying - kept)
        on_effort = per_effort * (on_dying + stock * value * exposed * self.gear[KEPT])
        return spawning + kept + landed * exposed, total(on_effort.swapaxes(0, 1))

    def derivative(self, stock: Array, effort: Array) -> Array:
        return np.vstack([model.derivative(own, effort) for model, own in self._each(stock)])

    def cpue(self, stock: Array, effort: Array) -> Array:
        return total(np.array([model.cpue(own, effort) for model, own in self._each(stock)]))

    def sizes(self, stock: Array) -> Array:
        return np.array([model.size(own) for model, own in self._each(stock)])

    def size(self, stock: Array) -> Array:
        return total(self.sizes(stock))

    def equilibrium(self, effort: Array) -> Array:
        return np.vstack([model.equilibrium(effort) for model in self.alone])

    def effort_ceiling(self) -> Array:
        return np.max([model.effort_ceiling() for model in self.alone], axis=0)

    def best_effort(self, price: float = 1.0, cost: float = 0.0) -> Array:
        return highest_peak(
            lambda effort: price * self.sustained_catch(effort) - cost * effort,
            self.effort_ceiling(),
        )
