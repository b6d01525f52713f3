"""SPiCT's data file: a row for each observation. Fleet 1 is catch, 999 effort, any other an
index."""

from fishenv.data.formats.layout import Yearly
from fishenv.data.headings import Meaning
from fishenv.data.numbers import decimal_mark, parse_number
from fishenv.data.sheets import Row, Sheet, is_comment
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.table import Table
from fishenv.errors import FishenvError

_COLUMNS = ("time_start", "time_end", "fleet", "obs", "stdevfac")
_FLEETS = {1: "catch", 999: "effort"}
_REASON = "its fleet's number"


def _tables(label: str, header: list[str], rows: list[Row]) -> list[Table]:
    fleets: dict[int, list[Row]] = {}
    mark = decimal_mark(cell for _, cells in rows for cell in cells) or "."
    for number, cells in (row for row in rows if not is_comment(row.cells)):
        named = {"stdevfac": "1"} | dict(zip(header, cells, strict=False))
        try:
            start, end, code = (parse_number(named[key], mark) for key in _COLUMNS[:3])
            fleet, value = int(code), named["obs"]
            time = start if fleet in _FLEETS else (start + end) / 2
        except (KeyError, ValueError):
            raise FishenvError(
                f"{label}, row {number}: needs two times, a fleet and a value."
            ) from None
        if fleet in _FLEETS and not 0 < end - start < 1.01:
            raise FishenvError(
                f"{label}, row {number}: runs from {start:g} to {end:g}. A catch or an effort must "
                "be that of a year or less."
            )
        if fleet in _FLEETS or not (value.startswith("-") or set(value) <= set("0.,")):
            fleets.setdefault(fleet, []).append(
                Row(number, [f"{time:.4f}", value, named["stdevfac"]])
            )
    tables = []
    for fleet, own in sorted(fleets.items()):
        role = _FLEETS.get(fleet, "cpue")
        errors = Meaning("weight" if role == "cpue" else "ignore", "a relative error", firm=True)
        meanings = [Meaning("year", about=role), Meaning(role, _REASON, firm=True), errors]
        tables.append(
            Table(label, ["time_start", f"fleet {fleet}", "stdevfac"], meanings, own, mark)
        )
    return tables


def recognise(sheet: Sheet, choices: Data, header: Row) -> Yearly | None:
    names = [cell.lower() for cell in header.cells]
    if not set(_COLUMNS[:4]) <= set(names):
        return None
    return Yearly(
        "a SPiCT data file",
        Body(sheet, header.number, []),
        [Meaning("catch"), Meaning("cpue")],
        lambda rows: _tables(sheet.label, names, rows),
    )
