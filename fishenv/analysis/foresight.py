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
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, START_EFFORT
from fishenv.models.structured import Structured
from fishenv.scenarios import Scenario, tables
from fishenv.scenarios.values import is_drawn
from fishenv.simulation.noise import IMPLEMENTATION
from fishenv.simulation.probe import Probe
from fishenv.simulation.simulator import Simulator

_CHUNK = 500  # replicates planned at once
_NUDGE = 1e-6
_SOFTNESS = 0.01  # of a viability bound, as `Domain.margin` measures


def same_future(scenario: Scenario) -> bool:
    """Whether every replicate has the same model, start and luck."""
    given = [*scenario.model_values().values(), scenario.start.stock, scenario.start.effort]
    moving = ("process_sd", "pulse_chance", "catchability_cv", "implementation_cv")
    return not any(map(is_drawn, given)) and not any(getattr(scenario.noise, k) for k in moving)


def has_adjoint(scenario: Scenario) -> bool:
    """Whether gradients come in closed form. Differences cost a simulation for every class."""
    return (
        isinstance(scenario.median_model(), Structured)
        and not scenario.noise.hyperstability
        and isinstance(scenario.objective, tables.Yield | tables.Profit)
    )


class _Planner:
    """Paths are (steps, replicates) of the licensed effort at each step's end."""

    def __init__(self, simulator: Simulator, replicates: np.ndarray) -> None:
        self._rules, self._n = simulator.briefing, len(replicates)
        self._ramps = self._rules.action == "effort-rate"
        # With foresight, to set a quota is to set the effort that takes it.
        action, model = "effort-rate" if self._ramps else "effort", simulator.start_model
        # Paths keep to the limit on the rate, but a nudge that was clipped would hide a slope.
        limits = replace(self._rules, action=action, max_effort_rate=math.inf)
        self._probe = Probe(simulator, model, replicates, limits)
        self._probe.start_stock = simulator.start_stock[:, replicates]
        self._start_effort = simulator.fishing.effort[replicates]
        self._luck, self._weights = simulator.future_luck(replicates), simulator.objective.weights()
        goal = simulator.scenario.objective
        self._domain = Domain.of(goal) if isinstance(goal, tables.Viability) else None
        self._nudged = None
        if not has_adjoint(simulator.scenario):
            self._nudged = Probe(simulator, model, np.tile(replicates, model.classes + 3), limits)
        self._surges, self._drops = np.ones((2, simulator.steps))
        for event in simulator.scenario.events:
            self._surges[round(event.year / self._rules.step)] *= event.effort_factor
            self._drops[round(event.year / self._rules.step)] *= event.stock_factor
        self._typical = model.take(replicates).reference_points.effort_msy.clip(
            max=self._rules.max_effort
        )

    def _action(self, step: int, before: Array, after: Array) -> Array:
        if not self._ramps:
            return after
        surged = np.minimum(before * self._surges[step], self._rules.max_effort)
        return (after - surged) / self._rules.step

    def _attempt(self, probe: Probe, step: int, stock: Array, before: Array, after: Array) -> Array:
        probe.luck[: IMPLEMENTATION + 1] = np.tile(self._luck[step], probe.n // self._n)
        payoff = probe.attempt(step, stock, before, self._action(step, before, after))
        if self._domain is None:
            return payoff
        # A payoff of 0 or 1 has no slope, so the climb is on the distance outside the bounds.
        size = probe.model.size(probe.stock)
        margin = self._domain.margin(probe.fishing.effort, probe.catch_rate, size)
        return -np.log1p(np.logaddexp(0.0, 3.0 - margin / _SOFTNESS))

    def simulate(self, path: Array) -> tuple[Array, list[tuple[Array, Array]]]:
        """The score, and each step's starting stock and its fishing."""
        probe, score, history = self._probe, np.zeros(self._n), []
        stock, effort = probe.start_stock, self._start_effort
        for step, weight in enumerate(self._weights):
            score += weight * self._attempt(probe, step, stock, effort, path[step])
            history.append((stock, probe.fishing.rows.copy()))
            stock, effort = probe.stock, history[-1][1][EFFORT]
        return score + self._weights[-1] * probe.objective.closing_value(probe), history

    def _closing_slopes(self) -> Array:
        """In each class and then the effort, where the last simulation ended."""
        probe = self._probe
        base, slopes = probe.objective.closing_value(probe), []
        sizes = [*(probe.stock + 1e-3 * total(probe.stock) + 1e-100), self._typical]
        for row, size in zip([*probe.stock, probe.fishing.effort], sizes, strict=True):
            kept = row.copy()
            row += _NUDGE * size
            slopes.append((probe.objective.closing_value(probe) - base) / (_NUDGE * size))
            row[:] = kept
        return self._weights[-1] * np.array(slopes)

    def gradient(self, path: Array, history: list[tuple[Array, Array]]) -> Array:
        """Of the score that `simulate` has just given."""
        slopes = np.zeros((len(path) + 1, self._n))  # the first row is the starting effort's
        closing = self._closing_slopes()
        worth, slopes[-1] = closing[:-1], closing[-1]
        efforts = np.vstack([self._start_effort, path])
        pull_back = self._by_adjoint if self._nudged is None else self._by_differences
        for step in reversed(range(len(path))):
            worth, on_ends = pull_back(step, *history[step], efforts[step : step + 2], worth)
            slopes[step : step + 2] += on_ends
        return slopes[1:]

    def _by_adjoint(
        self, step: int, stock: Array, fishing: Array, ends: Array, worth: Array
    ) -> tuple[Array, Array]:
        """From the worth of a fish after `step` to its worth before, and the slopes of the score in
        the effort at the step's two ends."""
        probe, weight = self._probe, self._weights[step]
        model, rows = probe.model_before(step + 1), probe.fishing.rows
        assert isinstance(model, Structured)
        rows[:] = fishing
        base, slopes = probe.objective.payoff(probe).copy(), []
        nudge = _NUDGE * self._typical
        for row, size in ((CATCH, self._rules.msy), (MEAN_EFFORT, self._typical), (EFFORT, nudge)):
            rows[row] += size
            slopes.append(weight * (probe.objective.payoff(probe) - base) / size)
            rows[row] = fishing[row]
        on_catch, on_spending, on_change = slopes
        worth, on_effort = model.pull_back(
            self._drops[step] * stock, probe.fishing, worth, on_catch
        )
        on_end = on_effort + on_spending * self._luck[step, IMPLEMENTATION] + on_change
        return self._drops[step] * worth, np.array([-on_change * self._surges[step], on_end])

    def _by_differences(
        self, step: int, stock: Array, fishing: Array, ends: Array, worth: Array
    ) -> tuple[Array, Array]:
        probe, rules, classes = self._nudged, self._rules, len(stock)
        assert probe is not None
        point = np.vstack([stock, ends])
        sizes = np.vstack([stock + 1e-3 * total(stock) + 1e-100, self._typical, self._typical])
        nudges = _NUDGE * sizes
        nudges[classes:] *= np.where(ends > rules.max_effort / 2, -1, 1)
        points = np.repeat(point[:, None], classes + 3, axis=1)
        points[np.arange(classes + 2), np.arange(1, classes + 3)] += nudges
        points = points.reshape(classes + 2, -1)
        payoff = self._attempt(probe, step, points[:classes], *points[classes:])
        outcome = self._weights[step] * payoff + total(np.tile(worth, classes + 3) * probe.stock)
        outcome = outcome.reshape(classes + 3, -1)
        slopes = (outcome[1:] - outcome[0]) / nudges
        return slopes[:classes], slopes[classes:]

    def _feasible(self, wishes: Array, metric: Array) -> Array:
        rules = self._rules
        reach = rules.max_effort_rate * rules.step if self._ramps else rules.max_effort
        surges = self._surges if self._ramps else np.ones(len(wishes))
        return nearest_paths(wishes, metric, self._start_effort, surges, reach, rules.max_effort)

    def plan(self, rounds: int) -> Array:
        """Each step's action."""
        metric = np.maximum(self._weights / self._weights[0], 1e-6)
        weights = metric[:, None]
        path = self._feasible(np.full((len(metric), self._n), self._rules.target.effort), metric)
        score, history = self.simulate(path)
        slope, best, most, recent = self.gradient(path, history), path, score, [score]
        size = 0.1 * self._typical / (abs(slope / weights).max(axis=0) + 1e-300)
        for _ in range(rounds):
            trial = self._feasible(path + size * slope / weights, metric)
            reached, history = self.simulate(trial)
            trial_slope = self.gradient(trial, history)
            best, most = np.where(reached > most, trial, best), np.maximum(reached, most)
            # Barzilai and Borwein's step may lose a little, but not all of the last rounds' gains.
            taken = reached >= np.min(recent[-5:], axis=0)
            move = trial - path
            bend, length = total(move * (slope - trial_slope)), total(weights * move**2)
            natural = np.divide(length, bend, out=4 * size, where=bend > 0)
            size = np.where(taken, np.minimum(natural, 20 * size), np.minimum(natural, size / 2))
            path, slope = np.where(taken, trial, path), np.where(taken, trial_slope, slope)
            score = np.where(taken, reached, score)
            recent.append(score)
            size = np.minimum(
                size, 100 * self._typical / (abs(slope / weights).max(axis=0) + 1e-300)
            )
        fishing = np.array([rows for _, rows in self.simulate(best)[1]])
        if self._rules.action == "quota":
            return fishing[:, CATCH] / (self._rules.step * self._luck[:, IMPLEMENTATION])
        change = (fishing[:, EFFORT] - fishing[:, START_EFFORT]) / self._rules.step
        return change if self._ramps else best


def best_actions(simulator: Simulator, resolution: float = 1.0) -> Array:
    """(steps, replicates), for a simulator that has just been reset."""
    scenario, n = simulator.scenario, simulator.n
    if same_future(scenario):
        return _Planner(simulator, np.zeros(1, int)).plan(round(60 * resolution)).repeat(n, axis=1)
    chunks = np.split(np.arange(n), range(_CHUNK, n, _CHUNK))
    return np.hstack([_Planner(simulator, chunk).plan(round(30 * resolution)) for chunk in chunks])
