"""The years of effort and catch that a hidden stock is estimated from."""

import re
from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.data.columns import EMPTY, Tidy, named
from fishenv.data.dating import dated
from fishenv.data.headings import meaning_of
from fishenv.data.indices import index_columns
from fishenv.data.opened import open_data
from fishenv.data.removals import total_catch
from fishenv.data.series import catch_from_effort
from fishenv.data.source import DataSource
from fishenv.data.suspect import suspect_years
from fishenv.data.table import Table
from fishenv.data.tidy import read_tidy, tables_of
from fishenv.data.years import MAX_YEARS
from fishenv.errors import FishenvError


@dataclass(frozen=True)
class FishingLog:
    """Consecutive years, with NaN for whatever is missing. `listed` marks those with a row.

    A table with an age column gives `catch_at_age` and `fishing_mortality` as (years, ages), and
    no total `catch`.
    """

    label: str
    name: str
    years: np.ndarray
    listed: np.ndarray
    effort: Array
    catch: Array
    mean_weight: Array
    catch_at_age: Array | None
    fishing_mortality: Array | None
    summary: str
    warnings: list[str]


def only_column(tidy: Tidy, role: str) -> Array:
    """NaN throughout if there is none."""
    columns = tidy.having(role)
    columns = [one for one in columns if role != "cpue" and one.heading.lower() == role] or columns
    if len(columns) > 1:
        raise tidy.refusal(
            f"columns {named(columns, ' and ')} could each be the {role}. Choose with --column "
            f"{role}=HEADING."
        )
    return columns[0].over(tidy.years) if columns else np.full(len(tidy.years), np.nan)


def _in_total(tidy: Tidy) -> FishingLog:
    # A column may be there and hold nothing, since any value may be missing.
    empty = {meaning_of(one.heading).role for one in tidy.columns if one.reason == EMPTY}
    indices, stated = index_columns(tidy), total_catch(tidy)
    if tidy.having("fishing mortality") and not (tidy.having("effort") or indices):
        raise tidy.refusal("fishing mortality needs an age column, or an effort.")
    catch = catch_from_effort(tidy) if stated is None else stated
    if catch is None and "catch" in empty:
        catch = np.full(len(tidy.years), np.nan)
    if catch is None or not (indices or tidy.having("effort") or empty & {"cpue", "effort"}):
        raise tidy.refusal(
            "needs two of catch, effort and cpue. Name columns with --column ROLE=HEADING."
        )
    effort = only_column(tidy, "effort")
    if not tidy.having("effort"):
        cpue = only_column(tidy, "cpue")
        effort = np.divide(catch, cpue, out=effort, where=cpue > 1e-200)
    elif stated is not None:
        for column in indices:
            tidy.leave_out(column, "there is an effort")
    years, weight = tidy.years, only_column(tidy, "mean weight")
    listed = np.isin(years, [year for column in tidy.columns for year in column.rows])
    used = tidy.summary("catch", "effort", "mean weight", "cpue")
    return FishingLog(
        tidy.label, tidy.name, years, listed, effort, catch, weight, None, None,
        f"{listed.sum()} years, {years[0]}-{years[-1]}; {used}",
        [*tidy.warnings, *suspect_years("catch", years, catch)],
    )  # fmt: skip


def _ages(table: Table) -> np.ndarray:
    position, ages = table.positions("age")[0], []
    for index, text in enumerate(table.texts(position)):
        if not (found := re.fullmatch(r"(\d{1,3})([.,]0+|\+)?", text, re.ASCII)):
            raise table.error(index, position, f"'{text}' is not an age")
        ages.append(int(found[1]))
    return np.array(ages)


def _by_age(whole: Table, name: str) -> FishingLog:
    table, times = dated(whole)
    own, ages = np.array([time.year for time in times]), _ages(table)
    if np.ptp(own) >= MAX_YEARS:
        raise FishenvError(
            f"{table.label}: spans {own.min()} to {own.max()}; the limit is {MAX_YEARS:,} years."
        )
    years, grids, seen = (
        np.arange(own.min(), own.max() + 1),
        dict[str, Array](),
        dict[object, int](),
    )
    for index, (year, age) in enumerate(zip(own, ages, strict=True)):
        if (other := seen.setdefault((year, age), index)) != index:
            problem = f"{year} at age {age} is in row {table.rows[other].number} too"
            raise table.error(index, table.positions("year")[0], problem)
    used = []
    for role in ("catch", "effort", "fishing mortality"):
        positions = table.positions(role)
        positions = [at for at in positions if table.header[at].lower() == role] or positions
        if positions[1:]:
            raise FishenvError(
                f"{table.label}: several columns could be the {role}. Choose with --column "
                f"{role}=HEADING."
            )
        for at in positions:
            grids[role] = np.full((len(years), np.ptp(ages) + 1), np.nan)
            grids[role][own - years[0], ages - ages.min()] = table.numbers(at, own)
            used.append(f"{role} from '{table.header[at]}'")
    if "catch" not in grids or len(grids) < 2:
        raise FishenvError(
            f"{table.label}: a table by age needs catch, and effort or fishing mortality."
        )
    none = np.full(len(years), np.nan)
    by_age = grids.get("effort", none[:, None])
    effort = np.fmax.reduce(by_age, axis=1)
    for year in years[np.fmin.reduce(by_age, axis=1) < effort]:
        problem = "the effort differs between the ages of one year"
        raise table.error(own.tolist().index(year), table.positions("effort")[0], problem, year)
    listed = np.isin(years, own)
    return FishingLog(
        table.label, name, years, listed, effort, none, none, grids["catch"],
        grids.get("fishing mortality"),
        f"{listed.sum()} years, {years[0]}-{years[-1]}; by age, {', '.join(used)}", [],
    )  # fmt: skip


def read_history(source: DataSource) -> FishingLog:
    data = open_data(source)
    if any("age" in layout.roles for file in data.files for layout in file.yearly):
        file, (table, _, stock) = data.only_file, next(tables_of(data, [], []))
        return _by_age(table, stock or file.name)
    return _in_total(read_tidy(data))
