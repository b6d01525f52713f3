"""Finding the header and the columns in delimited text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fishenv.errors import FishenvError

# In this order: "catch per day" is a CPUE, not a catch.
_NAMES = {
    "fishing mortality": r"fishing mortality|f$",
    "mean weight": r"mean weight",
    "age": r"age$|edad$",
    "cpue": r"cpue|lpue|pue|index|indice|(catch|captures?|captura) (per|par|por|rate)",
    "effort": r"effort|esfuerzo",
    "catch": r"catch(es)?|landings|yield|captures?|capturas?|prises?",
    "year": r"years?|yr|season|annee|saison|ano",
}
_QUALIFIER = r"((total|annual|fishing|nominal|standardi[sz]ed|abundance) )?"
_NOT_THE_VALUE = {"cv", "se", "sd", "error", "log", "ln", "lower", "upper", "limit", "class"}
HEADER_WITHIN = 50  # rows

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Table:
    header: list[str]
    columns: dict[str, int]  # each of _NAMES that is there, to its position
    rows: list[Row]
    decimal: str | None  # the mark to assume where the numbers do not show it


class Sheet(NamedTuple):
    """One way to read a source as cells, without its empty rows."""

    rows: list[Row]
    decimal: str | None


def words_of(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", plain.lower())


def role_of(name: str) -> str | None:
    words = words_of(name)
    if _NOT_THE_VALUE.isdisjoint(words):
        for role, pattern in _NAMES.items():
            if re.match(rf"{_QUALIFIER}({pattern})\b", " ".join(words)):
                return role
    return None


def find_columns(label: str, header: list[str], measures: int) -> dict[str, int] | None:
    """The position of each role, or None unless `header` has a year and so many measures."""
    matches: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        if role := role_of(name):
            matches.setdefault(role, []).append(position)
    if "year" not in matches or len(matches.keys() - {"year", "age", "mean weight"}) < measures:
        return None
    for role, positions in matches.items():
        exact = [position for position in positions if header[position].lower() == role]
        if len(exact or positions) > 1:
            names = " and ".join(f"'{header[position]}'" for position in positions)
            raise FishenvError(
                f"{label}: columns {names} could each be the {role}. Name just one '{role}'."
            )
        matches[role] = exact or positions
    return {role: positions[0] for role, positions in matches.items()}


def no_header(label: str, first: str) -> FishenvError:
    return FishenvError(
        f"{label}: found no header with a year column and two of catch, effort and cpue. "
        f"It starts with '{first[:80]}'."
    )


def _split(label: str, text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise FishenvError(f"{label}, row {reader.line_num}: {error}.") from None
    return [row for row in rows if any(row[1])]


def _is_title(cells: list[str], below: list[Row]) -> bool:
    """A title can name the columns too. But it is followed by the real header, or by rows that
    its separator does not split."""
    if not below:
        return False
    following = below[0][1]
    return len(following) == 1 < len(cells) or sum(role_of(c) is not None for c in following) >= 3


def sheets_of(label: str, text: str) -> Iterator[Sheet]:
    """`text` split by each likely separator in turn."""
    if not text.strip():
        raise FishenvError(f"{label}: is empty.")
    for delimiter in ",;\t| ":
        yield Sheet(_split(label, text, delimiter), "." if delimiter in ", " else None)


def parse_table(label: str, sheets: Iterable[Sheet], measures: int) -> Table:
    """Skips what is above the header, and rows that start with #."""
    first = ""
    for rows, decimal in sheets:
        first = first or ",".join(rows[0][1] if rows else [])
        for index, (_, header) in enumerate(rows[:HEADER_WITHIN]):
            body = [row for row in rows[index + 1 :] if not row[1][0].startswith("#")]
            if not _is_title(header, body) and (columns := find_columns(label, header, measures)):
                return Table(header, columns, body, decimal)
    raise no_header(label, first)
