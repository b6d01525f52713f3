"""The simulator, for a model with several species and fleets.

Each fleet has its own column of `fishing` and of the reports, and each fleet and species its own
lane of luck. The first lane is the one that a single-fleet model has.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from fishenv._arrays import Array, Keys, total
from fishenv.models.base import Fishing
from fishenv.models.capabilities import SharedCatch
from fishenv.models.fleets import FleetFishing, MultiFleet, as_fleets
from fishenv.scenarios import Scenario
from fishenv.simulation import noise
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.objectives import Objective
from fishenv.simulation.random import branch, source_id
from fishenv.simulation.simulator import Simulator, brief


class FleetSimulator(Simulator):
    """An action is (fleets * n,), or under quotas (fleets * species * n,), a fleet at a time."""

    model: MultiFleet
    start_model: MultiFleet
    fishing: FleetFishing

    def __init__(
        self, scenario: Scenario, n: int, briefed: tuple[Briefing, Objective] | None = None
    ) -> None:
        briefed = briefed or brief(scenario)
        truth = as_fleets(briefed[1].truth)
        self._truth, self._shape = truth, (len(truth.fleets), len(truth.species), n)
        self.lanes = max(self._shape[:2])
        super().__init__(scenario, n, briefed)
        self._high = np.inf if self._control.sets_catch else self._high  # clipped one by one
        self._by_age = scenario.reports.catch_at_age
        # The landings of each fleet and species, and then the catch at age.
        rows = self._shape[0] * self._shape[1] + self._by_age * truth.classes
        self._details = np.zeros((len(self.reports), rows, n))
        self._age_errors = noise.ClassFactors(scenario.noise, truth.classes)
        self._held = scenario.management.quota_years

    def _new_fishing(self) -> Fishing:
        return FleetFishing(self._truth, self.n)

    def _lane_keys(self, keys: Keys) -> Keys:
        others = (branch(keys, source_id(f"lane {lane}")) for lane in range(1, self.lanes))
        return np.concatenate([keys, *others])

    def _species_factors(self, source: int) -> Array:
        return self._factors.block[source, self._row].reshape(self.lanes, -1)[: self._shape[1]]

    def _first_cpue(self, exposure: Array) -> Array:
        """Also the first details, and for a mixed fishery the catch that its fleets remember."""
        fishing = self.fishing
        fishing.quotas, exposure = None, fishing.by_fleet(exposure)
        rates = self.model.catch_rates(self.stock, exposure)
        if self._discrete:
            season = FleetFishing(self.model, self.n)
            season.effort[:] = exposure.ravel()
            self.model.advance(self.stock.copy(), season, 1.0, np.inf)
            fishing.numbers[:] = season.numbers
        fishing.marketable[:] = fishing.landings[:] = exposure[:, None] * rates
        self._write_details(0, 1.0)
        self._details[1:] = self._details[0]
        return total(rates.swapaxes(0, 1)).ravel()

    def _write_details(self, step: int, years: float) -> None:
        fleets, species, n = self._shape
        landings, numbers = np.split(self._details[step % len(self._details)], [fleets * species])
        error = self.fishing.by_fleet(self._factor(noise.CATCH_REPORT))
        np.multiply(self.fishing.landings, error[:, None], out=landings.reshape(self._shape))
        if years != 1:
            landings /= years
        if self._by_age:
            errors = self._age_errors.at(self._keys[:n], step)[:-1]
            np.multiply(self.fishing.numbers, errors, out=numbers)

    def step(self, action: Array) -> Array:
        fishing = self.fishing
        if self._control.sets_catch and 0 <= self.steps_done < self.steps:
            self._refuse_unless_finite(action)
            if fishing.quotas is None or self.steps_done % self._held == 0:
                fishing.quotas = action.clip(0, self.briefing.max_quota).reshape(self._shape)
            action = total(fishing.quotas.swapaxes(0, 1)).ravel()
        payoff = super().step(action)
        self._write_details(self.steps_done, self.briefing.step)
        if self.scenario.noise.missing:
            slot, lost = (
                self.steps_done % len(self._details),
                self._factor(noise.ARRIVAL)[: self.n] < 1,
            )
            self._details[slot][:, lost] = self._details[slot - 1][:, lost]
        return payoff

    def _set_effort(self) -> None:
        """Quotas are left to `_advance`, as the fleets meet this year's natural mortality."""
        if not self._control.sets_catch:
            super()._set_effort()

    def _advance(self) -> None:
        fishing, briefing, quotas = self.fishing, self.briefing, self.fishing.quotas
        fishing.recruits[:] = self._species_factors(noise.PROCESS)
        fishing.mortality[:] = self._species_factors(noise.MORTALITY)
        if quotas is not None:
            # Each fleet takes its quotas to be this much larger.
            fishing.quotas = quotas * fishing.by_fleet(self._factor(noise.IMPLEMENTATION))[:, None]
            fishing.effort[:] = (
                cast(SharedCatch, self.model)
                .follow_quotas(self.stock, fishing, briefing.max_effort)
                .ravel()
            )
        self.model.advance(self.stock, fishing, briefing.step, briefing.max_effort)
        fishing.quotas = quotas

    @property
    def age_report(self) -> Array:
        """The landings of each fleet and species, then any catch at age."""
        return self._details[self.slot]

    def observe(self, *, with_stock: bool = False) -> Observation:
        fleets, species, n = self._shape
        flat, details = self._observe(with_stock), self.age_report
        names = ("catch", "effort", "cpue", "missing", "licensed_effort", "last_action")
        rows = {name: getattr(flat, name).reshape(fleets, n).T for name in names}
        if self._control.sets_catch:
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
        if fishing.quotas is not None:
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
    briefed = briefed or brief(scenario)
    return (FleetSimulator if briefed[0].fleets else Simulator)(scenario, n, briefed)
