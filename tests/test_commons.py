import copy

import gymnasium as gym
import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

import fishenv
from fishenv import FishenvError, commons_env, simulate_commons

LONG = {"extends": "commons", "management": {"years": 120}}
# Other parameters, so that no closed form passes by r = k = q = 1.
R, K, Q, PRICE, COST = 0.6, 40.0, 0.05, 3.0, 1.5
OTHER = LONG | {
    "model": {"r": R, "k": K, "q": Q},
    "start": {"stock": 30.0, "effort": 2.0},
    "management": {"years": 120, "max_effort": 40.0, "max_effort_rate": 1.0},
    "objective": {"price": PRICE, "cost": COST},
}
OPEN_ACCESS = R / Q * (1 - COST / (PRICE * Q * K))
RENT = R * K * PRICE / 4 * (1 - COST / (PRICE * Q * K)) ** 2


def last_year(fishers, scenario=OTHER, **given):
    table = simulate_commons(fishers, scenario, **given)
    return table[table.year == table.year.max()]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"fishers": 1},
        {"regulation": "tax", "regulator": "hockey-stick", "costs": [0.1, 0.2, 0.2, 0.3, 0.9]},
        {"regulation": "quota", "bots": ["punish", "self-play"]},
        {"scenario": "three-ages", "regulation": "individual-quotas", "regulator": "adaptive"},
    ],
    ids=str,
)
def test_pettingzoos_own_tests(given):
    parallel_api_test(commons_env(**given), num_cycles=120)
    parallel_seed_test(lambda: commons_env(**given), num_cycles=20)


@pytest.mark.parametrize("count", [1, 2, 5, 12])
def test_best_responses_settle_at_gordon_and_schaefers_total(count):
    found = last_year(["best-response"] * count)
    assert found.effort.sum() == pytest.approx(count / (count + 1) * OPEN_ACCESS, rel=1e-4)


def test_unequal_fishers_settle_at_cournots_equilibrium_and_the_dearest_leaves():
    costs = np.array([1.0, 1.5, 2.0, 5.0])
    alone = R / Q * (1 - costs[:3] / (PRICE * Q * K))
    found = last_year(["best-response"] * 4, costs=costs).effort
    assert found.tolist() == pytest.approx([*(alone - alone.sum() / 4), 0], abs=1e-3)


@pytest.mark.parametrize("count", [1, 3, 10])
def test_the_computed_tax_brings_back_the_sole_owners_rent(count):
    found = last_year(["best-response"] * count, regulation="tax")
    assert found.profit.sum() + found.tax.sum() == pytest.approx(RENT, rel=1e-4)


def test_following_profit_ends_it_and_cooperating_keeps_it():
    cycles = simulate_commons(["follow-profit"] * 3, OTHER).query("year > 40").groupby("year")
    assert cycles.effort.sum().mean() == pytest.approx(OPEN_ACCESS, rel=0.03)
    assert abs(cycles.profit.sum().mean()) < 0.1 * RENT
    for kind in ("cooperate", "punish"):
        assert last_year([kind] * 3).profit.sum() == pytest.approx(RENT, rel=1e-4)


def test_punishers_make_defection_pay_less():
    gains = [
        simulate_commons(["best-response", kind, kind]).query("fisher == 0").profit.mean()
        for kind in ("cooperate", "punish")
    ]
    assert gains[1] < 0.9 * gains[0]


def test_a_total_quota_saves_the_stock_and_only_individual_ones_the_rent():
    race, own = (
        last_year(["best-response"] * 6, regulation=name) for name in ("quota", "individual-quotas")
    )
    catch = OPEN_ACCESS / 2 * Q * K * (1 - Q * OPEN_ACCESS / 2 / R)
    assert race.catch.sum() == pytest.approx(catch, rel=1e-3) == own.catch.sum()
    # In a race for a fixed revenue, N fishers spend all but 1/N of it (Tullock 1980).
    assert race.profit.sum() == pytest.approx(PRICE * catch / 6, rel=0.05)
    assert own.profit.sum() == pytest.approx(RENT, rel=0.02)


