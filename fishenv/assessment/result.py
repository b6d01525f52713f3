"""A fitted stock."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from fishenv import _notebook
from fishenv._arrays import Array
from fishenv.assessment import fit_text
from fishenv.assessment.fit_figures import FitFigures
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
class Fit(FitFigures):
    """The best estimates, in the data's units, with `draws` from their joint posterior.

    b0 is the stock at the start of the data and `stock` that at their end. `stock_ratio` is the
    latter over `stock_msy`, and `f_ratio` the last year's F over F_MSY. sigma is the standard
    deviation of the residuals of log CPUE. q and effort are those of the first of `catchabilities`.
    An equilibrium fit gives only `m`, `msy`, `effort_msy` and `sigma`; the rest are None.

    - `columns`: what was read: each column's `file`, heading (`column`), `role` and the `reason`.
    - `history`: a row a year, with the stock at its start. indices: a row for each series and year.
    - `retrospective`: `stock_ratio` by year, with a column for each number of years left out.

    A state-space fit's estimates are each the median of their draws. It alone has these:

    - `process_sd`, `process_rho`: the size of the stock's yearly shocks, and their correlation.
    - `sigmas`: each series' own sigma.
    - `r_hat`: near 1 if the sampler has converged.
    - `withheld`: why the data cannot support a recommendation, or None if they can.
    - `hindcast`: each CPUE of the last years, beside the `low`, `median` and `high` that a fit
        without those years predicts. `hindcast_coverage` is the share that are inside that 90%
        interval.
    - `indices["one_step_residual"]`: the error of a forecast from the years before, in its own
        standard deviations.
    """

    def to_dict(self) -> dict[str, Any]:
        """What `fishenv fit --json` prints."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.repr} | {
            "intervals": self.intervals
        }

    def _repr_html_(self) -> str:
        return (
            _notebook.paragraph(fit_text.verdict(self), self.name)
            + _notebook.warnings(self.warnings)
            + _notebook.table(fit_text.HEADINGS, fit_text.cells(self))
            + _notebook.paragraph(f"{self.description}. Read {self.data_summary}.")
        )

    def to_scenario(self) -> Scenario:
        """Fifty years from where the data end. Each replicate takes one draw as its truth."""
        return scenario_of(self)
