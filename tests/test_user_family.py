"""A family that a user writes in one file is a full citizen."""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, started

import fishenv
from fishenv.models import MODELS
from fishenv.models.registration import add_models_in

FILE = ROOT / "tests" / "delay_difference.py"
VALUES = {"mortality": 0.2, "alpha": 0.9, "rho": 0.75, "a": 0.4, "b": 0.002, "q": 0.1}
STOCK = {
    "model": {"kind": "delay-difference", **VALUES},
    "start": {"stock": [1500.0, 600.0], "effort": 1.0},
    "management": {"years": 15},
    "noise": {"process_sd": 0.3, "catch_cv": 0.1},
    "objective": {"kind": "yield", "discount": 0.97},
}


@pytest.fixture(autouse=True)
def _added():
    before = dict(MODELS)
    shutil.copy(FILE, "mine.py")
    add_models_in("mine.py")
    yield
    MODELS.clear()
    MODELS.update(before)


def steady_biomass(f):
    """Hilborn and Walters's closed form, through the mean weight."""
    s = np.exp(-0.2 - f)
    weight = (s * 0.9 + (1 - s)) / (1 - 0.75 * s)
    return np.maximum(0.4 * weight / (1 - s) - 1, 0) / 0.002


def test_its_equilibria_and_msy_match_the_closed_form():
    found, f = fishenv.analyze(STOCK), np.linspace(0, 1, 200_001)
    curve = found.yield_curve
    np.testing.assert_allclose(curve["stock"], steady_biomass(0.1 * curve["effort"]), 1e-8, 1e-2)
    catch = f / (f + 0.2) * (1 - np.exp(-f - 0.2)) * steady_biomass(f)
    assert found.reference_points["msy"] == pytest.approx(catch.max(), rel=1e-8)
    assert found.reference_points["effort_msy"] == pytest.approx(10 * f[catch.argmax()], rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*Box observation space")
def test_it_passes_gymnasiums_checker_and_other_ids_point_to_its_own():
    check_env(gym.make("fishenv/Fishery-v0", scenario=STOCK).unwrapped)
    envs = gym.make_vec("fishenv/Fishery-v0", 3, scenario=STOCK)
    assert envs.reset(seed=0)[1]["stock"].shape == (3, 2)
    with pytest.raises(fishenv.FishenvError, match=r"Use fishenv/Fishery-v0\."):
        gym.make("fishenv/Schaefer-v0", scenario=STOCK)


def test_it_is_compared_on_two_workers_under_an_oracle_that_is_not_beaten():
    drawn = STOCK | {"model": STOCK["model"] | {"a": {"lognormal": [0.4, 0.1]}}}
    alone = fishenv.compare(drawn, replicates=4)
    assert alone.failures == []
    assert alone.leaderboard["regret"].min() > 0
    options = {"policies": ["lq", "hockey-stick:estimator=ekf"], "regret": False}
    one = fishenv.compare(drawn, replicates=1, **options).replicates
    shared = fishenv.compare(drawn, replicates=4, workers=2, **options).replicates
    first = shared.query("replicate == 0").reset_index(drop=True)
    pd.testing.assert_frame_equal(first, one, check_exact=True)


def test_it_is_tuned():
    tuned = fishenv.tune(STOCK, "constant-effort", replicates=20, evaluations=15)
    assert tuned.gain_low > 0


@pytest.mark.parametrize("name", ["ekf", "cpue", "luenberger", "newton"])
def test_the_filters_find_its_stock_from_a_wrong_start(name):
    calm = STOCK | {"noise": {}, "start": {"stock": [600.0, 500.0], "effort": 1.0}}
    simulator, estimator = started(calm), fishenv.make_estimator(name)
    estimator.reset(simulator.briefing, 1)
    first = estimator.update(simulator.observe()).stock
    assert first[0] != pytest.approx(simulator.stock[:, 0], rel=0.2)
    for _ in range(15):
        simulator.step(np.zeros(1))
        last = estimator.update(simulator.observe()).stock
    assert last[0] == pytest.approx(simulator.stock[:, 0], rel=0.02)


def test_process_noise_strikes_the_recruits_alone():
    simulator = started(STOCK, 4000)
    simulator.step(np.zeros(4000))
    recruits = simulator.stock[1] - np.exp(-0.3) * 600
    assert np.log(recruits).std() == pytest.approx(0.3, rel=0.05)
    assert recruits.mean() == pytest.approx(0.4 * 1500 / 4, rel=0.02)


def test_the_commands_take_its_file_and_a_scenario_alone_runs_no_code(run):
    fishenv.save_scenario(fishenv.load_scenario(STOCK), "stock.toml")
    del MODELS["delay-difference"]
    line = "compare stock.toml --policy lq --replicates 2 --no-regret --out study --json"
    refused = run(line)
    assert refused.status == 2
    assert "--model-file" in refused.err
    assert json.loads(run(f"{line} --model-file mine.py").out)["leaderboard"][0]["score"] > 0
    assert "already holds" in run(f"{line} --model-file mine.py").err
    assert run("analyze stock.toml --model-file mine.py").status == 0
    Path("mine.py").write_text(FILE.read_text() + "# changed\n")
    assert "the file of its model" in run(f"{line} --model-file mine.py").err
    Path("empty.py").write_text("print('hello')")
    assert "has no model" in run(f"{line} --model-file empty.py").err
    assert "not a Python file" in run(f"{line} --model-file stock.toml").err


def test_the_guide_shows_this_model():
    guide = (ROOT / "docs" / "own-model.md").read_text(encoding="utf-8")
    assert FILE.read_text(encoding="utf-8") in guide


class Logistic(fishenv.Model):
    kind = "logistic"
    parameters = {"r": fishenv.Parameter(), "k": fishenv.Parameter()}

    def rates(self, stock, fishing_mortality):
        catch = fishing_mortality * stock[0]
        return self.values["r"] * stock * (1 - stock / self.values["k"]) - catch, catch

    def rough_stock(self):
        return 3.0


@pytest.mark.parametrize("action", ["effort-rate", "quota"])
def test_a_model_of_rates_with_one_class_matches_the_built_in_one(action):
    fishenv.add_model(Logistic)
    boards = [
        fishenv.compare(
            {
                "extends": "halibut",
                "model": {"kind": kind},
                "management": {"years": 8, "action": action},
            },
            ["hockey-stick", "lq", "oracle"],
            replicates=3,
        ).leaderboard
        for kind in ("logistic", "schaefer")
    ]
    for name in ("score", "mean_catch", "final_stock"):
        np.testing.assert_allclose(boards[0][name], boards[1][name], rtol=1e-4)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"kind": None}, "needs a kind"),
        ({"kind": "fox"}, "built-in"),
        ({"next_year": Logistic.rates}, "either a method next_year or"),
        ({"parameters": {"r": 0.3}}, "each key but kind is a fishenv.Parameter"),
        ({"rates": lambda self, stock, f: (stock, f)}, "dies out or grows for ever"),
        ({"rates": lambda self, stock, f: (-stock, f)}, "dies out or grows for ever"),
        ({"rates": lambda self, stock, f: (1 - stock, 0 * f)}, "fishing catches nothing"),
        ({"rates": lambda self, stock, f: ([f, f], f)}, "gave 2 classes, and the model has 1"),
        ({"rates": lambda self, stock, f: self.values["K"]}, r"KeyError: 'K' \(test_user_family"),
        ({"size": lambda self, stock: stock[3]}, "model cannot be run. IndexError"),
        ({"rough_stock": lambda self: 0.0}, "rough_stock must be above 0"),
        ({"size": lambda self, stock: 2 * stock[0]}, "size must be its stock"),
    ],
)
def test_a_model_that_cannot_work_is_named(members, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.add_model(type(Logistic)("Wrong", (Logistic,), members))
        fishenv.load_scenario({"extends": "halibut", "model": {"kind": "logistic"}})
