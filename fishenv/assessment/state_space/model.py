"""The state-space model's priors, and what a point of its posterior says of the stock.

    stock at a year's start = stock at the last year's end x exp(shock - process_sd^2/2)
    log index = log(q x biomass) + a normal error with standard deviation sigma/sqrt(weight)
    change in log catch = following x change in log mean stock + the fleet's own change

The shocks, and the fleet's changes, are each normal and correlated from one year to the next. The
last line matters although catches are exact. A fleet that holds its effort catches more when chance
lifts the stock (`following` is 1), and a fit that takes such catches as fixed quotas (0) concludes
that fishing does little harm.

A point has a coordinate for each parameter, scaled so that its prior is a standard normal. None
depends on the unit of catch or of an index.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fishenv._arrays import Array
from fishenv.assessment import priors
from fishenv.assessment.likelihood import msy_stock
from fishenv.assessment.replay import MAX_MORTALITY
from fishenv.assessment.state_space import laplace
from fishenv.data.series import Series

_R, _MSY, _PROCESS_SD, _RHO, _START, _LEVEL, _FOLLOWING, _FLEET_SD, _FLEET_RHO, _OTHERS = range(10)
_REACH = 5.0  # standard deviations, beyond which every prior is cut
_LEVELS = (0.07, 2.0)  # where the sampler first looks for the mean stock over k; not a prior
_MOST_START_SD = 0.3
_LEAST_STOCK, _MOST_STOCK = 1e-6, 20.0  # over k, in a draw of the past
_LEAST_FLEET_SD = 0.03  # however smooth a catch series is, it is no exact index of the stock
# A jump in log catch is so many times the change that four years in five stay under.
_JUMP, _LEAST_CHANGE = 2.0, 0.05
_LEAST_CATCH_SD = 0.2  # of the log of an unknown catch, from one year to the next


class Stocks(NamedTuple):
    """The parameters at each point, with the points first in every array."""

    table: Array  # as `laplace.integrate` takes it
    sigmas: Array
    catches: Array  # over k
    k: Array

    def column(self, name: int) -> Array:
        return self.table[:, name].copy()


class Paths(NamedTuple):
    """One draw of the past for each point, as logs of the stock over k."""

    means: Array  # (points, years)
    starts: Array  # (points, years + 1): the last is the stock after the data
    log_q: Array  # (points, series): log(q k)
    indices: Array  # (points, series, years): the log of each, without its error


@dataclass(frozen=True)
class StateSpace:
    """timing: for each series, the share of the year that has passed; NaN for the year's mean."""

    series: Series
    shape: float | None  # m, or None to estimate it
    discrete: bool
    unfished_start: bool
    r_range: priors.Range
    timing: Array

    @cached_property
    def largest_catch(self) -> float:
        return float(np.nanmax(self.series.catch))

    @cached_property
    def unfished_chance(self) -> float:
        """The prior's, that the stock was unfished before the data."""
        first = self.series.catch[np.isfinite(self.series.catch)][:2].mean() / self.largest_catch
        return 1.0 if self.unfished_start else float(np.interp(first, *priors.UNFISHED_CHANCE))

    @cached_property
    def _order(self) -> np.ndarray:
        """The series, with the longest first: its level is sampled, and the others' integrated."""
        return np.argsort(-np.isfinite(self.series.cpue).sum(axis=1), kind="stable")

    @cached_property
    def _centres(self) -> Array:
        return np.nanmean(np.log(self.series.cpue), axis=1)

    @cached_property
    def _seen(self) -> laplace.Observed:
        logs = (np.log(self.series.cpue) - self._centres[:, None])[self._order]
        which, when = map(np.ascontiguousarray, np.isfinite(logs).nonzero())
        weights = self.series.weights[self._order][which, when]
        return laplace.Observed(
            which, when, logs[which, when], weights, *self._catch_changes, self.timing[self._order]
        )

    @cached_property
    def _catch_changes(self) -> tuple[Array, Array]:
        """Each year's change in log catch, and its weight: 0 if it is not known, and less for a
        jump, such as a closure, and for the year after it."""
        catch = self.series.catch
        changes = np.diff(np.log(np.where(catch > 0, catch, np.nan)), prepend=np.nan)
        known, changes = np.isfinite(changes), np.nan_to_num(changes)
        usual = max(np.quantile(abs(changes[known]), 0.8) if known.any() else 0.0, _LEAST_CHANGE)
        size = np.maximum(abs(changes), abs(np.roll(changes, 1)) / 2) / (_JUMP * usual)
        return changes, known / np.maximum(size, 1.0) ** 2

    def _guess(self, stocks: Stocks, seen: laplace.Observed, years: int) -> Array:
        """The unknowns, from the first index, bridged and lightly smoothed."""
        first = seen.series == 0
        bridged = np.zeros(years + 2)
        if first.any():
            bridged = np.interp(np.arange(-1, years + 1), seen.year[first], seen.value[first])
        path = np.convolve(bridged, [0.25, 0.5, 0.25], "valid")
        guess = stocks.column(laplace.LEVEL)[:, None] + np.append(path, 0 * self._centres[1:])
        # Where it says nothing, guess no F above 1: Newton's method is slow to leave one.
        unseen = np.setdiff1d(np.arange(years), seen.year[first], assume_unique=True)
        least = np.log(stocks.catches[:, unseen] + _LEAST_STOCK)
        guess[:, unseen] = np.maximum(guess[:, unseen], least)
        return guess

    @cached_property
    def _unknown_catches(self) -> tuple[np.ndarray, Array, Array]:
        """Their years; and the mean and a root of the covariance of their logs, as a random walk
        that is pinned to the known catches."""
        catch = self.series.catch / self.largest_catch
        logs, unknown = np.log(np.maximum(catch, 0.01)), np.isnan(catch)
        known = np.flatnonzero(~unknown)
        steps = np.diff(logs[known]) / np.sqrt(np.diff(known))
        sd = max(math.sqrt((steps**2).sum() / max(len(steps), 1)), _LEAST_CATCH_SD)
        changes = np.diff(np.eye(len(catch)), axis=0)[:, unknown]
        years = np.flatnonzero(unknown)
        root = np.linalg.cholesky(np.linalg.inv(changes.T @ changes))
        return years, np.interp(years, known, logs[known]), sd * root

    @property
    def dimensions(self) -> int:
        return _OTHERS + len(self.timing) + len(self._unknown_catches[0]) + (self.shape is None)

    def stocks(self, points: Array) -> Stocks:
        """`points` is (dimensions, count)."""
        count, after_sigmas = points.shape[1], _OTHERS + len(self.timing)
        m = np.full(count, self.shape) if self.shape else priors.lognormal(priors.SHAPE, points[-1])
        f_msy = np.minimum(priors.lognormal(self.r_range, points[_R]), priors.SEARCHED[1]) / 2
        sd = priors.lognormal(priors.PROCESS_SD, points[_PROCESS_SD])
        rho = priors.correlation(priors.PROCESS_RHO, priors.heavy_tailed(points[_RHO]))
        # An unfished stock wanders about k, the further the more slowly it grows back.
        wander = np.minimum(sd / np.sqrt(-np.expm1(-2 * f_msy * m)), _MOST_START_SD)
        low, high = np.log(priors.DEPLETED_START)
        unfished = points[_START] < ndtri(self.unfished_chance)
        start = (
            np.where(unfished, 0.0, (low + high) / 2),
            np.where(unfished, wander, (high - low) / 4),
        )
        level = priors.normal(np.log(_LEVELS), points[_LEVEL])
        fleet = (
            np.clip(priors.normal(priors.FOLLOWING, points[_FOLLOWING]), 0.0, 1.0),
            np.hypot(priors.lognormal(priors.FLEET_SD, points[_FLEET_SD]), _LEAST_FLEET_SD),
            priors.correlation(priors.FLEET_RHO, points[_FLEET_RHO]),
        )
        msy = priors.lognormal(priors.MSY_OVER_CATCH, priors.heavy_tailed(points[_MSY]))
        msy *= (2 * f_msy / priors.USUAL_R) ** priors.MSY_POWER
        k = msy / (f_msy * msy_stock(m))  # over the largest catch
        catches = np.tile(self.series.catch / self.largest_catch, (count, 1))
        years, mean, root = self._unknown_catches
        catches[:, years] = np.exp(mean + (root @ points[after_sigmas:][: len(years)]).T)
        return Stocks(
            np.column_stack([f_msy * m, m, sd, rho, *start, level, *fleet]),
            np.ascontiguousarray(priors.lognormal(priors.SIGMA, points[_OTHERS:after_sigmas]).T),
            catches / k[:, None],
            k * self.largest_catch,
        )

    def _integrate(
        self, stocks: Stocks, years: int, indexed: int, rng: np.random.Generator | None = None
    ) -> tuple[Array, Array]:
        """From so many `years` of catch and of `indexed` ones: the integral, and the unknowns. They
        are the likeliest, or with `rng` a draw."""
        known = self._seen.year < indexed
        series, year, value, weight = (column[known] for column in self._seen[:4])
        seen = self._seen._replace(series=series, year=year, value=value, weight=weight)
        sigmas, catches = stocks.sigmas[:, self._order].copy("C"), stocks.catches[:, :years].copy()
        unknowns = self._guess(stocks, seen, years)
        given = stocks.table, sigmas, catches, seen, self.discrete, unknowns
        logs = laplace.integrate(*given, np.zeros((0, 0)))
        if rng is not None:
            laplace.integrate(*given, rng.normal(size=unknowns.shape))
        return logs, unknowns

    def likelihood_of(self, stocks: Stocks, years: int) -> Array:
        """The log likelihood of the first `years`, up to a constant."""
        logs = self._integrate(stocks, years, years)[0]
        logs -= np.log(stocks.sigmas) @ np.isfinite(self.series.cpue[:, :years]).sum(axis=1)
        logs -= np.log(stocks.column(laplace.START_SD))
        logs -= (years - 1) * np.log(stocks.column(laplace.PROCESS_SD))
        logs -= max(years - 2, 0) / 2 * np.log1p(-(stocks.column(laplace.RHO) ** 2))
        changes = np.count_nonzero(self._seen.change_weights[:years])
        return logs - changes * np.log(stocks.column(laplace.FLEET_SD))

    def log_likelihood(self, points: Array, years: int) -> Array:
        """Of the first `years`. It also undoes the level's normal, so the prior on q is flat."""
        logs, inside = np.full(points.shape[1], -np.inf), abs(points).max(axis=0) < _REACH
        logs[inside] = self.likelihood_of(self.stocks(points[:, inside]), years)
        return logs + points[_LEVEL] ** 2 / 2

    def paths(self, stocks: Stocks, years: int, indexed: int, rng: np.random.Generator) -> Paths:
        """Over the first `years`, given their catches and the indices of the first `indexed`."""
        drawn, catches = self._integrate(stocks, years, indexed, rng)[1], stocks.catches[:, :years]
        means = np.fmax(drawn[:, :years], np.log(catches / MAX_MORTALITY + _LEAST_STOCK))
        means = np.minimum(means, math.log(_MOST_STOCK))
        starts, ends, bends = laplace.courses(stocks.table, catches.copy(), means, self.discrete)
        # With F near its limit and a steep curve, the year's course can run far past any stock.
        starts = np.minimum(starts, math.log(_MOST_STOCK))
        sd, rho = stocks.column(laplace.PROCESS_SD), stocks.column(laplace.RHO)
        shock = rho * (starts[:, -1] - ends[:, -2] + sd**2 / 2)
        shock += sd * np.sqrt(1 - rho**2) * rng.normal(size=len(sd))
        timing = self.timing[:, None]
        share = timing + bends[:, None] * timing * (timing - 1) / 2
        timed = starts[:, None] + share * (ends - starts)[:, None]
        levels = np.column_stack([stocks.column(laplace.LEVEL), drawn[:, years:]])
        log_q = self._centres - levels[:, np.argsort(self._order)]
        indices = log_q[:, :, None] + np.where(np.isnan(timing), means[:, None], timed)
        return Paths(
            means, np.column_stack([starts, ends[:, -1] + shock - sd**2 / 2]), log_q, indices
        )
