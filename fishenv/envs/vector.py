"""Many fisheries at once, as a native Gymnasium vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from fishenv._arrays import Array
from fishenv.envs.batch import RENDER_MODES, Batch, Floats
from fishenv.errors import FishenvError, whole_number
from fishenv.scenarios import ScenarioSource
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import replicate_keys


class FisheryVectorEnv(VectorEnv[Floats, Floats, Any]):
    """`num_envs` copies of `FisheryEnv`. Made by `gymnasium.make_vec`.

    With one seed, copy i is replicate i of that seed, so no two seeds share any luck. With a list
    of seeds, copy i is the single environment with seed i of the list. All copies end together,
    and the step after that resets them.
    """

    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES,
        "render_fps": 10,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        family: str,
        num_envs: int = 1,
        scenario: ScenarioSource | None = None,
        history: int = 4,
        render_mode: str | None = None,
    ) -> None:
        self._batch = Batch(family, scenario, num_envs, history, render_mode)
        self._simulator = self._batch.simulator
        self.scenario, self.briefing = self._simulator.scenario, self._simulator.briefing
        self.num_envs, self.render_mode = num_envs, render_mode
        self.single_action_space = self._batch.action_space
        self.single_observation_space = self._batch.observation_space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self._seeded, self._all = False, np.ones(num_envs, bool)

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        if options:
            raise FishenvError(f"The copies reset together, and take no options: {list(options)}.")
        if isinstance(seed, Sequence):
            if len(seed) != self.num_envs:
                raise FishenvError(f"{len(seed)} seeds were given for {self.num_envs} copies.")
            self._batch.seed(np.concatenate([replicate_keys(one, [0]) for one in seed]))
        elif seed is not None or not self._seeded:
            seed = int(self.np_random.integers(2**63)) if seed is None else seed
            super().reset(seed=whole_number("seed", seed, 0))
            self._batch.seed(replicate_keys(seed, np.arange(self.num_envs)))
        self._seeded = True
        return self._batch.reset(), self._info()

    def step(self, actions: Floats) -> tuple[Floats, Array, Any, Any, dict[str, Any]]:
        batch, simulator, n = self._batch, self._simulator, self.num_envs
        shapes = ((n, 1), (n,)) if batch.width == 1 else ((n, batch.width),)
        action = as_numbers(actions, shapes).reshape(n, -1)
        if simulator.steps_done == simulator.steps:
            observations, info = self.reset()
            return observations, np.zeros(n), np.zeros(n, bool), np.zeros(n, bool), info
        observations, payoff = batch.step(batch.real(action))
        reward, info = payoff * batch.reward_unit, self._info()
        over = simulator.steps_done == simulator.steps
        if over:
            info |= {"closing_reward": batch.closing_reward(), "_closing_reward": np.ones(n, bool)}
            reward += info["closing_reward"]
        return (
            observations,
            reward,
            np.zeros(n, bool),
            self._all.copy() if over else np.zeros(n, bool),
            info,
        )

    def _info(self) -> dict[str, Any]:
        simulator = self._simulator
        return {
            "stock": simulator.stock[0].copy()
            if len(simulator.stock) == 1
            else simulator.stock.copy().T,
            "effort": self._batch.by_fleet(simulator.effort),
            "catch": self._batch.by_fleet(simulator.fishing.catch),
            "_stock": self._all.copy(),
            "_effort": self._all.copy(),
            "_catch": self._all.copy(),
        }

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return tuple(self._batch.render(index) for index in range(self.num_envs))
