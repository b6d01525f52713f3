"""Many fisheries at once, as a native Gymnasium vector environment."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from fishenv._arrays import Array, Keys
from fishenv.envs.batch import RENDER_MODES, Batch, Floats
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.policies.agent_view import EnvOptions
from fishenv.scenarios import ScenarioSource
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import fresh_seed, replicate_keys


class FisheryVectorEnv(VectorEnv[Floats, Any, Any]):
    """`num_envs` copies of `FisheryEnv`. Made by `gymnasium.make_vec`.

    With one seed, copy i is replicate i of that seed, so no two seeds share any luck. With a list
    of seeds, copy i is the single environment with seed i of the list. All copies end together, at
    the scenario's last step or at `max_episode_steps` if that is sooner. `autoreset_mode` says when
    they are reset, and by default it is the step after that.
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
        *,
        estimator: str | None = None,
        true_state: bool = False,
        discrete_actions: int | None = None,
        detailed_info: bool = False,
        relative_reward: bool = False,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        options = EnvOptions.checked(
            history=history, estimator=estimator, true_state=true_state,
            discrete_actions=discrete_actions,
        )  # fmt: skip
        self._batch = Batch(family, scenario, num_envs, options, render_mode, relative_reward)
        self._simulator, self._detailed = self._batch.simulator, detailed_info
        self._length = self._simulator.steps
        if max_episode_steps not in (None, -1):  # -1 is Gymnasium's word for no limit
            self._length = min(
                whole_number("max_episode_steps", max_episode_steps, 1), self._length
            )
        try:
            self._autoreset = AutoresetMode(autoreset_mode)
        except ValueError:
            hint = suggest(str(autoreset_mode), [mode.value for mode in AutoresetMode])
            raise FishenvError(f"Unknown autoreset_mode '{autoreset_mode}'. {hint}") from None
        self.metadata = self.metadata | {"autoreset_mode": self._autoreset}
        self.scenario, self.briefing = self._simulator.scenario, self._simulator.briefing
        self.num_envs, self.render_mode = num_envs, render_mode
        self.single_action_space = self._batch.action_space
        self.single_observation_space = self._batch.observation_space
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self._seeded, self._all = False, np.ones(num_envs, bool)

    def _keys(self, seed: Any) -> Keys:
        if not np.ndim(seed):
            return replicate_keys(fresh_seed() if seed is None else seed, np.arange(self.num_envs))
        if len(seed) != self.num_envs:
            raise FishenvError(f"{len(seed)} seeds were given for {self.num_envs} copies.")
        seeds = [fresh_seed() if one is None else one for one in seed]
        return np.concatenate([replicate_keys(one, [0]) for one in seeds])

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        options = dict(options or {})
        if self._autoreset is AutoresetMode.DISABLED and np.all(options.get("reset_mask")):
            del options["reset_mask"]
        if options:
            raise FishenvError(
                f"The copies reset together, and take no options: {list(options)}. With autoreset "
                "disabled, a reset_mask must be true for them all."
            )
        if seed is None and not self._seeded:
            seed = int(self.np_random.integers(2**63))
        if seed is not None:
            if not np.ndim(seed):
                super().reset(seed=whole_number("seed", seed, 0))
            self._batch.seed(self._keys(seed))
        self._seeded = True
        return self._batch.reset(), self._info()

    def redraw_luck(self, seed: Any = None) -> None:
        """As `FisheryEnv.redraw_luck`, with one seed or one for each copy."""
        self._batch.redraw_luck(self._keys(seed))

    @property
    def resets_next(self) -> bool:
        """Whether the next step will only start new episodes."""
        over = self._simulator.steps_done == self._length
        return over and self._autoreset is AutoresetMode.NEXT_STEP

    def step(self, actions: Any) -> tuple[Floats, Array, Any, Any, dict[str, Any]]:
        batch, simulator, n = self._batch, self._simulator, self.num_envs
        shapes = ((n, 1), (n,)) if batch.width == 1 else ((n, batch.width),)
        action = as_numbers(actions, shapes).reshape(n, -1)
        if simulator.steps_done == self._length:
            if not self.resets_next:
                raise FishenvError("The episodes are over, and autoreset is off: call reset().")
            observations, info = self.reset()
            return observations, np.zeros(n), np.zeros(n, bool), np.zeros(n, bool), info
        observations, payoff = batch.step(batch.real(batch.continuous(action)))
        reward, info, closing = payoff * batch.reward_unit, self._info(), None
        if simulator.steps_done == simulator.steps:
            info |= self._marked(closing_reward=(closing := batch.closing_reward()))
            reward += closing
        if self._detailed:
            cost, parts = batch.details(closing)
            info |= self._marked(cost=cost, reward_parts=self._marked(**parts))
        over = simulator.steps_done == self._length
        if over and self._autoreset is AutoresetMode.SAME_STEP:
            last = np.empty(n, object)
            last[:] = list(observations)
            ended = self._marked(final_obs=last, final_info=info)
            observations, info = self.reset()
            info |= ended
        truncated = self._all.copy() if over else np.zeros(n, bool)
        return observations, reward, np.zeros(n, bool), truncated, info

    def _marked(self, **entries: Any) -> dict[str, Any]:
        """With Gymnasium's masks, which say that every copy has each entry."""
        return entries | {f"_{name}": self._all.copy() for name in entries}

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
