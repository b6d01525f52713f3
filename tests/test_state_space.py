"""The fit with process error: its likelihood, its sampler, and what it finds in known stocks."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CASES
from hidden_stocks import hidden_stock
from scipy import stats
from scipy.integrate import solve_ivp

import fishenv
from fishenv import FishenvError
from fishenv.assessment import priors
from fishenv.assessment.state_space import laplace
from fishenv.assessment.state_space.model import StateSpace, Stocks
from fishenv.assessment.state_space.population import Population, r_hat
from fishenv.data.series import read_series

CLEAN = pd.read_csv(CASES / "clean.csv")  # r is 0.4, k is 10,000


def fit(data, **options):
    return fishenv.fit(data, method="state-space", **options)


def holds(found, name, truth):
    low, high = found.intervals[name]
    return low <= truth <= high


def year_of(start, f, r, m, times=(1.0,)):
    """The stock over k at these times, and its mean over the year."""

    def rates(_, z):
        growth = -np.log(z[0]) if m == 1 else (1 - z[0] ** (m - 1)) / (m - 1)
        return [z[0] * (r * growth - f), z[0]]

    path = solve_ivp(rates, (0, 1), [start, 0], t_eval=times, rtol=1e-10, atol=1e-12).y
    return path[0], path[1, -1]


@pytest.mark.parametrize("m", [1.0, 1.5, 2.0, 3.5])
@pytest.mark.parametrize(("start", "f", "r"), [(1, 0.1, 0.3), (0.2, 0, 0.8), (0.6, 1.0, 0.6)])
def test_a_years_ends_from_its_mean_are_scipys(m, start, f, r):
    (end,), mean = year_of(start, f, r, m)
    found = laplace.courses(np.array([[r, m]]), np.array([[f * mean]]), np.log([[mean]]), False)
    assert np.exp(found[:2].ravel()) == pytest.approx([start, end], rel=6e-3)


def particle_filter(data, other, r, k, sd, rho, level, sigma, n=60_000):
    """The log likelihood of a Schaefer stock whose F is a random walk. Each particle solves the
    catch equation in closed form. The second index's level is drawn from its prior."""
    rng, total = np.random.default_rng(0), 0.0
    x, shock, change = np.exp(rng.normal(-0.3, 0.2, n)), rng.normal(0, sd, n), np.zeros(n)
    level2, last, f = rng.normal(level, 3.0, n), None, np.full(n, 0.2)
    logs = np.log(data[["cpue", other]]) - np.log(data[["cpue", other]]).mean()

    def mean_of(f):
        return np.log1p(r * x * np.expm1(r - f) / (r - f)) / r

    for year, catch in enumerate(data["catch"] / k):
        for _ in range(12):
            f = np.minimum(catch / mean_of(f), 3.0)
        mean = mean_of(f)
        weights = 1e-6 / np.log((1 + 1e-6) * mean_of(f * (1 + 1e-6)) / mean)  # d log F / d log C
        weights *= stats.norm.pdf(logs["cpue"][year], np.log(mean) - level, sigma)
        if np.isfinite(logs[other][year]):
            weights *= stats.norm.pdf(logs[other][year], np.log(mean) - level2, 0.5)
        if last is not None:
            weights *= stats.norm.pdf(np.log(f / last), 0.3 * change, 0.25)
            change = np.log(f / last)
        x = x * np.exp(r * (1 - mean) - f + shock - sd**2 / 2)
        total, kept = total + np.log(weights.mean()), rng.choice(n, n, p=weights / weights.sum())
        x, shock, change, level2, f = (values[kept] for values in (x, shock, change, level2, f))
        last, shock = f, rho * shock + rng.normal(0, sd * (1 - rho**2) ** 0.5, n)
    return total


