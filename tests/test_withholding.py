"""No answer from data that hold none, and warnings beside the answers that are given."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from closed_loop import closed_loop
from helpers import CASES, started, steady
from hidden_stocks import hidden_stock

import fishenv
from fishenv.assessment.state_space.support import chance_of_noise, has_two_peaks
from fishenv.simulation.simulator import brief

YEARS = np.arange(30)


def series(catch, cpue, sigma=0.15):
    errors = np.exp(np.random.default_rng(0).normal(0, [[0.08], [sigma]], (2, len(YEARS))))
    return pd.DataFrame(
        {"year": 1990 + YEARS, "catch": catch * errors[0], "cpue": cpue * errors[1]}
    )


def entry_of(*arguments, **options):
    results = fishenv.compare(*arguments, **{"replicates": 200, "regret": False} | options)
    assert results.failures == []
    return results.manifest["scenarios"][0]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (series(100, 1), "shows no change"),
        (series(100 + 50 * np.sin(YEARS), 1, sigma=0.7), "shows no change"),
        (series(20 + 5 * YEARS, 1, sigma=0), "shows no change"),
        (series(20 + 5 * YEARS, 1 + YEARS / 20), "has not answered to fishing"),
        (series(50 + 10 * YEARS, 1 - YEARS / 40)[:7], "Only 7 years"),
    ],
)
def test_data_that_hold_no_answer_get_none(data, reason):
    entry = entry_of(data, "hockey-stick")
    assert reason in entry["withheld"]
    assert "help" in entry["withheld"]
    assert entry["leader"] == "hockey-stick"


@pytest.mark.parametrize("years", [10, 25, 50])
def test_pure_noise_passes_for_a_signal_as_seldom_as_is_stated(years):
    noise = np.random.default_rng(years).normal(size=(2000, years))
    chances = np.array([chance_of_noise(one) for one in noise])
    assert (chances < 0.02).mean() == pytest.approx(0.02, abs=0.012)
    assert (chances < 0.5).mean() == pytest.approx(0.5, abs=0.05)
    assert chance_of_noise(np.sin(np.linspace(0, 5, years)) + noise[0] / 5) < 0.02
    assert chance_of_noise(np.full(years, 0.3)) == 1


def test_a_status_that_is_merely_wide_is_a_warning_and_two_peaks_are_two_readings():
    rng = np.random.default_rng(0)
    assert not any(has_two_peaks(rng.lognormal(-0.4, sd, 1000)) for sd in (0.05, 0.5, 0.7, 1.0))
    assert has_two_peaks(rng.lognormal(np.log(np.repeat([0.2, 1.8], [100, 900])), 0.2))
    stock = hidden_stock(1194)
    found = fishenv.fit(stock.data, method="state-space", model="pella-tomlinson")
    assert found.withheld is None and "status is poorly known" in " ".join(found.warnings)


def test_the_reason_stands_in_the_terminal_the_json_and_the_top_of_the_report(run):
    series(100, 1).to_csv("flat.csv", index=False)
    line = "compare flat.csv --policy 40-10 --replicates 20"
    shown = " ".join(run(f"{line} --out out").out.split())
    assert "No policy is recommended. The index shows no change" in shown
    assert "Best score" not in shown
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("The index shows no change") < page.index("<h3>Leaderboard")
    (answer,) = json.loads(run(f"{line} --json --no-report").out)["scenarios"]
    assert answer["withheld"].startswith("The index shows no change")
    assert "shows no change" in run("tune flat.csv constant-effort --replicates 20").err


def test_a_stock_that_was_fished_before_the_data():
    results = fishenv.compare(CASES / "fished_before_data.csv", replicates=200, regret=False)
    (entry,) = results.manifest["scenarios"]
    assert entry["withheld"] is None
    assert entry["reference_points"]["msy"] == pytest.approx(1000, rel=0.1)
    start = results.trajectories.query("variable == 'stock_ratio' and year == 0")
    assert start["q50"].iloc[0] == pytest.approx(0.9, abs=0.12)
    truth = {
        "model": {"kind": "schaefer", "r": 0.4, "k": 10_000, "q": 0.001},
        "start": entry["settings"]["start"] | {"stock": 4500},
    }
    real = fishenv.compare(entry["settings"] | truth, entry["leader"], regret=False).leaderboard
    assert real["p_collapse"][0] == 0
    assert "already depleted" in fishenv.fit(CASES / "fished_before_data.csv").warnings[-1]


@pytest.mark.parametrize("method", ["dynamic", "state-space"])
def test_a_flat_index_after_depletion_has_two_readings(method):
    found = fishenv.fit(CASES / "flat_index_after_depletion.csv", method=method)
    assert "Two readings fit" in " ".join(found.warnings)
    assert found.stock_ratio < 0.3


def test_a_dynamic_fit_warns_of_process_error_only_where_there_is_some():
    noisy = [s for s in map(hidden_stock, range(1000, 1100)) if s.process_sd > 0.2][:6]
    assert sum("ignores process error" in " ".join(fishenv.fit(s.data).warnings) for s in noisy) > 3
    assert fishenv.fit(CASES / "clean.csv").warnings == []


@pytest.mark.parametrize("kind", ["beverton-holt", "ricker"])
def test_a_vpa_does_not_promise_recruits_that_were_never_seen(kind):
    found = fishenv.vpa(
        CASES / "vpa_msy_extrapolated.csv",
        weight=[0.1, 0.3, 0.5, 0.7, 0.9, 1.1, 1.4],
        maturity=[0, 0, 1, 1, 1, 1, 1],
    )
    scenario = found.to_scenario(kind)
    assert "do not show where recruitment levels off" in scenario.warnings[-1]
    simulator = started(scenario, 500)
    for effort in (0, 0.3, 1):
        recruits = simulator.model.equilibrium(np.full(500, effort))[0]
        assert recruits.max() < 1.3 * found.abundance[1].max()
    low, middle, high = np.quantile(simulator.model.reference_points.msy, [0.05, 0.5, 0.95])
    assert middle < 3659  # the record catch
    assert high > 1.5 * low
    assert np.log(simulator.model.size(simulator.stock)).std() > 0.2


def test_a_short_vpa_gives_no_recommendation():
    catch = pd.read_csv(CASES / "vpa_msy_extrapolated.csv")[:9]
    assert "Only 7 years" in entry_of(catch, "hockey-stick")["withheld"]


def test_a_leader_that_passes_the_record_catch_or_overfishes_is_named():
    history = {"first_year": 2000, "catch": [0.1, 0.12], "cpue": [0.5, 0.5]}
    warnings = " ".join(entry_of(steady(history=history), "constant-effort:effort=0.6")["warnings"])
    assert "2.3 times the record catch" in warnings
    assert "overfishes in most years: F is above its MSY level in 100.0%" in warnings
    calm = entry_of(steady(history=history | {"catch": [0.2, 0.3]}), "constant-effort")
    assert [warning[:20] for warning in calm["warnings"]] == ["The manager was told"]


def test_replacing_the_truth_leaves_the_manager_as_fitted():
    fitted = fishenv.fit(CASES / "clean.csv", method="state-space").to_scenario()
    truth = {
        "model": {
            "kind": "pella-tomlinson",
            "r": 1,
            "k": 5e3,
            "q": 1e-3,
            "m": 4,
            "depensation": 99,
        },
        "start": {"stock": 2000, "effort": 100},
        "noise": {"process_sd": 0.5, "catch_cv": 0.4},
    }
    before, after = (brief(s)[0] for s in (fitted, fishenv.load_scenario(fitted.to_dict() | truth)))
    for name, value in vars(before).items():
        assert name == "key" or repr(getattr(after, name)) == repr(value), name
    assert after.start_stock == pytest.approx(np.median(fitted.draws["stock"]))


@pytest.mark.slow
def test_the_closed_loop_claims_a_risk_of_the_size_that_comes_true():
    """A few stocks decide the mean, so the figure itself takes experiments/closed_loop.py."""
    table = pd.DataFrame(closed_loop(number, 300) for number in range(1000, 1012)).dropna()
    assert len(table) >= 9
    assert (table["real risk1"] <= 1.5 * table["claimed risk1"] + 0.01).mean() >= 0.7
    assert table["real relative_score"].median() == pytest.approx(
        table["claimed relative_score"].median(), abs=0.1
    )


def test_data_that_never_change_are_compared_but_get_no_answer():
    data = pd.DataFrame({"year": range(1990, 2020), "catch": 5.0, "cpue": 2.0})
    results = fishenv.compare(data, "hockey-stick", replicates=2, regret=False)
    assert "shows no change" in results.manifest["scenarios"][0]["withheld"]
