"""IMHSE on the FAO horse mackerel series, beside the abundances of FAO's own VPA.

    python experiments/horse_mackerel_bounds.py

Recruitment is only known to lie between 1,000 and 30,000 million. The errors are those of the
printed tables: total catch within 5%, catch at age within 10%, and survival and F within 1%.
"""

import numpy as np
import pandas as pd

import fishenv
from fishenv.data import data_path


def bounds() -> dict[str, tuple[float, np.ndarray]]:
    """For each kind of data: the share of abundances inside, and each age's relative width."""
    data = pd.read_csv(data_path("horse-mackerel"))
    fao = data.pivot(index="year", columns="age", values="abundance").to_numpy()[1:]
    stated = {
        "recruitment": (1000, 30_000),
        "effort_error": 0.01,
        "survival_error": 0.01,
        "horizon": 7,
    }
    runs = {
        "Prior bounds and F alone": (data.assign(catch=np.nan), {}),
        "With total catch": (data, {"catch_error": 0.05, "total_only": True}),
        "With catch at age": (data, {"catch_error": 0.1}),
    }
    results = {}
    for name, (table, options) in runs.items():
        found = fishenv.estimate("horse-mackerel", table, **stated, **options)  # type: ignore[arg-type]
        assert set(found.status) == {"ok"}, found.warnings
        lower, upper = found.lower[:-1], found.upper[:-1]  # a year's end is the next one's start
        inside = np.mean((lower <= fao) & (fao <= upper))
        results[name] = inside, np.median((upper - lower) / fao, axis=0)
    return results


if __name__ == "__main__":
    print("| | Inside | Age 1 | 2 | 3 | 4 | 5 | 6 | 7 |\n" + "|---" * 9 + "|")
    for label, (share, widths) in bounds().items():
        print(f"| {label} | {share:.0%} |", " | ".join(f"{width:.2f}" for width in widths), "|")
