"""Running an agent's own wrappers on reports that come from elsewhere.

A wrapper expects to call its environment's `step` and get the next observation back, but a policy
is called, and must return before the fishery moves. So each replicate's wrappers run in a greenlet
of their own, which is paused while they wait for the agent or for the fishery.
"""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import gymnasium
import numpy as np
from greenlet import getcurrent, greenlet
from gymnasium.envs.registration import EnvSpec
from gymnasium.spaces import Box
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers.vector import NormalizeObservation

from fishenv._extras import rl_class
from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError
from fishenv.policies.agent_view import AgentView
from fishenv.simulation.action_checks import as_numbers

Wrapper = Callable[[Any], Any]


class _Unseen(dict[str, Any]):
    """An `info` in which the truth is NaN."""

    def __missing__(self, key: str) -> float:
        return math.nan


class ReportsEnv(gymnasium.Env[Any, Any]):
    """Stands where a fishery's environment would, for one replicate.

    Its rewards and `info` are NaN, as they are made from the truth. A wrapper may log or reshape
    them, but one that shows them to the agent is found out.
    """

    shield: dict[str, Any] | None = None  # the options of a `ShieldWrapper` that is put around it

    def __init__(self, view: AgentView, spaces: tuple[Any, Any]) -> None:
        self.briefing, (self.observation_space, self.action_space) = view.briefing, spaces
        steps = round(view.briefing.years / view.briefing.step)
        self.spec = EnvSpec("fishenv/Fishery-v0", max_episode_steps=steps)
        self.seen: np.ndarray = np.zeros(spaces[0].shape, np.float32)
        self.action: Any = None

    def _info(self) -> dict[str, Any]:
        truth = dict.fromkeys(("stock", "effort", "catch", "cost"), math.nan)
        if (classes := self.briefing.model.classes) > 1:
            return _Unseen(truth, stock=np.full(classes, math.nan))
        return _Unseen(truth)

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        return self.seen.copy(), self._info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if (waiting := getcurrent().parent) is None:
            raise FishenvError("A wrapper may not step its environment while it is being built.")
        self.action = action
        waiting.switch(self)
        return self.seen.copy(), math.nan, False, False, self._info()


def _is_sb3(env: Any) -> bool:
    return hasattr(env, "step_async")


def is_vector(env: Any) -> bool:
    return not isinstance(env, gymnasium.Env)


def layers(env: Any) -> Iterator[Any]:
    """`env` and all that it wraps, the outermost first. Of several copies, it follows the first."""
    while env is not None:
        yield env
        own = vars(env)
        env = own.get("venv", own.get("env", (own.get("envs") or [None])[0]))


def _as_vectors() -> Iterator[Wrapper]:
    """Ways to make one environment into a vector of one, for the wrappers that need that."""
    if "stable_baselines3" in sys.modules:
        dummy = rl_class("stable_baselines3.common.vec_env", "DummyVecEnv")
        yield lambda env: dummy([lambda: env])
    yield lambda env: SyncVectorEnv([lambda: env])


def wrap(env: Any, wrappers: Sequence[Wrapper]) -> tuple[Any, list[Wrapper]]:
    """`env` in `wrappers`, and the steps that took it there, for other replicates to repeat."""
    steps: list[Wrapper] = []
    for number, wrapper in enumerate(wrappers, 1):
        failures = []
        ways = [] if is_vector(env) else [[one] for one in _as_vectors()]
        for before in [list[Wrapper](), *ways]:
            try:
                wrapped = wrapper(before[0](env) if before else env)
            except Exception as error:
                failures.append(describe_failure(error))
            else:
                env, steps = wrapped, [*steps, *before, wrapper]
                break
        else:
            causes = " Around a vector environment: ".join(dict.fromkeys(failures[:2]))
            raise FishenvError(f"Wrapper {number} could not be built: {causes}")
        if not (hasattr(env, "step") and hasattr(env, "observation_space")):
            raise FishenvError(f"Wrapper {number} must return an environment, not {env!r:.60}.")
        if isinstance(env, NormalizeObservation):  # Gymnasium 1.1 leaves it the inner one's bounds
            env.single_observation_space = Box(-np.inf, np.inf, env.single_observation_space.shape)
    return env, steps


