"""Tables by year and age: wide either way round, long, or in Lowestoft's format."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import MAX_YEARS
from fishenv.data.names import words_of
from fishenv.data.numbers import decimal_mark, parse_number
from fishenv.data.source import DataSource, Opened, Row, Sheet, open_source
from fishenv.data.table import HEADER_WITHIN, YEAR
from fishenv.errors import FishenvError

MAX_AGES = 500
_AGE = re.compile(
    r"(?:[a-z_ .]*?)(\d{1,3})(?:[.,]0+)?\s*(\+|p|plus|gp)?(?: ?(?:y|yr|years?|ans?))?",
    re.I | re.ASCII,
)
_SUMMARY = re.compile(r"total|sum|mean|average", re.I)
_LONG_COLUMNS = {  # beside year, age and effort
    "catch": r"numbers?|n|data|value|canum|catch n",
    "mortality": r"m|(natural )?mortality",
    "weight": r"(catch |mean )?weights?",
    "maturity": r"maturity|mat",
}


@dataclass(frozen=True)
class AgeTable:
    """`values` is (years, ages), both consecutive. `plus` is whether the last age is marked so.

    beside: a long table's other columns, in the same shape; and `effort`, by year, from any table.
    """

    label: str
    layout: str
    years: np.ndarray
    ages: np.ndarray
    values: Array
    plus: bool
    beside: dict[str, Array] = field(default_factory=dict)

    def at(self, years: np.ndarray, ages: np.ndarray, what: str) -> Array:
        """Its values for the catch's years and ages, all of which it must have."""
        for name, own, wanted in (("age", self.ages, ages), ("year", self.years, years)):
            missing = np.setdiff1d(wanted, own)
            if len(missing):
                raise FishenvError(
                    f"{self.label}: has no {what} for {name} {missing[0]}. "
                    f"It has {name}s {own[0]} to {own[-1]}, "
                    f"and the catch has {wanted[0]} to {wanted[-1]}."
                )
        if self.ages[-1] != ages[-1] and self.plus:
            raise FishenvError(
                f"{self.label}: its last age is {self.ages[-1]}, and the catch's is {ages[-1]}."
            )
        return self.values[np.ix_(years - self.years[0], ages - self.ages[0])]


class _Cells:
    """Numbers by year and age, gathered with the place that each came from."""

    def __init__(self, opened: Opened, texts: Iterable[str], decimal: str | None) -> None:
        self.label, self._usual = opened.label, decimal
        self._shown = opened.choices.decimal or decimal_mark(texts)
        self._found: dict[str, dict[tuple[int, int], tuple[float, int]]] = {}

    def add(self, what: str, year: int, age: int, text: str, row: int) -> None:
        cell = f"{year}" if what == "effort" else f"{year} at age {age}"
        where, found = f"{self.label}, row {row} ({cell})", self._found.setdefault(what, {})
        try:
            value = parse_number(text, self._shown or (None if "," in text else self._usual))
        except ValueError as error:
            raise FishenvError(f"{where}: {error}.") from None
        if what == "effort" and not value >= 0:
            return
        if not value >= 0:
            problem = (
                f"'{text}' is negative" if value < 0 else "has no value. If there is none, write 0"
            )
            raise FishenvError(f"{where}: {problem}.")
        if (year, age) in found and (what != "effort" or found[year, age][0] != value):
            raise FishenvError(f"{where}: {cell} is in row {found[year, age][1]} too.")
        found[year, age] = value, row

    def table(self, layout: str, plus: bool) -> AgeTable:
        if "catch" not in self._found:
            raise FishenvError(f"{self.label}: has a header but no rows of data.")
        keys = np.array(list(self._found["catch"]))
        years, ages = (np.arange(column.min(), column.max() + 1) for column in keys.T)
        if len(years) > MAX_YEARS or len(ages) > MAX_AGES:
            raise FishenvError(
                f"{self.label}: has years {years[0]} to {years[-1]} "
                f"and ages {ages[0]} to {ages[-1]}. "
                f"The limits are {MAX_YEARS:,} years and {MAX_AGES} ages."
            )
        efforts, grids = self._found.pop("effort", None), {}
        for what, found in self._found.items():
            for year in years.tolist():
                if age := next(
                    (f"{age}" for age in ages.tolist() if (year, age) not in found), None
                ):
                    raise FishenvError(f"{self.label}: has nothing for {year} at age {age}.")
            grids[what] = np.array([[found[year, age][0] for age in ages] for year in years])
        if efforts:
            grids["effort"] = np.array([efforts.get((year, 0), (np.nan,))[0] for year in years])
        return AgeTable(self.label, layout, years, ages, grids.pop("catch"), plus, grids)


