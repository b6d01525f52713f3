"""The suite, its protocol and the generalist."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import FIXTURES, row, slow, started, steady, step
from scipy.integrate import solve_ivp
from stable_baselines3.common import env_checker

import fishenv
from fishenv import FishenvError
from fishenv._suite import TASKS
from fishenv.benchmarking.baselines import ConstantAction, best_constant
from fishenv.benchmarking.result import interquartile_mean
from fishenv.policies.files import shipped

every_task = pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)


def test_the_suite_is_listed_and_covers_the_models(run):
    (suite,) = json.loads(run("list --json").out)["suites"]
    kinds = {fishenv.load_scenario(name).model["kind"] for name in suite["scenarios"]}
    assert (suite["name"], len(suite["scenarios"])) == ("benchmark", 8)
    assert kinds > {
        "schaefer",
        "fishermen-stock",
        "pre-recruit",
        "age-structured",
        "invaded",
        "mixed",
    }


@every_task
def test_both_checkers_pass_and_each_episode_is_a_new_fishery(task):
    for name, options in zip(
        task.env_ids, ({}, {"discrete_actions": 5, "true_state": True}), strict=True
    ):
        env = gym.make(name, **options)
        check_env(env.unwrapped)
        env_checker.check_env(env)
        drawn = set()
        for _ in range(3):
            env.reset()
            drawn.add(env.unwrapped._simulator.model.reference_points.msy.item())
        assert len(drawn) == 3


@every_task
def test_the_shifted_family_is_hidden_from_the_manager(task):
    usual, shifted = (started(name) for name in task.scenarios)
    assert shifted.briefing.prior.values == usual.briefing.prior.values
    assert (usual.scenario.model, usual.scenario.noise) != (
        shifted.scenario.model,
        shifted.scenario.noise,
    )


@pytest.mark.parametrize(
    "task",
    [task if task.name in ("schaefer", "quota") else slow(task) for task in TASKS],
    ids=lambda task: task.name,
)
def test_there_is_room_to_win_and_a_shipped_policy_takes_half_of_it(task):
    name = task.scenarios[0]
    policies = {entry: entry for entry in shipped() if entry.startswith(f"{name}/")}
    policies |= {"constant": ConstantAction(**best_constant(name)), "oracle": "oracle"}
    board = fishenv.compare(name, policies, replicates=60, seed=11).leaderboard.set_index("policy")
    for scores in (board.score, board.relative_score):
        low, high = scores["constant"], scores["oracle"]
        assert low < 0.85 * high
        assert (low + high) / 2 < scores.drop("oracle").max() < high


def test_a_tasks_return_is_its_relative_score():
    env = gym.make_vec("fishenv/FishermenFamily-v0", 5)
    env.reset(seed=3)
    rewards = [env.step(np.zeros(5))[1] for _ in range(50)]
    found = fishenv.compare("fishermen-family", lambda obs: 0.0, replicates=5, seed=3, regret=False)
    mean = np.average(rewards, axis=0, weights=0.97 ** np.arange(50))
    assert mean == pytest.approx(found.replicates.relative_score.to_numpy())


def test_the_interquartile_mean_and_its_interval():
    scores = np.array([[-50.0, 1, 2, 3], [4, 5, 6, 90]])
    assert interquartile_mean(scores)[0] == (2 + 3 + 4 + 5) / 4
    assert interquartile_mean(scores[:1]) == (1.5, None, None)
    rng, tasks = np.random.default_rng(0), np.zeros(8)
    ends = np.array([interquartile_mean(rng.normal(tasks, 1, (10, 8)))[1:] for _ in range(60)])
    assert 0.83 < np.mean((ends[:, 0] < 0) & (ends[:, 1] > 0)) <= 1


@pytest.mark.slow
def test_the_protocol_scales_by_its_anchors_and_lists_failures():
    asked = []

    def constant(name, seed):
        asked.append((name, seed))
        return ConstantAction(**best_constant(name))

    def broken(name, seed):
        raise ValueError("no GPU")

    found = fishenv.benchmark(
        ["oracle", "adaptive"], learners=[constant, broken], tasks=["invasion", "schaefer"],
        seeds=2, replicates=20, out="done",
    )  # fmt: skip
    assert asked == [
        (f"{name}-family", seed) for name in ("schaefer", "invasion") for seed in (0, 1)
    ]
    assert (found.table("constant", "training") == 0).all(axis=None)
    assert (found.table("oracle (sees the state)").schaefer == 1).all()
    assert found.table("adaptive").invasion.isna().all()
    assert set(found.summary.query("method == 'adaptive'").tasks) == {"schaefer"}
    assert [one["method"] for one in found.failures if "no GPU" in one["error"]] == ["broken"] * 4
    assert fishenv.Benchmark.load("done").to_dict() == found.to_dict()
    with pytest.raises(FishenvError, match="already holds"):
        fishenv.benchmark("adaptive", out="done")


def test_the_command_keeps_what_it_learns_and_fills_in_file_names(run):
    common = "benchmark --task schaefer --seeds 1 --replicates 20"
    learned = json.loads(run(f"{common} --learner tuned-rule --out a --json").out)["runs"]
    again = run(f"{common} --policy a/{{task}}/tuned-rule-{{seed}}.toml --out b")
    assert f"{learned[1]['score']:.2f}" in again.out
    assert fishenv.Benchmark.load("b").runs.score.tolist() == [one["score"] for one in learned]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--task shaefer", "Did you mean 'schaefer'"),
        ("--learner pp0", "Did you mean 'ppo'"),
        ("--policy lost-{seed}.toml", "lost-0.toml"),
        ("--policy adaptive --task mixed", "None suits"),
        ("--seeds 0", "seeds must"),
    ],
)
def test_bad_requests(run, arguments, cause):
    result = run(f"benchmark {arguments}")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_format_1_opens():
    stored = json.loads((FIXTURES / "benchmark-format-1.json").read_text())
    found = fishenv.Benchmark.load(FIXTURES / "benchmark-format-1.json")
    assert found.summary.iqm.tolist() == pytest.approx([one["iqm"] for one in stored["summary"]])
    for text, cause in ((json.dumps(stored | {"format": 99}), "upgrade"), ("[]", "not the result")):
        Path("benchmark.json").write_text(text)
        with pytest.raises(FishenvError, match=cause):
            fishenv.Benchmark.load(".")


@pytest.mark.parametrize(
    ("length", "start", "season"), [(1, 0.2, 0.3), (0.25, 0.9, 0.4), (2, 0, 0.5)]
)
def test_seasonal_spawning_against_scipy(length, start, season):
    scenario = {
        "extends": "pre-recruit",
        "model": {"spawning_season": season, "spawning_start": start},
        "management": {"step": length, "years": 4},
    }
    simulator, model = started(scenario), fishenv.load_scenario(scenario).model
    m, p, f, eggs, q = (
        np.array(model[k]) for k in ("mortality", "predation", "maturity", "eggs", "q")
    )

    def rates(t, x):
        laid = ((t - start) % 1 < season) * (f * eggs / season) @ x
        return np.array([laid - p @ x * x[0], *(0.8 * x[:-1])]) - (0.8 + m + q * (3.5 + t)) * x

    exact = solve_ivp(
        rates, (0, 4), simulator.stock[:, 0].copy(), rtol=1e-9, atol=1e-11, max_step=0.01
    )
    for _ in range(simulator.steps):
        step(simulator, 1.0)
    assert simulator.stock[:, 0] == pytest.approx(exact.y[:, -1], rel=1e-4)
    failure = fishenv.compare(scenario, "lq:estimator=imhse", replicates=1, regret=False).failures
    assert "IMHSE" in failure[0]["error"]


def test_each_replicate_has_its_own_faults():
    faults = {"effort_creep": {"uniform": [0.0, 0.04]}, "hyperstability": {"uniform": [0.0, 0.5]}}
    drawn = started(steady(noise=faults), 4)
    for _ in range(10):
        step(drawn)
    assert len(set(drawn.faults[0])) == 4
    for stock, own in zip(drawn.stock[0], drawn.faults.T, strict=True):
        fixed = started(steady(noise=dict(zip(faults, own.tolist(), strict=True))))
        for _ in range(10):
            step(fixed)
        assert stock == pytest.approx(fixed.stock.item())
    with pytest.raises(FishenvError, match=r"noise.hyperstability must be at most 1"):
        steady(noise={"hyperstability": {"uniform": [0, 2]}})


def test_the_oracle_is_nearly_as_good_with_drawn_creep_as_with_each_ones_own():
    noise = {"effort_creep": {"uniform": [0.0, 0.05]}}
    scenario = steady(noise=noise, management={"max_effort_rate": 0.02, "years": 30})
    found = fishenv.compare(scenario, "oracle", replicates=3).replicates.score
    for score, creep in zip(found, started(scenario, 3).faults[0].tolist(), strict=True):
        own = scenario.to_dict() | {"noise": {"effort_creep": creep}}
        assert score == pytest.approx(row(own, "oracle").score, rel=0.005)


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
def test_the_generalist_works_in_any_units_and_keeps_up_with_adaptive(action):
    def scenario(k, q):
        model = {
            "kind": "fox",
            "r": {"lognormal": [0.25, 0.4]},
            "k": {"lognormal": [k, 0.2]},
            "q": q,
        }
        return {
            "model": model,
            "start": {"stock": 0.3 * k, "effort": 0.3 / q},
            "management": {"action": action, "years": 40},
            "noise": {"process_sd": 0.1, "catch_cv": 0.15},
            "objective": {"discount": 0.97},
        }

    own, other = (row(scenario(*units), "generalist", 100) for units in ((1.0, 1.0), (3e6, 2e-5)))
    assert (own.family, own.information) == ("rl", "catch")
    assert own.relative_score == pytest.approx(other.relative_score, rel=1e-4)
    assert own.relative_score > 0.97 * row(scenario(1.0, 1.0), "adaptive", 100).relative_score


def test_the_generalist_joins_comparisons_of_one_biomass_and_refuses_the_rest():
    assert "generalist" in set(fishenv.compare("yellowfin", replicates=2).leaderboard.policy)
    assert (
        "one biomass"
        in fishenv.compare("three-ages", "generalist", replicates=1).failures[0]["error"]
    )
