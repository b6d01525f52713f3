"""The simulator, for a model with several species and fleets.

Each fleet has its own column of `fishing` and of the reports, and each fleet and species its own
lane of luck. The first lane is the one that a single-fleet model has.
"""

from dataclasses import replace

import numpy as np

from fishenv._arrays import Array, Keys, total
from fishenv.models import MODELS
from fishenv.models.base import Fishing
from fishenv.models.fleets import FleetFishing, MultiFleet
from fishenv.models.mixed import Mixed
from fishenv.scenarios import Scenario
from fishenv.simulation import noise
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.luck import branch, source_id
from fishenv.simulation.objectives import Objective
from fishenv.simulation.simulator import Simulator


class FleetSimulator(Simulator):
    """An action is (fleets * n,), or under quotas (fleets * species * n,), a fleet at a time."""

    model: MultiFleet
    start_model: MultiFleet
    fishing: FleetFishing

    def __init__(
        self, scenario: Scenario, n: int, briefed: tuple[Briefing, Objective] | None = None
    ) -> None:
        truth = scenario.median_model()
        assert isinstance(truth, MultiFleet)
        self._truth, self._shape = truth, (len(truth.fleets), len(truth.species), n)
        self.lanes = max(self._shape[:2])
        super().__init__(scenario, n, briefed)
        self._high = np.inf if self.briefing.action == "quota" else self._high  # clipped one by one
        self._ages, self._by_age = None, scenario.reports.catch_at_age
        # The landings of each fleet and species, and then the catch at age.
        rows = self._shape[0] * self._shape[1] + self._by_age * truth.classes
        self._details = np.zeros((len(self._reports), rows, n))
        self._held = scenario.management.quota_years
        self.imposed: Array | None = None  # efforts by step, that only the oracle may set

    def _new_fishing(self) -> Fishing:
        return FleetFishing(self._truth, self.n)

    def _lane_keys(self, keys: Keys) -> Keys:
        others = (branch(keys, source_id(f"lane {lane}")) for lane in range(1, self.lanes))
        return np.concatenate([keys, *others])

    def _species_luck(self, source: int) -> Array:
        return self._factors.block[source, self._row].reshape(self.lanes, -1)[: self._shape[1]]

    def _first_cpue(self, exposure: Array) -> Array:
        """Also the first details, and for a mixed fishery the catch that its fleets remember."""
        fishing, self.imposed = self.fishing, None
        fishing.quotas, exposure = None, fishing.by_fleet(exposure)
        rates = self.model.catch_rates(self.stock, exposure)
        if self._discrete:
            season = FleetFishing(self.model, self.n)
            season.effort[:] = exposure.ravel()
            self.model.advance(self.stock.copy(), season, 1.0, np.inf)
            fishing.numbers[:] = season.numbers
        fishing.marketable[:] = fishing.landings[:] = exposure[:, None] * rates
        self._details[:] = self._detail(1.0, 0)
        return total(rates.swapaxes(0, 1)).ravel()

    def _detail(self, years: float, step: int) -> Array:
        error = self.fishing.by_fleet(self._luck(noise.CATCH_REPORT))
        landings = (self.fishing.landings * error[:, None] / years).reshape(-1, self.n)
        if not self._by_age:
            return landings
        numbers, keys = self.fishing.numbers, self._keys[: self.n]
        errors = noise.class_factors(self.scenario.noise, keys, step, len(numbers))[:-1]
        return np.vstack([landings, numbers * errors])

    def step(self, action: Array) -> Array:
        fishing = self.fishing
        if self.briefing.action == "quota" and 0 <= self.steps_done < self.steps:
            self._refuse_unless_finite(action)
            if fishing.quotas is None or self.steps_done % self._held == 0:
                fishing.quotas = action.clip(0, self.briefing.max_quota).reshape(self._shape)
            action = total(fishing.quotas.swapaxes(0, 1)).ravel()
        payoff = super().step(action)
        slot = self.steps_done % len(self._details)
        arrived = self._luck(noise.ARRIVAL)[: self.n] >= 1
        fresh = self._detail(self.briefing.step, self.steps_done)
        self._details[slot] = np.where(arrived, fresh, self._details[slot - 1])
        return payoff

    def _fish_for_quota(self) -> None:
        """Left to `_advance`, as the fleets meet this year's natural mortality."""

    def _advance(self) -> None:
        fishing, rules, quotas = self.fishing, self.briefing, self.fishing.quotas
        fishing.recruits[:] = self._species_luck(noise.PROCESS)
        fishing.mortality[:] = self._species_luck(noise.MORTALITY)
        if self.imposed is not None:
            fishing.effort[:], fishing.quotas = self.imposed[self.steps_done], None
        elif quotas is not None:
            assert isinstance(self.model, Mixed)
            # Each fleet takes its quotas to be this much larger.
            fishing.quotas = quotas * fishing.by_fleet(self._luck(noise.IMPLEMENTATION))[:, None]
            fishing.effort[:] = self.model.follow_quotas(
                self.stock, fishing, rules.max_effort
            ).ravel()
        self.model.advance(self.stock, fishing, rules.step, rules.max_effort)
        fishing.quotas = quotas

    @property
    def age_report(self) -> Array:
        """The landings of each fleet and species, then any catch at age."""
        return self._details[(self.steps_done - self._lag) % len(self._details)]

    def observe(self, *, with_stock: bool = False) -> Observation:
        fleets, species, n = self._shape
        flat, details = self._observe(with_stock), self.age_report
        names = ("catch", "effort", "cpue", "missing", "licensed_effort", "last_action")
        rows = {name: getattr(flat, name).reshape(fleets, n).T for name in names}
        if self.briefing.action == "quota":
            quotas = np.zeros(self._shape) if self.fishing.quotas is None else self.fishing.quotas
            rows["last_action"] = np.moveaxis(quotas, 2, 0).copy()
        rows["landings"] = np.moveaxis(
            details[: fleets * species].reshape(self._shape), 2, 0
        ).copy()
        if self._by_age:
            rows["catch_at_age"] = details[fleets * species :].T.copy()
        return replace(flat, **rows)

    def totals(self) -> tuple[Array, Array]:
        valued = self.fishing.landings[:, : self._shape[1] - self.model.pests]
        return total(total(valued)), total(self.fishing.by_fleet(self.fishing.mean_effort))

    def parts(self) -> dict[tuple[str, str, str], Array]:
        fishing, model, step = self.fishing, self.model, self.briefing.step
        landings, discards = fishing.landings / step, fishing.discards / step
        by_species = {
            "stock_ratio": model.sizes(self.stock) / self.start_model.species_points.stock_msy,
            "catch": total(landings),
            "discards": total(discards),
        }
        by_fleet = {
            "effort": fishing.by_fleet(fishing.mean_effort),
            "catch": total(landings.swapaxes(0, 1)),
            "discards": total(discards.swapaxes(0, 1)),
            "revenue": total((model.prices * landings).swapaxes(0, 1)),
        }
        if fishing.quotas is not None and self.imposed is None:
            unused = np.maximum(fishing.quotas - landings, 0.0)
            for name, values in (("quota", fishing.quotas), ("unused", unused)):
                by_species[name], by_fleet[name] = total(values), total(values.swapaxes(0, 1))
        groups = (("species", model.species, by_species), ("fleet", model.fleets, by_fleet))
        return {
            (group, name, variable): values[index]
            for group, names, series in groups
            for index, name in enumerate(names)
            for variable, values in series.items()
        }


def simulator_for(
    scenario: Scenario, n: int, briefed: tuple[Briefing, Objective] | None = None
) -> Simulator:
    several = issubclass(MODELS[scenario.model["kind"]], MultiFleet)
    return (FleetSimulator if several else Simulator)(scenario, n, briefed)
