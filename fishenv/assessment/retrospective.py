"""Refits with the last years left out, which show whether new data keep revising the status."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.data.series import Series

_PEELS = 5
_FIT_TO_PEEL = 10  # observations that must be left


def lengths(series: Series) -> np.ndarray:
    """The years that each refit keeps, the most first. A short series has fewer refits, or none."""
    when = np.isfinite(series.cpue).nonzero()[1]
    kept = np.unique(when)[::-1][1 : _PEELS + 1] + 1
    return kept[[(when < length).sum() - len(series.names) >= _FIT_TO_PEEL for length in kept]]


def table(series: Series, ratios: Sequence[Array]) -> pd.DataFrame:
    """`Fit.retrospective`, from each refit's stock over its MSY level."""
    columns = {peel: pd.Series(ratio) for peel, ratio in enumerate(ratios, start=1)}
    found = pd.DataFrame(columns, index=range(len(series.years) + 1))
    return found.set_axis(series.years[0] + found.index).rename_axis("year")


def mohns_rho(peeled: pd.DataFrame, full: Array) -> float | None:
    """The mean relative error of each refit's last status, against the `full` fit's."""
    errors = [
        column.dropna().iloc[-1] / full[column.count() - 1] - 1 for _, column in peeled.items()
    ]
    return float(np.mean(errors)) if errors else None
