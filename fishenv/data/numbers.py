"""Numbers as people write them, with a decimal point or comma and grouped thousands."""

import re
from collections.abc import Iterable

_MISSING = {
    "",
    "na",
    "n/a",
    "nd",
    "n.d.",
    "s/d",
    "nat",
    "...",
    "..",
    "\u2026",
    "#n/a",
    "nan",
    "<na>",
    "null",
    "none",
    "-",
    "--",
    ".",
    "\u2013",
    "\u2014",
}
MISSING_CODES = (-1, -9, -99, -999, -9999)
_GROUPING = "'\u2019 "
_PLAIN = re.compile(r"\d{1,15}(\.(\d{1,2}|\d{4,30}))?|0\.\d{3}", re.ASCII)  # however it is read
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?")
UNSAVED = "=(no saved value)"  # stands for a workbook's formula
NO_SAVED_VALUE = (
    "the cell is a formula with no saved value. Open the workbook in a spreadsheet program and "
    "save it, so that its formulas are worked out"
)


def _reading(text: str, decimal: str) -> float | None:
    """`text` as a number if `decimal` is the decimal mark, else None."""
    text = " ".join(text.replace("\u2212", "-").split())
    groups = _GROUPING + ("," if decimal == "." else ".")
    whole = rf"(\d*|[1-9]\d{{0,2}}([{groups}]\d{{3}})+)"
    if not re.fullmatch(rf"[+-]?{whole}([{decimal}]\d*)?([eE][+-]?\d+)?", text, re.ASCII):
        return None
    try:
        return float(re.sub(f"[{groups}]", "", text).replace(",", "."))
    except ValueError:
        return None


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that `cells` show, if those that can be read only one way agree."""
    shown: set[str] = set()
    for text in set(cells):
        if "e" in text:  # a workbook's own number, which says nothing of how its text is written
            continue
        if _PLAIN.fullmatch(text):
            shown.update("." if "." in text else ())
            continue
        possible = [mark for mark in ".," if _reading(text, mark) is not None]
        shown.update(possible if len(possible) == 1 else ())
    return shown.pop() if len(shown) == 1 else None


def parse_number(text: str, decimal: str | None) -> float:
    """NaN for a missing value. Raises ValueError, with the cause, if `text` is no number or if it
    could be either of two and `decimal` does not settle which."""
    if _PLAIN.fullmatch(text):
        return float(text)
    if is_missing(text):
        return float("nan")
    if text == UNSAVED:
        raise ValueError(NO_SAVED_VALUE)
    readings = {mark: value for mark in ".," if (value := _reading(text, mark)) is not None}
    if not readings or float("inf") in map(abs, readings.values()):
        raise ValueError(f"'{text}' is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal is None:
        low, high = sorted(readings.values())
        raise ValueError(f"'{text}' could be {low:g} or {high:g}. Say which with --decimal")
    return readings[decimal]
