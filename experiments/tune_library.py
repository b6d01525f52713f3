"""Tunes every rule that suits each built-in scenario, and writes the library in policies/.

    python experiments/tune_library.py [--adaptive] [SCENARIO...]

Each scenario keeps its best constant effort and its two best feedback rules, chosen on replicates
that the search never saw. A rule that is already in the library stays, since programs name it.
With --adaptive, only that rule is tuned, on the one-fleet yield scenarios. It is always kept.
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
    rules = [rule for rule in rules if rule not in ("adaptive", "ices-msy-35", "generalist")]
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


def tune_adaptive(name: str) -> None:
    """Like every rule here, it is tuned on the truth, so it may be told that there is creep."""
    scenario, path = fishenv.load_scenario(name), LIBRARY / name / "tuned-adaptive.toml"
    if scenario.objective.kind != "yield" or scenario.median_model().fleets:
        return
    rule = "adaptive:creep=0.05" if scenario.noise.effort_creep else "adaptive"
    slow = scenario.median_model().classes > 1 or scenario.management.step < 1
    tuned = fishenv.tune(
        name, rule, replicates=60 if slow else 300, evaluations=60 if slow else 120
    )
    print(f"{name:22}{rule:28}{tuned.untuned_score or 0:12.5g}{tuned.score:12.5g}", flush=True)
    path.unlink(missing_ok=True)
    tuned.save(path)


if __name__ == "__main__":
    own = [name for name in builtin_names() if not name.endswith("-family")]  # see baselines.py
    for scenario in [name for name in sys.argv[1:] if name != "--adaptive"] or own:
        if "--adaptive" not in sys.argv:
            tune_scenario(scenario)
        tune_adaptive(scenario)
