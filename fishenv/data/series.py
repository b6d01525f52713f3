"""A yearly series of catch and CPUE that a production model can be fitted to."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import DataSource, read_columns
from fishenv.errors import FishenvError

MIN_YEARS = 6


@dataclass(frozen=True)
class Series:
    """Consecutive years. Every year has a catch; a CPUE that is missing is NaN."""

    name: str
    years: np.ndarray
    catch: Array
    cpue: Array
    summary: str  # what was read, for the user to check


def read_series(source: DataSource) -> Series:
    data = read_columns(source)
    label, years = data.label, data.years
    if np.any(np.diff(years) == 0):
        raise FishenvError(f"{label}: has a row for each age, but a fit needs one for each year.")
    for year in years[:-1][np.diff(years) > 1]:
        raise FishenvError(
            f"{label}: there is no row for {year + 1}. Every year needs a catch (0 if there "
            "was no fishing); its CPUE may be left empty."
        )
    if sum(map(data.has, ("catch", "effort", "cpue"))) < 2:
        raise FishenvError(f"{label}: a fit needs two of catch, effort and cpue.")
    catch, cpue = data.catch(), data.catch_over("cpue")
    for index in np.flatnonzero(np.isnan(catch)).tolist():
        role = "catch" if data.has("catch") else "cpue" if np.isnan(cpue[index]) else "effort"
        raise data.refuse(index, role, "the value is missing, and every year needs a catch")
    for index in np.flatnonzero(cpue == 0).tolist():
        problem = "a CPUE of 0 cannot be fitted on a log scale. Leave it empty if it is unknown"
        raise data.refuse(index, "cpue" if data.has("cpue") else "effort", problem)
    observed = int(np.isfinite(cpue).sum())
    if observed < MIN_YEARS:
        raise FishenvError(
            f"{label}: too few years with CPUE: {observed}, and a fit needs {MIN_YEARS}."
        )
    if not catch.any():
        raise FishenvError(f"{label}: every catch is 0, so nothing shows how large the stock is.")
    direct = data.has("catch") and data.has("cpue")
    used = data.used("catch", "cpue") if direct else data.used("catch", "cpue", "effort")
    summary = f"{len(years)} years, {years[0]}-{years[-1]}, {observed} with CPUE; {used}"
    return Series(data.name, years, catch, cpue, summary)
