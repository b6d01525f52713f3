"""One fishery as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np

from fishenv._arrays import Array
from fishenv.envs.batch import RENDER_MODES, Batch, Floats
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.scenarios import ScenarioSource
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.random import replicate_keys


class FisheryEnv(gymnasium.Env[Floats, Floats]):
    """Manage a stock that you cannot see. Made by `gymnasium.make("fishenv/Schaefer-v0")`.

    ## Actions
    One number in [-1, 1], times `max_effort_rate`, held for the step. If the scenario's action is
    an effort or a quota, -1 is none and 1 is its maximum. Anything beyond is clipped. With several
    fleets there is one number a fleet, or under quotas one a fleet and species.

    ## Observations
    The last `history` reports, newest first. Each is (catch, effort, CPUE) over the values they
    have at MSY in the manager's model, capped at 20.

    ## Rewards
    The objective's payoff, scaled to order one: for yield, the catch rate over the assumed MSY.
    The last reward includes `info["closing_reward"]`, the value of the state left behind.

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
    ) -> None:
        self._batch = Batch(family, scenario, 1, history, render_mode)
        self._simulator = self._batch.simulator
        self.scenario, self.briefing = self._simulator.scenario, self._simulator.briefing
        self.action_space = self._batch.action_space
        self.observation_space = self._batch.observation_space
        self.render_mode = render_mode
        self._action: Array = np.zeros(1)
        self._plain = not self.briefing.fleets
        self._seed: int | None = None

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
        return self._batch.reset()[0], self._info()

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        batch, simulator = self._batch, self._simulator
        if self._plain:
            usual = type(action) is np.ndarray and action.shape == (1,) and action.dtype.kind == "f"
            number = (action if usual else as_numbers(action, ((1,), ()))).item()
            self._action[0] = batch.middle + batch.reach * number
        else:
            self._action = batch.real(as_numbers(action, ((batch.width,),))[None])
        reward, info = simulator.step(self._action).item() * batch.reward_unit, self._info()
        over = simulator.steps_done == simulator.steps
        if over:
            info["closing_reward"] = batch.closing_reward().item()
            reward += info["closing_reward"]
        return batch.observe(), reward, False, over, info

    def _info(self) -> dict[str, Any]:
        simulator = self._simulator
        stock = simulator.stock
        if simulator.lanes > 1:
            fished = {"effort": simulator.effort, "catch": simulator.fishing.catch}
            return {"stock": stock[:, 0].copy()} | {
                name: row.copy() for name, row in fished.items()
            }
        return {
            "stock": stock.item() if len(stock) == 1 else stock[:, 0].copy(),
            "effort": simulator.effort.item(),
            "catch": simulator.fishing.catch.item(),
        }

    def render(self) -> Any:
        return self._batch.render(0)
