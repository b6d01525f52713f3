"""The one simulator behind the environments and the comparisons."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fishenv._arrays import Array, Keys, aligned_zeros, to_rows
from fishenv.errors import FishenvError
from fishenv.models.base import Fishing
from fishenv.models.capabilities import Cohorts
from fishenv.scenarios import Scenario
from fishenv.scenarios.tables import Event
from fishenv.scenarios.values import is_drawn, median_of
from fishenv.simulation import kernels, noise
from fishenv.simulation.age_reports import AgeReports
from fishenv.simulation.briefing import Briefing, CatchHistory, Observation
from fishenv.simulation.draws import draw, draw_faults, draw_model
from fishenv.simulation.effort_estimate import EffortEstimate
from fishenv.simulation.objectives import Objective, make_objective
from fishenv.simulation.prior import Prior

_MAX_CROWDING = 100.0  # the most that hyperstability multiplies catchability by


def brief(scenario: Scenario) -> tuple[Briefing, Objective]:
    """Settle the limits that the scenario leaves open, and the objective's target."""
    model, management = scenario.assumed_model(), scenario.management
    points = {name: value.item() for name, value in vars(model.reference_points).items()}
    start = float(np.max(median_of(scenario.start.effort, scenario.draws)))
    max_effort = management.max_effort or max(4 * points["effort_msy"], 2 * start)
    max_rate = management.max_effort_rate or points["effort_msy"] / 4
    max_quota = management.max_quota or 4 * points["msy"]
    control = management.control(management.step, max_effort, max_rate, max_quota)
    objective = make_objective(scenario, control, model)
    believed = scenario.assumed_stock()
    briefing = Briefing(
        model=model,
        **points,
        objective=scenario.objective,
        target=objective.target,
        action=management.action,
        step=management.step,
        years=management.years,
        lag=scenario.noise.lag,
        max_effort=max_effort,
        max_effort_rate=max_rate,
        max_quota=max_quota,
        risk=scenario.risk,
        history=CatchHistory.of(scenario.history),
        reports=scenario.reports,
        fleets=model.fleets,
        species=model.species,
        quota_years=management.quota_years,
        noise=scenario.assumed_noise(),
        estimator_options=scenario.estimators,
        policy_options=scenario.policies,
        max_increase=management.max_increase,
        max_decrease=management.max_decrease,
        prior=Prior.of(scenario),
        start_stock=None if believed is None else np.array(believed).reshape(-1),
    )
    return briefing, objective


