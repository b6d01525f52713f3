import numpy as np
import pytest
from helpers import started
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import fishenv
from fishenv.control.lyapunov import LyapunovLaw
from fishenv.policies.base import next_action, start

MODEL = fishenv.load_scenario("pre-recruit").median_model()
START = [10, 8, 4, 5, 9, 3.5]


def closed_loop(target, gain=1.0, model=MODEL, first=START):
    law = LyapunovLaw(model, target)

    def rates(_, z):
        push = target - z[-1] + gain * law.signal(z[:-1, None])
        return np.append(model.derivative(z[:-1, None], z[-1:]), push)

    times = np.linspace(0, 1, 3000) ** 3 * 60
    return law, rates, solve_ivp(rates, (0, 60), first, "LSODA", times, rtol=1e-9, atol=1e-10).y


@pytest.mark.parametrize(
    ("target", "equilibrium", "first_rate", "efforts"),
    [
        (8, [18.9402, 15.1522, 12.1217, 5.7043, 2.2261], 210.19, (-3.141, 24.891)),
        (20, [13.8112, 11.0490, 8.8392, 2.4384, 0.5067], 537.97, (3.5, 49.978)),
    ],
)
def test_ouahbis_runs(target, equilibrium, first_rate, efforts):
    law, rates, path = closed_loop(target)
    assert law.equilibrium[:, 0] == pytest.approx(equilibrium, abs=1e-4)
    assert rates(0, np.array(START))[-1] == pytest.approx(first_rate, abs=0.01)
    assert (path[-1].min(), path[-1].max()) == pytest.approx(efforts, abs=2e-3)
    assert path[:, -1] == pytest.approx([*equilibrium, target], abs=1e-3)


def test_the_conditions_for_a_positive_effort():
    threshold = brentq(lambda e: LyapunovLaw(MODEL, e).paper_threshold - e, 8, 50)
    assert threshold == pytest.approx(26.97, abs=0.005)
    assert LyapunovLaw(MODEL, 20).sharp_threshold < 20
    assert LyapunovLaw(MODEL, 8).sharp_threshold > 8


@pytest.mark.parametrize("epsilon", [1.0, 0.05])
@pytest.mark.parametrize("seed", range(3))
def test_at_the_bounded_gain_effort_stays_positive_and_the_function_falls(seed, epsilon):
    model = MODEL.scaled({"epsilon": epsilon})
    gain = 8 / LyapunovLaw(model, 8).sharp_threshold
    first = np.random.default_rng(seed).uniform(0.1, 25, 6)
    law, _, path = closed_loop(8, gain, model, first)
    assert path[-1].min() > 0
    assert np.diff(law.energy(path[:-1]) + (path[-1] - 8) ** 2 / (2 * gain)).max() < 1e-6


@pytest.mark.parametrize("step", [0.1, 0.25])
def test_the_bounded_rule_settles_inside_the_limits_from_anywhere(step):
    simulator = started(
        {
            "extends": "pre-recruit",
            "start": {"stock": [{"uniform": [0.5, 40]}] * 5, "effort": {"uniform": [0, 12]}},
            "management": {"step": step, "years": 50, "max_effort": 12.0, "max_effort_rate": 3.0},
        },
        30,
    )
    rule = fishenv.make_policy("lyapunov:estimator=true-state")
    start(rule, simulator)
    for _ in range(simulator.steps):
        action = next_action(rule, simulator)
        asked = simulator.fishing.effort + step * action
        assert ((asked >= 0) & (asked <= 12)).all()
        simulator.step(action)
    assert simulator.fishing.effort == pytest.approx(8, abs=0.01)
    assert simulator.stock[0] == pytest.approx(18.9402, abs=0.01)


def test_the_papers_form_is_the_papers_and_warns():
    simulator, rule = (
        started("pre-recruit"),
        fishenv.make_policy("lyapunov:bounded=false,estimator=true-state"),
    )
    start(rule, simulator)
    assert next_action(rule, simulator)[0] == pytest.approx(210.19, abs=0.01)
    assert "negative effort" in rule.notes[0]


@pytest.mark.parametrize(
    ("change", "policy", "cause"),
    [
        ({"model": {"eggs": [0, 0, 10, 20, 0]}}, "lyapunov", "H3 fails"),
        (
            {"model": {"eggs": [0, 0, 10, 20, 0], "predation": [0.2, 0, 0.1, 0.1, 0]}},
            "lyapunov",
            "H4 fails",
        ),
        (
            {"model": {"q": [0, 0.05, 0.05, 0.1, 0.15]}},
            "lyapunov:effort=50",
            "there is no equilibrium",
        ),
        ({}, "lyapunov:effort=60", "above max_effort"),
        ({"extends": "halibut"}, "lyapunov", "needs a pre-recruit model"),
    ],
)
def test_failed_hypotheses_are_named(change, policy, cause):
    results = fishenv.compare(
        {"extends": "pre-recruit"} | change, policy, replicates=1, regret=False
    )
    assert cause in results.failures[0]["error"]
