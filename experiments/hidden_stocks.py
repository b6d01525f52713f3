"""Stocks with a known truth, for testing the fit. They share neither its code nor its priors.

Each breaks the default fit's assumptions in some way. The production curve is seldom Schaefer's,
shocks may strike all through the year and have heavy tails, catches may be misreported, and the
index may have gaps and errors that persist.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

K, Q, SUBSTEPS = 1000.0, 0.01, 12


@dataclass(frozen=True)
class HiddenStock:
    data: pd.DataFrame
    r: float
    m: float
    process_sd: float
    process_rho: float
    sigma: float
    stock: float  # after the last year
    mortality: float  # the last year's F

    @property
    def stock_msy(self) -> float:
        return K * self.m ** (-1 / (self.m - 1))

    @property
    def msy(self) -> float:
        return self.r / self.m * self.stock_msy

    @property
    def stock_ratio(self) -> float:
        return self.stock / self.stock_msy

    def tables(self) -> dict[str, Any]:
        """The truth, to put in place of a fitted scenario's."""
        return {
            "model": {"kind": "pella-tomlinson", "r": self.r, "k": K, "q": Q, "m": self.m},
            "start": {"stock": self.stock, "effort": self.mortality / Q},
            "noise": {
                "process_sd": self.process_sd,
                "process_rho": self.process_rho,
                "catchability_cv": float(np.expm1(self.sigma**2) ** 0.5),
            },
        }


def _persistent(rng: np.random.Generator, count: int, rho: float, heavy: bool = False) -> Any:
    """A series with variance 1 and this correlation from one value to the next."""
    series = rng.standard_t(5, count) * 0.6**0.5 if heavy else rng.normal(size=count)
    for index in range(1, count):
        series[index] = rho * series[index - 1] + (1 - rho**2) ** 0.5 * series[index]
    return series


def _pressure(rng: np.random.Generator, years: int, earlier: float) -> Any:
    """F over F_MSY: a rise and a cut, a rise alone, a wander, or two waves."""
    first, peak, turn = (
        earlier or rng.uniform(0.05, 0.4),
        rng.uniform(0.9, 2.2),
        rng.uniform(0.3, 0.7),
    )
    corners: Any = [
        ([0, turn, turn + 0.2, 1], [first, peak, rng.uniform(0.3, 0.9), rng.uniform(0.3, 1.2)]),
        ([0, 1], [first, peak]),
        (np.linspace(0, 1, 5), [first, *rng.uniform(0.3, 1.8, 4)]),
        (np.linspace(0, 1, 5), [first, peak, 0.4, 0.8 * peak, 0.6]),
    ][rng.choice(4, p=[0.4, 0.2, 0.25, 0.15])]
    scatter = rng.uniform(0.03, 0.2) * _persistent(rng, years, 0.3)
    return np.interp(np.linspace(0, 1, years), *corners) * np.exp(scatter)


def hidden_stock(number: int) -> HiddenStock:
    rng = np.random.default_rng([2026, number])
    years, m = int(rng.integers(20, 51)), float(np.exp(rng.uniform(np.log(1.2), np.log(3.0))))
    f_msy = float(np.exp(rng.uniform(np.log(0.06), np.log(0.5))))
    sd, rho = rng.uniform(0.03, 0.22), rng.uniform(0, 0.6) * (rng.random() < 0.6)
    earlier = rng.uniform(0.3, 1.4) * (rng.random() < 0.5)  # for 20 years before the data
    pressure = np.append(np.full(20, earlier), _pressure(rng, years, earlier))
    shocks = sd * _persistent(rng, len(pressure), rho, rng.random() < 0.3) - sd**2 / 2
    spread, sticky = rng.random() < 0.5, rng.random() < 0.3
    stock, rows = K, list[tuple[float, float, float]]()
    for share, shock in zip(pressure, shocks, strict=True):
        f = f_msy * share
        if (
            sticky and rows and rows[-1][0]
        ):  # a quota that only goes halfway to what the stock calls for
            f = min((f * rows[-1][0] / stock) ** 0.5, 1.5)
        mean = 0.0
        for _ in range(SUBSTEPS):
            middle = stock
            for _ in range(2):
                rate = f_msy * m / (m - 1) * (1 - (middle / K) ** (m - 1)) - f + spread * shock
                middle = stock * np.exp(rate / SUBSTEPS / 2)
            stock, mean = stock * np.exp(rate / SUBSTEPS), mean + middle / SUBSTEPS
        stock *= 1.0 if spread else np.exp(shock)
        rows.append((f * mean, mean, f))
    catch, biomass, mortality = np.array(rows[20:]).T
    sigma = rng.uniform(0.08, 0.35)
    cpue = Q * biomass * np.exp(sigma * _persistent(rng, years, 0.3 * (rng.random() < 0.25)))
    cpue[:-1][rng.random(years - 1) < 0.15 * (rng.random() < 0.3)] = np.nan
    cpue[: years // 4 * (rng.random() < 0.2)] = np.nan
    catch *= np.exp(rng.normal(0, 0.1 * (rng.random() < 0.3), years))
    data = pd.DataFrame({"year": 2025 - years + np.arange(years), "catch": catch, "cpue": cpue})
    return HiddenStock(
        data, f_msy * m, m, sd, float(rho), sigma, float(stock), float(mortality[-1])
    )
