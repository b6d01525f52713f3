"""The shield as Gymnasium wrappers."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper

from fishenv._arrays import Array
from fishenv.envs.batch import Batch, Floats, batch_of
from fishenv.envs.vector import FisheryVectorEnv
from fishenv.errors import FishenvError
from fishenv.policies.base import next_action, start
from fishenv.policies.shield import Shield
from fishenv.policies.wrapped_envs import ReportsEnv
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.briefing import Briefing, Observation


class Relay:
    """Stands where the shield expects a policy, and hands it the agent's actions."""

    def __init__(self, batch: Batch, options: dict[str, Any]) -> None:
        if batch.view.options.discrete_actions:
            raise FishenvError(
                "A shield needs continuous actions. Leave out discrete_actions, and put a wrapper "
                "that makes them discrete outside the shield."
            )
        self._batch, self._shield = batch, Shield(self, **options)
        self.simulator = self._batch.simulator
        self.begin()  # an empty kernel is refused at once

    def reset(self, briefing: Briefing, n: int) -> None:
        """It has no memory."""

    def act(self, obs: Observation) -> Array:
        return self._wished

    def begin(self) -> None:
        start(self._shield, self.simulator)

    def guard(self, actions: Array) -> tuple[Array, np.ndarray]:
        """The actions to take, one a copy, and which of them the shield changed."""
        batch = self._batch
        if not 0 <= self.simulator.steps_done < self.simulator.steps:
            raise FishenvError("The run has not started, or is over: call reset() first.")
        if not np.isfinite(actions).all():  # before the shield's estimator moves on
            raise FishenvError(f"The action is NaN or infinite at time {self.simulator.time:g}.")
        self._wished = batch.middle + batch.reach * actions
        safe = (next_action(self._shield, self.simulator) - batch.middle) / batch.reach
        return np.where(self._shield.overruled, safe, actions), self._shield.overruled


class ShieldWrapper(
    gymnasium.Wrapper[Floats, Floats, Floats, Floats], gymnasium.utils.RecordConstructorArgs
):
    """Changes each action as little as keeps the fishery in its viability kernel.

    `info["shielded"]` says whether the action was changed. Put it inside any wrapper that rescales
    actions.

    Args:
        env: A single environment of fishenv, with continuous actions.
        **options: Those of the policy `shield`, such as `min_stock`.
    """

    def __init__(self, env: gymnasium.Env[Floats, Floats], **options: Any) -> None:
        if isinstance(env, VectorEnv):
            raise FishenvError("A vector environment takes fishenv.VectorShieldWrapper.")
        gymnasium.utils.RecordConstructorArgs.__init__(self, **options)
        gymnasium.Wrapper.__init__(self, env)
        self.shield_options, self._relay = options, None
        if isinstance(env.unwrapped, ReportsEnv):  # `as_policy` shields all its replicates at once
            env.unwrapped.shield = options
        else:
            self._relay = Relay(batch_of(env), options)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        first = self.env.reset(seed=seed, options=options)
        if self._relay is not None:
            self._relay.begin()
        return first

    def step(self, action: Floats) -> tuple[Floats, Any, bool, bool, dict[str, Any]]:
        if self._relay is None:
            return self.env.step(action)
        safe, changed = self._relay.guard(as_numbers(action, ((1,), ())).reshape(1).astype(float))
        observation, reward, terminated, truncated, info = self.env.step(safe)
        return observation, reward, terminated, truncated, info | {"shielded": changed.item()}


class VectorShieldWrapper(VectorWrapper):
    """`ShieldWrapper` for many copies at once.

    Args:
        env: A native vector environment of fishenv.
        **options: Those of the policy `shield`, such as `min_stock`.
    """

    def __init__(self, env: VectorEnv[Any, Any, Any], **options: Any) -> None:
        if not isinstance(env, VectorEnv):
            raise FishenvError("A single environment takes fishenv.ShieldWrapper.")
        super().__init__(env)
        self._relay = Relay(batch_of(env), options)

    def reset(
        self, *, seed: Any = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        first = self.env.reset(seed=seed, options=options)
        self._relay.begin()
        return first

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        relay, n = self._relay, self.num_envs
        if cast(FisheryVectorEnv, self.unwrapped).resets_next:
            first = self.env.step(actions)
            relay.begin()
            return first
        safe, changed = relay.guard(as_numbers(actions, ((n, 1), (n,))).reshape(n).astype(float))
        observations, rewards, terminated, truncated, info = self.env.step(safe[:, None])
        if relay.simulator.steps_done == 0:  # it has reset in the same step
            relay.begin()
        info |= {"shielded": changed, "_shielded": np.ones(n, bool)}
        return observations, rewards, terminated, truncated, info
