"""Which policies a scenario's comparison runs, and under what labels."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from fishenv.policies import RULES, PolicySource
from fishenv.policies.files import shipped
from fishenv.policies.oracle import is_quick
from fishenv.policies.registry import label_of
from fishenv.scenarios import Scenario, builtin_names, load_scenario
from fishenv.simulation.briefing import Briefing

Policies = PolicySource | Sequence[PolicySource] | Mapping[str, PolicySource]

# Of the target effort. A real stock is often too uncertain for any rule that aims at all of it.
_CAUTIOUS_SHARES = (0.75, 0.4, 0.1)

_builtin = functools.cache(load_scenario)


def listed(one_or_more: Any) -> Sequence[Any]:
    return one_or_more if isinstance(one_or_more, list | tuple) else [one_or_more]


def _tuned_for(scenario: Scenario) -> dict[str, str]:
    """The library's entries, by their short names. A changed scenario has none."""
    if scenario.name not in builtin_names() or scenario != _builtin(scenario.name):
        return {}
    prefix = f"{scenario.name}/"
    return {name.removeprefix(prefix): name for name in shipped() if name.startswith(prefix)}


def _in_full(source: PolicySource, tuned: Mapping[str, str]) -> PolicySource:
    if not isinstance(source, str):
        return source
    return ":".join(tuned.get(part, part) for part in source.split(":"))


def in_full(source: PolicySource, scenario: Scenario) -> PolicySource:
    """With the scenario's name put before the short name of a library entry."""
    return _in_full(source, _tuned_for(scenario))


def suited(scenario: Scenario, briefing: Briefing, oracle: bool = True) -> dict[str, PolicySource]:
    names = [name for name, rule in RULES.items() if rule.suits(briefing)]
    if scenario.history and "hockey-stick" in names:
        names += [f"hockey-stick:share={share}" for share in _CAUTIOUS_SHARES]
    last = {"oracle": "oracle"} if oracle and is_quick(scenario) else {}
    return {**{name: name for name in names}, **_tuned_for(scenario), **last}


def labelled(policies: Policies, scenario: Scenario) -> dict[str, PolicySource]:
    if isinstance(policies, Mapping):
        sources = {str(label): source for label, source in policies.items()}
    else:
        sources = {}
        for source in listed(policies):
            label, copy = label_of(source), 1
            while label in sources:
                copy += 1
                label = f"{label_of(source)} ({copy})"
            sources[label] = source
    tuned = _tuned_for(scenario)
    return {label: _in_full(source, tuned) for label, source in sources.items()}
