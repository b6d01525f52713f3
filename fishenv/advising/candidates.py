"""The rules that are tuned for advice.

As is usual in the field, each has one option that sets how hard it fishes, and that is tuned until
the objective is just met. Some are tried in a few shapes.
"""

import inspect
from collections.abc import Sequence
from typing import Any, NamedTuple

from fishenv.errors import FishenvError
from fishenv.evaluation.policy_selection import labelled
from fishenv.evaluation.tuning import own_spans
from fishenv.policies import RULES, PolicySource
from fishenv.policies.base import Rule, Span
from fishenv.policies.generalist import Generalist
from fishenv.policies.oracle import Oracle
from fishenv.policies.registry import resolve
from fishenv.scenarios import Scenario
from fishenv.simulation.briefing import Briefing


class Candidate(NamedTuple):
    """shapes: the options that stay, for each shape to try. spans: those to tune.
    rule: its name in a rule's file, or None if it cannot be adopted and only stands beside.
    """

    label: str
    source: Any
    shapes: list[dict[str, Any]]
    spans: dict[str, Span]
    rule: str | None


def _usual(briefing: Briefing) -> dict[str, tuple[dict[str, Span], list[dict[str, Any]]]]:
    """From the simplest to the most complex."""
    effort = {"effort": Span(0.0, min(1.3 * briefing.effort_msy, briefing.max_effort))}
    own = {} if briefing.control.sets_catch else {"sets": "effort"}
    return {
        "constant-catch": ({"catch": Span(0.0, 1.2 * briefing.msy)}, [{}]),
        "ices-chr": ({"multiplier": Span(0.11, 1.3)}, [own]),
        "ices-2-over-3": ({"multiplier": Span(0.8, 1.06)}, [own]),
        "ices-rb": ({"multiplier": Span(0.5, 1.15)}, [own]),
        "index-slope": ({"start": Span(0.15, 1.25)}, [own | {"gain": 1.5}]),
        "index-target": (
            {"target": Span(0.8, 2.8)},
            [own | {"gain": 0.1, "damping": 1.0, "years": 2, "max_change": None}],
        ),
        "constant-effort": (effort, [{}]),
        "ices-msy": (effort, [{}]),
        "40-10": (effort, [{}]),
        "hockey-stick": (effort, [{}, {"trigger": 1.4, "limit": 0.2}]),
        "constant-escapement": ({"escapement": Span(0.9, 2.2)}, [{}]),
        "ices-msy-35": (effort, [{}]),
        "adaptive": (
            {"share": Span(0.0, 1.3)},
            [{"gain": 1.0, "most": 1.0}, {"gain": 1.0, "most": 2.0}],
        ),
    }


_WITHOUT_AN_INDEX = ("constant-catch", "constant-effort", "hockey-stick")


def _named(label: str, source: PolicySource, briefing: Briefing) -> Candidate:
    """Options that are written after its name stay as they are."""
    found, given = resolve(source)
    if found is Generalist:  # it is tuned like a rule, but a network cannot be put in words
        return Candidate(label, found, [given], {} if given else found.spans(briefing), None)
    if found in RULES.values():
        spans, shapes = _usual(briefing).get(found.name, (found.spans(briefing), [{}]))
        if given:
            shapes = [{key: value for key, value in shapes[0].items() if key == "sets"} | given]
        name = found.name
    elif inspect.isfunction(found) or (
        isinstance(found, type) and not issubclass(found, Rule | Oracle)
    ):
        spans, shapes, name = own_spans(found, briefing), [given], found.__name__
    else:  # an agent, a shield, or anything else that is already built
        return Candidate(label, source, [{}], {}, None)
    return Candidate(label, found, shapes, {k: v for k, v in spans.items() if k not in given}, name)


def candidates(
    scenario: Scenario, briefing: Briefing, policies: Sequence[PolicySource], interval: int | None
) -> list[Candidate]:
    """`policies` join the usual rules, unless any of them is a built-in rule. They then stand
    alone."""
    named = [_named(*item, briefing) for item in labelled(policies, scenario).items()]
    if not any(one.source in RULES.values() and one.rule for one in named):
        names = [*_WITHOUT_AN_INDEX] if briefing.noise.missing == 1 else [*_usual(briefing)]
        if Generalist.suits(briefing) and not any(one.source is Generalist for one in named):
            names += [Generalist.name] * (briefing.noise.missing < 1)
        named = [_named(name, name, briefing) for name in names] + named
    if len({one.label for one in named}) < len(named):
        raise FishenvError("A rule of your own has the name of a built-in one. Rename it.")
    every = {} if interval is None else {"interval": float(interval)}
    for one in named:
        if one.source in RULES.values() and "interval" in one.source.options_type.model_fields:
            one.shapes[:] = [every | shape for shape in one.shapes]
    return named
