"""The one simulator behind the environments and the comparisons."""

import numpy as np

from fishenv._arrays import Array, Keys, to_rows
from fishenv.errors import FishenvError
from fishenv.models.base import Fishing
from fishenv.models.quota import effort_for_catch
from fishenv.models.structured import Structured
from fishenv.scenarios import Scenario
from fishenv.scenarios.tables import Event
from fishenv.scenarios.values import is_drawn, median_of
from fishenv.simulation import kernels, noise
from fishenv.simulation.age_reports import AgeReports
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.draws import draw, draw_model
from fishenv.simulation.objectives import Objective, make_objective

_MAX_CROWDING = 100.0  # the most that hyperstability multiplies catchability by
_UNKNOWN_TO_MANAGERS = (
    "catch_bias",
    "effort_bias",
    "implementation_bias",
    "effort_creep",
    "hyperstability",
)


def brief(scenario: Scenario) -> tuple[Briefing, Objective]:
    """Settle the limits that the scenario leaves open, and the objective's target."""
    model, rules = scenario.assumed_model(), scenario.management
    points = {name: value.item() for name, value in vars(model.reference_points).items()}
    start = median_of(scenario.start.effort, scenario.draws)
    max_effort = rules.max_effort or max(4 * points["effort_msy"], 2 * start)
    objective = make_objective(scenario, max_effort)
    briefing = Briefing(
        model=model,
        **points,
        objective=scenario.objective,
        target=objective.target,
        action=rules.action,
        step=rules.step,
        years=rules.years,
        lag=scenario.noise.lag,
        max_effort=max_effort,
        max_effort_rate=rules.max_effort_rate or points["effort_msy"] / 4,
        max_quota=rules.max_quota or 4 * points["msy"],
        risk=scenario.risk,
        noise=scenario.noise.model_copy(update=dict.fromkeys(_UNKNOWN_TO_MANAGERS, 0.0)),
        estimator_options=scenario.estimators,
        policy_options=scenario.policies,
    )
    return briefing, objective


