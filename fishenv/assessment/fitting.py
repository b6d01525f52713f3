"""`fit`: the options checked, the data read, and the method chosen."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.assessment import priors
from fishenv.assessment.catch_only import check_depletion, fit_catch_only
from fishenv.assessment.dynamic import fit_dynamic
from fishenv.assessment.equilibrium import fit_equilibrium, smoothing_weights
from fishenv.assessment.likelihood import Problem
from fishenv.assessment.result import Fit
from fishenv.assessment.state_space.fitting import doubts_of_dynamic, fit_state_space
from fishenv.assessment.state_space.model import StateSpace
from fishenv.data.series import CatchAlone, Series, read_catch, read_series
from fishenv.data.source import DataSource
from fishenv.errors import FishenvError, suggest, whole_number

_NEEDS_BELIEFS = (
    "needs the species' resilience and a range for depletion, which is the stock now over the "
    "unfished one: --resilience medium --depletion 0.2 0.6, say."
)
_SHAPES = {"schaefer": 2.0, "fox": 1.0, "pella-tomlinson": None}
_NEW_FISHERY = (
    0.2  # a first effort under this share of the largest suggests that there was none before
)


def _one_of(name: str, value: object, choices: Collection[str]) -> str:
    text = str(value).lower().replace("_", "-")
    if text not in choices:
        raise FishenvError(f"Unknown {name} '{value}'. {suggest(text, choices)}")
    return text


def _timing(given: float | Mapping[str, float] | None, series: Series) -> Array:
    """Each series' share of the year; NaN for one that measures the year's mean."""
    named = (
        given
        if isinstance(given, Mapping)
        else dict.fromkeys(series.names if given is not None else (), given)
    )
    positions = {name.casefold(): index for index, name in enumerate(series.names)}
    timing = series.timing.copy()
    for name, share in named.items():
        if str(name).casefold() not in positions:
            hint = suggest(str(name), series.names)
            raise FishenvError(f"{series.name}: has no index '{name}' to give a time to. {hint}")
        if share is not None and not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise FishenvError(
                "An index's time is the share of the year that has passed, from 0 to 1, such as "
                f"0.25 for the first of April. It cannot be {share!r}."
            )
        timing[positions[str(name).casefold()]] = share
    return timing


def _with_its_data(series: Series, found: dict[str, Any]) -> Fit:
    """Any reason to withhold an answer stays the first warning."""
    first = bool(found.get("withheld"))
    found["warnings"] = [*found["warnings"][:first], *series.warnings, *found["warnings"][first:]]
    return Fit(**found, name=series.name, data_summary=series.summary, columns=series.columns)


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
    index_time: float | Mapping[str, float] | None = None,
    depletion: Sequence[float] | None = None,
) -> Fit:
    """Fit a surplus-production model to yearly catch and CPUE.

    Args:
        data: A file, a DataFrame, a bundled data set's name, a list to join by year, or a `Data`.
        model: "schaefer", "fox" or "pella-tomlinson".
        shape: The m of a Pella-Tomlinson model. If it is left out, it is estimated.
        method: "state-space" allows for process error and unknown catches, and is the one to take
            advice from. "dynamic" assumes that only fishing moves the stock. "equilibrium" assumes
            that the stock is always in balance. "catch-only" needs no index, but a prior on r and
            `depletion`.
        time: "continuous" or "discrete".
        start: "virgin" if the stock was unfished before the data, or "free". The default is free
            for the state-space method and virgin for the dynamic one. At equilibrium it is virgin
            if the first effort is under a fifth of the largest.
        driven_by: Which of "catch" and "effort" is taken as exact.
        resilience: The prior on r, as "very-low", "low", "medium" or "high"; or "none" for no
            prior. If it is left out, the state-space method takes a wide one. The dynamic method
            lets the data decide, unless they point to an r that no fish has.
        r_range: A prior of your own, as the 95% range of r.
        smoothing: For the equilibrium method, how effort is averaged: "none", "gulland" or "fox".
        years_exploited: For that average, the years in which a fish can be caught.
        index_time: For the state-space method, the share of the year that has passed when an index
            is measured, as one number or a dict by heading. By default it is the time that the data
            give it, as SPiCT's do. An index with none measures the year's mean.
        depletion: For the catch-only method, the range of the stock now as a share of the unfished
            one.

    Returns:
        The estimates, with their intervals and diagnostics.

    Raises:
        FishenvError: For data that cannot be read, or an option that the method has no use for.

    Example:
        >>> fishenv.fit("yellowfin", method="state-space", resilience="medium").intervals["msy"]
    """
    model, method = (
        _one_of("model", model, _SHAPES),
        _one_of("method", method, ("state-space", "dynamic", "equilibrium", "catch-only")),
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
    asked = {  # whether each was, and the methods that take it
        "smoothing": (smoothing != "none", ["equilibrium"]),
        "years_exploited": (years_exploited is not None, ["equilibrium"]),
        "time": (time != "continuous", ["state-space", "dynamic"]),
        "driven_by": (driven_by != "catch", ["dynamic"]),
        "a prior": (prior is not None, ["state-space", "dynamic", "catch-only"]),
        "depletion": (depletion is not None, ["catch-only"]),
        "another model than schaefer": (
            model != "schaefer",
            ["state-space", "dynamic", "equilibrium"],
        ),
        "index_time": (index_time is not None, ["state-space"]),
    }
    for name, (given, methods) in asked.items():
        if given and method not in methods:
            raise FishenvError(
                f"The {method} method has no use for {name}, which is for the "
                f"{' or '.join(methods)} method."
            )
    if smoothing != "none" and years_exploited is None:
        raise FishenvError("Smoothing needs years_exploited: for how many years a fish is caught.")
    years = min(
        whole_number("years_exploited", 1 if years_exploited is None else years_exploited, 1), 1000
    )

    settings: dict[str, Any] = {
        "model": model,
        "method": method,
        "time": time,
        "driven_by": driven_by,
    }
    if method == "catch-only":
        if prior is None or depletion is None:
            raise FishenvError(f"A catch-only fit {_NEEDS_BELIEFS}")
        series, start = read_catch(data), start or "free"
        found = fit_catch_only(series, prior, check_depletion(depletion), start == "virgin")
        return _with_its_data(series, found | settings | {"start": start, "smoothing": smoothing})
    try:
        series, discrete = read_series(data, gaps=method == "state-space"), time == "discrete"
    except CatchAlone as error:
        raise FishenvError(
            f"{error} With catch alone, the catch-only method {_NEEDS_BELIEFS}"
        ) from None
    r_prior = prior or (priors.WIDE if resilience is None else priors.SEARCHED)
    with_shocks = StateSpace(
        series, shape, discrete, start == "virgin", r_prior, _timing(index_time, series)
    )
    if method == "state-space":
        start, found = start or "free", fit_state_space(with_shocks)
    elif method == "equilibrium":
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
        problem = Problem(series, shape, discrete, driven_by == "catch", start == "free")
        found = fit_dynamic(problem, prior, cautious=prior is None and resilience is None)
        found["warnings"] += doubts_of_dynamic(with_shocks, start == "virgin")
    return _with_its_data(series, found | settings | {"start": start, "smoothing": smoothing})
