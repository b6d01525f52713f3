"""The best effort path for a manager who knows each replicate's stock and all its future luck.

No policy can know that much, so its score bounds theirs. It is for models with too many classes for
dynamic programming. Each path climbs by spectral projected gradient (Birgin, Martinez and Raydan
2000), with the gradient from the adjoint equations. That finds a local optimum.
"""

import math
from dataclasses import replace

import numpy as np

from fishenv._arrays import Array, total
from fishenv.analysis.domain import Domain
from fishenv.analysis.ramps import nearest_paths
from fishenv.models.base import Fishing
from fishenv.models.invaded import Invaded
from fishenv.models.mixed import Mixed
from fishenv.models.structured import Structured
from fishenv.scenarios import Scenario, tables
from fishenv.scenarios.values import is_drawn
from fishenv.simulation.noise import IMPLEMENTATION, MORTALITY
from fishenv.simulation.objectives import Harvest
from fishenv.simulation.probe import Probe, probe_for
from fishenv.simulation.simulator import Simulator

_CHUNK = 500  # replicates planned at once
_NUDGE = 1e-6
_SOFTNESS = 0.01  # of a viability bound, as `Domain.margin` measures

History = list[tuple[Array, Fishing]]  # each step's starting stock, and its fishing


def same_future(scenario: Scenario) -> bool:
    """Whether every replicate has the same model, start and luck."""
    given = [*scenario.model_values().values(), scenario.start.stock, scenario.start.effort]
    moving = ("process_sd", "pulse_chance", "catchability_cv", "implementation_cv", "mortality_cv")
    return not any(map(is_drawn, given)) and not any(getattr(scenario.noise, k) for k in moving)


def has_adjoint(scenario: Scenario) -> bool:
    """Whether gradients come in closed form. Differences cost a simulation for every class."""
    return (
        isinstance(scenario.median_model(), Structured | Mixed)
        and not scenario.noise.hyperstability
        and isinstance(scenario.objective, tables.Yield | tables.Profit)
    )