def _age(text: str) -> tuple[int, bool] | None:
    match = _AGE.fullmatch(text)
    return (int(match[1]), bool(match[2])) if match else None


def _year(text: str) -> int | None:
    match = YEAR.fullmatch(text.removeprefix("X"))  # R puts an X before a number in a header
    return int(match[1]) if match else None


def _body(label: str, rows: list[Row], width: int, key: int, what: str) -> list[Row]:
    """The rows of data, without the totals and notes around them."""
    body, read = [], _year if what == "a year" else _age
    for number, cells in rows:
        name = cells[key] if key < len(cells) else ""
        if read(name) is None:
            figures = sum(bool(re.fullmatch(r"[\d., ]+(e[+-]\d+)?", cell)) for cell in cells)
            if (
                figures > 1
                and not cells[0].startswith("#")
                and not _SUMMARY.search(" ".join(cells))
            ):
                raise FishenvError(f"{label}, row {number}: '{name}' is not {what}.")
        elif len(cells) < width or any(cells[width:]):
            count = (
                len(cells) if len(cells) < width else max(i for i, c in enumerate(cells) if c) + 1
            )
            raise FishenvError(
                f"{label}, row {number} ({name}): has {count} cells, but the header has {width}."
            )
        else:
            body.append((number, cells))
    return body


def _long(
    opened: Opened, header: list[str], rows: list[Row], decimal: str | None
) -> AgeTable | None:
    label, roles = opened.label, opened.roles(header)
    columns: dict[str, int] = {}
    for position, name in enumerate(header):
        words = " ".join(words_of(name))
        own = next(
            (k for k, pattern in _LONG_COLUMNS.items() if re.fullmatch(pattern, words)), None
        )
        named = opened.choices.named()
        own = None if own in named.values() else own
        role = named.get(name.casefold()) or (None if _age(name) else own or roles[position])
        if role in ("year", "age", "effort", *_LONG_COLUMNS):
            if role in columns:
                raise FishenvError(
                    f"{label}: columns '{header[columns[role]]}' and '{name}' "
                    f"could each be the {role}."
                )
            columns[role] = position
    if not {"year", "age"} < columns.keys():
        return None
    on_year, on_age = columns.pop("year"), columns.pop("age")
    if "catch" not in columns:  # a table of one other quantity
        columns = {"catch": next(iter(columns.values()))} if len(columns) == 1 else {}
    if not columns:
        return None
    body = _body(label, opened.one_stock(header, rows)[0], len(header), on_year, "a year")
    cells, plus = (
        _Cells(opened, (row[i] for _, row in body for i in columns.values()), decimal),
        False,
    )
    for number, row in body:
        if (age := _age(row[on_age])) is None:
            if _SUMMARY.search(row[on_age]):
                continue
            raise FishenvError(f"{label}, row {number}: '{row[on_age]}' is not an age.")
        plus |= age[1]
        for what, position in columns.items():
            cells.add(
                what, _year(row[on_year]) or 0, age[0] * (what != "effort"), row[position], number
            )
    return cells.table("a long table", plus)


def _wide(
    opened: Opened, header: list[str], rows: list[Row], decimal: str | None
) -> AgeTable | None:
    if rows and _age(header[0]) and len(rows[0][1]) == len(header) + 1:  # R leaves the corner out
        header = ["", *header]
    label, roles = opened.label, opened.roles(header)
    key = next((i for i, role in enumerate(roles) if role in ("year", "age")), 0)
    others = {i: name for i, name in enumerate(header) if i != key and name}
    years = {i: year for i, name in others.items() if (year := _year(name) or 0) >= 1000}
    ages = {
        i: age
        for i, name in others.items()
        if (age := _age(name)) and roles[i] not in ("effort", "cpue")
    }
    if max(len(years), len(ages)) < 2 or _year(header[key]) is not None:
        return None
    across, down = (years, "an age") if years else (ages, "a year")
    efforts = [i for i in others if roles[i] == "effort" and not years]
    for i in set(range(len(header))) - across.keys() - {key, *efforts}:
        # At either end, a damaged heading would silently lose a whole age or year.
        damaged = (
            i in (min(across) - 1, max(across) + 1)
            and roles[i] is None
            and re.search(r"^$|\d|#|^(n/?a|nan|inf)$", header[i], re.IGNORECASE)
            and any(re.match(r"\d", "".join(row[i : i + 1])) for _, row in rows[:3])
        )
        if damaged or (header[i] and min(across) < i < max(across)):
            raise FishenvError(
                f"{label}: the heading '{header[i]}' of column {i + 1} is not "
                f"{'a year' if years else 'an age'}."
            )
    body = _body(
        label, opened.one_stock(header, rows)[0], max([*across, *efforts, *others]) + 1, key, down
    )
    cells = _Cells(opened, (row[i] for _, row in body for i in [*across, *efforts]), decimal)
    plus = any(marked for _, marked in ages.values()) and not years
    for number, row in body:
        for i in across:
            age = _age(row[key]) if years else ages[i]
            assert age is not None
            cells.add("catch", years[i] if years else _year(row[key]) or 0, age[0], row[i], number)
            plus |= age[1]
        for i in efforts[:1]:
            cells.add("effort", _year(row[key]) or 0, 0, row[i], number)
    return cells.table("a wide table", plus)


