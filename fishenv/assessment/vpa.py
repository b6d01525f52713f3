"""A user's catch at age, and what goes with it, through a cohort analysis."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import conditioning
from fishenv.assessment.cohort_tables import CohortTables
from fishenv.assessment.cohorts import LEAST_F, MOST_F, Method, reconstruct
from fishenv.data.at_age import AgeTable
from fishenv.data.formats.lowestoft import LAYOUT
from fishenv.data.history import only_column
from fishenv.data.opened import File, open_data
from fishenv.data.source import Data, DataSource, OneSource
from fishenv.data.suspect import suspect_years
from fishenv.data.tidy import read_tidy
from fishenv.data.unsampled import filled_in
from fishenv.errors import FishenvError, suggest, whole_number
from fishenv.scenarios import Scenario

Numbers: TypeAlias = float | Sequence[float] | np.ndarray
Values: TypeAlias = Numbers | OneSource | Data

USUAL_MORTALITY = 0.2
_MOST = {"mortality": 10.0, "weight": 1e30, "stock_weight": 1e30, "maturity": 1.0}


@dataclass(frozen=True, eq=False)
class Vpa(CohortTables):
    """Each table has a row a year and a column an age. `abundance` is at the year's start.

    - `weight`, `stock_weight`, `maturity`: None unless they were given.
    """

    def to_dict(self) -> dict[str, Any]:
        tables = {
            name: getattr(self, name).to_numpy().tolist()
            for name in ("abundance", "fishing_mortality")
        }
        spawners = None if self.spawners is None else self.spawners.tolist()
        rest = {"spawners": spawners, "plus_group": self.plus_group, "warnings": self.warnings}
        return {"years": self.years, "ages": self.ages} | tables | rest

    def to_scenario(self, recruitment: str = "beverton-holt") -> Scenario:
        """An age-structured stock that starts where the data end.

        Each replicate draws its own recruitment curve and starting stock. Its `notes` say what was
        assumed, and its `warnings` what the data leave open.

        Args:
            recruitment: The curve to fit: "beverton-holt" or "ricker".
        """
        return conditioning.scenario_of(self, recruitment)


def _age_table(source: DataSource | File) -> AgeTable:
    if isinstance(source, File):
        return source.age_table()
    data = open_data(source, alone=True)
    return data.only_file.age_table(data.stock)


def _numbers(name: str, given: Any, shapes: dict[tuple[int, ...], str], zero: bool) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise FishenvError(f"{name} must be numbers, not {given!r:.60}.") from None
    if values.shape not in ((), *shapes):
        raise FishenvError(
            f"{name} has {values.size} values. Give one, or {next(iter(shapes.values()))}."
        )
    if not np.all(np.isfinite(values) & ((values >= 0) if zero else (values > 0))):
        raise FishenvError(
            f"{name} must be {'0 or more' if zero else 'above 0'}, not {given!r:.60}."
        )
    return values


def _by_age(name: str, given: Values | File, catch: AgeTable) -> Array:
    """(years, ages), from a number, a list by age, or a table."""
    most = _MOST[name]
    if isinstance(given, str | os.PathLike | pd.DataFrame | Data | File):
        table = _age_table(given)
        values, name = table.at(catch.years, catch.ages, name), f"{table.label}: the {name}"
    else:
        shapes = {
            catch.ages.shape: f"one for each of the {len(catch.ages)} ages",
            catch.values.shape: "",
        }
        values = np.broadcast_to(_numbers(name, given, shapes, True), catch.values.shape).copy()
    for y, a in np.argwhere(values > most)[:1]:
        raise FishenvError(
            f"{name} for {catch.years[y]} at age {catch.ages[a]} is {values[y, a]:g}, "
            f"above {most:g}."
        )
    return values


def _biology(found: dict[str, Any], catch: AgeTable) -> dict[str, Array]:
    """Each of `_MOST` that is known. One kind of weight stands for the other."""
    weight = found.get("weight", found.get("stock_weight"))
    known = {"mortality": USUAL_MORTALITY, "weight": weight, "stock_weight": weight} | found
    return {key: _by_age(key, known[key], catch) for key in _MOST if known.get(key) is not None}


def _efforts(given: Values, catch: AgeTable, tuning_years: int) -> Array:
    """0 where it is not known."""
    if isinstance(given, str | os.PathLike | pd.DataFrame | Data):
        data = read_tidy(open_data(given, alone=True))
        if not data.having("effort"):
            raise data.refusal("has no column of effort.")
        by_year = dict(zip(data.years.tolist(), only_column(data, "effort"), strict=True))
        efforts = np.nan_to_num([by_year.get(year, 0.0) for year in catch.years.tolist()])
    else:
        shapes = {catch.years.shape: f"one for each of the {len(catch.years)} years"}
        known = np.nan_to_num(given) if isinstance(given, np.ndarray) else given
        efforts = _numbers("effort", known, shapes, True) + np.zeros(len(catch.years))
    if not efforts[-1] or not efforts[-1 - tuning_years : -1].any():
        raise FishenvError(
            f"Tuning needs an effort above 0 in {catch.years[-1]}, "
            f"and in one of the {tuning_years} years before."
        )
    return efforts


def _ended_cohorts(catch: AgeTable, numbers: Array, last: int) -> list[str]:
    ended = np.argwhere((numbers[1:, 1 : last + 1] == 0) & (numbers[:-1, :last] > 0))
    empty = np.argwhere(numbers == 0)
    if not len(empty):
        return []
    y, a = ended[0] + 1 if len(ended) else empty[0]
    return [
        f"No fish of a cohort were caught from {catch.years[y]} at age {catch.ages[a]} on, "
        f"so its abundance there is 0 ({len(empty)} cells in all). Such a cohort is followed back "
        "from its last catch, at that age's terminal F."
    ]


def vpa(
    catch: DataSource,
    *,
    mortality: Values | None = None,
    method: str = "exact",
    plus_group: bool | None = None,
    terminal_f: Numbers | None = None,
    oldest_f: Numbers | None = None,
    oldest_ages: int = 3,
    effort: Values | None = None,
    tuning_years: int = 5,
    weight: Values | None = None,
    maturity: Values | None = None,
) -> Vpa:
    """Rebuild numbers and fishing mortality (F) at age from the numbers caught.

    Args:
        catch: A wide or long table, a Lowestoft file or its folder, or a DataFrame.
        mortality: Natural mortality, as a number, one for each age, or a table by year and age. By
            default a long table's column, or the file beside a Lowestoft one, or else 0.2.
        method: "exact", or "pope" for his approximation.
        plus_group: Whether the last age holds all older ones. By default it does if it is marked as
            in "10+", and in a Lowestoft file.
        terminal_f: F in the last year, as one number or one for each age. If it is left out, it is
            tuned to `effort`.
        oldest_f: F at the oldest true age, as one number or one for each year. If it is left out,
            it is the mean over `oldest_ages`.
        oldest_ages: How many ages before the oldest that mean is over.
        effort: By year, for the tuning. If it is left out, it is taken as constant.
        tuning_years: How many years before the last the tuning reads.
        weight: Of a fish, given like `mortality`.
        maturity: The share that spawns, given like `mortality`.

    Returns:
        The tables by year and age.

    Example:
        >>> fishenv.vpa("horse-mackerel", mortality=0.5, terminal_f=0.4).abundance
    """
    if method not in ("exact", "pope"):
        raise FishenvError(f"Unknown method '{method}'. {suggest(str(method), ['exact', 'pope'])}")
    oldest_ages, tuning_years = (
        whole_number("oldest_ages", oldest_ages, 1),
        whole_number("tuning_years", tuning_years, 1),
    )
    if terminal_f is not None and effort is not None:
        raise FishenvError("terminal_f and effort both set the last year's F. Give one.")
    data = open_data(catch)
    table, warnings = filled_in(data.only_file.age_table(data.stock))
    warnings += suspect_years("catch in numbers", table.years, table.values.sum(axis=1))
    (years, ages), plus = table.values.shape, table.plus if plus_group is None else bool(plus_group)
    if years < 2 or ages < 2 + plus:
        raise FishenvError(
            f"{table.label}: has {years} years and {ages} ages. It needs 2 and {2 + plus}."
        )
    if not table.values.any():
        raise FishenvError(f"{table.label}: every catch is 0.")

    files = data.biology if table.layout == LAYOUT else {}
    given = {
        "mortality": mortality,
        "weight": weight,
        "stock_weight": weight,
        "maturity": maturity,
        "effort": effort,
    }
    found: dict[str, Any] = table.beside | files | {k: v for k, v in given.items() if v is not None}
    grids = _biology(found, table)
    if "mortality" not in found:
        warnings.append(f"Natural mortality is taken as {USUAL_MORTALITY}. Give your own.")

    terminal, oldest = np.full(ages, 0.3), np.full(years, np.nan)
    if terminal_f is not None:
        terminal[:] = _numbers(
            "terminal_f", terminal_f, {(ages,): f"one for each of the {ages} ages"}, False
        )
    if oldest_f is not None:
        oldest[:] = _numbers(
            "oldest_f", oldest_f, {(years,): f"one for each of the {years} years"}, False
        )
    tuned = terminal_f is None
    efforts = _efforts(found.get("effort", 1.0) if tuned else 1.0, table, tuning_years)
    ending = "as given" if not tuned else "tuned by effort" if "effort" in found else "assumed"
    if ending == "assumed":
        warnings.append(
            f"The last year's F is taken as the mean of the {min(tuning_years, years - 1)} before "
            "it. The last few years rest on that: give terminal F, or an effort to tune by."
        )

    how = Method(method == "pope", plus, oldest_ages, 1.0, tuning_years * tuned)
    by_age = efforts[None, :, None].repeat(ages, axis=2)
    (numbers,), (fishing,), (settled,) = reconstruct(
        table.values[None], grids["mortality"], by_age, terminal[None], oldest, how
    )
    if not np.isfinite([numbers, fishing]).all():
        raise FishenvError(f"{table.label}: the abundances overflow. Check M and the terminal F.")
    stuck = table.ages[tuned & np.isin(fishing[-1], (LEAST_F, MOST_F))]
    if len(stuck) or not settled:
        cause = f"ran to its limit at age {stuck[0]}" if len(stuck) else "did not settle"
        warnings.append(f"The tuned terminal F {cause}. Give it, or give F at the oldest age.")

    def frame(values: Array | None) -> Any:
        index, columns = pd.Index(table.years, name="year"), pd.Index(table.ages, name="age")
        return None if values is None else pd.DataFrame(values, index, columns)

    beside = [
        f"{key.replace('_', ' ')} from {Path(file.label).name}"
        for key, file in files.items()
        if found[key] is file
    ]
    last_age = f"{table.ages[-1]}+" if plus else table.ages[-1]
    span = f"{table.years[0]}-{table.years[-1]}, ages {table.ages[0]}-{last_age}"
    return Vpa(
        name=data.stock
        or (Path(table.label).resolve().parent.name if files else Path(table.label).stem),
        summary="; ".join([f"{table.layout}, {span}", *beside, f"terminal F {ending}"]),
        plus_group=plus,
        catch=frame(table.values),
        abundance=frame(numbers),
        fishing_mortality=frame(np.where(numbers > 0, fishing, 0.0)),
        warnings=warnings + _ended_cohorts(table, numbers, ages - 1 - plus),
        **{name: frame(grids.get(name)) for name in _MOST},
    )
