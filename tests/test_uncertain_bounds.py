"""IMHSE with uncertain parameters, the coverage of bounds, and the shield with classes."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import row, slow, started, steady, step
from typer.testing import CliRunner
from viability_guarantee import WITH_CLASSES, leaving

import fishenv
from fishenv.cli import app

BOUNDED = {"process_sd": 0.01, "catch_cv": 0.01, "bound": 2.0}


def last_estimate(scenario, efforts, n=1, **options):
    simulator, estimator = started(scenario, n), fishenv.make_estimator("imhse", **options)
    estimator.reset(simulator.briefing, n)
    estimator.update(simulator.observe())
    for effort in efforts:
        step(simulator, effort)
        found = estimator.update(simulator.observe())
    return found, simulator


def test_reports_rule_out_the_wrong_parameters():
    scenario = steady(
        model={"r": 0.6},
        assumed={"r": {"uniform": [0.2, 1.5]}, "k": {"uniform": [0.5, 2.0]}},
        management={"action": "effort"},
        noise=BOUNDED,
    )
    found, simulator = last_estimate(scenario, [0.05] * 8 + [0.5] * 8 + [0.1] * 4, cells=256)
    for key, true, most in (("r", 0.6, 1.5), ("k", 1.0, 1.5)):
        low, _, high = found.parameters[key]
        assert low <= true <= high < most * low
    assert 0 < found.remaining < 0.05
    low, _, high = found.stock_ratio
    assert low <= 2 * simulator.stock[0] <= high < 1.5 * low


@pytest.mark.parametrize(
    "model",
    [
        {"r": {"uniform": [0.5, 1.5]}},
        {"time": "discrete", "r": 0.8},
        {"kind": "pella-tomlinson", "r": {"draws": "r"}, "m": {"draws": "m"}},
    ],
)
def test_a_replicates_bounds_do_not_depend_on_its_batch(model):
    """A large batch searches on with its unfinished columns alone, and a logistic cell takes a
    shorter way unless it lies beside one of another shape."""
    draws = (
        {"draws": {"r": [0.8, 0.9, 1.0, 1.1], "m": [2.0, 2.0, 3.0, 1.0]}} if "m" in model else {}
    )
    noise = {"process_sd": 0.1, "catch_cv": 0.1, "bound": 2.0}
    scenario = steady(model=model, management={"action": "effort"}, noise=noise, **draws)
    few, many = (last_estimate(scenario, [0.2, 0.6, 0.4, 0.5], n)[0] for n in (3, 1000))
    assert np.array_equal([few.lower, few.upper], [many.lower[:3], many.upper[:3]])


def test_of_a_few_draws_only_the_true_one_is_left():
    scenario = steady(
        assumed={"r": {"draws": "r"}, "q": {"draws": "q"}},
        draws={"r": [0.5, 1.0, 2.0, 1.0], "q": [1.0, 1.0, 1.0, 2.0]},
        management={"action": "effort"},
        noise=BOUNDED,
    )
    found = last_estimate(scenario, [0.1, 0.1, 0.7, 0.7, 0.7, 0.2])[0]
    assert (found.remaining, *found.parameters["r"], *found.parameters["q"]) == (0.25, *[1] * 6)


def test_a_truth_outside_the_ranges_is_found_inconsistent():
    tables = {"assumed": {"r": {"uniform": [0.1, 0.3]}}, "management": {"action": "effort"}}
    simulator, estimator = started(steady(**tables, noise=BOUNDED)), fishenv.make_estimator("imhse")
    estimator.reset(simulator.briefing, 1)
    statuses = []
    for _ in range(6):
        statuses += estimator.update(simulator.observe()).status.tolist()
        step(simulator, 0.5)
    assert "inconsistent" in statuses


def test_a_stated_bound_on_creep_restores_the_guarantee():
    scenario = {"extends": "effort-creep", "noise": {"bound": 2.5}, "management": {"years": 60}}
    told = scenario | {"estimators": {"imhse": {"creep": 0.03}}}
    blind, warned = (
        fishenv.compare(s, "precautionary", replicates=50, regret=False) for s in (scenario, told)
    )
    held = blind.leaderboard.bounds_coverage[0]
    assert held < 0.8
    assert (
        "The guarantee behind precautionary does not apply here: the manager is not told of "
        f"noise.effort_creep. Its bounds missed the true stock in {100 * (1 - held):.2g}% of years."
    ) in blind.manifest["scenarios"][0]["warnings"]
    assert warned.leaderboard.bounds_coverage[0] == 1
    assert not any("guarantee" in line for line in warned.manifest["scenarios"][0]["warnings"])


def test_yellowfin_is_bounded_and_still_fished():
    policies = ["precautionary", "shield:quota-tracking", "hockey-stick"]
    board = fishenv.compare("yellowfin", policies, replicates=200).leaderboard.set_index("policy")
    assert board.bounds_coverage["precautionary"] >= 0.99
    assert board.score["precautionary"] > 3 * board.regret["precautionary"]
    assert board.bounds_coverage["shield:quota-tracking"] > 0.92
    assert np.isnan(board.bounds_coverage["hockey-stick"])


def test_the_coverage_of_a_users_own_bounds():
    class Fixed:
        def reset(self, briefing, n):
            self.n = n

        def update(self, obs):
            low = np.full(self.n, 0.4 if obs.time < 5 else 0.6)
            return fishenv.Estimate(np.full(self.n, 0.5), low, low + 0.2, level=0.9)

    results = fishenv.compare(
        steady(), fishenv.make_policy("ices-msy", estimator=Fixed), replicates=2
    )
    assert results.manifest["leaderboard"][0]["bounds_coverage"] == 0.25
    assert "ices-msy in 25.0% of years, against a stated 90%" in str(results.manifest["scenarios"])


@pytest.mark.parametrize(("step_length", "widest"), [(0.25, 2.2), (1.0, 2.7)])
def test_the_pre_recruit_bounds_are_useful_under_noise(step_length, widest):
    scenario = {
        "extends": "pre-recruit",
        "management": {"step": step_length},
        "noise": {"process_sd": 0.05, "catch_cv": 0.1, "bound": 2.0},
    }
    found, simulator = last_estimate(scenario, [0.0] * round(15 / step_length), 10)
    assert np.all((found.lower <= simulator.stock.T) & (found.upper >= simulator.stock.T))
    assert np.median(found.size_upper / found.size_lower) < widest


@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "halibut", "model": {"time": "discrete", "r": 1.8}, "noise": BOUNDED},
        {"extends": "seasonal-recruitment", "noise": BOUNDED, "management": {"step": 0.25}},
    ],
)
def test_discrete_surplus_and_general_recruitment_are_bounded_closely(scenario):
    found, simulator = last_estimate(scenario, [0.0] * 60, 5)
    size = simulator.model.size(simulator.stock)
    assert np.all((found.size_lower > 0.6 * size) & (found.size_lower <= size))
    assert np.all((size <= found.size_upper) & (found.size_upper < 1.6 * size))


def test_estimate_fits_the_data_when_there_is_no_scenario():
    past = fishenv.load_scenario("yellowfin").history
    table = pd.DataFrame({"year": 1969 + np.arange(18), "catch": past.catch, "cpue": past.cpue})
    table.to_csv("my_catch.csv", index=False)
    done = CliRunner().invoke(app, ["estimate", "my_catch.csv", "--json"])
    assert done.exit_code == 0, done.output
    found, fit = json.loads(done.stdout), fishenv.fit(table, method="state-space")
    assert found["status"] == ["ok"] * 18
    assert found["size_lower"][-1] < fit.intervals["stock"][0]
    assert found["stock_ratio_lower"][-1] < fit.stock_ratio < found["stock_ratio_upper"][-1]
    assert found["parameters"]["k"][0] < fit.k < found["parameters"]["k"][2]
    assert 0 < found["remaining"] <= 1
    with pytest.raises(fishenv.FishenvError, match="halibut has no history"):
        fishenv.estimate("halibut")


@pytest.mark.parametrize("action", ["effort-rate", "effort", slow("quota")])
@pytest.mark.parametrize("name", WITH_CLASSES)
def test_a_shielded_random_policy_never_leaves_its_bounds(name, action):
    scenario = WITH_CLASSES[name] | {"management": {"action": action, "years": 12, "step": 1.0}}
    left, catches = leaving(scenario, 60)
    assert left["shielded"] == left["invariant-domain"] == 0 < left["random"]
    assert catches["shielded"] > 0.4 * catches["random"]


def test_the_shield_holds_for_any_parameters_in_their_ranges():
    ranges = {"r": {"uniform": [0.3, 0.6]}, "k": {"uniform": [9, 12]}, "q": {"uniform": [0.2, 0.3]}}
    scenario = {
        "extends": "halibut",
        "model": ranges,
        "start": {"stock": 7.0, "effort": 0.3},
        "management": {"years": 40},
        "noise": {"process_sd": 0.03, "catch_cv": 0.05, "bound": 2.0},
    }

    def greedy(obs):
        return 1.0

    assert row(scenario, greedy, 100).risk2 > 0.9
    shielded = row(scenario, fishenv.make_policy("shield", policy=greedy), 100)
    assert (shielded.risk2, shielded.bounds_coverage) == (0, 1)
    assert shielded.relative_score > 0.8


def test_a_floor_on_the_catch_is_kept_with_ages():
    goal = {"kind": "viability", "catch": [2500.0, 4200.0]}
    scenario = {"extends": "three-ages", "objective": goal, "management": {"years": 20}}
    scenario["assumed"] = {"stock": [{"uniform": [x - 50, x + 50]} for x in (3000, 800, 100)]}
    left = leaving(scenario, 30)[0]
    assert left["shielded"] == left["invariant-domain"] == 0 < left["random"]
