"""ASPIC's input file, of version 5 or 7. After its settings, each series has a title, a code for
its kind, and a row for each year. A negative value is a missing one."""

import re

from fishenv.data.formats.layout import Yearly
from fishenv.data.headings import Meaning
from fishenv.data.sheets import Row, Sheet
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.table import Table
from fishenv.errors import FishenvError

_KINDS = {"CC": ("cpue", "catch"), "CE": ("effort", "catch")}
_TIMES = {"0": 0.0, "2": 1.0}  # of an index, I, or a biomass, B. 1 is the year's mean.
_CODE = re.compile(r"CC|CE|[IB][012]")


def _tokens(cells: list[str]) -> list[str]:
    return " ".join(cells).partition("#")[0].replace("'", " ").replace(",", " ").split()


def _value(text: str) -> str:
    """Fortran writes 1d-3."""
    return "" if text.startswith("-") else re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", text)


def _table(label: str, title: str, code: str, rows: list[Row]) -> Table:
    roles, own = _KINDS.get(code, ("cpue",)), []
    for number, cells in rows:
        if len(cells) <= len(roles):
            raise FishenvError(
                f"{label}, row {number}: a series of kind {code} needs a year and {len(roles)} "
                "values in each row."
            )
        year, first, *rest = cells[: len(roles) + 1]
        unfished = roles[0] == "cpue" and re.fullmatch(r"0*\.?0*([eEdD].*)?", first)
        own.append(Row(number, [year, "" if unfished else _value(first), *map(_value, rest)]))
    reason = f"a series of kind {code}"
    meanings = [Meaning(role, reason, whose=(title,), firm=True) for role in roles]
    header = ["year", *(title if role == "cpue" else f"{title} {role}" for role in roles)]
    return Table(label, header, [Meaning("year"), *meanings], own, timing=_TIMES.get(code[1]))


def _tables(label: str, rows: list[Row]) -> list[Table]:
    rows = [Row(number, tokens) for number, cells in rows if (tokens := _tokens(cells))]
    starts = [at for at, row in enumerate(rows) if at and _CODE.fullmatch(row.cells[0].upper())]
    starts = [at for at in starts if at + 1 not in starts]  # a title may read like a code
    if not starts:
        raise FishenvError(f"{label}: is an ASPIC input file with no series.")
    settings, tables = {row.cells[0] for row in rows[: starts[0]]}, list[Table]()
    for at, end in zip(starts, [*(at - 1 for at in starts[1:]), len(rows)], strict=True):
        title, own = " ".join(rows[at - 1].cells), rows[at + 1 : end]
        while own and not own[-1].cells[0].isdigit():  # notes at the end
            own.pop()
        if not own or str(len(own)) not in settings or (tables and len(own) != len(tables[0].rows)):
            raise FishenvError(
                f"{label}: the series '{title}' has {len(own)} years, which is not the number "
                "that the file's settings state. Is the file whole?"
            )
        tables.append(_table(label, title, rows[at].cells[0].upper(), own))
    return tables


def recognise(sheet: Sheet, choices: Data) -> Yearly | None:
    firsts = [tokens[0].upper() for _, cells in sheet.head[:60] if (tokens := _tokens(cells))]
    is_aspic = firsts[:1] in (["FIT"], ["BOT"], ["IRF"]) and {
        "LOGISTIC",
        "FOX",
        "GENGRID",
        "GENFIT",
    } & set(firsts)
    if sheet.delimiter != " " or not (is_aspic or firsts[:1] == ["ASPIC-V7"]):
        return None
    return Yearly(
        "an ASPIC input file",
        Body(sheet, 0, []),
        [Meaning("catch"), Meaning("cpue")],
        lambda rows: _tables(sheet.label, rows),
    )
