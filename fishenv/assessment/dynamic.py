"""The dynamic fit: a profile over r, the posterior's peak and draws, and the refits that test
them."""

from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import diagnostics, priors, retrospective, sampler, search
from fishenv.assessment.edge import Coordinates, EdgeCoordinates
from fishenv.assessment.likelihood import Past, Problem, msy_stock
from fishenv.assessment.result import index_table
from fishenv.errors import FishenvError

_SLICES = 28
_DRAWS = 500
_EXACT = 0.01  # a sigma under which the residuals are only rounding


class _Posterior:
    """Heights are functions of `space`'s coordinates."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = (EdgeCoordinates if problem.by_catch else Coordinates)(problem)
        self.prior: priors.Range | None = None
        self._limits = problem.box[1]

    def likelihood(self, coordinates: Array, years: np.ndarray | None = None) -> Array:
        points = self.space.to_points(coordinates)
        allowed = (self._limits[0] <= points[1]) & (points[1] <= self._limits[1])
        return np.where(allowed, self.problem.log_likelihood(points, years), -np.inf)

    def height(self, coordinates: Array, years: np.ndarray | None = None) -> Array:
        return self.likelihood(coordinates, years) + priors.log_prior(coordinates[0], self.prior)

    def density(self, coordinates: Array) -> Array:
        # With no prior, the peak is the likelihood's, and draws are flat in r rather than in its
        # log: that would give most weight to stocks that hardly grow, whatever the data.
        flat_in_r = coordinates[0] if self.prior is None else 0.0
        return self.height(coordinates) + self.space.log_jacobian(coordinates) + flat_in_r

    def peak(self, candidates: Array, count: int = 3) -> Array:
        """From the best few, which need not be on the same hill. (dimensions, 1)."""
        starts = candidates[:, np.argsort(-self.height(candidates))[:count]]
        peaks, heights = search.polish(self.height, self.space.box, starts)
        return peaks[:, [heights.argmax()]]


def _supported_r(posterior: _Posterior, profile: Array) -> priors.Range:
    """The range of r whose likelihood is near the peak's."""
    heights = posterior.likelihood(profile)
    r = np.exp(profile[0, heights >= heights.max() - diagnostics.SUPPORT])
    return float(r.min()), float(r.max())


def _draws(problem: Problem, points: Array) -> tuple[pd.DataFrame, Past]:
    """Complete each point with a sigma and a q from their distributions given it."""
    rng = np.random.default_rng(0)
    past = problem.replay(rng.permutation(points, axis=1)[:, :_DRAWS])
    sigma = np.sqrt(past.squares / rng.chisquare(past.used.item() - len(past.levels), len(past.r)))
    spread = sigma / np.sqrt(problem.series.weights.sum(axis=1))[:, None]
    return problem.quantities(past, rng.normal(past.levels, spread), sigma), past


