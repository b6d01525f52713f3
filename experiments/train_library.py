"""Trains three seeds of PPO on each scenario that ships an agent.

    python experiments/train_library.py [SCENARIO...]

The seed that scores best on replicates used for nothing else goes to policies/. The other two go to
results/agents/, so that agents_vs_rules.py can report them all.
"""

import sys
from pathlib import Path

import loky

import fishenv
from fishenv.policies.files import LIBRARY

OTHER_SEEDS = Path(__file__).parent.parent / "results" / "agents"
SEEDS = (0, 1, 2)
CHOOSING_SEED = 987_654_321
SCENARIOS = (
    "mixed-fishery", "halibut", "yellowfin", "halibut-crisis", "open-access", "pre-recruit",
    "three-ages", "pulsed-recruitment", "invasion-early", "effort-creep", "hyperstable",
    "regime-shift", "misreported", "tipping-point", "wrong-model", "unknown-stock",
)  # fmt: skip


def train_scenario(name: str) -> None:
    trained = {str(seed): fishenv.train(name, seed=seed) for seed in SEEDS}
    policies = {seed: one.policy() for seed, one in trained.items()}
    board = fishenv.compare(name, policies, seed=CHOOSING_SEED, regret=False).leaderboard
    shipped, others = LIBRARY / name, OTHER_SEEDS / name
    for old in [*shipped.glob("ppo.*"), *others.glob("seed-*")]:
        old.unlink()
    for rank, seed in enumerate(board.policy):
        trained[seed].save(others / f"seed-{seed}.toml" if rank else shipped / "ppo.toml")
    print(name, dict(zip(board.policy, board.score.round(5), strict=True)), flush=True)


if __name__ == "__main__":
    list(loky.get_reusable_executor().map(train_scenario, sys.argv[1:] or SCENARIOS))
