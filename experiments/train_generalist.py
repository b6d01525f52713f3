"""Trains `generalist` by PPO, and tests it on fitted stocks that it never saw.

    python experiments/train_generalist.py train [SEED]    # replaces policies/generalist.npz
    python experiments/train_generalist.py test

It trains on 48 scenarios at once. Two thirds are fits to hidden stocks, and the rest have wide
priors and no history. They are shared among the three kinds of action. A year with a low stock
costs it reward, so that it does not buy catch with risk.
"""

import sys
from typing import Any

import loky
import numpy as np
import pandas as pd
from gymnasium.spaces import Box
from hidden_stocks import hidden_stock
from stable_baselines3.common.vec_env import VecNormalize

import fishenv
from fishenv._arrays import Array
from fishenv.assessment.sources import scenario_of
from fishenv.envs.batch import Batch, Floats
from fishenv.policies import generalist
from fishenv.policies.agent_view import EnvOptions
from fishenv.rl import algorithms
from fishenv.rl.callback import TrainingCallback
from fishenv.rl.export import network_of
from fishenv.rl.training import one_thread
from fishenv.rl.vec_env import Copies, FisheryVecEnv
from fishenv.scenarios.files import changed

SCENARIOS, COPIES, YEARS, STEPS, DISCOUNT = 48, 20, 50, 4_000_000, 0.97
FIRST_TRAINING_STOCK, FIRST_TEST_STOCK = 5000, 200
LOW, PENALTY = 0.62, 1.9  # under this status a year costs up to so many MSYs, rising as a square
TERMS: list[dict[str, Any]] = [
    {"management.action": "effort-rate"},
    {"management.action": "effort-rate"},
    {"management.action": "effort"},
    {"management.action": "quota", "noise.lag": 1.0},
    {"management.action": "quota"},
]


def fitted(number: int) -> fishenv.Scenario:
    return scenario_of(hidden_stock(number).data, lambda line: None)


def training_scenario(index: int) -> fishenv.Scenario:
    rng = np.random.default_rng(index)
    if index % 3:
        scenario = fitted(FIRST_TRAINING_STOCK + index)
    else:
        r = float(np.exp(rng.uniform(np.log(0.12), np.log(1.0))))
        medians = {"r": r, "k": 1.0, "q": 1.0}
        model = {key: {"lognormal": [v, rng.uniform(0.02, 0.6)]} for key, v in medians.items()}
        scenario = fishenv.load_scenario(
            {
                "model": model | {"kind": "pella-tomlinson", "m": rng.uniform(1.1, 3.0)},
                "start": {"stock": {"uniform": [0.15, 0.8]}, "effort": r / 2},
                "noise": {"process_sd": rng.uniform(0, 0.2), "catch_cv": rng.uniform(0.03, 0.3)},
            }
        )
    shared = {"management.years": YEARS, "objective.discount": DISCOUNT}
    return changed(scenario, shared | TERMS[index % len(TERMS)])


class Told(generalist.Generalist):
    """The rule, with the learner in place of its network."""

    told: Array

    def wish(self, obs: fishenv.Observation) -> Array:
        return self.told


class GeneralistCopies(Copies):
    def __init__(self, scenario: fishenv.Scenario) -> None:
        batch = Batch(None, scenario, COPIES, EnvOptions(history=1), relative_reward=True)
        super().__init__(batch, DISCOUNT)
        self._rule = Told()
        self.spaces = Box(-np.inf, np.inf, self.seed_and_reset().shape[1:]), batch.action_space

    def seed_and_reset(self) -> Floats:
        self.batch.seed(np.arange(COPIES, dtype=np.uint64))
        return self.reset()

    def _seen(self) -> Floats:
        self._obs = self.simulator.observe()
        self._rule.update_estimate(self._obs)
        return self._rule.observation(self._obs).astype(np.float32)

    def reset(self) -> Floats:
        super().reset()
        self._rule.reset(self.simulator.briefing, COPIES)
        return self._seen()

    def real(self, actions: Array) -> Array:
        self._rule.told = actions[:, 0].astype(float)
        return np.ascontiguousarray(self._rule.decide(self._obs))

    def step(self, actions: Array) -> tuple[Floats, Array]:
        reward, now = super().step(actions)[1], self.simulator
        shortfall = (1 - now.model.status(now.stock, now.start_model) / LOW).clip(0)
        return self._seen(), reward - PENALTY * shortfall**2


def train(seed: int) -> None:
    parts = [GeneralistCopies(training_scenario(index)) for index in range(SCENARIOS)]
    env = VecNormalize(
        FisheryVecEnv(parts, "training"), gamma=DISCOUNT, clip_obs=generalist.SHAPE.clip,
        clip_reward=100.0, epsilon=1e-3,
    )  # fmt: skip
    kind = algorithms.algorithm("ppo")
    settings = algorithms.usual_settings(kind, YEARS, env.num_envs, DISCOUNT)
    model = algorithms.build(kind, env, settings | {"gae_lambda": 0.95, "n_epochs": 5}, seed)

    def report() -> None:
        returns = np.mean([episode["r"] for episode in model.ep_info_buffer])
        print(f"{model.num_timesteps:>10,} steps: {returns / YEARS:.3f} of MSY", flush=True)

    with one_thread():
        model.learn(STEPS, TrainingCallback(STEPS, STEPS / 10, report, DISCOUNT, 0.08))
    network = network_of(model)
    assert network.shape == generalist.SHAPE
    np.savez_compressed(generalist.WEIGHTS, **dict[str, Any](network.arrays))


def test_stock(number: int) -> list[dict[str, Any]]:
    """On the fit, as `compare` would run it, under quotas, and on the true stock."""
    scenario, policies = fitted(number), ["adaptive", "generalist"]
    true = scenario.to_dict() | hidden_stock(number).tables()
    true["start"]["effort"] = min(true["start"]["effort"], true["management"]["max_effort"])
    cases = {"fit": scenario, "fit, quotas": changed(scenario, TERMS[3]), "true stock": true}
    return [
        row | {"case": case, "stock": number}
        for case, one in cases.items()
        for row in fishenv.compare(one, policies, replicates=200, regret=False).manifest[
            "leaderboard"
        ]
    ]


def test(first: int) -> None:
    found = loky.get_reusable_executor().map(test_stock, range(first, first + 100), chunksize=5)
    table = pd.DataFrame([row for rows in found for row in rows])
    for case, rows in table.groupby("case"):
        scores = rows.pivot(index="stock", columns="policy", values="relative_score")
        ratio = scores.generalist / scores.adaptive
        print(f"{case}: {ratio.mean():.1%} of adaptive's; the least is {ratio.min():.1%}")
        print(rows.groupby("policy")[["relative_score", "risk1", "risk3", "p_collapse"]].mean())


if __name__ == "__main__":
    if sys.argv[1] == "train":
        train(int(sys.argv[2]) if sys.argv[2:] else 0)
    else:
        test(int(sys.argv[2]) if sys.argv[2:] else FIRST_TEST_STOCK)
