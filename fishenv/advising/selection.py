"""Tuning every candidate to the same objective, and choosing one.

All of it runs on fixed luck, so that the same data always give the same advice, and nobody can shop
for a seed. The chosen rule is tuned once more, on many new replicates, since the luck that it won
on flatters it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fishenv.advising.candidates import Candidate
from fishenv.advising.stated_years import CLOSURE_LUCK, CLOSURES
from fishenv.evaluation.option_search import Constraints, Outcome, Trials
from fishenv.evaluation.risk_years import Closure, RiskYears
from fishenv.policies.base import Span, information
from fishenv.policies.registry import make_policy
from fishenv.scenarios import Scenario
from fishenv.scenarios.robustness import robustness_set
from fishenv.simulation.simulator import Simulator, brief

REPLICATES, FINAL_REPLICATES, _STRESS_REPLICATES = 400, 2500, 150
_TRIALS, _FINAL_TRIALS, _TRIALS_AN_OPTION = 8, 5, 25
_NEAR = 0.08  # of an option's range, either way: where the final tuning looks first
_MARGIN = 3.0  # standard errors inside the objective, so that new futures seldom miss it
TIE = 0.02  # of the best relative score
_AS_ROBUST = 0.03  # in risk 3, averaged over the robustness tests


class Entry(NamedTuple):
    """A tuned candidate. With no `outcome` it failed, and `error` says how."""

    candidate: Candidate
    outcome: Outcome | None
    error: str = ""

    @property
    def options(self) -> dict[str, Any]:
        return self.outcome.options if self.outcome else {}

    def policy(self) -> Any:
        return make_policy(self.candidate.source, **self.options)


class Bench:
    """One scenario's replicates, for any number of rules."""

    def __init__(self, scenario: Scenario, replicates: int, purpose: str) -> None:
        briefed = brief(scenario)
        self._simulator, self._luck = Simulator(scenario, replicates, briefed), (0, purpose)
        self.n, self._years = replicates, RiskYears(scenario, briefed)

    def trials(self, source: Any) -> Trials:
        return Trials(source, self._simulator, self._years, *self._luck)

    @cached_property
    def closed(self) -> Outcome | None:
        return self.trials(Closure)({})

    def aim(self, wanted: Constraints) -> Constraints:
        """Always the final tuning's, so that the chosen rule is held to no other standard."""
        return wanted.inside(FINAL_REPLICATES, _MARGIN, self.closed)


def _first_bench(scenario: Scenario, wanted: Constraints) -> Bench:
    """A few futures, unless chance alone uses up the aim on them. Their bad luck could then rule
    out every rule, so those on which the stated years were found feasible serve instead."""
    bench = Bench(scenario, REPLICATES, "advice")
    if bench.closed and bench.closed.risk3 >= bench.aim(wanted).max_risk > 0:
        return Bench(scenario, CLOSURES, CLOSURE_LUCK)
    return bench


def tune_all(
    scenario: Scenario,
    candidates: list[Candidate],
    wanted: Constraints,
    progress: Callable[[str], None],
) -> list[Entry]:
    bench, entries = _first_bench(scenario, wanted), []
    aim = bench.aim(wanted)
    progress(f"Tuning each rule on {bench.n:,} futures of {scenario.management.years:g} years.")
    for number, candidate in enumerate(candidates, 1):
        progress(f"Tuning {candidate.label} ({number} of {len(candidates)}).")
        trials, count = bench.trials(candidate.source), len(candidate.spans)
        for shape in candidate.shapes:
            if count:
                trials.search(
                    shape,
                    candidate.spans,
                    aim,
                    _TRIALS if count == 1 else _TRIALS_AN_OPTION * count,
                )
            else:
                trials(shape)
        best = trials.best(aim)
        entries.append(Entry(candidate, best, "" if best else str(trials.error)))
    return entries


def _stressed_risk(benches: list[Bench], entry: Entry) -> float:
    found = [bench.trials(entry.candidate.source)(entry.options) for bench in benches]
    return float(np.mean([1.0 if outcome is None else outcome.risk3 for outcome in found]))


def choose(
    scenario: Scenario, entries: list[Entry], wanted: Constraints
) -> tuple[Entry, list[str]] | None:
    """The rule to adopt, and the labels of the others that tied with it. None if no rule that a
    manager could adopt meets the objective. Of the rules that tie, those that are clearly less
    robust are passed over, and the simplest of the rest is taken."""
    scores = {
        index: one.outcome.relative_score
        for index, one in enumerate(entries)
        if one.outcome and one.candidate.rule and wanted.slack(one.outcome) >= 0
    }
    scores = {
        i: score
        for i, score in scores.items()
        if information(entries[i].policy()) == "catch"
        and entries[i].options.get("estimator") != "true-state"
    }
    if not scores:
        return None
    top = max(scores.values())
    tied = [entries[index] for index, score in scores.items() if score >= top - TIE * abs(top)]
    chosen = tied[0]
    if len(tied) > 1:
        benches = [
            Bench(test, _STRESS_REPLICATES, "advice") for test in robustness_set(scenario).values()
        ]
        risks = [_stressed_risk(benches, entry) for entry in tied]
        chosen = next(
            one for one, risk in zip(tied, risks, strict=True) if risk <= min(risks) + _AS_ROBUST
        )
    return chosen, [one.candidate.label for one in tied if one is not chosen]


def retuned(scenario: Scenario, entry: Entry, wanted: Constraints) -> Entry:
    """One with several options to tune is left as it is."""
    if len(spans := entry.candidate.spans) != 1:
        return entry
    bench, ((name, span),) = Bench(scenario, FINAL_REPLICATES, "final tuning"), spans.items()
    aim, trials = bench.aim(wanted), bench.trials(entry.candidate.source)
    value, reach = entry.options[name], _NEAR * (span.high - span.low)
    near = Span(max(value - reach, span.low), min(value + reach, span.high), span.whole)
    for within, budget in ((near, _FINAL_TRIALS), (span, _TRIALS)):
        trials.search(entry.options, {name: within}, aim, budget)
        if (best := trials.best(aim)) and aim.slack(best) >= 0:
            break
    return entry._replace(outcome=best) if best and wanted.slack(best) >= 0 else entry
