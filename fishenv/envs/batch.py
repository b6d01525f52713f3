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
from fishenv.scenarios import Scenario, ScenarioSource, load_scenario
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import branch
from fishenv.simulation.scales import MAX_OBSERVATION, action_scale, report_units

Floats = NDArray[np.float32]

RENDER_MODES = ["rgb_array", "ansi"]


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


def scenario_for(family: str | None, scenario: ScenarioSource | None) -> Scenario:
    """With no `family`, a scenario of any kind."""
    if family is None:
        assert scenario is not None
        return load_scenario(scenario)
    loaded = load_scenario(FAMILIES[family].scenario if scenario is None else scenario)
    kind = loaded.model["kind"]
    if FAMILIES[family].kinds and kind not in FAMILIES[family].kinds:
        fitting = [f"fishenv/{name}" for name, other in FAMILIES.items() if kind in other.kinds]
        raise FishenvError(
            f"{loaded.name} is a {kind} scenario, which fishenv/{family} does not run. "
            f"Use {' or '.join([*fitting, 'fishenv/Fishery-v0'])}."
        )
    return loaded


class Batch:
    def __init__(
        self,
        family: str | None,
        scenario: ScenarioSource | None,
        n: int,
        history: int,
        render_mode: str | None,
    ) -> None:
        loaded = scenario_for(family, scenario)
        if render_mode is not None and render_mode not in RENDER_MODES:
            hint = suggest(str(render_mode), RENDER_MODES)
            raise FishenvError(f"Unknown render_mode '{render_mode}'. {hint}")
        self.simulator = simulator_for(loaded, whole_number("num_envs", n, 1))
        briefing = self.simulator.briefing
        self._units = report_units(briefing, loaded.median_model())
        width = len(self._units) * whole_number("history", history, 1)
        self._history = np.zeros((n, width), np.float32)
        self._spare = self._history.copy()
        self.middle, self.reach = action_scale(briefing)
        self.width = math.prod(briefing.action_shape)
        self.reward_unit = 1 / (self.simulator.objective.scale * briefing.step)
        self.action_space = Box(-1.0, 1.0, (self.width,), np.float32)
        self.observation_space = Box(0.0, MAX_OBSERVATION, self._history.shape[1:], np.float32)

        self.renderer = None
        if render_mode is not None:
            from fishenv.envs.render import Renderer

            self.renderer = Renderer(self.simulator, render_mode)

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
        if self.renderer:
            self.renderer.record()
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
        return self.renderer.frame(index) if self.renderer else None


def batch_of(env: Any) -> Batch:
    batch = getattr(getattr(env, "unwrapped", None), "_batch", None)
    if not isinstance(batch, Batch):
        raise FishenvError(f"{env} is not a single or native vector environment of fishenv.")
    return batch
