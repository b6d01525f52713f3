"""The scenario that carries a fitted stock forward."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fishenv.assessment.fit_figures import FitFigures
from fishenv.errors import FishenvError
from fishenv.scenarios import Scenario, load_scenario
from fishenv.scenarios.values import rounded

_ASSUMED_PROCESS_SD = 0.1
_STATUS = ("stock_ratio", "stock_ratio_low", "stock_ratio_high")


def _cv(sigma: float) -> float:
    return rounded(min(math.expm1(min(sigma, 3) ** 2) ** 0.5, 3), 3)


def _correlation(draws: pd.DataFrame) -> float:
    """The one correlation of shocks that gives the stock the draws' mean variance. That grows ever
    faster with the correlation, so their median would hide risk, as would a value under 0."""
    memory = math.exp(-draws["msy"].median() / draws["stock_msy"].median())  # of a shock, a year on
    carried = memory * draws["process_rho"]
    gain = np.average((1 + carried) / (1 - carried), weights=draws["process_sd"] ** 2)
    return min(max(round(float((gain - 1) / (gain + 1) / memory), 2), 0.0), 0.95)


def _noise(fit: FitFigures) -> dict[str, float]:
    if fit.method == "catch-only":  # there will be no index in the future either
        return {"process_sd": fit.process_sd or 0.0, "missing": 1.0}
    if fit.process_rho is None:
        # Whichever of catch and effort was not taken as exact carries CPUE's scatter.
        scatter = "catchability_cv" if fit.driven_by == "catch" else "catch_cv"
        return {"process_sd": _ASSUMED_PROCESS_SD, scatter: _cv(fit.sigma)}
    # One size serves every replicate. The root mean square gives the draws' own total variance.
    process_sd, sigma = np.sqrt((fit.draws[["process_sd", "sigma"]] ** 2).mean())
    return {
        "process_sd": rounded(min(process_sd, 3), 3),
        "process_rho": _correlation(fit.draws),
        "catchability_cv": _cv(sigma),
    }


def scenario_of(fit: FitFigures) -> Scenario:
    if fit.method == "equilibrium":
        raise FishenvError(
            "An equilibrium fit has no r, k or q to simulate. Use the state-space or the dynamic "
            "method."
        )
    past, effort_msy = fit.history, fit.draws["effort_msy"].median()
    with_shocks, noise = fit.method != "dynamic", _noise(fit)
    cpue = past["fitted_cpue"] if with_shocks else past["cpue"].fillna(past["fitted_cpue"])
    effort = float((past["catch"] / cpue).iloc[-1])
    last = past["year"].iloc[-1]
    drawn = [key for key in ("r", "k", "q", "m") if key in fit.draws]
    model: dict[str, Any] = {"kind": fit.model} | {key: {"draws": key} for key in drawn}
    if fit.model == "pella-tomlinson":
        model.setdefault("m", fit.m)
    # In full, so that the manager inherits nothing from whatever truth takes the place of this one.
    belief = model | {"depensation": 0.0, "time": fit.time, "stock": {"draws": "stock"}}
    if fit.time == "discrete":
        model["time"] = fit.time
    notes = [f"{fit.description}. Fitted to {fit.data_summary}."]
    if with_shocks:
        notes.append("The limits on effort and the discount are assumed.")
    else:
        notes += fit.warnings
        notes.append(
            f"The fit cannot estimate process noise: process_sd = {_ASSUMED_PROCESS_SD} is "
            "assumed, as are the limits on effort and the discount."
        )
    return load_scenario(
        {
            "name": fit.name,
            "description": f"A {fit.model.title()} model fitted to data up to {last}",
            "notes": notes,
            "warnings": fit.warnings,
            **({"withheld": fit.withheld} if fit.withheld else {}),
            "model": model,
            **({"assumed": belief | {"noise": noise}} if with_shocks else {}),
            "start": {"stock": {"draws": "stock"}, "effort": rounded(effort)},
            "management": {
                "years": 50,
                "max_effort": rounded(max(4 * effort_msy, 2 * effort), 3),
                "max_effort_rate": rounded(max(effort_msy, effort) / 5, 3),
            },
            "noise": noise,
            "objective": {"kind": "yield", "discount": 0.97},
            "history": {
                "first_year": int(past["year"].iloc[0]),
                "catch": rounded(past["catch"], 7),
                "cpue": rounded(np.nan_to_num(past["cpue"]), 7),
                **{key: rounded(past[key], 3) for key in _STATUS if with_shocks},
            },
            "draws": {key: rounded(fit.draws[key]) for key in [*drawn, "stock"]},
        }
    )
