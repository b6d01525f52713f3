"""The age and stage models, against the thesis's values and their equations written as matrices."""

import gymnasium as gym
import numpy as np
import pytest
from helpers import row, started, step

import fishenv

CURVES = {
    "beverton-holt": ({"b": 0.002}, lambda s: 2 * s / (1 + 0.002 * s)),
    "ricker": ({"b": 0.0005}, lambda s: 2 * s * np.exp(-0.0005 * s)),
    "power": ({"b": 0.3}, lambda s: 2 * s**0.7),
    "shepherd": ({"b": 0.001, "c": 1.2}, lambda s: 2 * s / (1 + 0.001 * s**1.2)),
    "deriso-schnute": ({"b": 0.0004, "c": 0.5}, lambda s: 2 * s * max(1 - 0.0002 * s, 0) ** 2),
    "saila-lorda": ({"b": 0.001, "c": 1.1}, lambda s: 2 * s**1.1 * np.exp(-0.001 * s)),
}
M, Q = np.array([0.5, 0.3, 0.2, 0.4]), np.array([0, 0.2, 0.5, 0.4])
FECUNDITY, WEIGHT = np.array([0, 0.5, 1, 2]), np.array([0.1, 0.5, 1, 1.5])
STRUCTURES = [
    ({"kind": "age-structured"}, [1, 1, 1, 1]),
    ({"kind": "age-structured", "plus_group": True}, [1, 1, 1, 0]),
    ({"kind": "stage-structured", "transition": [0.9, 0.5, 0.3, 0]}, [0.9, 0.5, 0.3, 0]),
]


def four_classes(structure=STRUCTURES[0][0], curve="beverton-holt", **tables):
    model = {"mortality": M, "q": Q, "fecundity": FECUNDITY, "weight": WEIGHT, "season": 0.5}
    model["recruitment"] = {"kind": curve, "a": 2, **CURVES[curve][0]}
    return {
        "model": model | structure,
        "start": {"stock": [900, 500, 300, 100], "effort": 1},
        "management": {"years": 400, "max_effort": 2, "max_effort_rate": 1},
        **tables,
    }


def test_the_thesis_example():
    env = gym.make("fishenv/AgeStructured-v0")
    env.reset(seed=0)
    infos = [env.step([0])[4] for _ in range(50)]
    assert [i["catch"] for i in infos[:3]] == pytest.approx(
        [2642.031, 3234.564, 3520.747], abs=1e-3
    )
    model, effort = env.unwrapped.briefing.model, np.array([5.0])
    for stock in (infos[-1]["stock"], model.equilibrium(effort)[:, 0]):
        assert stock == pytest.approx([4218.73, 1040.33, 140.79], abs=0.006)
    assert model.sustained_catch(effort) == pytest.approx(3649.59, abs=0.006)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("structure", "moving"), STRUCTURES)
def test_a_year_follows_the_equations_and_settles_at_the_equilibrium(structure, moving, curve):
    simulator, x = started(four_classes(structure, curve)), np.array([900.0, 500, 300, 100])
    for rate, effort in ((0.5, 1.5), (1, 2), (-1, 1), (-1, 0), (1, 1)):  # effort changes first
        f = Q * effort * 0.5
        catch = WEIGHT @ (f / (f + M) * (1 - np.exp(-f - M)) * x)
        matrix = (np.diag(1 - np.array(moving)) + np.diag(moving[:-1], -1)) * np.exp(-f - M)
        x = matrix @ x + np.eye(4)[0] * CURVES[curve][1](FECUNDITY @ x)
        assert step(simulator, rate) == pytest.approx(catch)
        assert simulator.stock[:, 0] == pytest.approx(x)
    for _ in range(390):
        step(simulator)
    assert simulator.stock.min() > 0
    assert simulator.stock == pytest.approx(simulator.model.equilibrium(np.ones(1)))


def test_msy_is_the_top_of_the_yield_curve():
    model = fishenv.load_scenario("pulsed-recruitment").median_model()
    catch = model.sustained_catch(np.linspace(0, 1, 20_001))
    assert model.reference_points.msy == pytest.approx(catch.max())


def test_von_bertalanffy_weights():
    weight = {"limit": 4, "k": 0.3, "t0": -1}
    model = fishenv.load_scenario(
        {"extends": "three-ages", "model": {"weight": weight}}
    ).median_model()
    assert model.values["weight"][:, 0] == pytest.approx(
        4 * (1 - np.exp(-0.3 * np.arange(2, 5))) ** 3
    )


def test_recruitment_can_be_drawn_extended_assumed_and_shifted():
    scenario = {
        "extends": "three-ages",
        "model": {"recruitment": {"a": {"uniform": [1, 3]}}},
        "assumed": {"recruitment": {"b": 0.001}},
        "events": [{"year": 0, "model_factors": {"recruitment.b": 2}}],
    }
    simulator = started(scenario, 50)
    step(simulator)
    a = simulator.model.values["recruitment.a"]
    assert a.std() > 0.3
    assert simulator.stock[0] == pytest.approx(a * 19_500 / (1 + 0.0004 * 19_500))
    assert list(simulator.briefing.model.curves[:, 0]) == [0, 2, 0.001, 0]


