"""The best effort path for a manager who knows each replicate's stock and all its future luck.

It is for models with too many classes for dynamic programming. Each path climbs by spectral
projected gradient (Birgin, Martinez and Raydan 2000), with the gradient from the adjoint equations.
No policy could beat the best path, but a climb finds only a local optimum. So the score is a
reference, and not a bound.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from fishenv._arrays import Array, total
from fishenv.models.base import Fishing
from fishenv.models.capabilities import Adjoint
from fishenv.models.fleets import FleetFishing
from fishenv.optimum import beam
from fishenv.optimum.ramps import nearest_paths
from fishenv.scenarios import Scenario, tables
from fishenv.simulation.noise import IMPLEMENTATION, MORTALITY
from fishenv.simulation.objectives import Harvest
from fishenv.simulation.probe import Probe, probe_for
from fishenv.simulation.simulator import Simulator
from fishenv.viability.domain import Domain

_CHUNK = 500  # replicates planned at once
_NUDGE = 1e-6
_QUOTA_ROUNDS = 8
_SOFTNESS = 0.01  # of a viability bound, as `Domain.margin` measures

Trajectory = list[tuple[Array, Fishing]]  # each step's starting stock, and its fishing


def has_adjoint(scenario: Scenario) -> bool:
    """Whether gradients come in closed form. Differences cost a simulation for every class."""
    return (
        scenario.median_model().offers(Adjoint) is not None
        and not scenario.noise.hyperstability
        and isinstance(scenario.objective, tables.Yield | tables.Profit)
    )


class _Planner:
    """Paths are (steps, fleets, replicates) of the licensed effort at each step's end."""

    def __init__(self, simulator: Simulator, replicates: np.ndarray) -> None:
        self._briefing, self._n = simulator.briefing, len(replicates)
        self._ramps = self._briefing.control.ramps
        # With foresight, to set a quota is to set the effort that takes it.
        planned, model = (
            self._briefing if self._ramps else self._briefing.by_effort(),
            simulator.start_model,
        )
        # Paths keep to the limit on the rate, but a nudge that was clipped would hide a slope.
        limits = replace(planned, max_effort_rate=math.inf)
        self._probe = probe_for(simulator, model, replicates, limits)
        self._probe.start_stock = simulator.start_stock[:, replicates]
        self._start_effort = simulator.fishing.effort.reshape(-1, simulator.n)[:, replicates]
        self._probe.start_effort = self._start_effort.ravel()
        self._factors, self._weights = (
            simulator.future_factors(replicates),
            simulator.objective.weights(),
        )
        goal, self._fleets = simulator.scenario.objective, len(self._start_effort)
        self._domain = Domain.of(goal) if isinstance(goal, tables.Viability) else None
        self._nudged, self._beam = None, None
        if self._domain is not None:
            self._beam = probe_for(simulator, model, np.tile(replicates, beam.WIDTH), limits)
        if not has_adjoint(simulator.scenario):
            copies = np.tile(replicates, model.classes + 2 * self._fleets + 1)
            self._nudged = probe_for(simulator, model, copies, limits)
        self._surges, self._drops = np.ones((2, simulator.steps))
        for event in simulator.scenario.events:
            self._surges[round(event.year / self._briefing.step)] *= event.effort_factor
            self._drops[round(event.year / self._briefing.step)] *= event.stock_factor
        self._typical = min(self._briefing.effort_msy, self._briefing.max_effort)

    def _attempt(self, probe: Probe, step: int, stock: Array, before: Array, after: Array) -> Array:
        probe.factors[: MORTALITY + 1] = np.tile(self._factors[step], probe.n // self._n)
        surged = np.minimum(before * self._surges[step], self._briefing.max_effort)
        action = (after - surged) / self._briefing.step if self._ramps else after
        return probe.attempt(step, stock, before, action)

    def _smoothed(self, probe: Probe, payoff: Array) -> Array:
        """A payoff of 0 or 1 has no slope, so the climb is on the distance outside the bounds."""
        if self._domain is None:
            return payoff
        size = probe.model.size(probe.stock)
        margin = self._domain.margin(probe.fishing.effort, probe.catch_rate, size)
        return -np.log1p(np.logaddexp(0.0, 3.0 - margin / _SOFTNESS))

    def _within_quota(self, step: int, stock: Array, before: Array, after: Array) -> Array:
        """The step's payoff, once `after` has been cut to what the largest quota takes."""
        probe, briefing = self._probe, self._briefing
        payoff = self._attempt(probe, step, stock, before, after)
        most = briefing.max_quota * briefing.step * self._factors[step, IMPLEMENTATION, 0]
        for _ in range(_QUOTA_ROUNDS if briefing.control.sets_catch and not briefing.fleets else 0):
            if not (over := probe.fishing.catch > most).any():
                break
            # Catch rises more slowly than effort, so the cut must be deeper than the excess.
            after[0, over] *= (most[over] / probe.fishing.catch[over]) ** 1.3 * (1 - 1e-4)
            payoff = self._attempt(probe, step, stock, before, after)
        return payoff

    def simulate(self, path: Array) -> tuple[Array, Trajectory, Array]:
        """The score that is climbed, the history, and the real score. It may lower `path`."""
        probe, scores, trajectory = self._probe, np.zeros((2, self._n)), []
        stock, effort = probe.start_stock, self._start_effort
        for step, weight in enumerate(self._weights):
            payoff = self._within_quota(step, stock, effort, path[step])
            scores += weight * np.array([self._smoothed(probe, payoff), payoff])
            trajectory.append((stock, probe.fishing.copy()))
            stock, effort = probe.stock, trajectory[-1][1].effort.reshape(-1, self._n)
        scores += self._weights[-1] * probe.objective.closing_value(probe)
        return scores[0], trajectory, scores[1]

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

    def gradient(self, path: Array, trajectory: Trajectory) -> Array:
        """Of the score that `simulate` has just given."""
        efforts = np.concatenate([self._start_effort[None], path])
        slopes, closing = np.zeros_like(efforts), self._closing_slopes()
        worth, slopes[-1] = closing[: -self._fleets], closing[-self._fleets :]
        pull_back = self._by_adjoint if self._nudged is None else self._by_differences
        for step in reversed(range(len(path))):
            worth, on_ends = pull_back(step, *trajectory[step], efforts[step : step + 2], worth)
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
        assert isinstance(goal, Harvest)
        on_catch, on_spending, on_change = goal.slopes(model, fishing)
        on_change, drop = weight * on_change.reshape(-1, self._n), self._drops[step]
        worth, on_effort = cast(Adjoint, model).pull_back(
            drop * stock, fishing, worth, weight * on_catch
        )
        on_spending = weight * on_spending * self._factors[step, IMPLEMENTATION, : self._fleets]
        return drop * worth, np.array(
            [-on_change * self._surges[step], on_effort + on_spending + on_change]
        )

    def _by_differences(
        self, step: int, stock: Array, fishing: Fishing, ends: Array, worth: Array
    ) -> tuple[Array, Array]:
        probe, classes, ends = self._nudged, len(stock), ends.reshape(-1, self._n)
        assert probe is not None
        nudges = self._sizes(stock, len(ends))
        nudges[classes:] *= np.where(ends > self._briefing.max_effort / 2, -1, 1)
        count = len(nudges)
        points = np.repeat(np.vstack([stock, ends])[:, None], count + 1, axis=1)
        points[np.arange(count), np.arange(1, count + 1)] += nudges
        parts = np.split(points.reshape(count, -1), [classes, classes + self._fleets])
        payoff = self._smoothed(probe, self._attempt(probe, step, parts[0], parts[1], parts[2]))
        outcome = self._weights[step] * payoff + total(np.tile(worth, count + 1) * probe.stock)
        outcome = outcome.reshape(count + 1, -1)
        slopes = (outcome[1:] - outcome[0]) / nudges
        return slopes[:classes], slopes[classes:]

    def _feasible(self, wishes: Array, metric: Array) -> Array:
        briefing = self._briefing
        reach = briefing.max_effort_rate * briefing.step if self._ramps else briefing.max_effort
        surges = self._surges if self._ramps else np.ones(len(wishes))
        flat, start = wishes.reshape(len(wishes), -1), self._start_effort.ravel()
        return nearest_paths(flat, metric, start, surges, reach, briefing.max_effort).reshape(
            wishes.shape
        )

    def _reach(self, step: int, before: Array) -> tuple[Array, Array]:
        briefing = self._briefing
        surged = np.minimum(before * self._surges[step], briefing.max_effort)
        reach = briefing.control.reach
        return np.maximum(surged - reach, 0.0), np.minimum(surged + reach, briefing.max_effort)

    def _starts(self) -> Iterator[Array]:
        """Paths to climb from, or efforts by (fleets, 1) to hold. The score has several peaks if
        there is an invader to fight or give up on, or bounds to keep inside."""
        briefing, probe = self._briefing, self._beam
        for efforts in briefing.model.trial_efforts(briefing.target.effort):
            yield efforts[:, None]
        if probe is not None and self._domain is not None:
            start, attempt = (
                (self._probe.start_stock, self._start_effort[0]),
                partial(self._attempt, probe),
            )
            yield beam.best_path(probe, self._domain, attempt, self._reach, *start)[:, None]

    def climb(self, start: Array, rounds: int) -> tuple[Array, Array]:
        """The best path found from one of `_starts`, and its score."""
        metric = np.maximum(self._weights / self._weights[0], 1e-6)
        weights = metric[:, None, None]
        path = self._feasible(start + np.zeros((len(metric), self._fleets, self._n)), metric)
        score, trajectory, most = self.simulate(path)
        slope, best, recent = self.gradient(path, trajectory), path, [score]

        def stride(share: float) -> Array:
            return share * self._typical / (abs(slope / weights).max(axis=(0, 1)) + 1e-300)

        size = stride(0.1)
        for _ in range(rounds):
            trial = self._feasible(path + size * slope / weights, metric)
            reached, trajectory, real = self.simulate(trial)
            trial_slope = self.gradient(trial, trajectory)
            best, most = np.where(real > most, trial, best), np.maximum(real, most)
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
        """Each step's action."""
        briefing, climbs = self._briefing, (self.climb(start, rounds) for start in self._starts())
        path, score = next(climbs)
        for other, reached in climbs:
            path, score = np.where(reached > score, other, path), np.maximum(reached, score)
        if not (self._ramps or briefing.control.sets_catch):
            return path
        steps = [fishing for _, fishing in self.simulate(path)[1]]
        if self._ramps:
            return (
                np.reshape([one.effort - one.start_effort for one in steps], path.shape)
                / briefing.step
            )
        if briefing.fleets:  # what each fleet would land of each species while a quota stands
            slips = self._factors[:, IMPLEMENTATION, : self._fleets, None]
            landed = np.array([cast(FleetFishing, one).marketable for one in steps]) / slips
            periods = np.split(landed, range(0, len(landed), briefing.quota_years)[1:])
            return np.concatenate([[total(years) / len(years)] * len(years) for years in periods])
        return np.reshape([one.catch for one in steps], path.shape) / (
            briefing.step * self._factors[:, IMPLEMENTATION]
        )


def best_actions(simulator: Simulator, resolution: float = 1.0) -> Array:
    """For a simulator that has just been reset: (steps, fleets, replicates), and with a quota for
    each species, (steps, fleets, species, replicates)."""
    scenario, n = simulator.scenario, simulator.n
    if scenario.has_one_future():
        return _Planner(simulator, np.zeros(1, int)).plan(round(60 * resolution)).repeat(n, axis=-1)
    chunks = np.split(np.arange(n), range(_CHUNK, n, _CHUNK))
    plans = [_Planner(simulator, chunk).plan(round(30 * resolution)) for chunk in chunks]
    return np.concatenate(plans, axis=-1)
