"""The batched simulator as stable-baselines3's own kind of vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import flatdim
from stable_baselines3.common.vec_env import VecEnv

from fishenv._arrays import Array
from fishenv.envs.batch import Batch, Floats
from fishenv.envs.shield import Relay
from fishenv.errors import FishenvError
from fishenv.policies.agent_view import EnvOptions, Interface
from fishenv.rl.shaping import Shaping
from fishenv.scenarios import Scenario
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import branch, fresh_seed, replicate_keys, source_id


class Copies:
    """Those that share a scenario, and so begin and end together.

    gamma: the learner's discount, if rewards are to be shaped. Episode returns stay true.
    """

    def __init__(self, batch: Batch, gamma: float | None = None) -> None:
        self.batch, self.simulator, shield = batch, batch.simulator, batch.view.options.shield
        self.spaces = batch.observation_space, batch.action_space
        self._relay = None if shield is None else Relay(batch, shield)
        self._shaping = None if gamma is None else Shaping(self.simulator, gamma)
        self.returns = np.zeros(self.simulator.n)

    def reset(self) -> Floats:
        seen, self.returns[:] = self.batch.reset(), 0.0
        if self._relay is not None:
            self._relay.begin()
        if self._shaping is not None:
            self._shaping.begin()
        return seen

    def real(self, actions: Array) -> Array:
        actions = self.batch.continuous(actions)
        if self._relay is not None:
            actions = self._relay.guard(actions[:, 0].astype(float))[0][:, None]
        return self.batch.real(actions)

    def step(self, actions: Array) -> tuple[Floats, Array]:
        seen, payoff = self.batch.step(self.real(actions))
        self.returns += payoff * self.batch.reward_unit
        if self._shaping is not None:
            payoff = payoff + self._shaping.after_step()
        return seen, payoff * self.batch.reward_unit


def share_copies(
    scenarios: Sequence[Scenario],
    num_envs: int,
    options: EnvOptions,
    relative_reward: bool,
    gamma: float | None = None,
) -> list[Copies]:
    """Evenly among `scenarios`, which one agent must be able to meet."""
    if not scenarios:
        raise FishenvError("Training needs at least one scenario.")
    if num_envs < len(scenarios):
        raise FishenvError(f"{len(scenarios)} scenarios need at least as many environments.")
    sizes = np.diff(np.linspace(0, num_envs, len(scenarios) + 1).round().astype(int)).tolist()
    parts = [
        Copies(Batch(None, scenario, size, options, None, relative_reward), gamma)
        for scenario, size in zip(scenarios, sizes, strict=True)
    ]
    first, *others = (Interface.of(part.simulator.briefing) for part in parts)
    for other, scenario in zip(others, scenarios[1:], strict=True):
        if found := first.differences(other, (f"in {scenarios[0].name}", f"in {scenario.name}")):
            raise FishenvError(f"One agent cannot train on both: {found}.")
    return parts


class FisheryVecEnv(VecEnv):
    """An episode ends by its time limit, so the learner bootstraps and the closing value is left
    out of the reward. An agent that sees a clock has a true end instead, with the closing value.
    `purpose` sets its luck apart from that of comparisons.
    """

    def __init__(self, parts: Sequence[Copies], purpose: str | None = None) -> None:
        ends = np.cumsum([0, *(part.simulator.n for part in parts)]).tolist()
        self.parts = {part: slice(*ends[i : i + 2]) for i, part in enumerate(parts)}
        self._ends_truly, self._width = parts[0].batch.view.options.clock, parts[0].batch.width
        self._purpose, self._seeded, self.render_mode = purpose, False, None
        super().__init__(ends[-1], *parts[0].spaces)

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Copy i becomes replicate i of `seed` at the next reset."""
        seed = fresh_seed() if seed is None else seed
        keys = replicate_keys(seed, np.arange(self.num_envs))
        keys = keys if self._purpose is None else branch(keys, source_id(self._purpose))
        for part, rows in self.parts.items():
            part.batch.seed(keys[rows])
        self._seeded = True
        return [seed] * self.num_envs

    def reset(self) -> Floats:
        if not self._seeded:
            self.seed()
        return np.vstack([part.reset() for part in self.parts])

    def step_async(self, actions: np.ndarray) -> None:
        n, shape = self.num_envs, self.action_space.shape or ()
        self._actions = as_numbers(actions, ((n, *shape), (n, self._width))).reshape(n, -1)

    def step_wait(self) -> tuple[Floats, Floats, np.ndarray, list[dict[str, Any]]]:
        observations = np.empty((self.num_envs, flatdim(self.observation_space)), np.float32)
        rewards, dones = np.empty(self.num_envs, np.float32), np.zeros(self.num_envs, bool)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for part, rows in self.parts.items():
            steps = part.simulator.steps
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

    def _copies(self, indices: Any) -> list[Copies]:
        return [
            next(part for part, rows in self.parts.items() if index < rows.stop)
            for index in self._get_indices(indices)
        ]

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
