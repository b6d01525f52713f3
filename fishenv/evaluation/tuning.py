"""Searching a rule's options for the best score, on luck that no comparison ever meets."""

import inspect
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fishenv.assessment.sources import Source, is_data, scenario_of
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation import metrics, policy_selection
from fishenv.evaluation.checks import check_run
from fishenv.evaluation.option_search import Constraints, Outcome, Trials, value_at
from fishenv.evaluation.risk_years import Closure, RiskYears
from fishenv.policies import RULES, Policy, PolicySource, make_policy
from fishenv.policies.base import Rule, Span
from fishenv.policies.files import RuleFile, save_rule
from fishenv.policies.registry import label_of, resolve
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.simulator import brief

_EVALUATIONS = 50  # for each option
_CHECK_REPLICATES = 2000


@dataclass(frozen=True)
class Tuned:
    """A tuned rule. `score`, `risk3` and the rest come from replicates that the search never saw.

    - `options`: all that were given or found. `searched` has the range of each one that was tuned.
    - `relative_score`: what the search raised, as on a leaderboard: the mean of each replicate's
        score over the size of its own stock.
    - `untuned_score`: before tuning, or None if the rule has no defaults that run.
    - `gain_low`, `gain_high`: the 95% interval of the gain over that, paired by replicate.
    - `max_risk`, `kobe_green`: the constraints, which `risk3` and `p_kobe_green` answer to.
    """

    scenario: str
    rule: str
    options: dict[str, Any]
    searched: dict[str, tuple[float, float]]
    score: float
    risk3: float
    untuned_score: float | None
    gain_low: float | None
    gain_high: float | None
    max_risk: float | None
    seed: int
    replicates: int
    evaluations: int
    warnings: list[str]
    _source: Any = field(repr=False, compare=False)
    relative_score: float = math.nan
    p_kobe_green: float | None = None
    kobe_green: float | None = None

    def policy(self) -> Policy:
        return make_policy(self._source, **self.options)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_source"}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `make_policy` and `--policy` take.

        Args:
            path: A new .toml file.
        """
        kept = (
            "scenario",
            "seed",
            "replicates",
            "evaluations",
            "max_risk",
            "kobe_green",
            "score",
            "risk3",
        )
        record = {name: value for name in kept if (value := getattr(self, name)) is not None}
        save_rule(RuleFile.of(self.rule, self.options, record), path)


def own_spans(source: Any, briefing: Briefing) -> dict[str, Span]:
    """A built-in rule's own; else a quarter to four times each numeric default."""
    if isinstance(source, type) and issubclass(source, Rule):
        return source.spans(briefing)
    spans = {}
    for name, parameter in inspect.signature(source).parameters.items():
        if type(value := parameter.default) in (int, float) and 0 < abs(value) < math.inf:
            low, high = sorted((value / 4, value * 4))
            spans[name] = (
                Span(math.ceil(low), high, True) if type(value) is int else Span(low, high)
            )
    return spans


def _asked_spans(search: Mapping[str, Any], own: dict[str, Span]) -> dict[str, Span]:
    spans = {}
    for name, ends in search.items():
        try:
            low, high = map(float, ends)
        except (TypeError, ValueError):
            low = high = math.nan
        if not -math.inf < low < high < math.inf:
            raise FishenvError(f"The range of {name} must be two numbers, low then high: {ends!r}.")
        spans[name] = Span(low, high, name in own and own[name].whole)
    return spans


def _infeasible(
    scenario: Scenario, label: str, safest: Outcome, wanted: Constraints, closed: Outcome | None
) -> str:
    if safest.risk3 <= (limit := wanted.max_risk):
        return (
            f"{scenario.name}: no setting of {label} that was tried is Kobe green in "
            f"{wanted.kobe_green:.0%} of the years. The nearest has {safest.kobe_green:.0%}"
            + (f", and a closed fishery {closed.kobe_green:.0%}" if closed else "")
            + ". Ask for less, or count from a later year."
        )
    advice = "Another rule, or a wider search, may do it."
    if closed is not None and closed.risk3 > limit:
        advice = (
            f"Closing the fishery as fast as allowed gives {closed.risk3:.1%}, in year "
            f"{closed.risk3_year:g}, so the start or the noise is the cause, and not the rule. "
            "Raise the limit, or set risk.limit or risk.from_year in the scenario."
        )
    return (
        f"{scenario.name}: no setting of {label} that was tried keeps risk 3 at or under "
        f"{100 * limit:g}%. The lowest is {safest.risk3:.1%}, in year {safest.risk3_year:g}. "
        + advice
    )


def constraints_of(max_risk: float | None, kobe_green: float | None) -> Constraints:
    if max_risk is not None and not 0 <= max_risk < 1:
        raise FishenvError(f"max_risk is a share from 0 to 1, such as 0.05, not {max_risk!r}.")
    if kobe_green is not None and not 0 <= kobe_green <= 1:
        raise FishenvError(f"kobe_green is a share from 0 to 1, such as 0.6, not {kobe_green!r}.")
    return Constraints(1.0 if max_risk is None else max_risk, kobe_green or 0.0)


