import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from helpers import IDS, row, started, steady
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy

import fishenv
from fishenv import FishenvError
from fishenv.rl.export import network_of
from fishenv.rl.shaping import Shaping

SHORT = {"extends": "halibut", "management": {"years": 10}}


@pytest.mark.parametrize("name", IDS)
def test_sb3s_checker_passes_without_warnings(name):
    assert check_env(gym.make(name), warn=True) is None


@pytest.mark.parametrize("name", ["Schaefer", "InvadedFishery"])
def test_the_vec_env_is_the_vector_env_with_sb3s_conventions(name):
    default = gym.make(f"fishenv/{name}-v0").unwrapped.scenario.name
    scenario = {"extends": default, "management": {"years": 3}}
    ours, native = (
        fishenv.make_sb3_env(scenario, 5),
        gym.make_vec(f"fishenv/{name}-v0", 5, scenario=scenario),
    )
    ours.seed(4)
    np.testing.assert_array_equal(ours.reset(), native.reset(seed=4)[0])
    for _ in range(2):
        earned = 0
        for step in range(3):
            actions = native.action_space.sample()
            observations, rewards, dones, infos = ours.step(actions)
            seen, paid, _, truncated, info = native.step(actions)
            earned += paid
            assert rewards == pytest.approx(paid - info.get("closing_reward", 0), abs=1e-5)
            assert list(dones) == list(truncated) == [step == 2] * 5
        np.testing.assert_array_equal([info["terminal_observation"] for info in infos], seen)
        assert all(info["TimeLimit.truncated"] for info in infos)
        assert [info["episode"]["r"] for info in infos] == pytest.approx(earned)
        np.testing.assert_array_equal(observations, native.step(actions)[0])


def test_several_scenarios_end_on_their_own_and_must_fit_together():
    env = fishenv.make_sb3_env([SHORT, {"extends": "yellowfin", "management": {"years": 4}}], 4)
    env.reset()
    dones = [env.step(np.zeros((4, 1)))[2].tolist() for _ in range(10)]
    assert (dones[3], dones[9]) == ([False, False, True, True], [True, True, False, False])
    assert [one.name for one in env.get_attr("scenario", [0, 3])] == ["halibut", "yellowfin"]
    with pytest.raises(FishenvError, match=r"step is 1.0 in halibut and 0.25 in pre-recruit"):
        fishenv.make_sb3_env(["halibut", "pre-recruit"])


def test_shaping_leaves_the_expected_return_and_takes_out_most_of_its_spread():
    simulator = started("halibut", 3000)
    shaping, plain, shaped = Shaping(simulator, 0.97), np.zeros(3000), np.zeros(3000)
    shaping.begin()
    for year in range(100):
        payoff = simulator.step(np.full(3000, -0.15 * (year < 4))).copy()
        plain += 0.97**year * payoff
        shaped += 0.97**year * (payoff + shaping.after_step())
    plain += 0.97**100 * simulator.stock[0] - 2.49
    assert shaped.mean() == pytest.approx(plain.mean(), abs=3 * plain.std() / 3000**0.5)
    assert shaped.std() < 0.4 * plain.std()


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        *((name, {}) for name in ("ppo", "sac", "td3", "recurrent-ppo")),
        ("sac", {"use_sde": True, "policy_kwargs": {"clip_mean": 0.05}}),
        ("ppo", {"use_sde": True, "policy_kwargs": {"squash_output": True}}),
        ("td3", {"policy_kwargs": {"net_arch": [5, 6, 7], "activation_fn": torch.nn.Tanh}}),
    ],
)
def test_the_exported_agent_acts_as_sb3_does(algorithm, settings):
    small = (
        {"learning_starts": 100}
        if algorithm in ("sac", "td3")
        else {"n_steps": 10, "batch_size": 80}
    )
    trained = fishenv.train(SHORT, algorithm, steps=800, num_envs=16, settings=small | settings)
    model, network = trained.model, network_of(trained.model)
    env, state, own = model.get_vec_normalize_env(), None, None
    env.training = False
    seen = env.reset()
    for step in range(9):
        theirs, state = model.predict(seen, state, np.full(16, step == 0), deterministic=True)
        ours, own = network(env.get_original_obs(), own)
        np.testing.assert_allclose(ours, theirs, atol=1e-5)
        seen = env.step(np.random.default_rng(step).uniform(-1, 1, (16, 1)))[0]
    assert np.ptp(ours) > 1e-3 or "use_sde" in settings
    if widths := settings.get("policy_kwargs", {}).get("net_arch"):
        assert [len(network.arrays[f"bias_{index}"]) for index in range(3)] == widths
    trained.save("agent.toml")
    assert row(SHORT, "agent.toml", 5).score == row(SHORT, trained.policy(), 5).score


