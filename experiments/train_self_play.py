"""Trains the commons' `self-play` fisher: one PPO network plays every fisher, each for itself.

    python experiments/train_self_play.py    # replaces policies/self-play.npz

It meets 1 to 20 fishers, with equal and unequal costs, under every regulation.
"""

import itertools
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, VecNormalize

from fishenv.commons import fishers
from fishenv.commons.fishery import Commons
from fishenv.commons.regulator import REGULATIONS
from fishenv.rl import algorithms
from fishenv.rl.callback import TrainingCallback
from fishenv.rl.export import network_of
from fishenv.rl.training import one_thread
from fishenv.simulation.random import replicate_keys

STEPS, YEARS, DISCOUNT, SEATS = 3_000_000, 50, 0.95, 40  # the last: fishers in each kind of commons


class SelfPlayEnv(DummyVecEnv):
    """Every fisher of every commons is one of its copies."""

    def __init__(self) -> None:
        self._all: list[Commons] = []
        for count, regulation in itertools.product((1, 2, 4, 8, 20), (None, None, *REGULATIONS)):
            costs = np.linspace(0.15, 0.25, count) if len(self._all) % 2 and count > 1 else None
            commons = Commons("commons", count, SEATS // count, costs, regulation)
            commons.batch.seed(replicate_keys(len(self._all), np.arange(SEATS // count)))
            self._all.append(commons)
        self.envs, seen = [], self.reset()
        VecEnv.__init__(self, len(seen), Box(-np.inf, np.inf, seen.shape[1:]), Box(-1, 1, (1,)))

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [None] * self.num_envs

    def _seen(self) -> Any:
        each = [fishers.self_play_observations(one).reshape(SEATS, -1) for one in self._all]
        return np.vstack(each).astype(np.float32)

    def reset(self) -> Any:
        for commons in self._all:
            commons.reset()
        return self._seen()

    def step_wait(self) -> Any:
        rewards = []
        for one, wishes in zip(self._all, np.split(self.actions, len(self._all)), strict=True):
            rows = enumerate(wishes.reshape(one.fishers, -1))
            actions = np.array([fishers.self_play_action(one, i, wish) for i, wish in rows])
            rewards.append(one.fishers * one.step(actions).ravel())
        seen, over = self._seen(), self._all[0].over
        cut = [
            {"terminal_observation": row, "TimeLimit.truncated": True} if over else {}
            for row in seen
        ]
        return self.reset() if over else seen, np.hstack(rewards), np.full(len(seen), over), cut


if __name__ == "__main__":
    env, kind = (
        VecNormalize(SelfPlayEnv(), gamma=DISCOUNT, epsilon=1e-3),
        algorithms.algorithm("ppo"),
    )
    settings = algorithms.usual_settings(kind, YEARS, env.num_envs, DISCOUNT)
    model = algorithms.build(kind, env, settings | {"gae_lambda": 0.9, "n_epochs": 4}, 0)
    with one_thread():
        model.learn(STEPS, TrainingCallback(STEPS, STEPS, lambda: None, 1.0, 0.08))
    network = network_of(model)
    assert network.shape == fishers.SHAPE
    np.savez_compressed(fishers.WEIGHTS, **dict[str, Any](network.arrays))
