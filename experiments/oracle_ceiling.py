"""Whether any rule beats the oracle, over models, actions and objectives.

    python experiments/oracle_ceiling.py [MODEL...]

Each case runs every rule that suits it, and constant efforts and catches at many levels. It prints
the cases in which the best of them is ahead of the oracle.
"""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import fishenv
from fishenv.policies import RULES
from fishenv.simulation.simulator import brief

MODELS: dict[str, dict[str, Any]] = {
    "schaefer": {"extends": "halibut"},
    "crisis": {"extends": "halibut-crisis"},
    "drawn": {"extends": "yellowfin"},
    "discrete": {"extends": "halibut", "model": {"kind": "fox", "time": "discrete"}},
    "depensatory": {"extends": "tipping-point"},
    "fleet": {"extends": "open-access"},
    "ages": {"extends": "horse-mackerel"},
    "three-ages": {"extends": "three-ages"},
    "stages": {"extends": "pre-recruit"},
}
ACTIONS = ("effort-rate", "effort", "quota")
OBJECTIVES = ("yield", "profit", "regulation", "viability")
Case = tuple[str, str, str]


def scenario_of(case: Case) -> fishenv.Scenario:
    """The objectives are stated in the stock's own MSY and MSY effort."""
    base = fishenv.load_scenario(MODELS[case[0]])
    rules = brief(base)[0]
    effort = min(rules.effort_msy, rules.max_effort / 2)
    catch = rules.model.sustained_catch(np.array([effort])).item()
    objective: Any = {
        "yield": {"discount": 0.95},
        "profit": {"price": 1.0, "cost": 0.3 * catch / effort, "discount": 0.95},
        "regulation": {"effort": effort, "catch_weight": 0.25 * (effort / catch) ** 2},
        "viability": {"catch": [0.7 * catch, 1.5 * catch], "effort": [0.2 * effort, 1.8 * effort]},
    }[case[2]]
    tables: dict[str, Any] = base.to_dict() | {
        "objective": objective | {"kind": case[2]},
        "policies": {},
    }
    tables["management"] |= {"action": case[1], "years": 25 if rules.step >= 1 else 8}
    return fishenv.load_scenario(tables | {"name": " ".join(case)})


def rivals(scenario: fishenv.Scenario) -> Iterator[str]:
    rules = brief(scenario)[0]
    slow = ("precautionary", "invariant-domain")
    yield from (name for name, rule in RULES.items() if rule.suits(rules) and name not in slow)
    yield "lq:estimator=true-state"
    for share in (0.5, 0.8, 1.0, 1.3):
        effort = min(share * rules.target.effort, rules.max_effort)
        yield f"constant-effort:estimator=true-state,effort={effort:.6g}"
        yield f"hockey-stick:estimator=true-state,effort={effort:.6g}"
    least = (getattr(scenario.objective, "catch", None) or [0.7 * rules.target.catch])[0]
    for share in (1.005, 1.05, 1.2, 1.4):
        yield f"constant-catch:estimator=true-state,catch={share * least:.6g}"


def closest(case: Case, replicates: int) -> tuple[Any, float]:
    """The leaderboard's row with the least regret, and the oracle's score."""
    scenario = scenario_of(case)
    count = 1 if scenario.has_one_future() else replicates
    board = fishenv.compare(scenario, [*rivals(scenario), "oracle"], replicates=count).leaderboard
    oracle = board["policy"] == "oracle"
    return board[~oracle].sort_values("regret").iloc[0], board[oracle]["score"].item()


if __name__ == "__main__":
    cases = list(itertools.product(sys.argv[1:] or MODELS, ACTIONS, OBJECTIVES))
    beaten = 0
    for one in cases:
        row, score = closest(one, 200)
        if row.regret < -1e-6 * abs(score):
            beaten += 1
            sure = row.regret_high is None or row.regret_high < 0
            print(
                f"{row.scenario}: oracle {score:.5g}, {row.policy} {row.score:.5g}"
                f"{'' if sure else ', within sampling error'}",
                flush=True,
            )
    print(f"The oracle is beaten in {beaten} of {len(cases)} cases.")
