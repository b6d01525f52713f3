import horse_mackerel_bounds
import imhse_guarantee
import numpy as np
import pandas as pd
import pytest
from helpers import row, slow, started, steady, step
from scipy.optimize import brentq, least_squares

import fishenv
from fishenv.models.base import Fishing

THESIS = pd.DataFrame({"year": [1, 2, 3], "effort": 5, "catch": [2642.031, 3234.564, 3520.747]})
HULL = np.array([[4186.83, 1013.65, 130.58], [4207.81, 1029.67, 135.17]])


def simulated(scenario, efforts):
    """Exact data, and the true stock at each year's end."""
    management = {"action": "effort", "step": 1, "years": len(efforts)}
    settings = fishenv.load_scenario(scenario).to_dict() | {"noise": {}}
    simulator = started(settings | {"management": settings["management"] | management})
    catches, stocks = [], []
    for effort in efforts:
        step(simulator, effort)
        catches.append(simulator.fishing.catch.item())
        stocks.append(simulator.observe(with_stock=True).stock[0])
    return pd.DataFrame(
        {"year": range(len(efforts)), "effort": efforts, "catch": catches}
    ), np.array(stocks)


def assert_holds(found, truth):
    assert np.all((found.lower <= truth) & (truth <= found.upper))


def test_five_percent_errors_give_the_exact_hull():
    found = fishenv.estimate("three-ages", THESIS, earlier_effort=5)
    np.testing.assert_allclose([found.lower[-1], found.upper[-1]], HULL, atol=0.006)
    assert found.status == ["ok"] * 3
    assert found.options["catch_factor"] == [0.95, 1.05]
    # With no catches, the first year is the thesis's invariant box carried forward.
    blind = fishenv.estimate("three-ages", THESIS.assign(catch=np.nan), earlier_effort=5)
    assert blind.upper[0, 1:] == pytest.approx([1233, 167], abs=0.2)


@pytest.mark.parametrize(
    "options", [{"catch_error": 0}, {"method": "imhse-least-squares"}], ids=str
)
@pytest.mark.parametrize("earlier", [0, 5])
def test_exact_catches_give_a_width_under_a_hundredth(options, earlier):
    data, truth = simulated("three-ages", [5] * 6)
    found = fishenv.estimate("three-ages", data, earlier_effort=earlier, **options)
    assert_holds(found, truth)
    assert (found.upper - found.lower)[2:].max() < 0.01


@pytest.mark.parametrize("draws", [range(3), slow(range(3, 10))], ids=["first", "more"])
@pytest.mark.parametrize("family", imhse_guarantee.FAMILIES)
def test_the_truth_is_never_outside_on_random_fisheries(family, draws):
    first, stride = imhse_guarantee.FAMILIES.index(family), len(imhse_guarantee.FAMILIES)
    for draw in draws:
        counts = imhse_guarantee.check(first + draw * stride)
        assert (counts["windows"], counts["outside"], counts["inconsistent"]) == (32, 0, 0)


def test_the_bounds_are_close_to_a_sampled_hull_on_a_humped_curve():
    model = {"mortality": [0.3, 0.3], "fecundity": [1, 2], "q": [0.1, 1]}
    model |= {"kind": "age-structured", "recruitment": {"kind": "ricker", "a": 12, "b": 0.01}}
    scenario = {"model": model, "start": {"stock": [100, 60]}}
    data, _ = simulated(scenario, [1.0] * 3)
    found = fishenv.estimate(scenario, data, catch_error=0.3, horizon=3)
    top = 12 / (0.01 * np.e) * np.array([[1], [np.exp(-0.3)]])
    stock, fishing = np.random.default_rng(0).random((2, 1_000_000)) * top, Fishing(1_000_000)
    batch, agrees = fishenv.load_scenario(scenario).median_model().repeated(1_000_000), True
    for catch in data["catch"]:
        fishing.effort[:] = 1
        batch.advance(stock, fishing, 1.0, 1.0)
        agrees &= abs(catch / fishing.catch - 1) <= 0.3
    low, high = stock[:, agrees].min(axis=1), stock[:, agrees].max(axis=1)
    assert np.all((found.lower[-1] <= low) & (high <= found.upper[-1]))
    assert found.upper[-1] - found.lower[-1] == pytest.approx(high - low, rel=0.06)


