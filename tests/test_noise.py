"""Each noise setting has the size it claims, and luck is shared and reproducible."""

import numpy as np
import pandas as pd
import pytest
from helpers import EVERY_NOISE, slow, started, steady, step
from scipy import stats

import fishenv
from fishenv.simulation import random

N = 40_000


def assert_factor(values, mean, cv):
    assert values.mean() == pytest.approx(mean, rel=0.006)
    assert values.std() / values.mean() == pytest.approx(cv, rel=0.025, abs=1e-9)


def test_normals_are_normal_out_to_the_tails():
    values = random.normals(random.replicate_keys(0, np.arange(4_000_000)), 1, 0)
    assert stats.kstest(values, "norm").pvalue > 0.01
    edges = [-np.inf, -4.2, -3.9, -3.65, *np.linspace(-3.3, 3.3, 67), 3.65, 3.9, 4.2, np.inf]
    expected = len(values) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 0.01


def test_seeds_replicates_episodes_steps_and_sources_are_independent():
    keys = random.replicate_keys(0, np.arange(N + 1))
    other_seed = random.replicate_keys(1, np.arange(N))
    steps = np.empty((2, N))
    random.fill_lognormals(steps, np.zeros(N), keys[:-1], 1, 0, 0.0, 1.0, 0.0, np.inf)
    others = [keys[1:], other_seed, random.branch(keys[:-1], 1)]
    series = [
        *np.log(steps),
        random.normals(keys[:-1], 2, 0),
        *(random.normals(k, 1, 0) for k in others),
    ]
    assert abs(np.corrcoef(series) - np.eye(6)).max() < 4 / N**0.5
    assert len(np.intersect1d(keys, other_seed)) == 0


