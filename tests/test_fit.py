import numpy as np
import pandas as pd
import pytest
from helpers import started, step

import fishenv
from fishenv.assessment import dynamic
from fishenv.data import data_path
from fishenv.data.series import read_series

YELLOWFIN = pd.read_csv(data_path("yellowfin"))


@pytest.fixture(scope="module")
def yellowfin():
    return fishenv.fit("yellowfin", resilience="medium")


def simulated(efforts, start, sigma=0.0):
    simulator = started(
        {
            "model": {"kind": "schaefer", "r": 0.4, "k": 1000, "q": 0.01},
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


def test_laloes_exercise():
    # The reference is driven by effort, and this fit by catch.
    fit = fishenv.fit("laloe-exercise")
    assert [fit.r, fit.k, fit.q, fit.msy] == pytest.approx([0.993, 1008, 0.00995, 250], rel=0.005)


def test_yellowfin_says_what_its_data_cannot_tell(yellowfin):
    bare = fishenv.fit("yellowfin", resilience="none")
    assert bare.r == pytest.approx(3, abs=0.4)
    assert bare.msy == pytest.approx(115_000, rel=0.02)
    assert fishenv.fit("yellowfin", r_range=(0.599, 0.601)).msy == pytest.approx(103_000, rel=0.01)
    assert 0.2 < yellowfin.r < 0.8
    assert "barely determine r" in yellowfin.warnings[0]
    unprompted = fishenv.fit("yellowfin")
    assert unprompted.r < 1.5
    assert "implausible" in unprompted.warnings[0]


def test_the_draws_match_brute_force_on_a_thin_ridge():
    data, _ = simulated(np.array([10.0] * 3 + [32] * 30 + [24] * 7), 1000, sigma=0.25)
    series, draws = read_series(data), fishenv.fit(data, resilience="medium").draws
    r, msy = np.random.default_rng(0).uniform(*np.log([[0.2, 75], [0.75, 130]]), (500_000, 2)).T
    density = dynamic._log_likelihood(series, np.array([r, msy - np.log(data["catch"].max())]))
    density += -0.5 * ((r - np.log(0.4)) / (np.log(4) / 4)) ** 2
    weights = np.exp(density - density.max())
    for name, values in (("r", r), ("msy", msy)):
        for level, value in draws[name].quantile([0.05, 0.5, 0.95]).items():
            below = weights[values < np.log(value)].sum() / weights.sum()
            assert below == pytest.approx(level, abs=0.06 if level == 0.5 else 0.03)


def test_the_unit_of_catch_changes_only_the_scale(yellowfin):
    kilos = fishenv.fit(YELLOWFIN.eval("catch = catch * 1000"), resilience="medium")
    assert [kilos.r, kilos.k / 1000, kilos.sigma] == pytest.approx(
        [yellowfin.r, yellowfin.k, yellowfin.sigma], rel=1e-3
    )


def test_data_with_no_signal_get_a_warning():
    fit = fishenv.fit(YELLOWFIN.assign(cpue=np.linspace(2, 4, 18)))
    assert any("too little response" in warning for warning in fit.warnings)


def test_a_prior_that_the_data_contradict_gets_a_warning():
    fit = fishenv.fit("laloe-exercise", resilience="very low")
    assert any("disagrees with the prior" in warning for warning in fit.warnings)


def test_the_builtin_scenario_is_this_fit(yellowfin):
    simulator = started("yellowfin", 5000)
    truth = pd.DataFrame({**simulator.model.values, "stock": simulator.stock[0]})
    columns = ["r", "k", "q", "stock"]
    built_in, fitted = np.log(truth[columns]), np.log(yellowfin.draws[columns])
    np.testing.assert_allclose(built_in.median(), fitted.median(), atol=0.12)
    np.testing.assert_allclose(built_in.corr("spearman"), fitted.corr("spearman"), atol=0.12)
    assert built_in.corr().loc["k", "q"] < -0.95
    assert simulator.effort == pytest.approx(99_800 / 3.46, rel=1e-4)


def test_published_fits(public_data):
    bigeye = fishenv.fit(public_data / "bigeye_aspic_run5.csv")
    assert [bigeye.msy, bigeye.k, bigeye.q] == pytest.approx([84_760, 1.016e6, 1.586e-6], rel=0.002)
    halibut = fishenv.fit(public_data / "pacific_halibut.csv", start="free")
    found = [halibut.r, halibut.k, halibut.q, halibut.msy]
    assert found == pytest.approx([0.263, 1174, 0.244, 77.2], rel=0.03)
    assert halibut.intervals["msy"][0] < halibut.msy < halibut.intervals["msy"][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resilience": "meduim"}, "Did you mean 'medium'"),
        ({"start": "fre"}, "Did you mean 'free'"),
        ({"r_range": (0.5, 0.2)}, "two rising numbers"),
        ({"r_range": (0.2, 0.5), "resilience": "low"}, "not both"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.fit("yellowfin", **options)
