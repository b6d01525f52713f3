"""What the single and the vector environment share: the simulator, in an agent's units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishenv._arrays import Array, Keys, to_rows
from fishenv._jit import kernel
from fishenv.envs import FAMILIES
from fishenv.envs.report_history import ReportHistory
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.policies.agent_view import AgentView, EnvOptions
from fishenv.scenarios import Scenario, ScenarioSource, load_scenario
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import branch, source_id
from fishenv.simulation.scales import report_units

Floats = NDArray[np.float32]

RENDER_MODES = ["rgb_array", "ansi"]


_FLOAT32 = np.dtype(np.float32)


@kernel
def _real(actions: NDArray[Any], middles: Array, reaches: Array) -> Array:
    """`actions` is (entries, copies)."""
    real = np.empty(actions.shape)
    for j in range(len(actions)):
        middle, reach = middles[j], reaches[j]
        for i in range(actions.shape[1]):
            real[j, i] = middle + reach * actions[j, i]
    return real.reshape(real.size)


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
    """relative_reward: whether rewards are over each copy's own scale, and not the assumed one."""

    def __init__(
        self,
        family: str | None,
        scenario: ScenarioSource | None,
        n: int,
        options: EnvOptions,
        render_mode: str | None = None,
        relative_reward: bool = False,
    ) -> None:
        loaded = scenario_for(family, scenario)
        if render_mode is not None and render_mode not in RENDER_MODES:
            hint = suggest(str(render_mode), RENDER_MODES)
            raise FishenvError(f"Unknown render_mode '{render_mode}'. {hint}")
        self.simulator = simulator_for(loaded, whole_number("num_envs", n, 1))
        briefing = self.simulator.briefing
        units = report_units(briefing, self.simulator.objective.truth)
        self._history = ReportHistory(n, units, options.history)
        self._plain, self._relative = options.plain and not options.true_state, relative_reward
        self.view = self._new_view(options)
        self._no_details: Array = np.zeros((0, n))
        self._detailed = len(units) > 3 * max(len(briefing.fleets), 1)
        self.middle, self.reach, self.width = self.view.middle, self.view.reach, self.view.width
        self._middles, self._reaches = (
            np.full(self.width, self.middle),
            np.full(self.width, self.reach),
        )
        self.reward_unit: Any = 1 / (self.simulator.objective.scale * briefing.step)
        self.observation_space, self.action_space = self.view.spaces()

        self.renderer = None
        if render_mode is not None:
            from fishenv.envs.render import Renderer

            self.renderer = Renderer(self.simulator, render_mode)

    def _new_view(self, options: EnvOptions) -> AgentView:
        simulator = self.simulator
        return AgentView(options, simulator.briefing, simulator.n, simulator.objective.truth)

    def seed(self, keys: Keys) -> None:
        """The next episode has the luck that a comparison gives to `keys`."""
        self._keys, self._episode = keys, 0

    def reset(self) -> Floats:
        """Start the next episode."""
        self.simulator.reset(branch(self._keys, self._episode) if self._episode else self._keys)
        self._episode += 1
        simulator, n = self.simulator, self.simulator.n
        if self._relative:
            own = simulator.objective.own_scale(simulator.start_model.distinct)
            self.reward_unit = np.ones(n) / (own * simulator.briefing.step)
        if self.view.options.estimator:
            self.view = self._new_view(self.view.options)
        first = self.observe().reshape(n, -1)
        return self._history.repeat_newest() if self._plain else first

    def redraw_luck(self, keys: Keys) -> None:
        """Of the rest of this episode, and of those after it."""
        keys = branch(keys, source_id("redrawn"))
        self.simulator.redraw_luck(keys)
        self._keys = keys

    def step(self, action: Array) -> tuple[Floats, Array]:
        """Takes actions in real units. Gives the observations, and payoffs that are reused."""
        payoff = self.simulator.step(action)
        return self.observe().reshape(len(payoff), -1), payoff

    def observe(self) -> Floats:
        """Every copy's observation, end to end. Ask once after each step."""
        simulator = self.simulator
        if self._plain:
            details = self._no_details
            if self._detailed:
                details = np.ascontiguousarray(simulator.age_report)
            observations = self._history.push(simulator.reports, simulator.slot, details)
        else:
            builder = self.view.observations
            obs = simulator.observe(with_stock=builder.information != "catch")
            observations = builder.see(obs).ravel()
        if self.renderer is not None:
            self.renderer.record()
        return observations

    def continuous(self, actions: NDArray[Any]) -> NDArray[Any]:
        """An agent's actions, (copies, entries), as the scenario's own scaled to [-1, 1]."""
        if not (self.view.options.discrete_actions or self.view.options.names_effort):
            return actions
        efforts = self.simulator.licensed_effort.reshape(-1, self.simulator.n).T
        return self.view.continuous(actions, efforts)

    def real(self, actions: NDArray[Any]) -> Array:
        """Those, as the simulator takes them."""
        if actions.dtype != _FLOAT32:
            actions = actions.astype(float)
        return _real(np.ascontiguousarray(actions.T), self._middles, self._reaches)

    def scaled(self, action: Array) -> Array:
        """The reverse."""
        return (action.reshape(self.width, -1).T - self.middle) / self.reach

    def by_fleet(self, values: Array) -> Array:
        """A copy of a row of the simulator's, with one row a copy."""
        n = self.simulator.n
        return values.copy() if len(values) == n else to_rows(values.reshape(-1, n))

    def closing_reward(self) -> Array:
        return self.reward_unit * self.simulator.objective.closing_value(self.simulator)

    def details(self, closing: Array | None) -> tuple[Array, dict[str, Array]]:
        """The safety cost of the step just done, and the terms of its reward."""
        simulator = self.simulator
        status = simulator.model.status(simulator.stock, simulator.start_model)
        parts = {k: v * self.reward_unit for k, v in simulator.objective.parts(simulator).items()}
        parts["closing"] = np.zeros(simulator.n) if closing is None else closing.copy()
        return (status < simulator.briefing.risk.limit).astype(float), parts

    def render(self, index: int) -> Any:
        return self.renderer.frame(index) if self.renderer else None


def batch_of(env: Any) -> Batch:
    batch = getattr(getattr(env, "unwrapped", None), "_batch", None)
    if not isinstance(batch, Batch):
        raise FishenvError(f"{env} is not a single or native vector environment of fishenv.")
    return batch
