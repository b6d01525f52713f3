"""From a table's rows to columns by year. Rows for each fleet become a column for each, and rows
for each month or quarter are added up."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.data import vocabulary as known
from fishenv.data.columns import Column
from fishenv.data.headings import MEASURES, NUMBERS, Meaning, meaning_of, tonnes_in, words_of
from fishenv.data.numbers import is_missing
from fishenv.data.table import Table
from fishenv.data.years import Time
from fishenv.errors import FishenvError

_ADDED = ("catch", "effort")  # over a year's rows. Others are averaged.
_MOST_GROUPS = 5000
_WEEKS = 53  # a year in more parts than this has no usual number of them


class _Groups(NamedTuple):
    """keys: the columns that tell a year's series apart. rows: of each series, by its cells in
    those. periods: each row's part of its year, if years come in parts."""

    keys: list[int]
    rows: dict[tuple[str, ...], list[int]]
    periods: list[str]


def _has_own_time(table: Table) -> bool:
    return table.meanings[table.positions("year")[0]].about is not None


def _names_series(table: Table, at: int) -> bool:
    """Whether a column of text says what each row measures, or which gear's it is."""
    texts = set(filter(None, table.texts(at)))
    gears = known.GEARS | known.RECREATIONAL | known.TOTAL
    return (
        table.meanings[at].about is not None
        or any(table.naming(text).role in (*MEASURES, "biomass") for text in texts)
        or all(gears.intersection(words_of(text)) for text in texts)
    )


def _filled_down(texts: list[str]) -> list[str]:
    for index in range(1, len(texts)):
        texts[index] = texts[index] or texts[index - 1]
    return texts


def _repeat(table: Table, index: int, other: int, year: int) -> FishenvError:
    problem = f"{year} is in {'column' if table.across else 'row'} {table.rows[other].number} too"
    one, another = table.rows[index].cells, table.rows[other].cells
    for heading in [table.header[at] for at in table.positions("label") if one[at] != another[at]][
        :1
    ]:
        problem += (
            f". If '{heading}' tells such rows apart, give --column fleet={heading} to add them, "
            f"or --column stock={heading}"
        )
    return table.error(index, table.positions("year")[0], problem)


def _grouped(table: Table, times: list[Time]) -> _Groups:
    """Rows that nothing tells apart are refused."""
    years, is_long = [time.year for time in times], bool(table.positions("value"))
    labels = [at for at in table.positions("label") if _names_series(table, at)]
    keys = [
        at
        for at in sorted([*table.positions("fleet"), *labels])
        if is_long or len(set(zip(years, table.texts(at), strict=True))) > len(set(years))
    ]
    cells = [_filled_down(table.texts(at)) for at in keys]
    names = [tuple(column[index] for column in cells) for index in range(len(years))]
    # One year written twice is a slip, even if its two surveys were in different months.
    in_parts = len(set(zip(names, years, strict=True))) < 0.8 * len(years) or _has_own_time(table)
    parts = [[time.within for time in times], *map(table.texts, table.positions("period", "time"))]
    periods = [" ".join(texts) for texts in zip(*parts, strict=True)] if in_parts else []
    groups, seen = dict[tuple[str, ...], list[int]](), dict[tuple[object, ...], int]()
    for index, (name, year) in enumerate(zip(names, years, strict=True)):
        if (other := seen.setdefault((name, year, *periods[index : index + 1]), index)) != index:
            raise _repeat(table, index, other, year)
        groups.setdefault(name, []).append(index)
    if len(groups) > _MOST_GROUPS:
        raise FishenvError(f"{table.label}: has over {_MOST_GROUPS:,} fleets. Add them up first.")
    return _Groups(keys, groups, periods)


def _whole_years(
    table: Table, years: np.ndarray, periods: list[str], warnings: list[str]
) -> np.ndarray:
    """Which rows to keep, of those by month or quarter. A year's own total is not added to its
    months, and a year that has only begun is not taken for a whole one."""
    words = known.TOTAL | {"annual", "year", "annee", "anual"}
    totals = {text for text in set(periods) if words.intersection(words_of(text))}
    is_total = np.array([text in totals for text in periods])
    kept = ~(is_total & np.isin(years, years[~is_total]))
    amounts = table.positions("catch", "value") or table.positions("effort")
    present = {
        (year, period)
        for year, period, (_, cells) in zip(years.tolist(), periods, table.rows, strict=True)
        if period not in totals and not all(is_missing(cells[at]) for at in amounts)
    }
    if not (counts := Counter(year for year, _ in present)):
        return kept
    usual, often = Counter(counts.values()).most_common(1)[0]
    is_regular = usual <= _WEEKS and often > len(counts) / 2
    short = {year for year, count in counts.items() if is_regular and count < usual}
    ends = short & {min(counts), max(counts)}
    for some, fate in ((ends, "left out"), (short - ends, "too low, unless fishing stopped")):
        if some:
            warnings.append(
                f"Some of the usual {usual} parts of the year are missing in "
                f"{year_spans(sorted(some))}, so the catch there is {fate}."
            )
    return kept & ~np.isin(years, list(ends))


