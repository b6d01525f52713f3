"""The estimators on error, coverage, width and cost, and the time of IMHSE in a comparison.

    python experiments/estimators.py

All see the same reports, from effort that wanders around the target. Each has the scenario's stated
noise and default options. Figures are for the stock's size, from the eleventh step on.
"""

import time

import numpy as np

import fishenv
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator

SCENARIOS = ("halibut", "yellowfin", "three-ages", "horse-mackerel", "pulsed-recruitment")
METHODS = ("imhse", "bayes", "ekf", "luenberger", "newton", "cpue")
SLOW, SLOW_SCENARIOS, SLOW_REPLICATES = "imhse-least-squares", ("halibut", "three-ages"), 10
REPLICATES, STEPS, SETTLING = 200, 40, 10


def measure(scenario: str, method: str, n: int) -> str:
    simulator = Simulator(fishenv.load_scenario(scenario), n)
    simulator.reset(replicate_keys(0, np.arange(n)))
    rules, estimator = simulator.briefing, fishenv.make_estimator(method)
    estimator.reset(rules, n)
    rng, rows, seconds = np.random.default_rng(0), [], 0.0
    for step in range(STEPS):
        obs, truth = simulator.observe(), simulator.model.size(simulator.stock)
        start = time.perf_counter()
        found = estimator.update(obs)
        if step >= SETTLING:
            seconds += time.perf_counter() - start
            size = rules.model.size(np.atleast_2d(found.stock.T))
            bounds = [
                np.nan * size if b is None else b for b in (found.size_lower, found.size_upper)
            ]
            rows.append([size / truth, bounds[0] / truth, bounds[1] / truth])
        wanted = rules.target.effort * rng.uniform(0.5, 1.5, REPLICATES)[:n]
        simulator.step(wanted - obs.licensed_effort)
    size, lower, upper = np.transpose(rows, (1, 0, 2))
    coverage = f"{np.mean((lower <= 1) & (upper >= 1)):.1%} | {np.median(upper - lower):.2%}"
    error = f"{np.median(abs(size - 1)):.2%}"
    cost = f"{1e6 * seconds / size.size:,.1f}"
    coverage = " | " if np.isnan(lower).all() else coverage
    return f"| {scenario} | {method} | {error} | {coverage} | {cost} |"


def comparison_seconds(scenario: str, policy: str) -> float:
    fishenv.compare(scenario, policy, replicates=2, regret=False)  # compiles
    start = time.perf_counter()
    fishenv.compare(scenario, policy, replicates=1000, regret=False)
    return time.perf_counter() - start


if __name__ == "__main__":
    print("| Scenario | Estimator | Median error | Coverage | Median width | µs an update |")
    print("|---|---|---|---|---|---|")
    for name in SCENARIOS:
        for estimator_name in METHODS:
            print(measure(name, estimator_name, REPLICATES), flush=True)
        if name in SLOW_SCENARIOS:
            print(measure(name, SLOW, SLOW_REPLICATES), flush=True)
    print("\n| 1,000 replicates | Seconds with IMHSE | With CPUE |\n|---|---|---|")
    for name in ("halibut", "three-ages", "horse-mackerel", "pulsed-recruitment"):
        times = (
            comparison_seconds(name, f"precautionary:estimator={e}") for e in ("imhse", "cpue")
        )
        print(f"| {name} |", " | ".join(f"{seconds:.2f}" for seconds in times), "|", flush=True)
