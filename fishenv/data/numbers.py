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
_GROUPING = "'\u2019 "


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


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that `cells` show, if those that can be read only one way agree."""
    shown: set[str] = set()
    for text in cells:
        if "e" in text:  # a workbook's own number, which says nothing of how its text is written
            continue
        possible = [mark for mark in ".," if _reading(text, mark) is not None]
        shown.update(possible if len(possible) == 1 else ())
    return shown.pop() if len(shown) == 1 else None


def parse_number(text: str, decimal: str | None) -> float:
    """NaN for a missing value. Raises ValueError, with the cause, if `text` is no number or if it
    could be either of two and `decimal` does not settle which."""
    if is_missing(text):
        return float("nan")
    readings = {mark: value for mark in ".," if (value := _reading(text, mark)) is not None}
    if not readings or float("inf") in map(abs, readings.values()):
        raise ValueError(f"'{text}' is not a number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal is None:
        low, high = sorted(readings.values())
        raise ValueError(f"'{text}' could be {low:g} or {high:g}. Say which with --decimal")
    return readings[decimal]
