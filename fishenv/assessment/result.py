"""A fitted stock, and the scenario that carries it forward."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from fishenv.errors import FishenvError
from fishenv.scenarios import Scenario, load_scenario

_PROCESS_SD = 0.1


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The best estimates, in the data's units, with `draws` from their joint posterior.

    b0 is the stock at the start of the data and `stock` that at their end. `stock_ratio` is the
    latter over `stock_msy`, and `f_ratio` the last year's F over F_MSY. sigma is the standard
    deviation of the residuals of log CPUE. q and effort are those of the first of `catchabilities`.
    An equilibrium fit gives only `m`, `msy`, `effort_msy` and `sigma`; the rest are None.

    history: a row a year, with the stock at its start. indices: a row for each series and year.
    retrospective: `stock_ratio` by year, with a column for each number of years left out.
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
    stock: float | None = None
    stock_ratio: float | None = None
    f_ratio: float | None = None
    catchabilities: dict[str, float] = field(default_factory=dict)
    mohns_rho: float | None = None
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
    draws: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    retrospective: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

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
        if self.method == "equilibrium":
            raise FishenvError(
                "An equilibrium fit has no r, k or q to simulate. Use the dynamic method."
            )
        past, effort_msy = self.history, self.draws["effort_msy"].median()
        cpue = past["cpue"].fillna(past["fitted_cpue"])
        effort = float((past["catch"] / cpue).iloc[-1])
        last = past["year"].iloc[-1]
        drawn = [key for key in ("r", "k", "q", "m") if key in self.draws]
        model: dict[str, Any] = {"kind": self.model} | {key: {"draws": key} for key in drawn}
        if self.model == "pella-tomlinson":
            model.setdefault("m", self.m)
        if self.time == "discrete":
            model["time"] = self.time
        # Whichever of catch and effort was not taken as exact carries CPUE's scatter.
        scatter = "catchability_cv" if self.driven_by == "catch" else "catch_cv"
        return load_scenario(
            {
                "name": self.name,
                "description": f"A {self.model.title()} model fitted to data up to {last}",
                "notes": [
                    f"{self.description}. Fitted to {self.data_summary}.",
                    *self.warnings,
                    f"The fit cannot estimate process noise: process_sd = {_PROCESS_SD} is "
                    "assumed, as are the limits on effort and the discount.",
                ],
                "model": model,
                "start": {"stock": {"draws": "stock"}, "effort": _rounded(effort)},
                "management": {
                    "years": 50,
                    "max_effort": _rounded(max(4 * effort_msy, 2 * effort), 3),
                    "max_effort_rate": _rounded(max(effort_msy, effort) / 5, 3),
                },
                "noise": {
                    "process_sd": _PROCESS_SD,
                    scatter: _rounded(min(math.expm1(min(self.sigma, 3) ** 2) ** 0.5, 3), 3),
                },
                "objective": {"kind": "yield", "discount": 0.97},
                "history": {
                    "first_year": int(past["year"].iloc[0]),
                    "catch": [_rounded(value, 7) for value in past["catch"]],
                    "cpue": [_rounded(value, 7) for value in np.nan_to_num(past["cpue"])],
                },
                "draws": {
                    key: [_rounded(value) for value in self.draws[key]] for key in [*drawn, "stock"]
                },
            }
        )
