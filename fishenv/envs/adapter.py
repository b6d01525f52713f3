"""Any policy as an agent with stable-baselines3's `predict`."""

from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.envs.batch import Floats, batch_of
from fishenv.errors import FishenvError
from fishenv.policies import PolicySource, make_policy
from fishenv.policies.base import next_action, start


class PolicyAgent:
    """Drives `env`, a single or native vector environment of fishenv, with `policy`.

    Policies work in real units, so the agent takes the reports from `env` itself. The observation
    passed to `predict` only decides whether the action has a batch axis.
    """

    def __init__(self, policy: PolicySource, env: Any) -> None:
        batch = batch_of(env)
        self._policy, self._batch = make_policy(policy), batch
        self._moment: tuple[int, int] = (0, 0)
        self._action: Array = np.zeros(batch.simulator.n)

    def predict(
        self,
        observation: Floats,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Floats, None]:
        batch, simulator, policy = self._batch, self._batch.simulator, self._policy
        if simulator.steps_done < 0:
            raise FishenvError("The environment has not started: call reset() first.")
        episode, step = self._moment
        fresh = episode != simulator.episodes
        if fresh or step != simulator.steps_done:  # a policy with memory sees each step once
            if fresh:
                start(policy, simulator)
            self._action = next_action(policy, simulator)
            self._moment = simulator.episodes, simulator.steps_done
        action = batch.scaled(self._action).clip(-1, 1).astype(np.float32)
        return (action if np.ndim(observation) == 2 else action.ravel()), None
