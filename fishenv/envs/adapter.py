"""Any policy as an agent with stable-baselines3's `predict`."""

import copy
from typing import Any

import numpy as np
from gymnasium.utils.env_checker import data_equivalence

from fishenv._arrays import Array
from fishenv.envs.batch import Floats, batch_of
from fishenv.errors import FishenvError
from fishenv.policies import PolicySource, make_policy
from fishenv.policies.base import next_action, start
from fishenv.policies.wrapped_envs import spaces_of


class PolicyAgent:
    """Drives an environment with a policy.

    Policies work in real units, so the agent takes the reports from `env` itself. It refuses an
    observation that comes from another environment.

    Args:
        policy: Anything that `make_policy` takes.
        env: A single or native vector environment of fishenv, with no wrapper that changes actions.
    """

    def __init__(self, policy: PolicySource, env: Any) -> None:
        batch = batch_of(env)
        if (own := spaces_of(env)[1]) != batch.action_space and np.isfinite(
            getattr(own, "low", 0.0)
        ).all():
            raise FishenvError(
                f"A wrapper has changed this environment's actions to {own}. "
                "Give PolicyAgent the environment without it."
            )
        self._policy, self._batch = make_policy(policy), batch
        self._moment: tuple[int, int] = (0, 0)
        self._action: Array = np.zeros(batch.simulator.n)
        self._seen: Any = None

    def predict(
        self,
        observation: Floats,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, None]:
        """The action, and None for a state.

        Args:
            observation: The environment's latest. With a batch axis, the action has one too.
            state: Ignored, since the policy keeps its own memory.
            episode_start: Ignored, since the environment knows.
            deterministic: Ignored.
        """
        batch, simulator, policy = self._batch, self._batch.simulator, self._policy
        if simulator.steps_done < 0:
            raise FishenvError(
                "The environment that this PolicyAgent was made with has not started: call its "
                "reset() first. Another environment needs a PolicyAgent of its own."
            )
        episode, step = self._moment
        fresh = episode != simulator.episodes
        if fresh or step != simulator.steps_done:  # a policy with memory sees each step once
            if fresh:
                start(policy, simulator)
            self._action = next_action(policy, simulator)
            self._moment = simulator.episodes, simulator.steps_done
            self._seen = copy.deepcopy(observation)
        elif not _alike(observation, self._seen):
            raise FishenvError(
                "This observation is new, but the environment that this PolicyAgent was made with "
                "has not moved. Another environment, or a copy, needs a PolicyAgent of its own."
            )
        action = batch.scaled(self._action).clip(-1, 1).astype(np.float32)
        if count := batch.view.options.discrete_actions:
            action = np.rint((action + 1) / 2 * (count - 1)).astype(np.int64)
        action = action.reshape(-1, *(batch.action_space.shape or ()))
        return (action if np.ndim(observation) == 2 or len(action) > 1 else action[0]), None


def _alike(one: Any, other: Any) -> bool:
    if isinstance(one, dict | tuple):
        return data_equivalence(one, other, exact=True)
    return np.array_equal(np.ravel(one), np.ravel(other))
