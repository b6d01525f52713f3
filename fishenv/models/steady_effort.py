"""A Pella-Tomlinson stock under a constant effort, in closed form.

With x the stock over k, b = m - 1 and c = r - bF, the rate g = d(log x)/dt follows
dg/dt = (bg - c) g. So x = x0 (1 - b g0 s)^(-1/b), where s = (1 - exp(-ct))/c.

The catch is the integral of F x, by Hermite's rule from the derivatives at the two ends of a panel
of time. They need no further logarithm or exponential, for the k-th is x times the sum over j of
S(k, j) (-c)^(k - j) g^j (1 + b) (1 + 2b) ... (1 + (j - 1) b), with Stirling's numbers S of the
second kind. A quota takes several such trials a step, so this is most of the time of `advise`.
"""

from math import comb, factorial, nan

import numpy as np

from fishenv._jit import inlined
from fishenv.simd import Lanes, any_lane, exp, exp_and_expm1, log, minimum, splat, where
from fishenv.simd import multiply_add as fma

EXTINCT = 1e-100  # of k; keeps a dying stock out of the slow subnormal numbers
_DERIVATIVES = 10  # at each end, from the 0th
_PANEL = 2.0  # in the stock's own time. The catch is then right to 1e-10.
_MOST_PANELS = 10_000  # a fall from k to EXTINCT takes under 3,000
_SETTLED = 1e-12  # the relative distance from an equilibrium, within which the stock stays put


def _hermite_term(j: int, power: int) -> float:
    """The weight of derivative k = j + `power` in the rule, times S(k, j)."""
    k, n = j + power, _DERIVATIVES
    stirling = sum((-1) ** (j - i) * comb(j, i) * i**k for i in range(j + 1)) // factorial(j)
    return stirling * comb(n, k + 1) / comb(2 * n, k + 1) / factorial(k + 1) if k < n else 0.0


_TERMS = np.array([[_hermite_term(j, p) for p in range(_DERIVATIVES)] for j in range(_DERIVATIVES)])


@inlined
def _shares_of_ends(first: Lanes, last: Lanes, c: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    """What each end's stock counts for in the panel's mean. The rates g at the ends, and c, are
    for a panel of length 1."""
    square, early, late = c * c, splat(0.0), splat(0.0)
    for j in range(_DERIVATIVES - 1, 0, -1):
        top = (_DERIVATIVES - 1 - j) // 2 * 2
        even, odd = splat(_TERMS[j, top]), splat(_TERMS[j, top + 1])
        for power in range(top - 2, -1, -2):
            even, odd = fma(even, square, _TERMS[j, power]), fma(odd, square, _TERMS[j, power + 1])
        factor = fma(b, j, 1.0)
        early = first * fma(factor, early, fma(-c, odd, even))
        late = -last * fma(factor, late, fma(c, odd, even))
    return 0.5 + early, 0.5 + late


@inlined
def fished(x: Lanes, r: Lanes, m: Lanes, f: Lanes, duration: Lanes) -> tuple[Lanes, Lanes]:
    """The stock after `duration` at the fishing mortality `f`, and its catch. Both are over k."""
    b, logs, catch, left = m - 1.0, log(x), splat(0.0), where(x > 0.0, duration, 0.0)
    for _ in range(_MOST_PANELS):
        if not any_lane(left > 0.0):
            break
        crowding, bent = exp_and_expm1(b * logs)
        g, crowding = -r * where(b == 0.0, logs, bent / b) - f, r * crowding
        pace = (0.5 + abs(b)) * abs(g) + crowding
        still = (abs(g) <= _SETTLED * crowding) | ((x <= EXTINCT) & (g < 0.0))
        span = where(still, left, minimum(left, _PANEL / pace))
        g, c = where(still, 0.0, g * span), where(still, 0.0, (r - b * f) * span)
        kept, lost = exp_and_expm1(-c)
        rise = g * where(c == 0.0, 1.0, -lost / c)
        base = fma(-b, rise, 1.0)  # log(base)/(base - 1) loses no digits, however near 1 it is
        later = fma(rise, where(base == 1.0, 1.0, log(base) / (base - 1.0)), logs)
        early, late = _shares_of_ends(g, g * kept / base, c, b)
        going, end = left > 0.0, exp(later)
        catch = where(going, fma(f * span, fma(early, x, late * end), catch), catch)
        x, logs, left = where(going, end, x), later, where(going, left - span, left)
    return where(left > 0.0, nan, x), catch
