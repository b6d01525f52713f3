"""Actions, events and objectives."""

import numpy as np
import pytest
from helpers import EVERY_NOISE, row, started, steady, step
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fishenv
from fishenv.scenarios import builtin_names


def test_the_rate_is_clipped_and_effort_stops_at_its_limits():
    simulator = started(steady(start={"effort": 1.3}))
    path = []
    for action in (9, 9, -9, -9, -9, -0.3, -9, -9):
        step(simulator, action)
        path.append((simulator.effort.item(), simulator.fishing.mean_effort.item()))
    ends, means = zip(*path, strict=True)
    assert ends == pytest.approx([1.8, 2, 1.5, 1, 0.5, 0.2, 0, 0])
    assert means == pytest.approx([1.55, 1.96, 1.75, 1.25, 0.75, 0.35, 0.04, 0])


def test_a_closed_fishery_reports_no_catch_and_keeps_its_cpue():
    simulator = started(steady(management={"action": "effort"}))
    step(simulator, 0)
    obs = simulator.observe()
    assert [obs.catch[0], obs.effort[0], obs.cpue[0]] == [0, 0, 0.5]


@pytest.mark.parametrize("name", ["halibut", "open-access", "pre-recruit", "three-ages"])
def test_a_quota_is_taken_exactly(name):
    simulator = started({"extends": name, "management": {"action": "quota"}}, 20)
    quota = 0.4 * simulator.briefing.msy
    for _ in range(3):
        step(simulator, quota)
        assert simulator.fishing.catch == pytest.approx(quota * simulator.briefing.step, rel=1e-6)


def test_a_quota_beyond_reach_takes_what_the_greatest_effort_can():
    by_quota = started(steady(management={"action": "quota"}))
    by_effort = started(steady(management={"action": "effort"}))
    assert step(by_quota, 1.0) == step(by_effort, 2.0)
    assert by_quota.stock > 0


def test_events_strike_at_the_start_of_their_year():
    events = [
        {"year": 2, "stock_factor": 0.5, "effort_factor": 1.5},
        {"year": 4, "model_factors": {"k": 2}},
    ]
    simulator = started(steady(events=events, management={"years": 100}))
    assert [step(simulator).item() for _ in range(2)] == pytest.approx([0.25, 0.25])
    assert step(simulator) == pytest.approx(
        step(started(steady(start={"stock": 0.25, "effort": 0.75})))
    )
    for _ in range(90):
        step(simulator)
    assert simulator.stock.item() == pytest.approx(2 * (1 - 0.75))
    simulator.reset(np.zeros(1, np.uint64))
    assert simulator.model.values["k"] == 1


def test_the_manager_can_assume_the_wrong_model():
    scenario = steady(assumed={"kind": "fox", "r": 0.8}, management={"years": 100})
    briefing = started(scenario).briefing
    assert [briefing.msy, briefing.effort_msy] == pytest.approx([0.8 / np.e, 0.8])
    assert row(scenario, "constant-effort")["final_stock"] == pytest.approx(0.2)


def test_a_refused_action_leaves_the_run_as_it_was():
    scenario = steady(noise=EVERY_NOISE)
    hit, clean = started(scenario, 9000), started(scenario, 9000)
    with pytest.raises(fishenv.FishenvError, match="NaN in replicate 0 at time 0"):
        step(hit, np.nan)
    assert np.array_equal(step(hit), step(clean))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    name=st.sampled_from(["halibut", "open-access", "pre-recruit", "three-ages"]),
    action=st.sampled_from(["effort-rate", "effort", "quota"]),
    power=st.floats(0.01, 100),
    crash=st.sampled_from([0.0, 1e-30, 1.0, 50.0]),
    actions=st.lists(st.floats(-1e9, 1e9), min_size=6, max_size=6),
)
def test_stocks_and_reports_are_never_negative_or_nan(name, action, power, crash, actions):
    scenario = {
        "extends": name,
        "management": {"action": action, "step": 1},
        "noise": EVERY_NOISE | {"process_sd": 1.0},
        "events": [{"year": 1, "stock_factor": crash, "model_factors": {"q": power}}],
    }
    simulator = started(scenario, 4)
    for value in actions:
        assert np.isfinite(step(simulator, value)).all()
        for values in (simulator.stock, simulator.fishing.catch, simulator.report):
            assert (np.isfinite(values) & (values >= 0)).all()


def hold(obs):
    return 0.0


def test_a_steady_fishery_scores_its_yearly_payoff():
    assert row(steady(objective={"discount": 0.9}), hold)["score"] == pytest.approx(0.25)
    profit = {"kind": "profit", "price": 4, "cost": 0.6}
    quarterly = steady(objective=profit, management={"step": 0.25})
    assert row(quarterly, hold)["score"] == pytest.approx(4 * 0.25 - 0.6 * 0.5)


