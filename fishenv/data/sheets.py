"""Rows of text, from a text file, a workbook's sheet or a DataFrame."""

import csv
import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from fishenv.data.headings import meaning_of
from fishenv.errors import FishenvError

MAX_COLUMNS = 2000
_HEAD = 300  # rows


class Row(NamedTuple):
    number: int  # in the file
    cells: list[str]


def is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error, such as #REF!, is none."""
    return cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cells[0])


@dataclass(frozen=True, eq=False)
class Sheet:
    """lines: a text's, which are split only as they are asked for; or else the cells of each row.
    decimal: the mark to assume where the numbers do not show it.
    merged: the row number and position of each cell that is merged with the one on its left.
    """

    label: str
    lines: Sequence[Any]
    delimiter: str | None = None
    decimal: str | None = None
    name: str | None = None  # in a workbook
    merged: frozenset[tuple[int, int]] = field(default_factory=frozenset)
    first: int = 1  # the number of the first row

    def rows(self, after: int = -1, through: int | None = None) -> Iterator[Row]:
        """Those with anything in them, from the one `after` that number on."""
        start = max(after + 1 - self.first, 0)
        stop = len(self.lines) if through is None else through + 1 - self.first
        lines: Iterator[Any] = map(self.lines.__getitem__, range(start, stop))
        if self.delimiter is None:
            rows = enumerate(lines, start + self.first)
            yield from (Row(number, cells) for number, cells in rows if any(cells))
            return
        if self.delimiter == " ":
            lines = (" ".join(line.split()) for line in lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if any(cells := list(map(str.strip, cells))):
                    yield Row(start + reader.line_num, cells)
        except csv.Error as error:
            raise FishenvError(f"{self.label}, row {start + reader.line_num}: {error}.") from None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, which a format is recognised by."""
        return [row for row in islice(self.rows(), _HEAD) if len(row.cells) <= MAX_COLUMNS]


def text_sheets(label: str, text: str) -> list[Sheet]:
    """The text as each likely separator would split it."""
    lines = text.split("\n")
    return [Sheet(label, lines, mark, "." if mark in ", " else None) for mark in ",;\t| "]


def cell_text(value: Any) -> str:
    """A number is written so that no decimal mark or grouping could be read into it otherwise."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    if isinstance(value, datetime.date) and value is not pd.NaT:
        return f"{value.year}-{value.month:02}-{value.day:02}"
    return "" if value is None else " ".join(str(value).split())


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, name)) for name in frame.columns], axis=1)
    index = frame.index
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    years = dated or (index.dtype.kind == "i" and len(index) and 1000 <= index.min() <= 9999)
    named = any(meaning_of(str(name)).role in ("year", "time") for name in frame.columns)
    if years and index.name is None and not named:
        frame = frame.rename_axis("year")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = [frame.columns, *frame.astype(object).itertuples(index=False)]
    cells = [[cell_text(value) for value in row] for row in rows]
    return Sheet("DataFrame", cells, decimal=".", first=0)
