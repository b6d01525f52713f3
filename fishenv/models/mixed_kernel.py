"""The mixed fishery's year, and the efforts that its fleets choose under quotas.

`classes` is (MORTALITY to MOVING, classes, replicates), with the species end to end, and `owner`
gives each class's species. `gear` is (EXPOSURE and KEPT, fleets, classes, replicates). `dying` is
the factor on each species' natural mortality.
"""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.models import recruitment
from fishenv.simd import (
    WIDTH,
    Lanes,
    any_lane,
    clip,
    exp_and_expm1,
    load,
    maximum,
    minimum,
    read,
    scratch,
    splat,
    store,
    where,
    write,
)

MORTALITY, FECUNDITY, WEIGHT, MOVING = range(4)
EXPOSURE, KEPT = range(2)
BEHAVIOURS = ("fill-every-quota", "stop-at-first", "least-squares", "effort-dynamics")
FILL_EVERY_QUOTA, STOP_AT_FIRST, LEAST_SQUARES, EFFORT_DYNAMICS = range(4)
_MOST_SWEEPS = 200


@inlined
def _rates(
    j: int, moved: int, stock: Array, efforts: Array, classes: Array, gear: Array,
    owner: np.ndarray, dying: Array, rates: Array, slopes: Array,
) -> None:  # fmt: skip
    """Fill `rates[f, s]`, the marketable catch per unit of true effort, and `slopes[f, s]`, its
    derivative in the effort of the fleet that is `moved`, unless that is -1. These and `efforts`
    are scratch."""
    for f in range(len(rates)):
        for s in range(rates.shape[1]):
            write(splat(0.0), rates, f, s)
            write(splat(0.0), slopes, f, s)
    for i in range(len(stock)):
        s = owner[i]
        z = load(classes, MORTALITY, i, j) * load(dying, s, j)
        for f in range(len(rates)):
            z += load(gear, EXPOSURE, f, i, j) * read(efforts, 0, f)
        z = maximum(z, 1e-300)
        per_z = 1.0 / z
        exposed = -exp_and_expm1(-z)[1] * per_z
        biomass, falling = load(classes, WEIGHT, i, j) * load(stock, i, j), splat(0.0)
        if moved >= 0:
            falling = where(z > 1e-6, (1.0 - z * exposed - exposed) * per_z, -0.5)
            falling *= load(gear, EXPOSURE, moved, i, j)
        for f in range(len(rates)):
            offered = load(gear, KEPT, f, i, j) * load(gear, EXPOSURE, f, i, j) * biomass
            write(read(rates, f, s) + offered * exposed, rates, f, s)
            if moved >= 0:
                write(read(slopes, f, s) + offered * falling, slopes, f, s)


@kernel
def catch_rates(
    stock: Array, efforts: Array, classes: Array, gear: Array, owner: np.ndarray, dying: Array
) -> Array:
    fleets, species, n = len(efforts), len(dying), stock.shape[1]
    result, own = np.empty((fleets, species, n)), scratch(1, fleets)
    rates, slopes = scratch(fleets, species), scratch(fleets, species)
    for j in range(0, n, WIDTH):
        for f in range(fleets):
            write(load(efforts, f, j), own, 0, f)
        _rates(j, -1, stock, own, classes, gear, owner, dying, rates, slopes)
        for f in range(fleets):
            for s in range(species):
                store(read(rates, f, s), result, f, s, j)
    return result


@inlined
def _move(
    j: int, f: int, behaviour: int, efforts: Array, rates: Array, slopes: Array, quotas: Array
) -> Lanes:
    """Newton's step in fleet f's effort; for least squares, Gauss and Newton's."""
    if behaviour == LEAST_SQUARES:
        pull, firmness = splat(0.0), splat(1e-300)
        for g in range(len(rates)):
            for s in range(rates.shape[1]):
                effort, rate = read(efforts, 0, g), read(rates, g, s)
                slope = effort * read(slopes, g, s) + (rate if g == f else splat(0.0))
                pull += slope * (load(quotas, g, s, j) - effort * rate)
                firmness += slope * slope
        return pull / firmness
    least, most, effort = splat(math.inf), splat(-math.inf), read(efforts, 0, f)
    for s in range(rates.shape[1]):
        rate = read(rates, f, s)
        slope = maximum(rate + effort * read(slopes, f, s), 1e-300)
        move = (load(quotas, f, s, j) - effort * rate) / slope
        # A species that it cannot land neither drives nor stops it.
        least = where(rate > 0.0, minimum(least, move), least)
        most = where(rate > 0.0, maximum(most, move), most)
    return where(least > most, 0.0, least if behaviour == STOP_AT_FIRST else most)


