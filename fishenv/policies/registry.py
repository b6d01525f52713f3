"""From what a user typed or passed to a policy."""

import contextlib
import functools
import inspect
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from fishenv._paths import user_path
from fishenv._userfiles import describe_failure, load_object
from fishenv.errors import FishenvError, suggest
from fishenv.policies.adaptive import Adaptive
from fishenv.policies.agent import Agent, AgentFile, load_agent
from fishenv.policies.base import Policy, Rule, information
from fishenv.policies.constant_catch import ConstantCatch
from fishenv.policies.constant_effort import ConstantEffort
from fishenv.policies.cycle import StatusQuo, VpaCycle
from fishenv.policies.escapement import ConstantEscapement
from fishenv.policies.files import RuleFile, checked, load_rule, read_policy_file, shipped
from fishenv.policies.forty_ten import FortyTen
from fishenv.policies.generalist import Generalist
from fishenv.policies.hockey_stick import HockeyStick
from fishenv.policies.ices_index import ConstantHarvestRate, RatioAndSafeguard
from fishenv.policies.ices_msy import IcesMsy, IcesMsy35
from fishenv.policies.index_rules import IndexSlope, IndexTarget, TwoOverThree
from fishenv.policies.invasion import BangBang, ConstantControl, IgnoreInvader
from fishenv.policies.lq import LinearQuadratic
from fishenv.policies.lyapunov import Lyapunov
from fishenv.policies.mpc import ModelPredictive
from fishenv.policies.oracle import Oracle
from fishenv.policies.precautionary import Precautionary
from fishenv.policies.quota_tracking import QuotaTracking
from fishenv.policies.sb3_models import load_model
from fishenv.policies.shield import InvariantDomain, Shield
from fishenv.policies.user_agent import as_policy, is_agent
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.options import Configurable

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        ConstantEffort, QuotaTracking, LinearQuadratic, HockeyStick, Precautionary,
        InvariantDomain, Lyapunov, ConstantCatch, ConstantEscapement, FortyTen, IcesMsy,
        IcesMsy35, Adaptive, TwoOverThree, RatioAndSafeguard, ConstantHarvestRate, IndexTarget,
        IndexSlope, ModelPredictive, Generalist, IgnoreInvader, ConstantControl, BangBang,
        StatusQuo, VpaCycle,
    )
}  # fmt: skip
BUILT_IN: dict[str, type[Configurable]] = {**RULES, "shield": Shield, "oracle": Oracle}

PolicySource = str | os.PathLike[str] | Policy | Callable[..., Any]


class _Function:
    """A policy with no memory."""

    def __init__(self, function: Callable[..., ArrayLike], options: dict[str, Any]) -> None:
        inspect.signature(function).bind(None, **options)
        self._function = functools.partial(function, **options)
        self.information, self.summary = information(function), inspect.getdoc(function)

    def reset(self, briefing: Briefing, n: int) -> None:
        """There is nothing to forget."""

    def act(self, obs: Observation) -> ArrayLike:
        return self._function(obs)


def _option_value(text: str) -> Any:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def parse_options(whole: str, text: str) -> dict[str, Any]:
    """From `a=1,b=2`, or from the name of a tuned rule's file."""
    if text.lower().endswith(".toml") and "=" not in text:
        return _from_file(user_path(text)).given
    options = {}
    for item in filter(None, text.split(",")):
        key, equals, value = item.partition("=")
        if not equals:
            raise FishenvError(f"{whole}: an option is written KEY=VALUE, not '{item}'.")
        options[key.strip().replace("-", "_")] = _option_value(value.strip())
    return options


def _from_file(path: Path) -> RuleFile:
    """A file is data, so its options may name a built-in estimator but no code."""
    stored = load_rule(path)
    try:
        if stored.rule in RULES:
            RULES[stored.rule].check_stored_options(stored.given)
        elif ".py:" in str(stored.given.get("estimator")):
            raise FishenvError("option estimator must be a built-in one.")
    except FishenvError as error:
        raise FishenvError(f"{path}: {error}") from None
    return stored


