"""Tunes every rule that suits each built-in scenario, and writes the library in policies/.

    python experiments/tune_library.py [SCENARIO...]

Each scenario keeps its best constant effort and its two best feedback rules, chosen on replicates
that the search never saw. A feedback rule is kept only if tuning improved it.
"""

import sys
from pathlib import Path

import fishenv
from fishenv.analysis.foresight import same_future
from fishenv.policies import RULES
from fishenv.scenarios import builtin_names
from fishenv.simulation.simulator import brief

LIBRARY = Path(__file__).parent.parent / "policies"
KEPT = 2


def candidates(name: str) -> list[str]:
    briefing = brief(fishenv.load_scenario(name))[0]
    rules = [n for n, rule in RULES.items() if rule.suits(briefing) and rule.spans(briefing)]
    if briefing.model.classes > 1 or briefing.step < 1:  # IMHSE is too slow there to run 150 times
        rules.remove("precautionary")
    if briefing.noise != type(briefing.noise)() and briefing.model.classes <= 7:
        rules += ["hockey-stick:estimator=ekf"]
    if briefing.action == "quota":
        return rules
    return [f"{rule}:sets=effort" if rule.startswith("index-") else rule for rule in rules]


def tune_scenario(name: str) -> None:
    scenario = fishenv.load_scenario(name)
    alike = same_future(scenario) and scenario.noise == type(scenario.noise)()
    replicates = 2 if alike else 500 if scenario.management.step == 1 else 100
    best: dict[str, fishenv.Tuned] = {}
    for candidate in candidates(name):
        tuned = fishenv.tune(name, candidate, replicates=replicates)
        print(
            f"{name:22}{candidate:28}{tuned.untuned_score or 0:12.5g}{tuned.score:12.5g}",
            flush=True,
        )
        if tuned.rule not in best or tuned.score > best[tuned.rule].score:
            best[tuned.rule] = tuned
    constant = best.pop("constant-effort")
    improved = [tuned for tuned in best.values() if tuned.options]
    for old in (LIBRARY / name).glob("tuned-*.toml"):
        old.unlink()
    for tuned in [constant, *sorted(improved, key=lambda tuned: -tuned.score)[:KEPT]]:
        tuned.save(LIBRARY / name / f"tuned-{tuned.rule}.toml")


if __name__ == "__main__":
    for scenario in sys.argv[1:] or builtin_names():
        tune_scenario(scenario)
