"""Runs every baseline of the benchmark, prints the manual's tables, and ships the best policies.

    python experiments/baselines.py FOLDER

It takes about an hour on two cores, and reuses whatever FOLDER already holds. Each family's library
gets its best constant effort, its best tuned rule, `adaptive` and a PPO agent. Of each method's
three seeds, the one that is shipped is chosen on replicates that are used for nothing else.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
from train_library import CHOOSING_SEED

import fishenv
from fishenv._suite import TASKS, Task
from fishenv.benchmarking.result import FAMILIES, FILE
from fishenv.policies.files import LIBRARY, load_rule

TESTING_SEED, REPLICATES = 2026, 500
AGENTS = ("ppo", "recurrent-ppo")
BASELINE = {"invasion": "constant-control", "mixed": "status-quo"}


def best_seed(folder: Path, task: Task, method: str) -> Path | None:
    if not (paths := sorted(map(str, (folder / task.name).glob(f"{method}-?.toml")))):
        return None
    found = fishenv.compare(
        task.scenarios[0], paths, replicates=300, seed=CHOOSING_SEED, regret=False
    )
    return Path(found.leaderboard.policy[0])


def ship(task: Task, best: dict[str, Path]) -> None:
    name = task.scenarios[0]
    (library := LIBRARY / name).mkdir(exist_ok=True)
    for old in library.iterdir():
        old.unlink()
    constant = BASELINE.get(task.name, "constant-effort")
    fishenv.tune(name, constant, replicates=300, evaluations=30).save(
        library / f"tuned-{constant}.toml"
    )
    for method in best.keys() - AGENTS:
        shutil.copy(best[method], library / f"tuned-{load_rule(best[method]).rule}.toml")
    for suffix in (".toml", ".npz"):
        shutil.copy(best["ppo"].with_suffix(suffix), library / f"ppo{suffix}")


def paired(task: Task, best: dict[str, Path]) -> str:
    """The better agent against the best rule, each picked on the very replicates that score it."""
    rules = [*best.keys() - AGENTS, *(["adaptive", "mpc"] if "tuned-adaptive" in best else [])]
    policies = {name: best.get(name, name) for name in (*rules, *AGENTS)}
    found = fishenv.compare(
        task.scenarios[0], policies, replicates=REPLICATES, seed=TESTING_SEED, regret=False
    )
    board = found.leaderboard.set_index("policy")
    rule, scores = board.relative_score[rules].idxmax(), board.relative_score
    gains = [
        "{:+.1%} ({:+.1%} to {:+.1%})".format(
            *np.array(found.difference(agent, rule, metric="relative_score")) / scores[rule]
        )
        for agent in AGENTS
    ]
    named = f"tuned-{load_rule(best[rule]).rule}" if rule in best else rule
    risks = f"{board.risk3['ppo']:.0%}, {board.risk3[rule]:.0%}"
    return f"| `{task.name}` | `{named}` | {' | '.join(gains)} | {risks} |"


def tables(found: fishenv.Benchmark) -> None:
    tasks = found.settings["tasks"]
    for family in FAMILIES:
        runs = found.runs[found.runs.family == family].drop_duplicates(["task", "seed"])
        gaps = 1 - runs.groupby("task").constant.mean() / runs.groupby("task").oracle.mean()
        print(f"\n| {family} | {' | '.join(tasks)} |\n|{'---|' * (len(tasks) + 1)}")
        print(
            "| The constant is under the oracle by | "
            f"{' | '.join(f'{gaps[t]:.0%}' for t in tasks)} |"
        )
        for method in found.runs.method.unique():
            cells = (
                "" if scores.isna().all() else " ".join(f"{100 * one:.0f}" for one in scores)
                for _, scores in found.table(method, family).items()
            )
            print(f"| `{method}` | {' | '.join(cells)} |")
    print(found.summary.round(3).to_string())


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    if not (folder / FILE).exists():
        fishenv.benchmark(out=folder, workers=2, progress=print)
    tables(fishenv.Benchmark.load(folder))
    for task in TASKS:
        seeds = {m: best_seed(folder, task, m) for m in ("tuned-rule", "tuned-adaptive", *AGENTS)}
        chosen = {method: path for method, path in seeds.items() if path}
        ship(task, chosen)
        print(paired(task, chosen), flush=True)
