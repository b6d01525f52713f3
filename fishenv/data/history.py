"""The years of effort and catch that a hidden stock is estimated from."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import Columns, read_columns
from fishenv.data.source import DataSource
from fishenv.errors import FishenvError


@dataclass(frozen=True)
class FishingLog:
    """Consecutive years, with NaN for whatever is missing. `listed` marks those with a row.

    A table with an age column gives `catch_at_age` and `fishing_mortality` as (years, ages), and
    no total `catch`.
    """

    label: str
    name: str
    years: np.ndarray
    listed: np.ndarray
    effort: Array
    catch: Array
    mean_weight: Array
    catch_at_age: Array | None
    fishing_mortality: Array | None
    summary: str


def _by_year(data: Columns, role: str, values: Array) -> Array:
    """One value a year, which its rows for different ages must agree on."""
    result = np.full(data.years[-1] - data.years[0] + 1, np.nan)
    for index in np.flatnonzero(~np.isnan(values)).tolist():
        year = data.years[index] - data.years[0]
        if not np.isnan(result[year]) and result[year] != values[index]:
            raise data.refuse(index, role, f"the {role} differs between the ages of one year")
        result[year] = values[index]
    return result


def read_history(source: DataSource) -> FishingLog:
    data = read_columns(source)
    years = np.arange(data.years[0], data.years[-1] + 1)
    at_age = fished = None
    if data.ages is None:
        if data.has("fishing mortality") and not (data.has("effort") or data.has("cpue")):
            raise FishenvError(
                f"{data.label}: fishing mortality needs an age column, or an effort."
            )
        catch = _by_year(data, "catch", data.catch())
        effort = _by_year(data, "effort", data.catch_over("effort"))
        weight = _by_year(data, "mean weight", data.numbers("mean weight"))
        used = data.used(
            "catch",
            "effort",
            "mean weight",
            *([] if data.has("catch") and data.has("effort") else ["cpue"]),
        )
    else:
        if not (data.has("catch") and (data.has("effort") or data.has("fishing mortality"))):
            raise FishenvError(
                f"{data.label}: a table by age needs catch, and effort or fishing mortality."
            )
        at_age, fished = np.full((2, len(years), np.ptp(data.ages) + 1), np.nan)
        cells = data.years - years[0], data.ages - data.ages.min()
        at_age[cells], fished[cells] = data.numbers("catch"), data.numbers("fishing mortality")
        fished = fished if data.has("fishing mortality") else None
        effort = _by_year(data, "effort", data.numbers("effort"))
        catch = weight = np.full(len(years), np.nan)
        used = data.used("age", "catch", "effort", "fishing mortality")
    listed = np.isin(years, data.years)
    summary = f"{listed.sum()} years, {years[0]}-{years[-1]}; {used}"
    return FishingLog(
        data.label, data.name, years, listed, effort, catch, weight, at_age, fished, summary
    )
