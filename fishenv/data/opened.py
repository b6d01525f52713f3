"""Data whose files have each been opened, and their formats recognised, once."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from fishenv._paths import user_path
from fishenv._text import decoded, read_bytes
from fishenv.data import DATA_SETS, data_path, formats
from fishenv.data.at_age import AgeTable
from fishenv.data.file_sets import lowestoft_set, named_for, yearly_set
from fishenv.data.formats.layout import AtAge, Yearly
from fishenv.data.formats.unread import refusal
from fishenv.data.headings import MEASURES
from fishenv.data.sheets import Sheet, frame_sheet, text_sheets
from fishenv.data.source import Data, DataSource, OneSource, Upload, as_data
from fishenv.data.stocks import no_stocks
from fishenv.data.workbook import SIGNATURES, workbook_sheets
from fishenv.errors import FishenvError, suggest

MAX_BYTES = 200_000_000
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def _path(source: str | os.PathLike[str]) -> Path:
    return (
        data_path(source) if isinstance(source, str) and source in DATA_SETS else user_path(source)
    )


@dataclass(frozen=True, eq=False)
class File:
    """It is read when it is first needed."""

    source: OneSource
    choices: Data

    @property
    def label(self) -> str:
        return "DataFrame" if isinstance(self.source, pd.DataFrame) else str(self.source)

    @property
    def name(self) -> str:
        return "data" if isinstance(self.source, pd.DataFrame) else Path(self.label).stem

    @cached_property
    def sheets(self) -> list[Sheet]:
        if isinstance(self.source, pd.DataFrame):
            return [frame_sheet(self.source)]
        wanted = self.choices.sheet
        if isinstance(self.source, Upload):
            path, raw = Path(self.label), self.source.content
        else:
            if not (path := _path(self.source)).suffix and not path.exists():
                hint = suggest(self.label, DATA_SETS)
                raise FishenvError(f"'{self.label}' is no file and no data set. {hint}")
            raw = read_bytes(path, MAX_BYTES)
        if unread := refusal(self.label, raw[:3000]):
            raise unread
        if raw.startswith(SIGNATURES) or (
            path.suffix.lower() in _WORKBOOKS and b"\0\0" in raw[:1000]
        ):
            return workbook_sheets(self.label, raw, wanted)
        if not (text := decoded(path, raw, guess=True)).strip():
            raise FishenvError(f"{self.label}: is empty.")
        return text_sheets(self.label, text)

    @cached_property
    def yearly(self) -> list[Yearly]:
        """A workbook's one whole table, or else its sheets of catch and of CPUE."""
        found = formats.recognised(formats.YEARLY, self.sheets, self.choices)
        whole = [layout for layout in found if layout.is_whole]
        parts = [
            one for one in found if one.roles & MEASURES or named_for(one.body.sheet.name or "")
        ]
        return self._only(whole) or parts or self._only(found)

    @cached_property
    def at_age(self) -> list[AtAge]:
        return formats.recognised(formats.AT_AGE, self.sheets, self.choices)

    def _only(self, layouts: list[formats.Layout]) -> list[formats.Layout]:
        if len(layouts) > 1:
            names = ", ".join(f"'{layout.body.sheet.name}'" for layout in layouts)
            raise FishenvError(
                f"{self.label}: has tables on the sheets {names}. Choose one with --sheet."
            )
        return layouts

    def age_table(self, stock: str | None = None) -> AgeTable:
        for layout in self._only(self.at_age):
            if stock is not None and not layout.body.stocks:
                raise no_stocks(self.label)
            return layout.read(layout.body.rows(stock)[0])
        raise FishenvError(
            f"{self.label}: found no table by year and age. It needs a column for each age, or the "
            "columns year, age and catch, or Lowestoft's header."
        )


@dataclass(frozen=True, eq=False)
class Opened(Data):
    """named_files: the files that the user named. beside: all those of the set that one belongs to.
    biology: the other files of a Lowestoft set, by what each holds."""

    named_files: list[File] = field(kw_only=True)
    beside: list[File] = field(kw_only=True)
    biology: dict[str, File] = field(kw_only=True)

    @property
    def files(self) -> list[File]:
        """For a series by year. A whole table may only happen to be named like one of a set."""
        if not self.beside:
            return self.named_files
        whole = self.named_files and any(one.is_whole for one in self.named_files[0].yearly)
        return self.named_files if whole else self.beside

    @property
    def is_joined(self) -> bool:
        return sum(len(file.yearly) for file in self.files) > 1

    @property
    def is_at_age(self) -> bool:
        """Whether it is for a VPA, and has no CPUE for a fit. JABBA's headings can look like
        ages."""
        if len(self.named_files) != 1:
            return False
        (file,), others = self.named_files, [named_for(file.name) for file in self.beside]
        if self.biology or not any(layout.is_sure for layout in file.at_age):
            return bool(self.biology) and bool(file.at_age)
        has_index = any("cpue" in layout.roles for layout in file.yearly)
        return not has_index and not any(one and one.role == "cpue" for one in others)

    @property
    def only_file(self) -> File:
        if len(self.named_files) != 1:
            raise FishenvError(f"This takes one table, not {len(self.named_files or self.beside)}.")
        return self.named_files[0]

    @property
    def paths(self) -> frozenset[Path]:
        """The same for every file of one set."""
        files = [*(self.beside or self.named_files), *self.biology.values()]
        return frozenset(_path(file.label).resolve() for file in files)


def open_data(source: DataSource, alone: bool = False) -> Opened:
    """A file that is one of a set brings the others, unless it is wanted `alone`."""
    if isinstance(source, Opened):
        return source
    data = as_data(source)
    for one in data.sources:
        if not isinstance(one, str | os.PathLike | pd.DataFrame | Upload):
            raise FishenvError(f"Data are a path, a name or a DataFrame, not {one!r:.60}.")
    if not data.sources:
        raise FishenvError("No data were named.")
    named, beside, biology = [File(one, data) for one in data.sources], [], {}
    (first, *others) = data.sources
    if (
        not (others or alone)
        and not isinstance(first, pd.DataFrame | Upload)
        and (path := _path(first)).exists()
    ):
        if lowestoft := lowestoft_set(path):
            catch = lowestoft.pop("catch")
            named = named if catch == path else [File(catch, data)]
            biology = {
                key: File(file, Data(file, decimal=data.decimal)) for key, file in lowestoft.items()
            }
        elif (files := yearly_set(path)) != [path]:
            beside = [named[0] if file == path else File(file, data) for file in files]
            named = named if not path.is_dir() else beside if len(files) == 1 else []
    workbooks = (Path(file.label).suffix.lower() in _WORKBOOKS for file in beside or named)
    if data.sheet is not None and not any(workbooks):
        raise FishenvError(f"{first!s:.200}: is not a workbook, so it has no sheet '{data.sheet}'.")
    return Opened(
        data.source, columns=data.columns, stock=data.stock, sheet=data.sheet, decimal=data.decimal,
        named_files=named, beside=beside, biology=biology,
    )  # fmt: skip
