"""From what a user typed or passed to a policy."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from fishenv._userfiles import describe_failure, load_object
from fishenv.errors import FishenvError, suggest
from fishenv.policies.base import Policy, Rule, information
from fishenv.policies.constant_effort import ConstantEffort
from fishenv.policies.hockey_stick import HockeyStick
from fishenv.policies.lq import LinearQuadratic
from fishenv.policies.precautionary import Precautionary
from fishenv.policies.quota_tracking import QuotaTracking
from fishenv.simulation.briefing import Briefing, Observation

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (ConstantEffort, QuotaTracking, LinearQuadratic, HockeyStick, Precautionary)
}

PolicySource = str | Policy | Callable[..., Any]


class _Function:
    """A policy with no memory."""

    def __init__(self, function: Callable[..., ArrayLike], options: dict[str, Any]) -> None:
        inspect.signature(function).bind(None, **options)
        self._function = functools.partial(function, **options)
        self.information = information(function)

    def reset(self, briefing: Briefing, n: int) -> None:
        """There is nothing to forget."""

    def act(self, obs: Observation) -> ArrayLike:
        return self._function(obs)


def _option_value(text: str) -> Any:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _parse(text: str) -> tuple[Any, dict[str, Any]]:
    """The class or function, and the options, of `name:a=1,b=2` or `file.py:name:a=1,b=2`."""
    head, _, rest = text.partition(":")
    file, in_file, after = f"{text}:".partition(".py:")
    if head in RULES:
        source = RULES[head]
    elif in_file:
        name, _, rest = after[:-1].partition(":")
        source = load_object(f"{file}.py", name)
    else:
        hint = suggest(head, RULES)
        raise FishenvError(f"Unknown policy '{head}'. {hint} Your own is given as FILE.py:NAME.")
    options = {}
    for item in filter(None, rest.split(",")):
        key, equals, value = item.partition("=")
        if not equals:
            raise FishenvError(f"{text}: an option is written KEY=VALUE, not '{item}'.")
        options[key.strip().replace("-", "_")] = _option_value(value.strip())
    return source, options


def label_of(source: PolicySource) -> str:
    """The name that tables show."""
    if isinstance(source, str):
        return source
    return str(getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__))


def make_policy(source: PolicySource, /, **options: Any) -> Policy:
    """A policy from a built-in name, `file.py:name`, a function, a class or an instance.

    Options follow a name after a colon (`"lq:horizon=10"`) or come as keyword arguments.
    """
    found: Any = source
    if isinstance(source, str):
        found, written = _parse(source)
        options = written | options
    try:
        if isinstance(found, type):
            found, options = found(**options), {}
        if not isinstance(found, Policy) and callable(found):
            return _Function(found, options)
    except FishenvError:
        raise
    except (Exception, SystemExit) as error:
        problem = describe_failure(error)
        raise FishenvError(f"{label_of(source)} could not be set up: {problem}") from error
    if not isinstance(found, Policy):
        raise FishenvError(
            f"{label_of(source)} is not a policy: give a function of obs, "
            "or a class with reset(briefing, n) and act(obs)."
        )
    if options:
        raise FishenvError(f"{label_of(source)} is already built, so it takes no options.")
    return found
