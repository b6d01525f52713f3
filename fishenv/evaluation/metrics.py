"""From a run to its figures. docs/metrics.md defines each."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from fishenv._arrays import Array, total
from fishenv.evaluation.run import Run
from fishenv.evaluation.yearly import stated_years, variability
from fishenv.scenarios.tables import Risk

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
SINGLE_RUNS = ("run0", "run1", "run2")
# The leaderboard's name for the mean of a replicate's column, where the two differ.
_AS_MEAN = {"collapsed": "p_collapse", "ever_under_limit": "risk2", "rebuilt": "p_rebuilt"}
# The fields that compare replicates of unequal size, which results of format 1 lack.
RELATIVE = (
    *(
        name + end
        for name in ("relative_score", "relative_behind")
        for end in ("", "_low", "_high")
    ),
    "win_rate",
)

Tally = dict[str, Any]  # sums over replicates, which add up from chunk to chunk; JSON can hold it


def margin_of_error(values: Array) -> float | None:
    """Half the width of Student's 95% interval for the mean. One value gives none."""
    n = len(values)
    return float(stdtrit(n - 1, 0.975) * values.std(ddof=1) / n**0.5) if n > 1 else None


def with_interval(name: str, values: Array) -> dict[str, float | None]:
    mean, margin = float(values.mean()), margin_of_error(values)
    low, high = (None, None) if margin is None else (mean - margin, mean + margin)
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def share_interval(count: int, n: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval for a chance that came true `count` times in `n`."""
    return (
        float(betaincinv(count, n - count + 1, 0.025)) if count else 0.0,
        float(betaincinv(count + 1, n - count, 0.975)) if count < n else 1.0,
    )


def win_rate(scores: Array, others: Array) -> float:
    """The share of replicates in which `scores` is the higher. A tie counts as half."""
    return float((scores > others).sum() + (scores == others).sum() / 2) / len(scores)


def risk3(under: ArrayLike, n: int, years: Array, counted: np.ndarray) -> dict[str, Any]:
    """From how many of `n` replicates are `under` the limit in each year: the largest share in a
    `counted` year, its interval and that year."""
    counts = np.where(counted, under, 0)
    worst = int(counts.max())
    low, high = share_interval(worst, n)
    return {
        "risk3": worst / n,
        "risk3_low": low,
        "risk3_high": high,
        "risk3_year": float(years[counts.argmax()]) if worst else None,
        "risk3_all_years": int(np.max(under)) / n,
    }


def per_replicate(run: Run) -> dict[str, np.ndarray]:
    """NaN where a figure has no meaning for the scenario."""
    unknown = np.full(len(run.score), np.nan)
    return {
        "score": run.score,
        **run.yearly.per_replicate(run.final_stock),
        "mean_profit": unknown if run.profit is None else run.profit,
        "time_viable": unknown if run.viable is None else run.viable,
        "relative_score": run.relative_score,
        "bounds_coverage": unknown if run.covered is None else run.covered,
    }


def tally(run: Run, risk: Risk) -> Tally:
    """What the replicates' own rows cannot give: counts by year, and sums by species and fleet."""
    parts: dict[str, dict[str, Tally]] = {}
    stated = stated_years(run.yearly.years, risk)
    for (group, name, variable), values in run.parts.items():
        own = parts.setdefault(group, {}).setdefault(name, {})
        own[variable] = float((total(values) / len(values)).sum())
        if variable == "catch":
            change = total(abs(np.diff(values, axis=0, prepend=values[:1])))
            own["catch_variability"] = float(variability(change, total(values), len(values)).sum())
        elif variable == "stock_ratio":
            own["final"] = float(values[-1].sum())
            own["collapsed"] = int((values[stated] < risk.collapse).any(axis=0).sum())
            own["under"] = (values < risk.limit).sum(axis=1).tolist()
    return {"under": run.yearly.under, "catch": run.catches, "parts": parts}


def added(one: Any, other: Any) -> Any:
    """The sum of two tallies."""
    if isinstance(one, dict):
        return {key: added(value, other[key]) for key, value in one.items()}
    return np.add(one, other).tolist()


def summarise(scores: Array, relative: Array, sums: Tally, risks: Tally) -> dict[str, Any]:
    """A leaderboard row's figures. `sums` are of the columns of `per_replicate`, and `risks` are
    what `risk3` gives. Those that need another policy's scores are None."""
    n, tenth = len(scores), math.ceil(len(scores) / 10)
    means = {_AS_MEAN.get(k, k): None if math.isnan(v) else v / n for k, v in sums.items()}
    del means["score"], means["relative_score"]
    return {
        **with_interval("score", scores),
        **{name + end: None for name in ("regret", "behind") for end in ("", "_low", "_high")},
        "worst_tenth_score": float(np.sort(np.partition(scores, tenth - 1)[:tenth]).mean()),
        **risks,
        **means,
        **dict.fromkeys(RELATIVE),
        **with_interval("relative_score", relative),
    }


def breakdown(
    parts: Tally, n: int, pests: Collection[str], counted: np.ndarray
) -> list[dict[str, Any]]:
    """A row of figures for each species and each fleet, if there are several."""
    rows = []
    for group, members in parts.items():
        for name, own in members.items():
            row: dict[str, Any] = {
                "part": group,
                "name": name,
                "mean_catch": own["catch"] / n,
                "catch_variability": own["catch_variability"] / n,
                "mean_discards": own["discards"] / n,
                "unused_quota": own["unused"] / own["quota"] if own.get("quota") else None,
            }
            if group == "fleet":
                row |= {"mean_effort": own["effort"] / n, "mean_revenue": own["revenue"] / n}
            else:
                row["final_stock_ratio"] = own["final"] / n
                if name not in pests:
                    worst = int(np.max(own["under"], where=counted, initial=0))
                    row |= {"p_collapse": own["collapsed"] / n, "risk3": worst / n}
            rows.append(row)
    return rows


def _series(years: Array, values: Array) -> dict[str, list[float]]:
    last = values.shape[1] - 1
    singles = values[:, np.minimum(range(len(SINGLE_RUNS)), last)].T
    # As np.quantile, which would take longer to partition the sorted rows than they do to sort.
    ordered, (below, share) = np.sort(values), np.divmod(last * np.array([*QUANTILES.values()]), 1)
    low, high = (ordered[:, np.minimum(below.astype(int) + side, last)] for side in (0, 1))
    rows = np.vstack([years[-len(values) :], (low + share * (high - low)).T, singles])
    return dict(zip(["year", *QUANTILES, *SINGLE_RUNS], rows.tolist(), strict=True))


def trajectories(run: Run) -> dict[str, dict[str, list[float]]]:
    """By variable, each year's quantiles and the first replicates. The stock has a year 0 too."""
    paths = run.paths | {
        f"{variable}:{name}": values
        for (_, name, variable), values in run.parts.items()
        if variable in ("stock_ratio", "effort")
    }
    years = np.append(0.0, run.yearly.years)
    return {name: _series(years, values) for name, values in paths.items()}
