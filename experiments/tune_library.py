"""Tunes every rule that suits each built-in scenario, and writes the library in policies/.

    python experiments/tune_library.py [SCENARIO...]

Each scenario keeps its best constant effort and its two best feedback rules, chosen on replicates
that the search never saw. A rule that is already in the library stays, since programs name it.
"""

import sys
from pathlib import Path

import fishenv
from fishenv.policies import RULES
from fishenv.scenarios import builtin_names
from fishenv.simulation.simulator import brief

LIBRARY = Path(__file__).parent.parent / "policies"
KEPT = 2
BASELINES = ("constant-effort", "constant-control", "status-quo")


def candidates(name: str) -> list[str]:
    briefing = brief(fishenv.load_scenario(name))[0]
    rules = [n for n, rule in RULES.items() if rule.suits(briefing) and rule.spans(briefing)]
    if briefing.fleets:
        return rules
    if briefing.model.classes > 1 or briefing.step < 1:  # IMHSE is too slow there to run 150 times
        rules = [rule for rule in rules if rule != "precautionary"]
    if briefing.noise != type(briefing.noise)() and briefing.model.classes <= 7:
        rules += ["hockey-stick:estimator=ekf"]
    if briefing.action == "quota":
        return rules
    return [f"{rule}:sets=effort" if rule.startswith("index-") else rule for rule in rules]


def tune_scenario(name: str) -> None:
    scenario = fishenv.load_scenario(name)
    alike = scenario.has_one_future() and scenario.noise == type(scenario.noise)()
    slow = scenario.management.step < 1 or not scenario.median_model().shocked
    replicates = 2 if alike else 100 if slow and not scenario.median_model().discrete else 500
    best: dict[str, fishenv.Tuned] = {}
    for candidate in candidates(name):
        tuned = fishenv.tune(name, candidate, replicates=replicates)
        print(
            f"{name:22}{candidate:28}{tuned.untuned_score or 0:12.5g}{tuned.score:12.5g}",
            flush=True,
        )
        if tuned.rule not in best or tuned.relative_score > best[tuned.rule].relative_score:
            best[tuned.rule] = tuned
    constant = best.pop(next(rule for rule in BASELINES if rule in best))
    ranked, folder = sorted(best.values(), key=lambda tuned: -tuned.relative_score), LIBRARY / name
    shipped = [tuned for tuned in ranked[KEPT:] if (folder / f"tuned-{tuned.rule}.toml").exists()]
    for tuned in [constant, *ranked[:KEPT], *shipped]:
        (folder / f"tuned-{tuned.rule}.toml").unlink(missing_ok=True)
        tuned.save(folder / f"tuned-{tuned.rule}.toml")


if __name__ == "__main__":
    for scenario in sys.argv[1:] or builtin_names():
        tune_scenario(scenario)