def _of_group(table: Table, at: int, key: tuple[str, ...]) -> tuple[str, Meaning]:
    """The heading and the meaning of one group's share of a column."""
    meaning, name = table.meanings[at], " ".join(key)
    if not key:
        return table.header[at], meaning
    if meaning.role == "value":
        found = table.naming(name)
        return name, found if found.role in (*NUMBERS, "ignore") else replace(found, role=None)
    own, parts = meaning_of(name), [(text, meaning_of(text)) for text in key]
    is_total = any(one.total and not one.whose for _, one in parts)
    # "Discards" and "Total" name no fleet, but any other name does, whatever its words.
    fleets = [text for text, one in parts if one.whose or not (one.total or one.role in MEASURES)]
    is_a_part = own.role == "catch" and own.part != "catch"
    return f"{table.header[at]}, {name}", replace(
        meaning,
        whose=meaning.whose + tuple(words_of(" ".join(fleets))),
        total=is_total,
        part=own.part if is_a_part else meaning.part,
        rank=meaning.rank or (own.rank if own.role else 0),
        firm=False,
    )


def _by_year(values: Array, years: np.ndarray, added: bool) -> dict[int, float]:
    seen = np.isfinite(values)
    own, which = np.unique(years[seen], return_inverse=True)
    yearly = np.bincount(which, values[seen]) / (1 if added else np.bincount(which))
    return dict(zip(own.tolist(), yearly.tolist(), strict=True))


def _for_all_the_catch(effort: Array, catch: Array, years: np.ndarray) -> dict[int, float]:
    """Where some months' effort is missing, the others' CPUE stands for the year's."""
    both = np.where(np.isfinite(effort + catch), 1.0, np.nan)
    spent, taken = _by_year(effort * both, years, True), _by_year(catch * both, years, True)
    whole = _by_year(catch, years, True)
    return {y: spent[y] * (whole[y] / taken[y] if taken[y] else 1) for y in spent}


def _with_unit(table: Table, meaning: Meaning, rows: np.ndarray, years: np.ndarray) -> Meaning:
    for at in table.positions("unit")[: meaning.role == "catch"]:
        units = {table.rows[index].cells[at]: index for index in rows[::-1].tolist()}
        sizes = {tonnes_in(["", *words_of(text)]): index for text, index in units.items() if text}
        if len(sizes) > 1:
            index = max(sizes.values())
            raise table.error(
                index, at, "the unit changes. Give every catch in one unit", years[index]
            )
        return replace(meaning, tonnes=next(iter(sizes), meaning.tonnes))
    return meaning


def _without_numbers(table: Table, at: int, groups: _Groups) -> Column:
    meaning = table.meanings[at]
    if at in groups.keys:
        meaning = replace(meaning, role="fleet", reason="it tells a year's rows apart")
    elif meaning.role in ("period", "time") and groups.periods:
        meaning = replace(meaning, role="period", reason="it divides the year")
    elif meaning.role in ("label", "fleet", "period", "time", "year again", "age"):
        meaning = replace(meaning, role="ignore", reason="a label")
    return Column(table.header[at] or f"column {at + 1}", meaning, table, at)


def columns_of(table: Table, times: list[Time], warnings: list[str]) -> Iterator[Column]:
    """`table` has been `dated`."""
    years, groups = np.array([time.year for time in times]), _grouped(table, times)
    shares, kept = np.array([time.share for time in times]), np.ones(len(years), bool)
    if groups.periods:
        kept = _whole_years(table, years, groups.periods, warnings)
    for at, meaning in enumerate(table.meanings):
        if meaning.role not in NUMBERS:
            yield _without_numbers(table, at, groups)
            continue
        try:
            values, problem = table.numbers(at, years), None
        except FishenvError as error:
            values, problem = np.full(len(years), np.nan), error
        catch = table.positions("catch") if groups.periods and meaning.role == "effort" else []
        catches = table.numbers(catch[0], years) if len(catch) == 1 else None
        for key, indices in groups.rows.items():
            rows, (heading, own) = np.array(indices)[kept[indices]], _of_group(table, at, key)
            if catches is None:
                by_year = _by_year(values[rows], years[rows], own.role in _ADDED)
            else:
                by_year = _for_all_the_catch(values[rows], catches[rows], years[rows])
            firsts = dict(zip(years[rows][::-1].tolist(), rows[::-1].tolist(), strict=True))
            is_timed = _has_own_time(table) and shares[rows].any() and len(firsts) == len(rows)
            timing = float(shares[rows].mean()) if is_timed else table.timing
            if by_year or problem or not key:
                own = _with_unit(table, own, rows, years)
                yield Column(heading, own, table, at, by_year, firsts, problem, timing)
