"""An estimator run over a user's years of data."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment.sources import is_data, scenario_of
from fishenv.data.history import FishingLog, read_history
from fishenv.data.source import DataSource
from fishenv.errors import FishenvError, suggest
from fishenv.estimators.base import DataYear
from fishenv.estimators.registry import ESTIMATORS, make_estimator
from fishenv.models.capabilities import WEIGHT, Cohorts
from fishenv.scenarios import Scenario, ScenarioSource, load_scenario
from fishenv.simulation.briefing import Briefing, CatchHistory
from fishenv.simulation.options import Configurable, check_table
from fishenv.simulation.simulator import brief

_METHODS = [name for name in ESTIMATORS if name != "true-state"]
_CATCH_ERROR = 0.05
_SERIES = ("estimate", "lower", "upper", "size", "size_lower", "size_upper")
_STATUS = ("stock_ratio_lower", "stock_ratio", "stock_ratio_upper")


@dataclass(frozen=True, eq=False)
class Estimates:
    """The stock at the end of each year that has a row, given the data up to that year.

    `estimate`, `lower` and `upper` are (years,), or (years, classes). The three `size` series are
    the spawners, where there are classes. A method that gives no bounds leaves them NaN.

    `bayes`, and `imhse` with uncertain parameters, also give `stock_ratio` with its bounds: the
    stock over its own MSY level. Their `parameters` has the lower bound, the value and the upper
    bound of each uncertain one after the last year. `remaining` is the share of the stated
    parameters that `imhse` could not rule out.
    """

    scenario: str
    method: str
    options: dict[str, Any]
    size_name: str
    data_summary: str
    warnings: list[str]
    years: np.ndarray
    status: list[str]
    estimate: Array = field(repr=False)
    lower: Array = field(repr=False)
    upper: Array = field(repr=False)
    size: Array = field(repr=False)
    size_lower: Array = field(repr=False)
    size_upper: Array = field(repr=False)
    stock_ratio_lower: Array | None = field(default=None, repr=False)
    stock_ratio: Array | None = field(default=None, repr=False)
    stock_ratio_upper: Array | None = field(default=None, repr=False)
    parameters: dict[str, list[float]] = field(default_factory=dict)
    remaining: float | None = None

    def to_frame(self) -> pd.DataFrame:
        """A row for each year and class, numbered from 1."""
        classes = self.estimate.size // len(self.years)
        index = {
            "year": self.years.repeat(classes),
            "class": np.tile(range(1, classes + 1), len(self.years)),
        }
        values = {name: getattr(self, name).ravel() for name in ("lower", "estimate", "upper")}
        return pd.DataFrame(index | values | {"status": np.repeat(self.status, classes)})

    def to_dict(self) -> dict[str, Any]:
        """What `fishenv estimate --json` prints."""
        series = {name: getattr(self, name) for name in _SERIES}
        null = np.array(None)
        plain = {name: np.where(np.isnan(v), null, v).tolist() for name, v in series.items()}
        plain |= {k: None if (v := getattr(self, k)) is None else v.tolist() for k in _STATUS}
        others = ("status", "method", "options", "warnings", "parameters", "remaining")
        rest = {name: getattr(self, name) for name in others}
        return {"years": self.years.tolist(), **plain, **rest}


def _records(history: FishingLog, briefing: Briefing, total_only: bool) -> Iterator[DataYear]:
    """The moment before the data, then each year."""
    model, catch, at_age = briefing.model, history.catch, history.catch_at_age
    if at_age is not None:
        structured = model.offers(Cohorts)
        if not structured or at_age.shape[1] != model.classes:
            has = f"has {model.classes}" if structured else "is not structured by age or stage"
            raise FishenvError(f"{history.label}: has {at_age.shape[1]} ages, but the model {has}.")
        catch = at_age @ structured.class_table[WEIGHT, :, 0]
    effort, nothing = np.array([briefing.target.effort]), np.full(1, np.nan)
    yield DataYear(0.0, nothing, nothing, nothing, np.ones(1, bool), effort, effort)
    for index in range(len(history.years)):
        now = slice(index, index + 1)
        given = history.effort[now]
        effort = effort if np.isnan(given) else given  # a guess, for methods that need one
        yield DataYear(
            time=index + 1.0,
            catch=catch[now],
            effort=given,
            cpue=catch[now] / given if given > 0 else nothing,
            missing=np.zeros(1, bool),
            licensed_effort=effort,
            last_action=effort,
            catch_at_age=None if at_age is None or total_only else at_age[now],
            mean_weight=None if total_only else history.mean_weight[now],
            fishing_mortality=None
            if history.fishing_mortality is None
            else history.fishing_mortality[now],
        )


def _with_own_history(source: Any, fit_options: Mapping[str, Any]) -> tuple[Scenario, FishingLog]:
    """A scenario and its own years, or data and the scenario that is fitted to them."""
    scenario = scenario_of(source, lambda line: None, fit_options)
    past = CatchHistory.of(scenario.history)
    if not np.isfinite(past.cpue).any():
        raise FishenvError(
            f"{scenario.name} has no history of catch and CPUE. Name the data after the scenario."
        )
    summary = f"{len(past.years)} years, {past.years[0]}-{past.years[-1]}, of catch and CPUE"
    effort, name = np.where(past.catch == 0, 0.0, past.effort), scenario.name
    yearly = past.years, np.ones(len(effort), bool), effort, past.catch, np.nan * effort
    return scenario, FishingLog(name, name, *yearly, None, None, summary, scenario.warnings)


def _applicable(
    method: str, stored: dict[str, Any], options: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The options that `method` takes, and a warning for each that only another method does."""
    known = {
        key for estimator in ESTIMATORS.values() for key in estimator.options_type.model_fields
    }
    takes, warnings = ESTIMATORS[method].options_type.model_fields, []
    options = {
        key: list(v) if isinstance(v, tuple) else v for key, v in options.items() if v is not None
    }
    if "catch_error" in takes and "catch_error" not in stored:
        options.setdefault("catch_error", _CATCH_ERROR)
    if "cpue_cv" in takes and "catch_error" in options:  # read the bound as two standard deviations
        error = (
            ESTIMATORS["imhse"]
            .check_options({"catch_error": options.pop("catch_error")})
            .catch_error
        )
        options.setdefault("cpue_cv", max(error / 2, 1e-6))
    for key in sorted((options.keys() & known) - takes.keys()):
        warnings.append(f"{method} has no use for {key}.")
        del options[key]
    return options, warnings


