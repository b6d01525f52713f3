import math

import numpy as np
import pytest
from helpers import row, started, steady
from scipy.optimize import LinearConstraint, minimize

import fishenv
from fishenv.evaluation.run import run as simulate
from fishenv.grids import grid
from fishenv.optimum import foresight
from fishenv.optimum.ramps import nearest_paths
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

R, K, Q = 0.278, 10.55, 0.223
CALM = {"extends": "halibut", "noise": {"process_sd": 0.0, "catch_cv": 0.0}}


def outcome(scenario, policy="oracle", replicates=1):
    numbers = np.arange(replicates) if isinstance(replicates, int) else replicates
    simulator = Simulator(fishenv.load_scenario(scenario), len(numbers))
    return simulate(
        simulator, fishenv.make_policy(policy), replicate_keys(0, numbers), keep_paths=True
    )


def clarks_stock(price, cost, discount):
    """Clark (1976), equation 2.19."""
    delta, open_access = -math.log(discount) / R, cost / (price * Q * K)
    bracket = open_access + 1 - delta
    return K / 4 * (bracket + math.sqrt(bracket**2 + 8 * open_access * delta))


@pytest.mark.parametrize("action", ["effort-rate", "effort", "quota"])
@pytest.mark.parametrize("cost", [0.0, 0.5])
def test_without_noise_the_stock_settles_at_clarks_golden_rule(action, cost):
    scenario = CALM | {
        "management": {"action": action},
        "objective": {"kind": "profit", "price": 1.0, "cost": cost, "discount": 0.97},
    }
    expected = clarks_stock(1.0, cost, 0.97)
    assert outcome(scenario).paths["stock"][36:66].mean() == pytest.approx(expected, rel=0.005)
    points = fishenv.analyze(scenario).reference_points
    assert points["stock_golden_rule"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("stock", "effort", "drop", "surge", "cost"),
    [(3.0, 0.892143, 1.5, 0, 0.053124), (3.0, 0.892143, 0, 0.5, 0.052635),
     (5.0, 0.655813, 1.5, 0.5, 0.062990)],
)  # fmt: skip
def test_near_equilibrium_its_cost_is_the_lq_cost(stock, effort, drop, surge, cost):
    share = 0.02  # of the thesis's shock, so the cost is that squared
    scenario = {
        "extends": "halibut-stock-drop",
        "start": {"stock": stock - share * drop, "effort": effort + share * surge},
        "objective": {"stock": stock},
    }
    assert -outcome(scenario).score[0] == pytest.approx(cost * share**2, rel=0.02)


@pytest.mark.parametrize(
    "scenario", ["halibut", "yellowfin", "halibut-crisis", "quota-trap", "regime-shift"]
)
@pytest.mark.slow
def test_a_finer_grid_moves_its_score_by_under_two_thousandths(scenario):
    usual, finer = (outcome(scenario, f"oracle:resolution={r}", 200).score for r in (1, 1.5))
    assert usual.mean() == pytest.approx(finer.mean(), rel=0.002)


def test_a_stand_in_loses_little_against_solving_each_replicates_own_model():
    drawn = {"r": {"lognormal": [R, 0.5]}, "k": {"lognormal": [K, 0.3]}}
    scenario = CALM | {"model": drawn, "management": {"years": 40}}
    shared, values = outcome(scenario, replicates=12).score, started(scenario, 12).model.values
    own = [
        outcome(scenario | {"model": {"r": r, "k": k}}).score[0]
        for r, k in zip(values["r"], values["k"], strict=True)
    ]
    assert shared.mean() == pytest.approx(np.mean(own), rel=0.002)


