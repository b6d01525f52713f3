"""No policy beats the oracle, and one that does is reported."""

import itertools

import pytest
from helpers import slow
from oracle_ceiling import ACTIONS, OBJECTIVES, closest

import fishenv
from fishenv.policies.oracle import Oracle

EVERY = list(itertools.product(ACTIONS, OBJECTIVES))
CASES = [
    *(("schaefer", *pair) for pair in EVERY),
    *(("ages", *pair) for pair in EVERY),
    *((model, *pair) for model in ("crisis", "fleet") for pair in EVERY[2::3]),
    *((model, *pair) for model in ("drawn", "discrete") for pair in EVERY[::5]),
    ("stages", "quota", "yield"),
    ("stages", "effort-rate", "regulation"),
]


@pytest.mark.parametrize("case", [*CASES[::2], *map(slow, CASES[1::2])], ids=" ".join)
def test_no_rule_beats_the_oracle(case):
    row, score = closest(case, 40)
    assert row.regret >= -1e-6 * abs(score), row.policy


def test_quotas_cost_the_oracle_nothing_where_it_knows_the_stock():
    by_quota, by_effort = (
        fishenv.compare(
            {"extends": "halibut-crisis", "management": {"action": action}}, "lq", replicates=1
        )
        for action in ("quota", "effort")
    )
    best = [one.manifest["scenarios"][0]["optimum"]["score"] for one in (by_quota, by_effort)]
    assert best[0] == pytest.approx(best[1], rel=1e-4)
    assert by_quota.leaderboard["regret"][0] > 0


def test_with_foresight_it_beats_a_least_catch_in_every_future():
    scenario = {
        "extends": "horse-mackerel",
        "management": {"action": "quota", "years": 25},
        "objective": {"kind": "viability", "catch": [1500, 4000]},
    }
    results = fishenv.compare(scenario, ["oracle", "constant-catch:catch=1510"], replicates=60)
    oracle, rule = results.replicates["score"].to_numpy().reshape(2, -1)
    assert (oracle >= rule - 1e-9).all()
    assert results.manifest["scenarios"][0]["optimum"]["beaten_by"] == []


def test_a_beaten_oracle_is_reported_as_its_failure():
    class Idle(Oracle):
        def act(self, obs):
            return -1.0

    results = fishenv.compare("halibut", {"lq": "lq", "oracle": Idle()}, replicates=30)
    (entry,) = results.manifest["scenarios"]
    assert entry["optimum"]["beaten_by"] == ["lq"]
    assert any("The oracle failed to be a ceiling: lq" in line for line in entry["warnings"])
