"""Starts drawn evenly over each kernel, and the share of them that ever leave the bounds.

python experiments/viability_guarantee.py
"""

import time
from typing import Any

import numpy as np

import fishenv

CASES = ("open-access-0", "open-access", "open-access-1", "open-access-1.2", "open-access-4")


def _around(stock: list[float]) -> dict[str, Any]:
    ranges = [{"uniform": [0.8 * x, 1.5 * x]} for x in stock]
    return {"start": {"stock": ranges, "effort": {"uniform": [0, 1]}}, "assumed": {"stock": ranges}}


# These have no kernel. Their starts are safe: the shield sees a fallback from every one.
WITH_CLASSES: dict[str, dict[str, Any]] = {
    "pre-recruit": _around([20.0, 15.0, 10.0, 6.0, 4.0])
    | {
        "extends": "pre-recruit",
        "management": {"years": 15},
        "noise": {"process_sd": 0.05, "catch_cv": 0.1, "bound": 2.0},
        "objective": {"kind": "viability", "min_stock": 7.5},
    },
    "horse-mackerel": _around([7700.0, 2000.0, 900.0, 400.0, 150.0, 100.0, 50.0])
    | {
        "extends": "horse-mackerel",
        "management": {"years": 30},
        "objective": {"kind": "viability", "min_stock": 700.0},
    },
}


class Reckless:
    """Random actions. A third of the replicates hold each one for years, which is harder on a
    shield than a new one every step."""

    def reset(self, briefing: fishenv.Briefing, n: int) -> None:
        self.random, self.range = np.random.default_rng(0), briefing.action_range
        self.action = self.random.uniform(*self.range, n)
        self.change = self.random.choice([1.0, 0.2, 0.01], n)

    def act(self, obs: fishenv.Observation) -> np.ndarray:
        n = len(self.action)
        fresh = self.random.uniform(*self.range, n)
        self.action = np.where(self.random.random(n) < self.change, fresh, self.action)
        return self.action


def from_the_kernel(scenario: dict[str, Any], starts: int, robust: bool = False) -> dict[str, Any]:
    """`scenario`, starting anywhere in its kernel."""
    stock, effort = np.random.default_rng(1).uniform(0, 1, (2, 60 * starts))
    inside = fishenv.analyze(scenario).in_kernel(stock, effort, robust=robust)
    return scenario | {
        "start": {"stock": {"draws": "stock"}, "effort": {"draws": "effort"}},
        "draws": {"stock": stock[inside], "effort": effort[inside]},
    }


def leaving(scenario: dict[str, Any], starts: int) -> tuple[dict[str, float], dict[str, float]]:
    """By policy: the share of starts that leave the bounds, and the mean catch."""
    policies: dict[str, Any] = {
        "invariant-domain": "invariant-domain",
        "shielded": fishenv.make_policy("shield", policy=Reckless),
        "random": Reckless,
    }
    results = fishenv.compare(scenario, policies, replicates=starts, regret=False)
    assert results.failures == []
    left = results.replicates["score"] < 1 - 1e-9
    shares = left.groupby(results.replicates["policy"], sort=False).mean().to_dict()
    return shares, {row["policy"]: row["mean_catch"] for row in results.manifest["leaderboard"]}


if __name__ == "__main__":
    for name in (*CASES, "open-access-noisy"):
        noisy, began = name not in CASES, time.perf_counter()
        found = fishenv.analyze(name).viability or {}
        took = time.perf_counter() - began
        shares = {key: round(value, 3) for key, value in found.items() if key.endswith("share")}
        print(name, shares, f"analysis {took:.2f} s")
        print("   ", leaving(from_the_kernel({"extends": name}, 10_000, noisy), 10_000)[0])
    for name, scenario in WITH_CLASSES.items():
        print(name, *leaving(scenario, 10_000), flush=True)
