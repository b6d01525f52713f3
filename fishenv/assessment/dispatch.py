"""From any data that a comparison is given to a scenario, with default options."""

import os
from collections.abc import Callable
from pathlib import Path

from fishenv.assessment.fitting import fit
from fishenv.assessment.vpa import lowestoft_set, vpa
from fishenv.data.at_age import is_at_age
from fishenv.data.series import jabba_set
from fishenv.data.source import Data, DataSource, as_data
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


def scenario_from(source: DataSource, progress: Callable[[str], None]) -> Scenario:
    """Catch at age goes through a VPA, and anything else through a fit."""
    data = as_data(source)
    if _is_for_vpa(data):
        scenario = vpa(data).to_scenario()
        for line in scenario.notes:
            progress(line)
        return scenario
    fitted = fit(data)
    progress(f"Fitted {fitted.name}: {fitted.data_summary}.")
    for warning in fitted.warnings:
        progress(f"Warning: {warning}")
    return fitted.to_scenario()