def _retrospective(posterior: _Posterior, best: Array) -> pd.DataFrame:
    """The stock over its MSY level, by year, with each number of last years left out."""
    problem, lengths = posterior.problem, retrospective.lengths(posterior.problem.series)
    ratios = []
    if len(lengths):
        # A shorter series can be explained by stocks that the later catches would end.
        def height(coordinates: Array) -> Array:
            return posterior.height(
                coordinates, lengths.repeat(coordinates.shape[1] // len(lengths))
            )

        box = posterior.space.box.copy()
        box[1, 0] = -box[1, 1] if problem.by_catch else box[1, 0]
        peaks, _ = search.polish(height, box, best.repeat(len(lengths), axis=1), 60, 1e-3)
        _, m, _, _, ends = problem.dynamics(posterior.space.to_points(peaks))
        for index, length in enumerate(lengths.tolist()):
            ratios.append(ends[: length + 1, index] / msy_stock(m)[index])
    return retrospective.table(problem.series, ratios)


def _history(problem: Problem, past: Past, estimate: dict[str, float], drawn: Past) -> pd.DataFrame:
    series, k = problem.series, estimate["k"]
    fishing = series.catch / (k * past.measured[:, 0])
    ratios = drawn.ends[:-1] / msy_stock(drawn.m)
    low, high = np.quantile(ratios, [0.05, 0.95], axis=1)
    return pd.DataFrame(
        {
            "year": series.years,
            "catch": series.catch,
            "cpue": series.cpue[0],
            "fitted_cpue": np.exp(past.levels[0]) * past.measured[:, 0],
            "stock": k * past.ends[:-1, 0],
            "stock_ratio": k * past.ends[:-1, 0] / estimate["stock_msy"],
            "stock_ratio_low": low,
            "stock_ratio_high": high,
            "f_ratio": fishing * estimate["m"] / estimate["r"],
        }
    )


def fit_dynamic(problem: Problem, prior: priors.Range | None, cautious: bool) -> dict[str, Any]:
    """The fields of a `Fit`. If `cautious`, an implausible r is not taken from the data alone."""
    posterior, warnings = _Posterior(problem), []
    space, box = posterior.space, posterior.space.box.copy()
    profile, heights = search.by_slices(posterior.likelihood, box, _SLICES, 12 + 6 * len(box))
    if not np.isfinite(heights).any():
        raise FishenvError(
            f"{problem.series.name}: no stock within the fit's bounds could give these catches."
        )
    best = posterior.peak(profile)
    profile, unaided = np.hstack([best, profile[:, np.isfinite(heights)]]), space.to_points(best)
    if cautious and priors.PLAUSIBLE[0] <= np.exp(best[0, 0]) <= priors.PLAUSIBLE[1]:
        box[0] = np.log(priors.PLAUSIBLE)
    elif cautious:
        prior = priors.WIDE
        warnings.append(
            "On their own the data lean to an r that is implausible for a fish (their best is "
            f"{np.exp(best[0, 0]):.2g}), so a wide prior of {prior[0]:g} to {prior[1]:g} was "
            "used. Give the species' resilience for a better one."
        )
    posterior.prior = prior
    coordinates = sampler.sample(posterior.density, box)
    if prior is not None or posterior.height(coordinates).max() > posterior.height(best).item():
        best = posterior.peak(np.hstack([profile, np.unique(coordinates, axis=1)]), 2)

    point, points = space.to_points(best), space.to_points(coordinates)
    past, (draws, drawn) = problem.replay(point), _draws(problem, points)
    estimate = (
        problem.quantities(past, past.levels, np.sqrt(past.squares / past.used)).iloc[0].to_dict()
    )
    history, indices, peeled = (
        _history(problem, past, estimate, drawn),
        index_table(problem.series, np.exp(past.levels) * past.measured[:, 0]),
        _retrospective(posterior, best),
    )
    full = past.ends[:, 0] * estimate["k"] / estimate["stock_msy"]
    rho = retrospective.mohns_rho(peeled, full)

    when = problem.observed[1]
    warnings += diagnostics.flat_in_r(_supported_r(posterior, profile), prior)
    warnings += diagnostics.one_way_trip(past.measured[when.min() : when.max() + 1, 0])
    warnings += diagnostics.at_bounds(problem, point[:, 0], points)
    if estimate["sigma"] > _EXACT:
        warnings += diagnostics.patterned(indices, "residual")
    warnings += diagnostics.outside_interval(estimate, draws)
    warnings += diagnostics.retrospective(rho, peeled.shape[1])
    rivals = space.to_points(profile)
    twin = diagnostics.twin(lambda at: problem.replay(at).residuals, unaided[:, 0], rivals, 5e-4)
    if twin is not None:
        both = problem.replay(np.column_stack([unaided[:, 0], twin]))
        pair = problem.quantities(both, both.levels, both.squares)[["r", "k", "msy"]]
        warnings += diagnostics.unidentifiable(*pair.to_dict("records"))
    catchabilities = dict(
        zip(problem.series.names, (np.exp(past.levels[:, 0]) / estimate["k"]).tolist(), strict=True)
    )
    return estimate | {
        "catchabilities": catchabilities,
        "r_prior": prior,
        "mohns_rho": rho,
        "warnings": warnings,
        "draws": draws if problem.shape is None else draws.drop(columns="m"),
        "history": history,
        "indices": indices,
        "retrospective": peeled,
    }
