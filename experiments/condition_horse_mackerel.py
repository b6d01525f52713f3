"""Print the built-in `horse-mackerel` scenario, conditioned on the bundled FAO series.

python experiments/condition_horse_mackerel.py > fishenv/scenarios/builtin/horse-mackerel.toml
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import fishenv
from fishenv.data import data_path

MORTALITY = 0.5
MATURITY = np.array([0, 0.5, 1, 1, 1, 1, 1])
STEEPNESS = 0.75
NOTES = [
    "Data: FAO/CECAF working group, Trachurus spp., divisions 34.1.3 and 34.3.1, 1972-1985. Its "
    "abundances and fishing mortalities are a VPA's output. Figures are in millions of fish.",
    "From the data: natural mortality 0.5; an effort of 1 is the geometric mean fishing mortality "
    "at each age; the start is 1985's survivors, with the recruits that their parents would give.",
    "Assumed: half mature at age 2 and all after; no plus group; Beverton-Holt recruitment with "
    "steepness 0.75, its scale and noise fitted to the series; the limits, report errors and "
    "discount.",
]


def scenario() -> fishenv.Scenario:
    data = pd.read_csv(data_path("horse-mackerel"))
    numbers, fished = (
        data.pivot(index="year", columns="age", values=name).to_numpy()
        for name in ("abundance", "fishing_mortality")
    )
    q = np.exp(np.log(fished).mean(axis=0))
    spawners = numbers @ MATURITY
    a = 4 * STEEPNESS / (1 - STEEPNESS) / (MATURITY @ np.exp(-MORTALITY * np.arange(7)))

    def residuals(log_b: float) -> np.ndarray:
        return np.log(numbers[1:, 0] * (1 + np.exp(log_b) * spawners[:-1]) / (a * spawners[:-1]))

    # The curve is a lognormal's mean, so the residuals of logs average minus half their variance.
    log_b = minimize_scalar(
        lambda x: (residuals(x).mean() + residuals(x).var() / 2) ** 2, bounds=(-12, -4)
    ).x
    b, errors = np.exp(log_b), residuals(log_b)
    survivors = (numbers[-1] * np.exp(-MORTALITY - fished[-1]))[:-1]
    start = np.append(a * spawners[-1] / (1 + b * spawners[-1]), survivors)
    return fishenv.load_scenario(
        {
            "name": "horse-mackerel",
            "description": "North-west African horse mackerel in seven ages, from 1986 on",
            "notes": NOTES,
            "model": {
                "kind": "age-structured",
                "mortality": MORTALITY,
                "fecundity": MATURITY,
                "q": q.round(3),
                "recruitment": {"kind": "beverton-holt", "a": round(a, 2), "b": round(b, 6)},
            },
            "start": {"stock": start.round(1), "effort": round(np.mean(fished[-1] / q), 2)},
            "management": {"years": 50, "max_effort": 6.0, "max_effort_rate": 0.3},
            "reports": {"catch_at_age": True},
            "noise": {
                "process_sd": round(errors.std(ddof=1), 2),
                "process_rho": round(np.corrcoef(errors[1:], errors[:-1])[0, 1], 2),
                "catch_cv": 0.1,
                "catch_at_age_cv": 0.15,
                "bound": 2.5,
            },
            "objective": {"kind": "yield", "discount": 0.97},
            # With catch at age, a longer window hardly narrows the bounds and costs far more.
            "estimators": {"imhse": {"horizon": 2}},
        }
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "horse-mackerel.toml")
        fishenv.save_scenario(scenario(), path)
        print(path.read_text(encoding="utf-8"), end="")
