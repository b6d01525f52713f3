"""Each rule against its formula, worked by hand. In `steady`, r = k = q = 1."""

import numpy as np
import pytest
from helpers import started, steady

import fishenv
from fishenv.policies.base import next_action, start

MANAGERS = [
    "constant-catch", "constant-escapement", "40-10", "ices-msy", "ices-2-over-3", "index-target",
    "index-slope", "hockey-stick", "constant-effort",
]  # fmt: skip


def advice(policy, cpues, action="quota", stock=0.5):
    """What a rule answers to a series of CPUE, after a first catch of 0.2."""
    rule, answers = fishenv.make_policy(policy), []
    rule.reset(started(steady(management={"action": action})).briefing, 1)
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


def test_index_target():
    assert advice("index-target", [0.52, 0.47]) == pytest.approx([0.208, 0.208 * 1.02])
    assert advice("index-target", [2, 2]) == pytest.approx([0.22, 0.242])
    assert advice("index-target:max_change=none,sets=effort", [0.25], "effort") == pytest.approx(
        [0.2]
    )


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


def test_an_interval_must_fit_the_step():
    results = fishenv.compare("halibut", "ices-msy:interval=1.5", replicates=1)
    assert "multiple of the step (1 years), not 1.5" in results.failures[0]["error"]
