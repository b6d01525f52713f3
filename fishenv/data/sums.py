"""A column of removals, and whether it is the sum of others."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import Column, known_sum

_EVERY_PART = frozenset({"catch", "landings", "discards", "recreational", "bycatch", "unreported"})
_EVERY_SUBSET = 10  # columns
_AGREEING = 0.8  # the share of years in which a sum must be right


@dataclass(eq=False)
class Removal:
    """holds: the parts of the removals that it is taken to include."""

    column: Column
    values: Array
    holds: frozenset[str]
    whose: tuple[str, ...]

    @property
    def part(self) -> str:
        return self.column.meaning.part

    @property
    def is_plain(self) -> bool:
        return not self.whose or self.column.meaning.total

    def could_be_sum_of(self, parts: list["Removal"]) -> bool:
        """Landings are never the sum of discards and anything else."""
        says_its_part = self.part != "catch" and self.column.meaning.reason == "its heading"
        return not says_its_part or all(
            one.part == self.part
            or (self.part == "landings" and one.part == "catch" and not one.is_plain)
            for one in parts
        )

    def names(self, other: "Removal") -> bool:
        """Whether its heading says that it holds `other`."""
        is_wider = self.is_plain and set(self.whose) < set(other.whose)
        is_firm = self.column.meaning.firm or other.column.meaning.firm
        is_held = other.part in self.holds or other.part == self.part
        return is_held and (other.whose == self.whose or is_wider) and not is_firm


def removal_of(column: Column, years: np.ndarray) -> Removal:
    meaning, holds = column.meaning, frozenset({column.meaning.part})
    if meaning.part == "catch":  # which by ICES's usage is landings and discards
        holds = _EVERY_PART if meaning.total else _EVERY_PART - {"unreported"}
    return Removal(column, column.over(years), holds, meaning.whose)


def agreement(whole: Array, total: Array, count: int) -> np.ndarray:
    """By year, whether they are equal but for the rounding of so many figures, or either is
    missing."""
    digits = next((d for d in range(4) if not np.nansum(abs(whole - whole.round(d)) > 1e-9)), 4)
    rounding = np.minimum((count + 1) / 2 * 10.0**-digits, 0.05 * whole)
    return ~(abs(whole - total) > 0.002 * whole + rounding)


def _subsets(whole: Removal, columns: list[Removal]) -> list[list[Removal]]:
    """Of many columns, only those that are alike or stand next to it are tried together."""
    room = 0.2 * np.nansum(whole.values)
    others = [one for one in columns if one is not whole and np.nansum(one.values) > 0]
    others = [one for one in others if np.nansum((one.values - whole.values).clip(0)) <= room]
    sizes = range(1, len(others) + 1)
    if len(others) <= _EVERY_SUBSET:
        return [list(some) for size in sizes for some in combinations(others, size)]
    alike = [[one for one in others if one.part == part] for part in sorted(_EVERY_PART)]
    alike.append([one for one in others if set(whole.whose) <= set(one.whose)])
    before = [one for one in columns[: columns.index(whole)] if one in others]
    runs = [run for size in sizes for run in (before[-size:], others[len(before) :][:size])]
    return [some for some in (others, *alike, *runs) if some]


def sum_for(whole: Removal, columns: list[Removal]) -> tuple[list[Removal], np.ndarray] | None:
    """Those of `columns` that it is the sum of, and the years in which it is not."""
    found, enough = [], min(3, (whole.values > 0).sum() or 1)
    for parts in _subsets(whole, columns):
        if len(parts) == 1 and not (whole.is_plain and parts[0].part in whole.holds):
            continue  # two fleets may take equal shares
        total = known_sum([one.values for one in parts])
        right = agreement(whole.values, total, len(parts))
        both = (whole.values > 0) & np.isfinite(total)
        if both.sum() >= enough and right[both].mean() >= _AGREEING:
            miss = np.mean(abs(whole.values - total)[both] / whole.values[both])
            found.append(((miss, -len(parts)), parts, ~right))
    return min(found, key=lambda one: one[0])[1:] if found else None
