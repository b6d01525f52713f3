"""Each rule against its formula, worked by hand. In `steady`, r = k = q = 1."""

import numpy as np
import pytest
from helpers import row, started, steady

import fishenv
from fishenv.policies.base import next_action, start

MANAGERS = [
    "constant-catch", "constant-escapement", "40-10", "ices-msy", "ices-2-over-3", "index-target",
    "index-slope", "hockey-stick", "constant-effort", "ices-msy-35", "adaptive",
]  # fmt: skip


def advice(policy, cpues, action="quota", stock=0.5, **tables):
    """What a rule answers to a series of CPUE, after a first catch of 0.2."""
    rule, answers = fishenv.make_policy(policy), []
    rule.reset(started(steady(management={"action": action}, **tables)).briefing, 1)
    for year, cpue in enumerate(cpues):
        catch, effort, seen, true = np.array([[0.2], [0.4], [cpue], [stock]])
        obs = fishenv.Observation(
            year, catch, effort, seen, np.zeros(1, bool), effort, catch, stock=true
        )
        answers.append(rule.act(obs)[0])
    return answers


def history(scenario, policy, n=1):
    simulator, rule, rows = started(scenario, n), fishenv.make_policy(policy), []
    start(rule, simulator)
    for _ in range(simulator.steps):
        simulator.step(next_action(rule, simulator))
        fishing = simulator.fishing
        rows.append(
            np.array(
                [
                    fishing.action,
                    simulator.model.size(simulator.stock),
                    fishing.mean_effort,
                    fishing.catch,
                ]
            )
        )
    return np.array(rows).swapaxes(0, 1)


@pytest.mark.parametrize(
    ("rule", "stock", "effort"),
    [
        ("40-10", 0.6, 0.5), ("40-10", 0.4, 0.5), ("40-10", 0.1, 0), ("40-10", 0.0, 0),
        ("40-10", 0.25, 0.4),  # half of the catch at 40%, which is 0.2, from a stock of 0.25
        ("ices-msy", 0.3, 0.5), ("ices-msy", 0.2, 0.4), ("ices-msy", 0.14, 0),
        ("constant-escapement", 0.5, 0.5), ("constant-escapement", 0.2, 0),
    ],
)  # fmt: skip
def test_rules_on_the_stock(rule, stock, effort):
    found = advice(f"{rule}:estimator=true-state", [stock], "effort", stock)
    assert found == pytest.approx([effort], abs=1e-3)


def test_two_over_three_and_its_cap():
    ratios = [1, 1.05, 1.2, 1.2, 0.8]  # 1/1, 1.05/1, 1.55/1 capped, 2/1.03 capped, 1.01/1.37 capped
    expected = 0.2 * np.cumprod(ratios)
    assert advice("ices-2-over-3", [1, 1.1, 2, 2, 0.02]) == pytest.approx(
        [*expected[:4], expected[3] * max(1.01 / (4.1 / 3), 0.8)]
    )
    assert advice("ices-2-over-3:multiplier=0.8", [1])[0] == pytest.approx(0.16)


def test_index_target_with_a_gain_is_dlmtools_it10():
    assert advice("index-target:gain=1", [0.52, 0.47]) == pytest.approx([0.208, 0.208 * 1.02])
    assert advice("index-target:gain=1", [2, 2]) == pytest.approx([0.22, 0.242])
    by_effort = advice("index-target:gain=1,max_change=none,sets=effort", [0.25], "effort")
    assert by_effort == pytest.approx([0.2])


def test_index_target_is_damped_by_default():
    assert advice("index-target", [0.5, 0.3]) == pytest.approx([0.2, 0.2 * 0.8**0.2 * 0.8**1.5])
    for name in ("yellowfin", "pulsed-recruitment"):
        assert row(name, "index-target", 200).p_collapse < 0.03
        assert row(name, "index-target:gain=1", 200).p_collapse > 0.6


PAST = {"first_year": 2000, "catch": [0.2] * 5, "cpue": [0.2, 0.4, 0.4, 0.4, 0.4]}


def test_the_rb_rule():
    """The lowest index is 0.2, so the safeguard acts under 0.28."""
    found = advice("ices-rb", [0.4, 1.6, 1.6, 0.21, 0.21], history=PAST)
    falling = 0.21 / 1.2 * 0.75 * 0.5  # the trend, the safeguard and the multiplier, with no limit
    assert found == pytest.approx([0.14, 0.14, 0.168, 0.168, 0.168 * falling])


def test_the_chr_rule():
    found = advice("ices-chr", [0.7, 2.0, 0.3, 0.14], history=PAST)
    assert found == pytest.approx([0.175, 0.175 * 1.2, 0.21 * 0.7, 0.14 * 0.5 * 0.5 * 0.5])


