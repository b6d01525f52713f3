"""Every trained seed beside the tuned rules and the oracle, on luck that none was chosen on; how
both do on scenarios that they were not made for; and a plot of what each agent learned.

    python experiments/agents_vs_rules.py PLOT.png
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from train_library import OTHER_SEEDS, SCENARIOS

import fishenv
from fishenv.evaluation.run import run
from fishenv.policies import RULES
from fishenv.policies.files import shipped
from fishenv.report.plots import BLUE, RED
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import brief

SEED, REPLICATES = 2024, 1000
UNTUNED = ("adaptive", "invariant-domain")
HALIBUTS = ("halibut", "effort-creep", "hyperstable", "regime-shift", "misreported",
            "tipping-point", "wrong-model")  # fmt: skip


def judge(name: str) -> str:
    """Print the scenario's row, and return its best rule."""
    rules = [entry for entry in shipped() if entry.startswith(f"{name}/tuned-")]
    briefing = brief(fishenv.load_scenario(name))[0]
    rules += [rule for rule in UNTUNED if RULES[rule].suits(briefing)]
    agent, others = f"{name}/ppo", sorted(map(str, (OTHER_SEEDS / name).glob("*.toml")))
    results = fishenv.compare(name, [*rules, agent, *others], replicates=REPLICATES, seed=SEED)
    board = results.leaderboard.set_index("policy")
    rule = board.relative_score[rules].idxmax()
    gains = [
        np.array(results.difference(one, rule, metric="relative_score"))
        / abs(board.relative_score[rule])
        for one in (agent, *others)
    ]
    optimum = abs(results.manifest["scenarios"][0]["optimum"]["score"])
    mean, low, high = gains[0]
    interval = "no noise" if high - low < 1e-9 else f"{low:+.1%} to {high:+.1%}"
    print(
        f"| `{name}` | `{rule.rpartition('/')[2]}` | {mean:+.1%} ({interval}) "
        f"| {', '.join(f'{gain[0]:+.1%}' for gain in gains[1:])} "
        f"| {board.regret[agent] / optimum:.1%} "
        f"| {board.risk3[agent]:.0%}, {board.risk3[rule]:.0%} |",
        flush=True,
    )
    return rule


def transfer(rules: dict[str, str]) -> None:
    policies = [one for name in HALIBUTS for one in (f"{name}/ppo", rules[name])]
    policies = [*dict.fromkeys([*policies, "generalist"])]
    board = fishenv.compare(list(HALIBUTS), policies, replicates=500, seed=SEED).leaderboard
    share = (board.score / (board.score + board.regret)).set_axis([board.policy, board.scenario])
    print(f"\n| Made for | {' | '.join(HALIBUTS)} |\n|{'---|' * (len(HALIBUTS) + 1)}")
    for home in HALIBUTS:
        cells = (
            f"{100 * share[f'{home}/ppo', away]:.0f} / {100 * share[rules[home], away]:.0f}"
            for away in HALIBUTS
        )
        print(f"| {home} | {' | '.join(cells)} |")
    cells = (f"{100 * share['generalist', away]:.0f}" for away in HALIBUTS)
    print(f"| `generalist` | {' | '.join(cells)} |")


def draw(axes: Axes, name: str, rule: str) -> None:
    """Each year's effort against the true stock at its start: the median of each twelfth."""
    simulator, keys = (
        simulator_for(fishenv.load_scenario(name), 200),
        replicate_keys(SEED, np.arange(200)),
    )
    for label, source, colour in (
        ("oracle", "oracle", "#555555"),
        ("best rule", rule, BLUE),
        ("agent", f"{name}/ppo", RED),
    ):
        found = run(simulator, fishenv.make_policy(source), keys, keep_paths=True).paths
        stock = found["stock_ratio"][:-1].ravel()
        effort = found["effort"].ravel() / simulator.briefing.effort_msy
        bins = np.array_split(stock.argsort(kind="stable"), 12)
        medians = ([np.median(values[part]) for part in bins] for values in (stock, effort))
        axes.plot(*medians, ".-", color=colour, label=label, lw=1.2)
    axes.set_title(name, fontsize=10)
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    print(
        "| Scenario | Best rule | Agent's gain (95% interval) | Other seeds "
        "| Agent's regret | Risk 3: agent, rule |"
    )
    print("|---|---|---|---|---|---|")
    best = {name: judge(name) for name in SCENARIOS}
    transfer(best)
    figure = Figure(figsize=(10, 8), layout="constrained")
    for axes, name in zip(figure.subplots(4, 4).flat, SCENARIOS, strict=True):
        draw(axes, name, best[name])
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.supxlabel("True stock / MSY level")
    figure.supylabel("Effort / assumed MSY effort")
    figure.savefig(Path(sys.argv[1]), dpi=90)
