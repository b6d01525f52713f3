"""Yearly catch and CPUE that a production model can be fitted to, from one table or several."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.data.columns import LEFT_OUT, Column, Tidy, named
from fishenv.data.indices import index_columns
from fishenv.data.removals import total_catch
from fishenv.data.source import DataSource
from fishenv.data.suspect import suspect_years
from fishenv.data.tidy import read_tidy
from fishenv.errors import FishenvError

MIN_YEARS = 6
MAX_SERIES = 50
MAX_UNKNOWN_CATCHES = 30
_AHEAD = 2  # the years by which an index may run past the last catch, where catches may be unknown
_LEAST_ERROR = 0.2  # added to a stated standard error, which leaves out most of an index's error


@dataclass(frozen=True)
class Series:
    """Consecutive years.

    catch: NaN where it is unknown, which only the state-space fit allows.
    cpue: (series, years), NaN where missing. The first is the one that effort is measured by.
    weights: of each CPUE in the fit, averaging 1; 0 where missing.
    effort: NaN where it is not known.
    timing: for each series, the share of the year at which the data say it was measured, or NaN.
    summary, columns, warnings: what was read, for the user to check.
    """

    name: str
    years: np.ndarray
    catch: Array
    names: list[str]
    cpue: Array
    weights: Array
    effort: Array
    timing: Array
    summary: str
    columns: list[dict[str, str]]
    warnings: list[str]

    @property
    def indexed(self) -> np.ndarray:
        """The positions of the years that have any CPUE."""
        return np.flatnonzero(np.isfinite(self.cpue).any(axis=0))


class CatchAlone(FishenvError):
    """The data have catches, but no index."""


_NEEDS_CATCH = "Only the state-space method can fit a year with an unknown catch"
_ZERO = "a CPUE of 0 cannot be fitted on a log scale. Leave it empty if it is unknown"


def _needs(tidy: Tidy, what: str) -> str:
    shown = [one for one in tidy.columns if one.use != LEFT_OUT or not one.meaning.firm]
    roles = ", ".join(f"{one} ({one.use})" for one in shown[:12])
    return f"{tidy.label}: {what}. It has {roles}. Name columns with --column ROLE=HEADING."


def _years(tidy: Tidy, catch: Array, indices: list[Array], gaps: bool) -> np.ndarray:
    """Which of the table's years the series has."""
    first, last = tidy.years[np.isfinite(catch)][[0, -1]]
    indexed = tidy.years[np.isfinite([catch * np.nan, *indices]).any(axis=0)]
    last = max([last, *indexed[indexed <= last + _AHEAD * gaps]])
    if len(outside := indexed[(indexed < first) | (indexed > last)]):
        tidy.warnings.append(
            f"The index of {year_spans(outside.tolist())} is left out, since there is no catch "
            f"{'then' if outside[0] < first else 'yet'}."
        )
    return (tidy.years >= first) & (tidy.years <= last)


def _check_catch(tidy: Tidy, years: np.ndarray, catch: Array, gaps: bool) -> None:
    columns = tidy.having("catch") or [*tidy.having("cpue"), *tidy.having("effort")]
    for year in () if gaps else years[np.isnan(catch)].tolist():
        column = next((one for one in columns if year not in one.by_year), columns[0])
        if year not in column.rows:
            raise FishenvError(
                f"{column.table.label}: there is no row for {year}. Every year needs a catch (0 if "
                f"there was no fishing); its CPUE may be left empty. {_NEEDS_CATCH}."
            )
        raise column.error(
            year, f"the value is missing, and every year needs a catch. {_NEEDS_CATCH}"
        )
    if (unknown := int(np.isnan(catch).sum())) > min(len(catch) / 2, MAX_UNKNOWN_CATCHES):
        raise tidy.refusal(
            f"{unknown} of the {len(catch)} years from {years[0]} to {years[-1]} have no catch. At "
            f"most half may be unknown, and at most {MAX_UNKNOWN_CATCHES}. Write 0 for a year with "
            "no fishing."
        )
    if not (catch > 0).any():
        raise tidy.refusal("every catch is 0, so nothing shows how large the stock is.")
    tidy.warnings += suspect_years("catch", years, catch)