def _lowestoft(opened: Opened, rows: list[Row]) -> AgeTable | None:
    """A title; sex and index; the years; the ages; a code for the layout; then the numbers."""

    def whole(cells: list[str], count: int) -> bool:
        return len(cells) >= count and all(re.fullmatch(r"\d{1,4}", c) for c in cells[:count])

    label, rows = opened.label, [row for row in rows if row[0] > 1]
    if len(rows) < 5 or not all(
        whole(row[1], n) for row, n in zip(rows, (2, 2, 2, 1), strict=False)
    ):
        return None
    if any(whole(row[1], n + 1) for row, n in zip(rows, (2, 2, 2, 1), strict=False)):
        return None
    years, ages = (range(int(row[1][0]), int(row[1][1]) + 1) for row in rows[1:3])
    code, body = int(rows[3][1][0]), rows[4:]
    if code not in (1, 2, 3, 5):
        raise FishenvError(
            f"{label}, row {rows[3][0]}: the layout code is {code}, not 1, 2, 3 or 5."
        )
    if not (0 < len(years) <= MAX_YEARS and 0 < len(ages) <= MAX_AGES):
        raise FishenvError(
            f"{label}, rows {rows[1][0]} and {rows[2][0]}: give first and last year, then age."
        )
    height, width = len(years) if code in (1, 5) else 1, len(ages) if code in (1, 2) else 1
    if len(body) != height:
        raise FishenvError(
            f"{label}: has {len(body)} rows of numbers, but its header (years {years[0]} to "
            f"{years[-1]}, layout {code}) asks for {height}."
        )
    cells = _Cells(opened, (text for _, row in body for text in row), ".")
    for y, year in enumerate(years):
        number, row = body[min(y, height - 1)]
        if len(row) != width:
            raise FishenvError(
                f"{label}, row {number} ({year}): has {len(row)} numbers, not {width}."
            )
        for a, age in enumerate(ages):
            cells.add("catch", year, age, row[min(a, width - 1)], number)
    return cells.table("a Lowestoft file", plus=True)


def _read(opened: Opened, sheet: Sheet) -> AgeTable | None:
    if table := _lowestoft(opened, [(number, [c for c in row if c]) for number, row in sheet.rows]):
        return table
    for index, (_, header) in enumerate(sheet.rows[:HEADER_WITHIN]):
        below = sheet.rows[index + 1 :]
        if (below and len(below[0][1]) < 3) or (_year(header[0]) and index):
            continue
        if table := _long(opened, header, below, sheet.decimal) or _wide(
            opened, header, below, sheet.decimal
        ):
            return table
    return None


def is_at_age(source: DataSource) -> bool:
    """Whether it has a column of ages or a column for each, and no CPUE for a fit."""
    try:
        opened = open_source(source)
        headers = [cells for sheet in opened.sheets() for _, cells in sheet.rows[:HEADER_WITHIN]]
    except FishenvError:
        return False
    roles = [opened.roles(cells) for cells in headers]
    if any("cpue" in found for found in roles):
        return False
    by_column = any(
        "year" in found and sum(map(bool, map(_age, cells))) >= 3 and "catch" not in found
        for cells, found in zip(headers, roles, strict=True)
    )
    lowestoft = any(_lowestoft(opened, sheet.rows) for sheet in opened.sheets())
    return by_column or lowestoft or any("age" in found for found in roles)


def read_at_age(source: DataSource) -> AgeTable:
    opened = open_source(source)
    tables = ((sheet, _read(opened, sheet)) for sheet in opened.sheets())
    table: AgeTable | None = opened.only(found for found in tables if found[1])
    if table is None:
        raise FishenvError(
            f"{opened.label}: found no table by year and age. It needs a column for each age, or "
            "the columns year, age and catch, or Lowestoft's header."
        )
    return table
