"""From a user's file, workbook or DataFrame to rows of text. Every command reads through here."""

import csv
import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from fishenv._paths import user_path
from fishenv._text import MAX_BYTES, read_text
from fishenv.data import DATA_SETS, data_path
from fishenv.data.names import ROLES, role_of
from fishenv.errors import FishenvError, suggest

MAX_ROWS, MAX_COLUMNS = 1_000_000, 2000

Row = tuple[int, list[str]]  # its number in the file, and its cells
OneSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Data:
    """A table, with the choices that cannot be guessed. It goes wherever a data file does.

    source: a path, a bundled data set or a DataFrame; for a fit, also several to join by year.
    columns: the heading that holds each of year, catch, effort, cpue, age or stock. cpue may have
        several.
    stock, sheet: which one, if the file has several.
    decimal: "." or ",", if the numbers do not show which.
    """

    source: OneSource | Sequence[OneSource]
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict, kw_only=True)
    stock: str | None = field(default=None, kw_only=True)
    sheet: str | None = field(default=None, kw_only=True)
    decimal: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for role in self.columns.keys() - ROLES:
            raise FishenvError(f"No column can be named as '{role}'. {suggest(role, ROLES)}")
        if self.decimal not in (None, ".", ","):
            raise FishenvError(f"The decimal mark is . or , and not '{self.decimal}'.")

    @property
    def sources(self) -> list[OneSource]:
        return list(self.source) if isinstance(self.source, list | tuple) else [self.source]

    def named(self) -> dict[str, str]:
        """Each heading that was named, in lower case, and its role."""
        return {
            str(heading).strip().casefold(): role
            for role, given in self.columns.items()
            for heading in (given if isinstance(given, list | tuple) else [given])
        }


DataSource: TypeAlias = OneSource | Sequence[OneSource] | Data


def as_data(source: DataSource) -> Data:
    return source if isinstance(source, Data) else Data(source)


class Sheet(NamedTuple):
    """One way to read a source as cells, without its empty rows."""

    rows: list[Row]
    decimal: str | None  # the mark to assume where the numbers do not show it
    name: str | None = None  # in a workbook


@dataclass(frozen=True)
class Opened:
    label: str  # for messages
    name: str  # for what is made from it
    choices: Data
    _content: Any

    def sheets(self) -> Iterator[Sheet]:
        """A workbook's sheets, or a text split by each likely separator in turn."""
        if isinstance(self._content, list):
            yield from self._content
            return
        for delimiter in ",;\t| ":
            yield Sheet(
                _split(self.label, self._content, delimiter), "." if delimiter in ", " else None
            )

    def only(self, found: Iterator[tuple[Sheet, Any]]) -> Any:
        """What the first sheet that could be read gave, or None. Two in a workbook are refused."""
        sheet, first = next(found, (None, None))
        if (
            sheet is not None
            and sheet.name is not None
            and (others := [one.name for one, _ in found])
        ):
            names = ", ".join(f"'{name}'" for name in [sheet.name, *others])
            raise FishenvError(
                f"{self.label}: has tables on the sheets {names}. Choose one with --sheet."
            )
        return first

    def roles(self, header: list[str]) -> list[str | None]:
        """Of each heading. A role that the user named a column for is not guessed for any other."""
        named = self.choices.named()
        guesses = (role_of(heading) for heading in header)
        return [
            named.get(heading.casefold(), None if guess in named.values() else guess)
            for heading, guess in zip(header, guesses, strict=True)
        ]

    def one_stock(self, header: list[str], rows: list[Row]) -> tuple[list[Row], str | None]:
        """The chosen stock's rows, and its name if the table has a column of them."""
        roles, wanted = self.roles(header), self.choices.stock
        names: dict[str, list[Row]] = {}
        for at in (i for i, role in enumerate(roles) if role == "stock"):
            found: dict[str, list[Row]] = {}
            name = ""
            for row in rows:
                if sum(bool(re.match(r"[\d.,]", cell)) for cell in row[1]) >= 2:
                    name = "".join(row[1][at : at + 1]) or name  # a merged cell names its first row
                    found.setdefault(name, []).append(row)
            # A column called "stock" may hold its size, which differs in every row.
            found = {
                k: v for k, v in found.items() if len(v) > 1 or not re.search("total|sum", k, re.I)
            }
            if len(found) > len(names) and (len(found) < len(rows) / 2 or len(found) == 1):
                names = found
        if wanted is None and len(names) < 2:
            return rows, None
        chosen = [
            name for name in names if wanted is not None and name.casefold() == wanted.casefold()
        ]
        if not chosen:
            if not names:
                raise FishenvError(
                    f"{self.label}: has no column of stocks. Name it with --column stock=HEADING."
                )
            problem = (
                f"has no stock '{wanted}'"
                if wanted
                else f"holds {len(names)} stocks. Choose one with --stock"
            )
            raise FishenvError(
                f"{self.label}: {problem}. {suggest(wanted or '', list(names)[:50])}"
            )
        return [row for name in chosen for row in names[name]], chosen[0]


