import numpy as np
import pandas as pd
import pytest
from helpers import started, step

import fishenv
from fishenv.assessment.likelihood import Problem
from fishenv.data import data_path
from fishenv.data.series import read_series
from fishenv.policies.index_rules import TwoOverThree

YELLOWFIN = pd.read_csv(data_path("yellowfin"))


@pytest.fixture(scope="module")
def yellowfin():
    return fishenv.fit("yellowfin", resilience="medium")


def simulated(efforts, start, sigma=0.0, **model):
    simulator = started(
        {
            "model": {"kind": "schaefer", "r": 0.4, "k": 1000, "q": 0.01} | model,
            "start": {"stock": start},
            "management": {"action": "effort"},
        }
    )
    catch = np.array([step(simulator, effort).item() for effort in efforts])
    errors = np.exp(np.random.default_rng(0).normal(0, sigma, len(catch)))
    cpue = errors * catch / np.where(efforts > 0, efforts, np.nan)
    return pd.DataFrame({"year": range(len(catch)), "catch": catch, "cpue": cpue}), simulator


@pytest.mark.parametrize(("start", "b0"), [("virgin", 1000), ("free", 400)])
def test_the_fit_recovers_the_simulators_stock(start, b0):
    data, simulator = simulated(np.array([5, 20, 40, 50, 50, 30, 0, 0, 10, 10, 20, 30.0]), b0)
    fit = fishenv.fit(data, start=start)
    truth = [0.4, 1000, 0.01, b0, 100, 20, simulator.stock.item()]
    found = [fit.r, fit.k, fit.q, fit.b0, fit.msy, fit.effort_msy, fit.stock]
    assert found == pytest.approx(truth, rel=2e-3)
    assert fit.warnings == []


@pytest.mark.parametrize("driven_by", ["catch", "effort"])
@pytest.mark.parametrize("time", ["continuous", "discrete"])
@pytest.mark.parametrize(
    "model", [{"kind": "schaefer"}, {"kind": "fox"}, {"kind": "pella-tomlinson", "m": 3.0}]
)
def test_every_variant_recovers_the_simulators_stock_and_carries_it_on(model, time, driven_by):
    efforts = np.array([5, 20, 30, 30, 30, 20, 2, 2, 5, 10, 20, 25.0])
    data, simulator = simulated(efforts, 1000, time=time, **model)
    fit = fishenv.fit(data, model=model["kind"], time=time, driven_by=driven_by)
    truth = [0.4, 1000, 0.01, model.get("m", fit.m), simulator.stock.item()]
    assert [fit.r, fit.k, fit.q, fit.m, fit.stock] == pytest.approx(truth, rel=0.01)
    onward = {"noise": {}, "management": {"action": "effort"}}
    written = started(fit.to_scenario().to_dict() | onward, 200)
    assert np.median(step(written, 30.0)) == pytest.approx(step(simulator, 30.0).item(), rel=0.01)


def test_a_discrete_year_is_the_textbooks_and_takes_no_more_than_there_is():
    data, simulator = simulated(np.array([30.0]), 600, time="discrete")
    assert [data["catch"][0], simulator.stock.item()] == pytest.approx([180, 600 + 96 - 180])
    data, simulator = simulated(np.array([80.0]), 600, time="discrete", q=0.02, r=0.8)
    assert [data["catch"][0], simulator.stock.item()] == pytest.approx([600 + 192, 0])


def test_several_series_with_gaps_each_get_their_own_q():
    data, _ = simulated(np.array([5, 20, 40, 50, 50, 30, 5, 5, 10, 10, 20, 30.0]), 1000)
    data["cpue late"] = (3 * data["cpue"]).where(data["year"] > 6)
    data["cpue"] = data["cpue"].where(data["year"] < 6)
    fit = fishenv.fit(data)
    assert fit.catchabilities == pytest.approx({"cpue": 0.01, "cpue late": 0.03}, rel=0.01)
    assert fit.msy == pytest.approx(100, rel=0.01)


