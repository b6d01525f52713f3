"""The indices of abundance among a table's columns, each counted once."""

from itertools import permutations

import numpy as np

from fishenv._arrays import Array
from fishenv.data import vocabulary as known
from fishenv.data.columns import EMPTY, LEFT_OUT, Column, Tidy
from fishenv.data.headings import words_of

_MOST_COMPARED = 15  # columns
_ENOUGH = 6  # years, for an estimate of biomass to be preferred to the next
_KNOWN = (
    known.GEARS
    | known.PLACES
    | known.SEASONS
    | known.MONTHS
    | {"acoustic", "acoustique", "bottom", "scientific", "research", "q"}
)


def _proportional(one: Array, other: Array) -> bool:
    ratios = (one / np.where(other > 0, other, np.nan))[np.isfinite(one) & (other > 0)]
    return len(ratios) > 2 and bool(ratios.std() <= 0.01 * ratios.mean())


def _brackets(low: Array, middle: Array, high: Array) -> bool:
    """Whether two series lie evenly about a third, as the ends of its interval do."""
    seen = np.isfinite(low + middle + high)
    low, middle, high = low[seen], middle[seen], high[seen]
    if seen.sum() < 5 or not np.all((low < middle) & (middle < high) & (high < 30 * low)):
        return False
    centres = ((low + high) / 2, np.sqrt(low * high))
    return any(
        np.all(abs(centre - middle) <= np.minimum(0.05 * (high - low), 0.02 * middle))
        for centre in centres
    )


def _without_limits(tidy: Tidy) -> None:
    columns = [column for column in tidy.having("cpue") if not column.meaning.firm]
    values = {column: column.over(tidy.years) for column in columns[:_MOST_COMPARED]}
    for low, middle, high in permutations(values, 3):
        stem = set(words_of(middle.heading))
        unnamed = all(
            one.reason != "its heading" or stem < set(words_of(one.heading)) for one in (low, high)
        )
        if (
            unnamed
            and middle.use == "cpue"
            and _brackets(values[low], values[middle], values[high])
        ):
            for one in (low, high):
                tidy.leave_out(
                    one, f"it looks like a limit of an interval about {middle}", warn=True
                )


def _one_version_each(tidy: Tidy) -> None:
    columns = [column for column in tidy.having("cpue") if not column.meaning.firm]
    for column, better in permutations(columns, 2):
        own, other = column.meaning, better.meaning
        if LEFT_OUT in (column.use, better.use):
            continue
        same = own.whose == other.whose or (own.rank == -1 and not (own.whose and other.whose))
        values = column.over(tidy.years), better.over(tidy.years)
        shares_a_column = (column.table, column.position) == (better.table, better.position)
        if (
            shares_a_column
            and columns.index(better) < columns.index(column)
            and np.array_equal(*values, equal_nan=True)
        ):
            tidy.leave_out(column, f"it repeats {better}")
        elif own.rank < other.rank and _proportional(*values) and own.rank == -2:
            tidy.leave_out(column, f"it is {better} on another scale", warn=True)
        elif same and -2 < own.rank < other.rank:
            tidy.leave_out(
                column, f"it is nominal, and {better} is its standardized form", warn=True
            )


def _is_vague(column: Column) -> bool:
    """As "storm index" is: its heading is a word of unknown meaning, and then "index"."""
    words = words_of(column.heading)
    said = (
        known.CPUE
        | known.BIOMASS
        | _KNOWN
        | known.BETTER
        | known.RESCALED
        | known.ROUGHER
        | known.TOTAL
    )
    ends_so = words[-1:] in (["index"], ["indice"]) and words[0] not in known.INDEX
    return ends_so and not set(words) & (said | {"survey"}) and column.reason == "its heading"


def _standardized_after_all(tidy: Tidy) -> None:
    """In "cpue_std", std may be either a standard deviation or "standardized"."""
    for column in tidy.having(LEFT_OUT):
        words = set(words_of(column.heading))
        is_clear = column.meaning.firm or words & {"dev", "err", "error", "deviation"}
        if column.meaning.about == "cpue" and "std" in words and not is_clear:
            tidy.warnings.append(
                f"The column {column} is left out as a standard deviation. If it is the "
                f"standardized CPUE, give --column cpue={column.heading}."
            )


def index_columns(tidy: Tidy) -> list[Column]:
    """An estimate of biomass serves only where there is neither CPUE nor effort."""
    for column in tidy.having("cpue"):
        if np.isnan(column.over(tidy.years)).all():
            tidy.leave_out(column, EMPTY)
    columns = tidy.having("cpue")
    for column in [one for one in columns if _is_vague(one)][
        : len(columns) * (not all(map(_is_vague, columns)))
    ]:
        tidy.leave_out(
            column,
            f"it may not be an index of abundance. If it is, give --column cpue={column.heading}",
            warn=True,
        )
    _standardized_after_all(tidy)
    _without_limits(tidy)
    _one_version_each(tidy)
    sizes = sorted(
        tidy.having("biomass"), key=lambda c: (len(c.by_year) < _ENOUGH, -c.meaning.rank)
    )
    if sizes and not tidy.having("cpue") and not tidy.having("effort"):
        chosen = sizes.pop(0)
        chosen.use, chosen.reason = "cpue", f"{chosen.reason}, with no other index"
        chosen.by_year = {year: value for year, value in chosen.by_year.items() if value > 0}
        tidy.warnings.append(
            f"{chosen} serves as the index. If it is an assessment's estimate, it is smoother than "
            "data are and rests on that assessment, so the intervals here may be too narrow."
        )
    for column in sizes:
        tidy.leave_out(column, "a measure of biomass, and there is another index")
    return tidy.having("cpue")
