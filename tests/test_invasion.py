import json

import gymnasium as gym
import numpy as np
import pytest
from helpers import row, started
from scipy.integrate import solve_ivp

import fishenv
from fishenv import FishenvError
from fishenv.models.fleets import FleetFishing
from fishenv.models.invaded import LEAST_SPACE, Invaded
from fishenv.optimum import foresight
from fishenv.simulation.invasion_economy import InvasionEconomy

CALM = {"extends": "invasion-early", "noise": {"process_sd": 0.0, "catch_cv": 0.0}}


def costing(control):
    return CALM | {"objective": {"cost": [0.1, control]}}


def ending(scenario, policy="oracle"):
    """Each stock in year 60, before the end of the run is felt."""
    paths = fishenv.compare(scenario, policy, replicates=1, regret=False).trajectories
    ratios = paths.query("year == 60").set_index("variable").q50
    return ratios["stock_ratio:native"] / 2, ratios["stock_ratio:invader"] / 2


@pytest.mark.parametrize(
    ("cost", "states"),
    [
        (0.15, [(0.47544, 0.08918), (0.11270, 0.87341)]),
        (0.3, [(0.33922, 0.38544), (0.15482, 0.78398)]),
        (0.6, []),
    ],
)
def test_the_steady_states(cost, states):
    rules = started(costing(cost)).briefing
    found = InvasionEconomy.of(rules.model, rules.objective).steady_states()
    np.testing.assert_allclose([(s["native"], s["invader"]) for s in found], states, atol=1.5e-5)
    if cost == 0.15:
        assert (found[0]["fishing"], found[0]["control"]) == pytest.approx(
            (0.2868, 0.27325), abs=1e-5
        )


@pytest.mark.parametrize("seed", range(40))
def test_a_step_is_scipys_even_where_the_space_is_nearly_gone(seed):
    random = np.random.default_rng(seed)
    r1, r2, q1, q2 = random.uniform(0.1, 2, 4)
    k1, k2 = 10 ** random.uniform(-1, 4, 2)
    space = 10 ** random.uniform(-7 * (seed % 2), 0) * random.uniform(0.05, 1)
    first = np.array([k1 * min(space * 10 ** random.uniform(-2, 3), 1.5), k2 * (1 - space)])
    effort, rate = random.uniform(-0.3, 1, 2).clip(0), random.normal(0, 0.7, 2) * (seed % 3 > 0)

    def rates(t, z):
        fished = np.array([q1, q2]) * np.clip(effort + rate * t, 0, 1)
        native, left = np.exp(z[0]), max(z[1], LEAST_SPACE)
        invader = k2 * (1 - z[1])
        return [
            r1 * (1 - native / (k1 * left)) - fished[0], (1 - z[1]) * (fished[1] - r2 * z[1]),
            fished[0] * native, fished[1] * invader,
        ]  # fmt: skip

    z = solve_ivp(
        rates,
        (0, 1),
        [np.log(first[0]), space, 0, 0],
        "LSODA",
        rtol=1e-10,
        atol=1e-16,
        max_step=0.02,
    ).y[:, -1]
    keys = [f"{name}.{key}" for name in Invaded.species for key in "rkq"]
    model = Invaded(**dict(zip(keys, (r1, k1, q1, r2, k2, q2), strict=True)))
    stock, fishing = first[:, None].copy(), FleetFishing(model, 1)
    fishing.effort[:], fishing.rate[:] = effort, rate
    model.advance(stock, fishing, 1.0, 1.0)
    expected = [np.exp(z[0]), k2 * (1 - z[1]), *z[2:]]
    np.testing.assert_allclose([*stock[:, 0], *fishing.catch], expected, rtol=1e-5, atol=1e-6 * k1)


def test_the_optimum_controls_when_early_and_gives_up_when_late_or_costly():
    assert ending(CALM) == pytest.approx((0.47544, 0.08918), abs=0.015)
    late = {"extends": "invasion-late", "noise": CALM["noise"]}
    assert ending(costing(0.25)) == pytest.approx((0.41035, 0.23083), abs=0.04)  # late's own cost
    for scenario in (late, costing(0.6)):
        assert ending(scenario) == pytest.approx((0, 1), abs=1e-3)


