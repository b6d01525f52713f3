"""The rules against the thesis and python-control; the estimator; users' own policies."""

from pathlib import Path

import control
import numpy as np
import pytest
from helpers import ROOT, every_noise, row, scenario_cases, started, steady, step
from scipy.integrate import quad_vec
from scipy.linalg import expm

import fishenv
from fishenv.control import lq
from fishenv.estimators import make_estimator
from fishenv.evaluation.policy_selection import suited
from fishenv.models import Schaefer
from fishenv.models.linear import linearise
from fishenv.scenarios import builtin_names, load_scenario


def trap(stock, effort, length, years=60):
    return {
        "extends": "quota-trap",
        "start": {"stock": stock, "effort": effort},
        "management": {"step": length, "years": years},
    }


def first_action(scenario, policy):
    simulator, policy = started(scenario), fishenv.make_policy(policy)
    policy.reset(simulator.briefing, 1)
    return policy.act(simulator.observe(with_stock=True)).item()


@pytest.mark.parametrize("length", [0.1, 0.5])
def test_quota_tracking_settles_at_the_node(length):
    paths = fishenv.compare(trap(0.6, 0.5, length), "quota-tracking", replicates=1).trajectories
    last = paths.groupby("variable")["q50"].last()
    assert [last["stock"], last["effort"]] == pytest.approx([0.72361, 0.27639], abs=1e-5)


def test_quota_tracking_oscillates_when_held_for_a_whole_year():
    def late_reversals(length):
        results = fishenv.compare(trap(0.6, 0.5, length), "quota-tracking", replicates=1)
        changes = np.diff(results.trajectories.query("variable == 'effort' and year > 30")["q50"])
        return (changes[1:] * changes[:-1] < -1e-8).sum()

    assert late_reversals(1) > 10
    assert late_reversals(0.5) == 0


def test_quota_tracking_has_a_saddle():
    exact = (1 - 0.2**0.5) / 2
    assert exact == pytest.approx(0.27639, abs=1e-5)
    assert row(trap(exact, 1 - exact, 0.1, 5), "quota-tracking")["final_stock"] == pytest.approx(
        exact
    )
    assert row(trap(exact - 1e-3, 1 - exact, 0.1), "quota-tracking")["p_collapse"] == 1
    assert row(trap(exact + 1e-3, 1 - exact, 0.1), "quota-tracking")["p_collapse"] == 0


@pytest.mark.parametrize(
    ("effort", "stock"), [(0.2, 0.1574), (0.5, 0.2223), (1, 0.3489), (1.5, 0.4930)]
)
def test_the_separatrix(effort, stock):
    # The continuous law is a fleet that follows the quota by itself.
    fleet = {"kind": "fishermen-stock", "price": 0, "cost": 0, "profit_weight": 0}
    law = {"model": fleet | {"quota": 0.2, "quota_weight": 3}}
    for offset, collapse in ((-1e-4, 1), (1e-4, 0)):
        assert row(trap(stock + offset, effort, 1) | law, lambda obs: 0)["p_collapse"] == collapse
        held = trap(stock + 50 * offset, effort, 0.01, 25)
        assert row(held, "quota-tracking")["p_collapse"] == collapse


def halibut_at(stock):
    linear = linearise(Schaefer(r=0.278, k=10.55, q=0.223), 0.278 / 0.223 * (1 - stock / 10.55))
    return linear, linear.cost_matrix(0.25, 0.25)


@pytest.mark.parametrize(
    ("stock", "effort", "catch", "infinite", "finite", "costs"),
    [
        (3, 0.89214, 0.59684, (0.016942, -0.863973), (-0.008169, -0.842164),
         (0.053124, 0.052635, 0.102696)),
        (5, 0.65581, 0.73123, (-0.036355, -1.020069), (-0.044114, -1.010784),
         (0.016359, 0.063174, 0.062990)),
    ],
)  # fmt: skip
def test_lq_reference_values(stock, effort, catch, infinite, finite, costs):
    scenario = {"extends": "halibut-crisis", "objective": {"stock": stock}}
    target = started(scenario).briefing.target
    assert [target.effort, target.catch] == pytest.approx([effort, catch], abs=1e-5)
    linear, q = halibut_at(stock)
    p = lq.riccati(linear, q, 0.5, np.array([10.0]))[0]
    for start, cost in zip(np.array([(-1.5, 0), (0, 0.5), (-1.5, 0.5)]), costs, strict=True):
        assert start @ p @ start / 2 == pytest.approx(cost, abs=1e-6)
        scenario["start"] = {"stock": stock + start[0], "effort": target.effort + start[1]}
        for policy, gains in (("lq", finite), ("lq:horizon=inf", infinite)):
            assert first_action(scenario, policy) == pytest.approx(start @ gains, abs=2e-6)
        # Close to the equilibrium, the simulated cost is the linear one.
        near = start / 1000 + [stock, target.effort]
        scenario["start"] = {"stock": near[0], "effort": near[1]}
        assert -1e6 * row(scenario, "lq")["score"] == pytest.approx(cost, rel=3e-3)


