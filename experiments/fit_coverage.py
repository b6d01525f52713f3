"""How often a fit's 90% intervals hold the truth, and how long a fit of 60 years takes.

The series come from SciPy, not from fishenv's own solutions. Effort rises to 1.7 times its MSY
level, is cut to a third of it, and returns to it.
"""

import time

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import fishenv

SERIES, SIGMA, K, Q = 200, 0.15, 1000.0, 0.01


def simulate(rng: np.random.Generator, years: int) -> tuple[pd.DataFrame, dict[str, float]]:
    r, stock, rows = rng.uniform(0.2, 0.8), K, []
    shares = np.interp(
        np.linspace(0, 1, years), [0, 0.35, 0.5, 0.55, 0.75, 1], [0.1, 1.7, 1.7, 0.3, 0.3, 1]
    )
    for year, f in enumerate(shares * r / 2):
        stock, mean = solve_ivp(
            lambda _, x, f=f: [x[0] * (r * (1 - x[0] / K) - f), x[0]], (0, 1), [stock, 0], rtol=1e-8
        ).y[:, -1]
        rows.append((year, f * mean, Q * mean * np.exp(rng.normal(0, SIGMA))))
    truth = {"msy": r * K / 4, "r": r, "k": K, "stock_ratio": stock / (K / 2)}
    return pd.DataFrame(rows, columns=["year", "catch", "cpue"]), truth


def main() -> None:
    rng, held = np.random.default_rng(0), []
    for _ in range(SERIES):
        data, truth = simulate(rng, 40)
        ends = fishenv.fit(data).intervals
        held.append({key: ends[key][0] <= value <= ends[key][1] for key, value in truth.items()})
    print(pd.DataFrame(held).mean().to_string())
    data, _ = simulate(rng, 60)
    for model in ("schaefer", "fox", "pella-tomlinson"):
        start = time.perf_counter()
        fishenv.fit(data, model=model)
        print(f"{model}: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