def test_changing_effort_costs_its_rate_squared():
    free, costly = (
        row(steady(objective={"change_cost": cost}, management={"step": 0.5}), lambda obs: 0.02)
        for cost in (0, 3)
    )
    assert free["score"] - costly["score"] == pytest.approx(3 * 0.02**2)


def test_discounting_and_the_closing_value():
    management = {"action": "effort"}
    scenario = steady(objective={"discount": 0.9}, start={"stock": 0.2}, management=management)
    simulator = started(scenario)
    catches = np.array([step(simulator, 0.5).item() for _ in range(20)])
    weights = 0.9 ** np.arange(20)
    # A year's catch counts at its start, so a fish left at its end is about half a year behind.
    total = weights @ catches + 0.9**19.5 * (simulator.stock.item() - 0.2)
    assert row(scenario, lambda obs: 0.5)["score"] == pytest.approx(total / weights.sum(), rel=3e-4)


def test_the_regulation_cost_is_its_integral():
    def field(_, z):
        x, e, _ = z
        catch = 0.223 * e * x
        cost = 0.25 * (e - 0.892143) ** 2 + 0.25 * (catch - 0.596844) ** 2 + 0.5 * 0.1**2
        return [0.278 * x * (1 - x / 10.55) - catch, -0.1, cost / 2]

    exact = solve_ivp(field, (0, 10), [1.5, 1.392143, 0], rtol=1e-10, atol=1e-12).y[2, -1]
    assert row("halibut-crisis", lambda obs: -0.1)["score"] == pytest.approx(-exact, rel=1e-5)


def test_viability_is_the_share_of_time_inside():
    box = {"kind": "viability", "effort": [0.4, 0.555], "catch": [0.1, 0.3]}
    assert row(steady(objective=box), lambda obs: 0.01)["score"] == pytest.approx(5 / 20)
    floor = steady(objective=box | {"min_stock": 0.6})
    assert row(floor, hold)["score"] == pytest.approx(-10 / 20)


class Raider:
    """Follows a rule, then fishes as hard as it may for the last `years`."""

    def __init__(self, years):
        self.years, self.rule = years, fishenv.make_policy("constant-effort")

    def reset(self, briefing, n):
        self.rule.reset(briefing, n)
        self.begin = briefing.years - self.years - 1e-9

    def act(self, obs):
        return 1e9 if obs.time >= self.begin else self.rule.act(obs)


# Widely drawn stocks are left out: the faster draws are underfished, so more effort always pays.
RAIDED = [
    *(
        {"extends": name}
        for name in builtin_names()
        if not name.startswith(("open-access-", "invasion", "mixed", "unknown"))
        and not name.endswith("-family")
    ),
    {"extends": "halibut", "objective": {"discount": 1}},
    {"extends": "halibut", "objective": {"kind": "profit", "price": 2, "cost": 0.5}},
    {"extends": "halibut", "management": {"action": "effort", "years": 20}},
    {"extends": "halibut", "objective": {"kind": "regulation", "effort_weight": 0.01}},
    {"extends": "pre-recruit", "objective": {"kind": "yield", "discount": 0.97}},
]


@pytest.mark.parametrize("scenario", RAIDED, ids=str)
def test_stripping_the_stock_before_the_end_does_not_pay(scenario):
    raiders = {str(years): Raider(years) for years in (0, 1, 2, 3, 5, 10)}
    scores = fishenv.compare(scenario, raiders, replicates=100, regret=False).leaderboard.set_index(
        "policy"
    )
    assert len(scores) == 6
    # These rules aim at MSY. With discounting a slightly smaller stock is better, at any time.
    usual = scores["score"]["0"]
    assert scores["score"].drop("0").max() <= usual + 1e-3 * abs(usual)


def test_a_stock_left_too_low_to_give_the_least_catch_forfeits_viability():
    scenario = steady(
        objective={"kind": "viability", "catch": [0.2, 1]},
        start={"stock": 0.15},
        management={"action": "effort", "years": 10, "max_effort": 5},
    )
    rebuild = row(scenario, lambda obs: 0.0 if obs.time < 2 else 0.5)
    raid = row(scenario, lambda obs: 5.0 if obs.time >= 9 else 0.0 if obs.time < 2 else 0.5)
    assert raid["score"] < 0 < rebuild["score"]


@pytest.mark.parametrize("name", ["halibut", "tipping-point", "seasonal-recruitment"])
def test_a_closure_leaves_no_trace_of_effort_to_report_cpue_from(name):
    simulator = started({"extends": name, "start": {"effort": {"uniform": [0.001, 0.01]}}}, 500)
    simulator.step(-simulator.fishing.effort * (1 - 1e-15) / simulator.briefing.step)
    before = simulator.observe()
    step(simulator)
    assert not before.licensed_effort.any()
    np.testing.assert_array_equal(simulator.observe().cpue, before.cpue)
