"""The main job: every policy on every scenario, with the same luck."""

import os
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishenv._arrays import Array, Keys
from fishenv._version import __version__
from fishenv.data import DATA_SETS
from fishenv.data.source import Data
from fishenv.errors import FishenvError, whole_number
from fishenv.estimators import ESTIMATORS
from fishenv.evaluation import entrants, metrics
from fishenv.evaluation.entrants import Policies, listed
from fishenv.evaluation.results import FORMAT, Results
from fishenv.evaluation.run import run
from fishenv.policies import BUILT_IN, Policy
from fishenv.policies.agent import Agent
from fishenv.policies.base import Rule, information
from fishenv.policies.oracle import Oracle, is_quick
from fishenv.policies.registry import family_of
from fishenv.scenarios import Scenario, ScenarioSource, builtin_names, load_scenario
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.luck import replicate_keys
from fishenv.simulation.options import Configurable, check_table
from fishenv.simulation.simulator import Simulator, brief

MAX_REPLICATE_YEARS = 100_000_000  # a run's yearly records are held in memory
# An oracle that has no row of its own runs on this many replicates at most, to measure regret.
_PAIRED, _PAIRED_IF_SLOW = 1000, 20

Source: TypeAlias = ScenarioSource | pd.DataFrame | Data


def is_data(source: Source) -> bool:
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, pd.DataFrame | Data)
    if source in builtin_names():
        return False
    return source in DATA_SETS or (Path(source).suffix.lower() != ".toml" and Path(source).exists())


def scenario_of(source: Any, progress: Callable[[str], None]) -> Scenario:
    if not is_data(source):
        return load_scenario(source)
    from fishenv.assessment.dispatch import scenario_from  # slow to import

    return scenario_from(source, progress)


def _once(sources: Sequence[Any]) -> list[Any]:
    """The files of one set, as a shell's * lists them, make one scenario."""
    paths = [source.sources[0] if isinstance(source, Data) else source for source in sources]
    files = [
        i for i, path in enumerate(paths) if isinstance(path, str | os.PathLike) and is_data(path)
    ]
    if len(files) < 2:
        return list(sources)
    from fishenv.assessment.dispatch import files_of

    sets = {i: found for i in files if len(found := files_of(paths[i])) > 1}
    repeats = {i for i in sets if any(sets[i] == sets[j] for j in sets if j < i)}
    return [source for i, source in enumerate(sources) if i not in repeats]


def _describe(simulator: Simulator) -> dict[str, Any]:
    """The manifest's entry, with the limits that the scenario left open filled in."""
    scenario, briefing, objective = simulator.scenario, simulator.briefing, simulator.objective
    settings = scenario.to_dict()
    for limit in ("max_effort", "max_effort_rate", "max_quota"):
        settings["management"][limit] = getattr(briefing, limit)
    points = ("msy", "stock_msy", "effort_msy", "virgin_stock")
    return {
        "name": scenario.name,
        "settings": settings,
        "score_unit": objective.unit,
        "stock_name": scenario.median_model().size_name,
        "reference_points": {name: getattr(briefing, name) for name in points},
        "pests": list(
            briefing.species[len(briefing.species) - getattr(briefing.model, "pests", 0) :]
        ),
        "target": vars(briefing.target),
    }


def check_run(scenarios: list[Scenario], replicates: int) -> None:
    names = [scenario.name for scenario in scenarios]
    for scenario in scenarios:
        if names.count(scenario.name) > 1:
            raise FishenvError(f"Two scenarios are named '{scenario.name}'. Rename one.")
        most = int(MAX_REPLICATE_YEARS / max(scenario.management.years, 10))
        if replicates > most:
            raise FishenvError(
                f"{scenario.name}: {replicates:,} replicates are too many; the limit is {most:,}."
            )
        check_table(f"{scenario.name}: policies", scenario.policies, BUILT_IN)
        check_table(f"{scenario.name}: estimators", scenario.estimators, ESTIMATORS)


def _optimum(
    simulator: Simulator, keys: Keys, policies: dict[str, Policy], scores: dict[str, Array]
) -> tuple[Array, str]:
    """The oracle's scores on the first replicates, and what it saw."""
    for label, score in scores.items():
        if isinstance(policies[label], Oracle):
            return score, information(policies[label])
    scenario, oracle = simulator.scenario, Oracle()
    keys = keys[: _PAIRED if is_quick(scenario) else _PAIRED_IF_SLOW]
    smaller = simulator_for(scenario, len(keys), (simulator.briefing, simulator.objective))
    return run(smaller, oracle, keys).score, oracle.information