def tune(
    scenario: Source,
    policy: PolicySource,
    *,
    search: Mapping[str, tuple[float, float]] | None = None,
    max_risk: float | None = None,
    replicates: int = 1000,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    kobe_green: float | None = None,
    from_year: float | None = None,
    fit_options: Mapping[str, Any] | None = None,
) -> Tuned:
    """Find the options that give a rule its best mean relative score on a scenario.

    Args:
        scenario: A built-in name, a scenario file, a dict of its tables, a `Scenario`, or data to
            fit first.
        policy: A built-in rule, or your own function or class. Options written after its name stay
            as they are.
        search: (low, high) for each option to tune. By default a built-in rule's usual ones, or for
            your own, a quarter to four times each numeric default.
        max_risk: The most risk 3 allowed, such as 0.05.
        replicates: The number of simulated futures that each setting is tried on.
        evaluations: The most settings to try. By default 50 for each option.
        seed: Fixes the luck, which no comparison shares.
        progress: Called with a line of text as work goes on.
        kobe_green: The least share of years in which the stock is above its MSY level and fishing
            is under it.
        from_year: The year of the run from which `max_risk` and `kobe_green` count, in place of the
            scenario's own.
        fit_options: Arguments of `fit` for any data, such as {"resilience": "low"}.

    Returns:
        The tuned rule, with its score on new replicates.

    Raises:
        FishenvError: For bad input, or if no setting meets the limits.

    Example:
        >>> fishenv.tune("halibut", "hockey-stick", max_risk=0.05).save("tuned.toml")
    """
    replicates, seed = whole_number("replicates", replicates, 2), whole_number("seed", seed, 0)
    wanted, progress = constraints_of(max_risk, kobe_green), progress or (lambda line: None)
    if fit_options and not is_data(scenario):
        raise FishenvError(f"The fit's options ({', '.join(fit_options)}) need data to fit.")
    loaded, label = scenario_of(scenario, progress, fit_options), label_of(policy)
    policy = policy_selection.in_full(policy, loaded)
    if from_year is not None:
        loaded = changed(loaded, {"risk.from_year": from_year, "risk.green_from_year": from_year})
    check_run([loaded], replicates)
    briefed = brief(loaded)
    if kobe_green and briefed[0].fleets:
        raise FishenvError(
            f"{loaded.name} has several fleets, and so no single F to be Kobe green."
        )
    source, given = resolve(policy)
    if isinstance(source, Policy) and not isinstance(source, type):
        raise FishenvError(f"{label} is already built. Give its name or its class to tune it.")
    built_in = source in RULES.values()
    own = own_spans(source, briefed[0]) if callable(source) else {}
    typed = given if "=" in label else {}
    spans = (
        _asked_spans(search, own) if search else {k: v for k, v in own.items() if k not in typed}
    )
    if not spans:
        raise FishenvError(f"{label} has no option left to tune. Name one, with a range to search.")
    budget = whole_number(
        "evaluations", _EVALUATIONS * len(spans) if evaluations is None else evaluations, 10
    )

    progress(f"Tuning {', '.join(spans)} of {label} on {loaded.name}, {replicates:,} replicates.")
    simulator, years = simulator_for(loaded, replicates, briefed), RiskYears(loaded, briefed)
    trials = Trials(source, simulator, years, seed, "tuning")
    aim, closed = wanted, None
    if wanted != Constraints():
        closed = Trials(Closure, simulator, years, seed, "tuning")({})
        aim = wanted.inside(replicates, 1.0, closed)
    trials(given)
    trials.search(given, spans, aim, budget)
    best = trials.best(aim)
    if best is None or not any(spans.keys() <= one.options.keys() for one in trials.tried):
        raise FishenvError(f"{label} failed with every setting that was tried. {trials.error}")
    if wanted.slack(best) < 0:
        raise FishenvError(_infeasible(loaded, label, best, wanted, closed))

    check = Trials(
        source, simulator_for(loaded, _CHECK_REPLICATES, briefed), years, seed, "checking"
    )
    after = check(best.options)
    if after is None:
        raise FishenvError(f"The tuned {label} failed on new replicates. {check.error}")
    before = check(given)
    gain = {} if before is None else metrics.with_interval("gain", after.scores - before.scores)
    warnings = loaded.warnings + [
        f"{name} is at the end of its range, {span.low:.4g} to {span.high:.4g}. Try a wider one."
        for name, span in spans.items()
        if best.options.get(name) in {value_at(span, 0), value_at(span, 1)} - {0} and not span.whole
    ]
    if loaded.withheld and loaded.withheld not in warnings:
        warnings.insert(0, loaded.withheld)
    if after.risk3 > wanted.max_risk:
        warnings.append(
            f"On new replicates risk 3 is {after.risk3:.1%}, over the limit. Tune on more of them."
        )
    if after.kobe_green < wanted.kobe_green:
        warnings.append(f"On new replicates {after.kobe_green:.1%} of the years are Kobe green.")
    return Tuned(
        scenario=loaded.name,
        rule=source.name if built_in else getattr(source, "__name__", label),
        options=best.options,
        searched={name: (span.low, span.high) for name, span in spans.items()},
        score=float(after.scores.mean()),
        risk3=after.risk3,
        untuned_score=None if before is None else float(before.scores.mean()),
        gain_low=gain.get("gain_low"),
        gain_high=gain.get("gain_high"),
        max_risk=max_risk,
        seed=seed,
        replicates=replicates,
        evaluations=len(trials.outcomes),
        warnings=warnings,
        _source=source,
        relative_score=after.relative_score,
        p_kobe_green=None if math.isnan(after.kobe_green) else after.kobe_green,
        kobe_green=kobe_green,
    )
