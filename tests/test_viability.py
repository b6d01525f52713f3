import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import row, slow, started
from scipy.integrate import solve_ivp
from viability_guarantee import CASES, from_the_kernel, leaving

import fishenv
from fishenv import FishenvError
from fishenv.policies.base import next_action, start

TABLE = {  # shares with and without control; corners as (bound, effort, catch)
    "open-access-0": (0.93, 0.54, [("min_catch", 0.816, 0.15)]),
    "open-access": (0.945, 0.82, [("min_catch", 0.843, 0.15), ("min_catch", 0.816, 0.15)]),
    "open-access-1": (0.95, 0.83, [("min_catch", 0.822, 0.15), ("min_catch", 0.816, 0.15)]),
    "open-access-1.2": (0.945, 0.80, [("min_catch", 0.802, 0.15)]),
    "open-access-4": (
        0.78, 0.25,
        [("min_effort", 0.6, 0.155), ("max_effort", 1, 0.325), ("min_catch", 0.648, 0.15),
         ("max_catch", 0.880, 0.35)],
    ),
}  # fmt: skip
SHORT = {"management": {"years": 12}}


@pytest.mark.parametrize("name", CASES)
def test_touzeaus_shares_and_corners(name):
    share, uncontrolled, corners = TABLE[name]
    found = fishenv.analyze(name)
    assert found.viability["kernel_share"] == pytest.approx(share, abs=0.01)
    assert found.viability["uncontrolled_share"] == pytest.approx(uncontrolled, abs=0.01)
    ours = [
        (c["bound"], round(c["effort"], 3), round(c["catch"], 3))
        for c in found.viability["corners"]
    ]
    assert set(corners) <= set(ours)
    # The computed kernel leaves the least catch where the vector field says it must.
    efforts = np.linspace(0.6, 1, 801)
    last = efforts[found.in_kernel(0.1504 / efforts, efforts)].max()
    assert last == pytest.approx(
        min(e for bound, e, _ in corners if bound == "min_catch"), abs=0.02
    )


def test_with_no_fleet_the_edge_is_the_path_of_the_fastest_cut_into_the_corner():
    corner = 0.5 + 0.1**0.5
    path = solve_ivp(
        lambda _, z: [z[0] * (1 - z[0] - z[1]), -0.1], (0, -1.8), [0.15 / corner, corner],
        rtol=1e-9, max_step=0.1,
    ).y  # fmt: skip
    found = fishenv.analyze("open-access-0")
    assert found.in_kernel(1.01 * path[0], path[1]).all()
    assert not found.in_kernel(0.999 * path[0], path[1]).any()


@pytest.mark.parametrize("name", [*CASES, slow("open-access-noisy")])
def test_no_start_in_the_kernel_ever_leaves(name):
    scenario = from_the_kernel({"extends": name} | SHORT, 1000, robust=name not in CASES)
    left = leaving(scenario, 1000)[0]
    assert (left["invariant-domain"], left["shielded"]) == (0, 0)
    assert left["random"] > 0.3


@pytest.mark.slow
def test_the_guarantee_holds_through_noisy_late_and_missing_reports():
    noise = {"catch_cv": 0.02, "lag": 0.2, "missing": 0.3, "implementation_cv": 0.01}
    left = leaving(
        {"extends": "open-access-noisy", "start": {"stock": 0.3}, "noise": noise} | SHORT, 300
    )[0]
    assert (left["invariant-domain"], left["shielded"]) == (0, 0)


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
def test_a_floor_on_a_depensatory_stock_holds_under_every_action(action):
    scenario = {
        "extends": "tipping-point",
        "management": {"action": action, "years": 30},
        "noise": {"process_sd": 0.02, "catch_cv": 0.1, "implementation_cv": 0.1, "bound": 2.0},
        "objective": {"kind": "viability", "min_stock": 4.0},
    }
    greedy = lambda obs: 10.0  # noqa: E731
    assert row(scenario, fishenv.make_policy("shield", policy=greedy), 100).score == pytest.approx(
        1
    )
    assert row(scenario, greedy, 100).score < 0.2


def test_the_rule_acts_only_when_it_must():
    simulator, rule = started("open-access", 300), fishenv.make_policy("invariant-domain")
    start(rule, simulator)
    acted = []
    for _ in range(simulator.steps):
        action = next_action(rule, simulator)
        acted.append(action != 0)
        simulator.step(action)
    idle = fishenv.compare("open-access", lambda obs: 0.0, replicates=300, regret=False)
    fine_alone = idle.replicates["score"].to_numpy() > 1 - 1e-9
    assert 0.1 < fine_alone.mean() < 0.9
    assert np.any(acted, axis=0)[fine_alone].mean() < 0.05
    assert not np.any(acted[200:])


