"""What the single and the vector environment share: the simulator, in an agent's units."""

import math
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from fishenv._arrays import Array, Keys, to_rows
from fishenv._jit import kernel
from fishenv.envs import FAMILIES
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.models.fleets import MultiFleet
from fishenv.models.mixed import Mixed
from fishenv.models.structured import Structured
from fishenv.scenarios import ScenarioSource, load_scenario
from fishenv.simulation.age_reports import sample_catch
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.luck import branch
from fishenv.simulation.simulator import Simulator

Floats = NDArray[np.float32]

RENDER_MODES = ["rgb_array", "ansi"]
MAX_OBSERVATION = 20.0


@kernel
def _push(new: Floats, old: Floats, report: Array, units: Array) -> None:
    """Fill each row of `new` with the newest report, then `old` less its oldest."""
    # One shift of the whole array is much faster than one a row; the loop below mends the seams.
    to, source = new.ravel(), old.ravel()
    shifted = to[len(units) :]
    for i in range(len(shifted)):
        shifted[i] = source[i]
    for j, unit in enumerate(units):
        for i in range(len(new)):
            new[i, j] = min(report[j, i] * unit, MAX_OBSERVATION)


def _units(simulator: Simulator) -> Array:
    """What brings each report to 1 at MSY."""
    rules, asked = simulator.briefing, simulator.scenario.reports
    if rules.fleets:
        return _fleet_units(rules)
    typical = [rules.msy, rules.effort_msy, rules.msy / rules.effort_msy]
    if asked.catch_at_age or asked.mean_weight:
        truth = simulator.scenario.median_model()
        # A manager whose model has no classes still needs a scale for them.
        model = rules.model if rules.model.discrete else truth
        assert isinstance(model, Structured)
        effort = model.reference_points.effort_msy
        numbers, weight = sample_catch(model, model.equilibrium(effort), effort)
        if asked.catch_at_age:
            typical += [numbers.max()] * truth.classes
        if asked.mean_weight:
            typical.append(weight.item())
    return 1 / np.array(typical)


def _fleet_levels(rules: Briefing) -> tuple[Array, Array, Array]:
    """Typical landings (fleets, species), efforts (fleets,) and catch at age, with each species at
    its own MSY. A fleet that only removes a pest is at that pest's."""
    model = rules.model
    assert isinstance(model, MultiFleet)
    points, fleets = model.species_points, len(model.fleets)
    if not isinstance(model, Mixed):
        return np.diag(points.msy[:, 0]), points.effort_msy[:, 0], np.zeros(0)
    landings, numbers = [], []
    for index, (one, effort) in enumerate(zip(model.alone, points.effort_msy, strict=True)):
        rates = model.catch_rates(model.equilibrium(effort), model.mix[:, None] * effort)
        landings.append(effort * rates[:, index, 0])
        numbers += [sample_catch(one, one.equilibrium(effort), effort)[0].max()] * one.classes
    return np.transpose(landings), np.full(fleets, rules.effort_msy), np.array(numbers)


def _fleet_units(rules: Briefing) -> Array:
    """Every fleet's catch, then effort, then CPUE; for a mixed fishery, its details after them."""
    landings, efforts, numbers = _fleet_levels(rules)
    catch = landings.sum(axis=1)
    typical = [catch, efforts, catch / efforts]
    if len(numbers):
        typical += [
            np.where(landings > 0, landings, 1.0).ravel(),
            *[numbers] * rules.reports.catch_at_age,
        ]
    return 1 / np.concatenate(typical)


class Batch:
    def __init__(
        self,
        family: str,
        scenario: ScenarioSource | None,
        n: int,
        history: int,
        render_mode: str | None,
    ) -> None:
        loaded = load_scenario(FAMILIES[family].scenario if scenario is None else scenario)
        kind = loaded.model["kind"]
        if kind not in FAMILIES[family].kinds:
            fitting = [f"fishenv/{name}" for name, other in FAMILIES.items() if kind in other.kinds]
            raise FishenvError(
                f"{loaded.name} is a {kind} scenario, which fishenv/{family} does not run. "
                f"Use {' or '.join(fitting)}."
            )
        if render_mode is not None and render_mode not in RENDER_MODES:
            hint = suggest(str(render_mode), RENDER_MODES)
            raise FishenvError(f"Unknown render_mode '{render_mode}'. {hint}")
        self.simulator = simulator_for(loaded, whole_number("num_envs", n, 1))
        rules = self.simulator.briefing
        self._units = _units(self.simulator)
        width = len(self._units) * whole_number("history", history, 1)
        self._history = np.zeros((n, width), np.float32)
        self._spare = self._history.copy()
        low, high = rules.action_range
        self.middle: Any = (high + low) / 2  # a number, or one for each entry of an action
        self.reach: Any = (high - low) / 2
        if len(rules.action_shape) == 2:  # species differ too much in size to share a scale
            self.middle = self.reach = (
                np.minimum(3 * _fleet_levels(rules)[0].ravel(), high) / 2 + 1e-300
            )
        self.width = math.prod(rules.action_shape)
        self.reward_unit = 1 / (self.simulator.objective.scale * rules.step)
        self.action_space = Box(-1.0, 1.0, (self.width,), np.float32)
        self.observation_space = Box(0.0, MAX_OBSERVATION, self._history.shape[1:], np.float32)

        self.film = None
        if render_mode is not None:
            from fishenv.envs.render import Film

            self.film = Film(self.simulator, render_mode)

    def seed(self, keys: Keys) -> None:
        """The next episode has the luck that a comparison gives to `keys`."""
        self._keys, self._episode = keys, 0

    def reset(self) -> Floats:
        """Start the next episode. The observations returned are reused: copy them."""
        self.simulator.reset(branch(self._keys, self._episode) if self._episode else self._keys)
        self._episode += 1
        history = self._observe()
        reports = history.reshape(len(history), -1, len(self._units))
        reports[:, 1:] = reports[:, :1]
        return history

    def step(self, action: Array) -> tuple[Floats, Array]:
        """Takes actions in real units. Gives the observations and payoffs, both reused."""
        payoff = self.simulator.step(action)
        return self._observe(), payoff

    def _observe(self) -> Floats:
        self._history, self._spare = self._spare, self._history
        report = self.simulator.report
        if len(self._units) > 3:
            report = report[:3].reshape(-1, self.simulator.n)
            if len(self._units) > len(report):
                report = np.vstack([report, cast(Array, self.simulator.age_report)])
        _push(self._history, self._spare, report, self._units)
        if self.film:
            self.film.record()
        return self._history

    def real(self, actions: NDArray[Any]) -> Array:
        """An agent's actions, (copies, entries), as the simulator takes them."""
        return (self.middle + self.reach * actions.astype(float)).T.ravel()

    def scaled(self, action: Array) -> Array:
        """The reverse."""
        return (action.reshape(self.width, -1).T - self.middle) / self.reach

    def by_fleet(self, values: Array) -> Array:
        """A copy of a row of the simulator's, with one row a copy."""
        return to_rows(values.reshape(-1, self.simulator.n))

    def closing_reward(self) -> Array:
        return self.reward_unit * self.simulator.objective.closing_value(self.simulator)

    def render(self, index: int) -> Any:
        return self.film.frame(index) if self.film else None


def batch_of(env: Any) -> Batch:
    batch = getattr(getattr(env, "unwrapped", None), "_batch", None)
    if not isinstance(batch, Batch):
        raise FishenvError(f"{env} is not a single or native vector environment of fishenv.")
    return batch
