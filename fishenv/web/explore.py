"""A small comparison that sliders change."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fishenv.errors import FishenvError, suggest
from fishenv.evaluation import compare
from fishenv.evaluation.game import shortened
from fishenv.evaluation.policy_selection import suited
from fishenv.evaluation.results import describe_failed_run
from fishenv.policies import RULES, make_policy
from fishenv.scenarios import Scenario, load_scenario
from fishenv.scenarios.files import changed
from fishenv.scenarios.values import median_of
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.simulator import brief
from fishenv.web.plain import numbers, paths_of
from fishenv.web.requests import ExploreRequest

_YEARS, _YEARS_WITH_FLEETS = 40, 24
_REPLICATES, _REPLICATES_IF_SLOW = 200, 48
_USUAL = ("constant-effort", "hockey-stick", "quota-tracking")
_TOO_SLOW = ("oracle", "precautionary")
_PRODUCTIVITY = "productivity"


class Slider(NamedTuple):
    key: str
    label: str
    low: float
    high: float
    value: float
    whole: bool = False


_NOISE = (
    ("process_sd", "Good and bad years", 0.0, 0.6),
    ("catch_cv", "Error in the reported catch", 0.0, 0.6),
    ("effort_creep", "Hidden yearly gain in the boats' skill", 0.0, 0.05),
    ("hyperstability", "Hidden hyperstability of CPUE", 0.0, 0.9),
)


@functools.cache
def _setting(name: str) -> tuple[Scenario, Briefing, dict[str, Any]]:
    """The scenario as it is run, its briefing, and the rules that may be chosen."""
    whole = load_scenario(name)
    briefing = brief(whole)[0]
    rules = {
        k: v for k, v in suited(whole, briefing).items() if k not in _TOO_SLOW and ":" not in k
    }
    return (
        shortened(whole, usual=_YEARS_WITH_FLEETS if briefing.fleets else _YEARS),
        briefing,
        rules,
    )


def _fishery_sliders(scenario: Scenario) -> list[Slider]:
    model = scenario.median_model()
    sliders = [
        Slider(key, label, low, high, median_of(getattr(scenario.noise, key), scenario.draws))
        for key, label, low, high in _NOISE
        if not (model.fleets and key == "hyperstability")
    ]
    grows = Slider(_PRODUCTIVITY, "Productivity, over what the manager believes", 0.4, 1.6, 1.0)
    return [grows] * (model.growth_key in model.values) + sliders


def _rule_slider(name: str, briefing: Briefing) -> Slider | None:
    """The first option that `tune` would search."""
    for option, span in RULES[name].spans(briefing).items() if name in RULES else ():
        rule: Any = make_policy(name)
        rule.reset(briefing, 1)
        usual, label = rule.settings().get(option), f"{name}: {option.replace('_', ' ')}"
        if isinstance(usual, int | float):
            ends = min(span.low, usual), max(span.high, usual)
            return Slider(f"{name}:{option}", label, *ends, usual, span.whole)
    return None


def _moved(scenario: Scenario, values: dict[str, float]) -> Scenario:
    changes: dict[str, Any] = {f"noise.{key}": values[key] for key, *_ in _NOISE if key in values}
    if _PRODUCTIVITY in values:
        factors = {scenario.median_model().growth_key: values[_PRODUCTIVITY]}
        events = [event.model_dump() for event in scenario.events]
        changes["events"] = [{"year": 0, "model_factors": factors}, *events]
    return changed(scenario, changes) if changes else scenario


def _steady_states(scenario: Scenario, productivity: float) -> dict[str, Any] | None:
    """The stock that each constant effort sustains, in the median model."""
    if (start := scenario.median_model().without_fleet()).fleets:
        return None
    model = start.scaled({start.growth_key: productivity})
    effort = np.linspace(0, 4, 120) * start.reference_points.effort_msy
    stock = model.status(model.equilibrium(effort), start)
    return {"stock_ratio": numbers(np.where(stock > 0, stock, np.nan)), "effort": numbers(effort)}


def explore(request: ExploreRequest, folder: Path, say: Callable[[str], None]) -> dict[str, Any]:
    scenario, briefing, known = _setting(request.scenario)
    for name in (name for name in request.rules if name not in known):
        raise FishenvError(f"The rule '{name}' does not run here. {suggest(name, known)}")
    names = [*dict.fromkeys(request.rules)] or [n for n in _USUAL if n in known] or [*known][:3]
    own = {name: _rule_slider(name, briefing) for name in names}
    sliders = [*filter(None, own.values()), *_fishery_sliders(scenario)]
    values = {}
    for one in (one for one in sliders if one.key in request.sliders):
        if not one.low - 1e-9 <= (value := request.sliders[one.key]) <= one.high + 1e-9:
            raise FishenvError(f"{one.label} must be from {one.low:g} to {one.high:g}.")
        values[one.key] = round(value) if one.whole else value
    policies = {
        name: f"{one.key}={values[one.key]!r}" if one and one.key in values else known[name]
        for name, one in own.items()
    }
    slow = briefing.model.classes > 1 or briefing.step < 1
    replicates = _REPLICATES_IF_SLOW if slow else _REPLICATES
    results = compare(_moved(scenario, values), policies, replicates=replicates, regret=False)
    rows = {row["policy"]: row for row in results.manifest["leaderboard"]}
    shown = ("score", "mean_catch", "risk3", "p_collapse", "catch_variability")
    return {
        "description": scenario.description,
        "replicates": replicates,
        "limit": scenario.risk.limit,
        "known": [
            {"name": name, "description": RULES[name].__doc__ if name in RULES else ""}
            for name in known
        ],
        "chosen": names,
        "sliders": [one._asdict() | {"value": values.get(one.key, one.value)} for one in sliders],
        "steady": _steady_states(scenario, values.get(_PRODUCTIVITY, 1.0)),
        "failures": [*map(describe_failed_run, results.failures)],
        "rules": [
            {"name": name}
            | {key: rows[name][key] for key in shown}
            | {v: paths_of(results, name, v) for v in ("stock_ratio", "catch", "effort")}
            for name in names
            if name in rows
        ],
    }
