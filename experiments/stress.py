"""The library's tuned rules beside the oracle, on replicates that tuning never saw.

python experiments/stress.py
"""

import fishenv
from fishenv.policies.files import shipped

STRESS = (
    "effort-creep", "hyperstable", "regime-shift", "misreported", "tipping-point", "wrong-model",
    "unknown-stock",
)  # fmt: skip

if __name__ == "__main__":
    print(
        "| Scenario | Oracle | Best constant effort | Best feedback rule | Constant's shortfall |"
    )
    print("|---|---|---|---|---|")
    for name in ("halibut", "yellowfin", *STRESS):
        tuned = [entry for entry in shipped() if entry.startswith(f"{name}/tuned-")]
        tuned.remove(f"{name}/tuned-adaptive")  # experiments/learning.py scores it
        board = fishenv.compare(name, [*tuned, "oracle"], replicates=4000).leaderboard
        scores = board.set_index(board.policy.str.removeprefix(f"{name}/tuned-")).score
        best, constant = scores.pop("oracle"), scores.pop("constant-effort")
        print(
            f"| `{name}` | {best:,.{0 if best > 100 else 3}f} | {constant / best:.1%} "
            f"| {scores.max() / best:.1%}, `{scores.idxmax()}` "
            f"| {1 - constant / scores.max():.1%} |"
        )