@pytest.mark.parametrize(("length", "rho"), [(1, 0), (1, 0.7), (1, -0.5), (0.25, 0), (0.25, 0.7)])
def test_process_noise_has_its_yearly_size_and_no_drift(length, rho):
    inert = steady(
        model={"r": 1e-9},
        start={"effort": 0},
        management={"step": length},
        noise={"process_sd": 0.3, "process_rho": rho},
    )
    simulator, stocks = started(inert, N), [np.full(N, 0.5)]
    for _ in range(round(2 / length)):
        step(simulator)
        stocks.append(simulator.stock[0].copy())
    shocks = np.diff(np.log(stocks), axis=0)
    for year in shocks.reshape(2, -1, N).sum(axis=1):
        assert year.std() == pytest.approx(0.3, rel=0.015)
        assert np.exp(year).mean() == pytest.approx(1, abs=0.005)
    assert np.corrcoef(shocks[0], shocks[len(shocks) // 2])[0, 1] == pytest.approx(rho, abs=0.015)


def test_report_errors_change_the_reports_and_not_the_truth():
    errors = {"catch_cv": 0.3, "catch_bias": -0.2, "effort_cv": 0.1, "effort_bias": 0.25}
    simulator = started(steady(noise=errors), N)
    for _ in range(2):
        obs = simulator.observe()
        assert_factor(obs.catch / 0.25, 0.8, 0.3)
        assert_factor(obs.effort / 0.5, 1.25, 0.1)
        np.testing.assert_allclose(obs.cpue, obs.catch / obs.effort)
        np.testing.assert_allclose(step(simulator), 0.25)


def test_catchability_noise_moves_the_catch_but_not_the_effort():
    simulator = started(steady(start={"effort": 1e-6}, noise={"catchability_cv": 0.25}), N)
    calm = started(steady(start={"effort": 1e-6}))
    assert_factor(step(simulator) / step(calm), 1, 0.25)
    np.testing.assert_allclose(simulator.observe().effort, 1e-6)


def test_implementation_error_moves_true_effort_and_does_not_pile_up():
    errors = {"implementation_cv": 0.2, "implementation_bias": 0.1}
    simulator = started(steady(noise=errors), N)
    for _ in range(5):
        before = simulator.stock[0].copy()
        catch = step(simulator)
    assert_factor(simulator.effort / 0.5, 1.1, 0.2)
    np.testing.assert_allclose(simulator.observe().effort, simulator.effort)
    np.testing.assert_allclose(simulator.observe().licensed_effort, 0.5)
    net = 1 - simulator.effort
    exact = simulator.effort * np.log1p(before * np.expm1(net) / net)
    np.testing.assert_allclose(catch, exact, rtol=1e-5)


def test_implementation_error_applies_to_a_quota():
    errors = {"implementation_cv": 0.2, "implementation_bias": 0.1}
    simulator = started(steady(management={"action": "quota"}, noise=errors), N)
    assert_factor(step(simulator, 0.1) / 0.1, 1.1, 0.2)


def test_hyperstable_cpue_follows_a_power_of_the_stock():
    scenario = steady(
        start={"stock": {"uniform": [0.05, 1]}, "effort": 1e-6},
        model={"r": 1e-9},
        noise={"hyperstability": 0.4},
    )
    simulator = started(scenario, 50)
    step(simulator)
    expected = 0.5 * (simulator.stock[0] / 0.5) ** 0.6
    np.testing.assert_allclose(simulator.observe().cpue, expected, rtol=1e-5)


def test_effort_creep_compounds_unseen():
    simulator = started(steady(start={"stock": 1, "effort": 1e-9}, noise={"effort_creep": 0.03}))
    for _ in range(11):
        step(simulator)
    obs = simulator.observe()
    assert [obs.cpue[0], obs.effort[0] / 1e-9] == pytest.approx([1.03**10, 1])


@pytest.mark.parametrize("lag", [1, 3])
def test_a_lag_delays_reports_by_that_many_years(lag):
    prompt, late = (started(steady(noise={"catch_cv": 0.2, "lag": n}), 3) for n in (0, lag))
    seen = []
    for year in range(10):
        seen.append(prompt.observe())
        obs, then = late.observe(), seen[max(year - lag, 0)]
        assert np.array_equal(
            [obs.catch, obs.effort, obs.cpue], [then.catch, then.effort, then.cpue]
        )
        assert list(obs.missing) == [0 < year <= lag] * 3
        step(prompt, 0.05), step(late, 0.05)


@pytest.mark.parametrize("share", [0.3, 1.0])
def test_missing_reports_are_flagged_and_hold_the_last_values(share):
    simulator = started(steady(noise={"missing": share, "catch_cv": 0.2}), N)
    step(simulator, 0.1)
    before = simulator.observe()
    step(simulator, 0.1)
    obs = simulator.observe()
    assert obs.missing.mean() == pytest.approx(share, abs=0.01)
    for name in ("catch", "effort", "cpue"):
        assert np.array_equal(getattr(obs, name) == getattr(before, name), obs.missing)


def test_parameters_are_drawn_as_stated():
    scenario = steady(model={"r": {"lognormal": [0.3, 0.2]}, "k": {"uniform": [2, 5]}})
    values = started(scenario, N).model.values
    assert stats.kstest(values["r"], stats.lognorm(0.2, scale=0.3).cdf).pvalue > 0.01
    assert stats.kstest(values["k"], stats.uniform(2, 3).cdf).pvalue > 0.01
    assert abs(np.corrcoef(values["r"], values["k"])[0, 1]) < 0.02


def test_joint_draws_stay_together():
    scenario = steady(
        model={"k": {"draws": "k"}},
        start={"stock": {"draws": "now"}},
        draws={"k": [1, 2, 3], "now": [0.5, 1, 1.5]},
    )
    simulator = started(scenario, N)
    assert np.array_equal(simulator.model.values["k"], 2 * simulator.stock[0])
    assert np.bincount(simulator.model.values["k"].astype(int))[1:] == pytest.approx(
        N / 3, rel=0.03
    )


@pytest.mark.parametrize("action", ["effort-rate", "quota"])
@pytest.mark.parametrize(
    "name", ["yellowfin", slow("open-access"), "pre-recruit", "horse-mackerel"]
)
def test_a_replicate_does_not_depend_on_the_others(name, action):
    scenario = {"extends": name, "noise": EVERY_NOISE, "management": {"years": 4, "action": action}}
    policies = ["hockey-stick", "lq", "precautionary", "constant-catch", "index-slope"]
    many = fishenv.compare(scenario, policies, replicates=301, regret=False).replicates
    for n in (1, 7):
        few = fishenv.compare(scenario, policies, replicates=n, regret=False).replicates
        same = few[["policy", "replicate"]].merge(many)[few.columns]
        pd.testing.assert_frame_equal(few, same, check_exact=True)


def test_the_seed_matters():
    first, again, other = (
        fishenv.compare("halibut", "lq", replicates=5, seed=seed).replicates["score"]
        for seed in (1, 1, 2)
    )
    assert list(first) == list(again)
    assert set(first).isdisjoint(other)


def test_the_quick_test_of_a_normal_passes_no_point_outside_its_layer():
    layers, edges = np.arange(256.0), random._EDGES[1:] / random._EDGES[:-1]
    assert not random._well_inside(layers, edges).any()
    assert random._well_inside(layers, edges - 0.02)[2:240].all()
