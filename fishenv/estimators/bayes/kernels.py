"""The extended Kalman filter's algebra, for many Gaussians at once.

A mean is (rows, columns) and a covariance (rows, rows, columns), with a column for each Gaussian.
`outputs` is (quantities, 1 + inputs, columns): what the model gives at `point`, and then with each
of the first rows of `point` raised by NUDGE. The filter works on the logs of those quantities.
"""

import math

from fishenv._arrays import Array
from fishenv._jit import borrowing, inlined, kernel
from fishenv.simd import (
    WIDTH,
    Lanes,
    any_lane,
    clip,
    exp,
    load,
    log,
    maximum,
    minimum,
    read,
    scratch,
    splat,
    sqrt,
    store,
    where,
    write,
)

NUDGE = 1e-3
_JUMP = 25.0  # a squared surprise, in variances, beyond which the stock is taken to have jumped
_MOST_VARIANCE = 9.0  # of a class's log


@inlined
def _linearised(
    outputs: Array, quantity: int, mean: Array, point: Array, i: int, room: Array, table: int
) -> Lanes:
    """A quantity's log at `mean`. Its slopes are written to `table` of `room`."""
    base = load(outputs, quantity, 0, i)
    value = log(base)
    for j in range(outputs.shape[1] - 1):
        other = load(outputs, quantity, j + 1, i)
        slope = where(other + base > 0.0, (2 / NUDGE) * (other - base) / (other + base), 0.0)
        write(slope, room, table, j)
        value += slope * (load(mean, j, i) - load(point, j, i))
    return value


@kernel
def correct(
    mean: Array, cov: Array, weight: Array, point: Array, outputs: Array, seen: Array,
    errors: Array, weighed: Array, by_catch: Array, classes: int,
) -> None:  # fmt: skip
    """Take in reports, one at a time, in place.

    seen, errors: (reports, columns), each report's log and its variance; the log is NaN if there
        is none. `outputs` predicts them, and the first is the catch.
    weight: each column's log weight. It gains the log likelihood times `weighed`.
    by_catch: 1 where the catch was set, so that the likelihood is that of the effort which took it.
    """
    rows, inputs = len(mean), outputs.shape[1] - 1
    room = scratch(2, rows)
    for i in range(0, mean.shape[1], WIDTH):
        for report in range(len(seen)):
            surprise = load(seen, report, i) - _linearised(outputs, report, mean, point, i, room, 0)
            used = (abs(surprise) < math.inf) & (load(outputs, report, 0, i) > 0.0)
            if not any_lane(used):
                continue
            surprise, spread = where(used, surprise, 0.0), load(errors, report, i)
            for a in range(rows):
                cross = splat(0.0)
                for j in range(inputs):
                    cross += load(cov, a, j, i) * read(room, 0, j)
                write(cross, room, 1, a)
                if a < inputs:
                    spread += cross * read(room, 0, a)
            square = surprise * surprise / spread
            misfit = minimum(square, _JUMP + log(maximum(square / _JUMP, 1.0))) + log(spread)
            if report == 0:
                misfit -= 2.0 * load(by_catch, i) * log(maximum(read(room, 0, rows - 2), 0.01))
            store(load(weight, i) - where(used, 0.5 * load(weighed, i) * misfit, 0.0), weight, i)
            if report == 0 and any_lane(square > _JUMP):
                jump, slope = where(square > _JUMP, surprise * surprise, 0.0), splat(0.0)
                for a in range(classes):
                    slope += read(room, 0, a)
                for a in range(classes):
                    write(read(room, 1, a) + jump * slope, room, 1, a)
                    for b in range(classes):
                        store(load(cov, a, b, i) + jump, cov, a, b, i)
                spread += jump * slope * slope
            share = where(used, 1.0 / spread, 0.0)
            for a in range(rows):
                cross = read(room, 1, a)
                store(load(mean, a, i) + cross * share * surprise, mean, a, i)
                for b in range(rows):
                    store(load(cov, a, b, i) - cross * read(room, 1, b) * share, cov, a, b, i)


