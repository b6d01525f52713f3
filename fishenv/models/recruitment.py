"""Stock-recruitment functions g(S). Each rises from g(0) = 0 to at most one peak.

beverton-holt    aS/(1 + bS)
ricker           aS exp(-bS)
power            aS^(1-b)
shepherd         aS/(1 + bS^c)
deriso-schnute   aS(1 - bcS)^(1/c), and 0 where the bracket is negative
saila-lorda      aS^c exp(-bS)
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel

KINDS = ("beverton-holt", "ricker", "power", "shepherd", "deriso-schnute", "saila-lorda")
BEVERTON_HOLT, RICKER, POWER, SHEPHERD, DERISO_SCHNUTE, SAILA_LORDA = range(6)
MOST_SPAWNERS = 1e30

Curve = tuple[float, float, float, float]  # the kind's number, a, b, c


@inlined
def recruits(spawners: float, curve: Curve) -> float:
    kind, a, b, c = curve
    if spawners <= 0.0:
        return 0.0
    if kind == BEVERTON_HOLT:
        return a * spawners / (1.0 + b * spawners)
    if kind == RICKER:
        return a * spawners * math.exp(-b * spawners)
    if kind == POWER:
        return a * spawners ** (1.0 - b)
    if kind == SHEPHERD:
        return a * spawners / (1.0 + b * spawners**c)
    if kind == DERISO_SCHNUTE:
        return a * spawners * max(1.0 - b * c * spawners, 0.0) ** (1.0 / c)
    return a * math.exp(c * math.log(spawners) - b * spawners)


@kernel
def each(spawners: Array, curves: Array) -> Array:
    """g, for each column of `curves`."""
    result = np.empty(len(spawners))
    for i in range(len(spawners)):
        result[i] = recruits(spawners[i], (curves[0, i], curves[1, i], curves[2, i], curves[3, i]))
    return result


@kernel
def steady_recruits(spawners_per_recruit: Array, curves: Array) -> Array:
    """The largest R with R = g(spawners_per_recruit R), for each column of `curves`."""
    result = np.zeros(len(spawners_per_recruit))
    for i, ratio in enumerate(spawners_per_recruit):
        curve = (curves[0, i], curves[1, i], curves[2, i], curves[3, i])
        # g(S)/S falls with S, except that Saila and Lorda's first rises when c > 1.
        rises = curve[0] == SAILA_LORDA and curve[3] > 1.0
        low, high = (curve[3] - 1.0) / curve[2] if rises else 1e-30, MOST_SPAWNERS
        if ratio * recruits(low, curve) > low:
            for _ in range(64):
                middle = math.sqrt(low * high)
                if ratio * recruits(middle, curve) > middle:
                    low = middle
                else:
                    high = middle
            result[i] = low / ratio
    return result


def curve_problem(kind: Array, b: Array, c: Array) -> tuple[str, str] | None:
    if np.any((kind == POWER) & (b >= 1)):
        return "b", "must be below 1 for a power curve"
    if np.any(((kind == SHEPHERD) | (kind == SAILA_LORDA)) & (c <= 0)):
        return "c", "must be given, and above 0, for this curve"
    if np.any((kind == DERISO_SCHNUTE) & (c == 0)):
        return "c", "must be given, and not be 0, for this curve; its limit at 0 is ricker"
    if np.any((kind <= POWER) & (c != 0)):
        return "c", "has no part in this curve: leave it out"
    return None
