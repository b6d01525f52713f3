"""The mixed fishery's year, and the efforts that its fleets choose under quotas.

`classes` is (MORTALITY to MOVING, classes, replicates), with the species end to end, and `owner`
gives each class's species. `gear` is (EXPOSURE and KEPT, fleets, classes, replicates).
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, kernel
from fishenv.models import recruitment

MORTALITY, FECUNDITY, WEIGHT, MOVING = range(4)
EXPOSURE, KEPT = range(2)
BEHAVIOURS = ("fill-every-quota", "stop-at-first", "least-squares", "effort-dynamics")
FILL_EVERY_QUOTA, STOP_AT_FIRST, LEAST_SQUARES, EFFORT_DYNAMICS = range(4)
_MOST_SWEEPS = 200


@borrowing
def _rates(
    j: int, stock: Array, efforts: Array, classes: Array, gear: Array, owner: np.ndarray,
    dying: Array, rates: Array, slopes: Array,
) -> None:  # fmt: skip
    """Fill `rates[f, s]`, the marketable catch per unit of true effort, and `slopes[f, s, g]`, its
    derivative in fleet g's. `dying` is the factor on each species' natural mortality."""
    rates[:], slopes[:] = 0.0, 0.0
    for i in range(len(stock)):
        z = classes[MORTALITY, i, j] * dying[owner[i], j]
        for f in range(len(efforts)):
            z += gear[EXPOSURE, f, i, j] * efforts[f]
        z = max(z, 1e-300)
        exposed = -math.expm1(-z) / z
        falling = (1.0 - z * exposed - exposed) / z if z > 1e-6 else -0.5
        for f in range(len(efforts)):
            offered = (
                classes[WEIGHT, i, j] * gear[KEPT, f, i, j] * gear[EXPOSURE, f, i, j] * stock[i, j]
            )
            rates[f, owner[i]] += offered * exposed
            for g in range(len(efforts)):
                slopes[f, owner[i], g] += offered * falling * gear[EXPOSURE, g, i, j]


@kernel
def catch_rates(
    stock: Array, efforts: Array, classes: Array, gear: Array, owner: np.ndarray, dying: Array
) -> Array:
    fleets, species, n = len(efforts), len(dying), stock.shape[1]
    result = np.empty((fleets, species, n))
    rates, slopes = np.empty((fleets, species)), np.empty((fleets, species, fleets))
    for j in range(n):
        _rates(j, stock, efforts[:, j].copy(), classes, gear, owner, dying, rates, slopes)
        result[:, :, j] = rates
    return result


@borrowing
def _move(
    behaviour: int, f: int, efforts: Array, rates: Array, slopes: Array, quotas: Array
) -> float:
    """Newton's step in fleet f's effort; for least squares, Gauss and Newton's."""
    if behaviour == LEAST_SQUARES:
        pull, firmness = 0.0, 1e-300
        for g in range(len(efforts)):
            for s in range(rates.shape[1]):
                slope = efforts[g] * slopes[g, s, f] + (rates[g, s] if g == f else 0.0)
                pull += slope * (quotas[g, s] - efforts[g] * rates[g, s])
                firmness += slope * slope
        return pull / firmness
    least, most = math.inf, -math.inf
    for s in range(rates.shape[1]):
        if rates[f, s] > 0.0:  # a species that it cannot land neither drives nor stops it
            slope = max(rates[f, s] + efforts[f] * slopes[f, s, f], 1e-300)
            move = (quotas[f, s] - efforts[f] * rates[f, s]) / slope
            least, most = min(least, move), max(most, move)
    if least > most:
        return 0.0
    return least if behaviour == STOP_AT_FIRST else most


@kernel
def efforts_for_quotas(
    stock: Array, quotas: Array, tops: Array, behaviour: Array, classes: Array, gear: Array,
    owner: np.ndarray, dying: Array,
) -> Array:  # fmt: skip
    """True efforts up to `tops`, both (fleets, replicates). The fleets take fish from each other,
    so each moves in turn until none does."""
    fleets, species, n = quotas.shape
    result, efforts = np.empty((fleets, n)), np.empty(fleets)
    rates, slopes = np.empty((fleets, species)), np.empty((fleets, species, fleets))
    for j in range(n):
        efforts[:], own = 0.0, quotas[:, :, j].copy()
        for sweep in range(_MOST_SWEEPS):
            settled = True
            for f in range(fleets):
                _rates(j, stock, efforts, classes, gear, owner, dying, rates, slopes)
                move = _move(int(behaviour[j]), f, efforts, rates, slopes, own)
                # Where no effort comes near the quotas, full steps can swing to and fro.
                move *= 1.0 if sweep < 20 else 0.3
                new = min(max(efforts[f] + move, 0.0), tops[f, j])
                settled &= abs(new - efforts[f]) <= 1e-9 * new
                efforts[f] = new
            if settled:
                break
        result[:, j] = efforts
    return result


@kernel
def advance(
    stock: Array, efforts: Array, classes: Array, gear: Array, owner: np.ndarray, dying: Array,
    curves: Array, luck: Array, marketable: Array, small: Array, numbers: Array,
) -> None:  # fmt: skip
    """A year at the true `efforts`. Fills the last three: by fleet and species, the weight that is
    fit to land and the weight that is not; and the fish killed in each class."""
    marketable[:], small[:] = 0.0, 0.0
    for j in range(stock.shape[1]):
        first, spawners, arriving = 0, 0.0, 0.0
        for i in range(len(stock)):
            s, x, fished = owner[i], stock[i, j], 0.0
            for f in range(len(efforts)):
                fished += gear[EXPOSURE, f, i, j] * efforts[f, j]
            z = max(classes[MORTALITY, i, j] * dying[s, j] + fished, 1e-300)
            exposed = -math.expm1(-z) / z * x
            numbers[i, j] = fished * exposed
            for f in range(len(efforts)):
                killed = classes[WEIGHT, i, j] * gear[EXPOSURE, f, i, j] * efforts[f, j] * exposed
                marketable[f, s, j] += gear[KEPT, f, i, j] * killed
                small[f, s, j] += (1.0 - gear[KEPT, f, i, j]) * killed
            spawners += classes[FECUNDITY, i, j] * x
            survivors = x * math.exp(-z)
            stock[i, j] = arriving + (1.0 - classes[MOVING, i, j]) * survivors
            arriving = classes[MOVING, i, j] * survivors
            if i + 1 == len(stock) or owner[i + 1] != s:
                curve = (curves[s, 0, j], curves[s, 1, j], curves[s, 2, j], curves[s, 3, j])
                stock[first, j] += luck[s, j] * recruitment.recruits(spawners, curve)
                first, spawners, arriving = i + 1, 0.0, 0.0
