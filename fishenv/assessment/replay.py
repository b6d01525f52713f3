"""A surplus-production stock's past, given its catches or its fishing mortality.

A fit replays millions of years, so this uses exact solutions rather than the simulator's
integrator. Biomass is x = B/k. With F constant over a year and c = m - 1, the quantity (x^-c - 1)/c
is linear in time. For Schaefer, with a = r - F and g = (e^a - 1)/a,

    mean x = ln(1 + r x g)/r        end x = x e^a/(1 + r x g)

For other shapes the mean is by Boole's rule. In discrete time the catch is F x, of the year's
start.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel

MAX_MORTALITY = 5.0  # a year; a stock that needs more could not have given the catch


@inlined
def _grown(rate: float) -> float:
    """(e^rate - 1)/rate."""
    return math.expm1(rate) / rate if rate != 0.0 else 1.0


@inlined
def _bent(log_x: float, c: float) -> float:
    """(x^c - 1)/c."""
    return log_x * _grown(c * log_x)


@inlined
def _fished(x: float, r: float, m: float, f: float) -> tuple[float, float]:
    """The mean and the end of a continuous year."""
    if m == 2.0:
        g = _grown(r - f)
        return math.log1p(r * x * g) / r, x * (1.0 + g * (r - f)) / (1.0 + r * x * g)
    c, log_x = m - 1.0, math.log(x)
    pace = abs(r * _bent(log_x, c) + f) + 0.3 * abs(r - c * f)
    steps = 4 * min(int(pace / 1.5) + 1, 50)
    # w = (x^-c - 1)/c follows dw/dt = f - (r - c f) w.
    w, decay = -_bent(log_x, -c), (c * f - r) / steps
    gain = _grown(decay)
    summed, value = 7.0 * x, x
    for step in range(1, steps + 1):
        w += gain * (f / steps + decay * w)
        value = math.exp(-w if c == 0.0 else -math.log1p(max(c * w, -1.0)) / c)
        summed += (32.0 if step % 2 else 12.0 if step % 4 else 14.0) * value
    return (summed - 7.0 * value) / (22.5 * steps), value


@inlined
def _caught(x: float, r: float, m: float, catch: float) -> tuple[float, float]:
    """The same for a given catch, or NaN. Newton's method, on a slope that is nearly right."""
    growth = r * (1.0 - x)
    f = min(
        catch / max(x + 0.5 * (growth * x - catch) / (1.0 + 0.5 * r * x), 0.2 * x), MAX_MORTALITY
    )
    last, last_gap = 0.0, 0.0
    for attempt in range(50):
        mean, end = _fished(x, r, m, f)
        gap = f * mean - catch
        # Each unit of F takes this share of the mean. It also corrects the last, small error.
        wear = (
            0.5 * (1.0 + 0.33 * math.log(end / x + 1e-9)) / (1.0 + 0.33 * r * x)
            if attempt == 0
            else 0.0
        )
        if abs(gap) <= 1e-6 * catch:
            return mean, end + gap * end / (mean + 1e-300) / (1.0 + 0.5 * r * x)
        slope = mean / (1.0 + f * max(wear, 0.0)) if attempt == 0 else (gap - last_gap) / (f - last)
        if not slope > 0.0 or (f >= MAX_MORTALITY and gap < 0.0):
            break
        last, last_gap, f = f, gap, min(max(f - gap / slope, 0.1 * f), MAX_MORTALITY)
    return math.nan, math.nan


@kernel
def replay(
    r: Array, m: Array, start: Array, scale: Array, driver: Array, by_catch: bool, discrete: bool
) -> tuple[Array, Array]:
    """What CPUE measures in each year, (years, stocks), and x at each year's start and at the end.

    `scale` times `driver` is a year's catch over k, or else its F. From a catch that cannot be
    taken, all is NaN.
    """
    mean = np.full((len(driver), len(r)), math.nan)
    ends = np.full((len(driver) + 1, len(r)), math.nan)
    ends[0] = start
    for year in range(len(driver)):
        for i in range(len(r)):
            x, amount = ends[year, i], scale[i] * driver[year]
            if not x > 0.0:
                continue
            if discrete:
                growth = r[i] * (1.0 - x if m[i] == 2.0 else -_bent(math.log(x), m[i] - 1.0))
                found = x, x * (1.0 + growth) - (amount if by_catch else amount * x)
            elif by_catch:
                found = _caught(x, r[i], m[i], amount)
            else:
                found = _fished(x, r[i], m[i], amount)
            if found[1] > 1e-12:
                mean[year, i], ends[year + 1, i] = found
    return mean, ends