def test_the_likelihood_is_a_particle_filters():
    data = CLEAN[4:14].reset_index(drop=True)
    data["survey"] = np.where(data.index > 4, data["cpue"] ** 0.8, np.nan)
    model = StateSpace(read_series(data), 2.0, False, False, priors.WIDE, np.full(2, np.nan))
    trials = [
        (0.4, 10_000, 0.05, 0.0, -0.7, 0.1),
        (0.3, 14_000, 0.15, 0.5, -0.6, 0.2),
        (0.7, 7_000, 0.25, -0.3, -0.8, 0.15),
    ]
    r, k, sd, rho, level, sigma = np.transpose(trials)
    one = np.ones(3)
    table = np.column_stack([r, 2 * one, sd, rho, -0.3 * one, 0.2 * one, level, one])
    table = np.column_stack([table, 0.25 * one, 0.3 * one])
    stocks = Stocks(table, np.column_stack([sigma, one / 2]), data["catch"].values / k[:, None], k)
    ours = model.likelihood_of(stocks, len(data))
    theirs = np.array([particle_filter(data, "survey", *trial) for trial in trials])
    assert np.ptp(theirs) > 5
    assert ours - ours[0] == pytest.approx(theirs - theirs[0], abs=0.2)


def test_the_sampler_finds_a_known_posterior_by_way_of_another():
    def likelihood(centre):
        return lambda z: -(((z[0] + z[1] - centre) / 0.1) ** 2) / 2

    population = Population(3, 4000, 0)
    for centre in (1.0, 2.0):
        population.approach(likelihood(centre), 4)
    population.move(5)
    row = np.array([1.0, 1, 0])
    covariance = np.linalg.inv(np.eye(3) + np.outer(row, row) / 0.01)
    assert population.points.mean(axis=1) == pytest.approx(covariance @ row * 200, abs=0.05)
    assert np.cov(population.points) == pytest.approx(covariance, abs=0.07)


def test_r_hat_sees_groups_that_differ_in_place_or_in_spread():
    draws = np.random.default_rng(0).normal(size=(2, 500))
    assert r_hat(draws) < 1.005
    assert r_hat(draws + np.array([[0], [1]])) > 1.1
    assert r_hat(draws * np.array([[1], [4]])) > 1.1


@pytest.mark.slow
def test_intervals_hold_stocks_that_break_the_fits_assumptions():
    stocks = [hidden_stock(number) for number in range(1000, 1030)]
    fits = [fit(stock.data) for stock in stocks]
    for name in ("msy", "stock_ratio"):
        held = [holds(f, name, getattr(s, name)) for f, s in zip(fits, stocks, strict=True)]
        assert sum(held) >= 23
    assert all(holds(one, name, getattr(one, name)) for one in fits for name in one.intervals)
    sds = [(f.process_sd, s.process_sd) for f, s in zip(fits, stocks, strict=True)]
    assert np.corrcoef(np.transpose(sds))[0, 1] > 0.4
    assert pd.concat(one.indices for one in fits)["one_step_residual"].std() == pytest.approx(
        1, abs=0.15
    )
    assert 0.8 < np.mean([one.hindcast_coverage for one in fits]) < 0.98
    assert sum(one.withheld is not None for one in fits) <= 4


@pytest.mark.parametrize(
    ("options", "m"),
    [({"model": "fox"}, 1), ({"model": "pella-tomlinson", "shape": 3.0}, 3), ({}, 2)],
)
def test_each_shape_with_indices_at_their_own_time_of_year(options, m):
    rng, x, rows = np.random.default_rng(1), 1.0, []
    for year, f in enumerate(np.resize([0.1, 0.2, 0.9, 0.1, 0.8, 0.7, 0.05, 0.05, 0.1], 36)):
        (spring, autumn, end), mean = year_of(x, f, 0.25 * m, m, (0.1, 0.9, 1.0))
        errors = np.exp(rng.normal(0, [0.03, 0.15]))
        rows.append((year, 1000 * f * mean, 7 * spring * errors[0], 2 * autumn * errors[1]))
        x = end * np.exp(rng.normal(0, 0.02))
    data = pd.DataFrame(rows, columns=["year", "catch", "survey spring", "survey autumn"])
    found = fit(data, index_time={"survey spring": 0.1, "Survey autumn": 0.9}, **options)
    stock_msy = 1000 * (np.exp(-1) if m == 1 else m ** (-1 / (m - 1)))
    assert found.msy == pytest.approx(0.25 * stock_msy, rel=0.05)
    assert found.stock == pytest.approx(1000 * x, rel=0.1)
    assert [*found.catchabilities.values()] == pytest.approx([0.007, 0.002], rel=0.1)
    assert [*found.sigmas.values()] == pytest.approx([0.03, 0.15], abs=0.03)
    untimed = fit(data, **options)
    assert untimed.sigma + untimed.process_sd > 2 * (found.sigma + found.process_sd)


