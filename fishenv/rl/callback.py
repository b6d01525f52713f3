"""What happens between an algorithm's steps: corrections to PPO, and the periodic checks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.callbacks import BaseCallback

from fishenv.rl.algorithms import FIRST_NOISE


class TrainingCallback(BaseCallback):
    """discount: the objective's, for a step. `check` is called every `interval` of the `steps`."""

    def __init__(
        self,
        steps: int,
        interval: float,
        check: Callable[[], None],
        discount: float,
        last_noise: float,
    ) -> None:
        super().__init__()
        self._steps, self._interval, self._check = steps, interval, check
        self._discount, self._last_noise = discount, last_noise

    def _on_training_start(self) -> None:
        self._checked = self.model.num_timesteps
        self._ages = np.zeros(self.training_env.num_envs)

    def _on_step(self) -> bool:
        if hasattr(self.model, "rollout_buffer") and self.locals["dones"].any():
            self._bootstrap()
        return True

    def _bootstrap(self) -> None:
        """Add the value of where a time limit left each copy. PPO would ask for one at a time."""
        model: Any = self.model
        infos = self.locals["infos"]
        cut = [i for i, info in enumerate(infos) if info.pop("TimeLimit.truncated", False)]
        if not cut:
            return
        given: list[Any] = [
            torch.as_tensor(np.array([infos[i]["terminal_observation"] for i in cut]))
        ]
        if states := self.locals.get("lstm_states"):
            given += [tuple(part[:, cut] for part in states.vf), torch.zeros(len(cut))]
        with torch.no_grad():
            values = model.policy.predict_values(*given).numpy()[:, 0]
        self.locals["rewards"][cut] += model.gamma * values

    def _on_rollout_start(self) -> None:
        if self.model.num_timesteps >= self._checked + self._interval:
            self._checked = self.model.num_timesteps
            self._check()
        # The agent that is kept acts on its mean. One that ends its training noisy leans on the
        # noise, for instance to reopen a closed fishery.
        if (log_std := getattr(self.model.policy, "log_std", None)) is not None:
            share = self.model.num_timesteps / self._steps
            log_std.data.clamp_(
                max=math.log(FIRST_NOISE * (self._last_noise / FIRST_NOISE) ** share)
            )

    def _on_rollout_end(self) -> None:
        # PPO weighs every year's decisions alike. A discounted score cares most for the first.
        if (buffer := getattr(self.model, "rollout_buffer", None)) is not None:
            for advantages, starts in zip(buffer.advantages, buffer.episode_starts, strict=True):
                self._ages = np.where(starts, 0, self._ages + 1)
                advantages *= self._discount**self._ages
