"""Tables by year and age: wide either way round, or long."""

import re
from functools import partial

from fishenv.data.at_age import AgeCells, AgeTable
from fishenv.data.formats.layout import AtAge
from fishenv.data.headings import words_of
from fishenv.data.numbers import is_figure
from fishenv.data.sheets import Row, Sheet, is_comment
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.table import meanings_of
from fishenv.data.years import time_of
from fishenv.errors import FishenvError

_HEADER_WITHIN = 50  # rows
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


def _age(text: str) -> tuple[int, bool] | None:
    match = _AGE.fullmatch(text)
    return (int(match[1]), bool(match[2])) if match else None


def _year(text: str) -> int | None:
    time = time_of(text.removeprefix("X"))  # R puts an X before a number in a header
    return time.year if time else None


def _body(label: str, rows: list[Row], width: int, key: int, what: str) -> list[Row]:
    """The rows of data, without the totals and notes around them."""
    body, read = [], _year if what == "a year" else _age
    for number, cells in rows:
        name = cells[key] if key < len(cells) else ""
        if read(name) is None:
            figures = sum(map(is_figure, cells))
            if figures > 1 and not is_comment(cells) and not _SUMMARY.search(" ".join(cells)):
                raise FishenvError(f"{label}, row {number}: '{name}' is not {what}.")
        elif len(cells) < width or any(cells[width:]):
            count = (
                len(cells) if len(cells) < width else max(i for i, c in enumerate(cells) if c) + 1
            )
            raise FishenvError(
                f"{label}, row {number} ({name}): has {count} cells, but the header has {width}."
            )
        else:
            body.append(Row(number, cells))
    return body


def _long(sheet: Sheet, choices: Data, header: Row) -> AtAge | None:
    meanings, named = meanings_of(header.cells, choices), choices.named()
    found: dict[str, list[int]] = {}
    for position, name in enumerate(header.cells):
        words = " ".join(words_of(name))
        own = next(
            (k for k, pattern in _LONG_COLUMNS.items() if re.fullmatch(pattern, words)), None
        )
        own = None if own in named.values() else own
        role = named.get(name.casefold()) or (
            None if _age(name) else own or meanings[position].role
        )
        if role in ("year", "age", "effort", *_LONG_COLUMNS):
            found.setdefault(role, []).append(position)
    if not {"year", "age"} < found.keys() or ("catch" not in found and len(found) > 3):
        return None
    read = partial(_read_long, sheet, choices, header.cells, found)
    return AtAge(Body(sheet, header.number, meanings), True, read)


def _read_long(
    sheet: Sheet, choices: Data, header: list[str], found: dict[str, list[int]], rows: list[Row]
) -> AgeTable:
    label, columns = sheet.label, {role: positions[0] for role, positions in found.items()}
    for role, positions in found.items():
        if positions[1:]:
            names = " and ".join(f"'{header[at]}'" for at in positions)
            raise FishenvError(f"{label}: columns {names} could each be the {role}.")
    on_year, on_age = columns.pop("year"), columns.pop("age")
    if "catch" not in columns:  # a table of one other quantity
        columns = {"catch": next(iter(columns.values()))}
    body, plus = _body(label, rows, len(header), on_year, "a year"), False
    texts = (row[i] for _, row in body for i in columns.values())
    cells = AgeCells(label, choices, texts, sheet.decimal)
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


def _wide(sheet: Sheet, choices: Data, head: Row, below: list[Row]) -> AtAge | None:
    header = head.cells
    if below and _age(header[0]) and len(below[0].cells) == len(header) + 1:
        header = ["", *header]  # R leaves the corner out
    meanings = meanings_of(header, choices)
    roles = [meaning.role for meaning in meanings]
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
    if years and below and not any(_age("".join(cells[key : key + 1])) for _, cells in below[:3]):
        return None
    is_sure = "age" in roles or (len(ages) > 2 and "catch" not in roles and not years)
    read = partial(_read_wide, sheet, choices, header, key, years, ages)
    return AtAge(Body(sheet, head.number, meanings), is_sure, read)


def _read_wide(
    sheet: Sheet, choices: Data, header: list[str], key: int, years: dict[int, int],
    ages: dict[int, tuple[int, bool]], rows: list[Row],
) -> AgeTable:  # fmt: skip
    label, roles = sheet.label, [meaning.role for meaning in meanings_of(header, choices)]
    others = [i for i, name in enumerate(header) if i != key and name]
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
    body = _body(label, rows, max([*across, *efforts, *others]) + 1, key, down)
    texts = (row[i] for _, row in body for i in [*across, *efforts])
    cells = AgeCells(label, choices, texts, sheet.decimal)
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


def recognise(sheet: Sheet, choices: Data) -> AtAge | None:
    for index, header in enumerate(sheet.head[:_HEADER_WITHIN]):
        below = sheet.head[index + 1 :]
        if (below and len(below[0].cells) < 3) or (_year(header.cells[0]) and index):
            continue
        if layout := _long(sheet, choices, header) or _wide(sheet, choices, header, below):
            return layout
    return None
