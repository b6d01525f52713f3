"""Each replicate's figures, gathered a year at a time, so that no run need keep its years."""

import math

import numpy as np

from fishenv._arrays import Array, aligned_zeros
from fishenv._jit import borrowing, inlined
from fishenv.scenarios.tables import Risk
from fishenv.simd import WIDTH, Mask, count, load, minimum, store, where

TERM = 10.0  # the years of the short and of the long term
_CLOSED = 0.01  # of the MSY effort
_SLACK = 1e-6  # a stock held at its MSY level is at it, however the last digit rounds

# The rows of the sums. The catch and the effort each have their sum, the sum of their changes, and
# their latest value.
_CATCH, _EFFORT, _CHANGE, _LATEST = 0, 3, 1, 2
_LOWEST, _STOCK_COUNTS, _FISHING_COUNTS, _REBUILDING_COUNTS, _ROWS = range(6, 11)
# Memory sets the pace here, so a row holds three counts of years, as the digits of one number.
_BASE = 2.0**17  # above the most steps that a run can have


def stated_years(years: Array, risk: Risk) -> np.ndarray:
    """Which of a run's `years` are on or after `risk.from_year`."""
    return years >= (risk.from_year or 0.0) - 1e-9


@inlined
def _count(sums: Array, row: int, i: int, first: Mask, second: Mask, third: Mask) -> None:
    digits = where(first, 1, 0) + where(second, _BASE, 0) + where(third, _BASE * _BASE, 0)
    store(load(sums, row, i) + digits, sums, row, i)


def _counts(row: Array) -> list[np.ndarray]:
    return [row.astype(np.int64) // int(_BASE**place) % int(_BASE) for place in range(3)]


@borrowing
def _add_year(
    sums: Array, ratios: Array, catches: Array, efforts: Array, f_ratios: Array, first: bool,
    at_risk: bool, greening: bool, limit: float, idle: float,
) -> int:  # fmt: skip
    """Returns how many replicates are under `limit`."""
    under, n = 0, len(ratios)
    for i in range(0, n, WIDTH):
        ratio, effort = load(ratios, i), load(efforts, i)
        for row, value in ((_CATCH, load(catches, i)), (_EFFORT, effort)):
            store(load(sums, row, i) + value, sums, row, i)
            if not first:
                change = abs(value - load(sums, row + _LATEST, i))
                store(load(sums, row + _CHANGE, i) + change, sums, row + _CHANGE, i)
            store(value, sums, row + _LATEST, i)
        if at_risk:
            store(minimum(load(sums, _LOWEST, i), ratio), sums, _LOWEST, i)
        healthy, sparing = ratio >= 1 - _SLACK, load(f_ratios, i) <= 1 + _SLACK
        waiting = load(sums, _REBUILDING_COUNTS, i) < _BASE  # it has never been healthy
        _count(
            sums, _STOCK_COUNTS, i, ratio < (limit if at_risk else 0.0), ratio >= 0.1, ratio >= 0.5
        )
        green = sparing & (ratio >= (1 - _SLACK if greening else math.inf))
        _count(sums, _FISHING_COUNTS, i, sparing, green, effort < idle)
        years = where(waiting, 1, 0) + where(healthy, _BASE, 0)
        store(load(sums, _REBUILDING_COUNTS, i) + years, sums, _REBUILDING_COUNTS, i)
        under += count(ratio < limit, n - i)
    return under


def variability(change: Array, summed: Array, years: int) -> Array:
    """The mean change from one year to the next over the mean level; 0 for a series of zeros."""
    level = summed / years
    return np.divide(change / max(years - 1, 1), level, out=np.zeros_like(level), where=level > 0)


class YearlyFigures:
    """With steps longer than a year, read "step" for "year".

    years: the time at the end of each.
    under: for each year so far, how many replicates are under the limit.
    """

    def __init__(self, years: Array, start_ratio: Array, risk: Risk, effort_msy: float) -> None:
        self.years, self.under = years, list[int]()
        self._risk, self._idle = risk, _CLOSED * effort_msy
        self._stated, self._began_healthy = stated_years(years, risk), start_ratio >= 1 - _SLACK
        self._greening = years >= (risk.green_from_year or 0.0) - 1e-9
        self._term = min(max(round(TERM / years[0]), 1), len(years))
        self._sums = aligned_zeros(_ROWS, len(start_ratio))
        self._sums[_LOWEST] = np.inf
        self._early, self._late = np.zeros((2, len(start_ratio)))

    def add(self, ratio: Array, catch: Array, effort: Array, f_ratio: Array | None) -> None:
        """The stock and the fishing mortality are over their MSY levels."""
        year, self._has_f, self._ratio = len(self.under), f_ratio is not None, ratio
        figures = ratio, catch, effort, ratio if f_ratio is None else f_ratio
        limits = bool(self._stated[year]), bool(self._greening[year]), self._risk.limit, self._idle
        self.under.append(_add_year(self._sums, *figures, year == 0, *limits))
        if year < self._term:
            self._early += catch
        if year >= len(self.years) - self._term:
            self._late += catch

    def mean(self, variable: str) -> Array:
        """Of the "catch" or the "effort", over all the years."""
        return self._sums[{"catch": _CATCH, "effort": _EFFORT}[variable]] / len(self.years)

    def kobe_green(self) -> Array:
        """Each replicate's share of the years that count. NaN if there is no single F."""
        green = _counts(self._sums[_FISHING_COUNTS])[1] / self._greening.sum()
        return green if self._has_f else np.nan * green

    def per_replicate(self, final_stock: Array) -> dict[str, np.ndarray]:
        sums, years, lowest = self._sums, len(self.years), self._sums[_LOWEST]
        under, over_tenth, over_half = _counts(sums[_STOCK_COUNTS])
        sparing, _, idle = _counts(sums[_FISHING_COUNTS])
        waited, healthy, _ = _counts(sums[_REBUILDING_COUNTS])
        unknown = np.full(len(lowest), np.nan)
        return {
            "mean_catch": self.mean("catch"),
            "catch_variability": variability(sums[_CATCH + _CHANGE], sums[_CATCH], years),
            "effort_variability": variability(sums[_EFFORT + _CHANGE], sums[_EFFORT], years),
            "final_stock": final_stock,
            "final_stock_ratio": self._ratio.copy(),
            "collapsed": lowest < self._risk.collapse,
            "risk1": under / self._stated.sum(),
            "ever_under_limit": lowest < self._risk.limit,
            "p_above_tenth_msy": over_tenth / years,
            "p_above_half_msy": over_half / years,
            "p_above_msy": healthy / years,
            "p_not_overfishing": sparing / years if self._has_f else unknown,
            "p_kobe_green": self.kobe_green(),
            "short_term_catch": self._early / self._term,
            "long_term_catch": self._late / self._term,
            "p_closed": idle / years,
            "rebuilt": (healthy > 0) | self._began_healthy,
            "years_to_rebuild": np.where(self._began_healthy, 0.0, self.years[waited - 1]),
        }
