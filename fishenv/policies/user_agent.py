"""Anyone's agent as a policy, scored on what it was trained on."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete

from fishenv._arrays import Array
from fishenv._paths import user_path
from fishenv.errors import FishenvError
from fishenv.policies import training_env
from fishenv.policies.agent_view import AgentView, EnvOptions, Interface, label_of_space
from fishenv.policies.base import Policy, information
from fishenv.policies.sb3_models import load_model
from fishenv.policies.shield import Shield
from fishenv.policies.wrapped_envs import (
    ReportsEnv,
    WrappedEnvs,
    Wrapper,
    is_vector,
    spaces_of,
    wrap,
)
from fishenv.simulation.action_checks import as_numbers
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.scales import report_units


def _is_module(agent: Any) -> bool:
    return "torch" in sys.modules and isinstance(agent, sys.modules["torch"].nn.Module)


def is_agent(found: Any) -> bool:
    """Whether it takes an environment's observations, and not an `Observation`."""
    if isinstance(found, type | Policy):
        return False
    predicts = hasattr(found, "predict") and (hasattr(found, "action_space") or not callable(found))
    return predicts or _is_module(found)


def _forward(module: Any, seen: Any) -> Any:
    torch, modes = sys.modules["torch"], [(one, one.training) for one in module.modules()]
    like = next(module.parameters(), torch.zeros(1))
    given = (
        {key: like.new_tensor(part) for key, part in seen.items()}
        if isinstance(seen, dict)
        else like.new_tensor(seen)
    )
    try:
        with torch.no_grad():
            return module.eval()(given)
    finally:
        for one, training in modes:
            one.training = training


class _Chooser:
    """An agent over one run, with its memory."""

    def __init__(self, agent: Any, space: Any, n: int) -> None:
        self._agent, self._space, self._n = agent, space, n
        self._extras = {"state": None, "episode_start": np.ones(n, bool), "deterministic": True}
        self._takes: set[str] = set()
        if hasattr(agent, "predict"):
            parameters = inspect.signature(agent.predict).parameters
            any_keyword = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
            self._takes = {*self._extras} if any_keyword else self._extras.keys() & parameters

    def _answer(self, seen: Any) -> Any:
        if not hasattr(self._agent, "predict"):
            return _forward(self._agent, seen) if _is_module(self._agent) else self._agent(seen)
        answer = self._agent.predict(seen, **{key: self._extras[key] for key in self._takes})
        if isinstance(answer, tuple):
            answer, self._extras["state"] = answer
        self._extras["episode_start"] = np.zeros(self._n, bool)
        return answer

    def __call__(self, seen: Any) -> np.ndarray:
        answer, space, n = self._answer(seen), self._space, self._n
        if hasattr(answer, "detach"):
            answer = answer.detach().cpu().numpy()
        shapes: tuple[tuple[int, ...], ...] = (n, *space.shape), space.shape, ()
        if isinstance(space, Discrete) and np.shape(answer) == (n, space.n):  # a worth for each
            return space.start + as_numbers(answer, (np.shape(answer),)).argmax(axis=1)
        if space.shape in ((), (1,)):
            actions = as_numbers(answer, (*shapes, (n,), (n, 1))).reshape(-1, *space.shape)
        else:
            actions = as_numbers(answer, shapes)
        return np.broadcast_to(actions, shapes[0]).copy()


def _same_space(theirs: Any, ours: Any) -> bool:
    if isinstance(theirs, Box) and isinstance(ours, Box) and theirs.shape == ours.shape:
        return np.allclose(theirs.low, ours.low) and np.allclose(theirs.high, ours.high)
    return bool(theirs == ours)


def _described(space: Any) -> str:
    if not isinstance(space, Box):
        return str(space)
    count = " by ".join(map(str, space.shape))
    return f"{count} number{'s' * (count != '1')} from {space.low.min():g} to {space.high.max():g}"


class _Run:
    """The agent inside its wrappers, for one run."""

    def __init__(self, view: AgentView, choose: _Chooser, envs: WrappedEnvs | None) -> None:
        self._view, self._choose, self._envs = view, choose, envs
        self.information = view.observations.information

    def reset(self, briefing: Briefing, n: int) -> None:
        """It is new for each run."""

    def act(self, obs: Observation) -> Array:
        view, seen = self._view, self._view.observations.see(obs)
        self.estimate, over = view.observations.estimate, True
        try:
            actions = self._envs.act(seen, self._choose) if self._envs else self._choose(seen)
            over = obs.time + 1.5 * view.briefing.step > view.briefing.years
        finally:
            if over and self._envs:
                self._envs.close()
        return view.real(actions.reshape(len(seen), -1), obs)


