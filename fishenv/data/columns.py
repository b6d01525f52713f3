"""A user's table as numbers by year, or by year and age."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishenv._arrays import Array
from fishenv.data.numbers import decimal_mark, is_missing, parse_number
from fishenv.data.source import DataSource, Row, open_source
from fishenv.data.table import YEAR, DataTable, find_table
from fishenv.errors import FishenvError

MAX_YEARS = 1000
_MISSING_CODES = (-1, -9, -99, -999, -9999)
_KEYS = ("year", "age", "stock")


@dataclass(frozen=True)
class Columns:
    """Rows in order of year, then of age. `ages` is None unless the table has that column."""

    label: str
    name: str
    years: np.ndarray
    ages: np.ndarray | None
    table: DataTable
    rows: list[Row]
    decimal: str | None  # if the user stated it

    def has(self, role: str) -> bool:
        return role in self.table.positions

    def _only(self, role: str) -> int:
        first, *others = self.table.positions[role]
        if others:
            names = " and ".join(f"'{self.table.header[at]}'" for at in (first, *others))
            raise FishenvError(
                f"{self.label}: columns {names} could each be the {role}. "
                f"Choose with --column {role}=HEADING."
            )
        return first

    def refuse(self, index: int, column: str | int, problem: str) -> FishenvError:
        """`column` is a role or a position."""
        position = self.table.positions[column][0] if isinstance(column, str) else column
        place = self.table.place(self.rows[index][0], position, self.years[index])
        return FishenvError(f"{self.label}, {place}: {problem}.")

    @cached_property
    def _shown_mark(self) -> str | None:
        figures = [
            at for role, found in self.table.positions.items() if role not in _KEYS for at in found
        ]
        return decimal_mark(cells[at] for _, cells in self.rows for at in figures)

    def numbers(self, role: str, position: int | None = None) -> Array:
        """NaN where a value is missing, or throughout if there is no such column."""
        values = np.full(len(self.rows), np.nan)
        if not self.has(role):
            return values
        position = self._only(role) if position is None else position
        texts = [cells[position] for _, cells in self.rows]
        mark = self.decimal or decimal_mark(texts) or self._shown_mark
        for index, text in enumerate(texts):
            try:
                value = parse_number(text, mark or (None if "," in text else self.table.decimal))
            except ValueError as error:
                raise self.refuse(index, position, str(error)) from None
            if value < 0 and value not in _MISSING_CODES:
                raise self.refuse(index, position, f"the {role} is negative ({value:g})")
            values[index] = value if value >= 0 else np.nan
        return values

    def catch(self) -> Array:
        if self.has("catch"):
            return self.numbers("catch")
        effort = self.numbers("effort")
        return np.where(effort == 0, 0.0, effort * self.numbers("cpue"))

    def catch_over(self, role: str) -> Array:
        """The column `role`, effort or cpue, or else the catch over the other of the two."""
        if self.has(role):
            return self.numbers(role)
        other = self.numbers("effort" if role == "cpue" else "cpue")
        return np.divide(self.catch(), other, out=np.full_like(other, np.nan), where=other > 0)

    def used(self, *roles: str) -> str:
        """What was read from where."""
        header, parts = (
            self.table.header,
            [f"stock '{self.table.stock}'"] if self.table.stock else [],
        )
        for role in filter(self.has, roles):
            headings = ", ".join(f"'{header[at]}'" for at in self.table.positions[role])
            parts.append(f"{role} from {headings}")
        return ", ".join(parts)

    def unused(self, *roles: str) -> list[str]:
        taken = {at for role in (*roles, *_KEYS) for at in self.table.positions.get(role, ())}
        return [name for at, name in enumerate(self.table.header) if name and at not in taken]


def read_columns(source: DataSource, measures: int = 2, others: str | None = None) -> Columns:
    """`measures` and `others` are as for `find_table`."""
    opened = open_source(source)
    label, table = opened.label, find_table(opened, measures, others)
    keyed = _keyed_rows(label, table)
    years, ages = np.array(list(keyed), dtype=int).reshape(-1, 2).T
    if not len(years):
        raise FishenvError(f"{label}: has a header but no rows of data.")
    if years[-1] - years[0] >= MAX_YEARS:
        raise FishenvError(
            f"{label}: spans {years[0]} to {years[-1]}; the limit is {MAX_YEARS:,} years."
        )
    by_age = ages if "age" in table.positions else None
    return Columns(
        label,
        table.stock or opened.name,
        years,
        by_age,
        table,
        [*keyed.values()],
        opened.choices.decimal,
    )


def _age(label: str, table: DataTable, row: Row) -> int:
    if "age" not in table.positions:
        return 0
    (position,) = table.positions["age"]
    if match := re.fullmatch(r"(\d{1,3})([.,]0+|\+)?", row[1][position], re.ASCII):
        return int(match[1])
    raise FishenvError(
        f"{label}, {table.place(row[0], position)}: '{row[1][position]}' is not an age."
    )


def _keyed_rows(label: str, table: DataTable) -> dict[tuple[int, int], Row]:
    """The rows by year and age, in order, without the notes and totals below them, or the years at
    either end that have nothing in them."""
    width, (position,) = len(table.header), table.positions["year"]
    read = [at for role, found in table.positions.items() if role != "stock" for at in found]
    keyed: dict[tuple[int, int], Row] = {}
    note: str | None = None
    for number, cells in table.rows:
        cells = cells + [""] * (width - len(cells))
        where = f"{label}, {table.place(number, position)}"
        # A star or a letter in brackets marks a year as provisional.
        match = YEAR.fullmatch(re.sub(r"\s*(\*+|\([a-z]\))$", "", cells[position]))
        if match is None:
            problem = f"{where}: '{cells[position]}' is not a year."
            has_values = any(re.fullmatch(r"[\d., ]+(e[+-]\d+)?", cells[at]) for at in read)
            if has_values and not re.search(
                r"total|sum|somme|mean|moyenne|media|average", " ".join(cells), re.I
            ):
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
            which = f"{key[0]} at age {key[1]}" if "age" in table.positions else key[0]
            line = "row" if table.across is None else "column"
            raise FishenvError(f"{where}: {which} is in {line} {keyed[key][0]} too.")
        keyed[key] = number, cells
    filled = [
        key
        for key, (_, row) in keyed.items()
        if not all(is_missing(row[at]) for at in read if at != position)
    ]
    return {
        key: keyed[key] for key in sorted(keyed) if filled and min(filled) <= key <= max(filled)
    }
