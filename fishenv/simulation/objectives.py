"""What a manager is asked to achieve, and how it is scored. Higher is always better.

A score is the weighted sum of each step's payoff plus a closing value for the state left at the
end. With it, neither a last-minute raid on the stock nor a last-minute rest is a way to win.
"""

import functools
import operator
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np

from fishenv._arrays import Array, total
from fishenv.errors import FishenvError
from fishenv.models.base import Fishing, Model
from fishenv.models.capabilities import Invasion
from fishenv.models.controls import Control
from fishenv.models.fleets import FleetFishing, as_fleets
from fishenv.models.golden_rule import Economics
from fishenv.models.linear import Linearisation, linearise
from fishenv.models.search import highest_peak, last_true
from fishenv.scenarios import Scenario, tables
from fishenv.simulation.closing import ClosingWorth, FleetsClosingWorth
from fishenv.simulation.invasion_economy import InvasionEconomy

CLOSING_YEARS = 10  # what a viability score loses for a stock that ends too low


class Step(Protocol):
    """What an objective reads from the simulator once a step is done."""

    model: Model
    stock: Array
    start_stock: Array
    start_effort: Array
    fishing: Fishing

    @property
    def catch_rate(self) -> Array: ...


@dataclass(frozen=True)
class Target:
    """The steady state of the assumed model that best meets the objective."""

    stock: float
    effort: float
    catch: float


class Objective(ABC):
    unit: str  # says what the score is, for tables
    discount = 1.0
    scale = 1.0  # a typical yearly payoff, which brings rewards to order one
    averaged = True  # the score is per year rather than a total

    def __init__(self, scenario: Scenario, control: Control, assumed: Model, truth: Model) -> None:
        """`truth` is the true model at its medians."""
        self._name, self._assumed, self.truth = scenario.name, assumed, truth
        self._step, self._years = scenario.management.step, scenario.management.years
        self._control, self._ramps = control, control.ramps and not truth.discrete

    def _aim_at(self, effort: Array) -> None:
        effort = np.minimum(effort, self._control.max_effort)
        stock = self._assumed.size(self._assumed.equilibrium(effort))
        self.target = Target(
            stock.item(), effort.item(), self._assumed.sustained_catch(effort).item()
        )

    @abstractmethod
    def parts(self, step: Step) -> dict[str, Array]:
        """The terms of the step's payoff, by name."""

    def payoff(self, step: Step) -> Array:
        return functools.reduce(operator.add, self.parts(step).values())

    @abstractmethod
    def closing_value(self, step: Step) -> Array:
        """Added to the last step's payoff."""

    def own_scale(self, model: Model) -> Array | float:
        """What a replicate's score is divided by, so that a large stock counts like a small one."""
        return 1.0

    def potential(self, stock: Array, effort: Array) -> Array | float:
        """A rough value of a state, which training may shape rewards with."""
        return 0.0

    def weights(self) -> Array:
        """Each step's weight in the score."""
        weights = self.discount ** (self._step * np.arange(round(self._years / self._step)))
        return weights / (self._step * weights.sum()) if self.averaged else weights


class Harvest(Objective):
    """Yield or profit, less change_cost * (dE/dt)^2 a year."""

    def __init__(self, scenario: Scenario, control: Control, assumed: Model, truth: Model) -> None:
        super().__init__(scenario, control, assumed, truth)
        table = scenario.objective
        assert isinstance(table, tables.Yield | tables.Profit)
        profit = isinstance(table, tables.Profit)
        price, cost = (table.price, table.cost) if isinstance(table, tables.Profit) else (1.0, 0.0)
        self._price, self._change_cost, self._profit = price, table.change_cost, profit
        self.discount = table.discount
        discounted = f", discounted by {self.discount:g}" if self.discount < 1 else ""
        self.unit = f"{'profit' if profit else 'catch'} a year{discounted}"
        self.scale = price * self._assumed.reference_points.msy.item() or 1.0
        self._is_catch = not (profit or table.change_cost or truth.fleets)
        self._settle(scenario, cost)

    def _economics(self) -> Economics:
        return Economics(self._price, self._cost, self.discount, self._step, self._ramps)

    def _settle(self, scenario: Scenario, cost: Any) -> None:
        """Set the cost of a unit of effort, the target and the closing worth."""
        self._cost = cost
        self._aim_at(self._assumed.best_effort(self._price, cost))
        self._worth = ClosingWorth(scenario, self.truth, self._economics(), self._control)

    def own_scale(self, model: Model) -> Array:
        return self._price * model.reference_points.msy

    def slopes(self, model: Model, fishing: Fishing) -> tuple[Array, Array | float, Array]:
        """Of the payoff: in the catch, the mean effort, and the change of effort."""
        change = -2 * self._change_cost / self._step * (fishing.effort - fishing.start_effort)
        return np.full(model.n, self._price), -self._cost * self._step, change

    def payoff(self, step: Step) -> Array:
        return step.fishing.catch if self._is_catch else super().payoff(step)

    def parts(self, step: Step) -> dict[str, Array]:
        fishing = step.fishing
        parts = {"catch": self._price * fishing.catch}
        if self._cost:
            parts["effort"] = -self._cost * self._step * fishing.mean_effort
        if self._change_cost:
            change = fishing.effort - fishing.start_effort
            parts["change"] = -self._change_cost / self._step * change**2
        return parts

    def closing_value(self, step: Step) -> Array:
        start, end = (step.start_stock, step.start_effort), (step.stock, step.fishing.effort)
        return self._worth.gained(step.model, start, end)

    def potential(self, stock: Array, effort: Array) -> Array:
        return _dot(self._worth.median.fish, stock) / self.discount**self._step


