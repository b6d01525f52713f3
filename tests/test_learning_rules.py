"""Rules on what `bayes` learns, and model-predictive control."""

import numpy as np
import pytest
from helpers import row, slow, started, steady
from scipy.optimize import minimize
from test_managers_rules import history

import fishenv

# The truth grows twice as fast, and is half as large again, as the manager's median says.
MISJUDGED = steady(
    model={"r": 0.6, "k": 1.5},
    assumed={"r": {"lognormal": [0.3, 0.6]}, "k": {"lognormal": [1.0, 0.4]}},
    start={"stock": 1.4, "effort": 0.1},
    management={"years": 60},
)


@pytest.mark.parametrize(
    "rule", ["adaptive", "mpc", "hockey-stick", "ices-msy", "40-10", "constant-escapement", "lq",
             "constant-effort", "ices-msy-35", "index-target"],
)  # fmt: skip
def test_any_rule_finds_the_true_msy_on_bayes(rule):
    _, stock, effort, catch = history(MISJUDGED, f"{rule}:estimator=bayes")[:, -1, 0]
    assert [stock, effort, catch] == pytest.approx([0.75, 0.3, 0.225], rel=0.06)


def test_on_the_medians_a_rule_misses_it():
    assert history(MISJUDGED, "ices-msy")[2, -1, 0] == pytest.approx(0.15)


def test_catches_follow_the_learned_msy():
    for rule in ("constant-catch:catch=0.05", "quota-tracking:quota=0.05"):
        catch = history(MISJUDGED, f"{rule},estimator=bayes")[3, -1, 0]
        assert catch == pytest.approx(0.05 / 0.075 * 0.225, rel=0.15)


@pytest.mark.parametrize("rule", ["adaptive", "mpc"])
@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
def test_they_settle_at_clarks_golden_rule(rule, action):
    scenario = steady(
        model={"r": 0.4}, objective={"discount": 0.95}, management={"action": action, "years": 60}
    )
    golden = (1 + np.log(0.95) / 0.4) / 2
    assert history(scenario, rule)[1, -1, 0] == pytest.approx(golden, rel=0.015)


def test_learning_pays_on_an_unknown_stock():
    results = fishenv.compare("unknown-stock", ["adaptive", "ppo", "hockey-stick"], replicates=400)
    board = results.leaderboard.set_index("policy")
    assert results.difference("adaptive", "ppo")[1] > 0
    assert board.risk3["adaptive"] < board.risk3["ppo"]
    assert board.regret["adaptive"] < 0.06 * board.score["adaptive"] < board.regret["hockey-stick"]


def test_the_35th_percentile_is_that_of_the_true_catch_at_f_msy():
    scenario = {"extends": "yellowfin", "management": {"action": "quota"}}
    simulator, rule = started(scenario, 4000), fishenv.make_policy("ices-msy-35")
    rule.reset(simulator.briefing, 4000)
    advice = rule.act(simulator.observe())
    model = simulator.model
    mortality = model.values["r"] / 2
    net, stock = model.values["r"] - mortality, simulator.stock[0]
    catch = model.values["k"] / 2 * np.log1p(stock * 2 / model.values["k"] * np.expm1(net))
    assert np.mean(catch < advice) == pytest.approx(0.35, abs=0.04)


@pytest.mark.parametrize(
    ("name", "shortfall"),
    [
        ("quota-trap", 0.002),
        ("three-ages", 0.002),
        ("pre-recruit", 0.005),
        ("open-access-4", 0.005),
    ],
)
def test_mpc_is_near_the_oracle_on_each_objective(name, shortfall):
    found = fishenv.compare(name, "mpc", replicates=3).leaderboard.iloc[0]
    assert found.regret <= shortfall * abs(found.score)


def test_mpc_matches_scipys_best_plan():
    scenario = steady(
        start={"stock": 0.3, "effort": 0.8},
        objective={"kind": "regulation"},
        management={"years": 10},
    )

    def cost(rates):
        return -row(scenario, lambda obs: rates[int(obs.time)]).score

    best = minimize(cost, np.zeros(10), method="SLSQP", options={"maxiter": 8, "ftol": 1e-8})
    assert -row(scenario, "mpc:estimator=true-state").score <= 1.02 * best.fun


@pytest.mark.parametrize("estimator", ["bayes", slow("ekf"), slow("true-state")])
def test_mpc_keeps_to_its_limit_on_risk(estimator):
    """Heavy discounting would have the stock fished far under the limit."""
    scenario = steady(
        model={"r": 0.4},
        objective={"discount": 0.75},
        noise={"process_sd": 0.15, "catch_cv": 0.15},
        management={"action": "effort"},
        risk={"limit": 0.6},
    )
    free, bound, tight = (
        row(scenario, f"mpc:estimator={estimator},max_risk={risk}", 400) for risk in (1, 0.1, 0.02)
    )
    assert free.risk1 > 0.5
    assert 0.04 < bound.risk1 < 0.115
    assert tight.risk1 < 0.03
    assert free.score > bound.score > tight.score


def test_mpc_does_not_depend_on_its_batch():
    scenario = {"extends": "unknown-stock", "management": {"years": 8}}
    assert np.array_equal(history(scenario, "mpc", 2), history(scenario, "mpc", 250)[:, :, :2])
