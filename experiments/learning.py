"""What it gains to reassess the stock, and what it costs.

    python experiments/learning.py [coverage] [bank] [best] [speed]

coverage: how often the 90% intervals of `bayes` hold the truth under `adaptive`.
bank: `adaptive` on `unknown-stock`, beside `ppo` and a bank of 400 Kalman filters.
best: `adaptive` and `mpc` beside the best other policy that sees only catch.
speed: the time of a replicate's year, beside `hockey-stick`.
"""

import sys
import time
from typing import Any

import numpy as np
from filter_bank import FilterBank

import fishenv
from fishenv.policies.base import next_action, start
from fishenv.policies.files import shipped
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

SEED = 2027  # no default and no tuning was chosen on it


def coverages(scenario: Any, policy: str = "adaptive", n: int = 400) -> np.ndarray:
    """Of the stock, its status and its MSY, over all the years."""
    simulator, held = Simulator(fishenv.load_scenario(scenario), n), []
    rule: Any = fishenv.make_policy(policy)
    simulator.reset(replicate_keys(SEED, np.arange(n)))
    start(rule, simulator)
    for _ in range(simulator.steps):
        action, points = next_action(rule, simulator), simulator.model.reference_points
        found, size = rule.estimate, simulator.model.size(simulator.stock)
        pairs = [
            ((found.size_lower, found.size_upper), size),
            (found.stock_ratio, size / points.stock_msy),
            (found.reference_points["msy"], points.msy),
        ]
        held.append([np.mean((ends[0] <= true) & (true <= ends[-1])) for ends, true in pairs])
        simulator.step(action)
    return np.mean(held, axis=0)


def coverage() -> None:
    quotas = {"extends": "yellowfin", "management": {"action": "quota"}, "noise": {"lag": 1.0}}
    others = ("horse-mackerel", "seasonal-recruitment", "pulsed-recruitment", "effort-creep")
    for scenario in ("unknown-stock", "yellowfin", quotas, *others):
        print(scenario, coverages(scenario, n=1000 if scenario not in others else 300).round(3))


def shares(scenario: Any, policies: Any, replicates: int) -> Any:
    board = fishenv.compare(scenario, policies, replicates=replicates, seed=SEED).leaderboard
    # The oracle may run on fewer replicates, and then sets only the scale.
    board["share"] = 100 * board.score / (board.score + board.regret).mean()
    return board.set_index("policy")


def bank() -> None:
    """The bank's two constants were chosen on other replicates."""
    blind = {"adaptive": "adaptive", "mpc": "mpc", "ppo": "ppo", "bank": FilterBank(0.9, 3)}
    told = {"adaptive": "adaptive", "bank": FilterBank(0.9, 3, told=True)}
    known = {"extends": "unknown-stock", "assumed": {"stock": {"uniform": [5.27, 5.28]}}}
    for scenario, policies in (("unknown-stock", blind), (known, told)):
        print(shares(scenario, policies, 1000)[["share", "risk3"]].round(3), flush=True)


def best() -> None:
    print("| Scenario | Best other | Its share | `adaptive` | Tuned | `mpc` |\n|" + "---|" * 6)
    for entry in (entry for entry in shipped() if entry.endswith("/tuned-adaptive")):
        name = entry.partition("/")[0]
        if name.endswith("-family"):  # the benchmark has those
            continue
        own = ["adaptive", "tuned-adaptive", "mpc"]
        others = [e.partition("/")[2] for e in shipped() if e.startswith(f"{name}/") and e != entry]
        slow = name in ("pulsed-recruitment", "seasonal-recruitment", "quota-trap")
        share = shares(name, [*own, *others], 100 if slow else 400).share
        rival = share[others].idxmax()
        cells = " | ".join(f"{share[policy]:.1f}" for policy in (rival, *own))
        print(f"| `{name}` | `{rival}` | {cells} |", flush=True)


def speed() -> None:
    for name in ("halibut", "unknown-stock", "yellowfin"):
        years, times = fishenv.load_scenario(name).management.years, dict[str, list[float]]()
        for policy in ("hockey-stick", "adaptive") * 4 + ("mpc",):
            began = time.perf_counter()
            fishenv.compare(name, policy, replicates=1000, regret=False)
            times.setdefault(policy, []).append(1e3 * (time.perf_counter() - began) / years)
        print(name, {policy: f"{np.median(own):.2f} µs" for policy, own in times.items()})


if __name__ == "__main__":
    for part in (coverage, bank, best, speed):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
