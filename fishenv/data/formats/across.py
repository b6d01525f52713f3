"""The years along a row, and a row for each series, as in DLMtool's and FishStat's files."""

import re
from dataclasses import replace
from itertools import pairwise

from fishenv.data.formats.layout import Yearly
from fishenv.data.headings import MEASURES, Meaning, meaning_of, tonnes_in, words_of
from fishenv.data.numbers import is_figure, is_missing
from fishenv.data.sheets import Row, Sheet, is_comment
from fishenv.data.source import Data
from fishenv.data.stocks import Body
from fishenv.data.table import Table, meanings_of
from fishenv.data.years import year_in_heading
from fishenv.errors import FishenvError

_FISHSTAT = "a FishStat export"
_FLAGGED = re.compile(r"(?<=\d) +[A-Z]$|(?<=^0) 0$")  # estimated, say, or too small to count


def _series(
    header: list[str], cells: list[str], choices: Data, name: str | None
) -> tuple[str, Meaning]:
    """A row's name and meaning, from its cells before the years."""
    roles = [meaning.role for meaning in meanings_of(header, choices)]
    labels = [
        c for c, role in zip(cells, roles, strict=False) if c and role not in ("stock", "unit")
    ]
    units = words_of(" ".join(c for c, role in zip(cells, roles, strict=False) if role == "unit"))
    heading = " ".join(labels) or "catch"
    if name == _FISHSTAT:
        own = meaning_of(heading)
        meaning = Meaning(
            "catch", "a FishStat export", whose=tuple(words_of(heading)), firm=not own.total
        )
        meaning = replace(meaning, total=own.total, whose=() if own.total else meaning.whose)
    else:
        meaning = meaning_of(heading) if labels else Meaning(None)
    meaning = replace(meaning, tonnes=tonnes_in(["", *units]) if units else meaning.tonnes)
    return heading, meanings_of([heading], choices, [meaning])[0]


def _table(sheet: Sheet, choices: Data, name: str | None, head: Row, rows: list[Row]) -> Table:
    years = {at: year for at, text in enumerate(head.cells) if (year := year_in_heading(text))}
    start, width = min(years), max(at for at, text in enumerate(head.cells) if text) + 1
    for at in range(start, width):
        text = head.cells[at]
        if at not in years and re.search(r"\d", text) and not re.fullmatch(r"S[._]+\d+", text):
            raise FishenvError(
                f"{sheet.label}: the heading '{text}' of column {at + 1} is not a year."
            )
    named = [(row, *_series(head.cells[:start], row.cells[:start], choices, name)) for row in rows]
    has_measures = any(meaning.role in MEASURES for _, _, meaning in named)
    used = []
    for row, heading, meaning in named:
        count = sum(not is_missing(cell) for cell in row.cells[start:])
        # DLMtool's sheet also has single figures, series left empty, and lengths or ages by year.
        other = has_measures and meaning.role not in MEASURES and re.search(r"\d|^CA[AL]", heading)
        if is_comment(row.cells) or count < 2 - (name == _FISHSTAT) or other:
            continue
        if meaning.role in MEASURES and any(row.cells[width + (name == _FISHSTAT) :]):
            raise FishenvError(
                f"{sheet.label}, row {row.number}: has more values than row {head.number} has "
                "years."
            )
        used.append((row, heading, meaning))
    padded = [row.cells + [""] * width for row, _, _ in used]
    turned = [
        Row(at + 1, [str(year), *(_FLAGGED.sub("", cells[at]) for cells in padded)])
        for at, year in years.items()
    ]
    return Table(
        sheet.label,
        ["year", *(heading for _, heading, _ in used)],
        [Meaning("year"), *(meaning for _, _, meaning in used)],
        turned,
        choices.decimal,
        sheet.decimal,
        [head.number, *(row.number for row, _, _ in used)],
    )


def recognise(sheet: Sheet, choices: Data) -> Yearly | None:
    for index, row in enumerate(sheet.head):
        years = [(at, year) for at, text in enumerate(row.cells) if (year := year_in_heading(text))]
        steps = [after - before for (_, before), (_, after) in pairwise(years)]
        if (
            len(years) < 4
            or not years[0][0]
            or sum(abs(step) < 2 for step in steps) < len(steps) / 2
        ):
            if sum(map(is_figure, row.cells)) > 1 and year_in_heading(row.cells[0]):
                return None  # the years run down
            continue
        keys, below = row.cells[: years[0][0]], sheet.head[index + 1 :]
        meanings = meanings_of(keys, choices)
        if any(is_figure(key) for key in keys) or "age" in {meaning.role for meaning in meanings}:
            return None
        words = set(words_of(" ".join(keys)))
        is_fishstat = "asfis" in words or (
            "[" in row.cells[years[0][0]] and "stock" in {m.role for m in meanings}
        )
        name = _FISHSTAT if is_fishstat else None
        held = [_series(keys, cells[: len(keys)], choices, name)[1] for _, cells in below]

        def read(rows: list[Row], name: str | None = name, row: Row = row) -> list[Table]:
            return [_table(sheet, choices, name, row, rows)]

        return Yearly(name, Body(sheet, row.number, meanings), held, read)
    return None