@pytest.mark.parametrize("sd", [0, 0.3])
def test_noise_and_pulses_strike_the_recruits_alone(sd):
    noise = {"process_sd": sd, "pulse_chance": 0.1, "pulse_size": 21, "bound": 2}
    noisy, calm = started(four_classes(noise=noise), 100_000), started(four_classes())
    step(noisy), step(calm)
    assert np.all(noisy.stock[1:] == calm.stock[1:])
    factor = noisy.stock[0] / calm.stock[0]
    assert [factor.mean(), (factor > 2).mean()] == pytest.approx([1, 0.1], rel=0.025)
    extremes = np.exp(-(sd**2) / 2 + np.array([-2, 2]) * sd) * [1 / 3, 7]
    assert [factor.min(), factor.max()] == pytest.approx(extremes)


def test_catch_at_age_and_mean_weight_are_reported_with_their_errors():
    reports = {"catch_at_age": True, "mean_weight": True}
    exact = started(four_classes(reports=reports))
    errors = {"catch_at_age_cv": 0.3, "mean_weight_cv": 0.1, "lag": 1}
    noisy = started(four_classes(reports=reports, noise=errors), 40_000)
    catch = step(exact, 0.5)
    step(noisy, 0.5), step(noisy)
    truth, obs = exact.observe(), noisy.observe()
    assert truth.catch_at_age @ WEIGHT == pytest.approx(catch)
    assert truth.mean_weight == pytest.approx(catch / truth.catch_at_age.sum())
    factors = np.column_stack(
        [obs.catch_at_age[:, 1:] / truth.catch_at_age[:, 1:], obs.mean_weight / truth.mean_weight]
    )
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.006)
    np.testing.assert_allclose(np.cov(factors.T), np.diag([0.09] * 3 + [0.01]), atol=0.003)
    assert started(four_classes()).observe().mean_weight is None


@pytest.mark.parametrize(
    ("scenario", "width"), [("three-ages", 3), ("pulsed-recruitment", 4), ("horse-mackerel", 10)]
)
def test_the_observation_has_the_reports_asked_for(scenario, width):
    obs, _ = gym.make("fishenv/AgeStructured-v0", scenario=scenario, history=2).reset(seed=0)
    assert len(obs) == 2 * width
    assert 0.5 < obs.max() < 5


def test_lq_pays_its_predicted_cost_and_beats_the_other_rules():
    goal = {"kind": "regulation", "effort": 1, "catch_weight": 0.01}
    scenario = four_classes(objective=goal)
    stock = started(scenario).model.equilibrium(np.ones(1))[:, 0] * [1.002, 0.999, 1, 1.001]
    scenario["start"] = {"stock": stock, "effort": 1.001}
    simulator = started(scenario)
    predicted = simulator.objective.closing_value(simulator).item()
    assert row(scenario, "lq:estimator=true-state")["score"] == pytest.approx(predicted, rel=0.01)
    assert row(scenario, "constant-effort")["score"] < 1.05 * predicted


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"model": {"recruitment": {"kind": "riker", "a": 1, "b": 1}}}, "Did you mean 'ricker'"),
        ({"model": {"recruitment": {"kind": "ricker"}}}, "recruitment.a is missing"),
        ({"model": {"recruitment": {"kind": "shepherd", "a": 1, "b": 1}}}, "c must be given"),
        ({"model": {"recruitment": {"kind": "power", "a": 1, "b": 1}}}, "b must be below 1"),
        ({"model": {"recruitment": {"c": 2}}}, "c has no part"),
        ({"model": {"recruitment": {"d": 2}}}, "recruitment.d is not a key"),
        ({"model": {"recruitment": {"a": 0.01}}}, "too small"),
        ({"model": {"plus_group": 1}}, "plus_group cannot be 1"),
        ({"model": {"weight": [1, 2]}}, "weight has 2 entries"),
        ({"model": {"weight": {"limit": 1}}}, "weight must be a list, or"),
        ({"model": {"plus_group": True, "mortality": 0}}, "that nobody leaves"),
        ({"model": {"kind": "stage-structured", "transition": [1, 1, 1]}}, "must end with 0"),
        ({"management": {"step": 0.5}}, "step must be 1"),
        ({"noise": {"mean_weight_cv": 0.1}}, "no effect unless reports.mean_weight"),
        ({"noise": {"pulse_chance": 0.1}}, "pulse_size must be above 1"),
        ({"extends": "halibut", "reports": {"mean_weight": True}}, "needs an age"),
    ],
)
def test_wrong_structured_scenarios_are_named(tables, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.load_scenario({"extends": "three-ages", **tables})
