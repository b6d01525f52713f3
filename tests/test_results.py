"""Failures, the results folder and the report."""

import base64
import json
import re
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, steady

import fishenv
from fishenv.report.leaderboard import boards


@pytest.mark.parametrize("length", [0.25, 2])
def test_catch_is_per_year_whatever_the_step(length):
    results = fishenv.compare(steady(management={"step": length}), "lq", replicates=1)
    catch = results.trajectories.query("variable == 'catch'")
    assert list(catch["q50"]) == pytest.approx([0.25] * round(20 / max(length, 1)))
    assert catch["year"].max() == 20


def raises(obs):
    return 1 / (3 - round(obs.time))


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (raises, r"At time 3: ZeroDivisionError: .* \(test_results.py, line \d+\)"),
        (lambda obs: obs.catch * np.nan, "NaN in replicate 0 at time 0"),
        (lambda obs: [0, 0], r"has shape \(2,\); it must have shape \(5,\)"),
        (lambda obs: None, "must be numbers, not None"),
        (lambda obs: sys.exit(1), "SystemExit"),
        ("hockey-stick:limit=2", "must be below trigger"),
    ],
)
def test_a_failing_policy_loses_nobody_elses_results(policy, message):
    results = fishenv.compare("halibut", {"bad": policy, "lq": "lq"}, replicates=5)
    alone = fishenv.compare("halibut", "lq", replicates=5)
    pd.testing.assert_frame_equal(results.leaderboard, alone.leaderboard)
    assert re.search(message, results.failures[0]["error"])


def test_the_verdict_weighs_risk_information_and_sampling_error():
    def verdict(scenario, policies):
        return boards(fishenv.compare(scenario, policies, replicates=200))[0].verdict()

    calm = {"extends": "yellowfin", "risk": {"accepted": 0.5}}
    assert "5%: hockey-stick." in verdict("halibut-stock-drop", ["lq", "hockey-stick"])
    assert "beats the next, lq" in verdict(calm, ["lq:horizon=inf", "40-10"])
    close = ["hockey-stick", "hockey-stick:trigger=0.8"]
    assert "That would take about" in verdict(calm, close)
    assert verdict("halibut-crisis", "lq").startswith("No policy keeps risk 3")
    assert verdict(calm, ["lq", "lq"]).count("cannot tell it from lq (2).")
    cheat = ["hockey-stick:estimator=true-state", "lq"]
    assert "from catch alone with risk 3 at most 50%: lq." in verdict(calm, cheat)


def test_a_folder_opens_whole_and_is_never_overwritten():
    policies = ["lq", "hockey-stick", "oracle"]
    results = fishenv.compare(["halibut", "quota-trap"], policies, replicates=3)
    results.save("out")
    loaded = fishenv.load_results("out")
    assert loaded.manifest == results.manifest
    pd.testing.assert_frame_equal(loaded.replicates, results.replicates)
    pd.testing.assert_frame_equal(loaded.trajectories, results.trajectories)
    assert list(pd.read_csv("out/summary.csv")["score"]) == pytest.approx(
        results.leaderboard["score"]
    )
    with pytest.raises(fishenv.FishenvError, match="already exists"):
        results.save("out")
    again = fishenv.compare(
        [s["settings"] for s in loaded.manifest["scenarios"]], policies, replicates=3
    )
    pd.testing.assert_frame_equal(again.leaderboard, results.leaderboard)


def test_a_format_1_structured_scenario_still_opens_whole():
    path = FIXTURES / "structured-format-1.toml"
    scenario = fishenv.load_scenario(path)
    stored = tomllib.loads(path.read_text(encoding="utf-8"))
    assert scenario.model_dump(exclude_unset=True) == stored
    assert fishenv.compare(scenario, replicates=2).failures == []


def test_format_1_files_still_open():
    stored = fishenv.load_results(FIXTURES / "results-format-1")
    fishenv.write_report(stored, "report.html")
    assert "hockey-stick" in Path("report.html").read_text(encoding="utf-8")
    rerun = fishenv.compare(
        FIXTURES / "scenario-format-1.toml", "constant-effort", replicates=3, regret=False
    )
    # The closing value, and so the score, is not the one that format 1 was written with.
    columns = stored.replicates.columns.drop("score")
    pd.testing.assert_frame_equal(rerun.replicates[columns], stored.replicates[columns][:3])
    written = json.loads((FIXTURES / "results-format-1" / "manifest.json").read_text())
    for key in ("leaderboard", "scenarios"):
        for old, new in zip(written[key], stored.manifest[key], strict=True):
            assert old.items() <= new.items()
    assert stored.leaderboard["win_rate"].isna().all()
    assert (stored.leaderboard["risk3_high"] >= stored.leaderboard["risk3"]).all()
    stored.save("again")
    assert fishenv.load_results("again").manifest == stored.manifest


def test_format_2_files_open_whole():
    path, folder = FIXTURES / "scenario-format-2.toml", FIXTURES / "results-format-2"
    scenario, stored = fishenv.load_scenario(path), fishenv.load_results(folder)
    assert scenario.model_dump(exclude_unset=True) == tomllib.loads(path.read_text("utf-8"))
    assert stored.manifest == json.loads((folder / "manifest.json").read_text())
    fishenv.write_report(stored, "report.html")
    assert scenario.withheld in Path("report.html").read_text(encoding="utf-8")
    rerun = fishenv.compare(path, ["hockey-stick", "constant-effort"], replicates=3)
    pd.testing.assert_frame_equal(rerun.replicates[stored.replicates.columns], stored.replicates)


def test_a_scenario_that_outgrows_format_1_is_saved_as_format_2():
    for risk, version in (({"limit": 0.4}, 1), ({"from_year": 5}, 2)):
        scenario = fishenv.load_scenario({"extends": "halibut", "risk": risk})
        fishenv.save_scenario(scenario, f"{version}.toml")
        assert tomllib.loads(Path(f"{version}.toml").read_text("utf-8"))["format"] == version


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        (None, "cannot be read"),
        ("{", "not valid JSON"),
        ('{"format": 3}', "upgrade"),
        ('{"format": 1}', "has no"),
    ],
)
def test_a_damaged_folder_is_named(manifest, message):
    if manifest:
        Path("manifest.json").write_text(manifest)
    with pytest.raises(fishenv.FishenvError, match=message):
        fishenv.load_results(".")


def test_users_names_stay_text():
    name = "=<script>$\\bad$ 鱈</script>"
    results = fishenv.compare(steady(name=name, notes=[name]), {name: "lq"}, replicates=2)
    results.save("out")
    assert list(pd.read_csv("out/summary.csv").loc[0, ["scenario", "policy"]]) == ["'" + name] * 2
    assert json.loads(Path("out/manifest.json").read_text())["leaderboard"][0]["policy"] == name
    fishenv.write_report(results, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert page.count("<script") == 1  # the one that sorts
    assert "http" not in page
    charts = map(base64.b64decode, re.findall(r'base64,([^"]+)', page))
    assert any(name in "".join(ElementTree.fromstring(chart).itertext()) for chart in charts)