@pytest.mark.parametrize("regulation", ["tax", "individual-quotas"])
def test_a_policy_regulates(regulation):
    found = last_year(["best-response"] * 4, regulation=regulation, regulator="constant-effort")
    assert found.effort.sum() == pytest.approx(OPEN_ACCESS / 2, rel=0.05)


@pytest.mark.parametrize(
    "scenario", ["commons", "halibut-effort-surge", "open-access", "three-ages"]
)
def test_one_fisher_is_the_single_agent(scenario):
    alone, single = commons_env(scenario, 1), gym.make("fishenv/Fishery-v0", scenario=scenario)
    seen, own = alone.reset(seed=4)[0]["fisher_0"], single.reset(seed=4)[0]
    rng, over = np.random.default_rng(0), False
    while not over:
        assert seen[:12] == pytest.approx(own, rel=1e-5, abs=1e-9)
        action = rng.uniform(-1.3, 1, 1)
        seen, paid, _, _, books = (part["fisher_0"] for part in alone.step({"fisher_0": action}))
        own, reward, _, over, info = single.step(action)
        for key in ("stock", "effort", "catch"):
            assert books[key] == pytest.approx(info[key], abs=1e-9)
        assert paid == pytest.approx(reward, abs=1e-9) or scenario not in ("commons", "three-ages")
    assert alone.agents == []


def test_the_fishers_books_add_up_and_a_copy_carries_on_alike():
    env = commons_env(fishers=3, costs=[0.1, 0.2, 0.3], regulation="tax", regulator=0.25)
    env.reset(seed=0)
    actions = dict(zip(env.agents, (1.0, 0.0, -1.0), strict=True))
    twin, infos = copy.deepcopy(env), env.step(actions)[4]
    assert twin.step(actions)[4] == infos
    assert sum(one["catch"] for one in infos.values()) == pytest.approx(
        env.commons.simulator.fishing.catch.item()
    )
    assert [one["effort"] for one in infos.values()] == pytest.approx([1 / 6, 1 / 15, 0])
    assert infos["fisher_1"]["profit"] == pytest.approx(
        0.75 * infos["fisher_1"]["catch"] - 0.2 / 15
    )


def test_the_self_play_fisher_is_near_the_equilibrium_and_hard_to_exploit():
    own = last_year(["self-play"] * 5, LONG)
    assert own.effort.sum() == pytest.approx(5 / 6 * 0.8, rel=0.15)
    rival = last_year(["best-response"] + ["self-play"] * 4, LONG)
    assert rival.profit.iloc[0] < 1.25 * own.profit.iloc[0]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"fishers": 0}, "fishers must"),
        ({"fishers": 10**6}, "too many"),
        ({"costs": [0.1, 0.2]}, "or 5 of them"),
        ({"costs": -1}, "0 or more"),
        ({"regulation": "qouta"}, "Did you mean 'quota'"),
        ({"regulator": 0.1}, "needs a regulation"),
        ({"regulation": "tax", "regulator": 1.5}, "under the price"),
        ({"bots": ["greedy"]}, "Unknown fisher"),
        ({"bots": "punish"}, "list"),
        ({"scenario": "mixed-fishery"}, "one fleet"),
    ],
    ids=str,
)
def test_bad_input(given, cause):
    with pytest.raises(FishenvError, match=cause):
        fishenv.commons_env(**given)


def test_bad_actions():
    env = commons_env(fishers=2)
    with pytest.raises(FishenvError, match="call reset"):
        env.step({})
    env.reset()
    with pytest.raises(FishenvError, match="each of fisher_0, fisher_1"):
        env.step({"fisher_0": 0.0})
    with pytest.raises(FishenvError, match="fisher_1 is NaN"):
        env.step({"fisher_0": 0.0, "fisher_1": np.nan})
