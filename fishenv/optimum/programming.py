"""The full-information optimum of a one-class stock, by stochastic dynamic programming.

The state is the time, the stock, the effort and, if shocks are correlated, the latest shock. With
X- the stock that fishing leaves and s the shock that then multiplies it,

    V(t, X, E) = max over a of mean[payoff + discount W(t, X-, E')]
    W(t, X-, E') = mean over s of V(t + 1, s X-, E')

and V at the end is the objective's closing value. Every transition comes from the simulator. W is
what is kept: a decision tries actions on the replicate's own model, and reads W where they lead.

A quota that is gentle on a large stock ends a small one, so no grid of quotas suits every state.
Under quotas the actions tried are efforts, and each stands for the catch that it takes on average.
"""

import math

import numpy as np

from fishenv._arrays import Array, total
from fishenv.grids import grid
from fishenv.grids.grid import Axis
from fishenv.grids.outcomes import action_nodes, factor_outcomes, normal_outcomes
from fishenv.models.base import Model
from fishenv.optimum.representative_models import RepresentativeModels, own_units
from fishenv.scenarios import tables
from fishenv.scenarios.values import median_of
from fishenv.simulation import noise
from fishenv.simulation.probe import Probe, probe_for
from fishenv.simulation.simulator import Simulator
from fishenv.viability.domain import Domain

_REPRESENTATIVES = 12
_WEAK_CORRELATION = 0.25  # up to which the value is nearly a straight line in the latest shock
_MOST_TABLES = 400  # a longer run reuses each table for several steps


