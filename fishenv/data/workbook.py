"""The sheets of an Excel or OpenDocument workbook."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from fishenv.data.numbers import NO_SAVED_VALUE, UNSAVED
from fishenv.data.sheets import MAX_COLUMNS, Sheet, cell_text
from fishenv.errors import FishenvError, suggest

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and Excel's old format
_MOST_UNPACKED, _MOST_CELLS = 500_000_000, 50_000_000
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_FORMULA, _VALUE = re.compile(rb"<(?:\w+:)?f[ >/]"), re.compile(rb"<(?:\w+:)?v>([^<]+)<")

Marks = dict[tuple[int, int], str]  # by row and column, from 0


def _position(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _marks(label: str, xml: bytes) -> Marks:
    """The cells of an .xlsx sheet that calamine would give as empty, or as 0, though they are not:
    errors, and formulas that no program has worked out."""
    marks, zeros, worked_out, height, width = Marks(), Marks(), False, 0, 0
    for cell in _CELL.finditer(xml):
        letters, number, attributes, content = cell.groups()
        place = int(number) - 1, _position(letters)
        height, width = max(height, place[0]), max(width, place[1])
        if b't="e"' in attributes and (value := _VALUE.search(content)):
            marks[place] = value[1].decode(errors="replace")
        elif _FORMULA.search(content):
            if not (value := _VALUE.search(content)) and b't="str"' not in attributes:
                marks[place] = UNSAVED
            elif value and value[1] == b"0":  # some libraries save a 0 for every formula
                zeros[place] = UNSAVED
            else:
                worked_out = True
    if height * width > _MOST_CELLS:
        raise FishenvError(f"{label}: a sheet spans more than {_MOST_CELLS:,} cells.")
    return marks if worked_out or len(zeros) < 2 else marks | zeros


def _packed_sheets(label: str, raw: bytes) -> Iterator[tuple[str, Marks]]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED:
            raise FishenvError(
                f"{label}: unpacks to more than the limit of {_MOST_UNPACKED // 10**6} MB."
            )
        if "content.xml" in archive.namelist():
            cells = re.findall(
                rb"<table:table-cell [^>]*formula=[^>]*>", archive.read("content.xml")
            )
            if cells and not any(b"value" in cell for cell in cells):
                raise FishenvError(f"{label}: somewhere {NO_SAVED_VALUE}.")
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            yield sheet.get("name", ""), _marks(label, archive.read(paths[link][1:]))


def _sheet(label: str, page: Any, marks: Marks) -> Sheet:
    lines = [
        [cell_text(value) for value in row[:MAX_COLUMNS]]
        for row in page.to_python(skip_empty_area=False)
    ]
    for (row, column), text in marks.items():
        lines += [[] for _ in range(row + 1 - len(lines))]
        lines[row] += [""] * (column + 1 - len(lines[row]))
        lines[row][column] = text
    merged = frozenset(
        (top + 1, column)
        for (top, left), (_, right) in page.merged_cell_ranges or ()
        for column in range(left + 1, min(right + 1, MAX_COLUMNS))
    )
    return Sheet(label, lines, name=page.name, merged=merged)


def workbook_sheets(label: str, raw: bytes, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        marks = dict(_packed_sheets(label, raw)) if raw.startswith(SIGNATURES[0]) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [n for n in book.sheet_names if wanted is None or n.casefold() == wanted.casefold()]
        sheets = [_sheet(label, book.get_sheet_by_name(n), marks.get(n, {})) for n in names]
    except (FishenvError, KeyboardInterrupt):
        raise
    except (
        BaseException
    ) as error:  # a damaged one can fail anywhere, and Rust's panic is no Exception
        raise FishenvError(f"{label}: is not a workbook that can be read: {error}.") from None
    if not sheets:
        hint = suggest(wanted or "", book.sheet_names)
        raise FishenvError(f"{label}: has no sheet '{wanted}'. {hint}")
    return sheets