class UserAgent:
    """An agent that was trained outside `train`."""

    family = "rl"
    _run: Policy | None = None

    def __init__(self, agent: Any, wrappers: Sequence[Wrapper], given: dict[str, Any]) -> None:
        self._agent, self._wrappers, self._given = agent, list(wrappers), given
        self.name = str(getattr(agent, "__name__", type(agent).__name__))
        self.information = "state" if self._options(None)[0].true_state else "catch"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_run": None}

    def _options(self, report: int | None) -> tuple[EnvOptions, Interface | None]:
        """Those given, over those that the agent's spaces or its environment are labelled with."""
        holders = [self._agent, *training_env.training_layers(self._agent)]
        spaces = [
            getattr(x, s, None) for x in holders for s in ("observation_space", "action_space")
        ]
        if label := next(filter(None, map(label_of_space, spaces)), None):
            known = label[0].model_dump()
            for key in (key for key, value in self._given.items() if value != known[key]):
                raise FishenvError(
                    f"The agent was trained with {key}={known[key]!r}, not {self._given[key]!r}."
                )
            return label
        guessed = {}
        if report and isinstance(spaces[0], Box) and not (self._wrappers or self._given):
            guessed["history"] = max(spaces[0].shape[-1] // report, 1)
        return EnvOptions.checked(**guessed | self._given), None

    def _check_spaces(self, env: Any, options: EnvOptions) -> None:
        own = [getattr(self._agent, name, None) for name in ("observation_space", "action_space")]
        found = []
        for part, theirs, ours in zip(("observation", "action"), own, spaces_of(env), strict=True):
            if theirs is not None and not _same_space(theirs, ours):
                found.append(f"its {part} is {_described(theirs)}, and here {_described(ours)}")
            elif (
                any(map(label_of_space, own))
                and label_of_space(ours)
                and not label_of_space(theirs)
            ):
                found.append(f"a wrapper remade its {part}s in training")
        if found:
            raise FishenvError(
                f"The agent does not fit this scenario: {'; '.join(found)}. Give the wrappers that "
                f"it was trained through, and its history if that is not {options.history}: "
                "fishenv.as_policy(agent, wrappers=[...], history=...)."
            )

    def _builder(self, inner: ReportsEnv, view: AgentView) -> tuple[Any, Wrapper]:
        """`inner` in the agent's wrappers, and a function that puts another in them."""
        trained_on = training_env.training_layers(self._agent)
        env, steps = wrap(inner, self._wrappers or training_env.own_wrappers(trained_on))
        if self._wrappers and not is_vector(env):
            env, more = wrap(env, training_env.own_wrappers(trained_on, vector_only=True))
            steps += more
        briefing = view.briefing
        report, fleets = len(report_units(briefing)), max(len(briefing.fleets), 1)
        self._check_spaces(env, view.options)
        training_env.fix_statistics(env, trained_on)
        training_env.check_statistics_are_given(self._agent, env, report, fleets)

        def build(other: Any) -> Any:
            other = reduce(lambda env, step: step(env), steps, other)
            training_env.fix_statistics(other, trained_on)
            return other

        return env, build

    def reset(self, briefing: Briefing, n: int) -> None:
        options, interface = self._options(len(report_units(briefing)))
        if interface is not None:
            interface.check_fits(briefing)
        view = AgentView(options, briefing, n)
        inner = ReportsEnv(view, view.spaces())
        env, build = self._builder(inner, view)
        envs = None if env is inner else WrappedEnvs(view, n, build)
        self._run = _Run(view, _Chooser(self._agent, spaces_of(env)[1], n), envs)
        if (shield := options.shield if inner.shield is None else inner.shield) is not None:
            self._run = Shield(self._run, **shield)
            self._run.reset(briefing.copy(), n)
        self.information = information(self._run)

    def act(self, obs: Observation) -> Any:
        assert self._run is not None
        action = self._run.act(obs)
        self.estimate = getattr(self._run, "estimate", None)
        return action


def as_policy(
    agent: Any,
    wrappers: Sequence[Callable[[Any], Any]] | None = None,
    *,
    history: int | None = None,
    estimator: str | None = None,
    true_state: bool | None = None,
    discrete_actions: int | None = None,
    name: str | None = None,
) -> Policy:
    """Turn an agent that was trained on an environment into a policy, for `compare` and the rest.

    Args:
        agent: A function from observations, with a leading batch axis, to actions; a torch module;
            anything with `predict`; or the .zip file of a stable-baselines3 model, which runs code.
            For discrete actions it may give a worth for each, and the highest is taken.
        wrappers: Functions from an environment to an environment, as in training, the innermost
            first. They may be Gymnasium's, single or vector, or stable-baselines3's. A
            stable-baselines3 model that still holds its environment needs none.
        history: The environment's, in training. This and the next three are read from a model's
            spaces. For a function or a module they default to the environment's own defaults.
        estimator: The environment's, in training.
        true_state: The environment's, in training. Tables then say that the policy sees the state.
        discrete_actions: The environment's, in training.
        name: Its label in tables.

    Returns:
        A policy. It fails with the difference named if a scenario, through the wrappers, does not
        give what the agent was trained on.

    Example:
        >>> policy = fishenv.as_policy(lambda obs: obs[:, 2] - obs[:, 1], name="follow CPUE")
        >>> results = fishenv.compare("halibut", [policy, "hockey-stick"], replicates=100)
    """
    if isinstance(agent, str | os.PathLike):
        agent = load_model(user_path(agent))
    if isinstance(agent, type) or not (callable(agent) or hasattr(agent, "predict")):
        raise FishenvError(
            f"An agent is a function, a torch module or an object with predict, not {agent!r:.60}."
        )
    if wrappers is not None and not (
        isinstance(wrappers, list | tuple) and all(map(callable, wrappers))
    ):
        raise FishenvError(
            "wrappers must be a list of functions from an environment to an environment, such as "
            "[lambda env: RescaleAction(env, 0, 1)]."
        )
    given = {
        "history": history,
        "estimator": estimator,
        "true_state": true_state,
        "discrete_actions": discrete_actions,
    }
    policy = UserAgent(agent, wrappers or (), {k: v for k, v in given.items() if v is not None})
    policy.name = name or policy.name
    return policy
