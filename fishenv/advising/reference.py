"""The reference set: one scenario that holds what is believed of a stock, and what is asked of a
rule."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishenv.assessment.dispatch import fitted
from fishenv.assessment.result import Fit
from fishenv.assessment.sources import is_data, scenario_of
from fishenv.data.columns import role_lines
from fishenv.data.opened import open_data
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.evaluation.option_search import Constraints
from fishenv.evaluation.risk_years import Closure
from fishenv.evaluation.run import run
from fishenv.models.controls import CONTROLS
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed
from fishenv.simulation.random import branch, replicate_keys, source_id
from fishenv.simulation.simulator import Simulator

YEARS, _MOST_YEARS, _LEAST_STATED = 30, 60, 10
_CLOSURES = 1000  # replicates
_PATIENCE = 1.5  # a stock is given so many times the years that a closed fishery would need
_COMPONENTS = 2  # of bayes. A fit's draws are nearly Gaussian, and tuning runs it many times.


@dataclass(frozen=True)
class Terms:
    """What the manager asks for. `firm_limit` is whether they stated `max_decrease` themselves."""

    control: str
    interval: int | None
    years: int | None
    constraints: Constraints
    max_increase: float
    max_decrease: float
    firm_limit: bool

    def __post_init__(self) -> None:
        controls = [name for name, kind in CONTROLS.items() if not kind.ramps]
        if self.control not in controls:
            raise FishenvError(
                f"control cannot be '{self.control}'. {suggest(self.control, controls)}"
            )
        if self.years is not None and whole_number("years", self.years, 5) > 200:
            raise FishenvError(f"years is at most 200, not {self.years}.")
        if (
            self.interval is not None
            and whole_number("interval", self.interval, 1) > (self.years or YEARS) / 2
        ):
            raise FishenvError(
                f"An interval of {self.interval} years leaves too few decisions to test."
            )
        if not 0 <= self.max_increase < math.inf:
            raise FishenvError(f"max_increase is a share, such as 0.25, not {self.max_increase}.")
        if not 0 <= self.max_decrease <= 1:
            raise FishenvError(f"max_decrease is a share from 0 to 1, not {self.max_decrease}.")


def assessed(
    source: Any, fit_options: Mapping[str, Any], progress: Callable[[str], None]
) -> tuple[Scenario, Fit | None]:
    """Catch and CPUE are fitted with the production curve's shape left open, unless one is
    named."""
    # The built-in yellowfin is a fit of one shape to the bundled data, so those are fitted anew.
    if not (is_data(source) or (isinstance(source, str) and source == "yellowfin")):
        if fit_options:
            raise FishenvError(f"The fit's options ({', '.join(fit_options)}) need data to fit.")
        return scenario_of(source, progress), None
    if fit_options.get("method") not in (None, "state-space", "catch-only"):
        raise FishenvError("Advice needs the state-space method, or with catch alone catch-only.")
    catch_alone = "depletion" in fit_options or fit_options.get("method") == "catch-only"
    progress("Assessing the stock.")
    source = open_data(source)
    fit = fitted(source, {"model": "schaefer" if catch_alone else "pella-tomlinson", **fit_options})
    if fit is None:
        return scenario_of(source, progress, fit_options), None
    progress(f"Read {fit.data_summary}.\n{role_lines(fit.columns)}")
    return fit.to_scenario(), fit


def _beliefs(scenario: Scenario) -> dict[str, Any]:
    """[assumed] in full, so that the manager inherits nothing from another truth."""
    model, table = scenario.assumed_model(), scenario.assumed_table()
    for key, parameter in model.parameters_for(model.values).items():
        if parameter.default is not None and "." not in key:
            usual = parameter.choices[0] if parameter.choices else parameter.default
            table.setdefault(key, usual)
    stock = scenario.belief("stock")
    if stock is None and scenario.history and scenario.draws:  # the start is the assessment's own
        stock = scenario.start.stock
    return (
        table
        | {"noise": scenario.believed_noise_table()}
        | ({} if stock is None else {"stock": stock})
    )


def lasting(scenario: Scenario, years: int, **others: Any) -> Scenario:
    events = [event.model_dump() for event in scenario.events if event.year < years]
    return changed(scenario, {"management.years": float(years), "events": events} | others)


def reference_set(scenario: Scenario, terms: Terms) -> Scenario:
    """With no stated years yet. It runs for as long as a rebuilding could take."""
    if scenario.median_model().fleets:
        raise FishenvError(
            f"{scenario.name} has several fleets, and so no single catch to advise. Use compare."
        )
    if scenario.noise.missing == 1 and not CONTROLS[terms.control].sets_catch:
        raise FishenvError(
            "With catch alone nothing measures effort, so the control must be quota."
        )
    changes: dict[str, Any] = {
        "assumed": _beliefs(scenario),
        "management.action": terms.control,
        "management.step": 1.0,
        "management.max_increase": float(terms.max_increase),
        "management.max_decrease": float(terms.max_decrease),
        "noise.lag": float(max(math.ceil(scenario.noise.lag), 1)),
        "objective.kind": "yield",
        "objective.discount": 1.0,
        "risk.accepted": float(terms.constraints.max_risk),
        "estimators.bayes.components": scenario.estimators.get("bayes", {}).get(
            "components", _COMPONENTS
        ),
    }
    if scenario.history:
        changes["history.is_first_report"] = True
    return lasting(scenario, terms.years or _MOST_YEARS, **changes)


def _first_year_of(met: np.ndarray) -> int | None:
    """From which it is always `met`, counting from 1."""
    return int(np.flatnonzero(~met).max(initial=-1)) + 2 if met[-1] else None


def _with_stated_years(scenario: Scenario, terms: Terms) -> tuple[Scenario, bool] | str:
    """The scenario with the years in which the objective counts, and whether a depleted stock made
    them later than usual. Or why no rule could meet the objective.

    Risk counts from the first year, and Kobe green in the last two thirds of the run. A stock for
    which a closed fishery could hardly do that is given longer.
    """
    wanted, years, own = terms.constraints, terms.years or YEARS, scenario.risk
    keys = branch(replicate_keys(0, np.arange(_CLOSURES)), source_id("closure"))
    paths = run(Simulator(scenario, _CLOSURES), Closure(), keys, keep_paths=True).paths
    ratios = paths["stock_ratio"][1:]
    low, green = (
        (ratios < own.limit).mean(axis=1),
        ((ratios >= 1) & (paths["f_ratio"] <= 1)).mean(axis=1),
    )
    # Some room is kept for fishing, as far as the closed fishery's own lasting figures leave any.
    risk, healthy = low[-5:].mean(), green[-5:].mean()
    safe = (
        _first_year_of(np.minimum.accumulate(low) <= (risk + wanted.max_risk) / 2)
        if low.max() > wanted.max_risk / 2 + risk / 2
        else 1
    )
    if safe is not None and safe > 1:
        safe = max(safe, int(low.argmax()) + 1)
    rebuilt = _first_year_of(np.maximum.accumulate(green) >= (2 * wanted.kobe_green + healthy) / 3)
    closing = "Even with no fishing at all"
    if risk > wanted.max_risk or safe is None:
        return (
            f"{closing}, the chance of a low stock is still {risk:.1%} after {len(low)} years, and "
            f"{wanted.max_risk:.1%} is accepted. The stock's state and its swings are the "
            "cause, so no rule can meet this objective. Accept more risk, such as --max-risk "
            f"{min(risk + 0.05, 1):.2f}, or allow more years."
        )
    if healthy < wanted.kobe_green or rebuilt is None:
        return (
            f"{closing}, only {healthy:.0%} of the futures are Kobe green after {len(low)} years, "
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
    stated = {"risk.from_year": first[0], "risk.green_from_year": max(first)}
    return lasting(scenario, years, **stated), bool(max(first) > usual[1] or first[0] > usual[0])


def with_stated_years(scenario: Scenario, terms: Terms) -> tuple[Scenario, bool] | str:
    """As `_with_stated_years`. Where only the limit on cuts stands in the way, it is lifted, as
    ICES and ICCAT lift theirs for a depleted stock, unless the manager stated it."""
    if not isinstance(limited := _with_stated_years(scenario, terms), str):
        return limited
    free = _with_stated_years(changed(scenario, {"management.max_decrease": 1.0}), terms)
    if isinstance(free, str) or not terms.firm_limit:
        return free
    return (
        f"No rule can meet this objective while the advice may fall by only "
        f"{terms.max_decrease:.0%} at a time. Allow faster cuts."
    )