def test_discrete_time_and_an_estimated_shape():
    rng, x, rows = np.random.default_rng(2), 1000.0, []
    for year, share in enumerate(np.interp(range(40), [0, 15, 22, 40], [0.03, 0.45, 0.05, 0.25])):
        rows.append((year, share * x, x * np.exp(rng.normal(0, 0.05))))
        x = x * (1 + 0.5 * (1 - x / 1000) - share) * np.exp(rng.normal(0, 0.03))
    data = pd.DataFrame(rows, columns=["year", "catch", "cpue"])
    found = fit(data, time="discrete", model="pella-tomlinson")
    assert found.msy == pytest.approx(125, rel=0.1)
    assert holds(found, "m", 2)
    assert found.to_scenario().median_model().discrete


def test_the_unit_of_catch_only_scales_the_answer():
    tonnes, kilograms = fit(CLEAN), fit(CLEAN.assign(catch=1000 * CLEAN["catch"]))
    assert (kilograms.msy, kilograms.stock_ratio) == pytest.approx(
        (1000 * tonnes.msy, tonnes.stock_ratio), rel=1e-6
    )


@pytest.mark.parametrize("rows_left_out", [False, True])
def test_unknown_catches_are_estimated_and_named(rows_left_out):
    data = pd.read_csv(CASES / "catch_gap.csv")
    found = fit(data.dropna() if rows_left_out else data)
    assert "years 2001 to 2003 is unknown" in found.warnings[0]
    assert found.msy == pytest.approx(1000, rel=0.05)
    assert list(found.history["catch"]) == pytest.approx(list(CLEAN["catch"]), rel=0.1)
    with pytest.raises(FishenvError, match="Only the state-space method"):
        fishenv.fit(data)


def test_the_hindcast_has_not_seen_the_values_that_it_forecasts():
    doubled = CLEAN.assign(cpue=CLEAN["cpue"] * np.where(CLEAN["year"] > 2015, 2, 1))
    usual, shifted = fit(CLEAN), fit(doubled)
    assert list(shifted.hindcast["median"]) == pytest.approx(
        list(usual.hindcast["median"]), rel=0.04
    )
    assert (usual.hindcast_coverage, shifted.hindcast_coverage) == (1, 0)
    assert "did not foresee" in " ".join(shifted.warnings)


@pytest.mark.parametrize(
    ("name", "msy", "status"),
    [("polacheck_albacore", 20.4, 0.67), ("polacheck_lobster", 3426, 0.33),
     ("pink_ling", 332, 1.43), ("pacific_halibut", 71.7, 1.06),
     ("bigeye_aspic_run5", 86_144, 0.67)],
)  # fmt: skip
def test_spicts_estimates_lie_inside_the_intervals(public_data, name, msy, status):
    found = fit(public_data / f"{name}.csv")
    assert holds(found, "msy", msy)
    assert holds(found, "stock_ratio", status)
    assert found.withheld is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index_time": 4}, "from 0 to 1"),
        ({"index_time": float("nan")}, "from 0 to 1"),
        ({"index_time": {"cpeu": 0.5}}, "Did you mean 'cpue'"),
        ({"driven_by": "effort"}, "which is for the dynamic method"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(FishenvError, match=message):
        fit(CLEAN, **options)


def test_a_series_with_few_known_catches_is_refused():
    with pytest.raises(FishenvError, match="20 of the 30 years"):
        fit(CLEAN.assign(catch=CLEAN["catch"].where(CLEAN.index % 3 == 0)))


def test_the_command_its_report_and_its_scenario(run):
    CLEAN.to_csv("stock.csv", index=False)
    flags = "--method state-space --resilience medium --index-time cpue=0.5"
    found = json.loads(run(f"fit stock.csv {flags} --json --out stock.toml --report fit.html").out)
    assert found["intervals"]["process_sd"][0] < found["process_sd"] < 0.08
    page = Path("fit.html").read_text(encoding="utf-8")
    assert "R-hat" in page and "hindcast" in page and "Priors" in page
    how = "--policy 40-10 --json --no-report --replicates 20"
    direct, by_file = (
        json.loads(run(f"compare {source} {how}").out)["leaderboard"]
        for source in (f"stock.csv {flags}", "stock.toml")
    )
    assert direct == by_file
    assert "need data to fit" in run("compare stock.toml --resilience low").err
    assert "HEADING=SHARE" in run("fit stock.csv --index-time spring").err