def catch_from_effort(tidy: Tidy) -> Array | None:
    """Effort times CPUE, where there is one of each."""
    if len(efforts := tidy.having("effort")) != 1 or len(indices := tidy.having("cpue")) != 1:
        return None
    effort = efforts[0].over(tidy.years)
    return np.where(effort == 0, 0.0, effort * indices[0].over(tidy.years))


def _per_effort(tidy: Tidy, catch: Array) -> dict[Column, Array]:
    """Efforts of different gears cannot be added, so each gives an index with its own catch."""
    efforts, found = tidy.having("effort"), {}
    catches = [*tidy.having("catch"), *tidy.having("part of the catch")]
    of_all = [one for one in efforts if not one.meaning.whose or one.meaning.total]
    exact = [one for one in of_all if one.heading.lower() == "effort"]
    for column in exact or of_all or efforts:
        own = [one for one in catches if one.meaning.whose == column.meaning.whose != ()]
        own = sorted(
            own,
            key=lambda one: (
                one.table is not column.table,
                one.meaning.part not in ("catch", "landings"),
            ),
        )[:1]
        if len(exact or of_all) > 1 or not (own or of_all or len(efforts) == 1):
            raise tidy.refusal(
                f"columns {named(of_all or efforts, ' and ')} could each be the effort. Choose "
                "with --column effort=HEADING."
            )
        taken = own[0].over(tidy.years) if own and len(catches) > 1 else catch
        effort = column.over(tidy.years)
        for year in tidy.years[
            ((taken == 0) != (effort == 0)) & np.isfinite(taken + effort)
        ].tolist():
            problem = _ZERO if column.by_year[year] else "there is a catch, but no effort"
            raise column.error(year, problem)
        found[column] = np.divide(taken, effort, out=np.full_like(catch, np.nan), where=effort > 0)
    for column in (one for one in efforts if one not in found):
        tidy.leave_out(column, "a part of the effort")
    return found


def _measured(tidy: Tidy, columns: list[Column]) -> dict[Column, Array]:
    """By the year of the catch, which may begin partway through the calendar's."""
    begins = next((one.timing for one in tidy.having("catch") if one.timing), 0.0)
    for column in columns:
        for year in (year for year, value in column.by_year.items() if value == 0):
            raise column.error(year, _ZERO)
        if column.timing is not None and begins:
            early = column.timing < begins
            column.by_year = {year - early: value for year, value in column.by_year.items()}
            column.timing += early - begins
    return {column: column.over(tidy.years) for column in columns}


def _weights(tidy: Tidy, column: Column, values: Array) -> Array:
    """From JABBA's file of standard errors, or from SPiCT's relative ones."""
    errors, weights = tidy.having("weight"), np.full(len(values), _LEAST_ERROR**-2)
    own = [one for one in errors if one.table is column.table]
    for relative in (one.over(tidy.years) for one in own):
        known = relative > 0
        weights[known] *= (
            (np.exp(np.log(relative[known]).mean()) / relative[known]) ** 2 if known.any() else 1
        )
    if (apart := [one for one in errors if one.table.label != column.table.label]) and not own:
        stated = next((one for one in apart if one.heading == column.heading), None)
        if stated is None:
            raise FishenvError(
                f"{apart[0].table.label}: has no column {column}, which the CPUE has."
            )
        for year in tidy.years[np.isnan(stated.over(tidy.years)) & np.isfinite(values)]:
            raise FishenvError(f"{stated.table.label}: has no error for {column} in {year}.")
        weights = 1 / (stated.over(tidy.years) ** 2 + _LEAST_ERROR**2)
    return np.where(np.isfinite(values), weights, 0.0)


