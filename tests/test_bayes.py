"""The estimator `bayes`, against an independent particle filter, and in closed loop."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_AGE_REPORT, EVERY_NOISE, row, started, steady, step
from learning import coverages

import fishenv
from fishenv import FishenvError
from fishenv.policies.base import start

PRIOR = {"r": (0.4, 0.5), "k": (10.0, 0.3), "q": (0.2, 0.3), "stock": (6.0, 0.3)}
PARTICLES = 300_000


def doubtful(action="effort", **noise):
    lognormals = {key: {"lognormal": list(value)} for key, value in PRIOR.items()}
    stock = lognormals.pop("stock")
    return {
        "model": {"kind": "schaefer", **lognormals},
        "assumed": {"stock": stock},
        "start": {"stock": stock, "effort": 0.5},
        "management": {"action": action, "years": 30, "max_effort": 50.0},
        "noise": {"process_sd": 0.1} | noise,
    }


def logistic_year(stock, r, k, mortality):
    """In closed form: the stock after a year, and the catch."""
    net = r - mortality
    crowding = stock * r / k * np.expm1(net) / net
    return stock * np.exp(net) / (1 + crowding), mortality * k / r * np.log1p(crowding)


def lognormal(rng, sd, n=PARTICLES):
    return np.exp(sd * rng.standard_normal(n) - sd**2 / 2)


def resampled(rng, particles, surprise, sd):
    weights = np.exp(-((surprise + sd**2 / 2) ** 2) / (2 * sd**2))
    places = (rng.random() + np.arange(len(weights))) / len(weights) * weights.sum()
    return particles[:, np.searchsorted(weights.cumsum(), places).clip(max=len(weights) - 1)]


def assert_alike(found, sample, slack=0.15):
    """Each end and the middle are within `slack` of the interval's width, in the logs."""
    exact = np.log(np.quantile(sample, [0.05, 0.5, 0.95]))
    assert np.log(np.ravel(found)) == pytest.approx(exact, abs=slack * np.ptp(exact))


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_a_particle_filter_on_one_biomass(seed):
    simulator, rng = started(doubtful(catch_cv=0.2), seed=seed), np.random.default_rng(0)
    estimator, sd = fishenv.make_estimator("bayes"), np.log1p(0.2**2) ** 0.5
    estimator.reset(simulator.briefing, 1)
    estimator.update(obs := simulator.observe())
    particles = np.array(
        [m * np.exp(s * rng.standard_normal(PARTICLES)) for m, s in PRIOR.values()]
    )
    particles = resampled(rng, particles, np.log(obs.cpue / particles[2] / particles[3]), sd)
    for effort in [0.3, 1.0, 1.8, 2.2, 2.2, 1.5, 0.4, 0.2, 0.2, 0.6] * 2:
        step(simulator, effort)
        found = estimator.update(obs := simulator.observe())
        r, k, q, stock = particles
        stock[:], catch = logistic_year(stock, r, k, q * effort)
        particles = resampled(rng, particles, np.log(obs.catch / catch), sd)
        particles[3] *= lognormal(rng, 0.1)
    r, k, q, stock = particles
    assert_alike([found.size_lower, found.stock, found.size_upper], stock)
    assert_alike(found.stock_ratio, 2 * stock / k)
    assert_alike(found.reference_points["msy"], r * k / 4)
    assert_alike(found.reference_points["effort_msy"], r / q / 2)
    assert_alike(found.parameters["r"], r)
    assert np.log(r).std() < 0.8 * PRIOR["r"][1]  # there was something to learn


