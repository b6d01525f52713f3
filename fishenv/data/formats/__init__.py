"""The formats that are read. Each has a function that recognises it by a sheet's first rows."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from fishenv.data.formats import across, ages, aspic, columns, lowestoft
from fishenv.data.formats.layout import AtAge, Yearly
from fishenv.data.sheets import Sheet
from fishenv.data.source import Data

# The strictest first.
YEARLY = (aspic.recognise, across.recognise, columns.recognise)
AT_AGE = (lowestoft.recognise, ages.recognise)

Layout = TypeVar("Layout", Yearly, AtAge)


def recognised(
    formats: Sequence[Callable[[Sheet, Data], Layout | None]], sheets: list[Sheet], choices: Data
) -> list[Layout]:
    """Of each sheet of a workbook. A text's sheets are its splits by each separator, and give
    one."""
    layouts = []
    for group in [sheets] if sheets[0].delimiter else [[sheet] for sheet in sheets]:
        found = (recognise(sheet, choices) for recognise in formats for sheet in group)
        if layout := next(filter(None, found), None):
            layouts.append(layout)
    return layouts