@kernel
def move(
    mean: Array, cov: Array, point: Array, outputs: Array, shocked: int, limits: Array
) -> None:
    """Replace the classes by `outputs`, in place. The first `shocked` of them are then multiplied
    by the process noise, whose log is the last row. Every row is kept within `limits`."""
    classes, rows, inputs = len(outputs), len(mean), outputs.shape[1] - 1
    room = scratch(2 * classes + 1, rows)  # the slopes J, then J cov, then a row of results
    last = 2 * classes
    for i in range(0, mean.shape[1], WIDTH):
        for a in range(classes):
            value = _linearised(outputs, a, mean, point, i, room, a)
            if a < shocked:
                value += load(mean, rows - 1, i)
            write(value, room, last, a)
            for b in range(rows):
                cross = load(cov, rows - 1, b, i) if a < shocked else splat(0.0)
                for j in range(inputs):
                    cross += read(room, a, j) * load(cov, j, b, i)
                write(cross, room, classes + a, b)
        for a in range(rows):
            value = read(room, last, a) if a < classes else load(mean, a, i)
            store(clip(value, limits[0, a], limits[1, a]), mean, a, i)
        for a in range(classes):
            for b in range(a + 1):
                both = read(room, classes + a, rows - 1) if b < shocked else splat(0.0)
                for j in range(inputs):
                    both += read(room, classes + a, j) * read(room, b, j)
                store(both, cov, a, b, i)
            own = maximum(load(cov, a, a, i), _MOST_VARIANCE)
            write(sqrt(_MOST_VARIANCE / own), room, last, a)
        for a in range(classes):
            for b in range(rows):
                if b <= a:
                    both = load(cov, a, b, i) * read(room, last, a) * read(room, last, b)
                elif b >= classes:
                    both = read(room, classes + a, b) * read(room, last, a)
                else:
                    continue
                store(both, cov, a, b, i)
                store(both, cov, b, a, i)


@borrowing
def merge(mean: Array, cov: Array, weight: Array, one_mean: Array, one_cov: Array) -> None:
    """Write the mean and covariance of each replicate's mixture. Its Gaussians are the columns
    i, i + n, i + 2n and so on, for the n replicates."""
    rows, n = one_mean.shape
    columns = mean.shape[1]
    for i in range(0, n, WIDTH):
        top, total = splat(-math.inf), splat(0.0)
        for at in range(i, columns, n):
            top = maximum(top, load(weight, at))
        for a in range(rows):
            store(splat(0.0), one_mean, a, i)
            for b in range(a + 1):
                store(splat(0.0), one_cov, a, b, i)
        for at in range(i, columns, n):
            share = exp(load(weight, at) - top)
            total += share
            for a in range(rows):
                store(load(one_mean, a, i) + share * load(mean, a, at), one_mean, a, i)
        for a in range(rows):
            store(load(one_mean, a, i) / total, one_mean, a, i)
        for at in range(i, columns, n):
            share = exp(load(weight, at) - top) / total
            for a in range(rows):
                away = load(mean, a, at) - load(one_mean, a, i)
                for b in range(a + 1):
                    both = load(cov, a, b, at) + away * (load(mean, b, at) - load(one_mean, b, i))
                    store(load(one_cov, a, b, i) + share * both, one_cov, a, b, i)
        for a in range(rows):
            for b in range(a):
                store(load(one_cov, a, b, i), one_cov, b, a, i)


@borrowing
def quadratic(terms: Array, rows: Array, values: Array, slopes: Array) -> None:
    """Write z'Az and its slopes, for each symmetric A of `terms`. z is `rows`, and then a 1."""
    count = len(rows)
    for i in range(0, values.shape[1], WIDTH):
        for f in range(len(terms)):
            value = splat(terms[f, count, count])
            for a in range(count):
                half = splat(terms[f, a, count])
                for b in range(count):
                    half += terms[f, a, b] * load(rows, b, i)
                value += (half + terms[f, a, count]) * load(rows, a, i)
                store(half + half, slopes, f, a, i)
            store(value, values, f, i)


@borrowing
def deviations(cov: Array, first: int, slopes: Array, out: Array) -> None:
    """Write the standard deviation of each function that has these `slopes`, (functions, rows,
    columns), in the rows from `first` on."""
    for i in range(0, out.shape[1], WIDTH):
        for f in range(len(slopes)):
            variance = splat(0.0)
            for a in range(slopes.shape[1]):
                cross = splat(0.0)
                for b in range(slopes.shape[1]):
                    cross += load(cov, first + a, first + b, i) * load(slopes, f, b, i)
                variance += cross * load(slopes, f, a, i)
            store(sqrt(maximum(variance, 0.0)), out, f, i)
