"""The dynamic fit of a Schaefer model, driven by catch.

Fishing mortality is constant within a year, at the level that takes that year's catch, and

    log CPUE = log(q * the year's mean biomass) + a normal error with standard deviation sigma.

q and sigma are integrated out, under flat priors on their logs. The search is over log r,
log MSY and, for a free start, log(b0/k): r and MSY are far less correlated than r and k. Catch is
scaled by its largest value, so its unit changes nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import priors, sampler
from fishenv.assessment.edge import EdgeCoordinates
from fishenv.assessment.replay import replay
from fishenv.assessment.result import Fit
from fishenv.data.columns import DataSource
from fishenv.data.series import Series, read_series
from fishenv.errors import FishenvError, suggest

_MSY_RANGE = (0.005, 20.0)  # times the largest catch
_START_RANGE = (0.02, 1.5)  # times k
_LEAST_SIGMA = 1e-4  # keeps the likelihood finite for error-free data
_DRAWS = 500


class _History(NamedTuple):
    """The past that each trial point implies, in units of the largest catch."""

    r: Array
    k: Array
    start: Array
    end: Array
    mean_biomass: Array  # (years, points); NaN where the catch could not have been taken
    log_q: Array
    squares: Array  # of the residuals, summed


def _replay(series: Series, points: Array) -> _History:
    r, msy, *depletion = np.exp(points)
    k = 4 * msy / r
    start = k * (depletion[0] if depletion else 1.0)
    mean_biomass, end = replay(r, k, start, series.catch / series.catch.max())
    seen = np.isfinite(series.cpue)
    ratios = np.log(series.cpue[seen, None] / mean_biomass[seen])
    log_q = ratios.mean(axis=0)
    squares = np.maximum(((ratios - log_q) ** 2).sum(axis=0), seen.sum() * _LEAST_SIGMA**2)
    return _History(r, k, start, end, mean_biomass, log_q, squares)


def _log_likelihood(series: Series, points: Array) -> Array:
    past = _replay(series, points)
    density = -(np.isfinite(series.cpue).sum() - 1) / 2 * np.log(past.squares)
    return np.where(past.end > 0, density, -np.inf)


def _posterior(
    series: Series, space: EdgeCoordinates, prior: priors.Range | None
) -> tuple[Array, Array]:
    """The peak (dimensions,), and draws (dimensions, particles)."""

    def height(coordinates: Array) -> Array:
        points = space.to_points(coordinates)
        density = _log_likelihood(series, points) + priors.log_prior(points[0], prior)
        return np.where(space.allows(points), density, -np.inf)

    def log_density(coordinates: Array) -> Array:
        # With no prior, the peak is the likelihood's, and draws are flat in r rather than in its
        # log: that would give most weight to stocks that hardly grow, whatever the data.
        flat_in_r = coordinates[0] if prior is None else 0.0
        return height(coordinates) + space.log_jacobian(coordinates) + flat_in_r

    draws = sampler.sample(log_density, space.box)
    best = sampler.peak(height, space.box, draws)
    return space.to_points(best[:, None])[:, 0], space.to_points(draws)


def _supported_r(series: Series, best: Array, points: Array) -> priors.Range:
    """The range of r whose likelihood is within 2 units of the peak's."""
    points = np.column_stack([best, points])
    likelihood = _log_likelihood(series, points)
    r = np.exp(points[0, likelihood >= likelihood.max() - 2])
    return r.min(), r.max()


def _quantities(series: Series, past: _History, log_q: Array, sigma: Array) -> pd.DataFrame:
    unit, r, k = series.catch.max(), past.r, past.k
    q = np.exp(log_q) / unit
    columns = {"r": r, "k": unit * k, "q": q, "b0": unit * past.start, "msy": unit * r * k / 4}
    columns |= {"effort_msy": r / (2 * q), "sigma": sigma, "stock": unit * past.end}
    return pd.DataFrame(columns | {"stock_ratio": 2 * past.end / k})


