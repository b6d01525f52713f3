"""A fit to catches alone, in the manner of DB-SRA (Dick and MacCall 2011).

Catches cannot show the state of a stock. The user states it, as a range of depletion, and states
the species' resilience. Each draw takes a growth rate, a start, a run of shocks and a depletion
from those priors, and finds the one unfished stock that the catches would have brought there.
"""

from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import priors
from fishenv.data.series import Series
from fishenv.errors import FishenvError
from fishenv.models.search import last_true

PROCESS_SD = 0.1  # assumed
_TRIES, _DRAWS, _LEAST_DRAWS = 3000, 1000, 100
_SUBSTEPS = 4
_SIZES = 1.0, 1000.0  # of k, over the largest catch


def _path(r: Array, k: Array, start: Array, shocks: Array, catch: Array) -> Array:
    """The stock over k at the start of each year, and after the last."""
    path = [start]
    for shock, taken in zip(shocks, catch, strict=True):
        x = path[-1]
        for _ in range(_SUBSTEPS):
            x = np.maximum(x + (r * x * (1 - x) - taken / k) / _SUBSTEPS, 0.0)
        path.append(x * shock)
    return np.array(path)


def check_depletion(depletion: Any) -> tuple[float, float]:
    try:
        low, high = map(float, depletion)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < low < high <= 1:
        raise FishenvError(
            "Depletion is the stock now over the unfished one. Its range is two rising numbers "
            f"above 0 and up to 1, such as 0.2 0.6, not {depletion!r}."
        )
    return low, high


def fit_catch_only(
    series: Series, r_range: priors.Range, depletion: tuple[float, float], unfished: bool
) -> dict[str, Any]:
    """The fields of a `Fit`. Effort is measured as fishing mortality, so q is 1."""
    rng, largest = np.random.default_rng(0), series.catch.max()
    catch, years = series.catch / largest, len(series.catch)
    r = priors.lognormal(r_range, rng.normal(size=_TRIES).clip(-3, 3))
    chance = 1.0 if unfished else np.interp(catch[:2].mean(), *priors.UNFISHED_CHANCE)
    fished = np.minimum(priors.lognormal(priors.DEPLETED_START, rng.normal(size=_TRIES)), 1.0)
    start, end = np.where(rng.random(_TRIES) < chance, 1.0, fished), rng.uniform(*depletion, _TRIES)
    shocks = np.exp(PROCESS_SD * rng.normal(size=(years, _TRIES)) - PROCESS_SD**2 / 2)

    def too_small(logs: Array) -> np.ndarray:
        return _path(r, np.exp(logs), start, shocks, catch)[-1] < end

    least, most = np.log(_SIZES)[:, None] + np.zeros(_TRIES)
    k = np.exp(last_true(too_small, least, most, 30))
    paths = _path(r, k, start, shocks, catch)
    kept = np.flatnonzero(abs(paths[-1] / end - 1) < 0.01)[:_DRAWS]
    if len(kept) < _LEAST_DRAWS:
        raise FishenvError(
            f"{series.name}: these catches could hardly have left a stock of this resilience at "
            f"{depletion[0]:g} to {depletion[1]:g} of its unfished size. Review the two."
        )
    r, k, paths = r[kept], k[kept] * largest, paths[:, kept]
    f_ratios = series.catch[:, None] / (k * (paths[:-1] + paths[1:]) / 2) / (r / 2)
    columns = {"r": r, "k": k, "q": np.ones_like(r), "b0": k * paths[0], "msy": r * k / 4}
    columns |= {"effort_msy": r / 2, "stock_msy": k / 2, "stock": k * paths[-1]}
    draws = pd.DataFrame(columns | {"stock_ratio": 2 * paths[-1], "f_ratio": f_ratios[-1]})
    low, middle, high = np.quantile(2 * paths[:-1], [0.05, 0.5, 0.95], axis=1)
    history = pd.DataFrame(
        {
            "year": series.years,
            "catch": series.catch,
            "cpue": np.nan,
            "fitted_cpue": np.median(k * (paths[:-1] + paths[1:]) / 2, axis=1),
            "stock": np.median(k * paths[:-1], axis=1),
            "stock_ratio": middle,
            "stock_ratio_low": low,
            "stock_ratio_high": high,
            "f_ratio": np.median(f_ratios, axis=1),
        }
    )
    warning = (
        "These data have catch alone, which cannot show the state of a stock. The answer rests on "
        f"what you stated: a resilience with r from {r_range[0]:g} to {r_range[1]:g}, and a "
        f"depletion that leaves {depletion[0]:.0%} to {depletion[1]:.0%} of the unfished stock. "
        "An index of abundance would test those."
    )
    indices = pd.DataFrame(columns=["series", "year", "cpue", "fitted_cpue", "residual"])
    fixed = {"m": 2.0, "sigma": 0.0, "process_sd": PROCESS_SD, "r_prior": r_range}
    tables = {"draws": draws, "history": history, "indices": indices}
    return draws.median().to_dict() | fixed | tables | {"warnings": [warning]}
