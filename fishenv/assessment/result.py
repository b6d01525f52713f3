"""A fitted stock, and the scenario that carries it forward."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fishenv.scenarios import Scenario, load_scenario

_PROCESS_SD = 0.1


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True, eq=False)
class Fit:
    """The best estimates, in the data's units, with `draws` from their joint posterior.

    b0 is the stock at the start of the data, `stock` that at their end, `stock_ratio` the latter
    over the MSY stock, and sigma the standard deviation of the residuals of log CPUE.
    """

    r: float
    k: float
    q: float
    b0: float
    msy: float
    effort_msy: float
    sigma: float
    stock: float
    stock_ratio: float
    name: str
    data_summary: str
    start: str
    r_prior: tuple[float, float] | None
    warnings: list[str]
    draws: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)  # year, catch, cpue, fitted_cpue

    @property
    def intervals(self) -> dict[str, list[float]]:
        """The 90% interval of each estimate."""
        return {name: list(column.quantile([0.05, 0.95])) for name, column in self.draws.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `fishenv fit --json` prints."""
        names = [*self.draws.columns, "intervals", "start", "r_prior", "warnings"]
        return {name: getattr(self, name) for name in names}

    def to_scenario(self) -> Scenario:
        """Fifty years from where the data end. Each replicate takes one draw as its truth."""
        last = self.history.iloc[-1]
        effort = last["catch"] / (last["fitted_cpue"] if math.isnan(last["cpue"]) else last["cpue"])
        effort_msy = self.draws["effort_msy"].median()
        prior = (
            f"a prior on r of {self.r_prior[0]:g} to {self.r_prior[1]:g}" if self.r_prior else None
        )
        return load_scenario(
            {
                "name": self.name,
                "description": f"A Schaefer model fitted to data up to {last['year']:.0f}",
                "notes": [
                    f"Fitted to {self.data_summary}; with a {self.start} start and "
                    f"{prior or 'no informative prior on r'}.",
                    *self.warnings,
                    f"The fit cannot estimate process noise: process_sd = {_PROCESS_SD} is "
                    "assumed, as are the limits on effort and the discount.",
                ],
                "model": {"kind": "schaefer"} | {key: {"draws": key} for key in ("r", "k", "q")},
                "start": {"stock": {"draws": "stock"}, "effort": _rounded(effort)},
                "management": {
                    "years": 50,
                    "max_effort": _rounded(max(4 * effort_msy, 2 * effort), 3),
                    "max_effort_rate": _rounded(max(effort_msy, effort) / 5, 3),
                },
                # Catch is taken as exact, so CPUE's scatter is catchability's.
                "noise": {
                    "process_sd": _PROCESS_SD,
                    "catchability_cv": _rounded(min(math.expm1(self.sigma**2) ** 0.5, 3), 3),
                },
                "objective": {"kind": "yield", "discount": 0.97},
                "draws": {
                    key: [_rounded(value) for value in self.draws[key]]
                    for key in ("r", "k", "q", "stock")
                },
            }
        )
