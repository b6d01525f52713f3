"""The oracle's time beside a rule's, and what twice the resolution changes.

python experiments/oracle_accuracy.py
"""

import time

import fishenv

SCENARIOS = (
    "halibut", "yellowfin", "unknown-stock", "tipping-point", "halibut-crisis", "open-access",
    "three-ages", "pulsed-recruitment", "pre-recruit",
)  # fmt: skip


def timed(name: str, policy: str, replicates: int = 1000) -> tuple[float, float]:
    began = time.perf_counter()
    score = fishenv.compare(name, policy, replicates=replicates, regret=False).leaderboard.score[0]
    return score, time.perf_counter() - began


if __name__ == "__main__":
    print("| Scenario | Seconds | Over `hockey-stick`'s | Score at twice the resolution |")
    print("|---|---|---|---|")
    for name in SCENARIOS:
        usual, finer = (timed(name, f"oracle:resolution={n}", 100)[0] for n in (1, 2))
        seconds, rule = timed(name, "oracle")[1], timed(name, "hockey-stick")[1]
        change = (finer - usual) / abs(usual)
        print(f"| `{name}` | {seconds:.2f} | {seconds / rule:.0f} | {change:+z.3%} |", flush=True)