def _draws(series: Series, points: Array) -> pd.DataFrame:
    """Complete each point with a sigma and a q from their distributions given it."""
    rng, observed = np.random.default_rng(0), np.isfinite(series.cpue).sum()
    past = _replay(series, rng.permutation(points, axis=1)[:, :_DRAWS])
    sigma = np.sqrt(past.squares / rng.chisquare(observed - 1, len(past.squares)))
    return _quantities(series, past, rng.normal(past.log_q, sigma / np.sqrt(observed)), sigma)


def _warnings(
    box: Array, best: Array, draws: Array, supported: priors.Range, prior: priors.Range | None
) -> list[str]:
    warnings = []
    low, high = supported
    if high > 3 * low:
        remedy = "the prior decides it" if prior else "give the species' resilience to narrow it"
        warnings.append(
            f"The data barely determine r: on their own they allow {low:.2g} to {high:.2g}, "
            f"so {remedy}. MSY is usually better known than r and k."
        )
    if prior and (high < prior[0] or low > prior[1]):
        warnings.append(
            f"The data put r between {low:.2g} and {high:.2g}, which disagrees with the prior's "
            f"{prior[0]:g} to {prior[1]:g}."
        )
    if np.quantile(draws[1], 0.95) > box[1, 1] - np.log(2):
        warnings.append(
            "CPUE shows too little response to fishing to bound the size of the stock. The upper "
            f"ends of MSY and k only reflect the search's limit of {_MSY_RANGE[1]:g} times the "
            "largest catch."
            + (
                " If it was fished before the data begin, use a free start."
                if len(box) == 2
                else ""
            )
        )
    for name, value, ends in zip(("r", "MSY", "b0/k"), best, box, strict=False):
        if abs(value - ends).min() < 0.02:
            warnings.append(f"The estimate of {name} is at the edge of the range searched.")
    return warnings


def fit(
    data: DataSource,
    *,
    resilience: str | None = None,
    r_range: Sequence[float] | None = None,
    start: str = "virgin",
) -> Fit:
    """Fit a Schaefer model to yearly catch and CPUE.

    data: a text file, a DataFrame, or the name of a bundled data set.
    resilience: the prior on r, as "very-low", "low", "medium" or "high"; or "none" for no prior.
        If left out, the data decide unless they point to an r that no fish has.
    r_range: a prior of your own, as the 95% range of r.
    start: "virgin" if the stock was unfished in the first year, "free" to estimate it.
    """
    starts = {"virgin": [], "free": [_START_RANGE]}
    if start not in starts:
        raise FishenvError(f"Unknown start '{start}'. {suggest(start, starts)}")
    prior = priors.chosen_range(resilience, r_range)
    series = read_series(data)
    box = np.log([priors.SEARCHED, _MSY_RANGE, *starts[start]])
    space = EdgeCoordinates(box, lambda points: _replay(series, points).end > 0)

    best, data_only = _posterior(series, space, None)
    supported = _supported_r(series, best, data_only)
    points, warnings = data_only, []
    if prior is None and resilience is None:
        low, high = np.log(priors.PLAUSIBLE)
        points = data_only[:, (low <= data_only[0]) & (data_only[0] <= high)]
        if not low <= best[0] <= high or points.shape[1] < _DRAWS / 2:
            prior = priors.WIDE
            warnings.append(
                "On their own the data lean to an r that is implausible for a fish (their best is "
                f"{np.exp(best[0]):.2g}), so a wide prior of {prior[0]:g} to {prior[1]:g} was "
                "used. Give the species' resilience for a better one."
            )
    if prior is not None:
        best, points = _posterior(series, space, prior)
    warnings += _warnings(box, best, points, supported, prior)

    past = _replay(series, best[:, None])
    sigma = np.sqrt(past.squares / np.isfinite(series.cpue).sum())
    history = pd.DataFrame({"year": series.years, "catch": series.catch, "cpue": series.cpue})
    history["fitted_cpue"] = np.exp(past.log_q) * past.mean_biomass[:, 0]
    return Fit(
        **_quantities(series, past, past.log_q, sigma).iloc[0].to_dict(),
        name=series.name,
        data_summary=series.summary,
        start=start,
        r_prior=prior,
        warnings=warnings,
        draws=_draws(series, points),
        history=history,
    )
