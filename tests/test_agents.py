"""Stored agents. Nothing here imports torch."""

import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from helpers import EVERY_AGE_REPORT, FIXTURES, IDS, every_noise, row, started
from train_library import SCENARIOS

import fishenv
from fishenv import FishenvError
from fishenv.policies.files import shipped
from fishenv.policies.observations import ObservationBuilder, ObservationSpec


@pytest.fixture
def card():
    for suffix in (".toml", ".npz"):
        shutil.copy(FIXTURES / f"agent-format-1{suffix}", f"agent{suffix}")
    return Path("agent.toml")


@pytest.mark.parametrize("name", IDS)
def test_an_agent_is_shown_what_the_environment_shows(name):
    default = gym.make(name).unwrapped.scenario.name
    scenario = {"extends": default, "noise": every_noise(default)}
    env = gym.make_vec(
        name,
        5,
        scenario=scenario | (EVERY_AGE_REPORT if default == "three-ages" else {}),
        history=3,
    )
    observations, simulator = env.reset(seed=0)[0], env._simulator
    watcher = ObservationBuilder(ObservationSpec(history=3), simulator.briefing, 5)
    for _ in range(6):
        np.testing.assert_array_equal(watcher.see(simulator.observe()), observations)
        observations = env.step(env.action_space.sample())[0]


def test_the_extra_senses_by_hand():
    simulator = started("halibut")
    spec = ObservationSpec(
        history=1, memory=[2.0], licensed_effort=True, clock=True, estimator="imhse"
    )
    watcher, rules = ObservationBuilder(spec, simulator.briefing, 1), simulator.briefing
    first = watcher.see(simulator.observe())[0]
    simulator.step(np.array([-0.1]))
    second = watcher.see(simulator.observe())[0]
    assert second[3:6] == pytest.approx(second[:3] + np.exp(-0.5) * (first[:3] - second[:3]))
    assert second[6:8] == pytest.approx([1.1 / rules.effort_msy, 0.01])
    assert second[8] < simulator.stock.item() / rules.stock_msy < second[9]


def test_format_1_opens_and_acts_as_it_did(card):
    found = row("halibut", card, 20)
    assert (found.family, found.information) == ("rl", "catch")
    assert found.mean_catch == pytest.approx(0.65055497, rel=1e-6)


def test_a_replicate_does_not_depend_on_its_batch(card):
    one, many = (
        fishenv.compare("halibut", card, replicates=n, regret=False).replicates for n in (1, 67)
    )
    assert one.score[0] == many.score[0]


def test_the_shipped_agents_are_in_the_default_comparison_without_torch():
    assert {f"{name}/ppo" for name in SCENARIOS} <= shipped().keys()
    assert all(
        path.with_suffix(".npz").stat().st_size < (40_000 if name.startswith("mixed") else 30_000)
        for name, path in shipped().items()
        if "ppo" in name
    )
    code = """
import sys
sys.modules.update(torch=None, stable_baselines3=None, sb3_contrib=None)
from fishenv.cli import main
sys.argv[1:] = ["compare", "halibut", "--replicates", "5", "--no-report"]
try: main()
except SystemExit as stop: assert not stop.code
sys.argv[1:] = ["train", "halibut"]
main()
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "\nppo " in result.stdout
    assert (result.returncode, "pip install '.[rl]'" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("scenario", "difference"),
    [
        ("pre-recruit", "step is 1.0 for it and 0.25 here"),
        (
            "invasion-early",
            "action is effort-rate for it and effort here; fleets is 1 for it and 2",
        ),
        ("horse-mackerel", "ages reported is 0 for it and 7 here"),
        ("pulsed-recruitment", "mean weight is False for it and True here"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused_with_the_difference(card, scenario, difference):
    assert difference in fishenv.compare(scenario, card, replicates=1).failures[0]["error"]


def test_an_agent_meets_another_stock_in_that_stocks_units(card):
    tonnes = {"extends": "halibut", "model": {"k": 10_550.0}, "start": {"stock": 2490.0}}
    assert row(tonnes, card, 5).score == pytest.approx(
        1000 * row("halibut", card, 5).score, rel=1e-5
    )


def rewrite(card, **changes):
    arrays = dict(np.load("agent.npz")) | changes
    np.savez("agent.npz", **{name: array for name, array in arrays.items() if array is not None})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bias_0": None}, "bias_0"),
        ({"weight_1": np.zeros((3, 32))}, "weight_1 must hold 32 by 32"),
        ({"bias_2": np.array([np.nan])}, "finite"),
        ({"mean": np.array([print], dtype=object)}, "allow_pickle"),
        ({"bias_2": np.ones(1)}, "is not the file that agent.toml was saved with"),
    ],
)
def test_bad_weights(card, changes, cause):
    rewrite(card, **changes)
    with pytest.raises(FishenvError, match=cause):
        fishenv.make_policy(card)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "upgrade"),
        ("history = 4", "history = 0", "observation.history"),
        ("history = 4", 'estimator = "evil.py:Run"', "must be a built-in"),
        ("[training]", '[shield]\nestimator = "evil.py:Run"\n[training]', "must be a built-in"),
    ],
)
def test_bad_cards(card, old, new, cause):
    card.write_text(card.read_text().replace(old, new))
    with pytest.raises(FishenvError, match=cause):
        fishenv.make_policy(card)


def test_missing_or_broken_files(card):
    Path("agent.npz").write_bytes(Path("agent.npz").read_bytes()[:500])
    with pytest.raises(FishenvError, match="not an agent's weights"):
        fishenv.make_policy(card)
    Path("agent.npz").rename("model.zip")
    with pytest.raises(FishenvError, match="Keep it beside its card"):
        fishenv.make_policy(card)
    with pytest.raises(FishenvError, match="not a model that stable-baselines3 saved"):
        fishenv.make_policy("model.zip")
