"""The age and stage model's ingredients in interval form: recruitment, survival and catch."""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing, borrowing_subroutine, kernel, subroutine
from fishenv.estimators.imhse import interval as iv
from fishenv.estimators.imhse.interval import Interval
from fishenv.models.capabilities import FECUNDITY, MORTALITY, MOVING
from fishenv.models.recruitment import (
    BEVERTON_HOLT,
    DERISO_SCHNUTE,
    MOST_SPAWNERS,
    POWER,
    RICKER,
    SAILA_LORDA,
    SHEPHERD,
    Curve,
)

STAYING, LEAVING, CAUGHT = range(3)  # shares of a class, over a year
_FEW = 1e-100  # spawners; below it the logs in the curves would overflow
_ONE = (1.0, 1.0)


@subroutine
def _natural(spawners: Interval, curve: Curve) -> tuple[Interval, Interval]:
    """g and its slope over `spawners`, as g = S ratio and g' = ratio elasticity. The slope is
    unbounded where the range reaches 0, or the end of Deriso and Schnute's curve."""
    kind, a, b, c = curve
    s = max(spawners[0], _FEW), max(spawners[1], _FEW)
    crowding, smooth = iv.scale(b, s), spawners[0] >= _FEW
    if kind == BEVERTON_HOLT:
        share = elasticity = iv.div(_ONE, iv.add(_ONE, crowding))
    elif kind == RICKER:
        share, elasticity = iv.exp(iv.scale(-1.0, crowding)), iv.sub(_ONE, crowding)
    elif kind == POWER:
        share, elasticity = iv.exp(iv.scale(-b, iv.log(s))), iv.sub(_ONE, iv.point(b))
    elif kind == SHEPHERD:
        power = iv.exp(iv.scale(c, iv.log(s)))
        share = iv.div(
            _ONE,
            iv.add(_ONE, iv.scale(b, (min(power[0], 1e250), min(power[1], 1e308 / max(b, 2.0))))),
        )
        share = (share[0] if power[1] < 1e250 else 0.0), share[1]
        elasticity = iv.sub(_ONE, iv.scale(c, iv.sub(_ONE, share)))
    elif kind == DERISO_SCHNUTE:
        bracket = iv.sub(_ONE, iv.scale(c, crowding))
        inside = max(bracket[0], _FEW), max(bracket[1], _FEW)
        share = iv.exp(iv.div(iv.log(inside), iv.point(c)))
        elasticity = iv.sub(_ONE, iv.div(crowding, inside))
        if bracket[0] < _FEW:
            share, smooth = (0.0, share[1]), False
    else:
        share = iv.exp(iv.sub(iv.mul(iv.sub(iv.point(c), _ONE), iv.log(s)), crowding))
        elasticity = iv.sub(iv.point(c), crowding)
    ratio = iv.scale(a, share)
    value = iv.positive_part(iv.mul(s, ratio))
    value = (value[0] if spawners[0] >= _FEW else 0.0), value[1]
    return value, iv.mul(ratio, elasticity) if smooth else (-math.inf, math.inf)


@subroutine
def recruits_at(spawners: float, curve: Curve) -> Interval:
    return _natural((spawners, spawners), curve)[0]


@subroutine
def slope_over(spawners: Interval, curve: Curve) -> Interval:
    return _natural(spawners, curve)[1]


@subroutine
def peak_of(curve: Curve) -> Interval:
    """The spawners at which g peaks: beyond MOST_SPAWNERS if it only rises."""
    kind, _, b, c = curve
    peak = (2 * MOST_SPAWNERS, 2 * MOST_SPAWNERS)
    if kind in (RICKER, SAILA_LORDA):
        peak = iv.div(iv.point(c if kind == SAILA_LORDA else 1.0), iv.point(b))
    elif kind == SHEPHERD and c > 1.0 + 1e-15:
        peak = iv.exp(iv.div(iv.log(iv.scale(b, iv.sub(iv.point(c), _ONE))), iv.point(-c)))
    elif kind == DERISO_SCHNUTE and c > -1.0 + 1e-15:
        peak = iv.div(_ONE, iv.scale(b, iv.add(_ONE, iv.point(c))))
    return peak


@subroutine
def recruits_over(spawners: Interval, curve: Curve) -> Interval:
    """The exact range of g, up to rounding: it lies at the ends, or at the one peak."""
    first, last, peak = (
        recruits_at(spawners[0], curve),
        recruits_at(spawners[1], curve),
        peak_of(curve),
    )
    most = max(first[1], last[1])
    if spawners[0] <= peak[1] and peak[0] <= spawners[1]:
        most = max(most, _natural(peak, curve)[0][1])
    return min(first[0], last[0]), most


