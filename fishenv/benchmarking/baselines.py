"""What an agent is measured against: the best constant action, tuned rules and standard agents."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.evaluation.option_search import Constraints, Outcome, Trials
from fishenv.evaluation.risk_years import RiskYears
from fishenv.policies import RULES
from fishenv.policies.base import Span
from fishenv.policies.files import RuleFile, save_rule
from fishenv.rl.training import train
from fishenv.scenarios import load_scenario
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.fleets import simulator_for
from fishenv.simulation.simulator import brief

_REPLICATES, _REPLICATES_IF_SLOW = 400, 100
_FIRST_EVALUATIONS, _EVALUATIONS = 8, 40  # for each option
_FINALISTS, _MOST_IF_SLOW = 3, 60  # rules, and evaluations of each
# `precautionary` takes too long to tune, and the others are `adaptive` or have its estimator.
_UNTUNED_HERE = ("precautionary", "adaptive", "ices-msy-35", "generalist")

Search = tuple[Any, dict[str, Any], dict[str, Span]]  # a rule, its given options, and those to tune


class ConstantAction:
    """One level for each fleet: of the action itself, or `as_effort` of an effort to hold."""

    def __init__(self, as_effort: bool, **levels: float) -> None:
        self._as_effort, self._levels = as_effort, np.array([*levels.values()])

    def reset(self, briefing: Briefing, n: int) -> None:
        self._briefing = briefing

    def act(self, obs: Observation) -> Array:
        wanted = self._levels + np.zeros_like(obs.catch)
        return self._briefing.effort_action(wanted, obs) if self._as_effort else wanted


def _best(name: str, searches: list[Search], seed: int, slow: bool = False) -> tuple[Any, Outcome]:
    """The rule with the highest relative score, on luck that the benchmark never scores on. Of many
    rules, each gets a short search, and the best few a full one."""
    scenario = load_scenario(name)
    briefed = brief(scenario)
    simulator = simulator_for(scenario, _REPLICATES_IF_SLOW if slow else _REPLICATES, briefed)
    years = RiskYears(scenario, briefed)
    every = [(Trials(one[0], simulator, years, seed, "tuning"), *one) for one in searches]

    def search(entry: Any, evaluations: int) -> Outcome | None:
        trials, _, given, spans = entry
        budget = min(evaluations * len(spans), _MOST_IF_SLOW if slow else 1000)
        trials.search(given, spans, Constraints(), budget)
        best = trials.best(Constraints())
        # An option that ends at the top of its range is given more room.
        edges = [key for key, span in spans.items() if best and best.options[key] >= span.high]
        if edges and evaluations == _EVALUATIONS:
            wider = {key: spans[key]._replace(high=2 * spans[key].high) for key in edges}
            trials.search(given, spans | wider, Constraints(), budget // 2)
        return trials.best(Constraints())

    if len(every) > _FINALISTS:
        every.sort(key=lambda entry: Constraints().rank(search(entry, _FIRST_EVALUATIONS)))
    found = [(entry[1], search(entry, _EVALUATIONS)) for entry in every[:_FINALISTS]]
    return max(((rule, one) for rule, one in found if one), key=lambda p: p[1].relative_score)


@functools.cache
def best_constant(name: str) -> dict[str, Any]:
    """The options of the best `ConstantAction`. Where the action is a rate, holding an effort
    counts as constant too, since it usually does far better."""
    briefing = brief(load_scenario(name))[0]
    keys = [f"level_{index}" for index in range(max(len(briefing.fleets), 1))]
    ranges = {False: briefing.action_range}
    if briefing.control.ramps:
        ranges[True] = 0.0, briefing.max_effort
    searches = [
        (ConstantAction, {"as_effort": as_effort}, dict.fromkeys(keys, Span(*ends)))
        for as_effort, ends in ranges.items()
    ]
    return _best(name, searches, 0)[1].options


def rule_searches(briefing: Briefing) -> list[Search]:
    """Every rule that suits, but for those of `_UNTUNED_HERE`."""
    searches: list[Search] = []
    for name, rule in RULES.items():
        if rule.suits(briefing) and rule.spans(briefing) and name not in _UNTUNED_HERE:
            by_effort = "sets" in rule.options_type.model_fields and not briefing.control.sets_catch
            searches.append((rule, {"sets": "effort"} if by_effort else {}, rule.spans(briefing)))
    return searches


def _save(name: str, seed: int, path: Path, rule: Any, outcome: Outcome) -> None:
    save_rule(RuleFile.of(rule.name, outcome.options, {"scenario": name, "seed": seed}), path)


def _tuned_rule(name: str, seed: int, path: Path) -> None:
    briefing = brief(load_scenario(name))[0]
    _save(name, seed, path, *_best(name, rule_searches(briefing), seed, briefing.model.classes > 2))


def _tuned_adaptive(name: str, seed: int, path: Path) -> None:
    """Like an agent, it is tuned on the truth, so it may be told that there is creep."""
    scenario, rule = load_scenario(name), RULES["adaptive"]
    briefing, given = brief(scenario)[0], {"creep": 0.05} if scenario.noise.effort_creep else {}
    slow = briefing.model.classes > 1
    _save(name, seed, path, *_best(name, [(rule, given, rule.spans(briefing))], seed, slow))


def _agent(algorithm: str, name: str, seed: int, path: Path) -> None:
    train(name, algorithm, seed=seed).save(path)


# Each writes the policy that it learns on a scenario, with a seed, to a file.
LEARNERS: dict[str, Callable[[str, int, Path], None]] = {
    "tuned-rule": _tuned_rule,
    "tuned-adaptive": _tuned_adaptive,
    **{name: functools.partial(_agent, name) for name in ("ppo", "recurrent-ppo", "sac", "td3")},
}
POLICIES = ("adaptive", "mpc", "generalist")
USUAL_LEARNERS = ("tuned-rule", "tuned-adaptive", "ppo", "recurrent-ppo")


def applies(method: object, name: str) -> bool:
    """Whether a baseline is meant for a scenario. Anything else is tried on all."""
    model = load_scenario(name).assumed_model()
    if method == "generalist":
        return model.is_biomass
    return not (method in ("adaptive", "tuned-adaptive", "mpc") and model.fleets)