@kernel
def efforts_for_quotas(
    stock: Array, quotas: Array, tops: Array, behaviour: int, classes: Array, gear: Array,
    owner: np.ndarray, dying: Array,
) -> Array:  # fmt: skip
    """True efforts up to `tops`, both (fleets, replicates). The fleets take fish from each other,
    so each moves in turn until none does."""
    fleets, species, n = quotas.shape
    result, efforts = np.empty((fleets, n)), scratch(1, fleets)
    rates, slopes = scratch(fleets, species), scratch(fleets, species)
    for j in range(0, n, WIDTH):
        for f in range(fleets):
            write(splat(0.0), efforts, 0, f)
        going = splat(0.0) == 0.0
        for sweep in range(_MOST_SWEEPS):
            settled = going
            for f in range(fleets):
                _rates(j, f, stock, efforts, classes, gear, owner, dying, rates, slopes)
                move, old = (
                    _move(j, f, behaviour, efforts, rates, slopes, quotas),
                    read(efforts, 0, f),
                )
                # Where no effort comes near the quotas, full steps can swing to and fro.
                move *= 1.0 if sweep < 20 else 0.3
                new = clip(old + move, 0.0, load(tops, f, j))
                settled &= abs(new - old) <= 1e-9 * new
                write(where(going, new, old), efforts, 0, f)
            going &= ~settled
            if not any_lane(going):
                break
        for f in range(fleets):
            store(read(efforts, 0, f), result, f, j)
    return result


@kernel
def advance(
    stock: Array, efforts: Array, classes: Array, gear: Array, owner: np.ndarray, dying: Array,
    curves: Array, factors: Array, marketable: Array, small: Array, numbers: Array,
) -> None:  # fmt: skip
    """A year at the true `efforts`, with these `factors` on each species' recruits. Fills the last
    three: by fleet and species, the weight that is fit to land and the weight that is not; and the
    fish killed in each class."""
    weights, none = scratch(2, len(efforts)), splat(0.0)  # of one species: fit to land, and not
    for j in range(0, stock.shape[1], WIDTH):
        first, spawners, arriving = 0, none, none
        for i in range(len(stock)):
            s, x, fished = owner[i], load(stock, i, j), none
            for f in range(len(efforts)):
                fished += load(gear, EXPOSURE, f, i, j) * load(efforts, f, j)
            z = maximum(load(classes, MORTALITY, i, j) * load(dying, s, j) + fished, 1e-300)
            survival, change = exp_and_expm1(-z)
            exposed, moving = -change / z * x, load(classes, MOVING, i, j)
            store(fished * exposed, numbers, i, j)
            for f in range(len(efforts)):
                killed = load(classes, WEIGHT, i, j) * load(gear, EXPOSURE, f, i, j)
                killed, kept = killed * load(efforts, f, j) * exposed, load(gear, KEPT, f, i, j)
                write(read(weights, 0, f) + kept * killed, weights, 0, f)
                write(read(weights, 1, f) + (1.0 - kept) * killed, weights, 1, f)
            spawners += load(classes, FECUNDITY, i, j) * x
            store(arriving + (1.0 - moving) * (x * survival), stock, i, j)
            arriving = moving * (x * survival)
            if i + 1 == len(stock) or owner[i + 1] != s:
                born = recruitment.recruits(spawners, recruitment.load_curves(curves, 4 * s, j))
                store(load(stock, first, j) + load(factors, s, j) * born, stock, first, j)
                first, spawners, arriving = i + 1, none, none
                for f in range(len(efforts)):
                    store(read(weights, 0, f), marketable, f, s, j)
                    store(read(weights, 1, f), small, f, s, j)
                    write(none, weights, 0, f)
                    write(none, weights, 1, f)