def test_it_agrees_with_a_particle_filter_on_ages():
    first = [3000.0, 800.0, 100.0]
    beliefs = [{"lognormal": [x, 0.3]} for x in first]
    scenario = {
        "extends": "three-ages",
        "model": {"recruitment": {"a": {"lognormal": [1.0, 0.4]}}},
        "assumed": {"stock": beliefs},
        "start": {"stock": beliefs},
        "management": {"action": "effort"},
        "reports": {"catch_at_age": True},
        "noise": {"process_sd": 0.4, "catch_cv": 0.3, "catch_at_age_cv": 0.4, "bound": 10.0},
    }
    simulator, rng = started(scenario), np.random.default_rng(0)
    estimator, q = fishenv.make_estimator("bayes"), np.array([[0.24], [0.36], [0.42]])
    estimator.reset(simulator.briefing, 1)
    spreads = np.array([[0.3], [0.3], [0.3], [0.4]])
    particles = np.array([*first, 1.0])[:, None] * np.exp(spreads * rng.normal(size=(4, PARTICLES)))
    for year, effort in enumerate([5.0, 1.0, 2.0, 0.5, 3.0, 1.0, 1.0, 2.0]):
        if year:
            step(simulator, effort)
        found, dying = estimator.update(obs := simulator.observe()), 0.2 + q * effort
        caught = -np.expm1(-dying) * q * effort / dying
        for seen, weights, cv in zip(
            [obs.catch, *obs.catch_at_age[0]],
            [np.ones(3), *np.eye(3)],
            [0.3, *[0.4] * 3],
            strict=True,
        ):
            surprise = np.log(seen / (weights @ (caught * particles[:3])))
            particles = resampled(rng, particles, surprise, np.log1p(cv**2) ** 0.5)
        if year:
            spawners = 5 * particles[:3].sum(axis=0)
            particles[1:3] = (particles[:3] * np.exp(-dying))[:2]
            particles[0] = particles[3] * spawners / (1 + 0.0002 * spawners) * lognormal(rng, 0.4)
    for age in range(3):
        assert_alike(
            [ends[0, age] for ends in (found.lower, found.stock, found.upper)], particles[age]
        )
    assert_alike(found.parameters["recruitment.a"], particles[3])


LATE_QUOTAS = {"management": {"action": "quota"}, "noise": {"lag": 1.0, "missing": 0.1}}


@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "unknown-stock"},
        {"extends": "yellowfin"},
        {"extends": "yellowfin"} | LATE_QUOTAS,
        {"extends": "yellowfin", "management": {"action": "quota"}},
        doubtful("quota", catchability_cv=0.2, implementation_cv=0.1, effort_cv=0.1),
        doubtful("effort-rate", catch_cv=0.1, implementation_cv=0.2, process_rho=0.5),
    ],
)
def test_intervals_hold_the_truth_as_often_as_they_claim(scenario):
    *stock, msy = coverages(scenario)
    assert stock == pytest.approx([0.9, 0.9], abs=0.05)
    assert msy == pytest.approx(0.9, abs=0.08)


@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "horse-mackerel"},
        {"extends": "horse-mackerel"} | LATE_QUOTAS,
        {"extends": "seasonal-recruitment"},
        {
            "extends": "pre-recruit",
            "objective": {"kind": "yield"},
            "management": {"step": 1.0},
            "noise": {"process_sd": 0.1, "catch_cv": 0.1},
        },
    ],
)
def test_intervals_hold_the_truth_with_classes(scenario):
    assert coverages(scenario, n=150)[0] == pytest.approx(0.9, abs=0.05)


def test_reports_by_age_narrow_the_intervals():
    def width(reports, noise):
        scenario = {"extends": "pulsed-recruitment", "reports": reports, "noise": noise}
        simulator, estimator = started(scenario, 20), fishenv.make_estimator("bayes")
        estimator.reset(simulator.briefing, 20)
        for _ in range(20):
            found = estimator.update(simulator.observe())
            step(simulator)
        return np.log(found.size_upper / found.size_lower).mean()

    plain = width({"mean_weight": False}, {"mean_weight_cv": 0.0})
    by_age = width({"catch_at_age": True}, {"catch_at_age_cv": 0.1})
    assert by_age < 0.7 * width({}, {}) < 0.7 * 0.9 * plain


def test_drift_follows_a_change_that_the_manager_was_not_told_of():
    assert coverages("regime-shift", n=100)[2] < 0.8
    assert coverages("regime-shift", "adaptive:growth_drift=0.15", n=100)[2] > 0.8
    plain, warned = (row("effort-creep", f"adaptive:creep={c}", 100) for c in (0, 0.05))
    assert warned.score > 1.15 * plain.score
    assert warned.risk3 < plain.risk3 / 2