def test_a_network_that_the_file_cannot_hold_is_refused_before_training():
    with pytest.raises(FishenvError, match="cannot hold ELU"):
        fishenv.train(SHORT, settings={"policy_kwargs": {"activation_fn": torch.nn.ELU}})


def test_a_brief_training_improves_on_the_untrained_agent(run):
    Path("wrong.toml").write_text('extends = "halibut"\n[assumed]\nr = 0.5')
    found = json.loads(run("train wrong.toml --steps 240000 --out agent.toml --json").out)
    assert found["score"] == pytest.approx(max(found["curve_scores"]), rel=1e-5)
    assert found["score"] > 1.2 * found["curve_scores"][0]
    assert (
        row("wrong.toml", "agent.toml", 200).score
        > 1.2 * row("wrong.toml", "constant-effort", 200).score
    )
    assert sorted(path.suffix for path in Path().glob("agent.*")) == [".npz", ".png", ".toml"]


def test_an_interrupted_run_resumes_and_a_changed_one_is_refused():
    options = {
        "steps": 6400,
        "num_envs": 32,
        "checkpoint": "run.checkpoint",
        "settings": {"n_steps": 10, "batch_size": 160},
    }
    lines = []

    def interrupt(line):
        lines.append(line)
        if len(lines) == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fishenv.train(SHORT, progress=interrupt, **options)
    with pytest.raises(FishenvError, match="run with other seed"):
        fishenv.train(SHORT, seed=1, **options)
    resumed = fishenv.train(SHORT, progress=interrupt, **options)
    assert "at 2,240 steps" in lines[8]
    assert resumed.curve.steps.tolist() == list(range(0, 6401, 320))
    assert (
        resumed.curve.score[:8].tolist() == fishenv.train(SHORT, **options).curve.score[:8].tolist()
    )
    assert resumed.curve.score[8] == pytest.approx(resumed.curve.score[7], rel=0.02)
    assert not Path("run.checkpoint").exists()
    Path("run.checkpoint").write_text("junk")
    with pytest.raises(FishenvError, match="not a checkpoint"):
        fishenv.train(SHORT, **options)


def test_an_agent_keeps_its_shield_and_its_estimator():
    scenario = {
        "extends": "open-access-4",
        "management": {"years": 3},
        "start": {"stock": 0.33, "effort": 0.85},
    }
    fishenv.train(
        scenario,
        steps=1,
        num_envs=4,
        settings={"n_steps": 30, "batch_size": 120},
        shield=True,
        estimator="ekf",
    ).save("safe.toml")
    found = row(scenario, "safe.toml")
    assert (found.score, found.family) == (pytest.approx(1), "rl")
    assert row(scenario, lambda obs: 0.0).score < 1


@pytest.mark.slow
def test_plain_ppo_learns_with_no_wrappers_and_can_be_compared():
    scenario = steady(start={"stock": 0.15, "effort": 1.2}, management={"years": 16})
    model = PPO("MlpPolicy", gym.make("fishenv/Schaefer-v0", scenario=scenario, history=2), seed=0)
    before = row(scenario, model).score
    model.learn(8000).save("model.zip")
    after = row(scenario, "model.zip")
    assert after.score > before + 0.05
    assert (after.score, after.family) == (row(scenario, model).score, "rl")
    earned, _ = evaluate_policy(model, fishenv.make_sb3_env(scenario, 1, history=2), 1)
    assert after.score == pytest.approx(earned * 0.25 / 16, rel=1e-5)
    assert (
        "fleets is 1 for it and 2 here"
        in fishenv.compare("invasion-early", model, replicates=1).failures[0]["error"]
    )


def test_a_saved_sac_model_is_recognised():
    model = SAC("MlpPolicy", gym.make("fishenv/Schaefer-v0"), buffer_size=10, seed=0)
    model.save("sac.zip")
    assert row(SHORT, "sac.zip").score == row(SHORT, model).score


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("halibut --algo pp0", "Did you mean 'ppo'"),
        ("halibut --steps 0", "steps must be"),
        ("halibut --history 0", "history must"),
        ("halibut --estimator kalman", "must be a built-in"),
        ("halibut --setting learnin_rate=1", "learnin_rate"),
        ("halibut --setting gamma=fast", "gamma"),
        ("mixed-fishery --shield", "shield"),
        ("halibut --out agent.zip", "ends in .toml"),
    ],
)
def test_bad_requests(run, arguments, cause):
    result = run(f"train {arguments}")
    assert (result.status, cause in result.err) == (2, True), result.err
