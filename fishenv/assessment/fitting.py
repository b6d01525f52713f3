"""`fit`: the options checked, the data read, and the method chosen."""

from collections.abc import Collection, Sequence

import numpy as np

from fishenv.assessment import priors
from fishenv.assessment.dynamic import fit_dynamic
from fishenv.assessment.equilibrium import fit_equilibrium, smoothing_weights
from fishenv.assessment.likelihood import Problem
from fishenv.assessment.result import Fit
from fishenv.data.series import read_series
from fishenv.data.source import DataSource
from fishenv.errors import FishenvError, suggest, whole_number

_SHAPES = {"schaefer": 2.0, "fox": 1.0, "pella-tomlinson": None}
_NEW_FISHERY = (
    0.2  # a first effort under this share of the largest suggests that there was none before
)


def _one_of(name: str, value: object, choices: Collection[str]) -> str:
    text = str(value).lower().replace("_", "-")
    if text not in choices:
        raise FishenvError(f"Unknown {name} '{value}'. {suggest(text, choices)}")
    return text


def fit(
    data: DataSource,
    *,
    model: str = "schaefer",
    shape: float | None = None,
    method: str = "dynamic",
    time: str = "continuous",
    start: str | None = None,
    driven_by: str = "catch",
    resilience: str | None = None,
    r_range: Sequence[float] | None = None,
    smoothing: str = "none",
    years_exploited: int | None = None,
) -> Fit:
    """Fit a surplus-production model to yearly catch and CPUE.

    data: a file, a DataFrame, a bundled data set's name, a list to join by year, or a `Data`.
    model: "schaefer", "fox" or "pella-tomlinson", whose m is `shape`, or else estimated.
    method: "dynamic", or "equilibrium" with a `smoothing` of effort ("none", "gulland" or "fox")
        over the `years_exploited` of a fish.
    time: "continuous" or "discrete".
    start: "virgin" if the stock was unfished before the data, or "free". The default is
        virgin; at equilibrium, only if the first effort is under a fifth of the largest.
    driven_by: which of "catch" and "effort" is taken as exact.
    resilience: the prior on r, as "very-low", "low", "medium" or "high"; or "none" for no prior.
        If left out, the data decide unless they point to an r that no fish has.
    r_range: a prior of your own, as the 95% range of r.
    """
    model, method = (
        _one_of("model", model, _SHAPES),
        _one_of("method", method, ("dynamic", "equilibrium")),
    )
    time, driven_by = (
        _one_of("time", time, ("continuous", "discrete")),
        _one_of("driver", driven_by, ("catch", "effort")),
    )
    start = start and _one_of("start", start, ("virgin", "free"))
    smoothing = _one_of("smoothing", smoothing, ("none", "gulland", "fox"))
    if shape is not None and (_SHAPES[model] or not 0.1 <= shape <= 20):
        raise FishenvError(
            f"shape is pella-tomlinson's m, from 0.1 to 20. It cannot be {shape} for {model}."
        )
    prior, shape = priors.chosen_range(resilience, r_range), _SHAPES[model] or shape
    unused = {"smoothing": smoothing != "none", "years_exploited": years_exploited is not None}
    if method == "equilibrium":
        unused = {
            "time": time != "continuous",
            "driven_by": driven_by != "catch",
            "a prior": prior is not None,
        }
    for name in filter(unused.get, unused):
        raise FishenvError(f"The {method} method has no use for {name}.")
    if smoothing != "none" and years_exploited is None:
        raise FishenvError("Smoothing needs years_exploited: for how many years a fish is caught.")
    years = min(
        whole_number("years_exploited", 1 if years_exploited is None else years_exploited, 1), 1000
    )

    series = read_series(data)
    if method == "equilibrium":
        start = start or (
            "virgin" if series.effort[0] < _NEW_FISHERY * np.nanmax(series.effort) else "free"
        )
        found = fit_equilibrium(
            series, shape, smoothing_weights(smoothing, years), start == "virgin"
        )
    else:
        start = start or "virgin"
        if driven_by == "effort" and len(series.names) > 1:
            raise FishenvError("Effort can drive a fit of one CPUE series, not of several.")
        for year in series.years[np.isnan(series.effort) & (driven_by == "effort")]:
            raise FishenvError(
                f"{series.name}: has no effort or CPUE for {year}, so effort cannot drive the fit."
            )
        problem = Problem(series, shape, time == "discrete", driven_by == "catch", start == "free")
        found = fit_dynamic(problem, prior, cautious=prior is None and resilience is None)
    return Fit(
        **found, model=model, method=method, time=time, start=start, driven_by=driven_by,
        smoothing=smoothing, name=series.name, data_summary=series.summary,
    )  # fmt: skip