class _Planner:
    """Paths are (steps, fleets, replicates) of the licensed effort at each step's end."""

    def __init__(self, simulator: Simulator, replicates: np.ndarray) -> None:
        self._rules, self._n = simulator.briefing, len(replicates)
        self._ramps = self._rules.action == "effort-rate"
        # With foresight, to set a quota is to set the effort that takes it.
        action, model = "effort-rate" if self._ramps else "effort", simulator.start_model
        # Paths keep to the limit on the rate, but a nudge that was clipped would hide a slope.
        limits = replace(self._rules, action=action, max_effort_rate=math.inf)
        self._probe = probe_for(simulator, model, replicates, limits)
        self._probe.start_stock = simulator.start_stock[:, replicates]
        self._start_effort = simulator.fishing.effort.reshape(-1, simulator.n)[:, replicates]
        self._luck, self._weights = simulator.future_luck(replicates), simulator.objective.weights()
        goal, self._fleets = simulator.scenario.objective, len(self._start_effort)
        self._domain = Domain.of(goal) if isinstance(goal, tables.Viability) else None
        self._nudged = None
        if not has_adjoint(simulator.scenario):
            copies = np.tile(replicates, model.classes + 2 * self._fleets + 1)
            self._nudged = probe_for(simulator, model, copies, limits)
        self._surges, self._drops = np.ones((2, simulator.steps))
        for event in simulator.scenario.events:
            self._surges[round(event.year / self._rules.step)] *= event.effort_factor
            self._drops[round(event.year / self._rules.step)] *= event.stock_factor
        self._typical = min(self._rules.effort_msy, self._rules.max_effort)

    def _attempt(self, probe: Probe, step: int, stock: Array, before: Array, after: Array) -> Array:
        probe.luck[: MORTALITY + 1] = np.tile(self._luck[step], probe.n // self._n)
        surged = np.minimum(before * self._surges[step], self._rules.max_effort)
        action = (after - surged) / self._rules.step if self._ramps else after
        payoff = probe.attempt(step, stock, before, action)
        if self._domain is None:
            return payoff
        # A payoff of 0 or 1 has no slope, so the climb is on the distance outside the bounds.
        size = probe.model.size(probe.stock)
        margin = self._domain.margin(probe.fishing.effort, probe.catch_rate, size)
        return -np.log1p(np.logaddexp(0.0, 3.0 - margin / _SOFTNESS))

    def simulate(self, path: Array) -> tuple[Array, History]:
        probe, score, history = self._probe, np.zeros(self._n), []
        stock, effort = probe.start_stock, self._start_effort
        for step, weight in enumerate(self._weights):
            score += weight * self._attempt(probe, step, stock, effort, path[step])
            history.append((stock, probe.fishing.copy()))
            stock, effort = probe.stock, history[-1][1].effort.reshape(-1, self._n)
        return score + self._weights[-1] * probe.objective.closing_value(probe), history

    def _sizes(self, stock: Array, efforts: int) -> Array:
        """How far to nudge each class, and then so many efforts."""
        rows = [stock + 1e-3 * total(stock) + 1e-100, np.full((efforts, self._n), self._typical)]
        return _NUDGE * np.vstack(rows)

    def _closing_slopes(self) -> Array:
        """In each class and then each effort, where the last simulation ended."""
        probe = self._probe
        base, slopes = probe.objective.closing_value(probe), []
        rows = [*probe.stock, *probe.fishing.effort.reshape(-1, self._n)]
        for row, nudge in zip(rows, self._sizes(probe.stock, self._fleets), strict=True):
            kept = row.copy()
            row += nudge
            slopes.append((probe.objective.closing_value(probe) - base) / nudge)
            row[:] = kept
        return self._weights[-1] * np.array(slopes)

    def gradient(self, path: Array, history: History) -> Array:
        """Of the score that `simulate` has just given."""
        efforts = np.concatenate([self._start_effort[None], path])
        slopes, closing = np.zeros_like(efforts), self._closing_slopes()
        worth, slopes[-1] = closing[: -self._fleets], closing[-self._fleets :]
        pull_back = self._by_adjoint if self._nudged is None else self._by_differences
        for step in reversed(range(len(path))):
            worth, on_ends = pull_back(step, *history[step], efforts[step : step + 2], worth)
            slopes[step : step + 2] += on_ends.reshape(2, self._fleets, -1)
        return slopes[1:]

    def _by_adjoint(
        self, step: int, stock: Array, fishing: Fishing, ends: Array, worth: Array
    ) -> tuple[Array, Array]:
        """From the worth of a fish after `step` to its worth before, and the slopes of the score in
        the efforts at the step's two ends."""
        model, goal, weight = (
            self._probe.model_before(step + 1),
            self._probe.objective,
            self._weights[step],
        )
        assert isinstance(model, Structured | Mixed)
        assert isinstance(goal, Harvest)
        on_catch, on_spending, on_change = goal.slopes(model, fishing)
        on_change, drop = weight * on_change.reshape(-1, self._n), self._drops[step]
        worth, on_effort = model.pull_back(drop * stock, fishing, worth, weight * on_catch)
        on_spending = weight * on_spending * self._luck[step, IMPLEMENTATION, : self._fleets]
        return drop * worth, np.array(
            [-on_change * self._surges[step], on_effort + on_spending + on_change]
        )

    def _by_differences(
        self, step: int, stock: Array, fishing: Fishing, ends: Array, worth: Array
    ) -> tuple[Array, Array]:
        probe, classes, ends = self._nudged, len(stock), ends.reshape(-1, self._n)
        assert probe is not None
        nudges = self._sizes(stock, len(ends))
        nudges[classes:] *= np.where(ends > self._rules.max_effort / 2, -1, 1)
        count = len(nudges)
        points = np.repeat(np.vstack([stock, ends])[:, None], count + 1, axis=1)
        points[np.arange(count), np.arange(1, count + 1)] += nudges
        parts = np.split(points.reshape(count, -1), [classes, classes + self._fleets])
        payoff = self._attempt(probe, step, parts[0], parts[1], parts[2])
        outcome = self._weights[step] * payoff + total(np.tile(worth, count + 1) * probe.stock)
        outcome = outcome.reshape(count + 1, -1)
        slopes = (outcome[1:] - outcome[0]) / nudges
        return slopes[:classes], slopes[classes:]

    def _feasible(self, wishes: Array, metric: Array) -> Array:
        rules = self._rules
        reach = rules.max_effort_rate * rules.step if self._ramps else rules.max_effort
        surges = self._surges if self._ramps else np.ones(len(wishes))
        flat, start = wishes.reshape(len(wishes), -1), self._start_effort.ravel()
        return nearest_paths(flat, metric, start, surges, reach, rules.max_effort).reshape(
            wishes.shape
        )

    def climb(self, efforts: Array, rounds: int) -> tuple[Array, Array]:
        """The best path found from each fleet's constant effort, and its score."""
        metric = np.maximum(self._weights / self._weights[0], 1e-6)
        weights = metric[:, None, None]
        path = self._feasible(np.tile(efforts[:, None], (len(metric), 1, self._n)), metric)
        score, history = self.simulate(path)
        slope, best, most, recent = self.gradient(path, history), path, score, [score]

        def stride(share: float) -> Array:
            return share * self._typical / (abs(slope / weights).max(axis=(0, 1)) + 1e-300)

        size = stride(0.1)
        for _ in range(rounds):
            trial = self._feasible(path + size * slope / weights, metric)
            reached, history = self.simulate(trial)
            trial_slope = self.gradient(trial, history)
            best, most = np.where(reached > most, trial, best), np.maximum(reached, most)
            # Barzilai and Borwein's step may lose a little, but not all of the last rounds' gains.
            taken = reached >= np.min(recent[-5:], axis=0)
            move = trial - path
            bend, length = (
                total(total(move * (slope - trial_slope))),
                total(total(weights * move**2)),
            )
            natural = np.divide(length, bend, out=4 * size, where=bend > 0)
            size = np.minimum(natural, np.where(taken, 20 * size, size / 2))
            path, slope = np.where(taken, trial, path), np.where(taken, trial_slope, slope)
            score, size = np.where(taken, reached, score), np.minimum(size, stride(100))
            recent.append(score)
        return best, most

    def plan(self, rounds: int) -> Array:
        """Each step's action, but for a mixed fishery under quotas, its efforts."""
        rules, model = self._rules, self._rules.model
        efforts = rules.target.effort * getattr(model, "mix", np.ones(1))
        path, score = self.climb(efforts, rounds)
        if isinstance(model, Invaded):  # controlling and giving up are separate peaks
            holding = 1.8 * model.species_points.effort_msy[1, 0]
            other, reached = self.climb(np.array([efforts[0], holding]), rounds)
            path = np.where(reached > score, other, path)
        if rules.action == "effort" or (rules.action == "quota" and rules.fleets):
            return path
        steps = [fishing for _, fishing in self.simulate(path)[1]]
        if self._ramps:
            return (
                np.reshape([one.effort - one.start_effort for one in steps], path.shape)
                / rules.step
            )
        return np.reshape([one.catch for one in steps], path.shape) / (
            rules.step * self._luck[:, IMPLEMENTATION]
        )


def best_actions(simulator: Simulator, resolution: float = 1.0) -> Array:
    """(steps, fleets, replicates), for a simulator that has just been reset."""
    scenario, n = simulator.scenario, simulator.n
    if same_future(scenario):
        return _Planner(simulator, np.zeros(1, int)).plan(round(60 * resolution)).repeat(n, axis=2)
    chunks = np.split(np.arange(n), range(_CHUNK, n, _CHUNK))
    plans = [_Planner(simulator, chunk).plan(round(30 * resolution)) for chunk in chunks]
    return np.concatenate(plans, axis=2)
