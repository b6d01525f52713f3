"""For each built-in scenario: the oracle's time beside a rule's, what twice the resolution changes,
and the least regret of any other policy.

python experiments/oracle_accuracy.py
"""

import time

import fishenv
from fishenv.scenarios import builtin_names


def timed(name: str, policy: str) -> tuple[float, float]:
    began = time.perf_counter()
    score = fishenv.compare(name, policy, regret=False).leaderboard.score[0]
    return score, time.perf_counter() - began


if __name__ == "__main__":
    for name in builtin_names():
        board = fishenv.compare(name, replicates=200).leaderboard.query("family != 'oracle'")
        (score, seconds), rule = timed(name, "oracle"), timed(name, "hockey-stick")[1]
        change = (timed(name, "oracle:resolution=2")[0] - score) / abs(score)
        print(
            f"{name:22}{seconds:5.2f} s, {seconds / rule:5.1f} x hockey-stick; "
            f"finer {change:+.3%}; least regret {board.regret.min() / abs(score):+.3%}",
            flush=True,
        )
