"""The end of a run pays neither for stripping the stock nor for hoarding it."""

import numpy as np
import pytest
from helpers import row, started, steady, step
from scipy.optimize import minimize_scalar

import fishenv


@pytest.mark.parametrize("length", [0.25, 1, 2])
def test_discounting_is_by_the_year_whatever_the_step(length):
    def score(closed_from):
        """A small share of a large stock that regrows at once: the catch is the effort."""
        scenario = steady(
            model={"r": 50, "k": 1e6, "q": 1e-6},
            start={"stock": 1e6},
            management={"action": "effort", "step": length},
            objective={"discount": 0.9},
        )
        return row(scenario, lambda obs: 1.0 * (obs.time < closed_from - 1e-9))["score"]

    assert score(4) == pytest.approx((1 - 0.9**4) / (1 - 0.9**20), rel=1e-4)


GOLDEN = {
    "schaefer": {"extends": "halibut"},
    "a ramp": {"extends": "halibut", "management": {"action": "effort-rate"}},
    "a quota": {"extends": "halibut", "management": {"action": "quota"}},
    "quarters": {"extends": "halibut", "management": {"step": 0.25}},
    "profit": {"extends": "halibut", "objective": {"kind": "profit", "price": 2.0, "cost": 0.8}},
    "fox by years": {"extends": "halibut", "model": {"kind": "fox", "time": "discrete"}},
    "ages": {"extends": "horse-mackerel"},
    "ages with a cost": {"extends": "three-ages"},
    "stages": {"extends": "pre-recruit", "objective": {"kind": "yield"}},
}


def at_the_golden_rule(name, years, discount=0.9):
    """The scenario without noise, at rest where `analyze` puts the golden rule; and that effort."""
    tables = fishenv.load_scenario(GOLDEN[name]).to_dict() | {"noise": {}}
    action = GOLDEN[name].get("management", {}).get("action", "effort")
    tables["management"] |= {"years": years, "action": action}
    tables["objective"] |= {"discount": discount}
    effort = fishenv.analyze(tables).reference_points["effort_golden_rule"]
    stock = fishenv.load_scenario(tables).median_model().equilibrium(np.array([effort]))[:, 0]
    return tables | {"start": {"stock": stock if len(stock) > 1 else stock[0], "effort": effort}}


@pytest.mark.parametrize("name", GOLDEN)
def test_the_oracle_holds_the_golden_rule_to_the_last_year(name):
    paths = fishenv.compare(at_the_golden_rule(name, 12), "oracle", replicates=1).trajectories
    stock = paths.query("variable == 'stock'")["q50"].to_numpy()
    assert stock == pytest.approx(stock[0], rel=0.015)


@pytest.mark.parametrize("name", [name for name in GOLDEN if name not in ("a ramp", "a quota")])
def test_neither_a_raid_nor_a_rest_at_the_end_pays(name):
    scenario = at_the_golden_rule(name, 10)
    effort = scenario["start"]["effort"]

    def ending(years, share):
        return lambda obs: effort * (share if obs.time > 10 - years - 1e-9 else 1.0)

    policies = {f"{y} x {s}": ending(y, s) for y in (1, 2, 5) for s in (0, 0.7, 1.4, 4)}
    board = fishenv.compare(
        scenario, policies | {"steady": ending(0, 1)}, replicates=1, regret=False
    )
    scores = board.leaderboard.set_index("policy")["score"]
    assert scores.max() <= scores["steady"] * (1 + 1e-5)
    assert scores["5 x 0"] < 0.995 * scores["steady"]


def test_a_fish_is_worth_what_it_brings_in_all_later_years():
    scenario = at_the_golden_rule("ages", 300, 0.95)
    effort, stock = scenario["start"]["effort"], scenario["start"]["stock"]

    def later_catch(start):
        simulator = started(scenario | {"start": {"stock": start, "effort": effort}})
        return sum(0.95**year * step(simulator, effort).item() for year in range(1, 301))

    simulator, extra = started(scenario), stock * [0.01, 0, -0.02, 0, 0.03, 0, 0]
    simulator.stock += extra[:, None]
    assert simulator.objective.closing_value(simulator).item() == pytest.approx(
        later_catch(stock + extra) - later_catch(stock), rel=0.002
    )


def test_each_replicates_fish_are_valued_by_its_own_model():
    goal = {"kind": "profit", "price": 1.0, "cost": 0.2, "discount": 0.9}
    drawn = steady(model={"q": {"draws": "q"}}, draws={"q": [0.5, 1.0, 2.0]}, objective=goal)
    simulator = started(drawn, 20)
    simulator.stock += 1.0
    worths = simulator.objective.closing_value(simulator)
    for q, worth in zip(simulator.model.values["q"], worths, strict=True):
        # Clark's: the stock that gives the most from a sale now and a steady rent for ever after.
        def loss(x, q=q):
            return x - 0.2 / q * np.log(x) + (1 - 0.2 / (q * x)) * x * (1 - x) / np.log(0.9)

        best = minimize_scalar(loss, bounds=(0.2, 1)).x
        assert worth == pytest.approx(0.9**0.5 * (1 - 0.2 / (q * best)), rel=0.02)


def test_the_oracle_fights_an_invader_to_the_end():
    scenario = {
        "extends": "invasion-early",
        "noise": {"process_sd": 0.0},
        "management": {"years": 40},
    }
    paths = fishenv.compare(scenario, "oracle", replicates=1).trajectories
    invader = paths.query("variable == 'stock_ratio:invader'")["q50"].to_numpy()
    assert invader[25:] == pytest.approx(invader[25], rel=0.15)