def test_index_slope():
    found = advice("index-slope", np.exp(0.1 * np.arange(7)))
    assert found[0] == pytest.approx(0.16)
    assert found[6] / found[5] == pytest.approx(1 + 0.4 * 0.1)


@pytest.mark.parametrize("action", ["quota", "effort", "effort-rate"])
def test_constant_catch_is_taken(action):
    scenario = steady(management={"action": action, "years": 40})
    assert history(scenario, "constant-catch:catch=0.16")[3, -1] == pytest.approx(0.16, rel=1e-4)


def test_escapement_is_left_whatever_the_shock():
    scenario = steady(management={"action": "quota"}, start={"stock": {"uniform": [0.45, 1]}})
    stock = history(scenario, "constant-escapement:estimator=true-state,escapement=1.2", 20)[1]
    assert stock == pytest.approx(0.6, rel=2e-3)


@pytest.mark.parametrize("action", ["quota", "effort", "effort-rate"])
@pytest.mark.parametrize("name", ["halibut", "horse-mackerel"])
def test_the_perfect_information_f_msy_rule_settles_at_f_msy(name, action):
    scenario = {
        "extends": name,
        "management": {"action": action, "years": 150},
        "noise": {"process_sd": 0.0},
    }
    _, stock, effort, catch = history(scenario, "ices-msy:estimator=true-state")[:, -1, 0]
    points = fishenv.analyze(scenario).reference_points
    assert [stock, effort, catch] == pytest.approx(
        [points[k] for k in ("stock_msy", "effort_msy", "msy")], rel=1e-5
    )
    assert name != "halibut" or 0.223 * effort == pytest.approx(0.278 / 2, rel=1e-5)


@pytest.mark.parametrize("rule", MANAGERS)
def test_every_rule_takes_an_interval_and_a_limit_on_change(rule):
    scenario = {"extends": "halibut", "management": {"action": "quota", "years": 30, "step": 0.5}}
    quota = history(scenario, f"{rule}:interval=3,max_change=0.05", 20)[0].reshape(10, 6, 20)
    assert (quota == quota[:, :1]).all()
    ratio = quota[1:, 0] / quota[:-1, 0]
    assert 0.95**3 - 1e-9 <= ratio.min() <= ratio.max() <= 1.05**3 + 1e-9
    assert np.ptp(quota) > 0


@pytest.mark.parametrize("rule", MANAGERS)
def test_every_rule_can_open_an_unfished_stock(rule):
    catch = history(steady(start={"stock": 1.0, "effort": 0.0}), f"{rule}:max_change=0.1")[3]
    assert catch[:10].mean() > 0.05


@pytest.mark.parametrize("action", ["quota", "effort", "effort-rate"])
@pytest.mark.parametrize("rule", [*MANAGERS, "lq", "quota-tracking", "mpc"])
def test_every_rule_takes_the_fields_limits(rule, action):
    scenario = {
        "extends": "halibut",
        "management": {"action": action, "years": 15, "max_effort_rate": 5.0},
        "start": {"stock": 6.0, "effort": 0.6},
    }
    limits = "max_increase=0.1,max_decrease=0.25,min_change=0.03"
    if action == "quota" or not rule.startswith(("index", "ices-2", "constant-catch")):
        actions = history(scenario, f"{rule}:{limits}", 10)[0]
        levels = 0.6 + actions.cumsum(axis=0) if action == "effort-rate" else actions
        change = levels[1:] / levels[:-1] - 1
        assert -0.25 - 1e-9 <= change.min() <= change.max() <= 0.1 + 1e-9
        assert np.all((abs(change) < 1e-9) | (abs(change) >= 0.03))
    calm = scenario | {"noise": {"process_sd": 0.0, "catch_cv": 0.0}}
    catch = history(calm, f"{rule}:max_catch=0.3")[3, 3:]
    assert 0.25 < catch.max() < 0.3 * 1.03


def test_a_limit_on_increases_holds_from_one_advice_to_the_next():
    found = advice("constant-catch:catch=0.9,interval=2,max_increase=0.1", [1] * 4)
    assert found == pytest.approx([0.22, 0.22, 0.242, 0.242])


def test_rules_for_several_fleets_take_limits_too():
    quotas = fishenv.compare(
        "mixed-fishery", ["status-quo", "status-quo:max_catch=1"], replicates=2, regret=False
    )
    assert quotas.leaderboard.mean_catch[1] < 0.2 * quotas.leaderboard.mean_catch[0]
    refused = fishenv.compare("invasion-early", "bang-bang:max_catch=1", replicates=1, regret=False)
    assert "max_catch limits each species' quota" in refused.failures[0]["error"]


def test_an_interval_must_fit_the_step():
    results = fishenv.compare("halibut", "ices-msy:interval=1.5", replicates=1)
    assert "multiple of the step (1 years), not 1.5" in results.failures[0]["error"]
