import io

import pytest
from helpers import steady

import fishenv


def played(scenario, answers, **options):
    said, answers = [], iter(answers)
    results = fishenv.play(scenario, ask=lambda _: next(answers, "q"), tell=said.append, **options)
    assert results.failures == []
    return results, "\n".join(said)


def test_the_player_meets_the_same_luck_as_the_rules():
    target = 0.278 / (2 * 0.223)
    board = played("halibut", [repr(target)], seed=5)[0].leaderboard.set_index("policy")
    assert board.score["you"] == pytest.approx(board.score["constant-effort"])
    assert {"oracle", "ppo"} < set(board.index)


def test_answers_are_efforts_changes_or_asked_for_again():
    scenario = steady(management={"action": "effort", "step": 0.5})
    results, said = played(scenario, ["0.2", "", "lots", "nan", "9", "+50%", "0,1"], years=5)
    efforts = results.trajectories.query("policy == 'you' and variable == 'effort'")["run0"]
    assert list(efforts) == pytest.approx([0.2, 0.2, 0.3, 0.1, 0.1])
    assert said.count("Give a number from 0 to 2") == 3


def test_several_fleets_take_a_number_each():
    results, said = played("invasion-early", ["0.3", "0.3 0.1"], years=3)
    assert "Give 2 numbers" in said
    fleets = results.breakdown.query("policy == 'you' and part == 'fleet'")
    assert list(fleets["mean_effort"]) == pytest.approx([0.3, 0.1])


def test_the_command_reveals_a_collapse_only_at_the_end(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("2.5\n"))
    finished = run("play halibut")
    assert "collapsed in year" in finished.out
    assert "true stock" not in finished.err
    assert "You came" in finished.out
