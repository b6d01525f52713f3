"""From any data that a comparison is given to a scenario, with default options."""

import os
from collections.abc import Callable
from pathlib import Path

from fishenv.assessment.fitting import fit
from fishenv.assessment.vpa import lowestoft_set, vpa
from fishenv.data.at_age import is_at_age
from fishenv.data.series import jabba_set
from fishenv.data.source import DataSource, as_data
from fishenv.scenarios import Scenario


def files_of(source: str | os.PathLike[str]) -> frozenset[Path]:
    """The same for every file of one set."""
    catch, others = lowestoft_set(source)
    files = [catch, *others.values()] if others else jabba_set(source)
    return frozenset(Path(str(file)).resolve() for file in files)


def scenario_from(source: DataSource, progress: Callable[[str], None]) -> Scenario:
    """Catch at age goes through a VPA, and anything else through a fit."""
    data = as_data(source)
    first = data.sources[0]
    alone = len(data.sources) == len(jabba_set(first)) == 1
    if alone and (lowestoft_set(first)[1] or is_at_age(data)):
        scenario = vpa(data).to_scenario()
        for line in scenario.notes:
            progress(line)
        return scenario
    fitted = fit(data)
    progress(f"Fitted {fitted.name}: {fitted.data_summary}.")
    for warning in fitted.warnings:
        progress(f"Warning: {warning}")
    return fitted.to_scenario()