def _status_warnings(years: np.ndarray, status: list[str]) -> list[str]:
    meanings = {
        "inconsistent": "no stock agrees with the data and the stated errors, so the bounds start "
        "afresh. If this recurs, the errors are too small or the model is wrong.",
        "budget": "the work budget ran out, so the bounds are valid but wider than they could be.",
    }
    return [
        f"In {', '.join(map(str, years[np.array(status) == name]))} {meaning}"
        for name, meaning in meanings.items()
        if name in status
    ]


def estimate(
    scenario: "ScenarioSource | DataSource",
    data: DataSource | None = None,
    method: str = "imhse",
    *,
    total_only: bool = False,
    fit_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Estimates:
    """Estimate the hidden stock from yearly effort and catch, on a scenario's assumed model.

    The scenario's `[start]` is not used. Each year's effort is taken as constant through that year.

    Args:
        scenario: The scenario that gives the model. Data may stand here instead. They are then
            fitted first, and the fit's draws are the uncertain parameters.
        data: A file, a DataFrame, or the name of a bundled data set. If it is left out, the
            scenario's own history is used.
        method: The name of an estimator, such as "imhse" or "bayes".
        total_only: Whether to pass over any catch at age and mean weight.
        fit_options: Arguments of `fit` for any data, such as {"resilience": "low"}.
        **options: The method's own, such as `horizon`, `catch_error` (0.05) and `earlier_effort`.

    Returns:
        The stock at the end of each year, with any bounds.
    """
    if method not in _METHODS:
        raise FishenvError(f"Unknown method '{method}'. {suggest(method, _METHODS)}")
    if fit_options and (data is not None or not is_data(scenario)):
        raise FishenvError(f"The fit's options ({', '.join(fit_options)}) are for data alone.")
    if data is None:
        loaded, history = _with_own_history(scenario, fit_options or {})
    else:
        loaded, history = load_scenario(cast(ScenarioSource, scenario)), read_history(data)
    check_table(f"{loaded.name}: estimators", loaded.estimators, ESTIMATORS)
    options, warnings = _applicable(method, loaded.estimators.get(method, {}), options)
    if np.isnan(history.catch if history.catch_at_age is None else history.catch_at_age).all():
        warnings.append("No year has a catch, so these figures come from the model alone.")
    if data is None:
        warnings += loaded.warnings
        if method == "bayes" and loaded.draws:
            warnings.append(
                "The prior is a fit to these same data, so the intervals are too narrow."
            )
    briefing = brief(loaded)[0]
    briefing = dataclasses.replace(
        briefing.by_effort(),
        model=briefing.model.without_fleet(),
        step=1.0,
        lag=0.0,
        max_effort=float(np.fmax.reduce(history.effort, initial=briefing.max_effort)),
    )
    estimator = make_estimator(method, **options)
    assert isinstance(estimator, Configurable)
    estimator.reset(briefing, 1)
    yearly = [estimator.update(record) for record in _records(history, briefing, total_only)][1:]
    found = [one for one, listed in zip(yearly, history.listed, strict=True) if listed]
    stock = np.concatenate([one.stock for one in found])
    size = briefing.model.size(np.atleast_2d(stock.T))

    def bounds(name: str, like: Array) -> Array:
        given = [getattr(one, name) for one in found]
        return np.full_like(like, np.nan) if given[0] is None else np.concatenate(given)

    years = history.years[history.listed]
    status = ["ok" if one.status is None else str(one.status[0]) for one in found]
    size_lower, size_upper = bounds("size_lower", size), bounds("size_upper", size)
    ratios = [np.ravel(one.stock_ratio) for one in found if one.stock_ratio is not None]
    last = found[-1]
    return Estimates(
        **dict(zip(_STATUS, np.transpose(ratios), strict=False)),
        parameters={
            name: np.ravel(ends).tolist() for name, ends in (last.parameters or {}).items()
        },
        remaining=None if last.remaining is None else last.remaining.item(),
        scenario=loaded.name,
        method=method,
        options=estimator.settings(),
        size_name=briefing.model.size_name,
        data_summary=history.summary,
        warnings=history.warnings + warnings + _status_warnings(years, status),
        years=years,
        status=status,
        estimate=stock,
        lower=bounds("lower", stock),
        upper=bounds("upper", stock),
        size=size,
        size_lower=size_lower,
        size_upper=size_upper,
    )
