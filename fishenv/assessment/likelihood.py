"""How well a surplus-production stock explains a series.

    log CPUE = log(q x biomass) + a normal error with standard deviation sigma/sqrt(weight)

with a q for each series. Those and sigma are integrated out, under flat priors on their logs. A
point holds the logs of:

    2 F_MSY    which is r for Schaefer, and means the same for every shape
    MSY over the largest catch; or, driven by effort, the largest effort over the MSY effort
    b0/k       for a free start
    m          for Pella-Tomlinson with no shape given

They are far less correlated than r and k, and none depends on the unit of catch or effort.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import priors
from fishenv.assessment.replay import replay
from fishenv.data.series import Series

MSY_RANGE = (0.005, 20.0)
_PRESSURE_RANGE = (0.01, 20.0)
_START_RANGE = (0.02, 1.5)
_SHAPE_RANGE = (0.25, 8.0)
_LEAST_SIGMA = 1e-4  # keeps the likelihood finite for error-free data


class Past(NamedTuple):
    """What each point implies. Biomass is over k."""

    r: Array
    m: Array
    scale: Array  # the largest catch over k, or the largest effort's F
    ends: Array  # (years + 1, points)
    measured: Array  # (years, points)
    levels: Array  # (series, points): log(q k)
    residuals: Array  # (observations, points)
    squares: Array
    used: Array  # how many observations


def msy_stock(m: Array) -> Array:
    """Over k."""
    bend = m - 1
    return np.exp(-np.divide(np.log(m), bend, out=np.ones_like(m), where=bend != 0))


@dataclass(frozen=True)
class Problem:
    series: Series
    shape: float | None  # m, or None to estimate it
    discrete: bool
    by_catch: bool
    free_start: bool

    @cached_property
    def ranges(self) -> dict[str, priors.Range]:
        second = {"MSY": MSY_RANGE} if self.by_catch else {"q": _PRESSURE_RANGE}
        rest = {"b0/k": _START_RANGE} if self.free_start else {}
        return {"r": priors.SEARCHED} | second | rest | ({} if self.shape else {"m": _SHAPE_RANGE})

    @property
    def box(self) -> Array:
        return np.log(list(self.ranges.values()))

    @cached_property
    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        """Each observation's series and year, a series at a time."""
        which, when = np.isfinite(self.series.cpue).nonzero()
        return which, when

    @property
    def _driver(self) -> Array:
        return self.series.catch if self.by_catch else self.series.effort

    def dynamics(self, points: Array) -> tuple[Array, Array, Array, Array, Array]:
        """r, m, the scale, what CPUE measures, and the years' ends."""
        values = np.exp(points)
        m = np.full(points.shape[1], self.shape) if self.shape else values[-1]
        start, f_msy = values[2] if self.free_start else np.ones_like(m), values[0] / 2
        scale = f_msy * msy_stock(m) / values[1] if self.by_catch else f_msy * values[1]
        driver = self._driver / self._driver.max()
        return (
            f_msy * m,
            m,
            scale,
            *replay(f_msy * m, m, start, scale, driver, self.by_catch, self.discrete),
        )

    def replay(self, points: Array, years: np.ndarray | None = None) -> Past:
        """`years`: how many each point is fitted to; by default all."""
        r, m, scale, measured, ends = self.dynamics(points)
        which, when = self.observed
        weights = self.series.weights[which, when, None]
        ratios = np.log(self.series.cpue[which, when, None] / measured[when])
        if years is not None:
            weights = weights * (when[:, None] < years)
            ratios = np.where(weights > 0, ratios, 0.0)
        firsts = np.searchsorted(which, np.arange(len(self.series.cpue)))
        levels = np.add.reduceat(weights * ratios, firsts) / (
            np.add.reduceat(weights, firsts) + 1e-300
        )
        residuals, count = ratios - levels[which], (weights > 0).sum(axis=0)
        squares = np.maximum((weights * residuals**2).sum(axis=0), count * _LEAST_SIGMA**2)
        return Past(r, m, scale, ends, measured, levels, residuals, squares, count)

    def log_likelihood(self, points: Array, years: np.ndarray | None = None) -> Array:
        past = self.replay(points, years)
        density = -(past.used - len(past.levels)) / 2 * np.log(past.squares)
        last = past.ends[-1] if years is None else past.ends[years, np.arange(len(years))]
        return np.where(last > 0, density, -np.inf)

    def quantities(self, past: Past, levels: Array, sigma: Array) -> pd.DataFrame:
        """In the data's units."""
        r, m, largest = past.r, past.m, self._driver.max()
        k = largest / past.scale if self.by_catch else np.exp(levels[0]) * largest / past.scale
        q, held = np.exp(levels[0]) / k, msy_stock(m)
        columns = {"r": r, "k": k, "q": q, "m": m, "b0": k * past.ends[0], "msy": r / m * held * k}
        columns |= {
            "effort_msy": r / (m * q),
            "stock_msy": held * k,
            "sigma": sigma,
            "stock": k * past.ends[-1],
        }
        fishing = self.series.catch[-1] / (k * past.measured[-1])
        return pd.DataFrame(
            columns | {"stock_ratio": past.ends[-1] / held, "f_ratio": fishing * m / r}
        )