def behind_its_shield(agent: Agent) -> Policy:
    """An agent that was trained behind a shield has learned to lean on it."""
    if agent.card.shield is None:
        return agent
    Shield.check_stored_options(agent.card.shield)
    return Shield(agent, **agent.card.shield)


def _shielded(text: str) -> tuple[type[Shield], dict[str, Any]]:
    """`shield:POLICY`, or `shield:a=1,b=2:POLICY`."""
    inner = text.partition(":")[2]
    own, _, after = inner.partition(":")
    own, inner = (own, after) if "=" in own else ("", inner)
    return Shield, parse_options(text, own) | ({"policy": inner} if inner else {})


def resolve(source: PolicySource) -> tuple[Any, dict[str, Any]]:
    """The class, function or object that `source` names, and the options that it gives."""
    if not isinstance(source, str | os.PathLike):
        return source, {}
    text = os.fspath(source)
    head, _, rest = text.partition(":")
    if head == "shield":
        return _shielded(text)
    if head in BUILT_IN:
        return BUILT_IN[head], parse_options(text, rest)
    if found := re.fullmatch(r"(.*?\.py)(?::([^:]*)(?::(.*))?)?", text, re.DOTALL):
        return load_object(found[1], found[2] or ""), parse_options(text, found[3] or "")
    if text.lower().endswith(".zip"):
        return load_model(user_path(text)), {}
    if found := re.fullmatch(r"(.*?\.toml)(?::(.*))?", text, re.DOTALL | re.IGNORECASE):
        path, rest = user_path(found[1]), found[2] or ""
    elif head in shipped():
        path = shipped()[head]
    else:
        tuned = [name for name in shipped() if head in name.split("/")]
        hint = f"In the library: {', '.join(tuned)}." if tuned else suggest(head, BUILT_IN)
        raise FishenvError(f"Unknown policy '{head}'. {hint} Your own is given as FILE.py:NAME.")
    if (table := read_policy_file(path)).get("kind") == "agent":
        agent = load_agent(checked(AgentFile, table, path), path)
        return behind_its_shield(agent), parse_options(text, rest)
    stored = _from_file(path)
    if stored.rule not in RULES:
        raise FishenvError(
            f"{path}: holds options for '{stored.rule}', which is not built in. To run that code "
            f"with them, name it yourself: FILE.py:NAME:{path}. {suggest(stored.rule, RULES)}"
        )
    return RULES[stored.rule], stored.given | parse_options(text, rest)


def family_of(policy: Policy) -> str:
    if isinstance(policy, Shield):
        return family_of(policy.policy)
    if isinstance(policy, Oracle):
        return "oracle"
    return "rl" if getattr(policy, "family", None) == "rl" else "rule"


def label_of(source: PolicySource) -> str:
    """The name that tables show."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(getattr(source, "name", None) or getattr(source, "__name__", type(source).__name__))


def make_policy(source: PolicySource, /, **options: Any) -> Policy:
    """Make a policy, to run, to wrap or to shield.

    Args:
        source: A built-in name, the file of a tuned rule or an agent, `file.py:name`, a function, a
            class, an instance, or an agent that `as_policy` takes with no wrappers. Options may
            follow a name after a colon, as in "lq:horizon=10".
        **options: The policy's own. For "shield", `policy` is the one to guard.

    Example:
        >>> fishenv.make_policy("shield", policy="quota-tracking", min_stock=2.0)
    """
    found, written = resolve(source)
    options = written | options
    if is_agent(found):
        found = as_policy(found)
    if found is Shield:
        if "policy" not in options:
            raise FishenvError("A shield needs a policy to wrap, as in shield:quota-tracking.")
        options["policy"] = make_policy(options["policy"])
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
