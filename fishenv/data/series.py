"""A yearly series of catch and CPUE, from a file or a DataFrame."""

import os
import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv._text import read_text
from fishenv.data import DATA_SETS, data_path
from fishenv.data.numbers import decimal_mark, parse_number
from fishenv.data.table import Row, Table, find_columns, no_header, parse_table
from fishenv.errors import FishenvError, suggest

MIN_YEARS = 6
MAX_YEARS = 1000
_MISSING_CODES = (-1, -9, -99, -999, -9999)

DataSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Series:
    """Consecutive years. Every year has a catch; a CPUE that is missing is NaN."""

    name: str
    years: np.ndarray
    catch: Array
    cpue: Array
    summary: str  # what was read, for the user to check


def read_series(source: DataSource) -> Series:
    """Read a delimited text file, a bundled data set by name, or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return _series("DataFrame", "data", _frame_table(source))
    path = data_path(source) if isinstance(source, str) and source in DATA_SETS else Path(source)
    if not path.suffix and not path.exists():
        raise FishenvError(
            f"'{source}' is no file and no data set. {suggest(str(source), DATA_SETS)}"
        )
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise FishenvError(f"{source}: workbooks are not read. Save the sheet as CSV.")
    # Numbers are ASCII in every code page, so the wrong one can only garble a column's name.
    text = read_text(path, fallback="cp1252")
    return _series(str(source), path.stem, parse_table(str(source), text))


def _frame_table(frame: pd.DataFrame) -> Table:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    header = [str(name) for name in frame.columns]
    columns = find_columns("DataFrame", header)
    if columns is None:
        raise no_header("DataFrame", ", ".join(header))
    cells = ([str(cell).strip() for cell in row] for row in frame.itertuples(index=False))
    return Table(header, columns, list(enumerate(cells, start=1)), ".")


def _dated_rows(label: str, table: Table) -> dict[int, Row]:
    """The rows by year, in order, without the notes and totals below them."""
    width, position = len(table.header), table.columns["year"]
    dated: dict[int, Row] = {}
    note: str | None = None
    for number, cells in table.rows:
        cells = cells + [""] * (width - len(cells))
        where = f"{label}, row {number}, column '{table.header[position]}'"
        match = re.fullmatch(r"(\d{1,4})([.,]0+|[/-]\d{2}|[/-]\d{4})?", cells[position], re.ASCII)
        if match is None:
            problem = f"{where}: '{cells[position]}' is not a year."
            has_values = any(re.fullmatch(r"[\d., ]+", cells[i]) for i in table.columns.values())
            if has_values and not re.search(r"total|sum|mean|average", " ".join(cells), re.I):
                raise FishenvError(problem)
            note = note or (problem if dated else None)  # above the data, it is a row of units
            continue
        if note:
            raise FishenvError(note)
        if any(cells[width:]):
            raise FishenvError(
                f"{label}, row {number}: has {len(cells)} cells, but the header has {width}. "
                "Does a number contain the separator?"
            )
        year = int(match[1])
        if year in dated:
            raise FishenvError(f"{where}: {year} is in row {dated[year][0]} too.")
        dated[year] = number, cells
    if len(dated) > MAX_YEARS:
        raise FishenvError(f"{label}: has {len(dated):,} years; the limit is {MAX_YEARS:,}.")
    for year, following in pairwise(sorted(dated)):
        if following != year + 1:
            raise FishenvError(
                f"{label}: there is no row for {year + 1}. Every year needs a catch (0 if there "
                "was no fishing); its CPUE may be left empty."
            )
    return dict(sorted(dated.items()))


def _series(label: str, name: str, table: Table) -> Series:
    dated = _dated_rows(label, table)
    rows, years = list(dated.values()), np.array(list(dated))
    roles = {role: position for role, position in table.columns.items() if role != "year"}
    overall = decimal_mark(cells[i] for _, cells in rows for i in roles.values())

    def refuse(index: int, role: str, problem: str) -> FishenvError:
        place = f"row {rows[index][0]} ({years[index]}), column '{table.header[roles[role]]}'"
        return FishenvError(f"{label}, {place}: {problem}.")

    values = {role: np.full(len(rows), np.nan) for role in ("catch", "effort", "cpue")}
    for role, position in roles.items():
        mark = decimal_mark(cells[position] for _, cells in rows) or overall
        for index, (_, cells) in enumerate(rows):
            text = cells[position]
            try:
                value = parse_number(text, mark or (None if "," in text else table.decimal))
            except ValueError as error:
                raise refuse(index, role, str(error)) from None
            if value < 0 and (role == "catch" or value not in _MISSING_CODES):
                raise refuse(index, role, f"the {role} is negative ({text})")
            values[role][index] = value if value >= 0 else np.nan

    catch, effort, cpue = values.values()
    catch = catch if "catch" in roles else effort * cpue
    if "cpue" not in roles:
        cpue = np.divide(catch, effort, out=np.full_like(catch, np.nan), where=effort > 0)
    for index in np.flatnonzero(np.isnan(catch)).tolist():
        role = "catch" if "catch" in roles else "cpue" if np.isnan(cpue[index]) else "effort"
        raise refuse(index, role, "the value is missing, and every year needs a catch")
    for index in np.flatnonzero(cpue == 0).tolist():
        problem = "a CPUE of 0 cannot be fitted on a log scale. Leave it empty if it is unknown"
        raise refuse(index, "cpue" if "cpue" in roles else "effort", problem)
    observed = int(np.isfinite(cpue).sum())
    if observed < MIN_YEARS:
        raise FishenvError(
            f"{label}: too few years with CPUE: {observed}, and a fit needs {MIN_YEARS}."
        )
    if not catch.any():
        raise FishenvError(f"{label}: every catch is 0, so nothing shows how large the stock is.")
    used = ", ".join(f"{role} from '{table.header[i]}'" for role, i in sorted(roles.items()))
    summary = f"{len(years)} years, {years[0]}-{years[-1]}, {observed} with CPUE; {used}"
    return Series(name, years, catch, cpue, summary)
