"""Filling in the years in which ages were not sampled. Tables are (years, ages)."""

from dataclasses import replace

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.data.at_age import AgeTable, between_years

_NEAREST = 6  # pairs of years, from which a cohort's usual change in catch is taken


def _along_cohorts(catch: Array, plus: bool) -> Array:
    """Each cohort's catch is carried into the gap from its catches before and after it, by the
    change that is usual between those ages in the nearest years. The two estimates are averaged in
    logs. A plus group, and a cohort with no catch on either side, lie between the years around."""
    filled, ages = between_years(catch), catch.shape[1] - plus
    logs = np.log(np.where(catch > 0, catch, np.nan))[:, :ages]
    changes, sampled = logs[1:, 1:] - logs[:-1, :-1], np.flatnonzero(~np.isnan(catch[:, 0]))
    for year in np.flatnonzero(np.isnan(catch[:, 0])):
        order = np.argsort(abs(np.arange(len(changes)) + 0.5 - year), kind="stable")
        known = [column[np.isfinite(column)][:_NEAREST] for column in changes[order].T]
        usual = np.array([column.mean() if len(column) else np.nan for column in known])
        for age in range(ages):
            estimates = []
            for other in (sampled[sampled < year][-1], sampled[sampled > year][0]):
                if 0 <= (then := age + other - year) < ages:
                    change = usual[min(age, then) : max(age, then)].sum()
                    estimates.append(logs[other, then] + change * np.sign(age - then))
            if finite := [value for value in estimates if np.isfinite(value)]:
                filled[year, age] = np.exp(np.mean(finite))
    return filled


def filled_in(catch: AgeTable) -> tuple[AgeTable, list[str]]:
    """The catch at age with no gaps, and warnings. Such years at either end are left out."""
    sampled, years, warnings = ~np.isnan(catch.values[:, 0]), catch.years, []
    inside = (years >= years[sampled][0]) & (years <= years[sampled][-1])
    fates = (
        (~inside, "so the analysis leaves that out"),
        (
            inside & ~sampled,
            "so each cohort's catch there is filled in from its catches before and after. Its "
            "numbers in earlier years rest on that",
        ),
    )
    for which, fate in fates:
        if which.any():
            warnings.append(f"No ages were sampled in {year_spans(years[which].tolist())}, {fate}.")
    if (empty := ~catch.values.any(axis=1)).any() and not empty.all():
        warnings.append(
            f"Every catch is 0 in {year_spans(years[empty].tolist())}. If ages were only not "
            "sampled, write NA instead, since a 0 makes the stock look smaller."
        )
    beside = {
        name: (values if name == "effort" else between_years(values))[inside]
        for name, values in catch.beside.items()
    }
    values = _along_cohorts(catch.values[inside], catch.plus)
    return replace(catch, years=years[inside], values=values, beside=beside), warnings