class FleetHarvest(Harvest):
    """The same over several fleets. Profit weighs each species by its own price."""

    def _values(self, model: Model) -> Array:
        model = model.distinct
        counted = np.arange(len(model.species)) < len(model.species) - model.pests
        return as_fleets(model).prices if self._profit else counted[:, None] * np.ones(model.n)

    def _best_effort(self, model: Model) -> Array:
        values, cost = self._price * self._values(model), model.mix @ self._costs
        return highest_peak(
            lambda effort: (
                total(values * as_fleets(model).sustained_by_species(effort)) - cost * effort
            ),
            model.effort_ceiling(),
        )

    def _settle(self, scenario: Scenario, cost: Any) -> None:
        assumed = as_fleets(self._assumed)
        self._costs = np.broadcast_to(cost, len(assumed.fleets)).astype(float)
        self._cost = float(assumed.mix @ self._costs)
        self._aim_at(self._best_effort(assumed))
        at_msy = assumed.sustained_by_species(assumed.reference_points.effort_msy)
        self.scale = self._price * total(self._values(assumed) * at_msy).item() or 1.0
        self._worth = FleetsClosingWorth(
            scenario, self.truth, self._economics(), self._control, self._values
        )
        invaded = self.truth.offers(Invasion)
        self._invasion = InvasionEconomy.of(invaded, scenario.objective) if invaded else None

    def closing_value(self, step: Step) -> Array:
        if self._invasion is None:
            return super().closing_value(step)
        now, then = (self._invasion.liability(stock[1]) for stock in (step.stock, step.start_stock))
        # Control is paid for all through a step, and the step's payoff is counted at its start.
        return super().closing_value(step) - self.discount ** (self._step / 2) * (now - then)

    def own_scale(self, model: Model) -> Array:
        return self._price * total(self._values(model) * as_fleets(model).species_points.msy)

    def slopes(self, model: Model, fishing: Fishing) -> tuple[Array, Array | float, Array]:
        change = -2 * self._change_cost / self._step * (fishing.effort - fishing.start_effort)
        return self._price * self._values(model), -self._costs[:, None] * self._step, change

    def parts(self, step: Step) -> dict[str, Array]:
        fishing = cast(FleetFishing, step.fishing)
        parts = {"catch": self._price * total(self._values(step.model) * total(fishing.landings))}
        if self._costs.any():
            spent = self._step * self._costs[:, None] * fishing.by_fleet(fishing.mean_effort)
            parts["effort"] = -total(spent)
        if self._change_cost:
            change = fishing.by_fleet(fishing.effort - fishing.start_effort)
            parts["change"] = -self._change_cost / self._step * total(change**2)
        return parts


