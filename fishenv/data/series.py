"""Yearly catch and CPUE that a production model can be fitted to, from one table or several."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import Columns, read_columns
from fishenv.data.source import DataSource, OneSource, as_data
from fishenv.errors import FishenvError

MIN_YEARS = 6
MAX_SERIES = 50
MAX_UNKNOWN_CATCHES = 30
_LEAST_ERROR = 0.2  # added to a stated standard error, which leaves out most of an index's error


@dataclass(frozen=True)
class Series:
    """Consecutive years.

    catch: NaN where it is unknown, which only the state-space fit allows.
    cpue: (series, years), NaN where missing. The first is the one that effort is measured by.
    weights: of each CPUE in the fit, averaging 1; 0 where missing.
    effort: NaN where it is not known.
    """

    name: str
    years: np.ndarray
    catch: Array
    names: list[str]
    cpue: Array
    weights: Array
    effort: Array
    summary: str  # what was read, for the user to check

    @property
    def indexed(self) -> np.ndarray:
        """The positions of the years that have any CPUE."""
        return np.flatnonzero(np.isfinite(self.cpue).any(axis=0))


def _part(source: OneSource) -> str | None:
    """Which file of a JABBA set its name says that it is."""
    if not isinstance(source, str | os.PathLike):
        return None
    found = re.fullmatch(r"(?i:(catch|cpue|se))([A-Z_\-.\d].*)", Path(source).name)
    return found[1].lower() if found else None


def jabba_set(source: OneSource) -> list[OneSource]:
    """All the files of the set that `source`, a file or a folder, belongs to; else it alone."""
    if not isinstance(source, str | os.PathLike) or not Path(source).exists():
        return [source]
    path = Path(source)
    sets: dict[str, dict[str, OneSource]] = {}
    for file in sorted((path if path.is_dir() else path.parent).iterdir()):
        if (part := _part(file)) and file.is_file():
            sets.setdefault(file.name[len(part) :].lower(), {})[part] = file
    whole = [list(files.values()) for files in sets.values() if {"catch", "cpue"} <= files.keys()]
    whole = [files for files in whole if path.is_dir() or path in files]
    if len(whole) != 1 and path.is_dir():
        raise FishenvError(f"{path}: must hold one pair of files, such as catch.csv and cpue.csv.")
    return whole[0] if len(whole) == 1 else [source]


def _tables(source: DataSource) -> tuple[list[Columns], Columns | None]:
    """The tables of data, and any of standard errors."""
    data = as_data(source)
    sources = data.sources
    if len(sources) == 1:
        sources = jabba_set(sources[0])
        if len(sources) == 1:
            return [read_columns(data)], None
        try:  # a whole table that only happens to have such a name
            return [read_columns(data)], None
        except FishenvError:
            pass
    tables, errors = [], None
    for one in sources:
        part = _part(one)
        table = read_columns(replace(data, source=one), 1, "catch" if part == "catch" else "cpue")
        if part == "se":
            errors = table
        else:
            tables.append(table)
    return tables, errors


_NEEDS_CATCH = "Only the state-space method can fit a year with an unknown catch"


def _catch(data: Columns, gaps: bool) -> Array:
    """For every year from the first to the last. A file that holds only catches may have a column
    for each fleet."""
    positions = data.table.positions.get("catch", [])
    if len(positions) > 1:
        fleets = np.array([data.numbers("catch", at) for at in positions])
        listed = np.where(np.isnan(fleets).all(axis=0), np.nan, np.nansum(fleets, axis=0))
    else:
        listed = data.catch()
    for year in () if gaps else data.years[:-1][np.diff(data.years) > 1]:
        raise FishenvError(
            f"{data.label}: there is no row for {year + 1}. Every year needs a catch (0 if there "
            f"was no fishing); its CPUE may be left empty. {_NEEDS_CATCH}."
        )
    for index in () if gaps else np.flatnonzero(np.isnan(listed)).tolist():
        role = (
            "catch" if positions else "cpue" if np.isnan(data.numbers("cpue")[index]) else "effort"
        )
        problem = f"the value is missing, and every year needs a catch. {_NEEDS_CATCH}"
        raise data.refuse(index, role, problem)
    catch = np.full(np.ptp(data.years) + 1, np.nan)
    catch[data.years - data.years[0]] = listed
    if (unknown := int(np.isnan(catch).sum())) > min(len(catch) / 2, MAX_UNKNOWN_CATCHES):
        raise FishenvError(
            f"{data.label}: {unknown} of the {len(catch)} years from {data.years[0]} to "
            f"{data.years[-1]} have no catch. At most half may be unknown, and at most "
            f"{MAX_UNKNOWN_CATCHES}. Write 0 for a year with no fishing."
        )
    if not (catch > 0).any():
        raise FishenvError(
            f"{data.label}: every catch is 0, so nothing shows how large the stock is."
        )
    return catch


def _by_year(data: Columns, role: str, position: int, years: np.ndarray) -> Array:
    values, placed = data.numbers(role, position), np.full(len(years), np.nan)
    inside = np.isin(data.years, years)
    for index in np.flatnonzero(~inside & np.isfinite(values)).tolist():
        raise data.refuse(index, position, f"the catches run only from {years[0]} to {years[-1]}")
    placed[data.years[inside] - years[0]] = values[inside]
    return placed


def _indices(
    tables: list[Columns], years: np.ndarray, catch: Array, effort: Array
) -> dict[str, Array]:
    zero = "a CPUE of 0 cannot be fitted on a log scale. Leave it empty if it is unknown"
    found: dict[str, Array] = {}
    for data in tables:
        for at in data.table.positions.get("cpue", ()):
            for index in np.flatnonzero(data.numbers("cpue", at) == 0).tolist():
                raise data.refuse(index, at, zero)
            name = data.table.header[at]
            found[f"{name} ({len(found) + 1})" if name in found else name] = _by_year(
                data, "cpue", at, years
            )
    if found:
        return {name: values for name, values in found.items() if np.isfinite(values).any()}
    for data in (table for table in tables if table.has("effort")):
        for year in years[(catch == 0) != (effort == 0)].tolist():
            if np.isfinite(effort + catch)[year - years[0]]:
                problem = zero if catch[year - years[0]] == 0 else "there is a catch, but no effort"
                raise data.refuse(data.years.tolist().index(year), "effort", problem)
    return {"cpue": np.divide(catch, effort, out=np.full_like(catch, np.nan), where=effort > 0)}


def _weights(errors: Columns | None, indices: dict[str, Array], years: np.ndarray) -> Array:
    stated = np.zeros((len(indices), len(years)))
    for row, (name, values) in zip(stated, indices.items(), strict=True) if errors else ():
        assert errors is not None
        if name not in errors.table.header:
            raise FishenvError(f"{errors.label}: has no column '{name}', which the CPUE has.")
        row[:] = _by_year(errors, "cpue", errors.table.header.index(name), years)
        for year in years[np.isnan(row) & np.isfinite(values)]:
            raise FishenvError(f"{errors.label}: has no error for '{name}' in {year}.")
    seen = np.isfinite(list(indices.values()))
    weights = np.where(seen, 1 / (stated**2 + _LEAST_ERROR**2), 0.0)
    return weights / weights[seen].mean()


def read_catch(source: DataSource) -> Series:
    """The catches alone, as a series with no index."""
    table = read_columns(source, 1)
    if not table.has("catch") or table.ages is not None:
        raise FishenvError(f"{table.label}: needs a column of catch, with a row for each year.")
    catch = _catch(table, gaps=False)
    years, none = table.years[0] + np.arange(len(catch)), np.zeros((0, len(catch)))
    summary = f"{len(years)} years, {years[0]}-{years[-1]}; {table.used('catch')}"
    if unused := table.unused("catch"):
        summary += "; not used: " + ", ".join(f"'{name}'" for name in unused[:8])
    return Series(table.name, years, catch, [], none, none, np.nan * catch, summary)


def has_catch_alone(source: DataSource) -> bool:
    """Whether it is one table with catches, and neither an effort nor a CPUE with a value."""
    try:
        read_catch(source)
        table = read_columns(source, 1)
        others = [(r, at) for r in ("effort", "cpue") for at in table.table.positions.get(r, ())]
        return all(np.isnan(table.numbers(*column)).all() for column in others)
    except FishenvError:
        return False


def read_series(source: DataSource, gaps: bool = False) -> Series:
    """`gaps` allows years whose catch is unknown."""
    tables, errors = _tables(source)
    label = " and ".join(table.label for table in tables)
    for table in tables:
        if np.any(np.diff(table.years) == 0):
            raise FishenvError(f"{table.label}: has a row for each age. That is for fishenv vpa.")
    catches = [table for table in tables if table.has("catch")]
    catches = catches or [table for table in tables if table.has("effort") and table.has("cpue")]
    efforts = [table for table in tables if table.has("effort")]
    if len(catches) > 1 or len(efforts) > 1:
        raise FishenvError(
            f"{label}: more than one has {'catch' if catches[1:] else 'effort'}. Fit them apart."
        )
    if not catches or not (efforts or any(table.has("cpue") for table in tables)):
        raise FishenvError(f"{label}: a fit needs two of catch, effort and cpue.")
    catch = _catch(catches[0], gaps)
    years = catches[0].years[0] + np.arange(len(catch))
    effort = np.full(len(years), np.nan)
    if efforts:
        effort = _by_year(efforts[0], "effort", efforts[0].table.positions["effort"][0], years)

    indices = _indices(tables, years, catch, effort)
    if len(indices) > MAX_SERIES:
        raise FishenvError(f"{label}: has {len(indices)} CPUE series; the limit is {MAX_SERIES}.")
    # Effort is measured by the series that runs latest, since that is where a scenario starts.
    order = sorted(
        indices,
        key=lambda k: (
            -np.isfinite(indices[k]).nonzero()[0].max(initial=0),
            -np.isfinite(indices[k]).sum(),
        ),
    )
    indices = {name: indices[name] for name in order}
    cpue = np.array(list(indices.values())).reshape(-1, len(years))
    observed = int(np.isfinite(cpue).any(axis=0).sum())
    if min(observed, np.isfinite(cpue).sum() - len(cpue) + 1) < MIN_YEARS:
        raise FishenvError(
            f"{label}: too few years with CPUE: {observed}, and a fit needs {MIN_YEARS}, "
            "with one more for each further series."
        )

    direct = any(table.has("cpue") for table in tables) and catches[0].has("catch")
    if direct:  # a column of effort may be in another unit than the CPUE's
        effort = np.where(catch == 0, 0.0, catch / cpue[0])
    roles = ("catch", "cpue") if direct else ("catch", "cpue", "effort")
    parts = [f"{len(years)} years, {years[0]}-{years[-1]}, {observed} with CPUE"]
    parts += [
        table.used(*roles) + (f" in {Path(table.label).name}" if len(tables) > 1 else "")
        for table in tables
    ]
    parts += [f"weights from {Path(errors.label).name}"] if errors else []
    if unused := [name for table in tables for name in table.unused(*roles)]:
        parts.append(
            "not used: "
            + ", ".join(f"'{name}'" for name in unused[:8])
            + (" and more" if len(unused) > 8 else "")
        )
    name = catches[0].name
    name = (
        (name[len("catch") :].strip("_- ") or name)
        if len(tables) > 1 and _part(catches[0].label)
        else name
    )
    return Series(
        name, years, catch, order, cpue, _weights(errors, indices, years), effort, "; ".join(parts)
    )