def spaces_of(env: Any) -> tuple[Any, Any]:
    """Of one copy."""
    if is_vector(env) and not _is_sb3(env):
        return env.single_observation_space, env.single_action_space
    return env.observation_space, env.action_space


def _joined(parts: list[Any], join: Callable[[list[Any]], np.ndarray]) -> Any:
    if isinstance(parts[0], dict):
        return {key: _joined([part[key] for part in parts], join) for key in parts[0]}
    if isinstance(parts[0], tuple):
        return tuple(_joined(list(column), join) for column in zip(*parts, strict=True))
    if np.isnan(joined := join(parts)).any():
        raise FishenvError(
            "The wrappers put NaN in the observation. They may not show the agent the reward or "
            "`info`, which hold the truth that no manager sees. An agent that is to see the true "
            "stock takes true_state=True."
        )
    return joined


def _episode(env: Any, seed: int) -> None:
    """Hands out each observation, and is handed the agent's action."""
    agent = getcurrent().parent
    assert agent is not None
    if _is_sb3(env):
        env.seed(seed)
        seen = env.reset()
    else:
        seen = env.reset(seed=seed)[0]
    vector = is_vector(env)
    while True:
        action = agent.switch([seen])
        seen, _, *ends, _ = env.step(action[None] if vector else action)
        if any(map(np.any, ends)) if vector else any(ends):
            raise FishenvError(
                "A wrapper ended the episode before the scenario's last year. Leave out the time "
                "limit, or shorten management.years to match it."
            )


class WrappedEnvs:
    """`build` puts the wrappers around one replicate's environment."""

    def __init__(self, view: AgentView, n: int, build: Wrapper) -> None:
        spaces = view.spaces()
        self._inner = [ReportsEnv(view, spaces) for _ in range(n)]
        self._outer, self._width = [build(env) for env in self._inner], view.width
        if any([*layers(a)][-1] is not b for a, b in zip(self._outer, self._inner, strict=True)):
            raise FishenvError("Each wrapper must build a new layer around the environment given.")
        self._episodes: list[greenlet] = []
        space = spaces_of(self._outer[0])[0]
        join = np.concatenate if is_vector(self._outer[0]) else np.stack
        self._join = lambda parts: np.asarray(join(parts), space.dtype)

    def act(self, seen: np.ndarray, choose: Callable[[Any], np.ndarray]) -> np.ndarray:
        """From the bare observations to the bare actions. `choose` is the agent, which a wrapper
        that repeats actions does not ask at every step."""
        for env, row in zip(self._inner, seen, strict=True):
            env.seen = row
        if self._episodes:
            waits = [episode.switch() for episode in self._episodes]
        else:
            self._episodes = [greenlet(_episode) for _ in self._outer]
            waits = [one.switch(self._outer[i], i) for i, one in enumerate(self._episodes)]
        while asking := [wait[0] for wait in waits if not isinstance(wait, ReportsEnv)]:
            if len(asking) < len(waits):
                raise FishenvError(
                    "The wrappers must ask for actions at the same steps every time."
                )
            actions = choose(_joined(asking, self._join))
            waits = [one.switch(act) for one, act in zip(self._episodes, actions, strict=True)]
        shapes = ((self._width,), ()) if self._width == 1 else ((self._width,),)
        return np.array([as_numbers(env.action, shapes).reshape(-1) for env in self._inner])

    def close(self) -> None:
        """A paused greenlet is not collected with the rest."""
        for episode in self._episodes:
            with contextlib.suppress(Exception):
                episode.throw()
        self._episodes = []
