"""Training an agent, and keeping the checkpoint that does best on luck that it never trains on."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishenv._extras import require_rl
from fishenv._paths import check_writable, user_path
from fishenv._version import __version__
from fishenv.assessment.sources import Source, scenario_of
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation.checks import check_run
from fishenv.evaluation.policy_selection import listed
from fishenv.evaluation.run import run
from fishenv.policies import Policy
from fishenv.policies.agent import Agent, AgentFile
from fishenv.policies.agent_view import EnvOptions, Interface
from fishenv.policies.network import Network
from fishenv.policies.registry import behind_its_shield
from fishenv.rl import algorithms
from fishenv.rl.export import network_of
from fishenv.scenarios import Scenario, tables
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import branch, replicate_keys, source_id

if TYPE_CHECKING:
    from fishenv.rl.vec_env import FisheryVecEnv

_CHECKS = 20
_VALIDATION_REPLICATES = 400
_MEMORY = [4.0, 16.0]  # years
_LEAST_SPREAD = 0.03  # added to an observation's, so that one that hardly varies is not blown up


@dataclass(frozen=True, eq=False)
class Trained:
    """A trained agent.

    - `curve`: the validation `score` after each number of `steps`; the first is the untrained
        agent's. It is the relative score, in the units of the median stock. With several scenarios,
        it is the mean of each one's score over its typical size.
    - `model`: stable-baselines3's, as training left it. The agent is the best checkpoint.
    """

    algorithm: str
    scenarios: list[str]
    score: float
    seconds: float
    curve: pd.DataFrame = field(repr=False)
    model: Any = field(repr=False)
    _agent: Agent = field(repr=False)

    def policy(self) -> Policy:
        return behind_its_shield(Agent(self._agent.card, self._agent.network))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a card that `make_policy` and `--policy` take, and its weights beside it as .npz.

        Args:
            path: A new .toml file.
        """
        self._agent.save(path)

    def to_dict(self) -> dict[str, Any]:
        return dict(self._agent.card.training)


def _as_recorded(value: Any) -> Any:
    """A setting as TOML can record it."""
    if isinstance(value, Mapping):
        return {str(key): _as_recorded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_recorded(item) for item in value]
    plain = isinstance(value, bool | int | float | str)
    return value if plain else getattr(value, "__name__", type(value).__name__)


def _shield_options(shield: bool | Mapping[str, Any]) -> dict[str, Any] | None:
    return dict(shield) if isinstance(shield, Mapping) else {} if shield else None


def make_sb3_env(
    scenario: "Source | Sequence[Source]",
    num_envs: int = 64,
    *,
    history: int = 4,
    estimator: str | None = None,
    shield: bool | Mapping[str, Any] = False,
    true_state: bool = False,
    discrete_actions: int | None = None,
    relative_reward: bool = False,
) -> "FisheryVecEnv":
    """A stable-baselines3 `VecEnv` on the batched simulator, with the environments' observations.

    Args:
        scenario: One, or several to share the copies among.
        num_envs: The number of copies.
        history: How many of the latest reports an observation holds.
        estimator: The name of one whose bounds on the stock are added to the observation.
        shield: True, or its options, to keep the agent inside the viability kernel.
        true_state: Whether the true stock and the effort are added to the observation.
        discrete_actions: A number of evenly spaced choices, in place of continuous actions.
        relative_reward: Whether rewards are over each fishery's own MSY, as in the benchmark.
    """
    require_rl()
    from fishenv.rl.vec_env import FisheryVecEnv, share_copies

    scenarios = [scenario_of(source, lambda line: None) for source in listed(scenario)]
    options = EnvOptions.checked(
        history=history, estimator=estimator, shield=_shield_options(shield),
        true_state=true_state, discrete_actions=discrete_actions,
    )  # fmt: skip
    copies = whole_number("num_envs", num_envs, 1)
    return FisheryVecEnv(share_copies(scenarios, copies, options, relative_reward))


def _has_deadline(scenario: Scenario) -> bool:
    """Whether the objective simply stops. Otherwise a clock would only let an agent learn the dates
    of events, and of the closing value, which no rule can."""
    return isinstance(scenario.objective, tables.Regulation) and not scenario.objective.closing_cost


