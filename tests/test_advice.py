"""`advise`: from data to a rule and a catch, and that rule in later years."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from advice_closed_loop import closed_loop
from helpers import FIXTURES, row, started, steady
from typer.testing import CliRunner

import fishenv
from fishenv import FishenvError
from fishenv.cli import app
from fishenv.policies.base import next_action, start
from fishenv.policies.explanation import explain
from fishenv.scenarios.robustness import robustness_set

PAST = fishenv.load_scenario("yellowfin").history
DATA = pd.DataFrame({"year": 1969 + np.arange(18), "catch": PAST.catch, "cpue": PAST.cpue})
QUICK = {"resilience": "medium", "policies": ["hockey-stick", "ices-chr"]}


@pytest.fixture(scope="module")
def advice(tmp_path_factory):
    return fishenv.advise(DATA, out=tmp_path_factory.mktemp("advice") / "first", **QUICK)


def longer(catch, cpue):
    new = pd.DataFrame({"year": 1987 + np.arange(len(catch)), "catch": catch, "cpue": cpue})
    return pd.concat([DATA, new], ignore_index=True)


def test_the_command_answers_in_json_and_writes_its_folder():
    done = CliRunner().invoke(app, ["advise", "yellowfin", "--json", "--out", "here"])
    assert done.exit_code == 0, done.output
    found = json.loads(done.stdout)
    assert (found["year"], found["control"], found["withheld"]) == (1987, "quota", None)
    assert (found["exceptional"], found["out"]) == ([], "here")
    assert 0.65 * 99_800 <= found["advice"] <= 1.25 * 99_800
    assert {"adaptive", "ices-rb", "oracle"} < {one["policy"] for one in found["leaderboard"]}
    assert len({one["test"] for one in found["robustness"]}) == 6
    chosen = next(one for one in found["leaderboard"] if one["policy"] == found["policy"])
    assert chosen["risk3"] <= 0.05 and chosen["p_kobe_green"] >= 0.6
    page = Path("here/report.html").read_text(encoding="utf-8")
    order = ["A catch of", "The past and the future", "each tuned", "Catch and stability",
             "If something goes wrong", "The assessment", "Assumptions"]  # fmt: skip
    assert sorted(order, key=page.index) == order
    assert row("here/scenario.toml", "here/rule.toml", 2000).score == pytest.approx(chosen["score"])
    again = CliRunner().invoke(app, ["advise", "yellowfin", "--out", "here"])
    assert "already exists" in str(again.exception)


def test_the_unit_of_catch_only_scales_the_advice(advice):
    scaled = fishenv.advise(DATA.assign(catch=1000 * DATA["catch"]), **QUICK)
    assert (scaled.policy, scaled.advice) == (advice.policy, pytest.approx(1000 * advice.advice))
    assert scaled.status == pytest.approx(advice.status)
    assert [one["risk3"] for one in scaled.leaderboard] == [
        one["risk3"] for one in advice.leaderboard
    ]


def test_another_seed_changes_only_the_scores(advice):
    other = fishenv.advise(DATA, seed=1, **QUICK)
    assert other.leaderboard[0]["score"] != advice.leaderboard[0]["score"]
    assert other.advice == advice.advice


def test_the_reference_set_spans_shapes_and_spells_out_the_managers_beliefs(advice):
    scenario = fishenv.load_scenario(Path(advice.out, "scenario.toml"))
    low, high = np.quantile(scenario.draws["m"], [0.05, 0.95])
    assert low < 1.3 < 2.7 < high
    assert (scenario.noise.lag, scenario.management.action) == (1, "quota")
    truth = {"model": {"kind": "fox", "r": 1.0, "k": 5.0, "q": 1.0, "depensation": 0.1},
             "start": {"stock": 2.0}, "noise": {"lag": 1.0}}  # fmt: skip
    other = fishenv.load_scenario(scenario.to_dict() | truth)
    assert repr(started(other).briefing.model) == repr(started(scenario).briefing.model)


def adopted(advice, rule, control="quota"):
    """The folder of `advice`, with another rule and control."""
    folder = Path(shutil.copytree(advice.out, "adopted"))
    (folder / "rule.toml").write_text(f'rule = "{rule}"\nformat = 1\n')
    path = folder / "scenario.toml"
    path.write_text(path.read_text("utf-8").replace('"quota"', f'"{control}"'), "utf-8")
    return folder


@pytest.mark.parametrize(
    ("rule", "control"),
    [("adaptive", "quota"), ("hockey-stick", "quota"), ("ices-rb", "quota"),
     ("index-target", "quota"), ("ices-msy-35", "effort"), ("40-10", "effort")],
)  # fmt: skip
def test_a_replicates_reports_give_the_catches_of_the_simulation(advice, rule, control):
    folder = adopted(advice, rule, control)
    simulator, policy = started(folder / "scenario.toml", seed=3), fishenv.make_policy(rule)
    start(policy, simulator)
    catch, cpue = [], []
    for year in range(5):
        # With a year's lag, the last year's catch is known and its index is not yet.
        data = longer(catch, [*cpue[:-1], np.nan][: len(catch)])
        simulator.step(next_action(policy, simulator))
        found = fishenv.advise(data, rule=folder)
        assert (found.year, found.advice) == (
            1987 + year,
            pytest.approx(simulator.fishing.action[0]),
        )
        catch.append(simulator.fishing.catch[0])
        cpue.append(catch[-1] / simulator.fishing.mean_effort[0])


def test_exceptional_circumstances(advice):
    def later(catch, cpue):
        return fishenv.advise(longer(catch, cpue), rule=advice.out)

    usual, crash = later([advice.advice], [3.0]), later([advice.advice], [0.3])
    assert (usual.year, usual.exceptional, usual.policy) == (1988, [], advice.policy)
    assert crash.advice < usual.advice and crash.status["stock_ratio"] < usual.status["stock_ratio"]
    assert crash.exceptional[0].startswith("The index of 1987, 0.300, is below the range")
    assert "above the advice" in later([1.3 * advice.advice], [3.0]).exceptional[0]
    assert later([60e3] * 3, [3.0, np.nan, np.nan]).exceptional == [
        "The index is missing for year 1988."
    ]
    assert "no longer be safe" in str(crash)
    crash.save("second")
    assert fishenv.advise(longer([advice.advice], [0.3]), rule="second").advice == crash.advice


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (DATA.assign(catch=DATA["catch"] / 1000), "The catch of 1969 was 77,623, and is now 77.62"),
        (DATA.assign(cpue=DATA["cpue"].where(DATA["year"] != 1980, 9)), "cpue of 1980 was 2.110"),
        (DATA.iloc[:-1], "ran from 1969 to 1986, and this runs from 1969 to 1985"),
    ],
)
def test_a_series_that_contradicts_the_adopted_one(advice, data, cause):
    with pytest.raises(FishenvError, match=cause):
        fishenv.advise(data, rule=advice.out)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_risk": 5}, "max_risk is a share"),
        ({"kobe_green": 60}, "kobe_green is a share"),
        ({"max_decrease": 30}, "max_decrease is a share"),
        ({"max_increase": float("nan")}, "max_increase is a share"),
        ({"control": "quotas"}, "quota"),
        ({"years": 2}, "years"),
        ({"interval": 20}, "too few decisions"),
        ({"rule": "."}, "has no advice.json"),
        ({"rule": ".", "max_risk": 0.1}, "max_risk cannot be given"),
        ({"policies": "hockey-stik"}, "hockey-stick"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(FishenvError, match=cause):
        fishenv.advise("halibut", **options)


def test_what_allows_no_answer_is_withheld_with_its_cause():
    flat = DATA.assign(catch=100.0, cpue=np.random.default_rng(0).lognormal(0, 0.1, 18))
    found = fishenv.advise(flat, out="flat")
    assert (found.policy, found.advice) == (None, None)
    assert "no change in the stock" in found.withheld
    assert "No advice can be given" in Path("flat/report.html").read_text(encoding="utf-8")
    with pytest.raises(FishenvError, match="no rule was adopted there"):
        fishenv.advise(flat, rule="flat")
    assert "is asked for. No rule can" in fishenv.advise("halibut", kobe_green=1.0).withheld
    assert "may fall by only 0%" in fishenv.advise("halibut", max_decrease=0.0).withheld
    with pytest.raises(FishenvError, match="several fleets"):
        fishenv.advise("mixed-fishery")


def test_a_depleted_stock_gets_a_rebuilding_rule_and_its_year():
    scenario = steady(
        model={"r": 0.2}, start={"stock": 0.08, "effort": 0.1}, noise={"process_sd": 0.05}
    )
    found = fishenv.advise(scenario, policies="hockey-stick")
    first = found.objective["green_from_year"]
    closed = np.log(0.92 / 0.08) / 0.2  # the years that an unfished stock takes to half of k
    assert found.objective["rebuilding"] and closed < first < 2.2 * closed
    assert f"rebuilding rule: it meets it by year {first}" in str(found)
    assert found.leaderboard[-1]["p_kobe_green"] >= 0.6


def test_the_usual_limit_on_cuts_is_lifted_for_a_stock_that_it_would_ruin():
    ruined = steady(model={"r": 0.2}, start={"stock": 0.05, "effort": 0.9})
    found = fishenv.advise(ruined, policies="hockey-stick")
    assert found.objective["max_decrease"] == 1 and found.advice < 0.65 * found.last
    assert "no limit on cuts" in found.warnings[0] and "falls by" not in found.rule["sentence"]
    assert "Allow faster cuts" in fishenv.advise(ruined, max_decrease=0.35).withheld


def test_a_rule_of_your_own_is_tuned_limited_and_named_again():
    Path("mine.py").write_text(
        'def mine(obs, rate=20000.0):\n    """<b>Mine</b>."""\n    return rate * obs.cpue\n'
    )
    found = fishenv.advise(
        DATA, resilience="medium", policies=["mine.py:mine", "ices-rb"], max_decrease=0.2, out="own"
    )
    assert (found.policy, found.rule["name"]) == ("mine.py:mine", "mine")
    assert found.advice == pytest.approx(max(found.rule["options"]["rate"] * 3.46, 0.8 * 99_800))
    assert "<b>" not in Path("own/report.html").read_text(encoding="utf-8")
    with pytest.raises(FishenvError, match="Name it again"):
        fishenv.advise(DATA, rule="own")
    later = fishenv.advise(longer([80e3], [0.5]), rule="own", policies="mine.py:mine")
    assert later.advice == pytest.approx(0.8 * found.advice)


def test_catch_alone():
    catches = DATA[["year", "catch"]]
    for beliefs in ({}, {"resilience": "medium"}, {"depletion": (0.3, 0.6)}):
        with pytest.raises(FishenvError, match="resilience and a range for depletion"):
            fishenv.advise(catches, **beliefs)
    found = fishenv.advise(catches, resilience="medium", depletion=(0.4, 0.7), out="alone")
    assert "rests on what you stated" in found.warnings[0]
    assert 0.8 <= found.status["stock_ratio_low"] < found.status["stock_ratio_high"] <= 1.4
    assert 0 < found.advice < found.fit.msy
    later = fishenv.advise(longer([found.advice], [np.nan])[["year", "catch"]], rule="alone")
    assert (later.year, later.exceptional) == (1988, [])


def test_the_catch_only_fit_finds_a_known_stock():
    stock, rows = 1000.0, []
    for year, mortality in enumerate(np.linspace(0.02, 0.25, 40)):
        before, net = stock, 0.4 - mortality
        crowding = before * 0.4 / 1000 * np.expm1(net) / net
        stock = before * np.exp(net) / (1 + crowding)
        rows.append({"year": 1980 + year, "catch": mortality * 2500 * np.log1p(crowding)})
    depletion = stock / 1000 * np.array([0.9, 1.1])
    fit = fishenv.fit(
        pd.DataFrame(rows), method="catch-only", r_range=(0.3, 0.53), depletion=depletion
    )
    assert (fit.msy, fit.k) == (pytest.approx(100, rel=0.1), pytest.approx(1000, rel=0.15))
    with pytest.raises(FishenvError, match="two rising numbers"):
        fishenv.fit(pd.DataFrame(rows), method="catch-only", resilience="low", depletion=(20, 60))


def test_catch_at_age_goes_through_a_vpa():
    data = fishenv.Data("horse-mackerel")
    found = fishenv.advise(data, policies="hockey-stick", years=20)
    assert (found.scenario.model["kind"], found.year) == ("age-structured", 1986)
    assert found.last == pytest.approx(found.scenario.history.catch[-1])
    assert 0.65 * found.last <= found.advice <= 1.25 * found.last


@pytest.mark.slow
def test_it_comes_true_on_hidden_stocks():
    found = pd.DataFrame(map(closed_loop, range(3)))
    assert found["real risk1"].mean() < 0.1
    assert found["real catch"].mean() > 0.6


def test_format_1_opens():
    folder = FIXTURES / "advice-format-1"
    record, found = (
        json.loads((folder / "advice.json").read_text()),
        fishenv.advise(DATA, rule=folder),
    )
    assert found.advice == pytest.approx(record["advice"])
    assert all(found.to_dict()[key] == record[key] for key in ("rule", "leaderboard", "objective"))
    assert re.search(r"A catch of [\d,]+ in 1987", str(found))


def test_each_robustness_test_does_what_it_says():
    base = steady(management={"action": "quota"})
    tests = {name: started(test) for name, test in robustness_set(base).items()}
    for simulator in tests.values():
        simulator.step(np.array([0.1]))
    hidden, over = tests["unreported catch"], tests["quota overrun"]
    assert (hidden.fishing.catch[0], hidden.observe().catch[0]) == pytest.approx((0.12, 0.1))
    assert hidden.observe().cpue == pytest.approx(hidden.fishing.catch / hidden.fishing.mean_effort)
    assert over.observe().catch == over.fishing.catch != 0.1
    assert all(one.briefing.noise.implementation_cv == 0 for one in tests.values())
    results = fishenv.compare("halibut", "tuned-40-10", replicates=2, regret=False, robustness=True)
    assert results.leaderboard.scenario[1] == "halibut: effort creep"
    assert len(results.leaderboard) == 7


def test_a_scenarios_limits_on_change_hold_for_any_policy_but_the_oracle():
    limits = {"action": "quota", "max_increase": 0.1, "max_decrease": 0.2}
    simulator, taken = started(steady(management=limits)), []
    for wish in (1.0, 0.0, 0.23):
        simulator.step(np.array([wish]))
        taken.append(simulator.fishing.action[0])
    assert taken == pytest.approx([0.275, 0.22, 0.23])
    full = {"start": {"stock": 1.0, "effort": 0.01}}
    assert row(steady(management=limits, **full), "oracle").short_term_catch > 0.25


def test_tuning_to_kobe_green():
    tuned = fishenv.tune("halibut", "constant-effort", kobe_green=0.6, from_year=30, replicates=300)
    assert 0.6 <= tuned.p_kobe_green < 0.66
    with pytest.raises(FishenvError, match="is Kobe green in 99% of the years"):
        fishenv.tune("halibut", "constant-effort", kobe_green=0.99, replicates=50)


@pytest.mark.parametrize(
    "rule", ["hockey-stick:share=0.7", "ices-msy", "40-10", "adaptive:gain=1,most=1.5,share=0.8"]
)
def test_a_rules_picture_is_what_it_does(rule):
    stocks = {"draws": {"x": np.linspace(0.05, 1, 20)}, "start": {"stock": {"draws": "x"}}}
    simulator = started(steady(management={"action": "effort"}, **stocks), 50)
    policy = fishenv.make_policy(rule, estimator="true-state")
    start(policy, simulator)
    law = explain(policy).curve.law
    assert next_action(policy, simulator) / 0.5 == pytest.approx(
        law(2 * simulator.stock[0]), abs=1e-6
    )
