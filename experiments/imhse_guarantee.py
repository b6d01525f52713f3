"""Look for a true stock outside IMHSE's bounds, on random fisheries whose noise is bounded.

    python experiments/imhse_guarantee.py [FISHERIES]

Noise is clipped at 1 to 2 standard deviations, so many errors sit exactly on their stated bounds.
Each fishery has 4 replicates of 8 steps, under random actions with closures, gaps and lags.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np

import fishenv
from fishenv.models.recruitment import KINDS
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

CONTINUOUS = ("schaefer", "fox", "pella-tomlinson", "fishermen-stock", "pre-recruit")
FAMILIES = (*KINDS, *CONTINUOUS)
REPLICATES, STEPS = 4, 8


def structured_model(curve: str, rng: np.random.Generator) -> dict[str, Any]:
    n, draw = rng.integers(1, 8), rng.uniform
    b, c = 10 ** draw(-4, -1), {}
    if curve == "power":
        b = draw(0.3, 0.9)
    elif curve in ("shepherd", "saila-lorda"):
        c = {"c": draw(0.5, 2.5)}
    elif curve == "deriso-schnute":
        c = {"c": rng.choice([-1, 1]) * draw(0.1, 2)}
    last = np.arange(n) == n - 1
    model = {
        "kind": "age-structured",
        "mortality": draw(0.1, 0.8, n),
        "fecundity": draw(0.5, 6, n) * ((rng.random(n) < 0.7) | last),
        "q": draw(0.05, 1, n) * ((rng.random(n) < 0.8) | last),
        "weight": draw(0.2, 3, n),
        "season": draw(0.3, 1),
        "recruitment": {"kind": curve, "a": draw(1, 8), "b": b, **c},
    }
    if rng.random() < 0.4:
        return model | {"kind": "stage-structured", "transition": draw(0.2, 1, n) * ~last}
    return model | {"plus_group": rng.random() < 0.5}


def continuous_model(kind: str, rng: np.random.Generator) -> dict[str, Any]:
    draw = rng.uniform
    if kind == "pre-recruit":
        n = rng.integers(2, 6)
        older = np.arange(n) > 0
        return {
            "kind": kind,
            "aging": draw(0.5, 1.2),
            "epsilon": rng.choice([1, 0.01]),
            "mortality": draw(0.05, 0.5, n),
            "predation": draw(0.02, 0.4, n),
            "maturity": older * draw(0, 1, n),
            "eggs": older * draw(2, 25, n),
            "q": older * draw(0, 0.6, n),
        }
    k = 10 ** draw(-1, 4)
    model = {"kind": kind, "r": draw(0.2, 1.5), "k": k, "q": draw(0.1, 0.8)}
    model["depensation"] = k * draw(0, 0.2) * (rng.random() < 0.3)
    if kind == "pella-tomlinson":
        model["m"] = draw(0.7, 4)
    if kind == "fishermen-stock":
        model |= {"price": draw(0, 2) / k, "cost": draw(0, 0.5), "profit_weight": draw(0, 1)}
    return model


def random_fishery(family: str, rng: np.random.Generator) -> fishenv.Scenario:
    structured = family in KINDS
    while True:
        try:
            model = (structured_model if structured else continuous_model)(family, rng)
            virgin = fishenv.load_scenario({"model": model}).median_model().equilibrium(np.zeros(1))
            break
        except fishenv.FishenvError:  # a stock that cannot sustain itself
            continue

    def sometimes(most: float, chance: float = 0.6) -> float:
        return rng.uniform(0, most) * (rng.random() < chance)

    step = 1.0 if structured else rng.choice([1, 0.25])
    stock = [{"uniform": [0.02 * x, x]} for x in virgin[:, 0]]
    reports = {name: structured and rng.random() < 0.4 for name in ("catch_at_age", "mean_weight")}
    noise = {
        name: sometimes(0.08, 0.3) for name in ("catchability_cv", "implementation_cv", "effort_cv")
    }
    noise |= {f"{name}_cv": sometimes(0.2) for name, asked in reports.items() if asked}
    noise |= {"catch_cv": sometimes(0.2, 0.8), "process_sd": sometimes(0.3 if structured else 0.1)}
    noise |= {"missing": sometimes(0.4, 0.3), "lag": step * rng.choice([0, 0, 1, 2])}
    return fishenv.load_scenario(
        {
            "model": model,
            "start": {"stock": stock if len(stock) > 1 else stock[0], "effort": rng.uniform(0, 2)},
            "management": {
                "action": str(rng.choice(["effort-rate", "effort", "quota"])),
                "step": step,
                "max_effort": 3,
                "max_effort_rate": 1.5,
            },
            "reports": reports,
            "noise": noise | {"bound": rng.uniform(1, 2)},
            "estimators": {
                "imhse": {
                    "horizon": rng.integers(1, 7),
                    "budget": rng.choice([0, 3, 50, 100_000], p=[0.05, 0.05, 0.1, 0.8]),
                }
            },
        }
    )


def check(number: int) -> Counter[str]:
    """Count one fishery's windows: in all, by status, and with the truth outside the bounds."""
    rng = np.random.default_rng(number)
    simulator = Simulator(random_fishery(FAMILIES[number % len(FAMILIES)], rng), REPLICATES)
    simulator.reset(replicate_keys(number, np.arange(REPLICATES)))
    estimator, counts = fishenv.make_estimator("imhse"), Counter[str]()
    estimator.reset(simulator.briefing, REPLICATES)
    low, high = simulator.briefing.action_range
    for _ in range(STEPS):
        found: Any = estimator.update(simulator.observe())
        truth = np.column_stack([simulator.stock.T, simulator.model.size(simulator.stock)])
        inside = np.all(np.column_stack([found.lower, found.size_lower]) <= truth, axis=1)
        inside &= np.all(truth <= np.column_stack([found.upper, found.size_upper]), axis=1)
        counts.update(windows=REPLICATES, outside=int((~inside).sum()))
        counts.update(map(str, found.status))
        action = np.where(rng.random(REPLICATES) < 0.15, low, rng.uniform(low, high, REPLICATES))
        simulator.step(action / (4 if simulator.briefing.action == "quota" else 1))
    return counts


if __name__ == "__main__":
    totals = {family: Counter[str]() for family in FAMILIES}
    for number in range(int(sys.argv[1]) if sys.argv[1:] else 1100):
        totals[FAMILIES[number % len(FAMILIES)]] += check(number)
    totals["all"] = sum(totals.values(), Counter[str]())
    columns = ("windows", "outside", "ok", "budget", "inconsistent")
    print(f"{'':<16}", *(f"{column:>12}" for column in columns))
    for family, counts in totals.items():
        print(f"{family:<16}", *(f"{counts[column]:>12,}" for column in columns))
