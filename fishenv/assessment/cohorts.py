"""Virtual population analysis (Touzeau 1997, annex A), for a batch of catch tables.

Each cohort is followed back from its last catch, whose F is assumed. With S its survivors,

    C = S F/Z (exp(Z) - 1)                  exactly, or by Pope's approximation
    N = S exp(M) + C exp(M/2)

The last year and the oldest age come from the catch equation. A plus group has the oldest true
age's F.
"""

import math
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, inlined, kernel

LEAST_F, MOST_F = 1e-3, 3.0  # of a tuned terminal F


class Method(NamedTuple):
    pope: bool
    plus_group: bool
    oldest_ages: (
        int  # the oldest true age's F is `oldest_ratio` times the mean of so many before it
    )
    oldest_ratio: float = 1.0
    tuning_years: int = 0  # before the last; 0 keeps the terminal F as given
    rounds: int = 2000
    tolerance: float = 1e-9


@inlined
def _numbers(catch: float, f: float, m: float) -> float:
    return catch * (f + m) / (f * -math.expm1(-f - m)) if catch > 0.0 else 0.0


@inlined
def _back(catch: float, survivors: float, m: float, pope: bool) -> tuple[float, float]:
    """N and F."""
    half = math.exp(0.5 * m)
    f = math.log1p(catch / (survivors * half))
    if pope or catch == 0.0:
        return (survivors * half + catch) * half, f
    for _ in range(50):
        z = f + m
        grown = math.expm1(z)
        step = (f / z * grown - catch / survivors) / (m / (z * z) * grown + f / z * (grown + 1.0))
        f = max(f - step, 0.1 * f)
        if abs(step) <= 1e-14 * f:
            break
    return survivors * math.exp(f + m), f


@inlined
def _oldest(fishing: Array, last: int, how: Method) -> float:
    summed, count = 0.0, min(how.oldest_ages, last)
    for age in range(last - count, last):
        summed += fishing[age]
    return how.oldest_ratio * summed / count


@borrowing
def _sweep(
    catch: Array,
    mortality: Array,
    terminal: Array,
    oldest: Array,
    how: Method,
    first: int,
    numbers: Array,
    fishing: Array,
) -> None:
    """One table, from its last year back to year `first`. `oldest` is NaN where it is not given."""
    years, ages = catch.shape
    last = ages - 1 - how.plus_group
    for age in range(ages):
        fishing[-1, age] = terminal[age]
        numbers[-1, age] = _numbers(catch[-1, age], terminal[age], mortality[-1, age])
    for y in range(years - 2, first - 1, -1):
        for age in range(last):
            c, m, survivors = catch[y, age], mortality[y, age], numbers[y + 1, age + 1]
            if survivors > 0.0:
                numbers[y, age], fishing[y, age] = _back(c, survivors, m, how.pope)
            else:  # none of the cohort is caught later, so it ends here, at its age's terminal F
                numbers[y, age], fishing[y, age] = _numbers(c, terminal[age], m), terminal[age]
        f = _oldest(fishing[y], last, how) if math.isnan(oldest[y]) else oldest[y]
        f = f if f > 0.0 else terminal[last]
        for age in range(last, ages):
            numbers[y, age], fishing[y, age] = _numbers(catch[y, age], f, mortality[y, age]), f


@kernel
def reconstruct(
    catch: Array, mortality: Array, effort: Array, terminal: Array, oldest: Array, how: Method
) -> tuple[Array, Array, np.ndarray]:
    """Numbers and F, as `catch` is: (tables, years, ages). Then whether each tuning settled.

    `mortality` is (years, ages) and `terminal` (tables, ages). Tuning is Laurec and Shepherd's: an
    age's terminal F is its last `effort` times the geometric mean of F over effort in earlier
    years.
    """
    numbers, fishing = np.zeros_like(catch), np.zeros_like(catch)
    tables, years, ages = catch.shape
    last, first = ages - 1 - how.plus_group, max(years - 1 - how.tuning_years, 0)
    settled = np.full(tables, how.tuning_years == 0)
    for j in range(tables):
        guess = terminal[j].copy()
        for _ in range(how.rounds if how.tuning_years else 0):
            _sweep(catch[j], mortality, guess, oldest, how, first, numbers[j], fishing[j])
            settled[j] = True
            for age in range(last):
                logs, count = 0.0, 0
                for y in range(first, years - 1):
                    if catch[j, y, age] > 0.0 and effort[j, y, age] > 0.0:
                        logs, count = (
                            logs + math.log(fishing[j, y, age] / effort[j, y, age]),
                            count + 1,
                        )
                if count:
                    new = min(max(effort[j, -1, age] * math.exp(logs / count), LEAST_F), MOST_F)
                    settled[j] &= abs(new - guess[age]) <= how.tolerance * new
                    guess[age] = new
            guess[last:] = _oldest(guess, last, how) if math.isnan(oldest[-1]) else oldest[-1]
            if settled[j]:
                break
        _sweep(catch[j], mortality, guess, oldest, how, 0, numbers[j], fishing[j])
    return numbers, fishing, settled
