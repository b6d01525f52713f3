"""Figures as a browser takes them."""

from typing import Any

import numpy as np

from fishenv.evaluation.results import Results, series_of


def numbers(values: Any) -> Any:
    """Lists, with null for what is not finite."""
    array = np.asarray(values, float)
    return np.where(np.isfinite(array), array, np.array(None)).tolist()


def paths_of(results: Results, policy: str, variable: str) -> dict[str, Any]:
    """The years, the quantiles and the single runs, in a comparison of one scenario."""
    series = series_of(results, results.manifest["scenarios"][0]["name"], policy, variable)
    return {name: numbers(values) for name, values in series.items()}
