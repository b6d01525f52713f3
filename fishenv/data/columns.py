"""The tidy table that every format is read into: columns of numbers by year."""

from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from fishenv._arrays import Array
from fishenv.data.headings import Meaning
from fishenv.data.table import Table
from fishenv.errors import FishenvError

LEFT_OUT, EMPTY = "left out", "it is empty"


@dataclass(eq=False)
class Column:
    """`use` and `reason` say what became of it, for the user to check.

    rows: by year, the index in `table` of that year's first row.
    problem: why its cells are no numbers. It is raised only if they are needed.
    timing: the share of the year at which it was measured, if that is known.
    """

    heading: str
    meaning: Meaning
    table: Table
    position: int
    by_year: dict[int, float] = field(default_factory=dict)
    rows: dict[int, int] = field(default_factory=dict)
    problem: FishenvError | None = None
    timing: float | None = None

    def __post_init__(self) -> None:
        role, self.reason = self.meaning.role, self.meaning.reason
        self.use = LEFT_OUT if role is None or role == "ignore" else role

    def __str__(self) -> str:
        return f"'{self.heading}'"

    def over(self, years: np.ndarray) -> Array:
        if self.problem is not None:
            raise self.problem
        return np.array([self.by_year.get(year, np.nan) for year in years.tolist()])

    def error(self, year: int, problem: str) -> FishenvError:
        if year not in self.rows:
            return FishenvError(f"{self.table.label}: there is no row for {year}: {problem}.")
        return self.table.error(self.rows[year], self.position, problem, year)


def named(columns: list[Column], joint: str = ", ", most: int = 8) -> str:
    more = f" and {len(columns) - most} more" if len(columns) > most else ""
    return joint.join(map(str, columns[:most])) + more


@dataclass(eq=False)
class Tidy:
    """One stock's columns, from all of its files. `years` are consecutive, and span them all.

    origin: the formats and the stock that were read, in words.
    """

    label: str
    name: str
    origin: list[str]
    years: np.ndarray
    columns: list[Column]
    warnings: list[str]

    def having(self, use: str) -> list[Column]:
        return [column for column in self.columns if column.use == use]

    def leave_out(self, column: Column, reason: str, warn: bool = False) -> None:
        column.use, column.reason = LEFT_OUT, reason
        if warn:
            self.warnings.append(f"The column {column} is left out: {reason}.")

    def refusal(self, problem: str) -> FishenvError:
        return FishenvError(f"{self.label}: {problem}")

    def summary(self, *uses: str) -> str:
        """What was read from where."""
        parts = []
        for use in uses:
            if columns := self.having(use):
                added = use == "catch" and len(columns) > 1
                listed = f"{named(columns, ' + ')} (added)" if added else named(columns)
                parts.append(f"{use} from {listed}")
        unused = [
            one for one in self.having(LEFT_OUT) if one.reason != EMPTY and not one.meaning.firm
        ]
        rest = [f"not used: {named(unused)}"] if unused else []
        return "; ".join([*self.origin, ", ".join(parts), *rest])

    def roles(self) -> list[dict[str, str]]:
        """Each column's file, heading, role and the reason for it."""
        entries = [
            {"file": one.table.label, "column": one.heading, "role": one.use, "reason": one.reason}
            for one in self.columns
            if one.table.header[one.position] or one.reason != EMPTY
        ]
        return list({tuple(entry.values()): entry for entry in entries}.values())


def known_sum(series: list[Array]) -> Array:
    """NaN only where none of them is known."""
    stacked = np.array(series)
    return np.where(np.isnan(stacked).all(axis=0), np.nan, np.nansum(stacked, axis=0))


def role_lines(roles: list[dict[str, str]], most: int = 14) -> str:
    """`Tidy.roles` as a small table. Columns that are alike share a line."""
    alike: dict[tuple[str, ...], list[str]] = {}
    several = len({entry["file"] for entry in roles}) > 1
    for entry in roles:
        key = (PurePath(entry["file"]).name,) * several + (entry["role"], entry["reason"])
        alike.setdefault(key, []).append(entry["column"])
    rows = [["column", *["file"] * several, "role", "why"]]
    for key, headings in list(alike.items())[:most]:
        more = f" and {len(headings) - 3} more" if len(headings) > 3 else ""
        rows.append([", ".join(heading[:30] for heading in headings[:3]) + more, *key])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines + [f"  and {len(alike) - most} more"] * (len(alike) > most))