def _steers_by_effort(scenario: Scenario) -> bool:
    """Whether the agent should name an effort and let the rate follow. Exploring the rate itself
    sends effort on a random walk, which ruins a fragile stock before anything is learned."""
    harvest = isinstance(scenario.objective, tables.Yield | tables.Profit)
    return harvest and scenario.management.control.ramps and not scenario.median_model().pests


def _gamma(scenario: Scenario) -> float:
    """The objective's own discount for a step. With none, enough to see a run's third ahead."""
    management, discount = scenario.management, getattr(scenario.objective, "discount", 1.0)
    if _has_deadline(scenario):
        return 1.0
    return (discount if discount < 1 else float(np.exp(-3 / management.years))) ** management.step


class _Validation:
    def __init__(self, scenarios: Sequence[Scenario], seed: int) -> None:
        self._simulators = [simulator_for(one, _VALIDATION_REPLICATES) for one in scenarios]
        keys = replicate_keys(seed, np.arange(_VALIDATION_REPLICATES))
        self._keys = branch(keys, source_id("validation"))

    def __call__(self, agent: Agent) -> float:
        runs = [run(one, behind_its_shield(agent), self._keys) for one in self._simulators]
        goals = [one.objective for one in self._simulators]
        scores = [
            result.relative_score.mean() * np.mean(goal.own_scale(goal.truth))
            for result, goal in zip(runs, goals, strict=True)
        ]
        sizes = [
            one.objective.scale * one.objective.weights().sum() * one.briefing.step
            for one in self._simulators
        ]
        return float(scores[0] if len(scores) == 1 else np.mean(np.divide(scores, sizes)))


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Networks this small lose more to a second thread than they gain."""
    import torch

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def train(
    scenarios: "Source | Sequence[Source]",
    algorithm: str = "ppo",
    *,
    steps: int | None = None,
    seed: int = 0,
    history: int = 4,
    estimator: str | None = None,
    shield: bool | Mapping[str, Any] = False,
    shaping: bool = True,
    num_envs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Trained:
    """Train an agent on the reports of one scenario, or of several at once.

    Args:
        scenarios: One or a list, of anything `compare` takes.
        algorithm: "ppo", "sac", "td3" or "recurrent-ppo".
        steps: Of all the copies together. By default 2 million for PPO, 1 million for recurrent
            PPO, and 300,000 for the others.
        seed: Fixes the luck, which no comparison shares.
        history: How many of the latest reports the agent sees.
        estimator: The name of one whose bounds on the stock it also sees.
        shield: True, or the shield's options, to train behind it. The shield then stays with the
            agent.
        shaping: Whether rewards credit the stock left in the sea at once. The best policy is the
            same.
        num_envs: The number of copies of the fishery that run at once.
        settings: Arguments of the stable-baselines3 class, and the layers' `width`, over our
            defaults. `policy_kwargs` are laid over ours.
        checkpoint: A file that is kept up to date, resumed from if it is there, and deleted at the
            end.
        progress: Called with a line of text as work goes on.

    Returns:
        The agent that did best on validation replicates, with its learning curve.

    Raises:
        FishenvError: For bad input, or if the `rl` extra is not installed.

    Example:
        >>> fishenv.train("halibut").save("agent.toml")
    """
    kind, say = algorithms.algorithm(algorithm), progress or (lambda line: None)
    require_rl(kind.package)
    from stable_baselines3.common.vec_env import VecNormalize

    from fishenv.rl import checkpoint as checkpoints
    from fishenv.rl.callback import TrainingCallback
    from fishenv.rl.vec_env import FisheryVecEnv, share_copies

    steps, seed = (
        whole_number("steps", kind.steps if steps is None else steps, 1),
        whole_number("seed", seed, 0),
    )
    if path := user_path(checkpoint) if checkpoint else None:
        check_writable(path.parent)
    loaded = [scenario_of(source, say) for source in listed(scenarios)]
    if not loaded:
        raise FishenvError("Training needs at least one scenario.")
    check_run(loaded, _VALIDATION_REPLICATES)
    clock = all(map(_has_deadline, loaded))
    options = EnvOptions.checked(
        history=history, memory=_MEMORY, licensed_effort=True, clock=clock, estimator=estimator,
        names_effort=all(map(_steers_by_effort, loaded)), shield=_shield_options(shield),
    )  # fmt: skip
    episode = max(one.management.steps for one in loaded)
    copies = whole_number(
        "num_envs", algorithms.usual_copies(kind, episode) if num_envs is None else num_envs, 1
    )
    gamma = min(min(map(_gamma, loaded)), 1.0 if clock else 0.9999)
    chosen = algorithms.usual_settings(kind, episode, copies, gamma) | dict(settings or {})
    for key in ("gamma", "learning_rate", "last_noise"):
        if type(chosen.get(key, 1)) not in (int, float) or not 0 < chosen.get(key, 1) <= 1:
            raise FishenvError(
                f"The setting {key} must be above 0 and at most 1, not {chosen[key]!r}."
            )
    parts = share_copies(loaded, copies, options, True, chosen["gamma"] if shaping else None)
    bare = FisheryVecEnv(parts, "training")
    env = VecNormalize(
        bare, gamma=min(chosen["gamma"], 0.99), epsilon=_LEAST_SPREAD**2, clip_reward=100.0
    )
    model, validate = algorithms.build(kind, env, chosen, seed % 2**32), _Validation(loaded, seed)

    record = {
        "algorithm": algorithm,
        "scenarios": [one.name for one in loaded],
        "seed": seed,
        "steps": steps,
    }
    record |= {"num_envs": copies, "shaping": shaping, "settings": _as_recorded(chosen)}
    request = record | {
        "scenarios": [one.to_dict() for one in loaded],
        "observation": options.observation.model_dump(),
        "shield": options.shield,
    }
    found = checkpoints.Progress()
    if path and path.exists():
        found = checkpoints.restore(path, request, model)
        bare.seed(seed + 2**32 * model.num_timesteps)  # or it would meet the same years again
        if not kind.rollout:
            model.learning_starts += model.num_timesteps
        say(f"Resuming from {path}, at {model.num_timesteps:,} steps.")
    card = AgentFile(
        interface=Interface.of(parts[0].simulator.briefing),
        observation=options.observation,
        network=network_of(model).shape,
        shield=options.shield,
        names_effort=options.names_effort,
    )
    began = time.perf_counter() - found.seconds

    def check() -> None:
        network = network_of(model)
        score = validate(Agent(card, network))
        if not found.scores or score > max(found.scores):
            found.best = network.arrays
        found.steps.append(model.num_timesteps)
        found.scores.append(score)
        found.seconds = time.perf_counter() - began
        if path:
            checkpoints.save(path, request, model, found)
        left = found.seconds * max(steps / model.num_timesteps - 1, 0) if model.num_timesteps else 0
        ending = f", {left:.0f} s to go" if left else ""
        best = max(found.scores)
        say(f"{model.num_timesteps:>11,} steps: score {score:.5g}, best {best:.5g}{ending}")

    discount = min(getattr(one.objective, "discount", 1.0) ** one.management.step for one in loaded)
    callback = TrainingCallback(
        steps, steps / _CHECKS, check, discount, chosen.get("last_noise", 1.0)
    )
    with one_thread():
        if not found.steps:
            check()
        if model.num_timesteps < steps:
            model.learn(steps - model.num_timesteps, callback, reset_num_timesteps=False)
            check()
    if path:
        path.unlink()

    packages = "numpy", "torch", "stable-baselines3", kind.package.replace("_", "-")
    record |= {
        "score": max(found.scores),
        "best_steps": found.steps[int(np.argmax(found.scores))],
        "seconds": round(found.seconds, 1),
        "curve_steps": found.steps,
        "curve_scores": [float(f"{score:.6g}") for score in found.scores],
        "versions": {"fishenv": __version__} | {name: version(name) for name in packages},
    }
    agent = Agent(card.model_copy(update={"training": record}), Network(card.network, found.best))
    curve = pd.DataFrame({"steps": found.steps, "score": found.scores})
    return Trained(
        algorithm,
        [one.name for one in loaded],
        max(found.scores),
        found.seconds,
        curve,
        model,
        agent,
    )
