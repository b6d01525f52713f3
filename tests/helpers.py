from pathlib import Path

import numpy as np
import pytest

import fishenv
from fishenv.envs import FAMILIES
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import replicate_keys

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
CASES = ROOT / "tests" / "cases"
IDS = [f"fishenv/{name}" for name in FAMILIES]  # of the environments, but for the benchmark's

EVERY_NOISE = {
    "process_sd": 0.1,
    "process_rho": 0.4,
    "catchability_cv": 0.1,
    "implementation_cv": 0.1,
    "implementation_bias": 0.05,
    "catch_cv": 0.2,
    "catch_bias": -0.1,
    "effort_cv": 0.1,
    "effort_bias": 0.1,
    "hyperstability": 0.3,
    "effort_creep": 0.01,
    "lag": 1,
    "missing": 0.2,
}
EVERY_AGE_REPORT = {
    "reports": {"catch_at_age": True, "mean_weight": True},
    "noise": EVERY_NOISE
    | {"catch_at_age_cv": 0.1, "mean_weight_cv": 0.1, "pulse_chance": 0.2, "pulse_size": 3},
}


def slow(*values, **options):
    """One case of a parametrized test, which only `make test-all` runs."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def scenario_cases(names):
    """Built-in scenarios as a test's cases. One of each family of models is not `slow`."""
    usual = (
        "halibut", "yellowfin", "open-access", "pre-recruit", "seasonal-recruitment", "three-ages",
        "invasion-early", "mixed-fishery",
    )  # fmt: skip
    return [name if name in usual else slow(name) for name in names]


def every_noise(name):
    several = name.startswith(("invasion", "mixed"))
    return EVERY_NOISE | {"hyperstability": 0.0} if several else EVERY_NOISE


def steady(**tables):
    """r = k = q = 1, at rest at MSY, with `tables` laid over it."""
    base = {
        "model": {"kind": "schaefer", "r": 1, "k": 1, "q": 1},
        "start": {"stock": 0.5, "effort": 0.5},
        "management": {"years": 20, "max_effort": 2, "max_effort_rate": 0.5},
    }
    for name, table in tables.items():
        base[name] = base[name] | table if name in base else table
    return fishenv.load_scenario(base)


def started(scenario, n=1, seed=0):
    simulator = simulator_for(fishenv.load_scenario(scenario), n)
    simulator.reset(replicate_keys(seed, np.arange(n)))
    return simulator


def step(simulator, action=0.0):
    return simulator.step(np.full(simulator.n, float(action))).copy()


def row(scenario, policy, replicates=1):
    results = fishenv.compare(scenario, policy, replicates=replicates, regret=False)
    assert results.failures == []
    return results.leaderboard.iloc[0]
