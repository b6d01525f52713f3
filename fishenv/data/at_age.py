"""Numbers by year and age, checked for gaps and repeats."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.data.numbers import MISSING_CODES, decimal_mark, parse_number
from fishenv.data.source import Data
from fishenv.data.years import MAX_YEARS
from fishenv.errors import FishenvError

MAX_AGES = 500
_LONGEST_GAP = 3  # years


@dataclass(frozen=True)
class AgeTable:
    """`values` is (years, ages), both consecutive, and NaN all through a year that was not sampled.
    `plus` is whether the last age is marked so.

    beside: a long table's other columns, in the same shape; and `effort`, by year, from any table.
    """

    label: str
    layout: str
    years: np.ndarray
    ages: np.ndarray
    values: Array
    plus: bool
    beside: dict[str, Array] = field(default_factory=dict)

    def at(self, years: np.ndarray, ages: np.ndarray, what: str) -> Array:
        """Its values for the catch's years and ages, all of which it must have. A year that was
        not sampled lies in a straight line between those around it."""
        for name, own, wanted in (("age", self.ages, ages), ("year", self.years, years)):
            missing = np.setdiff1d(wanted, own)
            if len(missing):
                raise FishenvError(
                    f"{self.label}: has no {what} for {name} {missing[0]}. "
                    f"It has {name}s {own[0]} to {own[-1]}, "
                    f"and the catch has {wanted[0]} to {wanted[-1]}."
                )
        if self.ages[-1] != ages[-1] and self.plus:
            raise FishenvError(
                f"{self.label}: its last age is {self.ages[-1]}, and the catch's is {ages[-1]}."
            )
        return between_years(self.values)[np.ix_(years - self.years[0], ages - self.ages[0])]


def between_years(values: Array) -> Array:
    """Each age of the years that were not sampled, in a straight line between the years around."""
    years, sampled = np.arange(len(values)), ~np.isnan(values[:, 0])
    return np.column_stack([np.interp(years, years[sampled], age[sampled]) for age in values.T])


class AgeCells:
    """Numbers by year and age, gathered with the place that each came from."""

    def __init__(
        self, label: str, choices: Data, texts: Iterable[str], decimal: str | None
    ) -> None:
        self.label, self._usual = label, decimal
        self._shown = choices.decimal or decimal_mark(texts)
        self._found: dict[str, dict[tuple[int, int], tuple[float, int]]] = {}

    def add(self, what: str, year: int, age: int, text: str, row: int) -> None:
        cell = f"{year}" if what == "effort" else f"{year} at age {age}"
        where, found = f"{self.label}, row {row} ({cell})", self._found.setdefault(what, {})
        try:
            value = parse_number(text, self._shown or (None if "," in text else self._usual))
        except ValueError as error:
            raise FishenvError(f"{where}: {error}.") from None
        if what == "effort" and not value >= 0:
            return
        if value < 0 and value not in MISSING_CODES:
            raise FishenvError(f"{where}: '{text}' is negative.")
        value = value if value >= 0 else np.nan
        if (year, age) in found and (what != "effort" or found[year, age][0] != value):
            raise FishenvError(f"{where}: {cell} is in row {found[year, age][1]} too.")
        found[year, age] = value, row

    def table(self, layout: str, plus: bool) -> AgeTable:
        if "catch" not in self._found:
            raise FishenvError(f"{self.label}: has a header but no rows of data.")
        keys = np.array(list(self._found["catch"]))
        years, ages = (np.arange(column.min(), column.max() + 1) for column in keys.T)
        if len(years) > MAX_YEARS or len(ages) > MAX_AGES:
            raise FishenvError(
                f"{self.label}: has years {years[0]} to {years[-1]} "
                f"and ages {ages[0]} to {ages[-1]}. "
                f"The limits are {MAX_YEARS:,} years and {MAX_AGES} ages."
            )
        efforts, grids = self._found.pop("effort", None), {}
        for what, found in self._found.items():
            grids[what] = np.full((len(years), len(ages)), np.nan)
            for (year, age), (value, _) in found.items():
                grids[what][year - years[0], age - ages[0]] = value
            self._check_gaps(grids[what], found, years, ages)
        if efforts:
            grids["effort"] = np.array([efforts.get((year, 0), (np.nan,))[0] for year in years])
        return AgeTable(self.label, layout, years, ages, grids.pop("catch"), plus, grids)

    def _check_gaps(
        self, grid: Array, found: dict[tuple[int, int], tuple[float, int]], years: np.ndarray,
        ages: np.ndarray,
    ) -> None:  # fmt: skip
        """A whole year may be missing, but not a part of one, which might as well mean 0."""
        unsampled = np.isnan(grid).sum(axis=1) == len(ages)
        for y, a in np.argwhere(np.isnan(grid) & ~unsampled[:, None]):
            if (cell := (years[y], ages[a])) not in found:
                raise FishenvError(f"{self.label}: has nothing for {cell[0]} at age {cell[1]}.")
            raise FishenvError(
                f"{self.label}, row {found[cell][1]} ({cell[0]} at age {cell[1]}): has no value. "
                "If none were caught, write 0. If the year was not sampled, leave every age empty."
            )
        sampled = np.flatnonzero(~unsampled)
        if (
            not len(sampled)
            or np.diff(sampled).max(initial=0) > _LONGEST_GAP + 1
            or unsampled.mean() > 0.25
        ):
            raise FishenvError(
                f"{self.label}: has nothing for {years[unsampled][0]} at age {ages[0]}, nor at any "
                f"age in {year_spans(years[unsampled].tolist())}. At most {_LONGEST_GAP} years in "
                "a row can be filled in, and a quarter of them all."
            )