def test_it_uses_correlated_shocks_and_knows_the_events():
    for change in (
        {"noise": {"process_rho": 0.8}},
        {"events": [{"year": 10, "stock_factor": 0.2}]},
        {"noise": {"effort_creep": 0.03}},
        {"noise": {"hyperstability": 0.7}},
    ):
        scenario = fishenv.load_scenario({"extends": "halibut"} | change)
        simulator, keys = Simulator(scenario, 300), replicate_keys(0, np.arange(300))
        informed = simulate(simulator, fishenv.make_policy("oracle"), keys).score

        class Unaware:
            """Solves plain halibut, and is then shown the changed scenario's stock."""

            information = "state"

            def reset(self, briefing, n):
                self.plain, self.oracle = started("halibut", n), fishenv.make_policy("oracle")
                self.oracle.attach(self.plain)
                self.oracle.reset(self.plain.briefing, n)

            def act(self, obs):
                self.plain.steps_done, self.plain.stock = round(obs.time), obs.stock[None]
                self.plain.fishing.effort[:] = obs.licensed_effort
                return self.oracle.act(obs)

        assert informed.mean() > 1.0003 * simulate(simulator, Unaware(), keys).score.mean(), change


def test_foresight_finds_what_dynamic_programming_does_where_there_is_no_luck():
    simulator = started(CALM | {"management": {"years": 40}})
    actions = foresight.best_actions(simulator, 3)

    def planned(obs):
        return actions[round(obs.time), 0]

    by_table, by_path = (outcome(simulator.scenario, p).score[0] for p in ("oracle", planned))
    assert by_path == pytest.approx(by_table, rel=5e-4)


def test_foresight_matches_scipys_optimum_of_a_noisy_age_model():
    scenario = {"extends": "horse-mackerel", "management": {"years": 8}}
    simulator, keys = Simulator(fishenv.load_scenario(scenario), 1), replicate_keys(0, [0])

    def loss(actions):
        return (
            -simulate(
                simulator, fishenv.make_policy(lambda obs: actions[round(obs.time)]), keys
            ).score[0]
            / 1000
        )

    best = minimize(loss, np.zeros(8), method="L-BFGS-B", bounds=[(-0.3, 0.3)] * 8, tol=1e-8)
    assert outcome(scenario).score[0] == pytest.approx(-1000 * best.fun, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"objective": {"kind": "profit", "price": 2.0, "cost": 300.0, "change_cost": 500.0},
         "noise": {"implementation_cv": 0.2, "catchability_cv": 0.2},
         "events": [{"year": 3, "effort_factor": 1.1, "stock_factor": 0.7}]},
        {"model": {"plus_group": True}, "noise": {"effort_creep": 0.05},
         "events": [{"year": 2, "model_factors": {"recruitment.a": 0.5}}]},
        {"noise": {"hyperstability": 0.5}},
        {"objective": {"kind": "regulation"}},
        {"extends": "mixed-fishery", "noise": {"implementation_cv": 0.2},
         "objective": {"kind": "profit", "price": 2.0, "cost": [90.0, 30.0], "change_cost": 50.0}},
        {"extends": "invasion-early", "start": {"stock": [0.3, 0.5]},
         "management": {"action": "effort-rate", "years": 8, "max_effort": 2.0}},
    ],
)  # fmt: skip
def test_the_adjoint_gradient_is_the_slope_of_the_score(change):
    simulator = started({"extends": "horse-mackerel", "management": {"years": 8}} | change, 2)
    fleets = len(simulator.briefing.fleets) or 1
    planner = foresight._Planner(simulator, np.arange(2))
    path = np.random.default_rng(0).uniform(1.0, 1.3, (8, fleets, 2))
    gradient = planner.gradient(path, planner.simulate(path)[1])
    for index, nudge in enumerate(1e-5 * np.eye(8 * fleets).reshape(-1, 8, fleets, 1)):
        slope = (planner.simulate(path + nudge)[0] - planner.simulate(path - nudge)[0]) / 2e-5
        assert gradient.reshape(-1, 2)[index] == pytest.approx(
            slope, abs=1e-4 * abs(gradient).max()
        )