class Regulation(Objective):
    """Minus half the integral of effort_weight e^2 + catch_weight y^2 + rate_weight u^2, in
    deviations from the target (Touzeau 1997, IV.6)."""

    unit = "minus the regulation cost"
    averaged = False

    def __init__(self, scenario: Scenario, control: Control, assumed: Model, truth: Model) -> None:
        super().__init__(scenario, control, assumed, truth)
        assert isinstance(scenario.objective, tables.Regulation)
        table = self._table = scenario.objective
        self._aim_at(self._target_effort())
        effort, catch = self.target.effort, self.target.catch
        self._holding_rate = linearise(self.truth, effort).holding_rate
        self.scale = 0.05 * (table.effort_weight * effort**2 + table.catch_weight * catch**2)
        self._closing = self._cost_to_go() if table.closing_cost else None

    def _target_effort(self) -> Array:
        model, stock = self._assumed, self._table.stock
        key = "effort" if stock is None else "stock"
        if stock is not None:
            effort = last_true(
                lambda e: model.size(model.equilibrium(e)) > stock,
                np.zeros(1),
                model.effort_ceiling(),
            )
        elif self._table.effort is not None:
            effort = np.array([self._table.effort])
        else:
            return model.best_effort()
        held = model.size(model.equilibrium(effort)).item()
        if held == 0 or effort == 0 or abs(held / (stock or held) - 1) > 1e-6:
            points = model.reference_points
            raise FishenvError(
                f"{self._name}: objective.{key} is not a fished equilibrium of the assumed model, "
                f"whose unfished stock is {points.virgin_stock.item():.4g} "
                f"and MSY effort {points.effort_msy.item():.4g}."
            )
        if effort > self._control.max_effort:
            raise FishenvError(
                f"{self._name}: objective.{key} needs an effort of {effort.item():.4g}, "
                f"above max_effort ({self._control.max_effort:g})."
            )
        return effort

    def _cost_to_go(self) -> tuple[Linearisation, Array]:
        """The true model near the target, and the least cost z'Pz/2 of regulating it for ever."""
        linear = linearise(self.truth, self.target.effort)
        cost = linear.cost_matrix(self._table.effort_weight, self._table.catch_weight)
        try:
            return linear, linear.cost_to_go(cost, self._table.rate_weight)
        except np.linalg.LinAlgError:
            raise FishenvError(
                f"{self._name}: no rule can hold this target with these weights, so there is no "
                "closing cost. Raise objective.effort_weight, or set closing_cost = false."
            ) from None

    def parts(self, step: Step) -> dict[str, Array]:
        fishing, table = step.fishing, self._table
        change = fishing.effort - fishing.start_effort
        catch = fishing.catch / self._step
        # Over a step, a straight line's mean square is its mean squared plus its rise squared / 12.
        effort_error = (
            fishing.mean_effort - self.target.effort
        ) ** 2 + self._ramps * change**2 / 12
        catch_error = (catch - self.target.catch) ** 2 + (step.catch_rate - catch) ** 2 / 3
        rate = fishing.action - self._holding_rate if self._ramps else change / self._step
        half = -0.5 * self._step
        return {
            "catch": half * table.catch_weight * catch_error,
            "effort": half * table.effort_weight * effort_error,
            "change": half * table.rate_weight * rate**2,
        }

    def own_scale(self, model: Model) -> Array:
        points, table = model.reference_points, self._table
        return table.effort_weight * points.effort_msy**2 + table.catch_weight * points.msy**2

    def closing_value(self, step: Step) -> Array:
        return self.potential(step.stock, step.fishing.effort)

    def potential(self, stock: Array, effort: Array) -> Array:
        if self._closing is None:
            return np.zeros(len(effort))
        linear, riccati = self._closing
        z = np.vstack([stock, effort]) - linear.point[:, None]
        return -0.5 * _dot(z, np.array([_dot(row, z) for row in riccati]))


class Viability(Objective):
    """The share of steps that end with effort, catch rate and stock inside their bounds."""

    unit = "share of time inside the bounds"

    def __init__(self, scenario: Scenario, control: Control, assumed: Model, truth: Model) -> None:
        super().__init__(scenario, control, assumed, truth)
        assert isinstance(scenario.objective, tables.Viability)
        table = scenario.objective
        self._effort, self._catch = table.effort or [0, np.inf], table.catch or [0, np.inf]
        self._min_stock, self._penalty = table.min_stock, min(CLOSING_YEARS, self._years)

        efforts, stock, catch = self._steady_states(self._assumed)
        viable = efforts[self._inside(efforts, catch, stock) & (stock > 0)]
        self._aim_at(viable[[len(viable) // 2]] if len(viable) else self._assumed.best_effort())
        _, stock, catch = self._steady_states(self.truth)
        enough = stock[catch >= self._catch[0]]
        self._floor = max(enough.min() if len(enough) and self._catch[0] else 0.0, self._min_stock)

    def _steady_states(self, model: Model) -> tuple[Array, Array, Array]:
        efforts = np.linspace(0, model.effort_ceiling().item(), 10_001)
        return efforts, model.size(model.equilibrium(efforts)), model.sustained_catch(efforts)

    def _inside(self, effort: Array, catch: Array, stock: Array) -> np.ndarray:
        inside = (self._effort[0] <= effort) & (effort <= self._effort[1])
        inside &= (self._catch[0] <= catch) & (catch <= self._catch[1])
        return inside & (stock >= self._min_stock)

    def parts(self, step: Step) -> dict[str, Array]:
        size = step.model.size(step.stock)
        return {"inside": self._step * self._inside(step.fishing.effort, step.catch_rate, size)}

    def closing_value(self, step: Step) -> Array:
        return np.where(step.model.size(step.stock) < self._floor, -self._penalty, 0.0)


def _dot(weights: Array, rows: Array) -> Array:
    """weights @ rows, but rounded the same way for any number of replicates."""
    return sum((weight * row for weight, row in zip(weights, rows, strict=True)), np.zeros(1))


def make_objective(scenario: Scenario, control: Control, assumed: Model) -> Objective:
    given = scenario, control, assumed, scenario.median_model()
    if assumed.fleets:
        return FleetHarvest(*given)
    kinds = {"yield": Harvest, "profit": Harvest, "regulation": Regulation, "viability": Viability}
    return kinds[scenario.objective.kind](*given)  # type: ignore[abstract]