def test_after_a_stock_drop_a_short_horizon_raises_effort_and_a_long_one_cuts_it():
    assert first_action("halibut-stock-drop", "lq:horizon=10") > 0
    assert first_action("halibut-stock-drop", "lq:horizon=40") < 0


def test_lq_with_no_weight_on_effort_collapses_the_stock():
    scenario = {"extends": "halibut-crisis", "management": {"years": 20}}
    assert row(scenario, "lq:horizon=10,effort_weight=0,catch_weight=0.5")["p_collapse"] == 1
    assert row(scenario, "lq:horizon=10")["final_stock"] > 1.5


def test_sampled_gains_match_python_control():
    linear, q = halibut_at(3)
    flow = np.zeros((3, 3))
    flow[:2] = np.column_stack([linear.dynamics, linear.control])
    weights = np.diag([0.0, 0, 0.5])
    weights[:2, :2] = q
    cost = quad_vec(lambda t: expm(flow * t).T @ weights @ expm(flow * t), 0, 2)[0]
    cost, move = (cost + cost.T) / 2, expm(2 * flow)[:2]
    gains = -control.dlqr(move[:, :2], move[:, 2:], cost[:2, :2], cost[2:, 2:], cost[:2, 2:])[0]
    assert lq.sampled_gains(linear, q, 0.5, 2, None) == pytest.approx(gains)
    assert lq.sampled_gains(linear, q, 0.5, 2, 200)[:1] == pytest.approx(gains)
    fine = lq.sampled_gains(linear, q, 0.5, 0.001, 10_000)[0]
    assert fine == pytest.approx([-0.008169, -0.842164], rel=2e-3)


@pytest.mark.parametrize("options", ["", "horizon=30", "sampled=false", "sampled=false,horizon=30"])
@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "pre-recruit"},
        {"extends": "pre-recruit", "model": {"epsilon": 0.01}},
        {"extends": "open-access", "objective": {"kind": "regulation", "stock": 0.35}},
        {"extends": "quota-trap", "model": {"kind": "fox"}, "objective": {"kind": "regulation"}},
    ],
    ids=["pre-recruit", "stiff", "fleet", "fox"],
)
def test_lq_regulates_any_model(scenario, options):
    scenario = scenario | {"management": {"step": 0.1}}
    target = started(scenario).briefing.target
    assert row(scenario, f"lq:{options}")["final_stock"] == pytest.approx(target.stock, rel=2e-3)


@pytest.mark.parametrize(("stock", "effort"), [(0.1, 0), (0.15, 0), (0.325, 0.25), (0.9, 0.5)])
def test_hockey_stick_shape(stock, effort):
    scenario = steady(start={"stock": stock}, management={"action": "effort"})
    assert first_action(scenario, "hockey-stick") == pytest.approx(effort)


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
@pytest.mark.parametrize("policy", ["constant-effort", "hockey-stick", "lq"])
@pytest.mark.parametrize("lag", [0, 2])
def test_rules_rebuild_to_msy_whatever_the_action(action, policy, lag):
    scenario = steady(
        start={"stock": 0.1}, management={"action": action, "years": 80}, noise={"lag": lag}
    )
    assert row(scenario, policy)["final_stock_ratio"] == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    "name", scenario_cases(n for n in builtin_names() if not n.startswith("open-access-"))
)
def test_every_rule_runs_on_every_scenario_under_every_noise(name):
    years = {"years": 50 if name == "regime-shift" else 5}
    scenario = {"extends": name, "noise": every_noise(name), "management": years}
    results = fishenv.compare(scenario, replicates=5)
    assert results.failures == []
    assert len(results.leaderboard) >= 3
    assert np.isfinite(results.leaderboard[["score", "regret"]]).all(axis=None)


