"""A fitted stock."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment.fitted_scenario import scenario_of
from fishenv.data.series import Series
from fishenv.scenarios import Scenario


def index_table(series: Series, fitted: Array) -> pd.DataFrame:
    """`Fit.indices`, from the fitted CPUE by series and year."""
    columns = {
        "series": np.repeat(series.names, len(series.years)),
        "year": np.tile(series.years, len(series.names)),
        "cpue": series.cpue.ravel(),
        "fitted_cpue": fitted.ravel(),
    }
    return pd.DataFrame(columns | {"residual": np.log(series.cpue / fitted).ravel()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The best estimates, in the data's units, with `draws` from their joint posterior.

    b0 is the stock at the start of the data and `stock` that at their end. `stock_ratio` is the
    latter over `stock_msy`, and `f_ratio` the last year's F over F_MSY. sigma is the standard
    deviation of the residuals of log CPUE. q and effort are those of the first of `catchabilities`.
    An equilibrium fit gives only `m`, `msy`, `effort_msy` and `sigma`; the rest are None.

    history: a row a year, with the stock at its start. indices: a row for each series and year.
    retrospective: `stock_ratio` by year, with a column for each number of years left out.

    A state-space fit's estimates are each the median of their draws. It alone has these:

    process_sd, process_rho: the size of the stock's yearly shocks, and their correlation.
    sigmas: each series' own sigma.
    r_hat: near 1 if the sampler has converged.
    withheld: why the data cannot support a recommendation, or None if they can.
    hindcast: each CPUE of the last years, beside the `low`, `median` and `high` that a fit without
        those years predicts. `hindcast_coverage` is the share that are inside that 90% interval.
    indices["one_step_residual"]: the error of a forecast from the years before, in its own
        standard deviations.
    """

    r: float | None = None
    k: float | None = None
    q: float | None = None
    m: float
    b0: float | None = None
    msy: float
    effort_msy: float
    stock_msy: float | None = None
    sigma: float
    process_sd: float | None = None
    process_rho: float | None = None
    stock: float | None = None
    stock_ratio: float | None = None
    f_ratio: float | None = None
    catchabilities: dict[str, float] = field(default_factory=dict)
    sigmas: dict[str, float] = field(default_factory=dict)
    mohns_rho: float | None = None
    hindcast_coverage: float | None = None
    r_hat: float | None = None
    name: str
    data_summary: str
    model: str
    method: str
    time: str
    start: str
    driven_by: str
    smoothing: str
    r_prior: tuple[float, float] | None = None
    warnings: list[str]
    withheld: str | None = None
    draws: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    retrospective: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    hindcast: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def intervals(self) -> dict[str, list[float]]:
        """The 90% interval of each estimate."""
        return {name: list(column.quantile([0.05, 0.95])) for name, column in self.draws.items()}

    @property
    def description(self) -> str:
        model = f"A {self.model.title()} model"
        if self.method == "equilibrium":
            effort = (
                "raw effort"
                if self.smoothing == "none"
                else f"{self.smoothing.title()}'s mean of effort"
            )
            before = "0" if self.start == "virgin" else "unknown"
            return (
                f"{model} at equilibrium with {effort}"
                + f", taken as {before} before the data" * (self.smoothing != "none")
            )
        prior = "no informative prior on r"
        if self.r_prior:
            prior = f"a prior on r of {self.r_prior[0]:g} to {self.r_prior[1]:g}"
        if self.method == "state-space":
            start = "an unfished start" if self.start == "virgin" else "a start that may be fished"
            return f"{model} in {self.time} time, with process error, {start} and {prior}"
        return (
            f"{model} in {self.time} time, driven by {self.driven_by}, "
            f"with a {self.start} start and {prior}"
        )

    def to_dict(self) -> dict[str, Any]:
        """What `fishenv fit --json` prints."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.repr} | {
            "intervals": self.intervals
        }

    def to_scenario(self) -> Scenario:
        """Fifty years from where the data end. Each replicate takes one draw as its truth."""
        return scenario_of(self)
