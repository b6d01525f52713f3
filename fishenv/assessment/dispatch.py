"""From any data that a comparison is given to a scenario."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from fishenv.assessment.fitting import fit
from fishenv.assessment.result import Fit
from fishenv.assessment.vpa import vpa
from fishenv.data.columns import role_lines
from fishenv.data.opened import open_data
from fishenv.data.source import DataSource
from fishenv.errors import FishenvError, suggest
from fishenv.scenarios import Scenario


def fitted(source: DataSource, fit_options: Mapping[str, Any]) -> Fit | None:
    """By the state-space method, or the catch-only one if a depletion is given. None for catch at
    age, which is for a VPA."""
    data, known = open_data(source), [*inspect.signature(fit).parameters][1:]
    for name in fit_options.keys() - known:
        raise FishenvError(f"fit has no option '{name}'. {suggest(str(name), known)}")
    if data.is_at_age:
        return None
    method = "state-space" if fit_options.get("depletion") is None else "catch-only"
    return fit(data, **{"method": method, **fit_options})


def scenario_from(
    source: DataSource, progress: Callable[[str], None], fit_options: Mapping[str, Any]
) -> Scenario:
    """Catch at age goes through a VPA, and anything else through a fit."""
    if (found := fitted(data := open_data(source), fit_options)) is not None:
        progress(f"Fitted {found.name}: {found.data_summary}.\n{role_lines(found.columns)}")
        scenario = found.to_scenario()
    elif fit_options:
        raise FishenvError(
            f"Catch at age goes through a VPA, which has no use for {', '.join(fit_options)}. "
            "For its own options, make the scenario with fishenv vpa --out."
        )
    else:
        scenario = vpa(data).to_scenario()
        for line in scenario.notes:
            if line not in scenario.warnings:
                progress(line)
    for warning in scenario.warnings:
        progress(f"Warning: {warning}")
    return scenario