@pytest.mark.parametrize("name", scenario_cases(builtin_names()))
def test_no_policy_beats_the_oracle(name):
    alike = name.startswith("halibut-") or name == "pre-recruit"
    policies = [
        p for p in suited(load_scenario(name), started(name).briefing) if p != "precautionary"
    ]
    informed = {"lq", "hockey-stick", "bang-bang", "vpa-cycle"}.intersection(policies)
    policies += [f"{rule}:estimator=true-state" for rule in sorted(informed)]
    board = fishenv.compare(name, policies, replicates=2 if alike else 40).leaderboard
    # Given the true stocks, bang-bang is the invasion's exact optimum. A grid can only come close.
    grid_error = 5e-4 * board.score.max() if name == "invasion-early" else 1e-9
    assert board.regret_high.min() >= -grid_error


def estimation_errors(scenario, rates, n=1):
    simulator, estimator, errors = started(scenario, n), make_estimator("cpue"), []
    estimator.reset(simulator.briefing, n)
    for rate in rates:
        obs = simulator.observe(with_stock=True)
        errors.append(estimator.update(obs).stock / obs.stock - 1)
        step(simulator, rate)
    return np.array(errors)


def test_the_estimate_is_exact_through_a_closure_a_lag_and_gaps():
    scenario = steady(noise={"lag": 2, "missing": 0.4})
    assert abs(estimation_errors(scenario, [0.2, -0.2, -0.5, 0, 0, 0.3, 0.1, 0], 20)).max() < 1e-5


def test_the_estimate_is_unbiased_and_steadier_than_cpue():
    errors = estimation_errors(steady(noise={"catch_cv": 0.2}), [0] * 10, 4000)[-1]
    assert abs(errors.mean()) < 0.01
    assert errors.std() < 0.12


def test_the_estimate_finds_the_stages_of_a_structured_stock():
    assert abs(estimation_errors("pre-recruit", [0] * 100)[-1]).max() < 1e-3


def test_estimators_are_replaceable_and_state_is_labelled():
    Path("mine.py").write_text(
        "import fishenv\n"
        "class Gloomy:\n"
        "    def reset(self, briefing, n): pass\n"
        "    def update(self, obs): return fishenv.Estimate(0 * obs.cpue)\n"
    )
    closed = row(steady(), "hockey-stick:estimator=mine.py:Gloomy")
    assert (closed["information"], round(closed["final_stock"], 4)) == ("catch", 1)
    blurred = {"extends": "halibut", "noise": {"catch_bias": 1.0}}
    seeing, blind = (
        row(blurred, p, 200) for p in ("hockey-stick:estimator=true-state", "hockey-stick")
    )
    assert seeing["information"] == "state"
    assert seeing["final_stock"] > blind["final_stock"]


def test_a_policy_sees_no_stock_and_cannot_change_the_fishery():
    def meddler(obs):
        assert obs.stock is None
        obs.licensed_effort[:], obs.catch[:] = 0, 0
        return 0

    assert row(steady(), meddler)["score"] == pytest.approx(0.25)


def test_the_shipped_examples_run():
    examples = ROOT / "policies" / "examples.py"
    assert first_action(steady(), f"{examples}:cautious:quota=0.35") == pytest.approx(0.03)
    assert row("halibut", f"{examples}:SmoothedCpue", 50)["p_collapse"] == 0


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("hockey-stik", "Unknown policy 'hockey-stik'. Did you mean 'hockey-stick'"),
        ("lq:horizn=3", "option horizn is not a known key. Did you mean 'horizon'"),
        ("lq:horizon=-1", "option horizon must be greater than 0"),
        ("lq:horizon=nan", "option horizon must be greater than 0"),
        ("lq:horizon", "KEY=VALUE"),
        ("lq:estimator=cpeu", "Did you mean 'cpue'"),
        ("nowhere.py:f", "nowhere.py: no such file"),
        ("rules.py", "needs a name after it.*Choose from: fine"),
        ("rules.py:fin", "has no 'fin'. Did you mean 'fine'"),
        ("rules.py:fine:x=1", "unexpected keyword argument 'x'"),
        ("rules.py:NUMBER", "is not a policy"),
        ("broken.py:f", "SyntaxError.*line 1"),
    ],
)
def test_wrong_policies_are_named(policy, message):
    Path("rules.py").write_text("NUMBER = 3\ndef fine(obs): return 0\n")
    Path("broken.py").write_text("def f(:\n")
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.make_policy(policy)


def test_a_scenario_file_cannot_name_code_to_run():
    Path("code.py").write_text("open('ran', 'w').close()\n")
    with pytest.raises(fishenv.FishenvError, match="must be a built-in one"):
        fishenv.compare(steady(policies={"lq": {"estimator": "code.py:X"}}))
    assert not Path("ran").exists()
