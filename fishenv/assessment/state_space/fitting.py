"""The state-space fit: its posterior, and the refits and forecasts that test it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import diagnostics, retrospective
from fishenv.assessment.likelihood import msy_stock
from fishenv.assessment.result import index_table
from fishenv.assessment.state_space import laplace, support
from fishenv.assessment.state_space.model import Paths, StateSpace, Stocks
from fishenv.assessment.state_space.population import Population, r_hat

_POPULATIONS, _SIZE = 2, 500
_MOVES, _PEEL_MOVES, _LAST_MOVES = 4, 2, 12
_AGREED, _MORE_TRIES = 1.01, 8
_CHECKED = ["msy", "stock_ratio", "r", "process_sd"]
_ONE_STEP_DRAWS, _ONE_STEP_YEARS = 200, 100


class _Draws:
    """Some points of a posterior, each with one draw of the stock's first `years`."""

    def __init__(self, model: StateSpace, points: Array, years: int) -> None:
        self.points, self.years, rng = points, years, np.random.default_rng(years)
        self.stocks: Stocks = model.stocks(points)
        self.paths: Paths = model.paths(self.stocks, years, years, rng)
        r, m = self.stocks.column(laplace.R), self.stocks.column(laplace.SHAPE)
        self.ratios = np.exp(self.paths.starts) / msy_stock(m)[:, None]
        fishing = self.stocks.catches[:, :years] / np.exp(self.paths.means)
        self.f_ratios = fishing * (m / r)[:, None]

    def table(self) -> pd.DataFrame:
        """In the data's units."""
        stocks, paths, k = self.stocks, self.paths, self.stocks.k
        r, m = stocks.column(laplace.R), stocks.column(laplace.SHAPE)
        q, held = np.exp(paths.log_q[:, 0]) / k, msy_stock(m) * k
        columns = {"r": r, "k": k, "q": q, "m": m, "b0": k * np.exp(paths.starts[:, 0])}
        columns |= {"msy": r / m * held, "effort_msy": r / (m * q), "stock_msy": held}
        columns |= {
            "sigma": stocks.sigmas[:, 0],
            "process_sd": stocks.column(laplace.PROCESS_SD),
            "process_rho": stocks.column(laplace.RHO),
            "stock": held * self.ratios[:, -1],
            "stock_ratio": self.ratios[:, -1],
            "f_ratio": self.f_ratios[:, -1],
        }
        return pd.DataFrame(columns)


def _forecast(model: StateSpace, points: Array, first: int, last: int) -> Array:
    """Log CPUE with its error, (points, series, years), from year `first` to before `last`. It has
    those years' catches, but only the earlier indices. It is NaN for a series that has none yet."""
    series, stocks, rng = model.series, model.stocks(points), np.random.default_rng(first)
    logs, weights = model.paths(stocks, last, first, rng).indices, series.weights[:, first:last]
    spread = stocks.sigmas[:, :, None] / np.sqrt(np.where(weights > 0, weights, 1.0))
    logs = logs[:, :, first:] + spread * rng.normal(size=spread.shape)
    logs[:, np.isnan(series.cpue[:, :first]).all(axis=1)] = np.nan
    return logs


def _hindcast(model: StateSpace, earlier: _Draws | None) -> pd.DataFrame:
    series, rows = model.series, []
    if earlier is not None:
        years, cpue = series.years[earlier.years :], series.cpue[:, earlier.years :]
        logs = _forecast(model, earlier.points, earlier.years, len(series.years))
        ends = np.exp(np.quantile(logs, [0.05, 0.5, 0.95], axis=0))
        rows = [
            [series.names[which], years[when], cpue[which, when], *ends[:, which, when]]
            for which, when in np.argwhere(np.isfinite(cpue + ends[0]))
        ]
    return pd.DataFrame(rows, columns=["series", "year", "cpue", "low", "median", "high"])