def test_from_the_early_start_the_papers_policy_is_within_two_percent():
    board = fishenv.compare("invasion-early", replicates=60).leaderboard.set_index("policy")
    assert 0 < board.regret["bang-bang"] < 0.02 * board.score["oracle"]
    assert (
        board.score["bang-bang"] > board.score["constant-control"] > board.score["ignore-invader"]
    )
    assert ending(CALM, "bang-bang") == pytest.approx((0.47544, 0.08918), abs=1e-4)


def test_the_table_and_the_path_search_agree():
    simulator = started(CALM | {"management": {"years": 40}})
    plan = foresight.best_actions(simulator, 2)
    by_path = row(simulator.scenario, lambda obs: plan[round(obs.time)].T).score
    assert row(simulator.scenario, "oracle").score == pytest.approx(by_path, rel=1e-3)


def test_the_map_shows_where_control_pays(run):
    def pays(name, native, invader):
        chart = json.loads(run(f"analyze {name} --json --no-plot").out)["invasion"]["control_map"]
        i, j = (
            abs(np.array(chart[k]) - v).argmin()
            for k, v in (("native", native), ("invader", invader))
        )
        return chart["pays"][i][j]

    assert pays("invasion-late", 0.55, 0.02)
    assert not pays("invasion-late", 0.02, 0.98)
    assert not pays("invasion-costly", 0.55, 0.02)


def test_under_effort_rates_with_late_reports_the_rule_still_arrives():
    scenario = CALM | {
        "management": {"action": "effort-rate", "max_effort_rate": 0.3},
        "noise": CALM["noise"] | {"lag": 2},
    }
    assert ending(scenario, "bang-bang") == pytest.approx((0.47544, 0.08918), abs=0.01)
    board = fishenv.compare(
        scenario | {"management": {"action": "effort-rate", "years": 30}}, replicates=1
    ).leaderboard
    assert (board.policy[0], board.information[0]) == ("oracle", "future")


def test_the_environment_has_two_efforts_and_rewards_only_the_native_stock():
    env = gym.make("fishenv/InvadedFishery-v0", scenario=CALM)
    assert (env.action_space.shape, env.observation_space.shape) == ((2,), (24,))
    env.reset(seed=0)
    _, reward, _, _, info = env.step(np.array([0.0, 1.0], np.float32))
    assert info["effort"] == pytest.approx([0.35, 0.7])
    assert info["catch"].min() > 0
    assert reward * 0.15 == pytest.approx(info["catch"][0] - 0.1 * 0.35 - 0.15 * 0.7)
    with pytest.raises(FishenvError, match=r"shape \(2,\)"):
        env.step(np.zeros(1))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"management": {"action": "quota"}}, "cannot be quota"),
        ({"objective": {"kind": "regulation"}}, "must be yield or profit"),
        ({"objective": {"cost": [1, 2, 3]}}, "one for each of fishing, control"),
        ({"objective": {"cost": [1, -2]}}, "objective.cost must be a number of 0 or more"),
        ({"start": {"effort": [0.1]}}, "start.effort must be one number, or one for each"),
        ({"model": {"invader": {"rr": 1}}}, "Did you mean 'invader.r'"),
        ({"assumed": {"kind": "schaefer", "r": 1, "k": 1, "q": 1}}, "true model's kind"),
        ({"extends": "halibut", "start": {"effort": [1, 1]}}, "one number, not a list"),
    ],
)
def test_bad_scenarios(change, cause):
    with pytest.raises(FishenvError, match=cause):
        fishenv.load_scenario({"extends": "invasion-early"} | change)


def test_rules_for_other_models_say_so():
    for scenario, rule, cause in (
        ("invasion-early", "lq", "manages one fleet"),
        ("invasion-early", "bang-bang:estimator=ekf", "follows one fleet"),
        ("halibut", "bang-bang", "for the invaded model"),
    ):
        assert cause in fishenv.compare(scenario, rule, replicates=1).failures[0]["error"]
