"""Integrates the general-recruitment model by Runge and Kutta's classic method, in steps that
follow the pace of each replicate's state.

`stages` is (LEAVING to WEIGHT, stages, replicates). `rest` has a row for each of AGING to LOOP, and
then the recruitment curve's four.
"""

import math

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel
from fishenv.models.base import CATCH, EFFORT, MEAN_EFFORT, POWER, RATE, RECRUITMENT
from fishenv.models.ramp import ramp_of
from fishenv.models.recruitment import load_curves, recruits
from fishenv.simd import (
    WIDTH,
    Lanes,
    any_lane,
    cos_turns,
    load,
    maximum,
    minimum,
    power,
    read,
    scratch,
    splat,
    sqrt,
    store,
    where,
    write,
)

LEAVING, CATCHABILITY, MATURITY, WEIGHT = range(4)
# IMMATURE counts the stages before the first that spawns, and LOOP is aging to that power.
AGING, SWING, PEAK, IMMATURE, LOOP, CURVE = range(6)
_NOW, _TRIAL, _SUMMED = range(3)  # the tables of the scratch array `w`
_STRIDE = 0.12  # a step, over the time in which the fastest quantity changes by its own size
_MOST_STEPS = 100_000


@inlined
def _stage(
    w: Array,
    p: Array,
    at: int,
    aging: Lanes,
    fished: Lanes,
    born: Lanes,
    onward: Lanes,
    share: float,
) -> tuple[Lanes, Lanes]:
    """Add `share` of the slope at table `at` to the sum, and put the next trial `onward` years
    along it. Returns the catch rate, and that trial's spawners. `born` is phi."""
    arriving, catch, spawners = born, splat(0.0), splat(0.0)
    for i in range(p.shape[1]):
        x, q = read(w, at, i), read(p, CATCHABILITY, i)
        slope = arriving - (read(p, LEAVING, i) + q * fished) * x
        arriving, trial = aging * x, read(w, _NOW, i) + onward * slope
        catch += read(p, WEIGHT, i) * q * fished * x
        spawners += read(p, MATURITY, i) * trial
        write(slope if at == _NOW else read(w, _SUMMED, i) + share * slope, w, _SUMMED, i)
        write(trial, w, _TRIAL, i)
    return catch, spawners


@kernel
def advance(
    stock: Array,
    fishing: Array,
    stages: Array,
    rest: Array,
    time: float,
    duration: float,
    top: float,
) -> None:
    """One that cannot be integrated comes out as NaN."""
    n = len(stock)
    w, p = scratch(3, n), scratch(len(stages), n)
    for j in range(0, stock.shape[1], WIDTH):
        aging, swing, peak = load(rest, AGING, j), load(rest, SWING, j), load(rest, PEAK, j)
        loop, root = load(rest, LOOP, j), 1.0 / (1.0 + load(rest, IMMATURE, j))
        start, rate, skill = (
            load(fishing, EFFORT, j),
            load(fishing, RATE, j),
            load(fishing, POWER, j),
        )
        curve, factor = load_curves(rest, CURVE, j), load(fishing, RECRUITMENT, j)
        end, ramp = ramp_of(start, rate, duration, top)
        fastest, spawners, catch, t = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for i in range(n):
            write(load(stock, i, j), w, _NOW, i)
            for table in range(len(p)):
                write(load(stages, table, i, j), p, table, i)
            fished = read(p, CATCHABILITY, i) * skill * maximum(start, end)
            fastest = maximum(fastest, read(p, LEAVING, i) + fished)
            spawners += read(p, MATURITY, i) * read(w, _NOW, i)
        seasonal, going = 3.0 * sqrt(swing), t == 0.0
        season = 1.0 + swing * cos_turns(time - peak)
        for _ in range(_MOST_STEPS):
            # A signal passes round the loop through the first mature stage, so the loop's pace is
            # a root of the recruitment curve's slope.
            gain = factor * (1.0 + swing) * recruits(spawners + 1e-100, curve) / (spawners + 1e-100)
            pace = fastest + maximum(power(minimum(gain, 1e6) * loop, root), seasonal)
            h = where(going, minimum(_STRIDE / pace, where(t < ramp, ramp, duration) - t), 0.0)
            caught, at = splat(0.0), t
            for stage in range(4):
                if stage % 2:
                    at = t + (h if stage == 3 else 0.5 * h)
                    season = 1.0 + swing * cos_turns(time + at - peak)
                born, share = (
                    factor * season * recruits(spawners, curve),
                    2.0 if 0 < stage < 3 else 1.0,
                )
                fished, onward = (
                    skill * (start + rate * minimum(at, ramp)),
                    h if stage == 2 else 0.5 * h,
                )
                landed, spawners = _stage(
                    w, p, _TRIAL if stage else _NOW, aging, fished, born, onward, share
                )
                caught += share * landed
            sixth, spawners = h / 6.0, splat(0.0)
            for i in range(n):
                x = read(w, _NOW, i)
                x = where(going, maximum(x + sixth * read(w, _SUMMED, i), 0.0), x)
                spawners += read(p, MATURITY, i) * x
                write(x, w, _NOW, i)
            catch = where(going, maximum(catch + sixth * caught, 0.0), catch)
            t = where((t < ramp) & (ramp <= t + h * (1.0 + 1e-12)), ramp, t + h)
            going &= ~(t >= duration * (1.0 - 1e-14))
            if not any_lane(going):
                break
        for i in range(n):
            x = read(w, _NOW, i)
            store(where(going, math.nan, where(x < 1e-200, 0.0, x)), stock, i, j)
        store(end, fishing, EFFORT, j)
        store(catch, fishing, CATCH, j)
        store(end - 0.5 * (end - start) * ramp / duration, fishing, MEAN_EFFORT, j)
