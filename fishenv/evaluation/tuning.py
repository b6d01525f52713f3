"""Searching a rule's options for the best score, on luck that no comparison ever meets."""

import inspect
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._version import __version__
from fishenv.assessment.sources import Source, scenario_of
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation import metrics, policy_selection
from fishenv.evaluation.checks import check_run
from fishenv.evaluation.risk_years import RiskYears
from fishenv.evaluation.run import run
from fishenv.policies import RULES, Policy, PolicySource, make_policy
from fishenv.policies.base import Rule, Span
from fishenv.policies.files import RuleFile, save_rule
from fishenv.policies.registry import label_of, resolve
from fishenv.scenarios import Scenario
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.random import branch, replicate_keys, source_id
from fishenv.simulation.simulator import Simulator, brief

_EVALUATIONS = 50  # for each option
_CHECK_REPLICATES = 2000


class _Outcome(NamedTuple):
    options: dict[str, Any]
    scores: Array
    relative_score: float
    risk3: float
    risk3_year: float | None


@dataclass(frozen=True)
class Tuned:
    """A tuned rule. `score`, `risk3` and the rest come from replicates that the search never saw.

    options: all that were given or found. `searched` has the range of each one that was tuned.
    relative_score: what the search raised, as on a leaderboard: the mean of each replicate's score
        over the size of its own stock.
    untuned_score: before tuning, or None if the rule has no defaults that run.
    gain_low, gain_high: the 95% interval of the gain over that, paired by replicate.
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

    def policy(self) -> Policy:
        return make_policy(self._source, **self.options)

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_source"}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a new file that `make_policy` and `--policy` take."""
        options = {key: "none" if v is None else v for key, v in self.options.items()}
        for key, value in options.items():
            if not isinstance(value, bool | int | float | str):
                raise FishenvError(f"Option {key} cannot be stored: give it as a name or a number.")
        kept = ("scenario", "seed", "replicates", "evaluations", "max_risk", "score", "risk3")
        record = {name: value for name in kept if (value := getattr(self, name)) is not None}
        record["fishenv"] = __version__
        save_rule(RuleFile(rule=self.rule, options=options, tuning=record), path)


def _own_spans(source: Any, briefing: Briefing) -> dict[str, Span]:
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


def _value(span: Span, place: float) -> float:
    """From a place in [0, 1]. A wide range of positive numbers is searched on a log scale."""
    low, high, place = span.low, span.high, min(max(place, 0.0), 1.0)
    value = low * (high / low) ** place if 0 < 12 * low < high else low + place * (high - low)
    return round(value) if span.whole else float(f"{value:.4g}")


class _Trials:
    """A rule on one fixed set of replicates, so that its score is a plain function of options."""

    def __init__(
        self, source: Any, simulator: Simulator, years: RiskYears, seed: int, purpose: str
    ) -> None:
        self._source, self._simulator, self._years = source, simulator, years
        self._keys = branch(replicate_keys(seed, np.arange(simulator.n)), source_id(purpose))
        self.outcomes: dict[str, _Outcome | None] = {}
        self.error: FishenvError | None = None

    def __call__(self, options: dict[str, Any]) -> _Outcome | None:
        """None if the rule refuses these options, or fails with them."""
        if (key := repr(options)) not in self.outcomes:
            try:
                result = run(self._simulator, make_policy(self._source, **options), self._keys)
            except FishenvError as error:
                self.outcomes[key], self.error = None, self.error or error
            else:
                under, years = result.yearly.under, result.yearly.years
                risk = metrics.risk3(under, len(self._keys), years, self._years.counted(years))
                self.outcomes[key] = _Outcome(
                    options, result.score, float(result.relative_score.mean()), risk["risk3"],
                    risk["risk3_year"],
                )  # fmt: skip
        return self.outcomes[key]


