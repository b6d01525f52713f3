"""Finding the header, and the column of each role, in rows of text."""

import re
from dataclasses import dataclass

from fishenv.data.numbers import is_missing
from fishenv.data.source import Opened, Row, Sheet
from fishenv.errors import FishenvError

HEADER_WITHIN = 50  # rows
YEAR = re.compile(r"(\d{1,4})([.,]0+|[/-]\d{2}|[/-]\d{4})?", re.ASCII)
_MEASURES = {"catch", "effort", "cpue", "fishing mortality"}


@dataclass(frozen=True)
class DataTable:
    """A sheet that has a row for each series is turned, and `across` then has each one's row."""

    header: list[str]
    positions: dict[str, list[int]]  # by role
    rows: list[Row]
    decimal: str | None  # the mark to assume where the numbers do not show it
    stock: str | None = None
    across: list[int] | None = None

    def place(self, row: int, position: int, year: object = None) -> str:
        if self.across is not None:
            return f"row {self.across[position]} ('{self.header[position]}'), column {row}" + (
                f" ({year})" if year else ""
            )
        place = row if year is None else f"{row} ({year})"
        return f"row {place}, column '{self.header[position]}'"


def _positions(
    opened: Opened, header: list[str], measures: int, others: str | None
) -> dict[str, list[int]] | None:
    """None unless `header` has a year and so many measures. Only CPUE may have several columns."""
    found: dict[str, list[int]] = {}
    roles = opened.roles(header)
    unnamed = others is not None and not _MEASURES.intersection(roles)
    for position, role in enumerate(roles):
        if role := role or (others if unnamed and header[position] else None):
            found.setdefault(role, []).append(position)
    if "year" not in found or len(found.keys() & _MEASURES) < measures:
        return None
    for role, positions in found.items():
        exact = [position for position in positions if header[position].lower() == role]
        if role in ("cpue", "stock") or (unnamed and role == others):
            continue
        if len(exact or positions) > 1:
            names = " and ".join(f"'{header[position]}'" for position in positions)
            raise FishenvError(
                f"{opened.label}: columns {names} could each be the {role}. "
                f"Choose with --column {role}=HEADING."
            )
        found[role] = exact or positions
    return found


def _is_title(opened: Opened, cells: list[str], below: list[Row]) -> bool:
    """A title can name the columns too. But it is followed by the real header, or by rows that
    its separator does not split."""
    if not below:
        return False
    following = opened.roles(below[0][1])
    return len(following) == 1 < len(cells) or (
        "year" in following and len(set(following) - {None}) >= 2
    )


def _turned(opened: Opened, rows: list[Row]) -> tuple[list[int], list[Row]] | None:
    """A sheet with its years along a row, as DLMtool's are: the rows used, and its columns as
    rows."""
    for index, (number, cells) in enumerate(rows[:HEADER_WITHIN]):
        start = next(i for i, cell in enumerate(cells) if cell)
        years = [cell for cell in cells[start + 1 :] if cell]
        if (
            opened.roles([cells[start]]) != ["year"]
            or len(years) < 3
            or not all(map(YEAR.fullmatch, years[:3]))
        ):
            continue
        width, used = max(i for i, cell in enumerate(cells) if cell) + 1, [(number, cells)]
        for row in rows[index + 1 :]:
            values = row[1][start + 1 :]
            # The sheet also has single figures, such as the units of catch, and series left empty.
            if (
                opened.roles(row[1][start : start + 1] or [""])[0] in _MEASURES
                and sum(not is_missing(v) for v in values) > 1
            ):
                if any(row[1][width:]):
                    raise FishenvError(
                        f"{opened.label}, row {row[0]}: has more values than "
                        f"row {number} has years."
                    )
                used.append(row)
        padded = [(row + [""] * width)[start:width] for _, row in used]
        columns = enumerate(map(list, zip(*padded, strict=True)), start=start + 1)
        return [number for number, _ in used], [column for column in columns if any(column[1])]
    return None


def _table(opened: Opened, sheet: Sheet, measures: int, others: str | None) -> DataTable | None:
    across, rows = _turned(opened, sheet.rows) or (None, sheet.rows)
    for index, (_, header) in enumerate(rows[:HEADER_WITHIN]):
        if "year" not in opened.roles(header):
            continue
        body = [row for row in rows[index + 1 :] if not row[1][0].startswith("#")]
        if not _is_title(opened, header, body) and (
            found := _positions(opened, header, measures, others)
        ):
            body, stock = opened.one_stock(header, body)
            return DataTable(header, found, body, sheet.decimal, stock, across)
    return None


def find_table(opened: Opened, measures: int, others: str | None = None) -> DataTable:
    """Skips what is above the header, and rows that start with #.

    others: the role of every column but the year, if none has a heading that is known.
    """
    tables = ((sheet, _table(opened, sheet, measures, others)) for sheet in opened.sheets())
    table: DataTable | None = opened.only(found for found in tables if found[1])
    if table is not None:
        return table
    rows = [cells for sheet in opened.sheets() for _, cells in sheet.rows[:HEADER_WITHIN]]
    seen = {cell.casefold() for cells in rows for cell in cells}
    for heading in opened.choices.named().keys() - seen if measures > 1 else ():
        raise FishenvError(f"{opened.label}: has no column '{heading}'.")
    wanted = "two of catch, effort and cpue" if measures > 1 else "catch, effort or cpue"
    raise FishenvError(
        f"{opened.label}: found no header with a year column and {wanted}. It starts with "
        f"'{','.join(rows[0] if rows else [])[:80]}'. Name columns with --column ROLE=HEADING."
    )
