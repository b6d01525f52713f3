"""Stock-recruitment functions g(S). Each rises from g(0) = 0 to at most one peak.

beverton-holt    aS/(1 + bS)
ricker           aS exp(-bS)
power            aS^(1-b)
shepherd         aS/(1 + bS^c)
deriso-schnute   aS(1 - bcS)^(1/c), and 0 where the bracket is negative
saila-lorda      aS^c exp(-bS)
"""

import itertools
from collections.abc import Iterator

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.simd import WIDTH, Lanes, any_lane, exp, load, log, splat, sqrt, store, where

KINDS = ("beverton-holt", "ricker", "power", "shepherd", "deriso-schnute", "saila-lorda")
BEVERTON_HOLT, RICKER, POWER, SHEPHERD, DERISO_SCHNUTE, SAILA_LORDA = range(6)
MOST_SPAWNERS = 1e30
KEYS = tuple(f"recruitment.{key}" for key in ("kind", "a", "b", "c"))

Curve = tuple[float, float, float, float]  # the kind's number, a, b, c


@inlined
def load_curves(curves: Array, first: int, i: int) -> tuple[Lanes, ...]:
    """Those of the replicates from `i` on, whose four rows begin at row `first` of `curves`."""
    kind, a = load(curves, first, i), load(curves, first + 1, i)
    return kind, a, load(curves, first + 2, i), load(curves, first + 3, i)


@inlined
def recruits(spawners: Lanes, curves: tuple[Lanes, ...]) -> Lanes:
    """The kinds share one logarithm and one exponential, which are taken only if any needs them."""
    kind, a, b, c = curves
    found = a * spawners / (1.0 + b * spawners)
    if any_lane(kind != BEVERTON_HOLT):
        exponent, bracket = -b * spawners, 1.0 - b * c * spawners
        if any_lane(kind > RICKER):
            logs = log(where(kind == DERISO_SCHNUTE, bracket, spawners))
            exponent = where(kind == SAILA_LORDA, (c - 1.0) * logs + exponent, exponent)
            exponent = where(kind == DERISO_SCHNUTE, logs / c, exponent)
            exponent = where(kind == POWER, -b * logs, where(kind == SHEPHERD, c * logs, exponent))
        factor = where((kind == DERISO_SCHNUTE) & (bracket <= 0.0), 0.0, exp(exponent))
        other = where(kind == SHEPHERD, a * spawners / (1.0 + b * factor), a * spawners * factor)
        found = where(kind == BEVERTON_HOLT, found, other)
    return where(spawners <= 0.0, 0.0, found)


@kernel
def each(spawners: Array, curves: Array) -> Array:
    """g, for each column of `curves`."""
    result = np.empty(len(spawners))
    for i in range(0, len(spawners), WIDTH):
        store(recruits(load(spawners, i), load_curves(curves, 0, i)), result, i)
    return result


@kernel
def steady_recruits(spawners_per_recruit: Array, curves: Array) -> Array:
    """The largest R with R = g(spawners_per_recruit R), for each column of `curves`."""
    result = np.empty(len(spawners_per_recruit))
    for i in range(0, len(result), WIDTH):
        ratio, curve = load(spawners_per_recruit, i), load_curves(curves, 0, i)
        # g(S)/S falls with S, except that Saila and Lorda's first rises when c > 1.
        rises = (curve[0] == SAILA_LORDA) & (curve[3] > 1.0)
        low, high = where(rises, (curve[3] - 1.0) / curve[2], 1e-30), splat(MOST_SPAWNERS)
        lasts = ratio * recruits(low, curve) > low
        for _ in range(64):
            middle = sqrt(low * high)
            grows = ratio * recruits(middle, curve) > middle
            low, high = where(grows, middle, low), where(grows, high, middle)
        store(where(lasts, low / ratio, 0.0), result, i)
    return result


def peak(curves: Array) -> Array:
    """The spawners at which each column of `curves` is highest; MOST_SPAWNERS if it only rises."""
    kind, _, b, c = curves
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        peaks = [1 / b, c / b, (b * (c - 1)) ** (-1 / c), 1 / (b * (1 + c))]
    kinds = [
        kind == RICKER,
        kind == SAILA_LORDA,
        (kind == SHEPHERD) & (c > 1),
        (kind == DERISO_SCHNUTE) & (c > -1),
    ]
    return np.minimum(np.select(kinds, peaks, MOST_SPAWNERS), MOST_SPAWNERS)


def _corners(low: Array, high: Array) -> Iterator[tuple[Array, Array]]:
    """The weakest and the strongest curve, for each end of b and of c. At any spawners, g moves
    only one way with each of a, b and c."""
    ends = [
        [low[row]] if np.array_equal(low[row], high[row]) else [low[row], high[row]]
        for row in (2, 3)
    ]
    for b, c in itertools.product(*ends):
        yield np.array([low[0], low[1], b, c]), np.array([low[0], high[1], b, c])


def extremes(low: Array, high: Array, spawners: Array) -> Array:
    """The least and the most recruits from `spawners` (ends, replicates), over the curves between
    `low` and `high`."""
    least, most = [], []
    for weak, strong in _corners(low, high):
        least += [each(end, weak) for end in spawners]
        most.append(each(peak(strong).clip(*spawners), strong))
    return np.array([np.min(least, axis=0), np.max(most, axis=0)])


def extremes_per_spawner(low: Array, high: Array, spawners: Array) -> Array:
    """The same for g(S)/S. It falls with S, though Saila and Lorda's first rises when c > 1."""
    least, most, spawners = [], [], np.maximum(spawners, 1e-100)
    for weak, strong in _corners(low, high):
        least += [each(end, weak) / end for end in spawners]
        best = ((strong[0] == SAILA_LORDA) * (strong[3] - 1) / strong[2]).clip(*spawners)
        most.append(each(best, strong) / best)
    return np.array([np.min(least, axis=0), np.max(most, axis=0)])


def ordered_curves(low: Array, high: Array, spawners: Array) -> list[dict[str, Array]]:
    """The keys of two curves that never fall, and that lie under and over all those between `low`
    and `high` across `spawners`. Where any of them might fall, each is a constant."""
    weak, strong = np.array([*low[:2], high[2], low[3]]), np.array([*high[:2], low[2], low[3]])
    rising = (spawners[1] <= np.minimum(peak(weak), peak(strong))) & (low[3] == high[3])
    rising &= (low[0] != POWER) | (low[2] == high[2])
    ones, levels = np.ones(len(rising)), extremes(low, high, spawners)
    flat = [np.array([POWER * ones, level, ones, 0 * ones]) for level in levels]
    return [
        dict(zip(KEYS, np.where(rising, own, constant), strict=True))
        for own, constant in zip((weak, strong), flat, strict=True)
    ]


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