def _search(loss: Callable[[Array], float], dimensions: int, budget: int) -> None:
    """An even spread of points, then Nelder and Mead's simplex from the best, twice."""
    from scipy.optimize import minimize

    # Roberts's additive sequence: even in any number of dimensions, with no table to import.
    ratio = np.roots([1, *[0] * (dimensions - 1), -1, -1]).real.max()
    spread = (
        0.5 + np.outer(np.arange(budget * 3 // 10), ratio ** -np.arange(1.0, dimensions + 1))
    ) % 1
    best = min(spread, key=loss)
    for share, size in ((0.45, 0.15), (0.25, 0.05)):
        simplex = np.vstack([best, best + np.diag(np.where(best > 0.5, -size, size))])
        limits = {"maxfev": int(share * budget), "xatol": 2e-3, "fatol": math.inf}
        best = minimize(
            loss, best, method="Nelder-Mead", bounds=[(0, 1)] * dimensions,
            options=limits | {"initial_simplex": simplex},
        ).x  # fmt: skip


def _infeasible(
    scenario: Scenario, label: str, safest: _Outcome, limit: float, closed: _Outcome | None
) -> str:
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
) -> Tuned:
    """Find the options that give `policy` its best mean relative score on `scenario`.

    policy: a built-in rule, or your own function or class. Options written after its name stay.
    search: (low, high) for each option to tune. By default a built-in rule's usual ones, or for
        your own, a quarter to four times each numeric default.
    max_risk: the most risk 3 allowed, such as 0.05.
    evaluations: the most runs of `replicates` to spend; by default 50 for each option.
    """
    replicates, seed = whole_number("replicates", replicates, 2), whole_number("seed", seed, 0)
    if max_risk is not None and not 0 <= max_risk < 1:
        raise FishenvError(f"max_risk is a share from 0 to 1, such as 0.05, not {max_risk!r}.")
    progress = progress or (lambda line: None)
    loaded, label = scenario_of(scenario, progress), label_of(policy)
    check_run([loaded], replicates)
    briefed = brief(loaded)
    source, given = resolve(policy_selection.in_full(policy, loaded))
    if isinstance(source, Policy) and not isinstance(source, type):
        raise FishenvError(f"{label} is already built. Give its name or its class to tune it.")
    built_in = source in RULES.values()
    own = _own_spans(source, briefed[0]) if callable(source) else {}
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
    trials = _Trials(source, simulator, years, seed, "tuning")
    limit, aim, closed = 1.0, 1.0, None
    if max_risk is not None:
        closed = _Trials("constant-effort", simulator, years, seed, "tuning")({"effort": 0.0})
        # The search stays a standard error inside the limit, so that new luck seldom breaks it,
        # unless even a closed fishery could not.
        limit, aim = max_risk, max_risk - math.sqrt(max_risk * (1 - max_risk) / replicates)
        aim = min(max(aim, closed.risk3 if closed else 0.0), limit)

    def rank(outcome: _Outcome | None) -> float:
        if outcome is None:
            return 1e200
        return -outcome.relative_score if outcome.risk3 <= aim else 1e100 * outcome.risk3

    def loss(place: Array) -> float:
        found = {
            name: _value(span, at) for (name, span), at in zip(spans.items(), place, strict=True)
        }
        return rank(trials(given | found))

    trials(given)
    _search(loss, len(spans), budget)
    tried = [outcome for outcome in trials.outcomes.values() if outcome is not None]
    if not any(spans.keys() <= outcome.options.keys() for outcome in tried):
        raise FishenvError(f"{label} failed with every setting that was tried. {trials.error}")
    best = min(tried, key=lambda outcome: (rank(outcome), -outcome.relative_score))
    if best.risk3 > limit:
        raise FishenvError(_infeasible(loaded, label, best, limit, closed))

    check = _Trials(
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
        if best.options.get(name) in {_value(span, 0), _value(span, 1)} - {0} and not span.whole
    ]
    if loaded.withheld and loaded.withheld not in warnings:
        warnings.insert(0, loaded.withheld)
    if after.risk3 > limit:
        warnings.append(
            f"On new replicates risk 3 is {after.risk3:.1%}, over the limit. Tune on more of them."
        )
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
    )
