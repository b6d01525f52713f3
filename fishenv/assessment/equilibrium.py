"""The equilibrium methods (Laloë 9.3-9.5), which take each year's CPUE to be at rest with its
effort.

    CPUE^(m-1) = a + b E        for Fox, log CPUE = a + b E

E is the year's effort, or its mean over past years: Gulland's over the last half of the N years
that a fish is exploited, and Fox's over all N with weights N to 1.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.data.series import MIN_YEARS, Series
from fishenv.errors import FishenvError

_DRAWS = 2000
_SHAPES = np.round(np.arange(0.25, 4.001, 0.01), 2)
_BIAS = (
    "The equilibrium method takes the stock to be at rest every year. While effort grows it is "
    "not, and MSY and its effort come out too high{}. Its intervals leave that out. Prefer the "
    "dynamic method."
)


def smoothing_weights(smoothing: str, years: int) -> Array:
    """The latest year's first."""
    weights = {
        "none": np.ones(1),
        "gulland": np.ones(math.ceil(years / 2)),
        "fox": np.arange(years, 0.0, -1),
    }[smoothing]
    return weights / weights.sum()


def _bent(cpue: Array, m: float) -> Array:
    return np.log(cpue) if m == 1 else (cpue ** (m - 1) - 1) / (m - 1)


def _unbent(value: Array, m: float) -> Array:
    return np.exp(value) if m == 1 else np.maximum(1 + (m - 1) * value, 1e-30) ** (1 / (m - 1))


def _peak(slope: Array, level: Array, m: float) -> tuple[Array, Array]:
    """MSY and its effort."""
    effort = -(1 + (m - 1) * level) / (m * slope)
    return effort * _unbent(level + slope * effort, m), effort


def fit_equilibrium(
    series: Series, shape: float | None, weights: Array, unfished_before: bool
) -> dict[str, Any]:
    """The fields of a `Fit`. Unless effort was 0 before the data, years with too short a past
    drop."""
    before = np.full(len(weights) - 1, 0.0 if unfished_before else np.nan)
    effort = np.convolve(np.append(before, series.effort), weights, "valid")
    used = np.isfinite(effort) & np.isfinite(series.cpue[0])
    if used.sum() < MIN_YEARS - 2 or np.ptp(effort[used]) <= 1e-9 * effort[used].max():
        raise FishenvError(
            f"{series.name}: {used.sum()} years have a CPUE and a mean of effort. The equilibrium "
            f"method needs {MIN_YEARS - 2}, and efforts that differ."
        )
    unit, reach = series.cpue[0, used].mean(), effort[used].max()
    x, cpue = effort[used] / reach, series.cpue[0, used] / unit

    def line(m: float) -> Array:
        return np.polyfit(x, _bent(cpue, m), 1)

    m = shape or float(
        min(_SHAPES, key=lambda m: ((cpue - _unbent(np.polyval(line(m), x), m)) ** 2).sum())
    )
    slope, level = line(m)
    if slope >= 0 or 1 + (m - 1) * level <= 0:
        raise FishenvError(
            f"{series.name}: CPUE does not fall as effort rises, so this method finds no MSY."
        )

    rng, design, freedom = (
        np.random.default_rng(0),
        np.column_stack([x, np.ones_like(x)]),
        len(x) - 2,
    )
    squares = ((_bent(cpue, m) - design @ [slope, level]) ** 2).sum()
    noise = np.linalg.cholesky(np.linalg.inv(design.T @ design)) @ rng.normal(size=(2, _DRAWS))
    slopes, levels = np.array([[slope], [level]]) + noise * np.sqrt(
        squares / rng.chisquare(freedom, _DRAWS)
    )
    peaked = (slopes < 0) & (1 + (m - 1) * levels > 0)
    (msy, best), (msys, bests) = _peak(slope, level, m), _peak(slopes[peaked], levels[peaked], m)

    fitted = unit * _unbent(level + slope * effort / reach, m)
    residuals = np.where(used, np.log(series.cpue[0] / fitted), np.nan)
    warnings = [_BIAS.format(", even with effort averaged" if len(weights) > 1 else "")]
    if best > 1:
        warnings.append("The MSY effort lies beyond any in the data, so it is an extrapolation.")
    if peaked.mean() < 0.95:
        warnings.append("CPUE may not fall with effort at all, so MSY has no upper limit.")
    if len(series.names) > 1:
        warnings.append(f"This method uses one CPUE series: '{series.names[0]}'.")
    if shape is None and m in (_SHAPES[0], _SHAPES[-1]):
        warnings.append("The estimate of m is at a bound of the range searched.")
    columns = {"year": series.years, "cpue": series.cpue[0], "fitted_cpue": fitted}
    return {
        "m": m,
        "msy": float(msy * unit * reach),
        "effort_msy": float(best * reach),
        "sigma": float(np.sqrt(np.nanmean(residuals**2))),
        "warnings": warnings,
        "draws": pd.DataFrame({"msy": msys * unit * reach, "effort_msy": bests * reach}),
        "history": pd.DataFrame(
            columns | {"catch": series.catch, "effort": series.effort, "mean_effort": effort}
        ),
        "indices": pd.DataFrame({"series": series.names[0], **columns, "residual": residuals}),
    }
