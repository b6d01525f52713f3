"""Which of a table's rows are data, and the time of each."""

import re
from dataclasses import replace

from fishenv.data.headings import MEASURES, NUMBERS
from fishenv.data.numbers import NO_SAVED_VALUE, UNSAVED, is_figure, is_missing
from fishenv.data.sheets import Row
from fishenv.data.table import Table
from fishenv.data.years import Time, time_of
from fishenv.errors import FishenvError

_SUMMARY = re.compile(
    r"(?i)\b((sub)?tota[lu]\w*|suma?|somme|mean|moyenne|media|average|promedio)\b"
)


def by_own_times(table: Table) -> list[Table]:
    """A series that has a column of times to itself, as in SPiCT's lists or in tables that stand
    side by side, is a table of its own."""
    clocks = [
        at
        for at in table.positions("time")
        if table.meanings[at].about
        and any((time := time_of(text)) and time.year >= 1000 for text in table.texts(at))
    ]
    own: dict[int, list[int]] = {}
    for at in table.positions(*MEASURES):
        meaning = table.meanings[at]
        suited = [c for c in clocks if table.meanings[c].about == meaning.role]
        suited = [c for c in suited if table.meanings[c].whose in (meaning.whose, ())]
        suited = suited or [c for c in table.positions("year again") if c < at][-1:]
        if suited:
            clock = min(
                suited, key=lambda c: (table.meanings[c].whose != meaning.whose, abs(at - 0.5 - c))
            )
            own.setdefault(clock, []).append(at)

    def only(positions: list[int], year: int) -> Table:
        meanings = [table.meanings[at] for at in positions]
        meanings[positions.index(year)] = replace(table.meanings[year], role="year")
        rows = [
            Row(n, [cells[at] if at < len(cells) else "" for at in positions])
            for n, cells in table.rows
        ]
        rows = [row for row in rows if not all(map(is_missing, row.cells))]
        return replace(
            table, header=[table.header[at] for at in positions], meanings=meanings, rows=rows
        )

    if not own:
        return [table]
    taken = {at for clock, series in own.items() for at in (clock, *series)}
    rest = [at for at in range(len(table.header)) if at not in taken]
    others = [only([clock, *series], clock) for clock, series in own.items()]
    return [only(rest, table.positions("year")[0]), *others]


def dated(table: Table) -> tuple[Table, list[Time]]:
    """The rows of data, without the totals and the notes below them, and the time of each."""
    width, (position,) = len(table.header), table.positions("year")
    figures = table.positions(*NUMBERS) or table.positions(None)
    keys = table.positions("fleet", "period", "age")
    rows, times, note = list[Row](), list[Time](), None
    for index, (number, cells) in enumerate(table.rows):
        cells = cells + [""] * (width - len(cells))
        text = cells[position]
        if (time := time_of(text)) is None:
            values = [cells[at] for at in figures if is_figure(cells[at]) or cells[at] == UNSAVED]
            if _SUMMARY.search(" ".join(cells)) or (not values and is_missing(text)):
                continue
            if not text and times and any(cells[at] for at in keys):  # under a merged cell
                time = times[-1]
            else:
                problem = NO_SAVED_VALUE if text == UNSAVED else f"'{text}' is not a year"
                note = note or table.error(index, position, problem)
                if values or text == UNSAVED:
                    raise table.error(index, position, problem)
                continue
        if note:
            raise note
        if any(cells[width:]):
            raise FishenvError(
                f"{table.label}, row {number}: has {len(cells)} cells, but the header has {width}. "
                "Does a number contain the separator?"
            )
        rows.append(Row(number, cells))
        times.append(time)
    if not rows:
        raise FishenvError(f"{table.label}: has a header but no rows of data.")
    return replace(table, rows=rows), times