def test_a_surplus_stock_gets_the_exact_interval():
    def year(x):  # the logistic equation's solution at an effort of 0.3
        grown = 1 + x * np.expm1(0.7) / 0.7
        return x * np.exp(0.7) / grown, 0.3 * np.log(grown)

    data = pd.DataFrame({"year": [1], "effort": 0.3, "catch": 0.15})
    found = fishenv.estimate(steady(), data, catch_error=0.1, process_error=0.2)
    ends = [year(brentq(lambda x, c=c: year(x)[1] - c, 0, 1))[0] for c in (0.15 / 1.1, 0.15 / 0.9)]
    assert [found.lower[0], found.upper[0]] == pytest.approx(ends * np.array([0.8, 1.2]), rel=1e-4)


def test_knowledge_is_carried_from_window_to_window():
    data, _ = simulated("three-ages", [5] * 8)
    whole, late = (fishenv.estimate("three-ages", part, horizon=2) for part in (data, data[-2:]))
    assert np.all((whole.upper - whole.lower)[-1] < (late.upper - late.lower)[-1] / 20)


def test_extra_reports_narrow_the_bounds():
    def width(**reports):
        scenario = {
            "extends": "pulsed-recruitment",
            "reports": reports,
            "noise": {"mean_weight_cv": 0},
        }
        simulator, estimator = started(scenario, 5), fishenv.make_estimator("imhse")
        estimator.reset(simulator.briefing, 5)
        for _ in range(8):
            found = estimator.update(simulator.observe())
            step(simulator)
        return (found.size_upper - found.size_lower).mean()

    assert width(catch_at_age=True) < width(mean_weight=True) < 0.9 * width(mean_weight=False)


CASES = [("three-ages", 5.0), ("quota-trap", 0.5), ("pre-recruit", 8.0)]


@pytest.mark.parametrize(("scenario", "effort"), CASES)
def test_a_small_budget_gives_wider_valid_bounds_and_says_so(scenario, effort):
    data, truth = simulated(scenario, [effort] * 3)
    full, starved = (fishenv.estimate(scenario, data, budget=b) for b in (None, 0))
    assert (full.status, starved.status[0]) == (["ok"] * 3, "budget")
    assert "budget ran out" in starved.warnings[0]
    assert_holds(full, truth), assert_holds(starved, truth)
    assert (starved.upper - starved.lower).sum() > (full.upper - full.lower).sum()


@pytest.mark.parametrize(("scenario", "effort"), CASES)
@pytest.mark.parametrize("factor", [0.5, 1.6, 1000])
def test_a_contradiction_is_flagged_and_outlived(scenario, effort, factor):
    data, truth = simulated(scenario, [effort] * 50)
    data.loc[24, "catch"] *= factor
    found = fishenv.estimate(scenario, data)
    assert found.status == ["ok"] * 24 + ["inconsistent"] + ["ok"] * 25
    assert_holds(found, truth)
    assert np.all(found.upper[-1] < 1.1 * found.lower[-1])


@pytest.mark.parametrize(("scenario", "effort"), CASES)
def test_missing_years_and_closures(scenario, effort):
    data, truth = simulated(scenario, effort * np.array([1, 1, 0, 0, 1, 0.5, 1.5, 1, 1, 1, 1, 1]))
    data.loc[4, "catch"] = data.loc[5, "effort"] = np.nan
    found = fishenv.estimate(scenario, data.drop(6))
    assert (list(found.years), set(found.status)) == ([0, 1, 2, 3, 4, 5, 7, 8, 9, 10, 11], {"ok"})
    assert_holds(found, np.delete(truth, 6, axis=0))
    data.loc[2, "catch"] = 1.0
    assert fishenv.estimate(scenario, data).status[2] == "inconsistent"