class ValueFunction:
    """W for each representative model and step. `resolution` multiplies the nodes on every axis."""

    def __init__(self, simulator: Simulator, resolution: float = 1.0) -> None:
        self.simulator, self.scenario = simulator, simulator.scenario
        briefing, goal = simulator.briefing, self.scenario.objective
        # A viability payoff jumps at the bounds, and needs plain interpolation on a finer grid.
        self.smooth = not isinstance(goal, tables.Viability)
        self.representatives = RepresentativeModels.of(
            self.scenario, round(_REPRESENTATIVES * resolution**2)
        )
        self.units = self.units_of(self.representatives.models)
        self.discount = simulator.objective.discount**briefing.step
        least = round(5 * resolution)
        self.planned = briefing.by_effort() if briefing.control.sets_catch else briefing
        self.actions = action_nodes(
            self.planned, 0.2 / resolution, least, (2 if self.smooth else 4) * least
        )
        self._make_axes(resolution)

        sources = noise.log_factors(self.scenario.noise, briefing.step)
        self.shocks = sources["process"]
        self.shock_states = np.zeros(1)  # the latest shock, in standard deviations
        if self.shocks.sd and self.shocks.rho:
            self.shock_states = np.linspace(
                -3, 3, 7 if abs(self.shocks.rho) > _WEAK_CORRELATION else 3
            )
        both = sources["catchability"].sd and sources["implementation"].sd
        count = round((2 if self.smooth else 3 if both else 5) * resolution)
        (q, on_q), (slip, on_slip) = (
            factor_outcomes(sources[name], count) for name in ("catchability", "implementation")
        )
        self.factors = np.array(grid.every_pair(q, slip))
        self.chances = np.outer(on_q, on_slip).ravel()

        self._stride = math.ceil(simulator.steps / _MOST_TABLES)
        self._tables: dict[int, Array] = {}
        self._solve()

    def units_of(self, model: Model) -> Array:
        """Of each axis and of the score, (3, replicates)."""
        return np.array(own_units(self.scenario, model))

    def choices(self, nodes: Array) -> Array:
        """The actions to try, (fleets, tries). The first fleet's runs through `nodes` fastest."""
        return nodes[None]

    def state(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The stock and the fleets' efforts at these places on the two axes."""
        return first[None], second[None]

    def second_of(self, probe: Probe) -> Array:
        return probe.equivalent_effort()

    def _make_axes(self, resolution: float) -> None:
        scenario, briefing, models = (
            self.scenario,
            self.simulator.briefing,
            self.representatives.models,
        )
        points, (stock_unit, effort_unit, _) = models.reference_points, self.units
        start = median_of(scenario.start.stock or 0.0, scenario.draws)
        largest = max((points.virgin_stock / stock_unit).max(), start / np.median(stock_unit))
        for event in scenario.events:
            largest *= max(event.stock_factor, event.model_factors.get("k", 1.0), 1.0)
        spread = scenario.noise.process_sd / (1 - max(scenario.noise.process_rho, 0.0))
        top = 1.2 * largest * math.exp(min(4 * spread, 4.0))
        top_effort = briefing.max_effort / effort_unit.min()

        goal = scenario.objective
        # Unless it ramps or its changes cost something, effort is no part of the state.
        remembered = (
            briefing.control.ramps
            or isinstance(goal, tables.Regulation)
            or getattr(goal, "change_cost", 0) > 0
        )
        fineness = resolution / models.n**0.125
        if isinstance(goal, tables.Viability):
            fineness /= models.n**0.25 * (1 + bool(scenario.noise.process_rho))
            typical = stock_unit.mean()
            stocks, efforts = Domain.of(goal).extent(scenario.median_model(), briefing.max_effort)
            self.stocks = Axis.focused(top, stocks / typical, round(150 * fineness))
            self.second = Axis.focused(
                top_effort, efforts, round(120 * fineness) if remembered else 3
            )
            return
        knee = np.median(points.stock_msy / stock_unit), np.median(points.effort_msy / effort_unit)
        if isinstance(goal, tables.Regulation):  # near the target the cost is tiny, and errors show
            fineness *= 2 / models.n**0.2
        self.stocks = Axis.spread(top, 0.2 * knee[0], round(56 * fineness))
        self.second = Axis.spread(top_effort, knee[1], round(32 * fineness) if remembered else 3)

    def _shock_matrix(self) -> Array:
        """From V by (latest shock, stock) to W by the same."""
        source, shock_states = self.shocks, self.shock_states
        nodes, chances = normal_outcomes((21 if self.smooth else 61) if source.sd else 1)
        rho = source.rho if len(shock_states) > 1 else 0.0
        matrix = np.zeros((len(shock_states), len(self.stocks)) * 2)
        for row, shock_state in zip(matrix, shock_states, strict=True):
            for node, chance in zip(nodes, chances, strict=True):
                after = rho * shock_state + math.sqrt(1 - rho**2) * node
                shock = math.exp(
                    source.mean + source.sd * np.clip(after, -source.bound, source.bound)
                )
                reading = grid.reading_matrix(self.stocks, shock * self.stocks.nodes, self.smooth)
                shares = np.array(
                    [np.interp(after, shock_states, unit) for unit in np.eye(len(shock_states))]
                )
                row += chance * shares[None, :, None] * reading[:, None, :]
        return matrix.reshape(len(shock_states) * len(self.stocks), -1)

    def _solve(self) -> None:
        simulator, models, tries = self.simulator, self.representatives.models, len(self.actions)
        shape = (models.n, len(self.shock_states), len(self.stocks), len(self.second))
        nodes = np.array(grid.every_pair(self.stocks.nodes, self.second.nodes))
        which = np.arange(models.n).repeat(nodes.shape[1])
        stock, effort = self.state(*np.tile(nodes, models.n) * self.units[:2, which])
        actions = self.choices(self.actions)[:, None].repeat(len(which), axis=1)
        trials = Trials(self, models, which, actions.shape[2])

        end = probe_for(simulator, models, which)
        end.model, end.stock = end.model_before(simulator.steps), stock
        end.fishing.effort[:] = effort.ravel()
        closing = simulator.objective.closing_value(end) / (self.discount * self.units[2][which])
        value = np.broadcast_to(closing.reshape(models.n, 1, *shape[2:]), shape)
        shock, era = self._shock_matrix(), None
        for step in reversed(range(simulator.steps)):
            mean = shock @ value.reshape(models.n, len(shock), -1)
            later = grid.padded(self.discount * mean.reshape(shape))
            if self._kept(step) == step:
                self._tables[step] = later
            if era != (era := self._era(step)):
                payoff, x, e = (
                    part.reshape(models.n, -1, tries, *part.shape[2:])
                    for part in trials.run(step, stock, effort, actions)
                )
                by_stock = e.reshape(models.n, len(self.stocks), -1, e.shape[-1])
                same = bool(
                    self.smooth and len(actions) == 1 and (by_stock == by_stock[:, :1, :, :1]).all()
                )
            value = np.array(
                [
                    grid.best_values(table, x[i], e[i], self.chances, payoff[i], self.smooth, same)
                    for i in range(models.n)
                    for table in later[i]
                ]
            )
            value = value.reshape(*shape, -1).max(axis=-1)  # over any second fleet's actions
        self.at_start = value

    def _era(self, step: int) -> tuple[int, ...]:
        """The same for steps that have the same transitions. Creep is followed year by year."""
        length = self.simulator.briefing.step
        struck = [np.sign(step - round(event.year / length)) for event in self.scenario.events]
        return (int(step * length) if self.scenario.noise.effort_creep else 0, *struck)

    def _kept(self, step: int) -> int:
        """The step whose table serves for `step`. The last steps each have their own."""
        ending = self.simulator.steps - step <= _MOST_TABLES // 4
        return step if ending else step - step % self._stride

    def later(
        self, step: int, representative: np.ndarray, shock: Array, x: Array, e: Array
    ) -> Array:
        """The discounted W after `step`, given the shock before it."""
        table, count = self._tables[self._kept(step)], len(self.shock_states)
        table = table.reshape(-1, *table.shape[2:])
        if count == 1:
            return grid.read(table, representative, x, e, self.smooth)
        shock_state = (np.log(shock) - self.shocks.mean) / self.shocks.sd
        place = np.interp(shock_state, self.shock_states, np.arange(count))
        below = np.minimum(place.astype(int), count - 2)
        low, high = (
            grid.read(table, representative * count + below + up, x, e, self.smooth)
            for up in (0, 1)
        )
        return low + (place - below) * (high - low)


class Trials:
    """`tries` actions from each of some states, each under every outcome of the step's luck.

    State i belongs to replicate `which[i]` of `model`.
    """

    def __init__(self, values: ValueFunction, model: Model, which: np.ndarray, tries: int) -> None:
        self._values, outcomes = values, len(values.chances)
        self._shape, self.copies = (len(which), tries, outcomes), tries * outcomes
        trial = which.repeat(self.copies)
        self._probe = probe_for(values.simulator, model, trial)
        moving = [noise.CATCHABILITY, noise.IMPLEMENTATION]
        self._probe.factors[moving] = np.tile(values.factors, len(which) * tries)[:, None]
        self._units, self._at_effort = values.units_of(model)[:, trial], None
        if values.planned is not values.simulator.briefing:
            self._at_effort = probe_for(
                values.simulator, model, which.repeat(tries), values.planned
            )

    def real(self, step: int, stock: Array, effort: Array, actions: Array) -> Array:
        """`actions` as the scenario's own, flat."""
        if self._at_effort is None:
            return actions.ravel()
        probe, tries = self._at_effort, self._shape[1]
        probe.attempt(step, stock.repeat(tries, axis=1), effort.repeat(tries, axis=1), actions)
        return probe.fishing.catch / probe.briefing.step

    def run(
        self, step: int, stock: Array, effort: Array, actions: Array
    ) -> tuple[Array, Array, Array]:
        """For `actions`, (fleets, states, tries): the mean payoff, and where each outcome lies."""
        values, probe, shape = self._values, self._probe, self._shape
        start = stock.repeat(self.copies, axis=1), effort.repeat(self.copies, axis=1)
        payoff = probe.attempt(
            step, *start, self.real(step, stock, effort, actions).repeat(shape[2])
        )
        left = probe.stock
        if values.shocks.sd and getattr(values.scenario.objective, "min_stock", 0):
            payoff = np.zeros(probe.n)  # this payoff alone is read after the shock
            for shock, chance in zip(*factor_outcomes(values.shocks, 61), strict=True):
                probe.stock, probe.factors[noise.PROCESS] = left * shock, shock
                payoff += chance * probe.objective.payoff(probe)
            probe.factors[noise.PROCESS] = 1.0
        x = values.stocks.locate(left[0] / self._units[0])
        e = values.second.locate(values.second_of(probe) / self._units[1])
        return self.mean(payoff / self._units[2]), x.reshape(shape), e.reshape(shape)

    def mean(self, outcomes: Array) -> Array:
        """(states, tries), from a value for every trial."""
        by_outcome = np.moveaxis(outcomes.reshape(self._shape), 2, 0)
        return total(self._values.chances[:, None, None] * by_outcome)