class Simulator:
    """`n` replicates of a scenario, in step with each other. Call `reset`, then `step`.

    Its arrays are reused from step to step: copy what you keep. `fishing.effort` is the licensed
    effort; implementation error makes the true one, `effort`, differ from it.
    """

    lanes = 1  # of luck, side by side in the factors
    _begin_step: Callable[..., bool] = staticmethod(kernels.begin_step)
    _end_step: Callable[..., bool] = staticmethod(kernels.end_step)

    def __init__(
        self, scenario: Scenario, n: int, briefed: tuple[Briefing, Objective] | None = None
    ) -> None:
        self.scenario, self.n = scenario, n
        self.briefing, self.objective = briefed or brief(scenario)
        self.steps = scenario.management.steps
        self.episodes, self.steps_done = 0, -1
        self.fishing, truth = self._new_fishing(), self.objective.truth
        self._control, self._ramps = self.briefing.control, self.briefing.control.ramps

        step, errors = self.briefing.step, scenario.noise
        self._noisy_recruits, self._columns = truth.noisy_recruits, len(self.fishing.effort)
        self._factors = self._new_factors(n)
        recalled = scenario.history and scenario.history.is_first_report
        self._lag, self._gaps = (
            round(errors.lag / step),
            bool(errors.lag or errors.missing or recalled),
        )
        # A ring of the latest reports. The one in `slot` has just reached the manager.
        self.slot, self._slots = 0, self._lag + 2
        self.reports = aligned_zeros(self._slots, 4, self._columns)
        self._low, self._high = self.briefing.action_range
        self._limits_change = {self.briefing.max_increase, self.briefing.max_decrease} != {None}
        self._creep, self._hyperstability = map(bool, scenario.faults())
        self._draws_faults = any(map(is_drawn, scenario.faults()))
        self.faults: Any = median_of(scenario.faults(), scenario.draws)  # or each replicate's
        self._exact = not (errors.implementation_cv or errors.implementation_bias)
        varied = errors.catchability_cv or self._creep or self._hyperstability
        self._steady_power = self._exact and not varied
        self._events: dict[int, list[Event]] = {}
        for event in scenario.events:
            self._events.setdefault(round(event.year / step), []).append(event)
        drawn = any(map(is_drawn, scenario.model_values().values()))
        self._discrete, self._shocked = truth.discrete, truth.shocked
        detailed = any(asked for _, asked in scenario.reports)
        self._ages: AgeReports | None = None
        if detailed and truth.offers(Cohorts) is not None:
            self._ages = AgeReports(scenario, truth.classes, len(self.reports), n)
        own_way = truth.moves_own_effort and not self._control.sets_catch
        self._estimates_effort = own_way and not errors.reports_exact_effort
        self._effort_estimate: EffortEstimate | None = None
        self._fixed_start: tuple[Array, Array] | None = None
        self._shared_model = None if drawn else truth.repeated(n)

    def lift_action_limits(self) -> None:
        """For an action that is the sum of several agents', each of which was within them."""
        self._low, self._high = -np.inf, np.inf

    def trust_actions(self) -> None:
        """Makes a small batch's step quicker, for a caller whose every action is a flat, contiguous
        array of float64, and who never replaces `stock`."""
        self._begin_step, self._end_step = kernels.direct_steps()

    def _new_fishing(self) -> Fishing:
        return Fishing(self.n)

    def _new_factors(self, n: int) -> noise.Factors:
        errors, step = self.scenario.noise, self.briefing.step
        return noise.Factors(errors, step, self.steps, self.lanes * n, self._noisy_recruits)

    def _lane_keys(self, keys: Keys) -> Keys:
        return keys

    def _factor(self, source: int) -> Array:
        """This step's factor, for each column of `fishing`."""
        return self._factors.block[source, self._row, : self._columns]

    def _draw_start(self, keys: Keys) -> tuple[Array, Array]:
        """The stock and the effort. They are kept if every run has the same."""
        start, draws = self.scenario.start, self.scenario.draws
        if start.stock is None:
            stock = self.model.equilibrium(np.zeros(self.n))
        else:
            stock = draw("start.stock", start.stock, draws, keys)
        effort, drawn = np.empty(self._columns), draw("start.effort", start.effort, draws, keys)
        np.minimum(drawn, self.briefing.max_effort, out=effort.reshape(-1, self.n))
        found = stock.reshape(-1, self.n), effort
        if self._shared_model and not (is_drawn(start.stock) or is_drawn(start.effort)):
            self._fixed_start = found
        return found

    def reset(self, keys: Keys) -> None:
        """Start the replicates whose luck is `keys`."""
        self.episodes += 1
        self._keys, self.steps_done = self._lane_keys(keys), 0
        self.model = self.start_model = self._shared_model or draw_model(self.scenario, keys)
        self.start_stock, self.start_effort = self._fixed_start or self._draw_start(keys)
        self.stock = aligned_zeros(*self.start_stock.shape)
        self.stock[:] = self.start_stock
        if self._draws_faults:
            self.faults = draw_faults(self.scenario, keys)

        fishing = self.fishing
        fishing.rows[:] = 0.0
        fishing.recruitment[:] = 1.0
        fishing.effort[:] = self.start_effort
        if self._estimates_effort:
            self._effort_estimate = EffortEstimate(self.briefing, self.start_effort)
        self._row = self._factors.row(self._keys, 0)
        fishing.power[:] = self._factor(noise.CATCHABILITY)
        self._adjust_power()

        # The first report is of the starting instant. It has a CPUE even if nobody fishes yet.
        # For a discrete model it is of a season fished on the starting stock.
        effort, error = self.effort, self._factor(noise.EFFORT_REPORT)
        cpue = fishing.power * self._first_cpue(fishing.power * effort)
        cpue *= self._factor(noise.CATCH_REPORT)
        self.reports[:, : kernels.MISSING] = cpue * effort, effort * error, cpue / error
        self.reports[:, kernels.MISSING] = 1.0
        self.slot = -self._lag % self._slots
        if self.scenario.history and self.scenario.history.is_first_report:
            # It stays marked as missing, since the manager's beliefs already rest on it.
            self.reports[:, : kernels.MISSING] = np.array(self.briefing.last_report())[:, None]
        else:
            self.reports[self.slot, kernels.MISSING] = 0.0

    def redraw_luck(self, keys: Keys) -> None:
        """Keep the run so far, and let `keys` give the noise of the steps to come."""
        if self.steps_done < 0:
            raise FishenvError("The run has not started: call reset() first.")
        self._factors.make_none_ahead(self._keys, self.steps_done)
        self._keys, self._row = self._lane_keys(keys), 0

    def _first_cpue(self, exposure: Array) -> Array:
        self._report_ages(exposure, 0)
        return self.model.cpue(self.stock, exposure)

    def _refuse_unless_finite(self, action: Array) -> None:
        if not np.isfinite(action).all():
            bad = int(np.argmin(np.isfinite(action)))
            raise FishenvError(
                f"The action is {'NaN' if np.isnan(action[bad]) else 'infinite'} "
                f"in replicate {bad % self.n} at time {self.time:g}."
            )

    def step(self, action: Array) -> Array:
        """Fish one step under `action`, (n,) in real units. Returns the objective's payoff.

        A refused action leaves the fishery as it was.
        """
        done, fishing, briefing = self.steps_done, self.fishing, self.briefing
        if not 0 <= done < self.steps:
            raise FishenvError("The run has not started, or is over: call reset() first.")
        ramps = self._ramps
        if self._limits_change:
            self._refuse_unless_finite(action)
            first = (
                self.report[kernels.REPORTED_CATCH]
                if self._control.sets_catch
                else self.start_effort
            )
            action = briefing.within_change_limits(action, fishing.action if done else first)
        factors, rows, step = self._factors, fishing.rows, briefing.step
        row, block, varied = factors.row(self._keys, done + 1), factors.block, factors.varied
        if not self._begin_step(action, self._low, self._high, ramps, rows, block, varied, row):
            self._refuse_unless_finite(action)
        self._row = row
        if done in self._events:
            self._apply_events()
        if self._creep or self._hyperstability:
            self._adjust_power()
        if not ramps:
            self._set_effort()
        fishing.time = done * step
        self._advance()

        done = self.steps_done = done + 1
        slot, self.slot = done % self._slots, (done - self._lag) % self._slots
        if not self._end_step(
            self.stock, rows, block, varied, row, step, self.reports, slot, self._shocked
        ):
            self.steps_done = -1
            raise FishenvError(
                f"{self.scenario.name}: the model could not be integrated up to time "
                f"{done * step:g}. Its rates are too extreme: check their units."
            )
        if self._effort_estimate is not None:
            self._effort_estimate.update(fishing.action, self.report)
        return self.objective.payoff(self)

    def _advance(self) -> None:
        fishing, briefing = self.fishing, self.briefing
        if self._noisy_recruits:
            fishing.recruitment[:] = self._factor(noise.PROCESS)
            if self._ages is not None:
                effort = np.clip(fishing.effort + fishing.rate, 0, briefing.max_effort)
                self._report_ages(fishing.power * effort, self.steps_done + 1)
        self.model.advance(self.stock, fishing, briefing.step, briefing.max_effort)

    def _report_ages(self, exposure: Array, step: int) -> None:
        if self._ages is not None:
            model = cast(Cohorts, self.model)
            arrived = self._factors.block[noise.ARRIVAL, self._row] >= 1
            self._ages.write(model, self.stock, exposure, arrived, self._keys, step)

    def _apply_events(self) -> None:
        for event in self._events[self.steps_done]:
            self.stock *= event.stock_factor
            surged = self.fishing.effort * event.effort_factor
            np.minimum(surged, self.briefing.max_effort, out=self.fishing.effort)
            self.fishing.start_effort[:] = self.fishing.effort
            if event.model_factors:
                self.model = self.model.scaled(event.model_factors)

    def _adjust_power(self) -> None:
        creep, hyperstability = self.faults
        if self._creep:
            power = self.fishing.power.reshape(-1, self.n)
            power *= (1 + creep) ** self.time
        if self._hyperstability:
            share = self.model.size(self.stock) / self._usual_size()
            crowding = np.maximum(share, 1e-12) ** -hyperstability
            self.fishing.power *= np.minimum(crowding, _MAX_CROWDING)

    def _usual_size(self) -> Array:
        return self.start_model.reference_points.stock_msy

    def _set_effort(self) -> None:
        slip = 1.0 if self._exact else self._factor(noise.IMPLEMENTATION)
        self._control.apply(self.fishing.action, self.model, self.stock, self.fishing, slip)

    @property
    def time(self) -> float:
        return self.steps_done * self.briefing.step

    @property
    def shock(self) -> Array:
        """The latest factor of the process noise."""
        return self._factors.block[noise.PROCESS, self._row]

    def future_factors(self, replicates: np.ndarray) -> Array:
        """(steps, sources, lanes, replicates) of the factors that move the truth."""
        keys, factors = self._lane_keys(self._keys[replicates]), self._new_factors(len(replicates))
        moving = factors.block[: noise.MORTALITY + 1]
        rows = [moving[:, factors.row(keys, step)].copy() for step in range(self.steps + 1)]
        return np.array(rows[1:]).reshape(self.steps, len(moving), self.lanes, -1)

    @property
    def effort(self) -> Array:
        """The true effort now."""
        if self._exact:
            return self.fishing.effort
        return self.fishing.effort * self._factor(noise.IMPLEMENTATION)

    @property
    def licensed_effort(self) -> Array:
        """As the manager knows it."""
        if self._control.sets_catch:
            return self.report[kernels.REPORTED_EFFORT]
        return (
            self.fishing.effort if self._effort_estimate is None else self._effort_estimate.effort
        )

    @property
    def catch_rate(self) -> Array:
        """The true catch rate as the step's fishing ends, before the process noise."""
        if self._discrete:
            return self.fishing.catch
        exposure = self.fishing.power * self.fishing.effort
        return (
            exposure
            * self.model.cpue(self.stock, exposure)
            / (self.shock if self._shocked else 1.0)
        )

    @property
    def report(self) -> Array:
        """The report that has just reached the manager: (catch, effort, cpue, missing) by n."""
        return self.reports[self.slot]

    @property
    def age_report(self) -> Array:
        """What came with it, of each class's catch and then the mean weight, if asked for."""
        if self._ages is None:
            return np.zeros((0, self.n))
        return self._ages.ring[self.slot, self._ages.asked]

    def exposure(self) -> Array:
        """The step's true mean effort, times the factor on catchability."""
        if self._steady_power:
            return self.fishing.mean_effort
        exposure = self.fishing.mean_effort * self.fishing.power
        return exposure if self._exact else exposure / self._factor(noise.IMPLEMENTATION)

    def totals(self) -> tuple[Array, Array]:
        """The step's true catch and mean effort."""
        return self.fishing.catch, self.fishing.mean_effort

    def parts(self) -> dict[tuple[str, str, str], Array]:
        """The step's true figures by ("species" or "fleet", its name, the variable)."""
        return {}

    def _observe(self, with_stock: bool) -> Observation:
        report = self.report
        catch, effort, cpue = report[0].copy(), report[1].copy(), report[2].copy()
        missing = report[kernels.MISSING] > 0 if self._gaps else np.zeros(len(catch), bool)
        stock = to_rows(self.stock) if with_stock else None
        own = self.licensed_effort.copy(), self.fishing.action.copy()
        return Observation(self.time, catch, effort, cpue, missing, *own, stock=stock)

    def observe(self, *, with_stock: bool = False) -> Observation:
        """A copy of what the manager sees now."""
        obs, asked = self._observe(with_stock), self.scenario.reports
        if self._ages is None:
            return obs
        ages = self.age_report
        at_age = ages[: len(self.stock)].T if asked.catch_at_age else None
        return replace(
            obs, catch_at_age=at_age, mean_weight=ages[-1] if asked.mean_weight else None
        )
