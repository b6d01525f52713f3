"""Lowestoft's files: a title; sex and index; the years; the ages; a code for the layout; then the
numbers."""

import re

from fishenv.data.at_age import MAX_AGES, AgeCells, AgeTable
from fishenv.data.formats.layout import AtAge
from fishenv.data.numbers import is_missing
from fishenv.data.sheets import Row, Sheet
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.years import MAX_YEARS
from fishenv.errors import FishenvError

LAYOUT = "a Lowestoft file"
_HEADER = (2, 2, 2, 1)  # the numbers in each of its lines


def _figures(rows: list[Row]) -> list[Row]:
    """Without the title, and the comments on lines of their own or after the numbers."""
    found = []
    for number, cells in rows:
        text = re.split(r"#|!|<<|//", " ".join(cells))[0]
        # With spaces between numbers a comma is a decimal mark. Without, it separates them.
        tokens = re.sub(r"[,;]+(\s|$)|;", " ", text).split()
        tokens = tokens[0].split(",") if len(tokens) == 1 else tokens
        while tokens and not is_missing(tokens[-1]) and not re.match(r"[-+.\d]", tokens[-1]):
            tokens.pop()
        if tokens and (re.match(r"[-+.\d]", tokens[0]) or is_missing(tokens[0])):
            found.append(Row(number, tokens))
        elif len(tokens) > 2 and all(re.match(r"[-+.\d]", token) for token in tokens[1:]):
            found.append(Row(number, tokens))  # its first number is damaged
    return found[1:] if found and found[0].number == 1 and not _is_header(found) else found


def _leading(cells: list[str]) -> list[str]:
    return re.match(r"(\d{1,4}( |$))*", " ".join(cells))[0].split()  # type: ignore[index]


def _is_header(rows: list[Row]) -> bool:
    return len(rows) > 4 and tuple(len(_leading(cells)) for _, cells in rows[:4]) == _HEADER


def _table(label: str, choices: Data, rows: list[Row]) -> AgeTable:
    rows = _figures(rows)
    years, ages = (range(int(cells[0]), int(cells[1]) + 1) for _, cells in rows[1:3])
    code, body = int(rows[3].cells[0]), rows[4:]
    if code not in (1, 2, 3, 5):
        raise FishenvError(
            f"{label}, row {rows[3].number}: the layout code is {code}, not 1, 2, 3 or 5."
        )
    if not (0 < len(years) <= MAX_YEARS and 0 < len(ages) <= MAX_AGES):
        raise FishenvError(
            f"{label}, rows {rows[1].number} and {rows[2].number}: give first and last year, then "
            "age."
        )
    height, width = len(years) if code in (1, 5) else 1, len(ages) if code in (1, 2) else 1
    if len(body) != height:
        raise FishenvError(
            f"{label}: has {len(body)} rows of numbers, but its header (years {years[0]} to "
            f"{years[-1]}, layout {code}) asks for {height}."
        )
    cells = AgeCells(label, choices, (text for _, row in body for text in row), ".")
    for y, year in enumerate(years):
        number, row = body[min(y, height - 1)]
        if len(row) != width:
            raise FishenvError(
                f"{label}, row {number} ({year}): has {len(row)} numbers, not {width}."
            )
        for a, age in enumerate(ages):
            cells.add("catch", year, age, row[min(a, width - 1)], number)
    return cells.table(LAYOUT, plus=True)


def recognise(sheet: Sheet, choices: Data) -> AtAge | None:
    if sheet.delimiter not in (" ", None) or not _is_header(_figures(sheet.head[:60])):
        return None
    return AtAge(Body(sheet, -1, []), True, lambda rows: _table(sheet.label, choices, rows))