def _one_step_residuals(model: StateSpace, points: Array) -> Array:
    """(series, years), for the latest years of a very long series. The parameters are the whole
    series', as is usual; only the stock is forecast."""
    logs = np.log(model.series.cpue)
    found, years = np.full_like(logs, np.nan), model.series.indexed
    some = points[:, :: points.shape[1] // _ONE_STEP_DRAWS]
    for year in years[1:][-_ONE_STEP_YEARS:].tolist():
        forecast = _forecast(model, some, year, year + 1)[:, :, 0]
        found[:, year] = (logs[:, year] - forecast.mean(axis=0)) / forecast.std(axis=0)
    return found


def _history(model: StateSpace, drawn: _Draws, fitted: Array) -> pd.DataFrame:
    series, k = model.series, drawn.stocks.k[:, None]
    low, middle, high = np.quantile(drawn.ratios[:, :-1], [0.05, 0.5, 0.95], axis=0)
    guessed = np.median(drawn.stocks.catches * k, axis=0)
    return pd.DataFrame(
        {
            "year": series.years,
            "catch": np.where(np.isnan(series.catch), guessed, series.catch),
            "catch_known": np.isfinite(series.catch),
            "cpue": series.cpue[0],
            "fitted_cpue": fitted[0],
            "stock": np.median(k * np.exp(drawn.paths.starts[:, :-1]), axis=0),
            "stock_ratio": middle,
            "stock_ratio_low": low,
            "stock_ratio_high": high,
            "f_ratio": np.median(drawn.f_ratios, axis=0),
        }
    )


def _sample(model: StateSpace) -> tuple[Array, list[_Draws], float]:
    """The posterior's points; the draws of each shorter series, the longest first; and R-hat."""
    years = len(model.series.years)
    populations = [Population(model.dimensions, _SIZE, seed) for seed in range(_POPULATIONS)]
    peeled: list[_Draws] = []
    for length in [*retrospective.lengths(model.series)[::-1].tolist(), years]:
        for one in populations:
            moves = _PEEL_MOVES if peeled else _MOVES
            one.approach(partial(model.log_likelihood, years=length), moves)
        if length < years:
            peeled.insert(0, _Draws(model, np.hstack([one.points for one in populations]), length))
    for _ in range(1 + _MORE_TRIES):
        for one in populations:
            one.move(_LAST_MOVES)
        points = np.hstack([one.points for one in populations])
        checked = _Draws(model, points, years).table()[_CHECKED].to_numpy().T
        agreement = max(map(r_hat, checked.reshape(len(checked), _POPULATIONS, -1)))
        if agreement <= _AGREED:
            break
    return points, peeled, agreement


def fit_state_space(model: StateSpace) -> dict[str, Any]:
    """The fields of a `Fit`."""
    series, (points, peeled, agreement) = model.series, _sample(model)
    drawn = _Draws(model, points, len(series.years))
    draws, paths = drawn.table(), drawn.paths
    fitted = np.exp(np.median(paths.indices, axis=0))
    indices = index_table(series, fitted)
    indices["one_step_residual"] = _one_step_residuals(model, points).ravel()
    refits = retrospective.table(series, [np.median(one.ratios, axis=0) for one in peeled])
    rho = retrospective.mohns_rho(refits, np.median(drawn.ratios, axis=0))
    hindcast = _hindcast(model, peeled[-1] if peeled else None)
    inside = hindcast["cpue"].between(hindcast["low"], hindcast["high"])
    history, seen = (
        _history(model, drawn, fitted),
        series.indexed,
    )
    catchabilities = np.median(np.exp(paths.log_q) / drawn.stocks.k[:, None], axis=0)
    sigmas = dict(zip(series.names, np.median(drawn.stocks.sigmas, axis=0).tolist(), strict=True))
    evidence = support.Evidence(model, draws, history, indices, agreement)
    withheld = evidence.withheld()
    warnings = [
        *filter(None, [withheld]),
        *evidence.warnings(),
        *diagnostics.one_way_trip(fitted[0, seen[0] : seen[-1] + 1]),
        *diagnostics.patterned(indices, "one_step_residual"),
        *diagnostics.retrospective(rho, len(peeled)),
        *diagnostics.missed_hindcast(inside.to_numpy()),
    ]
    return draws.median().to_dict() | {
        "catchabilities": dict(zip(series.names, catchabilities.tolist(), strict=True)),
        "sigmas": sigmas,
        "r_prior": model.r_range,
        "mohns_rho": rho,
        "hindcast_coverage": float(inside.mean()) if len(inside) else None,
        "r_hat": agreement,
        "warnings": warnings,
        "withheld": withheld,
        "draws": draws if model.shape is None else draws.drop(columns="m"),
        "history": history,
        "indices": indices,
        "retrospective": refits,
        "hindcast": hindcast,
    }


def doubts_of_dynamic(model: StateSpace, virgin: bool) -> Iterator[str]:
    """Where a dynamic fit's assumptions matter, as a rough fit without them shows."""
    model, years = replace(model, unfished_start=False), len(model.series.years)
    population = Population(model.dimensions, _SIZE // 2, 0)
    population.approach(partial(model.log_likelihood, years=years), _MOVES)
    population.move(_LAST_MOVES)
    yield from support.ignored(_Draws(model, population.points, years).table(), virgin)
