"""Rules for an invaded fishery. They fish the native stock alike, and differ on the invader."""

from abc import abstractmethod

import numpy as np

from fishenv._arrays import Array
from fishenv.models.capabilities import Invasion
from fishenv.policies.base import RuleOptions, Span
from fishenv.policies.fleets import FleetRule
from fishenv.scenarios.tables import NonNegative, Positive
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.invasion_economy import InvasionEconomy

_WEIGHT = 0.5  # of a new report, against the model's forecast


class Options(RuleOptions):
    escapement: Positive = 1.0


class InvasionRule(FleetRule):
    """Each step, the native stock is fished down to its golden rule in the space that it has."""

    needs, model_name = Invasion, "invaded"
    options_type = Options
    _fleets: Invasion

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return {"escapement": Span(0.5, 1.5)}

    def prepare(self) -> None:
        self.economy = InvasionEconomy.of(self._fleets.distinct, self.briefing.objective)

    def assess(self, obs: Observation) -> Array:
        """Each stock from its own fleet's CPUE, smoothed by the assumed model. The invader is
        unseen while nobody removes it, and is then the model's forecast alone."""
        briefing, model = self.briefing, self._fleets
        q = np.array([model.values[f"{name}.q"] for name in model.species])
        if obs.time == 0:
            guess = np.array([briefing.stock_msy + 0 * q[0], 0.01 * model.values["invader.k"]])
            self._known, self._seen = np.where(obs.missing.T, guess, obs.cpue.T / q), []
        self._seen.append(obs)
        if len(self._seen) > round(briefing.lag / briefing.step) + 1:
            self._known, fishing = self.replay(self._known, self._seen.pop(0), self._seen[0])
            spent = fishing.by_fleet(fishing.mean_effort) * briefing.step
            expected, fished = fishing.by_fleet(fishing.catch), ~obs.missing.T & (obs.catch.T > 0)
            ratio = np.divide(
                obs.cpue.T * spent, expected, out=np.ones_like(q), where=fished & (expected > 0)
            )
            self._known = self._known * (1 + _WEIGHT * (ratio - 1))
        self._known[1] = np.minimum(self._known[1], 0.999 * model.values["invader.k"])
        stock = self._known
        for before, after in zip(self._seen, self._seen[1:], strict=False):
            stock = self.replay(stock, before, after)[0]
        return stock

    def toward(self, species: int, wanted: Array | float, capacity: Array) -> Array:
        """The effort that brings a species to `wanted` in a step. It is bang-bang from far off."""
        name, stock = self._fleets.species[species], self.stock[species] + 1e-300
        r, q = (self._fleets.values[f"{name}.{key}"] for key in "rq")
        growth = r * (1 - np.sqrt(stock * wanted) / capacity)
        return ((growth + np.log(stock / (wanted + 1e-300)) / self.briefing.step) / q).clip(0)

    @abstractmethod
    def control(self) -> Array: ...

    def decide(self, obs: Observation) -> Array:
        space, best = self._fleets.space(self.stock[1]), self.economy.best_native(self.stock[1])
        fishing = (best < space) * self.toward(0, self.options.escapement * best, space)
        return self.set_efforts(obs, np.array([fishing, self.control()]))


class IgnoreInvader(InvasionRule):
    """Fish the native stock while it pays, and leave the invader alone."""

    name = "ignore-invader"

    def control(self) -> Array:
        return np.zeros_like(self.stock[1])


class ControlOptions(Options):
    control: NonNegative | None = None


class ConstantControl(InvasionRule):
    """Remove the invader at a constant effort."""

    name = "constant-control"
    options_type = ControlOptions

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        return super().spans(briefing) | {"control": Span(0.0, briefing.max_effort)}

    def prepare(self) -> None:
        super().prepare()
        steady, halving = (
            self.economy.steady_states(),
            self.economy.model.species_points.effort_msy[1],
        )
        self.settle(control=steady[0]["control"] if steady else halving.item())

    def control(self) -> Array:
        return np.full_like(self.stock[1], self.options.control)


class BangBangOptions(Options):
    invader: NonNegative | None = None
    give_up: NonNegative | None = None


class BangBang(InvasionRule):
    """Frésard and Boncoeur's policy: all effort or none, toward the singular steady state."""

    name = "bang-bang"
    options_type = BangBangOptions

    @classmethod
    def spans(cls, briefing: Briefing) -> dict[str, Span]:
        full = briefing.model.values["invader.k"].item()
        return super().spans(briefing) | {
            "invader": Span(0.01 * full, full),
            "give_up": Span(0, full),
        }

    def prepare(self) -> None:
        super().prepare()
        full = self.economy.model.values["invader.k"].item()
        levels = [state["invader"] for state in self.economy.steady_states()]
        if self.economy.costs[1] == 0:
            levels = [0.0]
        elif not levels:
            self.notes = ["There is no singular steady state, so by default it never controls."]
        self.settle(invader=levels[0] if levels else full, give_up=[*levels, full, full][1])

    def control(self) -> Array:
        needed = self.toward(1, self.options.invader, self._fleets.values["invader.k"])
        return needed * (self.stock[1] <= self.options.give_up)
