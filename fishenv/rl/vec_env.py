"""The batched simulator as stable-baselines3's own kind of vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import VecEnv

from fishenv._arrays import Array
from fishenv.envs.batch import Batch, Floats
from fishenv.envs.shield import Relay
from fishenv.errors import FishenvError
from fishenv.policies.agent import Interface
from fishenv.policies.base import information
from fishenv.policies.observations import ObservationBuilder, ObservationSpec
from fishenv.rl.shaping import Shaping
from fishenv.scenarios import Scenario
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import branch, replicate_keys, source_id
from fishenv.simulation.scales import MAX_OBSERVATION, toward_effort


class _Part:
    """The copies that share a scenario, and so begin and end together."""

    def __init__(
        self, scenario: Scenario, rows: slice, spec: ObservationSpec, shield: dict[str, Any] | None
    ) -> None:
        self.rows, self._spec = rows, spec
        self.batch = Batch(None, scenario, rows.stop - rows.start, spec.history, None)
        self.simulator = self.batch.simulator
        self._relay = None if shield is None else Relay(self.batch, shield)
        self._observations = None if spec.plain else self._new_builder()
        self.width = (
            (self._observations.width,)
            if self._observations
            else self.batch.observation_space.shape
        )
        self.returns = np.zeros(self.simulator.n)
        self.shaping: Shaping | None = None
        self.names_effort = False

    def _new_builder(self) -> ObservationBuilder:
        return ObservationBuilder(self._spec, self.simulator.briefing, self.simulator.n)

    def _seen(self, plain: Floats) -> Floats:
        if self._observations is None:
            return plain
        informed = information(self._observations.estimator) != "catch"
        return self._observations.see(self.simulator.observe(with_stock=informed))

    def reset(self) -> Floats:
        plain, self.returns[:] = self.batch.reset(), 0.0
        if self._relay is not None:
            self._relay.begin()
        if self.shaping is not None:
            self.shaping.begin()
        if self._spec.estimator:
            self._observations = self._new_builder()
        return self._seen(plain)

    def step(self, actions: Array) -> tuple[Floats, Array]:
        if self.names_effort:
            effort = self.simulator.licensed_effort.reshape(-1, self.simulator.n).T
            actions = toward_effort(actions.astype(float), effort, self.simulator.briefing)
        if self._relay is not None:
            actions = self._relay.guard(actions[:, 0].astype(float))[0][:, None]
        plain, payoff = self.batch.step(self.batch.real(actions))
        self.returns += payoff * self.batch.reward_unit
        if self.shaping is not None:
            payoff = payoff + self.shaping.after_step()
        return self._seen(plain), payoff * self.batch.reward_unit


class FisheryVecEnv(VecEnv):
    """The copies are shared evenly among `scenarios`.

    An episode ends by its time limit, so the learner bootstraps and the closing value is left out
    of the reward. An agent that sees a clock has a true end instead, with the closing value.
    `purpose` sets its luck apart from that of comparisons.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        num_envs: int,
        spec: ObservationSpec,
        shield: dict[str, Any] | None = None,
        purpose: str | None = None,
    ) -> None:
        if num_envs < len(scenarios):
            raise FishenvError(f"{len(scenarios)} scenarios need at least as many environments.")
        ends = np.linspace(0, num_envs, len(scenarios) + 1).round().astype(int).tolist()
        self.parts = [
            _Part(scenario, slice(*ends[i : i + 2]), spec, shield)
            for i, scenario in enumerate(scenarios)
        ]
        self.interface = Interface.of(self.parts[0].simulator.briefing)
        for part, scenario in zip(self.parts, scenarios, strict=True):
            names = f"in {scenarios[0].name}", f"in {scenario.name}"
            if found := self.interface.differences(Interface.of(part.simulator.briefing), names):
                raise FishenvError(f"One agent cannot train on both: {found}.")
        self._ends_truly, self._purpose, self._seeded = spec.clock, purpose, False
        self.render_mode = None
        space = Box(0.0, MAX_OBSERVATION, self.parts[0].width, np.float32)
        super().__init__(num_envs, space, self.parts[0].batch.action_space)

    def shape_rewards(self, gamma: float) -> None:
        """From the next reset on, for a learner with this discount. Episode returns stay true."""
        for part in self.parts:
            part.shaping = Shaping(part.simulator, gamma)

    def name_efforts(self) -> None:
        """Take each action as an effort to head for."""
        for part in self.parts:
            part.names_effort = True

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Copy i becomes replicate i of `seed` at the next reset."""
        seed = int(np.random.default_rng().integers(2**63)) if seed is None else seed
        keys = replicate_keys(seed, np.arange(self.num_envs))
        keys = keys if self._purpose is None else branch(keys, source_id(self._purpose))
        for part in self.parts:
            part.batch.seed(keys[part.rows])
        self._seeded = True
        return [seed] * self.num_envs

    def reset(self) -> Floats:
        if not self._seeded:
            self.seed()
        return np.vstack([part.reset() for part in self.parts])

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = as_numbers(actions, ((self.num_envs, self.parts[0].batch.width),))

    def step_wait(self) -> tuple[Floats, Floats, np.ndarray, list[dict[str, Any]]]:
        observations = np.empty((self.num_envs, *self.parts[0].width), np.float32)
        rewards, dones = np.empty(self.num_envs, np.float32), np.zeros(self.num_envs, bool)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for part in self.parts:
            rows, steps = part.rows, part.simulator.steps
            observations[rows], rewards[rows] = part.step(self._actions[rows])
            if part.simulator.steps_done == steps:
                closing, dones[rows] = part.batch.closing_reward(), True
                rewards[rows] += self._ends_truly * closing
                ends = zip(
                    observations[rows].copy(),
                    closing.tolist(),
                    (part.returns + closing).tolist(),
                    strict=True,
                )
                infos[rows] = [
                    {
                        "terminal_observation": last,
                        "TimeLimit.truncated": not self._ends_truly,
                        "closing_reward": left,
                        "episode": {"r": earned, "l": steps},
                    }
                    for last, left, earned in ends
                ]
                observations[rows] = part.reset()
        return observations, rewards, dones, infos

    def close(self) -> None:
        """It holds nothing that needs releasing."""

    def _copies(self, indices: Any) -> list[_Part]:
        return [next(p for p in self.parts if i < p.rows.stop) for i in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """`scenario`, `briefing` and `render_mode`."""
        if attr_name not in ("scenario", "briefing", "render_mode"):
            raise AttributeError(attr_name)
        return [getattr(part.simulator, attr_name, None) for part in self._copies(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise AttributeError(f"The copies are rows of one simulator, with no {attr_name} to set.")

    def env_method(
        self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any
    ) -> list[Any]:
        raise AttributeError(
            f"The copies are rows of one simulator, with no {method_name} to call."
        )

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        # It reports each episode's return as a Monitor would.
        return [wrapper_class.__name__ == "Monitor" for _ in self._copies(indices)]