@pytest.mark.parametrize(
    ("scenario", "effort", "rel"), [("three-ages", 5.0, 1e-5), ("quota-trap", 0.5, 0.02)]
)
def test_least_squares_mode_encloses_scipys_minimiser_of_noisy_catches(scenario, effort, rel):
    data, _ = simulated(scenario, effort * np.array([1, 0.4, 1.2, 0.2, 1]))
    data["catch"] *= [1.02, 0.97, 1.01, 1.03, 0.98]
    model = fishenv.load_scenario(scenario).median_model()

    def replay(start):
        stock, fishing, catches = start[:, None].copy(), Fishing(1), []
        for fishing.effort[0] in data["effort"]:
            model.advance(stock, fishing, 1.0, 99.0)
            catches.append(fishing.catch.item())
        return np.array(catches) - data["catch"], stock[:, 0]

    top = np.array([5000, 5000 * np.exp(-0.2), 5000 * np.exp(-0.4)] if model.discrete else [1.0])
    best = least_squares(
        lambda x: replay(x)[0], top / 3, "3-point", (0, top), "dogbox", 1e-15, 1e-15, 1e-15
    )
    found, present = (
        fishenv.estimate(scenario, data, "imhse-least-squares", horizon=5),
        replay(best.x)[1],
    )
    assert found.status[-1] == "ok"
    assert np.all(
        (found.lower[-1] <= present * (1 + 1e-8)) & (present <= found.upper[-1] * (1 + 1e-8))
    )
    assert np.ravel(found.upper[-1]) == pytest.approx(np.ravel(found.lower[-1]), rel=rel)


@pytest.mark.parametrize(("scenario", "status"), [("open-access", "ok"), ("pre-recruit", "budget")])
def test_least_squares_mode_serves_the_other_continuous_models_in_the_loop(scenario, status):
    simulator = started({"extends": scenario}, 2)
    estimator = fishenv.make_estimator("imhse-least-squares", horizon=4, budget=2000)
    estimator.reset(simulator.briefing, 2)
    for _ in range(6):
        found, size = estimator.update(simulator.observe()), simulator.model.size(simulator.stock)
        step(simulator, 0.05)
    assert np.all((found.size_lower <= 1.001 * size) & (size <= 1.001 * found.size_upper))
    assert list(found.status) == [status] * 2


def test_the_horse_mackerel_series():
    (_, prior), (total_share, total), (age_share, by_age) = horse_mackerel_bounds.bounds().values()
    assert min(total_share, age_share) >= 0.95
    assert np.all(by_age[1:] < total[1:]) and np.all(total[1:] < prior[1:] / 4)


def test_the_rounding_mode_is_left_alone():
    fishenv.estimate("three-ages", THESIS)
    tiny = np.float64(2.0**-60)
    assert (1 + tiny, 1 - tiny, -1 - tiny) == (1, 1, -1)


def test_the_precautionary_rule_holds_back_more_the_less_it_knows():
    def final_stock(catch_error):
        noise, stated = {"process_sd": 0.1}, {"imhse": {"catch_error": catch_error}}
        return row(steady(noise=noise, estimators=stated), "precautionary:trigger=0.8", 50)[
            "final_stock"
        ]

    assert final_stock(0.8) > 1.1 * final_stock(0.01)


@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "pre-recruit", "noise": {"process_sd": 0.3, "bound": 3}},
        {
            "extends": "halibut",
            "model": {"kind": "pella-tomlinson", "m": 0.3},
            "noise": {"bound": 3},
        },
    ],
    ids=["pre-recruit", "slow"],
)
def test_noise_that_could_outrun_density_dependence_still_gets_bounds(scenario):
    simulator, estimator = started(scenario, 20), fishenv.make_estimator("imhse")
    estimator.reset(simulator.briefing, 20)
    for _ in range(20):
        obs = simulator.observe(with_stock=True)
        assert_holds(estimator.update(obs), obs.stock)
        step(simulator)


def test_the_precautionary_rule_reopens_after_its_bounds_are_lost():
    crash = steady(events=[{"year": 3, "stock_factor": 0.1}], management={"years": 40})
    assert row(crash, "precautionary")["final_stock_ratio"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("number", [slow(571), 610, 819])
def test_steep_curves_and_cells_that_are_ruled_out_late(number):
    counts = imhse_guarantee.check(number)
    assert (counts["outside"], counts["inconsistent"]) == (0, 0)
