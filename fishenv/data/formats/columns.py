"""A row for each year, month or fleet, and a column for each series."""

from dataclasses import replace
from functools import partial

from fishenv.data import vocabulary as known
from fishenv.data.formats import exports, spict
from fishenv.data.formats.layout import Yearly
from fishenv.data.headings import MEASURES, RATE, Meaning, is_species, meaning_of, words_of
from fishenv.data.numbers import is_figure
from fishenv.data.sheets import Row, Sheet, is_comment
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.table import Table, meanings_of
from fishenv.data.years import time_of

_BELOW = 12  # rows, within which the data must begin


def _cell(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _width(cells: list[str]) -> int:
    return max(at for at, text in enumerate(cells) if text) + 1


def _calendar(body: list[Row], at: int) -> bool:
    """Whether a column with no such heading holds years."""
    times = [time_of(text) for _, cells in body[:_BELOW] if (text := _cell(cells, at))]
    years = {time.year for time in times if time and 1500 <= time.year <= 2200}
    dated = sum(time is not None and time.year in years for time in times)
    return dated > max(len(times) - 3, 1) and max(years) - min(years) < 5 * len(times)


def _aligned(header: list[str], body: list[Row]) -> list[str]:
    """R leaves out the heading of its row names, and a comment's # is no heading."""
    widths = {_width(cells) for _, cells in body[:_BELOW] if is_figure(cells[0])}
    if header[0] == "#" and widths == {len(header) - 1}:
        return header[1:]
    if max(widths, default=0) == _width(header) + 1:
        roles = [meaning_of(heading).role for heading in header]
        year = next((at + 1 for at, role in enumerate(roles) if role in ("year", "time")), 0)
        if _calendar(body, year) and not (year and _calendar(body, year - 1)):
            return ["", *header[: _width(header)]]
    return header


def _year_position(header: list[str], meanings: list[Meaning], body: list[Row]) -> int | None:
    years = [at for at, meaning in enumerate(meanings) if meaning.role == "year"]
    if years:  # "Year" before "Year of the advice", and before "Season"
        return min(years, key=lambda at: (len(words_of(header[at])), "s" in header[at].lower()))
    times = [at for at, m in enumerate(meanings) if m.role == "time" and m.about != "cpue"]
    unnamed = [0] if header[0] in ("", "X", "Unnamed: 0") and sum(map(bool, header)) else []
    return next((at for at in [*times, *unnamed] if _calendar(body, at)), None)


def _is_unit(text: str) -> bool:
    units = known.TONNES.keys() | known.THOUSANDS | known.FILLER | known.SAMPLING_OR_UNIT
    return bool(RATE.search(text)) or set(words_of(text)) <= units | known.PER | known.YEAR


def _joined(sheet: Sheet, upper: Row, lower: list[str]) -> tuple[list[str], list[Meaning]]:
    """Two rows of headings as one. A heading that spans several columns stands in the first."""
    header, meanings, group = [], [], ""
    for at in range(max(len(upper.cells), len(lower))):
        top, own = _cell(upper.cells, at), _cell(lower, at)
        spans = (upper.number, at) in sheet.merged if sheet.merged else own and not _is_unit(own)
        above, beneath = top or (group if spans else ""), meaning_of(own)
        heading = f"{above} {own}".strip()
        meaning = meaning_of(heading)
        if beneath.role in {*MEASURES, "year", "stock"} and beneath.role != meaning.role:
            heading, meaning = (own, beneath) if not _is_unit(own) else (above, meaning_of(above))
        elif top and _is_unit(own):
            heading, meaning = top, replace(meaning_of(top), tonnes=meaning.tonnes)
        if top:  # "Catch" says nothing of the column after "Landings"
            repeats = beneath.role in MEASURES and meaning_of(top).role in MEASURES
            adds = own and not _is_unit(own) and not repeats
            group = top if adds or (upper.number, at + 1) in sheet.merged else ""
        header.append(heading)
        meanings.append(meaning)
    return header, meanings


def _with_groups(
    sheet: Sheet, rows: list[Row], index: int, first: int, year: int
) -> tuple[list[str], list[Meaning] | None]:
    """The header with a row of subheadings or units below it, or of groups above it."""
    header = rows[index]
    below = rows[index + 1].cells if first > index + 1 else []
    if below and (sum(map(bool, below)) > 1 or not _cell(below, year)):
        return _joined(sheet, header, below)
    if index and (above := rows[index - 1]).number == header.number - 1:
        groups = [meaning_of(text) for text in above.cells if text]
        short = all(len(words_of(text)) < 6 and not is_figure(text) for text in above.cells)
        named = len(groups) > 1 or groups[0].role in MEASURES
        if short and named and not any(above.cells[: year + 1]):
            return _joined(sheet, above, header.cells)
    return header.cells, None


def _by_their_cells(
    header: list[str], meanings: list[Meaning], year: int, body: list[Row]
) -> list[Meaning]:
    found = []
    for at, meaning in enumerate(meanings):
        texts = [_cell(cells, at) for _, cells in body[:_BELOW]]
        if at == year:
            meaning = replace(meaning, role="year")
        elif meaning.role == "year" and not meaning.firm:
            meaning = replace(
                meaning, role="period" if header[at] != header[year] else "year again"
            )
        elif meaning.role is None and all(any(map(is_species, words_of(text))) for text in texts):
            meaning = replace(meaning, role="stock", reason="it names species")
        found.append(meaning)
    return found


def _is_header(cells: list[str], choices: Data) -> bool:
    roles = [meaning.role for meaning in meanings_of(cells, choices)]
    others = [text for text, role in zip(cells, roles, strict=True) if role not in ("year", "time")]
    return bool({"year", "time"} & set(roles)) and not all(map(_is_unit, others))


def _read(table: Table, rows: list[Row]) -> list[Table]:
    return [replace(table, rows=[row for row in rows if not is_comment(row.cells)])]


def recognise(sheet: Sheet, choices: Data) -> Yearly | None:
    """Skips what is above the header, and rows that start with #."""
    head = sheet.head
    for index, (_, cells) in enumerate(head):
        if len(cells) < 2 - (sheet.delimiter == " ") or 2 * sum(map(is_figure, cells[:4])) > 4:
            continue
        rows = head[: index + 1] + [r for r in head[index + 1 :] if not is_comment(r.cells)]
        body = rows[index + 1 :]
        header = _aligned(cells, body)
        if long := spict.recognise(sheet, choices, rows[index]):
            return long
        name, usual = exports.recognise(header)
        year = _year_position(header, meanings_of(header, choices, usual), body)
        if year is None or len(header) < 2 or any(map(time_of, cells[year : year + 1])):
            continue
        begun = (at for at, row in enumerate(body[:_BELOW]) if time_of(_cell(row.cells, year)))
        skipped = next(begun, None if body else 0)
        # A title can name the columns too, but the real header follows it.
        if skipped is None or any(_is_header(row.cells, choices) for row in body[:skipped]):
            continue
        if header is cells and not name:
            header, usual = _with_groups(sheet, rows, index, index + 1 + skipped, year)
        meanings = _by_their_cells(
            header, meanings_of(header, choices, usual), year, body[skipped:]
        )

        after = rows[index + skipped].number
        naming = exports.ram_series if name == exports.RAM else meaning_of
        table = Table(
            sheet.label, header, meanings, [], choices.decimal, sheet.decimal, naming=naming
        )
        return Yearly(name, Body(sheet, after, meanings), meanings, partial(_read, table))
    return None
