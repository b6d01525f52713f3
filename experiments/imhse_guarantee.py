"""Look for a true stock outside IMHSE's bounds, on random fisheries whose noise is bounded.

    python experiments/imhse_guarantee.py [FISHERIES]

Noise is clipped at 1 to 2 standard deviations, so many errors sit exactly on their stated bounds.
Each fishery has 4 replicates of 8 steps, under random actions with closures, gaps and lags.
In half of them the parameters are uncertain, as ranges or as draws. Some have bounded creep.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np

import fishenv
from fishenv.models.recruitment import KINDS
from fishenv.simulation.draws import draw_model
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

CONTINUOUS = ("schaefer", "fox", "pella-tomlinson", "fishermen-stock", "pre-recruit")
OTHERS = ("discrete", "general-recruitment")
FAMILIES = (*KINDS, *CONTINUOUS, *OTHERS)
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
    if kind == "discrete":
        model = continuous_model(str(rng.choice(CONTINUOUS[:3])), rng)
        return model | {"time": "discrete", "r": draw(0.2, 2)}
    if kind == "general-recruitment":
        model = structured_model(str(rng.choice(KINDS)), rng)
        return {key: model[key] for key in ("mortality", "q", "weight", "recruitment")} | {
            "kind": kind,
            "aging": draw(0.5, 1.5),
            "maturity": model["fecundity"],
            "seasonality": draw(0, 1) * (rng.random() < 0.7),
            "peak": draw(0, 1),
        }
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


def in_doubt(table: dict[str, Any], draws: dict[str, Any], rng: np.random.Generator) -> Any:
    """A model's table, with some of its numbers as ranges, or as new columns of `draws`. Three rows
    make a truth likely to be at a corner."""

    def spread(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return in_doubt(value, draws, rng)
        if isinstance(value, np.ndarray):
            return [spread(key, item) for item in value.tolist()]
        if isinstance(value, str | bool | np.bool_) or not value or rng.random() < 0.5:
            return value
        ends = value * (1 + rng.uniform(0, 0.25) * np.array([-1, 1]))
        shares = key in ("season", "transition", "seasonality", "peak", "maturity")
        low, high = np.sort(ends.clip(max=1 if shares and value <= 1 else np.inf))
        if rng.random() < 0.5:
            return {"uniform": [low, high]}
        draws[name := f"column {len(draws)}"] = rng.uniform(low, high, 3).tolist()
        return {"draws": name}

    return {key: spread(key, value) for key, value in table.items()}


def random_fishery(family: str, rng: np.random.Generator) -> fishenv.Scenario:
    structured, uncertain = family in KINDS, rng.random() < 0.5
    while True:
        try:
            model = (structured_model if structured else continuous_model)(family, rng)
            virgin = fishenv.load_scenario({"model": model}).median_model().equilibrium(np.zeros(1))
            draws: dict[str, Any] = {}
            model = in_doubt(model, draws, rng) if uncertain else model
            draw_model(
                fishenv.load_scenario({"model": model, "draws": draws}),
                replicate_keys(0, range(500)),
            )
            break
        except fishenv.FishenvError:  # a stock that cannot sustain itself
            continue

    def sometimes(most: float, chance: float = 0.6) -> float:
        return rng.uniform(0, most) * (rng.random() < chance)

    step = 1.0 if structured or family == "discrete" else rng.choice([1, 0.25])
    # A start must be inside the invariant box, which may be under the median's unfished stock.
    top = (
        0.1
        if uncertain and (structured or len(virgin) > 1 or family in OTHERS[1:])
        else 0.7
        if uncertain
        else 1
    )
    stock = [{"uniform": [0.02 * x, top * x]} for x in virgin[:, 0]]
    creep = sometimes(0.05, 0.3)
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
            "draws": draws,
            "start": {"stock": stock if len(stock) > 1 else stock[0], "effort": rng.uniform(0, 2)},
            "management": {
                "action": str(rng.choice(["effort-rate", "effort", "quota"])),
                "step": step,
                "max_effort": 3,
                "max_effort_rate": 1.5,
            },
            "reports": reports,
            "noise": noise
            | {"bound": rng.uniform(1, 2), "effort_creep": creep * rng.choice([-1, 1])},
            "estimators": {
                "imhse": {
                    "creep": creep,
                    "cells": rng.choice([1, 4, 16]),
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
        if found.stock_ratio is not None:
            status = truth[:, -1] / simulator.model.reference_points.stock_msy
            inside &= (found.stock_ratio.lower <= status) & (status <= found.stock_ratio.upper)
            for name, (least, _, most) in found.parameters.items():
                key, _, entry = name.rstrip("]").partition("[")
                true = simulator.model.values[key][int(entry) if entry else ...]
                inside &= (least <= true) & (true <= most)
            counts.update(uncertain=REPLICATES, narrowed=int((found.remaining < 0.999).sum()))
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
    columns = ("windows", "uncertain", "narrowed", "outside", "ok", "budget", "inconsistent")
    print(f"{'':<20}", *(f"{column:>12}" for column in columns))
    for family, counts in totals.items():
        print(f"{family:<20}", *(f"{counts[column]:>12,}" for column in columns))
