"""A user's table as numbers by year, or by year and age."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv._text import read_text
from fishenv.data import DATA_SETS, data_path
from fishenv.data.numbers import decimal_mark, parse_number
from fishenv.data.table import Row, Sheet, Table, parse_table, role_of, sheets_of
from fishenv.errors import FishenvError, suggest

MAX_YEARS = 1000
YEAR = re.compile(r"(\d{1,4})([.,]0+|[/-]\d{2}|[/-]\d{4})?", re.ASCII)
_MISSING_CODES = (-1, -9, -99, -999, -9999)

DataSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Columns:
    """Rows in order of year, then of age. `ages` is None unless the table has that column."""

    label: str
    name: str
    years: np.ndarray
    ages: np.ndarray | None
    table: Table
    rows: list[Row]

    def has(self, role: str) -> bool:
        return role in self.table.columns

    def refuse(self, index: int, role: str, problem: str) -> FishenvError:
        heading = self.table.header[self.table.columns[role]]
        place = f"row {self.rows[index][0]} ({self.years[index]}), column '{heading}'"
        return FishenvError(f"{self.label}, {place}: {problem}.")

    def numbers(self, role: str) -> Array:
        """NaN where a value is missing, or throughout if there is no such column."""
        values = np.full(len(self.rows), np.nan)
        if not self.has(role):
            return values
        texts = [cells[self.table.columns[role]] for _, cells in self.rows]
        figures = [i for name, i in self.table.columns.items() if name not in ("year", "age")]
        mark = decimal_mark(texts) or decimal_mark(c[i] for _, c in self.rows for i in figures)
        for index, text in enumerate(texts):
            try:
                value = parse_number(text, mark or (None if "," in text else self.table.decimal))
            except ValueError as error:
                raise self.refuse(index, role, str(error)) from None
            if value < 0 and (role == "catch" or value not in _MISSING_CODES):
                raise self.refuse(index, role, f"the {role} is negative ({text})")
            values[index] = value if value >= 0 else np.nan
        return values

    def catch(self) -> Array:
        return (
            self.numbers("catch")
            if self.has("catch")
            else self.numbers("effort") * self.numbers("cpue")
        )

    def catch_over(self, role: str) -> Array:
        """The column `role`, effort or cpue, or else the catch over the other of the two."""
        if self.has(role):
            return self.numbers(role)
        other = self.numbers("effort" if role == "cpue" else "cpue")
        return np.divide(self.catch(), other, out=np.full_like(other, np.nan), where=other > 0)

    def used(self, *roles: str) -> str:
        headings = (
            (role, self.table.header[self.table.columns[role]]) for role in roles if self.has(role)
        )
        return ", ".join(f"{role} from '{heading}'" for role, heading in headings)


def read_columns(source: DataSource, measures: int = 2) -> Columns:
    """Read a delimited text file, a bundled data set by name, or a DataFrame."""
    label, name, sheets = open_source(source)
    table = parse_table(label, sheets(), measures)
    keyed = _keyed_rows(label, table)
    years, ages = np.array(list(keyed), dtype=int).reshape(-1, 2).T
    if not len(years):
        raise FishenvError(f"{label}: has a header but no rows of data.")
    if years[-1] - years[0] >= MAX_YEARS:
        raise FishenvError(
            f"{label}: spans {years[0]} to {years[-1]}; the limit is {MAX_YEARS:,} years."
        )
    return Columns(
        label, name, years, ages if "age" in table.columns else None, table, [*keyed.values()]
    )


class Opened(NamedTuple):
    label: str  # for messages
    name: str  # for what is made from it
    sheets: Callable[[], Iterable[Sheet]]


def open_source(source: DataSource) -> Opened:
    if isinstance(source, pd.DataFrame):
        return Opened("DataFrame", "data", lambda: [_frame_sheet(source)])
    path = data_path(source) if isinstance(source, str) and source in DATA_SETS else Path(source)
    if not path.suffix and not path.exists():
        hint = suggest(str(source), DATA_SETS)
        raise FishenvError(f"'{source}' is no file and no data set. {hint}")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise FishenvError(f"{source}: workbooks are not read. Save the sheet as CSV.")
    # Numbers are ASCII in every code page, so the wrong one can only garble a column's name.
    text = read_text(path, fallback="cp1252")
    return Opened(str(source), path.stem, lambda: sheets_of(str(source), text))


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    years = (
        frame.index.name is None
        and frame.index.dtype.kind == "i"
        and 1000 <= frame.index.min() <= 9999
    )
    if years and not any(role_of(str(name)) == "year" for name in frame.columns):
        frame = frame.rename_axis("year")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    header = [str(name) for name in frame.columns]
    cells = ([str(cell).strip() for cell in row] for row in frame.itertuples(index=False))
    return Sheet(list(enumerate([header, *cells])), ".")


def _age(label: str, table: Table, row: Row) -> int:
    if "age" not in table.columns:
        return 0
    position = table.columns["age"]
    if match := re.fullmatch(r"(\d{1,3})([.,]0+|\+)?", row[1][position], re.ASCII):
        return int(match[1])
    where = f"{label}, row {row[0]}, column '{table.header[position]}'"
    raise FishenvError(f"{where}: '{row[1][position]}' is not an age.")


def _keyed_rows(label: str, table: Table) -> dict[tuple[int, int], Row]:
    """The rows by year and age, in order, without the notes and totals below them."""
    width, position = len(table.header), table.columns["year"]
    keyed: dict[tuple[int, int], Row] = {}
    note: str | None = None
    for number, cells in table.rows:
        cells = cells + [""] * (width - len(cells))
        where = f"{label}, row {number}, column '{table.header[position]}'"
        match = YEAR.fullmatch(cells[position])
        if match is None:
            problem = f"{where}: '{cells[position]}' is not a year."
            has_values = any(re.fullmatch(r"[\d., ]+", cells[i]) for i in table.columns.values())
            if has_values and not re.search(r"total|sum|mean|average", " ".join(cells), re.I):
                raise FishenvError(problem)
            note = note or (problem if keyed else None)  # above the data, it is a row of units
            continue
        if note:
            raise FishenvError(note)
        if any(cells[width:]):
            raise FishenvError(
                f"{label}, row {number}: has {len(cells)} cells, but the header has {width}. "
                "Does a number contain the separator?"
            )
        key = int(match[1]), _age(label, table, (number, cells))
        if key in keyed:
            which = f"{key[0]} at age {key[1]}" if "age" in table.columns else key[0]
            raise FishenvError(f"{where}: {which} is in row {keyed[key][0]} too.")
        keyed[key] = number, cells
    return dict(sorted(keyed.items()))