def read_catch(source: DataSource) -> Series:
    """The catches alone, as a series with no index."""
    tidy = read_tidy(source)
    if (catch := total_catch(tidy)) is None:
        raise FishenvError(_needs(tidy, "needs a column of catch"))
    for column in (
        one for one in tidy.columns if one.use in ("cpue", "effort", "biomass", "weight")
    ):
        tidy.leave_out(column, "only the catch is used")
    inside = _years(tidy, catch, [], False)
    years, catch, none = tidy.years[inside], catch[inside], np.zeros((0, inside.sum()))
    _check_catch(tidy, years, catch, False)
    summary = f"{len(years)} years, {years[0]}-{years[-1]}; {tidy.summary('catch')}"
    return Series(
        tidy.name, years, catch, [], none, none, np.nan * catch, np.zeros(0), summary, tidy.roles(),
        tidy.warnings,
    )  # fmt: skip


def read_series(source: DataSource, gaps: bool = False) -> Series:
    """`gaps` allows years whose catch is unknown."""
    tidy = read_tidy(source)
    measured, stated = index_columns(tidy), total_catch(tidy)
    catch = catch_from_effort(tidy) if stated is None else stated
    if catch is None or np.isnan(catch).all() or not (measured or tidy.having("effort")):
        kind = FishenvError if stated is None else CatchAlone
        raise kind(_needs(tidy, "a fit needs two of catch, effort and cpue"))
    for column in tidy.having("effort") if measured and stated is not None else ():
        is_a_series = column.meaning.firm and column.meaning.whose  # as ASPIC's may be
        if not is_a_series or any(one.table is column.table for one in measured):
            tidy.leave_out(column, "there is a CPUE, whose unit of effort may be another")
    indices = _measured(tidy, measured) | ({} if stated is None else _per_effort(tidy, catch))
    inside = _years(tidy, catch, [*indices.values()], gaps)
    years, catch = tidy.years[inside], catch[inside]
    _check_catch(tidy, years, catch, gaps)
    for column in [one for one, values in indices.items() if np.isnan(values[inside]).all()]:
        tidy.leave_out(column, "it has no value in a year with a catch")
        del indices[column]
    if len(indices) > MAX_SERIES:
        raise tidy.refusal(f"has {len(indices)} CPUE series; the limit is {MAX_SERIES}.")

    names: dict[Column, str] = {}
    for count, column in enumerate(indices, 1):
        name = (
            column.heading
            if column in measured
            else " ".join(["cpue", *column.meaning.whose * (len(indices) > 1)])
        )
        names[column] = f"{name} ({count})" if name in names.values() else name
        tidy.warnings += suspect_years(f"index '{name}'", years, indices[column][inside])
    # Effort is measured by the series that runs latest, since that is where a scenario starts.
    seen = {
        column: np.flatnonzero(np.isfinite(values[inside])) for column, values in indices.items()
    }
    order = sorted(indices, key=lambda column: (-seen[column][-1], -len(seen[column])))
    cpue = np.array([indices[column][inside] for column in order]).reshape(-1, len(years))
    observed = int(np.isfinite(cpue).any(axis=0).sum())
    if min(observed, np.isfinite(cpue).sum() - len(cpue) + 1) < MIN_YEARS:
        raise tidy.refusal(
            f"too few years with CPUE: {observed}, and a fit needs {MIN_YEARS}, with one more for "
            "each further series."
        )
    weights = np.array(
        [_weights(tidy, one, np.where(inside, indices[one], np.nan))[inside] for one in order]
    )
    efforts = tidy.having("effort")
    is_given = len(efforts) == len(indices) == 1 and not (
        efforts[0].meaning.whose and tidy.having("catch")[1:]
    )
    summary = tidy.summary("catch", "cpue", "effort")
    summary += "".join(
        f"; weights from {Path(one.table.label).name}" for one in tidy.having("weight")[:1]
    )
    return Series(
        tidy.name,
        years,
        catch,
        [names[column] for column in order],
        cpue,
        weights / weights[weights > 0].mean(),
        efforts[0].over(years) if is_given else np.where(catch == 0, 0.0, catch / cpue[0]),
        np.array([column.timing if column in measured else None for column in order], float),
        f"{len(years)} years, {years[0]}-{years[-1]}, {observed} with CPUE; {summary}",
        tidy.roles(),
        tidy.warnings,
    )
