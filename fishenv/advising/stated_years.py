"""The years in which the objective counts, chosen from what a closed fishery could do in them."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.advising.reference import YEARS, Terms, lasting
from fishenv.evaluation.risk_years import Closure
from fishenv.evaluation.run import run
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed
from fishenv.simulation.random import branch, replicate_keys, source_id
from fishenv.simulation.simulator import Simulator

_LEAST_STATED, _SHORTER_RUNS = 10, (25, 20, 15)
CLOSURES, CLOSURE_LUCK = 2000, "closure"  # their number, and the name of their luck
_PATIENCE = 1.5  # a stock is given so many times the years that a closed fishery would need
_ROOMY = 0.7  # of the accepted risk. If chance alone takes more, a rule can hardly fish at all.
_CLOSED = "Even with no fishing at all"


class StatedYears(NamedTuple):
    """scenario: with the run's length, and the years from which risk and Kobe green count.
    rebuilding: whether a depleted stock made those later than usual.
    closed_risk: a closed fishery's risk 3 in those years.
    warnings: each of the usual terms that had to give way.
    """

    scenario: Scenario
    rebuilding: bool
    closed_risk: float
    warnings: tuple[str, ...] = ()


def _closure(scenario: Scenario) -> Array:
    """A closed fishery's chance of a low stock in each year, and its chance of being green."""
    keys = branch(replicate_keys(0, np.arange(CLOSURES)), source_id(CLOSURE_LUCK))
    paths = run(Simulator(scenario, CLOSURES), Closure(), keys, keep_paths=True).paths
    ratios = paths["stock_ratio"][1:]
    green = (ratios >= 1) & (paths["f_ratio"] <= 1)
    return np.mean([ratios < scenario.risk.limit, green], axis=2)


def _first_year_of(met: np.ndarray) -> int | None:
    """From which it is always `met`, counting from 1."""
    return int(np.flatnonzero(~met).max(initial=-1)) + 2 if met[-1] else None


def _too_risky(risk: float, when: str, accepted: float) -> str:
    return (
        f"{_CLOSED}, the chance of a low stock is {risk:.1%} {when}, and {accepted:.1%} is "
        "accepted. The stock's state and its swings are the cause, so no rule can meet this "
        f"objective. Accept more risk, such as --max-risk {min(risk + 0.05, 1):.2f}, or allow more "
        "years."
    )


def _within(scenario: Scenario, terms: Terms, low: Array, green: Array) -> StatedYears | str:
    """Inside the years of a closure's `low` and `green`. Or why no rule could meet the objective.

    Risk counts from the first year, and Kobe green in the last two thirds of the run. A stock for
    which a closed fishery could hardly do that is given longer.
    """
    wanted, years, own = terms.constraints, terms.years or min(YEARS, len(low)), scenario.risk
    # Some room is kept for fishing, as far as the closed fishery's own lasting figures leave any.
    risk, healthy = low[-5:].mean(), green[-5:].mean()
    room, safe = (risk + wanted.max_risk) / 2, 1
    if risk > wanted.max_risk:
        return _too_risky(risk, f"after {len(low)} years", wanted.max_risk)
    if low.max() > room and (worst := int(low.argmax())) < len(low) / 2:
        safe = worst + int(np.argmax(low[worst:] <= room)) + 1
    rebuilt = _first_year_of(np.maximum.accumulate(green) >= (2 * wanted.kobe_green + healthy) / 3)
    if healthy < wanted.kobe_green or rebuilt is None:
        return (
            f"{_CLOSED}, only {healthy:.0%} of the futures are Kobe green after {len(low)} years, "
            f"and {wanted.kobe_green:.0%} is asked for. No rule can meet this objective. Ask for "
            "less, or allow more years."
        )
    usual = own.from_year or 1, own.green_from_year or years // 3 + 1
    needed = [math.ceil(_PATIENCE * year) if year > 1 else 1 for year in (safe, rebuilt)]
    years = terms.years or int(
        min(max(years, *(y + _LEAST_STATED for y in (*needed, *usual))), len(low))
    )
    latest = max(years - _LEAST_STATED // 2, min(max(safe, rebuilt), years))
    first = [float(max(one, min(other, latest))) for one, other in zip(usual, needed, strict=True)]
    if (risk3 := float(low[int(first[0]) - 1 : years].max(initial=0.0))) > wanted.max_risk:
        return _too_risky(risk3, "in the worst year", wanted.max_risk)
    stated = {"risk.from_year": first[0], "risk.green_from_year": max(first)}
    rebuilding = bool(max(first) > usual[1] or first[0] > usual[0])
    return StatedYears(lasting(scenario, years, **stated), rebuilding, risk3)


def _choices(scenario: Scenario, terms: Terms, may_lift: bool) -> Iterator[StatedYears | str]:
    """From the usual terms to the least usual.

    The limit on cuts goes first, as ICES and ICCAT lift theirs for a depleted stock. The run is
    then shortened, for a stock that is safe now but that chance alone would in time take low.
    """
    limits = [scenario.management.max_decrease, *([1.0] if may_lift else [])]
    longest, own = int(scenario.management.years), scenario.risk
    counted = max(own.from_year or 0, own.green_from_year or 0)
    shorter = [years for years in (YEARS, *_SHORTER_RUNS) if years > counted and not terms.years]

    @functools.cache
    def closed(limit: float) -> tuple[Scenario, Array]:
        limited = changed(scenario, {"management.max_decrease": limit})
        return limited, _closure(limited)

    for years in (longest, *shorter):
        for limit in limits:
            limited, (low, green) = closed(limit)
            found = _within(limited, terms, low[:years], green[:years])
            if isinstance(found, str):
                yield found
                continue
            warnings = []
            if limit != terms.max_decrease:
                warnings.append(
                    f"The stock cannot be kept safe if the advice may fall by only "
                    f"{terms.max_decrease:.0%} at a time, so this rule has no limit on cuts."
                )
            if years < longest and (years < YEARS or low[-5:].mean() > terms.constraints.max_risk):
                warnings.append(
                    f"The rule is tested for only {years} years, and promises nothing after them. "
                    "Even with no fishing, chance alone could take this stock low in time: that "
                    f"risk is {low[-5:].mean():.1%} after {longest} years."
                )
            yield found._replace(warnings=tuple(warnings))


def stated_years(scenario: Scenario, terms: Terms) -> StatedYears | str:
    """The most usual terms that leave room to fish, or else the most usual that can be met at all.
    Or why none can. What the manager stated never gives way."""
    tight, reasons = list[StatedYears](), list[str]()
    for found in _choices(scenario, terms, may_lift=not terms.firm_limit):
        if isinstance(found, str):
            reasons.append(found)
        elif found.closed_risk <= _ROOMY * terms.constraints.max_risk:
            return found
        else:
            tight.append(found)
    if tight:
        caution = (
            f"The objective leaves little room to fish: {_CLOSED.lower()}, the chance of a low "
            f"stock is {tight[0].closed_risk:.1%}. A higher --max-risk would allow far more catch."
        )
        return tight[0]._replace(warnings=(*tight[0].warnings, caution))
    if not terms.firm_limit:
        return reasons[1]
    free = [*_choices(scenario, terms, may_lift=True)]
    if all(isinstance(found, str) for found in free):
        return str(free[1])
    return (
        f"No rule can meet this objective while the advice may fall by only "
        f"{terms.max_decrease:.0%} at a time. Allow faster cuts."
    )
