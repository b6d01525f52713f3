"""The learners, with defaults for a simulator that costs almost nothing: many copies, large
batches."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishenv._extras import rl_class
from fishenv.errors import FishenvError, suggest, whole_number


class Algorithm(NamedTuple):
    package: str
    name: str
    steps: int
    rollout: int  # samples between updates; 0 if it learns from a replay buffer
    settings: dict[str, Any]
    network: dict[str, Any]

    def load(self) -> Any:
        return rl_class(self.package, self.name)


_ON_POLICY = {
    "learning_rate": 4e-3,
    "batch_size": 2000,
    "n_epochs": 3,
    "gae_lambda": 1.0,  # a critic that sees only reports misjudges effort, so lean on it no more
    "width": 32,
    "last_noise": 0.12,
}
_OFF_POLICY = {
    "learning_rate": 2e-3,
    "batch_size": 512,
    "learning_starts": 6400,
    "buffer_size": 300_000,
    "tau": 0.02,
    "width": 64,
}
_OFF_POLICY_COPIES = 64
FIRST_NOISE = 0.6  # the standard deviation of a Gaussian policy
_GAUSSIAN = {"log_std_init": float(np.log(FIRST_NOISE))}

ALGORITHMS = {
    "ppo": Algorithm("stable_baselines3", "PPO", 2_000_000, 24_000, _ON_POLICY, _GAUSSIAN),
    "sac": Algorithm(
        "stable_baselines3",
        "SAC",
        300_000,
        0,
        _OFF_POLICY | {"gradient_steps": 2, "ent_coef": "auto_0.01"},
        {},
    ),
    "td3": Algorithm(
        "stable_baselines3", "TD3", 300_000, 0, _OFF_POLICY | {"gradient_steps": 4}, {}
    ),
    "recurrent-ppo": Algorithm(
        "sb3_contrib",
        "RecurrentPPO",
        1_000_000,
        24_000,
        _ON_POLICY | {"batch_size": 4000},
        _GAUSSIAN | {"lstm_hidden_size": 32},
    ),
}


def algorithm(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise FishenvError(f"Unknown algorithm '{name}'. {suggest(str(name), ALGORITHMS)}")
    return ALGORITHMS[name]


def usual_copies(kind: Algorithm, episode: int) -> int:
    return int(np.clip(kind.rollout // episode, 16, 512)) if kind.rollout else _OFF_POLICY_COPIES


def usual_settings(kind: Algorithm, episode: int, copies: int, gamma: float) -> dict[str, Any]:
    """All copies are at the same point of their episodes, so a rollout holds whole ones."""
    if not kind.rollout:
        return kind.settings | {"gamma": gamma}
    length = min(
        episode * max(round(kind.rollout / (episode * copies)), 1), 20 * kind.rollout // copies + 1
    )
    wanted = max(round(length * copies / kind.settings["batch_size"]), 1)
    batches = min(
        (n for n in range(1, 4 * wanted) if length * copies % n == 0), key=lambda n: abs(n - wanted)
    )
    return kind.settings | {
        "gamma": gamma,
        "n_steps": length,
        "batch_size": length * copies // batches,
    }


def _falling(rate: float) -> Callable[[float], float]:
    return lambda remaining: rate * max(remaining, 0.02)


def build(kind: Algorithm, env: Any, settings: dict[str, Any], seed: int) -> Any:
    """The learning rate falls in a line over the run."""
    import torch

    given: dict[str, Any] = settings | {"learning_rate": _falling(settings["learning_rate"])}
    given.pop("last_noise", None)
    # On a processor, tanh costs more than the layers that it follows.
    layers = [whole_number("width", given.pop("width"), 1)] * 2
    if not isinstance(own := given.get("policy_kwargs") or {}, dict):
        raise FishenvError(f"The setting policy_kwargs must be a dict, not {own!r}.")
    usual = {"net_arch": layers, "activation_fn": torch.nn.ReLU} | kind.network
    given["policy_kwargs"] = usual | own
    if kind.name == "TD3" and "action_noise" not in given:
        from stable_baselines3.common.noise import NormalActionNoise

        shape = env.num_envs, *env.action_space.shape
        given["action_noise"] = NormalActionNoise(np.zeros(shape[1:]), np.full(shape[1:], 0.3))
    policy = "MlpLstmPolicy" if kind.name == "RecurrentPPO" else "MlpPolicy"
    try:
        return kind.load()(policy, env, seed=seed, device="cpu", **given)
    except (TypeError, AssertionError, ValueError) as error:
        raise FishenvError(f"{kind.name} refused its settings: {error}") from None
