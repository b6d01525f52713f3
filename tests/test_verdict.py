"""Who leads, which years count toward risk, and how sure the answer says that it is."""

import numpy as np
import pytest
from helpers import row, steady
from scipy import stats

import fishenv
from fishenv.evaluation.metrics import share_interval
from fishenv.report.leaderboard import boards


def board_of(scenario, policies, **options):
    results = fishenv.compare(scenario, policies, **{"replicates": 200, "regret": False} | options)
    assert results.failures == []
    return boards(results)[0]


def holding(effort):
    return lambda obs: effort - obs.licensed_effort


def test_a_few_huge_stocks_do_not_choose_the_leader_or_a_tuned_rule():
    # One stock in ten is a hundred times as large, and bears twice the effort.
    draws = {"k": [1.0] * 9 + [100.0], "q": [1.0] * 9 + [0.5], "stock": [0.5] * 9 + [50.0]}
    model = {"k": {"draws": "k"}, "q": {"draws": "q"}}
    scenario = steady(model=model, start={"stock": {"draws": "stock"}}, draws=draws)
    results = fishenv.compare(scenario, {"greedy": holding(0.75), "fit": holding(0.5)})
    fit, greedy = (one for _, one in results.leaderboard.iterrows())
    assert (fit.policy, results.manifest["scenarios"][0]["leader"]) == ("fit", "fit")
    assert greedy.score > 1.1 * fit.score
    scores = results.replicates.pivot(index="replicate", columns="policy", values="score")
    huge = scores["fit"] > 1
    assert greedy.win_rate == huge.mean() == pytest.approx(0.1, abs=0.03)
    assert fit.win_rate == 0.5
    assert greedy.relative_score == pytest.approx(
        (scores["greedy"] / np.where(huge, 25, 0.25)).mean()
    )
    tuned = fishenv.tune(scenario, "constant-effort", replicates=200)
    assert tuned.options["effort"] == pytest.approx(0.52, abs=0.03)


def test_a_leader_that_loses_most_futures_is_named():
    draws = {"q": [1.0] * 7 + [0.25] * 3}
    scenario = steady(model={"q": {"draws": "q"}}, draws=draws)
    board = board_of(scenario, {"bold": holding(0.56), "usual": holding(0.5)})
    assert any("usual beats it in" in warning for warning in board.scenario["warnings"])


@pytest.mark.parametrize(("count", "n"), [(0, 1000), (1, 20), (50, 1000), (7, 7)])
def test_risk_3s_interval_is_scipys(count, n):
    assert share_interval(count, n) == pytest.approx(stats.binomtest(count, n).proportion_ci())


def risky(under, replicates, **risk):
    """A stock that starts far under the limit in a share of its draws, and recovers."""
    draws = {"stock": [0.01] * under + [0.5] * (1000 - under)}
    start = {"stock": {"draws": "stock"}}
    scenario = steady(start=start, draws=draws, risk={"from_year": 1} | risk)
    return board_of(scenario, {"hold": holding(0.5)}, replicates=replicates)


def test_approvals_and_refusals_are_hedged_only_near_the_limit():
    sure, lucky, near, far = risky(10, 2000), risky(0, 20), risky(58, 2000), risky(200, 2000)
    assert sure.verdict() == "Best score with risk 3 at most 5%: hold."
    assert "0.0% (95% interval 0.0% to 16.8%), is within sampling error" in lucky.verdict()
    assert "is within sampling error" in risky(45, 2000).verdict()
    assert near.verdict().startswith("No policy keeps risk 3")
    assert "more replicates may pass it" in near.verdict()
    assert "sampling error" not in far.verdict()
    assert far.scenario["withheld"] == far.verdict()
    assert sure.scenario["withheld"] is None


def test_a_better_policy_that_just_misses_the_limit_is_named():
    scenario = steady(model={"q": {"draws": "q"}}, draws={"q": [1.0] * 945 + [1.9] * 55})
    board = board_of(scenario, {"bold": holding(0.5), "shy": holding(0.2)}, replicates=1000)
    assert board.scenario["leader"] == "shy"
    assert "bold scores higher, and misses the limit by no more than sampling" in board.verdict()


def test_risks_count_from_a_given_year():
    def risks(**risk):
        found = row(steady(start={"stock": 0.01}, risk=risk), holding(0.5))
        return list(found[["risk1", "risk2", "risk3", "p_collapse", "risk3_all_years"]])

    # The stock is 1/(1 + 49 exp(-t/2)) of Bmsy: under 0.1 to year 3, and under 0.3 to year 6.
    assert risks(from_year=1) == [6 / 20, 1, 1, 1, 1]
    assert risks(from_year=5) == [2 / 16, 1, 1, 0, 1]
    assert risks(from_year=7) == [0, 0, 0, 0, 1]
    with pytest.raises(fishenv.FishenvError, match="counts years into a run of 20"):
        steady(risk={"from_year": 2030})


def test_by_default_only_the_years_that_a_closure_would_fail_are_skipped():
    crash = [{"year": 10, "stock_factor": 0.01}]
    scenario = steady(management={"action": "effort"}, events=crash)
    rests = board_of(scenario, {"rests": lambda obs: 0.5 * (obs.time < 5)}, replicates=1)
    assert rests.scenario["risk3_skipped_years"] == [11, 12]
    assert (rests.rows[0]["risk3"], rests.rows[0]["risk3_all_years"]) == (0, 1)
    assert "leaves out years 11 to 12" in rests.scenario["warnings"][0]
    assert row(scenario, lambda obs: 0.5)["risk3_year"] == 13
    assert row(scenario, lambda obs: 2.0 * (obs.time < 4))["risk3_year"] < 10


def test_a_stock_that_no_closure_saves_is_not_called_safe():
    doomed = steady(model={"depensation": 0.2}, start={"stock": 0.1})
    board = board_of(doomed, "hockey-stick")
    assert board.scenario["risk3_skipped_years"] == []
    assert "A closed fishery's is 100.0%" in board.verdict()


def test_halibuts_verdict_does_not_flip_with_the_seed():
    policies = ["halibut/tuned-hockey-stick", "hockey-stick", "quota-tracking"]
    for seed in range(10):
        board = board_of("halibut", policies, replicates=1000, seed=seed)
        assert board.scenario["withheld"] is None
        assert board.rows[-1]["risk3"] > 0.3
    assert fishenv.tune("halibut", "hockey-stick", max_risk=0.045, evaluations=30).risk3 < 0.055


def test_the_terminal_shows_the_win_rate_kobe_green_and_what_the_manager_was_told(run):
    line = "--policy lq --policy 40-10 --replicates 20 --no-report"
    shown = " ".join(run(f"compare halibut {line}").out.split())
    assert "Win rate: the share" in shown and "Kobe green: the share" in shown
    assert "The manager was told the true parameters" in shown
    for name in ("unknown-stock", "wrong-model"):
        assert "true parameters" not in run(f"compare {name} {line}").out
