"""One fishery as a Gymnasium environment."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from fishenv._arrays import Array
from fishenv.envs.batch import RENDER_MODES, Batch, Floats
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.policies.agent_view import EnvOptions
from fishenv.scenarios import ScenarioSource
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import fresh_seed, replicate_keys

_ARRAY, _FLOATS = np.ndarray, (np.dtype(np.float32), np.dtype(np.float64))


class FisheryEnv(gymnasium.Env[Floats, Any]):
    """Manage a stock that you cannot see. Made by `gymnasium.make("fishenv/Schaefer-v0")`.

    ## Actions
    One number in [-1, 1], times `max_effort_rate`, held for the step. If the scenario's action is
    an effort or a quota, -1 is none and 1 is its maximum. Anything beyond is clipped. With several
    fleets there is one number a fleet, or under quotas one a fleet and species. With
    `discrete_actions`, each is one of that many evenly spaced choices.

    ## Observations
    The last `history` reports, newest first. Each is (catch, effort, CPUE) over the values they
    have at MSY in the manager's model, capped at 20. An `estimator`'s bounds on the stock follow,
    and with `true_state` the true stock and the effort.

    ## Rewards
    The objective's payoff, scaled to order one: for yield, the catch rate over the assumed MSY.
    The last reward includes `info["closing_reward"]`, the value of the state left behind. With
    `relative_reward` the scale is each fishery's own. With `detailed_info`, `info["reward_parts"]`
    has the reward's terms, and `info["cost"]` is 1 if the stock ends the step under its limit.

    ## Start
    The scenario's. `reset(seed=s, options={"replicate": i})` has the luck of replicate i (0 by
    default) in a comparison with seed s. Each `reset()` after it is a new episode.

    ## End
    `truncated` at the scenario's last step. Never `terminated`: a collapsed stock is lived with.
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        family: str,
        scenario: ScenarioSource | None = None,
        history: int = 4,
        render_mode: str | None = None,
        *,
        estimator: str | None = None,
        true_state: bool = False,
        discrete_actions: int | None = None,
        detailed_info: bool = False,
        relative_reward: bool = False,
    ) -> None:
        options = EnvOptions.checked(
            history=history, estimator=estimator, true_state=true_state,
            discrete_actions=discrete_actions,
        )  # fmt: skip
        self._batch = Batch(family, scenario, 1, options, render_mode, relative_reward)
        self._detailed = detailed_info
        self._spec: EnvSpec | None = None
        self._simulator = self._batch.simulator
        self._simulator.trust_actions()
        self.scenario, self.briefing = self._simulator.scenario, self._simulator.briefing
        self.action_space = self._batch.action_space
        self.observation_space = self._batch.observation_space
        self.render_mode = render_mode
        self._action: Array = np.zeros(1)
        self._plain = not (self.briefing.fleets or discrete_actions)
        self._one_number = self._simulator.lanes == self._simulator.objective.truth.classes == 1
        self._seed: int | None = None
        self._reward_unit = 1.0

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        """Wrappers read an episode's length here. It depends on the scenario, and so cannot be
        registered with the id."""
        self._spec = spec and replace(spec, max_episode_steps=self._simulator.steps)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        for key in (options or {}).keys() - {"replicate"}:
            raise FishenvError(f"Unknown reset option '{key}'. {suggest(key, ['replicate'])}")
        super().reset(seed=None if seed is None else whole_number("seed", seed, 0))
        if seed is not None or self._seed is None or options:
            if seed is not None or self._seed is None:
                self._seed = int(self.np_random.integers(2**63)) if seed is None else seed
            replicate = whole_number("replicate", (options or {}).get("replicate", 0), 0)
            self._batch.seed(replicate_keys(self._seed, [replicate]))
        first = self._batch.reset()[0]
        self._reward_unit = np.asarray(self._batch.reward_unit).item()
        return first, self._info()

    def redraw_luck(self, seed: int | None = None) -> None:
        """Give the steps to come new noise, as a search on a `copy.deepcopy` needs. The past stays,
        and so do the true stock and its parameters. With no `seed`, the noise is new every time."""
        self._batch.redraw_luck(replicate_keys(fresh_seed() if seed is None else seed, [0]))

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        batch, simulator = self._batch, self._simulator
        if self._plain:
            usual = type(action) is _ARRAY and action.dtype in _FLOATS and action.shape == (1,)
            number = (action if usual else as_numbers(action, ((1,), ()))).item()
            self._action[0] = batch.middle + batch.reach * number
        else:
            shapes = ((1,), ()) if batch.width == 1 else ((batch.width,),)
            self._action = batch.real(batch.continuous(as_numbers(action, shapes).reshape(1, -1)))
        reward, info = simulator.step(self._action).item() * self._reward_unit, self._info()
        over, closing = simulator.steps_done == simulator.steps, None
        if over:
            info["closing_reward"] = (closing := batch.closing_reward()).item()
            reward += info["closing_reward"]
        if self._detailed:
            cost, parts = batch.details(closing)
            info["cost"] = cost.item()
            info["reward_parts"] = {name: part.item() for name, part in parts.items()}
        return batch.observe(), reward, False, over, info

    def _info(self) -> dict[str, Any]:
        simulator = self._simulator
        stock, effort, catch = simulator.stock, simulator.effort, simulator.fishing.catch
        if self._one_number:
            return {"stock": stock.item(), "effort": effort.item(), "catch": catch.item()}
        if simulator.lanes > 1:
            return {"stock": stock[:, 0].copy(), "effort": effort.copy(), "catch": catch.copy()}
        return {"stock": stock[:, 0].copy(), "effort": effort.item(), "catch": catch.item()}

    def render(self) -> Any:
        return self._batch.render(0)