class Simulator:
    """`n` replicates of a scenario, in step with each other. Call `reset`, then `step`.

    Its arrays are reused from step to step: copy what you keep. `fishing.effort` is the licensed
    effort; implementation error makes the true one, `effort`, differ from it.
    """

    def __init__(
        self, scenario: Scenario, n: int, briefed: tuple[Briefing, Objective] | None = None
    ) -> None:
        self.scenario, self.n = scenario, n
        self.briefing, self.objective = briefed or brief(scenario)
        self.steps = scenario.management.steps
        self.steps_done = -1
        self.fishing = Fishing(n)

        step, errors = self.briefing.step, scenario.noise
        self._factors = noise.Factors(errors, step, self.steps, n)
        self._lag = round(errors.lag / step)
        self._reports = np.zeros((self._lag + 2, 4, n))
        self._low, self._high = self.briefing.action_range
        self._creep, self._hyperstability = errors.effort_creep, errors.hyperstability
        self._exact = not (errors.implementation_cv or errors.implementation_bias)
        self._events: dict[int, list[Event]] = {}
        for event in scenario.events:
            self._events.setdefault(round(event.year / step), []).append(event)
        drawn = any(map(is_drawn, scenario.model_values().values()))
        truth = scenario.median_model()
        self._discrete = truth.discrete
        self._shocked = 0 if truth.discrete else truth.classes
        detailed = any(asked for _, asked in scenario.reports)
        self._ages = AgeReports(scenario, len(self._reports), n) if detailed else None
        self._shared_model = None if drawn else truth.repeated(n)

    def reset(self, keys: Keys) -> None:
        """Start the replicates whose luck is `keys`."""
        scenario, start = self.scenario, self.scenario.start
        self._keys, self.steps_done = keys, 0
        self.model = self.start_model = self._shared_model or draw_model(scenario, keys)
        if start.stock is None:
            self.start_stock = self.model.equilibrium(np.zeros(self.n))
        else:
            self.start_stock = draw("start.stock", start.stock, scenario.draws, keys)
        self.start_stock = self.start_stock.reshape(-1, self.n)
        self.stock = self.start_stock.copy()

        fishing, block = self.fishing, self._factors.block
        fishing.rows[:] = 0.0
        fishing.recruitment[:] = 1.0
        effort = draw("start.effort", start.effort, scenario.draws, keys)
        np.minimum(effort, self.briefing.max_effort, out=fishing.effort)
        self._row = self._factors.row(keys, 0)
        fishing.power[:] = block[noise.CATCHABILITY, 0]
        self._adjust_power()

        # The first report is of the starting instant. It has a CPUE even if nobody fishes yet.
        # For a discrete model it is of a season fished on the starting stock.
        exposure = fishing.power * self.effort
        self._report_ages(exposure, 0)
        cpue = fishing.power * self.model.cpue(self.stock, exposure) * block[noise.CATCH_REPORT, 0]
        self._reports[:, kernels.REPORTED_CATCH] = cpue * self.effort
        self._reports[:, kernels.REPORTED_EFFORT] = self.effort * block[noise.EFFORT_REPORT, 0]
        self._reports[:, kernels.REPORTED_CPUE] = cpue / block[noise.EFFORT_REPORT, 0]
        self._reports[:, kernels.MISSING] = 1.0
        self._reports[-self._lag, kernels.MISSING] = 0.0

    def step(self, action: Array) -> Array:
        """Fish one step under `action`, (n,) in real units. Returns the objective's payoff.

        A refused action leaves the fishery as it was.
        """
        done, fishing, rules = self.steps_done, self.fishing, self.briefing
        if not 0 <= done < self.steps:
            raise FishenvError("The run has not started, or is over: call reset() first.")
        block, row = self._factors.block, self._factors.row(self._keys, done + 1)
        if not kernels.begin_step(action, self._low, self._high, fishing.rows, block, row):
            bad = int(np.argmin(np.isfinite(action)))
            raise FishenvError(
                f"The action is {'NaN' if np.isnan(action[bad]) else 'infinite'} "
                f"in replicate {bad} at time {self.time:g}."
            )
        self._row = row
        if done in self._events:
            self._apply_events()
        if self._creep or self._hyperstability:
            self._adjust_power()
        if rules.action == "effort":
            fishing.effort[:] = fishing.action
        elif rules.action == "quota":
            self._fish_for_quota()
        if self._discrete:
            fishing.recruitment[:] = block[noise.PROCESS, row]
            effort = np.clip(fishing.effort + fishing.rate, 0, rules.max_effort)
            self._report_ages(fishing.power * effort, done + 1)
        self.model.advance(self.stock, fishing, rules.step, rules.max_effort)

        done = self.steps_done = done + 1
        slot = done % (self._lag + 2)
        if not kernels.end_step(
            self.stock, fishing.rows, block, row, rules.step, self._reports, slot, self._shocked
        ):
            self.steps_done = -1
            raise FishenvError(
                f"{self.scenario.name}: the model could not be integrated up to time "
                f"{done * rules.step:g}. Its rates are too extreme: check their units."
            )
        return self.objective.payoff(self)

    def _report_ages(self, exposure: Array, step: int) -> None:
        if self._ages is not None:
            assert isinstance(self.model, Structured)
            arrived = self._factors.block[noise.ARRIVAL, self._row] >= 1
            self._ages.write(self.model, self.stock, exposure, arrived, self._keys, step)

    def _apply_events(self) -> None:
        for event in self._events[self.steps_done]:
            self.stock *= event.stock_factor
            surged = self.fishing.effort * event.effort_factor
            np.minimum(surged, self.briefing.max_effort, out=self.fishing.effort)
            self.fishing.start_effort[:] = self.fishing.effort
            if event.model_factors:
                self.model = self.model.scaled(event.model_factors)

    def _adjust_power(self) -> None:
        if self._creep:
            self.fishing.power *= (1 + self._creep) ** self.time
        if self._hyperstability:
            share = self.model.size(self.stock) / self._usual_size()
            crowding = np.maximum(share, 1e-12) ** -self._hyperstability
            self.fishing.power *= np.minimum(crowding, _MAX_CROWDING)

    def _usual_size(self) -> Array:
        return self.start_model.reference_points.stock_msy

    def _fish_for_quota(self) -> None:
        rules, fishing = self.briefing, self.fishing
        # The fleet aims at the quota times the implementation error.
        catch = fishing.action * rules.step * self._factors.block[noise.IMPLEMENTATION, self._row]
        fishing.effort[:] = effort_for_catch(
            self.model, self.stock, catch, fishing.power, rules.step, rules.max_effort
        )

    @property
    def time(self) -> float:
        return self.steps_done * self.briefing.step

    @property
    def shock(self) -> Array:
        """The latest factor of the process noise."""
        return self._factors.block[noise.PROCESS, self._row]

    def future_luck(self, replicates: np.ndarray) -> Array:
        """(steps, sources, replicates) of the factors that move the truth, from the first step."""
        keys, scenario = self._keys[replicates], self.scenario
        factors = noise.Factors(scenario.noise, self.briefing.step, self.steps, len(keys))
        moving = factors.block[: noise.IMPLEMENTATION + 1]
        rows = [moving[:, factors.row(keys, step)].copy() for step in range(self.steps + 1)]
        return np.array(rows[1:])

    @property
    def effort(self) -> Array:
        """The true effort now."""
        if self._exact:
            return self.fishing.effort
        return self.fishing.effort * self._factors.block[noise.IMPLEMENTATION, self._row]

    @property
    def catch_rate(self) -> Array:
        """The true catch rate as the step's fishing ends, before the process noise."""
        if self._discrete:
            return self.fishing.catch
        exposure = self.fishing.power * self.fishing.effort
        return exposure * self.model.cpue(self.stock, exposure) / self.shock

    @property
    def report(self) -> Array:
        """The report that has just reached the manager: (catch, effort, cpue, missing) by n."""
        return self._reports[(self.steps_done - self._lag) % (self._lag + 2)]

    @property
    def age_report(self) -> Array | None:
        """What came with it, of each class's catch and then the mean weight."""
        if self._ages is None:
            return None
        return self._ages.ring[(self.steps_done - self._lag) % (self._lag + 2), self._ages.asked]

    def observe(self, *, with_stock: bool = False) -> Observation:
        """A copy of what the manager sees now."""
        catch, effort, cpue, missing = self.report.copy()
        licensed = effort if self.briefing.action == "quota" else self.fishing.effort
        stock = to_rows(self.stock) if with_stock else None
        own = licensed.copy(), self.fishing.action.copy()
        ages, asked = self.age_report, self.scenario.reports
        at_age = ages[: len(self.stock)].T if ages is not None and asked.catch_at_age else None
        weight = ages[-1] if ages is not None and asked.mean_weight else None
        return Observation(self.time, catch, effort, cpue, missing > 0, *own, at_age, weight, stock)