def test_the_shield_takes_the_nearest_safe_action():
    simulator = started({"extends": "open-access-0", "start": {"stock": 0.3, "effort": 0.605}})
    shield = fishenv.make_policy("shield", policy=lambda obs: -0.1)
    start(shield, simulator)
    assert next_action(shield, simulator)[0] == pytest.approx(-0.05, abs=0.005)


@pytest.mark.parametrize(("stock", "effort"), [(0.1, 0.9), (0.9, 0.1), (0.5, 1.6), (0.16, 0.95)])
def test_from_outside_it_says_so_and_steers_back(stock, effort):
    scenario = {"extends": "open-access-0", "start": {"stock": stock, "effort": effort}}
    results = fishenv.compare(scenario, "invariant-domain", replicates=1)
    assert "1 of 1 replicates start outside" in results.manifest["policies"][0]["notes"][0]
    paths = results.trajectories.query("year > 25").groupby("variable")["q50"]
    assert paths.get_group("effort").between(0.6, 1).all()
    assert paths.get_group("catch").between(0.15, 0.35).all()
    assert results.leaderboard.regret[0] < 0.03
    assert "start is outside the kernel" in fishenv.analyze(scenario).warnings[-1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"objective": {"catch": [0.3, 0.4]}}, "above the MSY"),
        ({"objective": {"effort": [0.9, 1.0]}}, "No steady state lies"),
        ({"model": {"profit_weight": 9.0}, "objective": {"effort": [0.4, 0.5]}}, "max_effort_rate"),
        ({"noise": {"process_sd": 0.2, "bound": 2.0}}, "2 standard deviations"),
    ],
)
def test_an_empty_kernel_is_explained(change, cause):
    scenario = {"extends": "open-access"} | change
    error = fishenv.compare(scenario, "invariant-domain", replicates=1).failures[0]["error"]
    assert "kernel is empty" in error
    assert cause in error
    assert any(cause in warning for warning in fishenv.analyze(scenario).warnings)


def test_under_unbounded_noise_a_shield_helps_and_claims_no_guarantee():
    policies = ["quota-tracking", "shield:min_stock=2:quota-tracking:gain=0.3"]
    results = fishenv.compare("halibut", policies, replicates=200, regret=False)
    collapse = results.leaderboard.set_index("policy").p_collapse
    assert collapse[policies[1]] < 0.02 < 0.8 < collapse[policies[0]]
    entry = results.manifest["policies"][1]
    assert "stock at least 2 with no guarantee" in entry["notes"][0]
    assert entry["options"]["policy.gain"] == 0.3


def test_a_shielded_policy_sees_only_what_it_would_alone():
    seen = []
    shield = fishenv.make_policy(
        "shield:estimator=true-state", policy=lambda obs: seen.append(obs.stock) or 0
    )
    assert row("open-access", shield).information == "state"
    assert seen == [None] * 300


def test_bad_shields():
    with pytest.raises(FishenvError, match="needs a policy to wrap"):
        fishenv.make_policy("shield")
    for scenario, policy, cause in (
        ("three-ages", "shield:min_stock=1e6:lq", "No steady state lies"),
        ("halibut", "shield:min_catch=2,max_catch=1:lq", r"min_catch (2) must lie between"),
        ("halibut", fishenv.make_policy("shield", policy=lambda obs: np.nan), "NaN"),
    ):
        assert cause in fishenv.compare(scenario, policy, replicates=1).failures[0]["error"]


def test_the_wrappers_keep_a_random_agent_inside_and_agree():
    options = {"scenario": {"extends": "open-access-4", "management": {"years": 6}}}
    many = fishenv.VectorShieldWrapper(gym.make_vec("fishenv/FishermenStock-v0", 20, **options))
    one = fishenv.ShieldWrapper(gym.make("fishenv/FishermenStock-v0", **options))
    many.reset(seed=3), one.reset(seed=3)
    random, changed = np.random.default_rng(0), 0
    for _ in range(2):  # across a reset
        for _ in range(60):
            actions = random.uniform(-1, 1, (20, 1)).astype(np.float32)
            observations, rewards, _, _, info = many.step(actions)
            observation, _, _, _, own = one.step(actions[0])
            assert rewards == pytest.approx(1)
            assert (observation == observations[0]).all()
            assert own["shielded"] == info["shielded"][0]
            changed += info["shielded"].mean() / 120
        many.step(actions), one.reset()
    assert 0 < changed < 0.5
    with pytest.raises(FishenvError, match="NaN"):
        one.step(np.array([np.nan]))


@pytest.mark.filterwarnings("ignore:.*is different from the unwrapped version")
def test_the_wrapper_passes_gymnasiums_checker():
    env = fishenv.ShieldWrapper(gym.make("fishenv/Schaefer-v0"), min_stock=2.0)
    assert check_env(env, skip_render_check=True) is None
    with pytest.raises(FishenvError, match="not a single or native"):
        fishenv.ShieldWrapper(gym.make("CartPole-v1"))