@pytest.mark.parametrize("seed", range(8))
def test_the_nearest_feasible_path_is_scipys(seed):
    random = np.random.default_rng(seed)
    wish, weight = random.normal(1, 2, 15), random.uniform(0.1, 1, 15)
    surge, start = np.where(random.random(15) < 0.2, random.uniform(0.3, 1.1, 15), 1.0), 1.5
    change, offset = np.eye(15) - np.diag(surge[1:], -1), np.eye(15)[0] * surge[0] * start
    expected = minimize(
        lambda e: weight @ (e - wish) ** 2, np.full(15, start),
        jac=lambda e: 2 * weight * (e - wish),
        method="SLSQP", bounds=[(0, 2)] * 15, tol=1e-12,
        constraints=LinearConstraint(change, offset - 0.4, offset + 0.4),
    ).x  # fmt: skip
    found = nearest_paths(wish[:, None].copy(), weight, np.array([start]), surge, 0.4, 2.0)
    assert found[:, 0] == pytest.approx(expected, abs=1e-5)


def test_smooth_tables_are_exact_for_a_quadratic():
    def bowl(x, e):
        return (x - 3.3) ** 2 + 0.5 * x * e - e**2

    table = grid.padded(bowl(*np.mgrid[:8, :5].astype(float)))[None]
    x, e = np.random.default_rng(0).uniform([2, 0], [7, 4], (50, 2)).T.copy()
    assert grid.read(table, np.zeros(50, int), x, e, True) == pytest.approx(bowl(x, e))


@pytest.mark.parametrize("scenario", ["yellowfin", "horse-mackerel"])
def test_a_replicates_optimum_does_not_depend_on_its_batch(scenario):
    together = outcome(scenario, replicates=7).score
    assert outcome(scenario, replicates=[5]).score[0] == together[5]


def test_regret_is_paired_and_needs_no_oracle_row():
    both = fishenv.compare("halibut", ["lq", "oracle"], replicates=50)
    scores = both.replicates.pivot(index="replicate", columns="policy", values="score")
    oracle, lq = (row for _, row in both.leaderboard.iterrows())
    assert (oracle.family, oracle.information, oracle.regret) == ("oracle", "state", 0)
    gap = scores["oracle"] - scores["lq"]
    assert lq.regret == pytest.approx(gap.mean())
    assert lq.regret_high - lq.regret == pytest.approx(2.009575 * gap.sem(), rel=1e-5)
    alone = fishenv.compare("halibut", "lq", replicates=50).leaderboard
    assert (list(alone.policy), alone.regret[0]) == (["lq"], lq.regret)
    assert (
        fishenv.compare("halibut", "lq", replicates=5, regret=False).leaderboard.regret[0] is None
    )


def test_a_search_is_labelled_as_a_reference(run):
    assert row("three-ages", "oracle").information == "future"
    shown = " ".join(run("compare three-ages --policy lq --replicates 3 --no-report").out.split())
    assert "a reference, the best effort path found with perfect foresight" in shown


def test_a_slow_search_is_left_out_and_measured_on_few_replicates():
    scenario = {"extends": "pre-recruit", "management": {"years": 2}, "noise": {"process_sd": 0.1}}
    results = fishenv.compare(scenario, replicates=25)
    assert "oracle" not in set(results.leaderboard.policy)
    assert results.manifest["scenarios"][0]["optimum"]["replicates"] == 20
    assert (results.leaderboard.regret > 0).all()


def test_a_long_run_shares_its_tables():
    scenario = steady(management={"years": 900}, start={"stock": 0.2})
    assert outcome(scenario).paths["stock"][100:800] == pytest.approx(0.5, abs=0.01)


def test_it_cannot_hide_inside_another_policy():
    results = fishenv.compare("open-access", "shield:oracle", replicates=1)
    assert "cannot run inside another policy" in results.failures[0]["error"]
