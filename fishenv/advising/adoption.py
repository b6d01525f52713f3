"""Advice from the start: assess the stock, tune the rules, choose one, and test it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fishenv._wording import percent
from fishenv.advising import selection
from fishenv.advising.candidates import candidates
from fishenv.advising.reference import Terms, assessed, lasting, reference_set
from fishenv.advising.result import Advice
from fishenv.advising.selection import Entry
from fishenv.advising.stated_years import stated_years
from fishenv.assessment.result import Fit
from fishenv.evaluation import Results, compare
from fishenv.evaluation.checks import check_scenarios
from fishenv.evaluation.option_search import Constraints
from fishenv.evaluation.results import describe_failed_run
from fishenv.policies import PolicySource
from fishenv.policies.base import next_action, start
from fishenv.policies.explanation import explain
from fishenv.policies.files import RuleFile
from fishenv.policies.oracle import is_quick
from fishenv.scenarios import Scenario
from fishenv.scenarios.robustness import robustness_set
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator, brief

_REPLICATES, _ROBUSTNESS_REPLICATES, _TESTED = 2000, 300, 3  # the last: rules, with the chosen one
_BEYOND_RECORD = 1.5  # times the largest catch in the history


def _started(scenario: Scenario) -> Simulator:
    simulator = Simulator(scenario, _REPLICATES)
    simulator.reset(replicate_keys(0, np.arange(_REPLICATES)))
    return simulator


def _status(scenario: Scenario, fit: Fit | None) -> dict[str, float]:
    if fit is not None:
        draws = {name: fit.draws[name].to_numpy() for name in ("stock_ratio", "f_ratio")}
    else:
        now = _started(scenario)
        fishing = now.start_effort / now.model.reference_points.effort_msy
        draws = {"stock_ratio": now.model.status(now.stock, now.model), "f_ratio": fishing}
    ends = {"": 0.5, "_low": 0.05, "_high": 0.95}
    return {
        k + end: float(np.quantile(v, share))
        for k, v in draws.items()
        for end, share in ends.items()
    }


def _first_advice(scenario: Scenario, policy: Any) -> tuple[float, float]:
    """And the catch or effort before it. After a history, every replicate has the same."""
    simulator = _started(scenario)
    start(policy, simulator)
    first = simulator.observe()
    simulator.step(next_action(policy, simulator))
    last = first.catch if simulator.briefing.control.sets_catch else first.licensed_effort
    return float(np.median(simulator.fishing.action)), float(np.median(last))


def _series(scenario: Scenario, fit: Fit | None) -> dict[str, Any]:
    if fit is None:
        past = scenario.history
        return (
            {}
            if past is None
            else {
                "first_year": past.first_year,
                "index": None,
                "catch": past.catch,
                "cpue": [value or None for value in past.cpue],
            }
        )
    table = fit.history
    catch = table["catch"].where(table.get("catch_known", table["catch"].notna()))
    listed = [[None if np.isnan(v) else v for v in column] for column in (catch, table["cpue"])]
    first, index = int(table["year"].iloc[0]), next(iter(fit.catchabilities), None)
    return {"first_year": first, "index": index, "catch": listed[0], "cpue": listed[1]}


def _none_meets(entries: list[Entry], wanted: Constraints) -> str:
    tuned = [
        (one.candidate.label, one.outcome) for one in entries if one.outcome and one.candidate.rule
    ]
    if not tuned:
        return " ".join(
            ["No rule that could be adopted ran.", *(one.error for one in entries[:1])]
        ).strip()
    label, nearest = max(tuned, key=lambda pair: wanted.slack(pair[1]))
    return (
        f"No rule keeps risk 3 at or under {percent(wanted.max_risk)} and is Kobe green in "
        f"{wanted.kobe_green:.0%} of the stated years. The nearest is {label}, with "
        f"{percent(nearest.risk3)} and {nearest.kobe_green:.0%}. Accept more risk, ask for fewer "
        "green years, or allow faster cuts."
    )


def _robustness(scenario: Scenario, policies: dict[str, Any], seed: int) -> list[dict[str, Any]]:
    tests = robustness_set(scenario)
    found = compare(
        [*tests.values()], policies, replicates=_ROBUSTNESS_REPLICATES, seed=seed, regret=False
    )
    about = {
        test.name: {"test": name, "description": test.description} for name, test in tests.items()
    }
    return [row | about[row["scenario"]] for row in found.manifest["leaderboard"]]


def _cautions(advice: Advice, row: dict[str, Any], wanted: Constraints) -> list[str]:
    past, found = advice.scenario.history, []
    if row["risk3"] > wanted.max_risk or row["p_kobe_green"] < wanted.kobe_green:
        found.append(
            f"On new replicates {advice.policy} narrowly misses the objective that it was "
            f"tuned to: risk 3 is {percent(row['risk3'])}, and {row['p_kobe_green']:.1%} of "
            "years are green."
        )
    if past and (ratio := row["long_term_catch"] / max(past.catch)) > _BEYOND_RECORD:
        found.append(
            f"In the long term {advice.policy} expects {ratio:.1f} times the record catch. No data "
            "show that the stock can bear that."
        )
    return found


def _compared(scenario: Scenario, entries: list[Entry], seed: int) -> Results:
    policies = {one.candidate.label: one.policy() for one in entries if one.outcome}
    optimum = {"oracle": "oracle"} if is_quick(scenario) else {}
    return compare(
        scenario, policies | optimum, replicates=_REPLICATES, seed=seed, regret=bool(optimum)
    )


def adopt(
    source: Any, terms: Terms, policies: Sequence[PolicySource], seed: int,
    fit_options: Mapping[str, Any], progress: Callable[[str], None],
) -> Advice:  # fmt: skip
    given, fit = assessed(source, fit_options, progress)
    scenario, wanted, past = reference_set(given, terms), terms.constraints, given.history
    check_scenarios([scenario])
    rules = candidates(scenario, brief(scenario)[0], policies, terms.interval)
    year = past.first_year + len(past.catch) if past else 1
    advice = Advice(
        name=scenario.name, year=year, control=terms.control, status=_status(scenario, fit),
        warnings=[line for line in scenario.warnings if line != scenario.withheld], seed=seed,
        adopted_on=_series(scenario, fit), scenario=scenario, fit=fit,
    )  # fmt: skip
    stated = scenario.withheld or stated_years(scenario, terms)
    if isinstance(stated, str):
        return replace(advice, withheld=stated)

    scenario, rebuilding = stated.scenario, stated.rebuilding
    advice.warnings.extend(stated.warnings)
    entries = selection.tune_all(scenario, rules, wanted, progress)
    chosen, years = selection.choose(scenario, entries, wanted), int(scenario.management.years)
    if chosen is None and (scenario.risk.from_year or 1) < (later := float(years - years // 3)):
        progress("No rule meets the objective so soon. Giving the stock longer to rebuild.")
        first = {
            "risk.from_year": later,
            "risk.green_from_year": max(later, scenario.risk.green_from_year or 0),
        }
        scenario, rebuilding = lasting(scenario, years, **first), True
        entries = selection.tune_all(scenario, rules, wanted, progress)
        chosen = selection.choose(scenario, entries, wanted)
    if chosen is not None:
        progress(
            f"Chose {chosen[0].candidate.label}. Tuning it again, on "
            f"{selection.FINAL_REPLICATES:,} futures."
        )
        final = selection.retuned(scenario, chosen[0], wanted)
        entries = [final if one is chosen[0] else one for one in entries]

    progress(f"Scoring every rule on {_REPLICATES:,} new futures.")
    results, risk = (
        _compared(scenario, entries, seed) if any(one.outcome for one in entries) else None,
        scenario.risk,
    )
    rows = results.manifest["leaderboard"] if results else []
    failed = [f"{one.candidate.label} failed. {one.error}" for one in entries if not one.outcome]
    failed += map(describe_failed_run, results.failures if results else [])
    objective = {
        "max_risk": wanted.max_risk,
        "kobe_green": wanted.kobe_green,
        "risk_from_year": year - 1 + int(risk.from_year or 1),
        "green_from_year": year - 1 + int(risk.green_from_year or 1),
        "last_year": year - 1 + years,
        "max_increase": terms.max_increase,
        "max_decrease": scenario.management.max_decrease,
        "rebuilding": rebuilding,
    }
    advice = replace(
        advice, scenario=scenario, results=results, leaderboard=rows, objective=objective,
        warnings=advice.warnings + failed,
    )  # fmt: skip
    by_label = {row["policy"]: row for row in rows}
    if chosen is None or (label := final.candidate.label) not in by_label:
        return replace(advice, withheld=_none_meets(entries, wanted))

    progress("Running the robustness tests.")
    met = {
        one.candidate.label: one
        for one in entries
        if one.outcome and wanted.slack(one.outcome) >= 0
    }
    tested = [label, *(name for name in by_label if name in met and name != label)][:_TESTED]
    robustness = _robustness(scenario, {name: met[name].policy() for name in tested}, seed)
    own = sorted((row for row in robustness if row["policy"] == label), key=lambda r: -r["risk3"])
    value, last = _first_advice(scenario, policy := final.policy())
    words, name = explain(policy), final.candidate.rule or label
    record = {"scenario": scenario.name} | vars(wanted)
    rule = {"name": name, "options": final.options, "tied": chosen[1]}
    curve = words.curve and {
        "labels": words.curve[:2],
        "points": words.curve.points().tolist()[::4],
    }
    advice = replace(
        advice, policy=label, advice=value, last=last, robustness=robustness,
        rule=rule | {"sentence": words.sentence, "formula": words.formula, "curve": curve},
        rule_file=RuleFile.of(name, final.options, record),
        broken_by=[row["test"] for row in own if row["risk3_low"] > wanted.max_risk],
    )  # fmt: skip
    return replace(advice, warnings=advice.warnings + _cautions(advice, by_label[label], wanted))
