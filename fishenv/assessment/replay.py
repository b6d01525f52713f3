"""A Schaefer stock's past, given its catches.

A fit replays millions of years, so this uses the logistic equation's exact solution rather than the
simulator's integrator. With a = r - F, b = r/k and g = (e^a - 1)/a, a year from biomass B has

    mean biomass = ln(1 + bBg)/b        end biomass = B e^a/(1 + bBg)
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel

MAX_MORTALITY = 5.0  # a year; a stock that needs more could not have given the catch


@inlined
def _year(biomass: float, r: float, crowding: float, catch: float) -> tuple[float, float]:
    """The mean and end biomass, or NaN. Catch is concave in F, so secants close in from below."""
    last, last_gap, mortality = 0.0, -catch, min(catch / (biomass * (1.0 + r)), MAX_MORTALITY)
    for _ in range(50):
        net = r - mortality
        grown = math.expm1(net)
        crowded = crowding * biomass * (grown / net if net != 0.0 else 1.0)
        mean = math.log1p(crowded) / crowding
        gap = mortality * mean - catch
        if abs(gap) <= 1e-9 * catch:
            return mean, biomass * (1.0 + grown) / (1.0 + crowded)
        step = gap * (mortality - last) / (gap - last_gap)
        last, last_gap, mortality = mortality, gap, max(mortality - step, 0.0)
        if not mortality <= MAX_MORTALITY:
            break
    return math.nan, math.nan


@kernel
def replay(r: Array, k: Array, start: Array, catch: Array) -> tuple[Array, Array]:
    """Mean biomass (years, stocks) and end biomass; NaN from a catch that cannot be taken on."""
    mean, biomass = np.full((len(catch), len(r)), math.nan), start.copy()
    for year in range(len(catch)):
        for i in range(len(r)):
            if biomass[i] > 0.0:
                mean[year, i], biomass[i] = _year(biomass[i], r[i], r[i] / k[i], catch[year])
    return mean, biomass
