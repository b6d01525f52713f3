"""From a run to its figures. docs/compare.md defines each."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fishenv._arrays import Array, total
from fishenv.evaluation.run import Run
from fishenv.scenarios.tables import Risk

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def _mean(series: Array) -> Array:
    return total(series) / len(series) if len(series) else np.zeros(series.shape[1])


def variability(series: Array) -> Array:
    """The mean change from one year to the next over the mean level; 0 for a series of zeros."""
    level = _mean(series)
    change = _mean(abs(np.diff(series, axis=0)))
    return np.divide(change, level, out=np.zeros_like(level), where=level > 0)


def margin_of_error(values: Array) -> float | None:
    """Half the width of Student's 95% interval for the mean. One value gives none."""
    n = len(values)
    return float(stdtrit(n - 1, 0.975) * values.std(ddof=1) / n**0.5) if n > 1 else None


def with_interval(name: str, values: Array) -> dict[str, float | None]:
    mean, margin = float(values.mean()), margin_of_error(values)
    low, high = (None, None) if margin is None else (mean - margin, mean + margin)
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def regret(scores: Array, optimum: Array) -> dict[str, float | None]:
    """Paired by replicate, on as many of the first ones as the oracle ran."""
    return with_interval("regret", optimum - scores[: len(optimum)])


def risk3(run: Run, risk: Risk) -> tuple[float, float | None]:
    """The largest share of replicates under the limit in any one year, and that year."""
    under = (run.stock_ratio < risk.limit).mean(axis=1)
    return float(under.max()), float(run.years[under.argmax()]) if under.any() else None


def per_replicate(run: Run, risk: Risk) -> pd.DataFrame:
    ratio = run.stock_ratio
    return pd.DataFrame(
        {
            "replicate": np.arange(len(run.score)),
            "score": run.score,
            "mean_catch": _mean(run.catch),
            "catch_variability": variability(run.catch),
            "effort_variability": variability(run.effort),
            "final_stock": run.stock[-1],
            "final_stock_ratio": ratio[-1],
            "collapsed": (ratio < risk.collapse).any(axis=0),
        }
    )


def summarise(run: Run, replicates: pd.DataFrame, risk: Risk) -> dict[str, float | None]:
    """A leaderboard row's figures."""
    means = {name: float(value) for name, value in replicates.mean().items()}
    del means["replicate"], means["score"]
    collapsed = means.pop("collapsed")
    worst, year = risk3(run, risk)
    return {
        **with_interval("score", run.score),
        **dict.fromkeys(("regret", "regret_low", "regret_high")),
        **means,
        "p_collapse": collapsed,
        "risk3": worst,
        "risk3_year": year,
    }


def breakdown(run: Run, risk: Risk, pests: Collection[str]) -> list[dict[str, Any]]:
    """A row of figures for each species and each fleet, if there are several."""
    rows = []
    for group, name in dict.fromkeys(key[:2] for key in run.parts):
        own = {key[2]: values for key, values in run.parts.items() if key[:2] == (group, name)}
        means = {variable: float(_mean(values).mean()) for variable, values in own.items()}
        row: dict[str, Any] = {
            "part": group,
            "name": name,
            "mean_catch": means["catch"],
            "catch_variability": float(variability(own["catch"]).mean()),
            "mean_discards": means["discards"],
            "unused_quota": means["unused"] / means["quota"] if means.get("quota") else None,
        }
        if group == "fleet":
            row |= {"mean_effort": means["effort"], "mean_revenue": means["revenue"]}
        else:
            ratio = own["stock_ratio"]
            row["final_stock_ratio"] = float(ratio[-1].mean())
            if name not in pests:
                row["p_collapse"] = float((ratio < risk.collapse).any(axis=0).mean())
                row["risk3"] = float((ratio < risk.limit).mean(axis=1).max())
        rows.append(row)
    return rows


def trajectories(run: Run) -> pd.DataFrame:
    """Each year's quantiles over the replicates. The stock has a row for year 0 too."""
    stock, from_start = np.vstack([run.start_stock, run.stock]), np.append(0.0, run.years)
    series = {
        "stock": (from_start, stock),
        "stock_ratio": (from_start, np.vstack([run.start_ratio, run.stock_ratio])),
        "catch": (run.years, run.catch),
        "effort": (run.years, run.effort),
    }
    series |= {
        f"{variable}:{name}": (run.years, values)
        for (_, name, variable), values in run.parts.items()
        if variable in ("stock_ratio", "effort")
    }
    frames = []
    for name, (years, values) in series.items():
        quantiles = zip(QUANTILES, np.quantile(values, [*QUANTILES.values()], axis=1), strict=True)
        frames.append(pd.DataFrame({"variable": name, "year": years, **dict(quantiles)}))
    return pd.concat(frames, ignore_index=True)
