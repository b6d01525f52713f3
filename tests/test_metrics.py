"""Every metric on a case worked by hand, or a closed form."""

import numpy as np
import pytest
from helpers import row, steady
from scipy import stats

import fishenv
from fishenv.evaluation import metrics
from fishenv.evaluation.run import Run
from fishenv.evaluation.yearly import YearlyFigures
from fishenv.report.tradeoff import front
from fishenv.scenarios.tables import Risk


def test_the_case_that_docs_metrics_works_by_hand():
    # A row a step of five years, and a column a replicate.
    ratio = np.array([[0.2, 0.5, 0.5, 1.0], [0.5, 0.05, 1.2, 0.25], [1.5, 0.5, 0.2, 1.1]])
    catch = np.array([[1, 0, 3, 2], [2, 0, 0, 2], [3, 0, 0, 2.0]])
    effort = np.array([[1, 0, 3, 1], [1, 0, 0, 1], [1, 0, 0, 1.0]])
    f_ratio = np.array([[1, 0, 3, 2], [1, 0, 0, 2], [1, 0, 0, 0.5]])
    yearly = YearlyFigures(np.array([5.0, 10, 15]), np.array([0.1, 0.1, 0.1, 1]), Risk(), 1.0)
    for year in zip(ratio, catch, effort, f_ratio, strict=True):
        yearly.add(*year)
    run = Run(yearly, np.array([1, 2, 3, 6.0]), np.array([2, 4, 6, 12.0]), 10 * ratio[-1])
    sums = {name: values.sum() for name, values in metrics.per_replicate(run).items()}
    risks = metrics.risk3(yearly.under, 4, yearly.years, np.ones(3, bool))
    found = metrics.summarise(run.score, run.relative_score, sums, risks)
    least, most = stats.binomtest(2, 4).proportion_ci()
    low, high = stats.ttest_1samp(run.score, 0).confidence_interval()
    assert {name: value for name, value in found.items() if value is not None} == pytest.approx(
        {
            "score": 3, "score_low": low, "score_high": high, "worst_tenth_score": 1,
            "mean_catch": 15 / 12, "short_term_catch": 10 / 8, "long_term_catch": 9 / 8,
            "catch_variability": (0.5 + 1.5) / 4, "effort_variability": 1.5 / 4, "p_closed": 5 / 12,
            "final_stock": 8.25, "final_stock_ratio": 0.825, "p_collapse": 1 / 4,
            "risk1": 4 / 12, "risk2": 1, "risk3": 2 / 4, "risk3_year": 10,
            "risk3_low": least, "risk3_high": most, "risk3_all_years": 2 / 4,
            "relative_score": 6, "relative_score_low": 2 * low, "relative_score_high": 2 * high,
            "p_above_tenth_msy": 11 / 12, "p_above_half_msy": 8 / 12, "p_above_msy": 4 / 12,
            "p_not_overfishing": 9 / 12, "p_kobe_green": 3 / 12,
            "p_rebuilt": 3 / 4, "years_to_rebuild": (15 + 15 + 10 + 0) / 4,
        }
    )  # fmt: skip


def test_a_fishery_at_msy_is_green_and_creep_makes_it_overfishing():
    assert row(steady(), "constant-effort")["p_kobe_green"] == 1
    crept = row(steady(noise={"effort_creep": 0.01}), lambda obs: 0)
    assert crept["p_not_overfishing"] == 1 / 20
    slipped = steady(noise={"implementation_bias": 0.2})
    paths = fishenv.compare(slipped, lambda obs: 0, replicates=1, regret=False).trajectories
    assert list(paths.query("variable == 'f_ratio'")["q50"]) == pytest.approx([1.2] * 20)


def test_profit_and_time_inside_the_bounds():
    goal = {"kind": "profit", "price": 4.0, "cost": 0.6, "discount": 0.9}
    assert row(steady(objective=goal), lambda obs: 0)["mean_profit"] == pytest.approx(1 - 0.3)
    fleet = {"kind": "fishermen-stock", "price": 4, "cost": 0.6, "profit_weight": 0}
    assert row(steady(model=fleet), lambda obs: 0)["mean_profit"] == pytest.approx(1 - 0.3)
    bounded = steady(objective={"kind": "viability", "effort": [0.0, 0.555]})
    assert row(bounded, lambda obs: 0.01)["time_viable"] == pytest.approx(5 / 20)


def test_paired_differences_and_the_worst_tenth_match_scipy():
    results = fishenv.compare("yellowfin", ["lq", "hockey-stick"], replicates=45, regret=False)
    lq, stick = (group["score"] for _, group in results.replicates.groupby("policy", sort=False))
    interval = stats.ttest_rel(stick, lq).confidence_interval()
    expected = [stick.mean() - lq.mean(), *interval]
    assert results.difference("hockey-stick", "lq") == pytest.approx(expected)
    found = results.leaderboard.set_index("policy").loc["lq"]
    assert list(found[["behind", "behind_low", "behind_high"]]) == pytest.approx(expected)
    assert found["worst_tenth_score"] == pytest.approx(lq.nsmallest(5).mean())
    with pytest.raises(fishenv.FishenvError, match="Did you mean 'mean_catch'"):
        results.difference("lq", "lq", metric="mean_cach")


def test_the_front_keeps_what_nothing_beats_on_both():
    points = [(0.0, 1), (0.0, 2), (0.1, 2), (0.2, 5), (0.3, 4)]
    found = front([{"risk3": risk, "mean_catch": catch} for risk, catch in points])
    assert [tuple(point.values()) for point in found] == [(0.0, 2), (0.2, 5)]
