"""The management cycle of a mixed fishery (Touzeau 1997, figure I.13), and its baseline.

    catch at age -> VPA -> a harvest rule for each species -> its quota -> each fleet's share

Fleets keep the shares of each species that they landed in the first report.
"""

from collections import deque
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishenv._arrays import Array, total
from fishenv.assessment.cohorts import Method, reconstruct
from fishenv.errors import FishenvError
from fishenv.models.capabilities import SharedCatch
from fishenv.policies.base import RuleOptions, Span
from fishenv.policies.fleets import FleetRule
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation

_CLOSED = 0.05  # of an age's F at MSY. Under it, a year's catch is too thin to tune a VPA on.


class StatusQuoOptions(RuleOptions):
    multiplier: NonNegative = 1.0


class StatusQuo(FleetRule):
    """Hold a mixed fishery's quotas at its first landings, or its efforts where they began."""

    name = "status-quo"
    needs, model_name = SharedCatch, "mixed"
    options_type = StatusQuoOptions

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"multiplier": Span(0.0, 2.0)}

    def prepare(self) -> None:
        """It has nothing to work out."""

    def assess(self, obs: Observation) -> Array:
        return np.zeros(0)

    def decide(self, obs: Observation) -> Array:
        if obs.time == 0:
            self._first = obs
        if self.briefing.control.sets_catch:
            return self.options.multiplier * self._first.landings
        return self.set_efforts(obs, self.options.multiplier * self._first.licensed_effort.T)


class CycleOptions(RuleOptions):
    multiplier: Positive = 1.0
    trigger: Positive = 0.5
    limit: NonNegative = 0.3
    monitoring: Annotated[float, Field(ge=0, le=1)] = 0.1
    balance: Annotated[float, Field(ge=0, le=1)] = 0.0
    method: Literal["exact", "pope"] = "pope"
    years: Annotated[int, Field(ge=2, le=100)] = 8


class VpaCycle(FleetRule):
    """Assess each species by VPA, set its quota by ICES's MSY rule, and share it out."""

    name = "vpa-cycle"
    needs, model_name = SharedCatch, "mixed"
    options_type = CycleOptions
    _fleets: SharedCatch

    @classmethod
    def suits(cls, briefing: Briefing) -> bool:
        model = briefing.model.offers(SharedCatch)
        enough = model is not None and all(one.classes >= 3 for one in model.alone)
        return enough and briefing.reports.catch_at_age

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {
            "multiplier": Span(0.2, 2.0),
            "trigger": Span(0.2, 2.5),
            "balance": Span(0, 1),
        }

    def prepare(self) -> None:
        briefing, model = self.briefing, self._fleets.distinct
        if self._estimator is None and not self.suits(briefing):
            raise FishenvError("A VPA needs reports.catch_at_age = true, and three ages or more.")
        self._model, self._reports = model, deque[tuple[Array, Array]](maxlen=self.options.years)
        self._points = model.species_points

    def assess(self, obs: Observation) -> Array:
        """Until there are `years` of reports, the first stands for the years before it."""
        briefing, model = self.briefing, self._model
        assert obs.catch_at_age is not None
        fished = total(model.exposure * obs.effort.T[:, None])
        self._reports.extend(
            [(obs.catch_at_age.T, fished)] * (self.options.years if obs.time == 0 else 1)
        )
        lag = round(min(briefing.lag, obs.time))
        if obs.time == 0:
            self._known = model.equilibrium(obs.effort.mean(axis=1))
        # In a year with no decision, or too little fishing to assess, the model carries the stock
        # on.
        reported = obs.time > briefing.lag
        if reported:
            self._known = self.project(self._known, obs.effort.T)[0]
        if round(obs.time) % briefing.quota_years == 0:
            for index, ages in enumerate(model.ages):
                self._known[ages] = self._by_vpa(index, reported)
        stock = self._known
        for _ in range(lag):
            stock = self.project(stock, obs.licensed_effort.T)[0]
        return stock

    def _by_vpa(self, index: int, survivors: bool) -> Array:
        """One species after the last reported year. The first report is of the start itself."""
        ages, one = self._model.ages[index], self._model.alone[index]
        catch, effort = np.ascontiguousarray(
            np.array(self._reports)[:, :, ages].transpose(1, 3, 0, 2)
        )
        q, plus = one.values["q"][:, 0], bool(one.values["plus_group"].item())
        last, mortality = len(q) - 1 - plus, one.values["mortality"][:, 0]
        ratio = q[last] / q[last - 1] if q[last - 1] > 0 else 1.0
        how = Method(
            self.options.method == "pope", plus, 1, ratio, len(self._reports) - 1, 40, 1e-3
        )
        years = catch.shape[1]
        start = np.maximum(effort[:, -1], 1e-3)
        numbers, fishing, _ = reconstruct(
            catch, np.tile(mortality, (years, 1)), effort, start, np.full(years, np.nan), how
        )
        numbers, left = numbers[:, -1].T, (numbers * np.exp(-fishing - mortality))[:, -1].T
        seen = _CLOSED * (q * self._points.effort_msy[index, 0])[:, None] < effort[:, -1].T
        if not survivors:
            return np.where(seen, numbers, self._known[ages])
        stock = self._known[ages].copy()
        moved, known = left[:-1].copy(), seen[:-1].copy()
        moved[-1] += plus * left[-1]
        stock[1:] = np.where(known, moved, stock[1:])
        return stock

    def _levels(self) -> Array:
        """The effort of every fleet that each species' rule allows, (species, replicates)."""
        options, status = self.options, self._fleets.sizes(self.stock) / self._points.stock_msy
        share = np.minimum(status / options.trigger, 1.0) * (status >= options.limit)
        own = options.multiplier * self._points.effort_msy * np.maximum(share, options.monitoring)
        return own + options.balance * (own.min(axis=0) - own)

    def _quotas(self) -> Array:
        """Each species' mean landings at its level, over the years that the quota will stand."""
        quotas, years = [], self.briefing.quota_years
        for one, ages, level in zip(
            self._fleets.alone, self._model.ages, self._levels(), strict=True
        ):
            stock, landed = self.stock[ages], np.zeros_like(level)
            for _ in range(years):
                landed += level * one.cpue(stock, level) / years
                stock = stock + one.derivative(stock, level)
            quotas.append(landed)
        return np.array(quotas)

    def within_limits(self, obs: Observation, action: Array) -> Array:
        """They were put on each species' advice."""
        return action

    def decide(self, obs: Observation) -> Array:
        briefing, options = self.briefing, self.options
        assert obs.landings is not None
        by_quota, landings = briefing.control.sets_catch, np.moveaxis(obs.landings, 0, 2)
        if obs.time == 0:
            usual = self._model.catch_rates(
                self._model.equilibrium(np.zeros(1)), self._model.mix[:, None]
            )
            basis = np.where(total(landings) > 0, landings, usual)
            self._shares = basis / total(basis)
            self._advice = total(landings) if by_quota else obs.licensed_effort.T
        if round(obs.time) % briefing.quota_years == 0:
            # Effort cannot be aimed at a species, so under effort control the weakest sets it.
            advice = (
                self._quotas()
                if by_quota
                else self._levels().min(axis=0) * self._model.mix[:, None]
            )
            self._advice = options.limited(advice, self._advice, briefing.quota_years)
            self._advice = np.minimum(self._advice, options.max_catch or np.inf)
        if by_quota:
            return np.moveaxis(self._shares * self._advice, 2, 0)
        return self.set_efforts(obs, self._advice)
