"""The estimators that IMHSE is compared with, and `fishenv estimate`."""

import json
from pathlib import Path

import control
import numpy as np
import pytest
from helpers import EVERY_NOISE, row, started, steady, step
from test_imhse import HULL, THESIS, simulated

import fishenv
from fishenv.estimators import ESTIMATORS


@pytest.mark.parametrize("method", ["ekf", "luenberger", "newton", "cpue"])
@pytest.mark.parametrize(
    ("scenario", "effort"), [("three-ages", 4), ("quota-trap", 0.5), ("pre-recruit", 8)]
)
def test_observers_converge_on_exact_data_with_gaps(method, scenario, effort):
    data, truth = simulated(
        scenario, effort * (1 + 0.3 * np.sin(np.arange(30))) * (np.arange(30) != 5)
    )
    data.loc[7, "catch"] = np.nan
    assert fishenv.estimate(scenario, data, method).estimate[-1] == pytest.approx(
        truth[-1], rel=1e-3
    )


def test_newton_is_exact_as_soon_as_its_window_is_full():
    data, truth = simulated("three-ages", [5] * 3)
    assert fishenv.estimate("three-ages", data, "newton").estimate[-1] == pytest.approx(truth[-1])


def test_the_kalman_filter_settles_at_python_controls_variance_and_covers_the_truth():
    scenario = steady(noise={"process_sd": 0.02, "catch_cv": 0.05})
    simulator, estimator = started(scenario, 4000), fishenv.make_estimator("ekf")
    estimator.reset(simulator.briefing, 4000)
    for _ in range(15):
        obs = simulator.observe(with_stock=True)
        found = estimator.update(obs)
        step(simulator)
    decay = np.exp(-0.5)  # of a deviation over a year; its mean over the year is 2 (1 - decay)
    variance = control.dlqe(decay, 1, 2 * (1 - decay), 0.01**2, 0.025**2)[1].item()
    assert np.mean(found.upper - found.lower) / 3.92 == pytest.approx(variance**0.5, rel=0.01)
    assert np.mean((found.lower <= obs.stock) & (obs.stock <= found.upper)) == pytest.approx(
        0.95, abs=0.012
    )


def test_the_rank_test():
    thesis = fishenv.observability("three-ages", effort=5, stock=[3000, 800, 100])
    assert (thesis.rank, round(thesis.condition)) == (3, 98)
    assert fishenv.observability("three-ages", effort=0).rank == 0
    hidden = {"extends": "three-ages", "model": {"q": [0.2, 0.3, 0], "fecundity": [5, 5, 0]}}
    assert (fishenv.observability(hidden).rank, fishenv.observability(hidden).condition) == (
        2,
        None,
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("action", ["effort-rate", "quota"])
@pytest.mark.parametrize("name", ["halibut", "open-access", "three-ages"])
def test_any_feedback_rule_takes_any_estimator(name, action, estimator):
    scenario = {
        "extends": name,
        "noise": EVERY_NOISE,
        "management": {"years": 4, "step": 1, "action": action},
        "estimators": {"imhse-least-squares": {"budget": 50}},
    }
    for rule in ("lq", "precautionary"):
        assert np.isfinite(row(scenario, f"{rule}:estimator={estimator}", 2)["score"])


def test_the_command(run):
    THESIS.to_csv("data.csv", index=False)
    code, out, _ = run("estimate three-ages data.csv --earlier-effort 5 --horizon 3 --json")
    answer = json.loads(out)
    assert (code, answer["status"], answer["years"]) == (0, ["ok"] * 3, [1, 2, 3])
    np.testing.assert_allclose([answer["lower"][2], answer["upper"][2]], HULL, atol=0.006)
    assert Path("results/three-ages-estimate.png").read_bytes().startswith(b"\x89PNG")
    code, out, notes = run(
        "estimate three-ages data.csv --method newton --catch-error 0.1 --plot p.svg"
    )
    assert (code, "no use for catch_error" in notes, "Spawners" in out) == (0, True, True)
    assert run("estimate three-ages data.csv --plot p.svg")[0] == 2
    answer = json.loads(run("estimate three-ages data.csv --method cpue --json --no-plot")[1])
    assert answer["lower"][0] == [None] * 3


def test_a_table_by_age_with_an_effort():
    scenario = {
        "extends": "three-ages",
        "reports": {"catch_at_age": True},
        "noise": {"catch_cv": 0},
    }
    simulator = started(scenario)
    step(simulator)
    numbers = simulator.observe().catch_at_age[0]
    Path("d.csv").write_text(
        "year,age,effort,catch\n"
        + "".join(f"1,{age},5,{n}\n" for age, n in zip(["0", "1", "2+"], numbers, strict=True))
    )
    frame = fishenv.estimate("three-ages", "d.csv", catch_error=0).to_frame()
    assert list(frame["class"]) == [1, 2, 3]
    for side in ("lower", "upper"):
        assert list(frame[side]) == pytest.approx(simulator.stock[:, 0])


@pytest.mark.parametrize(
    ("scenario", "data", "options", "message"),
    [
        ("three-ages", THESIS, {"method": "imse"}, "Did you mean 'imhse'"),
        ("three-ages", THESIS, {"catch_error": 5}, "catch_error must be less than 1"),
        ("three-ages", THESIS, {"catch_eror": 0.1}, "Did you mean 'catch_error'"),
        ("three-ages", THESIS, {"horizon": 0}, "horizon must be greater than or equal to 1"),
        ("three-ages", THESIS, {"recruitment": (5, 1)}, r"recruitment must be \[low, high"),
        ("three-ages", THESIS.assign(effort=-5), {}, "the effort is negative"),
        ("three-ages", THESIS[:0], {}, "no rows"),
        (
            "three-ages",
            THESIS.assign(year=1, age=[1, 2, 3], effort=[1, 1, 2]),
            {},
            "differs between",
        ),
        ("three-ages", THESIS.assign(year=1, age=[1, 2, 2]), {}, "1 at age 2 is in row 2 too"),
        ("three-ages", "horse-mackerel", {}, "has 7 ages, but the model has 3"),
        ("horse-mackerel", "horse-mackerel", {"method": "ekf"}, "only imhse takes fishing mort"),
        ("halibut", THESIS, {"recruitment": (1, 2)}, "needs an age- or stage"),
        ("pulsed-recruitment", THESIS, {"survival_error": 0.5}, "nothing bounds this stock"),
        ({"extends": "halibut", "estimators": {"imse": {}}}, THESIS, {}, "Did you mean 'imhse'"),
    ],
)
def test_bad_input_is_named(scenario, data, options, message):
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.estimate(scenario, data, **options)