def test_rules_are_handed_the_history(yellowfin):
    scenario = yellowfin.to_scenario().to_dict()
    simulator = started(scenario | {"noise": {}, "management": {"action": "quota"}})
    past = simulator.briefing.history
    np.testing.assert_allclose([past.years, past.catch, past.cpue], YELLOWFIN.T)
    rule = TwoOverThree(cap=0.9)
    rule.reset(simulator.briefing, 1)
    obs = simulator.observe()
    index = [*YELLOWFIN["cpue"][-5:-1], obs.cpue.item()]
    advice = obs.catch * np.mean(index[3:]) / np.mean(index[:3])
    assert rule.act(obs) == pytest.approx(advice)


def test_yellowfin_says_what_its_data_cannot_tell(yellowfin):
    bare = fishenv.fit("yellowfin", resilience="none")
    assert bare.r == pytest.approx(3, abs=0.4)
    assert bare.msy == pytest.approx(115_000, rel=0.02)
    assert fishenv.fit("yellowfin", r_range=(0.599, 0.601)).msy == pytest.approx(103_000, rel=0.01)
    assert 0.2 < yellowfin.r < 0.8
    assert any("barely determine r" in warning for warning in yellowfin.warnings)
    unprompted = fishenv.fit("yellowfin")
    assert unprompted.r < 1.5
    assert "implausible" in unprompted.warnings[0]


@pytest.mark.slow
def test_the_draws_match_brute_force_on_a_thin_ridge():
    data, _ = simulated(np.array([10.0] * 3 + [32] * 30 + [24] * 7), 1000, sigma=0.25)
    series, draws = read_series(data), fishenv.fit(data, resilience="medium").draws
    r, msy = np.random.default_rng(0).uniform(*np.log([[0.2, 75], [0.75, 130]]), (500_000, 2)).T
    density = Problem(series, 2.0, False, True, False).log_likelihood(
        np.array([r, msy - np.log(data["catch"].max())])
    )
    density += -0.5 * ((r - np.log(0.4)) / (np.log(4) / 4)) ** 2
    weights = np.exp(density - density.max())
    for name, values in (("r", r), ("msy", msy)):
        for level, value in draws[name].quantile([0.05, 0.5, 0.95]).items():
            below = weights[values < np.log(value)].sum() / weights.sum()
            assert below == pytest.approx(level, abs=0.06 if level == 0.5 else 0.03)


@pytest.mark.parametrize("options", [{"resilience": "medium"}, {"model": "fox", "start": "free"}])
def test_the_unit_of_catch_changes_only_the_scale(options):
    tonnes = fishenv.fit(YELLOWFIN, **options)
    kilos = fishenv.fit(YELLOWFIN.eval("catch = catch * 1000"), **options)
    for name, factor in {"r": 1, "k": 1000, "msy": 1000, "sigma": 1, "stock_ratio": 1}.items():
        found = np.array([getattr(kilos, name), *kilos.intervals[name]]) / factor
        assert found == pytest.approx([getattr(tonnes, name), *tonnes.intervals[name]], rel=1e-3)
    assert kilos.mohns_rho == pytest.approx(tonnes.mohns_rho, abs=1e-3)


def test_the_builtin_scenario_is_this_fit():
    yellowfin = fishenv.fit("yellowfin", method="state-space", resilience="medium")
    simulator = started("yellowfin", 5000)
    truth = pd.DataFrame({**simulator.model.values, "stock": simulator.stock[0]})
    columns = ["r", "k", "q", "stock"]
    built_in, fitted = np.log(truth[columns]), np.log(yellowfin.draws[columns])
    np.testing.assert_allclose(built_in.median(), fitted.median(), atol=0.12)
    np.testing.assert_allclose(built_in.corr("spearman"), fitted.corr("spearman"), atol=0.12)
    assert built_in.corr().loc["k", "q"] < -0.9
    assert simulator.effort == pytest.approx(
        99_800 / yellowfin.history["fitted_cpue"].iloc[-1], rel=0.03
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resilience": "meduim"}, "Did you mean 'medium'"),
        ({"smoothing": "fox"}, "dynamic method has no use for smoothing"),
        ({"method": "equilibrium", "smoothing": "fox"}, "needs years_exploited"),
        ({"shape": 3}, "cannot be 3 for schaefer"),
        ({"start": "fre"}, "Did you mean 'free'"),
        ({"r_range": (0.5, 0.2)}, "two rising numbers"),
        ({"r_range": (0.2, 0.5), "resilience": "low"}, "not both"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.fit("yellowfin", **options)