def _split(label: str, text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise FishenvError(f"{label}, row {reader.line_num}: {error}.") from None
    return [row for row in rows if any(row[1])]


def _cell(value: Any) -> str:
    """A number is written so that no decimal mark or grouping could be read into it otherwise."""
    if isinstance(value, datetime.date) and (value.month, value.day) in ((1, 1), (12, 31)):
        return str(value.year)
    if isinstance(value, float) and value == value:
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value).strip()


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    index = frame.index
    years = (
        index.name is None
        and index.dtype.kind == "i"
        and len(index)
        and 1000 <= index.min() <= 9999
    )
    if years and not any(role_of(str(name)) == "year" for name in frame.columns):
        frame = frame.rename_axis("year")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = [frame.columns, *frame.astype(object).itertuples(index=False)]
    return Sheet(list(enumerate([_cell(value) for value in row] for row in rows)), ".")


def _workbook(path: Path, wanted: str | None) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise FishenvError(
                    f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB."
                )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book, sheets = openpyxl.load_workbook(file, read_only=True, data_only=True), []
            for page in book.worksheets:
                if wanted is None or page.title.casefold() == wanted.casefold():
                    page.reset_dimensions()  # some programs state a wrong size
                    rows = enumerate(page.iter_rows(values_only=True), start=1)
                    cells = [
                        (n, [_cell(value) for value in row[:MAX_COLUMNS]]) for n, row in rows if row
                    ]
                    width = max((len(row) for _, row in cells), default=0)
                    full = [(n, row + [""] * (width - len(row))) for n, row in cells if any(row)]
                    sheets.append(Sheet(full, None, page.title))
    except OSError as error:
        raise FishenvError(f"{path}: cannot be read: {error.strerror or error}.") from None
    except FishenvError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in openpyxl
        raise FishenvError(f"{path}: is not a workbook that can be read: {error}.") from None
    if not sheets:
        raise FishenvError(
            f"{path}: has no sheet '{wanted}'. {suggest(wanted or '', book.sheetnames)}"
        )
    return sheets


def open_source(source: DataSource) -> Opened:
    data = as_data(source)
    if len(data.sources) != 1:
        raise FishenvError(f"This takes one table, not {len(data.sources)}.")
    (one,) = data.sources
    if isinstance(one, pd.DataFrame):
        return Opened("DataFrame", "data", data, [_frame_sheet(one)])
    if not isinstance(one, str | os.PathLike):
        raise FishenvError(f"Data are a path, a name or a DataFrame, not {one!r:.60}.")
    path = data_path(one) if isinstance(one, str) and one in DATA_SETS else user_path(one)
    if not path.suffix and not path.exists():
        raise FishenvError(f"'{one}' is no file and no data set. {suggest(str(one), DATA_SETS)}")
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise FishenvError(f"{one}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return Opened(str(one), path.stem, data, _workbook(path, data.sheet))
    if data.sheet is not None:
        raise FishenvError(f"{one}: is not a workbook, so it has no sheet '{data.sheet}'.")
    text = read_text(path, guess=True)
    if not text.strip():
        raise FishenvError(f"{one}: is empty.")
    if text.count("\n") > MAX_ROWS:
        raise FishenvError(f"{one}: has more rows than the limit of {MAX_ROWS:,}.")
    return Opened(str(one), path.stem, data, text)
