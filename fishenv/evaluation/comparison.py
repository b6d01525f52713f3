"""The main job: every policy on every scenario, with the same luck."""

import os
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishenv._version import __version__
from fishenv.errors import FishenvError, whole_number
from fishenv.estimators import ESTIMATORS
from fishenv.evaluation import metrics
from fishenv.evaluation.results import FORMAT, Results
from fishenv.evaluation.run import run
from fishenv.policies import RULES, Policy, PolicySource, make_policy
from fishenv.policies.base import Rule, information
from fishenv.policies.registry import label_of
from fishenv.scenarios import Scenario, ScenarioSource, builtin_names, load_scenario
from fishenv.simulation.luck import replicate_keys
from fishenv.simulation.options import check_table
from fishenv.simulation.simulator import Simulator, brief

MAX_REPLICATE_YEARS = 100_000_000  # a run's yearly records are held in memory

Source: TypeAlias = ScenarioSource | pd.DataFrame
Policies = PolicySource | Sequence[PolicySource] | Mapping[str, PolicySource]


def _listed(one_or_more: Any) -> Sequence[Any]:
    return one_or_more if isinstance(one_or_more, list | tuple) else [one_or_more]


def _is_data(source: Source) -> bool:
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, pd.DataFrame)
    path = Path(source)
    return source not in builtin_names() and path.suffix.lower() != ".toml" and path.is_file()


def _scenario(source: Any, progress: Callable[[str], None]) -> Scenario:
    if not _is_data(source):
        return load_scenario(source)
    from fishenv.assessment import fit  # SciPy's optimisers are slow to import

    fitted = fit(source)
    progress(f"Fitted {fitted.name}: {fitted.data_summary}.")
    for warning in fitted.warnings:
        progress(f"Warning: {warning}")
    return fitted.to_scenario()


def _labelled(policies: Policies | None) -> dict[str, Policy]:
    if policies is None:
        policies = list(RULES)
    if isinstance(policies, Mapping):
        return {str(label): make_policy(source) for label, source in policies.items()}
    labelled: dict[str, Policy] = {}
    for source in _listed(policies):
        label, copy = label_of(source), 1
        while label in labelled:
            copy += 1
            label = f"{label_of(source)} ({copy})"
        labelled[label] = make_policy(source)
    return labelled


def _describe(scenario: Scenario) -> dict[str, Any]:
    """The manifest's entry, with the limits that the scenario left open filled in."""
    briefing, objective = brief(scenario)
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
        "target": vars(briefing.target),
    }


def _check(scenarios: list[Scenario], policies: dict[str, Policy], replicates: int) -> None:
    if not scenarios or not policies:
        raise FishenvError("A comparison needs at least one scenario and one policy.")
    names = [scenario.name for scenario in scenarios]
    for scenario in scenarios:
        if names.count(scenario.name) > 1:
            raise FishenvError(f"Two scenarios are named '{scenario.name}'. Rename one.")
        most = int(MAX_REPLICATE_YEARS / max(scenario.management.years, 10))
        if replicates > most:
            raise FishenvError(
                f"{scenario.name}: {replicates:,} replicates are too many; the limit is {most:,}."
            )
        check_table(f"{scenario.name}: policies", scenario.policies, RULES)
        check_table(f"{scenario.name}: estimators", scenario.estimators, ESTIMATORS)


def compare(
    scenarios: Source | Sequence[Source],
    policies: Policies | None = None,
    *,
    replicates: int = 1000,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Results:
    """Score policies on scenarios. A policy that fails is listed in `Results.failures`.

    scenarios: one or a list, of anything `load_scenario` takes. A data file or a DataFrame of
        catch and CPUE is fitted first.
    policies: one, a list, or a dict by label, of anything `make_policy` takes. By default, the
        built-in rules.
    progress: called with a line of text as work goes on.
    """
    replicates, seed = whole_number("replicates", replicates, 1), whole_number("seed", seed, 0)
    progress = progress or (lambda line: None)
    labelled = _labelled(policies)
    loaded = [_scenario(source, progress) for source in _listed(scenarios)]
    _check(loaded, labelled, replicates)
    manifest: dict[str, Any] = {
        "format": FORMAT,
        "versions": {"fishenv": __version__} | {p: version(p) for p in ("numpy", "numba", "scipy")},
        "seed": seed,
        "replicates": replicates,
        "scenarios": [_describe(scenario) for scenario in loaded],
        "policies": [],
        "failures": [],
        "leaderboard": [],
    }
    keys = replicate_keys(seed, np.arange(replicates))
    outcomes, paths = [], []
    for scenario in loaded:
        simulator = Simulator(scenario, replicates)
        rows: list[dict[str, Any]] = []
        simulator.reset(keys)  # an impossible draw is the scenario's fault, not a policy's
        progress(f"Running {scenario.name}: {len(labelled)} policies, {replicates:,} replicates.")
        for label, policy in labelled.items():
            names = {"scenario": scenario.name, "policy": label}
            try:
                result = run(simulator, policy, keys)
            except FishenvError as error:
                manifest["failures"].append(names | {"error": str(error)})
                continue
            table = metrics.per_replicate(result, scenario.risk)
            kind = {"family": "rule", "information": information(policy)}
            rows.append(names | kind | metrics.summarise(result, table, scenario.risk))
            outcomes.append(_named(table, names))
            paths.append(_named(metrics.trajectories(result), names))
            options = policy.settings() if isinstance(policy, Rule) else {}
            manifest["policies"].append(names | {"options": options})
        manifest["leaderboard"] += sorted(rows, key=lambda row: -row["score"])
    return Results(manifest, _stacked(outcomes), _stacked(paths))


def _named(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return table.assign(**names)[[*names, *table.columns]]


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables or [pd.DataFrame(columns=["scenario", "policy"])], ignore_index=True)