def estimates(scenario, reports):
    estimator = fishenv.make_estimator("bayes")
    estimator.reset(started(scenario).briefing, len(reports[0].catch))
    return [estimator.update(obs) for obs in reports][-1]


def reports_of(scenario, n=1, steps=8):
    simulator, reports = started(scenario, n), []
    for _ in range(steps):
        reports.append(simulator.observe())
        step(simulator, 0.01 * simulator.briefing.effort_msy)
    return reports


def test_it_knows_nothing_of_the_truth_but_the_reports():
    reports = reports_of("yellowfin")
    other = {
        "extends": "yellowfin",
        "model": {"kind": "fox", "r": 0.1, "k": 3e6, "q": 1e-6},
        "start": {"stock": 1e6},
        "noise": {"process_sd": 0.3},
    }
    assert np.array_equal(*(estimates(one, reports).stock_ratio for one in ("yellowfin", other)))


def test_exact_reports_do_not_pick_out_one_of_the_draws():
    """A bank of the draws themselves would end on the truth's own row, with no doubt left."""
    exact = {"process_sd": 0.0, "catchability_cv": 0.0}
    scenario = {"extends": "yellowfin", "noise": exact, "assumed": {"noise": exact}}
    low, _, high = estimates(scenario, reports_of(scenario)).parameters["k"]
    assert high > 1.2 * low


def test_it_starts_from_the_history():
    catch, stock = [], 1.0
    for _ in range(15):
        stock, caught = logistic_year(stock, 0.3, 1.0, 0.25)
        catch.append(caught)
    unsure = {"r": {"lognormal": [0.6, 0.6]}}
    tables = {"model": {"r": 0.3}, "assumed": unsure, "start": {"stock": stock, "effort": 0.25}}
    history = {"first_year": 2000, "catch": catch, "cpue": [c / 0.25 for c in catch]}
    blind, told = (
        estimates(one, reports_of(one, steps=1)).parameters["r"]
        for one in (steady(**tables), steady(**tables, history=history))
    )
    assert blind.upper > 3 * blind.lower
    assert 0.27 < told.lower < 0.3 < told.upper < 0.33


@pytest.mark.parametrize(
    "scenario",
    [
        {"extends": "unknown-stock", "noise": EVERY_NOISE},
        {"extends": "horse-mackerel", "model": {"mortality": [{"uniform": [0.4, 0.6]}] * 7}}
        | EVERY_AGE_REPORT,
    ],
)
def test_a_replicate_does_not_depend_on_its_batch(scenario):
    few, many = (estimates(scenario, reports_of(scenario, n)) for n in (3, 700))
    assert np.array_equal(few.stock, many.stock[:3])
    assert np.array_equal(few.stock_ratio, np.array(many.stock_ratio)[:, :3])


def test_on_data_with_gaps():
    efforts, stock, rows = np.tile([0.2, 0.9, 1.5, 1.5, 0.3], 6), 8.0, []
    for year, effort in enumerate(efforts):
        stock, catch = logistic_year(stock, 0.6, 9.0, 0.25 * effort)
        rows.append({"year": 1990 + year, "catch": catch, "effort": effort})
    table = pd.DataFrame(rows).drop(index=7)
    table.loc[12, "effort"], table.loc[16, "catch"] = np.nan, np.nan
    found = fishenv.estimate(doubtful(process_sd=0.0), table, "bayes")
    assert found.size_lower[-1] < stock < found.size_upper[-1]
    assert found.stock_ratio[-1] == pytest.approx(stock / 4.5, rel=0.03)
    assert found.parameters["r"][1] == pytest.approx(0.6, rel=0.1)


def test_a_stock_that_dies_leaves_finite_estimates():
    scenario = {"extends": "unknown-stock", "events": [{"year": 3, "stock_factor": 0.0}]}
    assert np.isfinite(row(scenario, "adaptive", 20).score)


def test_drift_options_need_bayes():
    with pytest.raises(FishenvError, match="ekf: option growth_drift is not a known key"):
        start(fishenv.make_policy("adaptive:estimator=ekf,growth_drift=0.1"), started("halibut"))
