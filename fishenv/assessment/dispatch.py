"""From any data that a comparison is given to a scenario."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fishenv.assessment.fitting import fit
from fishenv.assessment.result import Fit
from fishenv.assessment.vpa import lowestoft_set, vpa
from fishenv.data.at_age import is_at_age
from fishenv.data.series import jabba_set
from fishenv.data.source import Data, DataSource, as_data
from fishenv.errors import FishenvError, suggest
from fishenv.scenarios import Scenario


def files_of(source: str | os.PathLike[str]) -> frozenset[Path]:
    """The same for every file of one set."""
    catch, others = lowestoft_set(source)
    files = [catch, *others.values()] if others else jabba_set(source)
    return frozenset(Path(str(file)).resolve() for file in files)


def _is_for_vpa(data: Data) -> bool:
    if len(data.sources) != 1:
        return False
    # Lowestoft first, as `jabba_set` refuses any other folder. JABBA's headings can look like ages.
    (source,) = data.sources
    return bool(lowestoft_set(source)[1]) or (len(jabba_set(source)) == 1 and is_at_age(data))


def fitted(source: DataSource, fit_options: Mapping[str, Any]) -> Fit | None:
    """By the state-space method, or the catch-only one if a depletion is given. None for catch at
    age, which is for a VPA."""
    data, known = as_data(source), [*inspect.signature(fit).parameters][1:]
    for name in fit_options.keys() - known:
        raise FishenvError(f"fit has no option '{name}'. {suggest(str(name), known)}")
    if _is_for_vpa(data):
        return None
    method = "state-space" if fit_options.get("depletion") is None else "catch-only"
    return fit(data, **{"method": method, **fit_options})


def scenario_from(
    source: DataSource, progress: Callable[[str], None], fit_options: Mapping[str, Any]
) -> Scenario:
    """Catch at age goes through a VPA, and anything else through a fit."""
    if (found := fitted(source, fit_options)) is not None:
        progress(f"Fitted {found.name}: {found.data_summary}.")
        scenario = found.to_scenario()
    elif fit_options:
        raise FishenvError(
            f"Catch at age goes through a VPA, which has no use for {', '.join(fit_options)}. "
            "For its own options, make the scenario with fishenv vpa --out."
        )
    else:
        scenario = vpa(as_data(source)).to_scenario()
        for line in scenario.notes:
            if line not in scenario.warnings:
                progress(line)
    for warning in scenario.warnings:
        progress(f"Warning: {warning}")
    return scenario
