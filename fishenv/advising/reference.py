"""The reference set: one scenario that holds what is believed of a stock, and what is asked of a
rule."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fishenv.assessment.dispatch import fitted
from fishenv.assessment.result import Fit
from fishenv.assessment.sources import is_data, scenario_of
from fishenv.data.columns import role_lines
from fishenv.data.opened import open_data
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.evaluation.option_search import Constraints
from fishenv.models.controls import CONTROLS
from fishenv.scenarios import Scenario
from fishenv.scenarios.files import changed

YEARS, _MOST_YEARS = 30, 60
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