def compare(
    scenarios: Source | Sequence[Source],
    policies: Policies | None = None,
    *,
    replicates: int = 1000,
    seed: int = 0,
    regret: bool = True,
    progress: Callable[[str], None] | None = None,
) -> Results:
    """Score policies on scenarios. A policy that fails is listed in `Results.failures`.

    scenarios: one or a list, of anything `load_scenario` takes. Data, as a file, a DataFrame or a
        `Data`, are fitted first; catch at age goes through a VPA.
    policies: one, a list, or a dict by label, of anything `make_policy` takes. By default, the
        built-in ones that suit each scenario.
    regret: whether to run the oracle, if it is not among them, so as to measure regret.
    progress: called with a line of text as work goes on.
    """
    replicates, seed = whole_number("replicates", replicates, 1), whole_number("seed", seed, 0)
    progress = progress or (lambda line: None)
    if not listed(scenarios) or (policies is not None and policies in ([], (), {})):
        raise FishenvError("A comparison needs at least one scenario and one policy.")
    loaded = [scenario_of(source, progress) for source in _once(listed(scenarios))]
    check_run(loaded, replicates)
    # Everything is built first, so that a slip of the pen is refused before any long run.
    chosen = [None if policies is None else entrants.named(policies, one) for one in loaded]
    briefed = [brief(scenario) for scenario in loaded]
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "versions": {"fishenv": __version__} | {p: version(p) for p in ("numpy", "numba", "scipy")},
        "seed": seed,
        "replicates": replicates,
        "scenarios": [],
        "policies": [],
        "failures": [],
        "leaderboard": [],
        "breakdown": [],
    }
    keys = replicate_keys(seed, np.arange(replicates))
    outcomes, paths = [], []
    for scenario, given, briefing in zip(loaded, chosen, briefed, strict=True):
        simulator = simulator_for(scenario, replicates, briefing)
        simulator.reset(keys)  # an impossible draw is the scenario's fault, not a policy's
        labelled = given or entrants.suited(scenario, simulator.briefing)
        if not (regret or given):
            labelled.pop("oracle", None)
        rows: list[dict[str, Any]] = []
        scores, described = {}, _describe(simulator)
        progress(f"Running {scenario.name}: {len(labelled)} policies, {replicates:,} replicates.")
        for label, policy in labelled.items():
            names = {"scenario": scenario.name, "policy": label}
            try:
                result = run(simulator, policy, keys)
            except FishenvError as error:
                manifest["failures"].append(names | {"error": str(error)})
                continue
            table = metrics.per_replicate(result, scenario.risk)
            scores[label] = result.score
            kind = {
                "family": family_of(policy),
                "information": information(policy),
            }
            rows.append(names | kind | metrics.summarise(result, table, scenario.risk))
            parts = metrics.breakdown(result, scenario.risk, described["pests"])
            manifest["breakdown"] += [names | part for part in parts]
            outcomes.append(_named(table, names))
            paths.append(_named(metrics.trajectories(result), names))
            options = policy.settings() if isinstance(policy, Configurable | Agent) else {}
            notes = list(policy.notes) if isinstance(policy, Rule) else []
            manifest["policies"].append(names | {"options": options, "notes": notes})
        if rows and (regret or any(row["family"] == "oracle" for row in rows)):
            if not any(row["family"] == "oracle" for row in rows):
                progress("Running the oracle, to measure regret.")
            try:
                best, seen = _optimum(simulator, keys, labelled, scores)
            except FishenvError as error:
                progress(f"Warning: {scenario.name} has no regret, as the oracle failed. {error}")
            else:
                found = {"score": float(best.mean()), "information": seen, "replicates": len(best)}
                described["optimum"] = found
                rows = [row | metrics.regret(scores[row["policy"]], best) for row in rows]
        manifest["scenarios"].append(described)
        manifest["leaderboard"] += sorted(rows, key=lambda row: -row["score"])
    return Results(manifest, _stacked(outcomes), _stacked(paths))


def _named(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return table.assign(**names)[[*names, *table.columns]]


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables or [pd.DataFrame(columns=["scenario", "policy"])], ignore_index=True)