@subroutine
def _caught(fished: float, natural: float) -> Interval:
    if fished < 1e-200:
        return 0.0, max(fished, 0.0)
    dying = iv.add(iv.point(fished), iv.point(natural))
    dead = iv.scale(-1.0, iv.expm1(iv.scale(-1.0, dying)))
    return iv.positive_part(iv.mul(iv.div(iv.point(fished), dying), dead))


@kernel
def shares(fished: Array, lowest: Array, classes: Array, survival_error: float) -> Array:
    """(years, STAYING to CAUGHT, ends, classes), from fishing mortality (years, ends, classes), for
    any class table between `lowest` and `classes`."""
    result = np.empty((len(fished), 3, 2, classes.shape[1]))
    error = iv.add(_ONE, (-survival_error, survival_error))
    for k in range(len(fished)):
        for i in range(classes.shape[1]):
            least, most = fished[k, 0, i], fished[k, 1, i]
            natural = lowest[MORTALITY, i], classes[MORTALITY, i]
            alive = iv.mul(error, iv.exp(iv.sub((-natural[1], -natural[0]), (least, most))))
            moving = lowest[MOVING, i], classes[MOVING, i]
            staying = iv.positive_part(iv.mul(iv.sub(_ONE, moving), alive))
            leaving = iv.positive_part(iv.mul(moving, alive))
            # Exact zeros stay exact: tiny numbers in their place would slow every later product.
            result[k, STAYING, 0, i] = staying[0]
            result[k, STAYING, 1, i] = staying[1] if moving[0] < 1.0 else 0.0
            result[k, LEAVING, 0, i] = leaving[0]
            result[k, LEAVING, 1, i] = leaving[1] if moving[1] > 0.0 else 0.0
            result[k, CAUGHT, 0, i] = _caught(least, natural[1])[0]
            result[k, CAUGHT, 1, i] = _caught(most, natural[0])[1]
    return result


@borrowing
def weighted_sum(weights: Array, box: Array) -> Interval:
    """Of a box (ends, classes), with weights that are not negative."""
    result = (0.0, 0.0)
    for i in range(len(weights)):
        result = iv.add(result, iv.scale(weights[i], (box[0, i], box[1, i])))
    return iv.positive_part(result)


@subroutine
def recruit_range(spawners: Interval, curve: Curve, stated: Interval, known: bool) -> Interval:
    """`stated` is the range of the factor on g if the curve is `known`, else of the recruits."""
    if not known:
        return stated
    return iv.positive_part(iv.mul(stated, recruits_over(spawners, curve)))


@borrowing_subroutine
def push(box: Array, year: Array, recruits: Interval, out: Array) -> None:
    """Write to `out` the box a year on. `year` is one entry of `shares`."""
    arriving = recruits
    for i in range(box.shape[1]):
        x = box[0, i], box[1, i]
        stayed = iv.mul((year[STAYING, 0, i], year[STAYING, 1, i]), x)
        out[0, i], out[1, i] = iv.positive_part(iv.add(arriving, stayed))
        arriving = iv.mul((year[LEAVING, 0, i], year[LEAVING, 1, i]), x)


@kernel
def invariant_box(
    year: Array, classes: Array, curve: Curve, stated: Interval, known: bool
) -> Array:
    """A box (ends, classes) that a stock enters and never leaves, if each year is within `year`.

    Its top is the most recruits there can be, carried through the classes. It is infinite if
    nothing bounds them.
    """
    box, arriving = np.zeros((2, classes.shape[1])), (1.0, 1.0)
    for i in range(classes.shape[1]):
        leaking = iv.sub(_ONE, (year[STAYING, 0, i], year[STAYING, 1, i]))
        x = iv.div(arriving, leaking) if leaking[0] > 0.0 else (0.0, math.inf)
        box[0, i], box[1, i] = iv.positive_part(x)
        arriving = iv.mul((year[LEAVING, 0, i], year[LEAVING, 1, i]), x)
    per_recruit = weighted_sum(classes[FECUNDITY], box)[1]
    least, most = recruit_range((0.0, MOST_SPAWNERS), curve, stated, known)
    if not per_recruit * most < MOST_SPAWNERS:
        return box + math.inf
    if most > 1.001 * recruit_range((0.0, MOST_SPAWNERS / 10), curve, stated, known)[1]:
        for _ in range(10_000):  # a curve with no top: close in on the most that sustains itself
            most = recruit_range((0.0, iv.up(per_recruit * most)), curve, stated, known)[1]
    for i in range(classes.shape[1]):
        box[0, i], box[1, i] = iv.positive_part(iv.mul((least, most), (box[0, i], box[1, i])))
    return box
