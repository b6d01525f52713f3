"""The function behind `fishenv advise`."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fishenv._paths import user_path
from fishenv.advising.adoption import adopt
from fishenv.advising.application import apply_rule
from fishenv.advising.reference import Terms
from fishenv.advising.result import Advice
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation.policy_selection import listed
from fishenv.evaluation.results import check_free
from fishenv.evaluation.tuning import constraints_of
from fishenv.policies import PolicySource

DEFAULTS = {"max_risk": 0.05, "kobe_green": 0.6, "max_increase": 0.25, "max_decrease": 0.35}


def advise(
    data: Any,
    *,
    out: str | os.PathLike[str] | None = None,
    rule: str | os.PathLike[str] | None = None,
    resilience: str | None = None,
    depletion: Sequence[float] | None = None,
    control: str | None = None,
    interval: int | None = None,
    years: int | None = None,
    max_risk: float | None = None,
    kobe_green: float | None = None,
    max_increase: float | None = None,
    max_decrease: float | None = None,
    policies: PolicySource | Sequence[PolicySource] | None = None,
    seed: int = 0,
    report: bool = True,
    fit_options: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Advice:
    """Assess a stock, choose a tested rule, and advise next year's catch.

    Args:
        data: Catch and CPUE as for `fit`, catch at age as for `vpa`, catch alone, or a scenario.
        out: A new folder for the reference set, the rule and the report.
        rule: The folder of earlier advice. Its rule is then applied to the longer `data`, with no
            tuning, and the new years are checked against what was tested.
        resilience: How fast the species grows: "very-low", "low", "medium" or "high".
        depletion: For catch alone, the range of the stock now as a share of the unfished one.
        control: What the manager sets: "quota" (the default) or "effort".
        interval: The years between changes of advice. By default each rule's own, usually 1.
        years: How long the rules are tested for. By default 30; more if the stock needs them to
            rebuild, and fewer if chance alone would take it low in that time.
        max_risk: The most risk 3, which is the worst year's chance of a low stock. By default 0.05.
        kobe_green: The least share of years in which the stock is above its MSY level and fishing
            is under it. By default 0.6.
        max_increase: The most that the advice may rise at a time, as a share. By default 0.25.
        max_decrease: The most that it may fall at a time. By default 0.35.
        policies: Rules of your own, which are tuned beside the built-in ones. If any is a built-in
            rule, only those that are named are run.
        seed: Fixes the luck of the scores. Tuning has luck of its own, so the advice is the same.
        report: Whether `out` gets an HTML report.
        fit_options: Further arguments of `fit`, such as {"model": "fox"}.
        progress: Called with a line of text as work goes on.

    Returns:
        The advice. Where the data or the objective allow no answer, its `withheld` says why.

    Raises:
        FishenvError: For bad input.

    Example:
        >>> print(fishenv.advise("yellowfin", resilience="medium", out="yellowfin-advice"))
    """
    if out is not None:
        check_free(user_path(out))
    beliefs = {"resilience": resilience, "depletion": depletion, **(fit_options or {})}
    limits = dict(zip(DEFAULTS, (max_risk, kobe_green, max_increase, max_decrease), strict=True))
    named = [] if policies is None else listed(policies)
    if rule is not None:
        settled = {"control": control, "interval": interval, "years": years} | limits | beliefs
        if given := [name for name, value in settled.items() if value is not None]:
            raise FishenvError(
                f"An adopted rule is applied as it is, so {', '.join(given)} cannot be given."
            )
        advice = apply_rule(data, user_path(rule), named)
    else:
        risk, green, up, down = (DEFAULTS[k] if v is None else v for k, v in limits.items())
        wanted, firm = constraints_of(risk, green), max_decrease is not None
        terms = Terms(control or "quota", interval, years, wanted, up, down, firm)
        options = {name: value for name, value in beliefs.items() if value is not None}
        advice = adopt(
            data,
            terms,
            named,
            whole_number("seed", seed, 0),
            options,
            progress or (lambda line: None),
        )
    return advice if out is None else advice.save(out, report)
