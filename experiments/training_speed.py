"""Seconds for PPO to train on `halibut`, beside an environment that does nothing.

python experiments/training_speed.py
"""

import statistics
import time
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.vec_env import VecEnvWrapper

import fishenv
from fishenv.rl import algorithms

COPIES, YEARS, STEPS, ROUNDS = 240, 100, 48_000, 41


class Idle(VecEnvWrapper):
    """The same spaces and episodes, but every step returns what the first reset did."""

    def reset(self) -> Any:
        self._seen, self._steps = np.asarray(self.venv.reset()), 0
        self._rewards = np.random.default_rng(0).random(COPIES, np.float32)
        self._infos: list[dict[str, Any]] = [{} for _ in range(COPIES)]
        return self._seen

    def step_async(self, actions: np.ndarray) -> None:
        self._steps += 1

    def step_wait(self) -> Any:
        over, infos = self._steps % YEARS == 0, self._infos
        if over:
            infos = [
                {"terminal_observation": row, "TimeLimit.truncated": True} for row in self._seen
            ]
        return self._seen, self._rewards.copy(), np.full(COPIES, over), infos


def seconds(env: Any) -> float:
    kind = algorithms.algorithm("ppo")
    model = algorithms.build(kind, env, algorithms.usual_settings(kind, YEARS, COPIES, 0.97), 0)
    began = time.perf_counter()
    model.learn(STEPS)
    return time.perf_counter() - began


if __name__ == "__main__":
    torch.set_num_threads(1)
    real, idle = (
        fishenv.make_sb3_env("halibut", COPIES),
        Idle(fishenv.make_sb3_env("halibut", COPIES)),
    )
    rounds = [(seconds(real), seconds(idle)) for _ in range(ROUNDS)]
    ratios = [ours / peer for ours, peer in rounds]
    print(
        f"{STEPS / statistics.median(ours for ours, _ in rounds):,.0f} steps a second; "
        f"{statistics.median(ratios):.2f} times as long as idle "
        f"({min(ratios):.2f} to {max(ratios):.2f})"
    )
