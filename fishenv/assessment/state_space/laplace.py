"""The likelihood of a stock's indices and catches, with its unseen path integrated out.

The unknowns are y, the log of each year's mean biomass over k, and the level of every index but
the first. A year's catch then gives its F, and so the stock at the year's two ends, with no search
and for any catch. The gap between one year's end and the next year's start is the process shock.

Gauss and Newton's method finds the likeliest path, and Laplace's approximation integrates around
it. That equals an iterated extended Kalman smoother. A plain filter would linearise around its
forecast, which fails when a forecast is too small to give the next catch.

A fit needs this for some 100,000 stocks, so `_LANES` of them go side by side. Each year has a
record of rows in one flat array: at fixed offsets the compiler sees that rows do not overlap, and
can vectorise. Two empty records in front stand for the years before the first.
"""

import math
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import borrowing_subroutine, inlined, kernel

# The columns of `parameters`. LEVEL is the mean of y over the first index's years.
R, SHAPE, PROCESS_SD, RHO, START_MEAN, START_SD, LEVEL, FOLLOWING, FLEET_SD, FLEET_RHO = range(10)

_LANES = 32
# A record's rows. Y is the trial, GOOD the best so far, and STEP Newton's from there. START and END
# are the log of the stock at the year's two ends, and BEND is the slope of growth in y. STRETCH is
# the slope of START when the catch follows y. The curvature has three diagonals, and a border with
# a row for each further index. Factorising it as L D L' turns OWN into 1/D, and the others into L.
(
    _Y, _GOOD, _STEP, _CATCH, _START, _END, _START_SLOPE, _END_SLOPE, _BEND, _STRETCH, _SHOCK,
    _CHANGE, _SLOPE, _OWN, _LAST, _OLDER, _RECORD,
) = range(0, 17 * _LANES, _LANES)  # fmt: skip
_NOW, _BEFORE = 2 * _RECORD, _RECORD  # within a window of three records

_LEVEL_SD = 3.0  # of another index's level about the first's: as good as flat
_LEAST_STRETCH = 0.1
_LEAST_LEFT = 0.1  # of a discrete year's stock; under it the log is continued by its tangent
_ROUNDS = 25
_CLOSE = 0.2  # a Newton decrement under which the rest of the climb is taken from the parabola


class Observed(NamedTuple):
    """The first four have an entry for each index value, and the next two for each year."""

    series: np.ndarray
    year: np.ndarray
    value: Array  # its log, less the mean of its series
    weight: Array
    changes: Array  # in log catch, since the year before
    change_weights: Array
    timing: Array  # for each series: the share of the year that has passed, or NaN for the mean


class _Levels(NamedTuple):
    """The rows of the further indices' levels, with the lanes last."""

    trial: Array
    good: Array
    step: Array
    slope: Array
    corner: Array  # the curvature among them, (levels, levels, lanes)
    border: Array  # and with y, (levels, years + 2, lanes)
    flat_border: Array  # the same numbers
    firsts: np.ndarray  # each one's first year, before which its border is 0


@inlined
def _exp(power: float) -> float:
    """To six digits for any stock. Unlike the library's, it vectorises."""
    x = power / 256.0
    x = 1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0))))
    for _ in range(8):
        x *= x
    return x


@inlined
def _year(
    y: float, catch: float, r: float, m: float, discrete: bool
) -> tuple[float, float, float, float, float, float]:
    """START, END, their slopes, BEND, and how much of START's slope comes through F."""
    power = _exp((m - 1.0) * y)
    growth = -r * y if abs(m - 1.0) < 1e-6 else r * (1.0 - power) / (m - 1.0)
    f, bend = catch * _exp(-y), -r * power
    net, net_slope = growth - f, bend + f
    if discrete:
        left = max(1.0 + net, _LEAST_LEFT)
        end = y + math.log(left) + (1.0 + net - left) / left
        return y, end, 1.0, 1.0 + net_slope / left, bend, 0.0
    # A year's mean growth is not quite the growth at its mean stock, except for Schaefer.
    net += bend * (m - 2.0) * min(net * net, 4.0) * (1.0 / 24.0)
    # log((e^net - 1)/net) to three decimals, and the curve that growth gives the year's course.
    root, twelfth = math.sqrt(1.0 + net * net * (1.0 / 30.0)), bend * (1.0 / 12.0)
    start = y - 0.5 * net - 2.5 * (root - 1.0) + net * twelfth
    on_net = 0.5 + net / (12.0 * root) - twelfth
    slope = 1.0 - net_slope * on_net + net * twelfth * (m - 1.0)
    return start, start + net, slope, slope + net_slope, bend, -on_net * f


@inlined
def _add(
    w: Array, j: int, residual: float, precision: float, own: float, last: float, older: float
) -> float:
    """Count a residual that has these slopes in the window's three years. Gives its square."""
    w[_NOW + _SLOPE + j] += precision * residual * own
    w[_BEFORE + _SLOPE + j] += precision * residual * last
    w[_SLOPE + j] += precision * residual * older
    w[_NOW + _OWN + j] += precision * own * own
    w[_NOW + _LAST + j] += precision * own * last
    w[_NOW + _OLDER + j] += precision * own * older
    w[_BEFORE + _OWN + j] += precision * last * last
    w[_BEFORE + _LAST + j] += precision * last * older
    w[_OWN + j] += precision * older * older
    return precision * residual * residual


@borrowing_subroutine
def _fill(values: Array, value: float) -> None:
    """Assigning to a slice takes far longer to compile."""
    for i in range(len(values)):
        values[i] = value


@inlined
def _lane(p: Array, column: int, j: int) -> float:
    return p[column * _LANES + j]


@borrowing_subroutine
def _count_dynamics(
    work: Array, count: int, p: Array, seen: Observed, discrete: bool, squares: Array
) -> None:
    """Start `squares`, the slopes and the curvature from the start, the shocks and the catches."""
    for t in range(count):
        w = work[(t + 2) * _RECORD :]
        for j in range(_LANES):
            found = _year(w[_Y + j], w[_CATCH + j], _lane(p, R, j), _lane(p, SHAPE, j), discrete)
            w[_START + j], w[_END + j], w[_START_SLOPE + j], w[_END_SLOPE + j] = found[:4]
            w[_BEND + j], w[_STRETCH + j] = found[4], found[2] - found[5] * _lane(p, FOLLOWING, j)
            w[_SLOPE + j], w[_OWN + j], w[_LAST + j], w[_OLDER + j] = 0.0, 0.0, 0.0, 0.0
    for j in range(_LANES):
        gap, own = work[_NOW + _START + j] - _lane(p, START_MEAN, j), work[_NOW + _START_SLOPE + j]
        squares[j] = _add(work, j, gap, 1.0 / _lane(p, START_SD, j) ** 2, own, 0.0, 0.0)
    for t in range(1, count):
        w, correlated = work[t * _RECORD :], 1.0 if t > 1 else 0.0
        for j in range(_LANES):
            variance, kept = _lane(p, PROCESS_SD, j) ** 2, correlated * _lane(p, RHO, j)
            shock = w[_NOW + _START + j] - w[_BEFORE + _END + j] + 0.5 * variance
            w[_NOW + _SHOCK + j] = shock
            squares[j] += _add(
                w, j, shock - kept * w[_BEFORE + _SHOCK + j],
                1.0 / (variance * (1.0 - kept * kept)),
                w[_NOW + _START_SLOPE + j],
                -w[_BEFORE + _END_SLOPE + j] - kept * w[_BEFORE + _START_SLOPE + j],
                kept * w[_END_SLOPE + j],
            )  # fmt: skip
        correlated = 1.0 if seen.change_weights[t - 1] else 0.0
        observed, weight = seen.changes[t], seen.change_weights[t]
        for j in range(_LANES):
            following, kept = _lane(p, FOLLOWING, j), correlated * _lane(p, FLEET_RHO, j)
            change = observed - following * (w[_NOW + _Y + j] - w[_BEFORE + _Y + j])
            w[_NOW + _CHANGE + j] = change
            squares[j] += _add(
                w, j, change - kept * w[_BEFORE + _CHANGE + j], weight / _lane(p, FLEET_SD, j) ** 2,
                -following, following * (1.0 + kept), -following * kept,
            )  # fmt: skip


@borrowing_subroutine
def _count_indices(
    work: Array, count: int, p: Array, precisions: Array, seen: Observed, levels: _Levels,
    squares: Array,
) -> None:  # fmt: skip
    gaps, pulls = levels.step[-1], levels.slope[-1]  # the last row of each is spare
    for row in range(len(levels.corner)):
        first = row * (count + 2) + levels.firsts[row]
        _fill(levels.flat_border[first * _LANES : (row + 1) * (count + 2) * _LANES], 0.0)
        for column in range(row):
            _fill(levels.corner[row, column], 0.0)
        for j in range(_LANES):
            gap = levels.trial[row, j] - _lane(p, LEVEL, j)
            squares[j] += (gap / _LEVEL_SD) ** 2
            levels.slope[row, j], levels.corner[row, row, j] = gap / _LEVEL_SD**2, _LEVEL_SD**-2
    for i in range(len(seen.year)):
        t, series, value, weight = seen.year[i], seen.series[i], seen.value[i], seen.weight[i]
        w, timing, precision = work[(t + 2) * _RECORD :], seen.timing[series], precisions[series]
        level = levels.trial[series - 1] if series else p[LEVEL * _LANES :]
        for j in range(_LANES):
            share = timing + 0.5 * w[_BEND + j] * timing * (timing - 1.0)
            timed = w[_START + j] + share * (w[_END + j] - w[_START + j])
            slope = w[_START_SLOPE + j] + share * (w[_END_SLOPE + j] - w[_START_SLOPE + j])
            gaps[j] = (timed if timing >= 0.0 else w[_Y + j]) - level[j] - value
            pulls[j] = slope if timing >= 0.0 else 1.0
        for j in range(_LANES):
            w[_SLOPE + j] += weight * precision[j] * gaps[j] * pulls[j]
            w[_OWN + j] += weight * precision[j] * pulls[j] * pulls[j]
        for j in range(_LANES):
            squares[j] += weight * precision[j] * gaps[j] * gaps[j]
        if series:
            for j in range(_LANES):
                levels.slope[series - 1, j] -= weight * precision[j] * gaps[j]
            for j in range(_LANES):
                levels.corner[series - 1, series - 1, j] += weight * precision[j]
            for j in range(_LANES):
                levels.border[series - 1, t + 2, j] = -weight * precision[j] * pulls[j]


@borrowing_subroutine
def _factorise(work: Array, count: int, levels: _Levels) -> None:
    """The curvature becomes L and 1/D, and the slopes L^-1 of themselves. The border is left as
    L^-1 of itself, and the corner as L D."""
    border, corner, scaled = levels.border, levels.corner, levels.step[-1]
    flat = levels.flat_border
    _fill(work[:_NOW], 0.0)
    for t in range(count):
        w = work[t * _RECORD :]
        for j in range(_LANES):
            far = w[_NOW + _OLDER + j]
            near = w[_NOW + _LAST + j] - far * w[_BEFORE + _LAST + j]
            last, older = near * w[_BEFORE + _OWN + j], far * w[_OWN + j]
            w[_NOW + _OWN + j] = 1.0 / (w[_NOW + _OWN + j] - last * near - older * far)
            w[_NOW + _LAST + j], w[_NOW + _OLDER + j] = last, older
            w[_NOW + _SLOPE + j] -= last * w[_BEFORE + _SLOPE + j] + older * w[_SLOPE + j]
        for row in range(len(corner)):
            if t < levels.firsts[row]:
                continue
            own = flat[(row * (count + 2) + t) * _LANES :]
            for j in range(_LANES):
                own[2 * _LANES + j] -= w[_NOW + _LAST + j] * own[_LANES + j]
                own[2 * _LANES + j] -= w[_NOW + _OLDER + j] * own[j]
            for j in range(_LANES):
                scaled[j] = own[2 * _LANES + j] * w[_NOW + _OWN + j]
            for j in range(_LANES):
                levels.slope[row, j] -= scaled[j] * w[_NOW + _SLOPE + j]
            for column in range(row + 1):
                for j in range(_LANES if t >= levels.firsts[column] else 0):
                    corner[row, column, j] -= scaled[j] * border[column, t + 2, j]
    for k in range(len(corner)):
        for row in range(k + 1, len(corner)):
            for j in range(_LANES):
                scaled[j] = corner[row, k, j] / corner[k, k, j]
                levels.slope[row, j] -= scaled[j] * levels.slope[k, j]
            for column in range(k + 1, row + 1):
                for j in range(_LANES):
                    corner[row, column, j] -= scaled[j] * corner[column, k, j]


@borrowing_subroutine
def _solve_back(work: Array, count: int, levels: _Levels, decrements: Array, reach: Array) -> None:
    """The slopes become Newton's step, whose longest part is `reach`, or 1 if that is more."""
    border, corner = levels.border, levels.corner
    _fill(decrements, 0.0)
    _fill(reach, 1.0)
    for row in range(len(corner) - 1, -1, -1):
        for j in range(_LANES):
            decrements[j] += levels.slope[row, j] ** 2 / corner[row, row, j]
            for later in range(row + 1, len(corner)):
                levels.slope[row, j] -= corner[later, row, j] * levels.slope[later, j]
            levels.slope[row, j] /= corner[row, row, j]
    for t in range(count - 1, -1, -1):
        w = work[(t + 2) * _RECORD :]  # two empty records follow the last
        for j in range(_LANES):
            decrements[j] += w[_SLOPE + j] ** 2 * w[_OWN + j]
        for row in range(len(corner)):
            for j in range(_LANES if t >= levels.firsts[row] else 0):
                w[_SLOPE + j] -= border[row, t + 2, j] * levels.slope[row, j]
        for j in range(_LANES):
            step = w[_SLOPE + j] * w[_OWN + j] - w[_BEFORE + _LAST + j] * w[_BEFORE + _SLOPE + j]
            w[_SLOPE + j] = step = step - w[_NOW + _OLDER + j] * w[_NOW + _SLOPE + j]
            reach[j] = max(reach[j], abs(step))


@borrowing_subroutine
def _advance(work: Array, count: int, levels: _Levels, strides: Array) -> None:
    """Take `strides` of the new step; or where that is 0, go back half of the last one."""
    for t in range(count):
        w = work[(t + 2) * _RECORD :]
        for j in range(_LANES):
            good = w[_Y + j] if strides[j] else w[_GOOD + j]
            step = strides[j] * w[_SLOPE + j] if strides[j] else 0.5 * w[_STEP + j]
            w[_Y + j], w[_GOOD + j], w[_STEP + j] = good - step, good, step
    for row in range(len(levels.corner)):
        for j in range(_LANES):
            good = levels.trial[row, j] if strides[j] else levels.good[row, j]
            step = strides[j] * levels.slope[row, j] if strides[j] else 0.5 * levels.step[row, j]
            levels.trial[row, j], levels.good[row, j], levels.step[row, j] = good - step, good, step


@borrowing_subroutine
def _log_volume(work: Array, count: int, levels: _Levels, j: int) -> float:
    """Laplace's width of the peak, times how far each start moves with y."""
    product, total = 1.0, 0.0
    for t in range(count):
        at = (t + 2) * _RECORD + j
        product *= work[at + _OWN] * max(work[at + _STRETCH], _LEAST_STRETCH) ** 2
        if t % 16 == 15 or t == count - 1:
            product, total = 1.0, total + math.log(product)
    for row in range(len(levels.corner)):
        total -= math.log(levels.corner[row, row, j])
    return 0.5 * total


@kernel
def integrate(
    parameters: Array, sigmas: Array, catches: Array, seen: Observed, discrete: bool,
    unknowns: Array, normals: Array,
) -> Array:  # fmt: skip
    """Each stock's log likelihood of the years that `catches` has, less the logs of the standard
    deviations. `unknowns` go from a first guess to the likeliest.

    Every array has a row a stock: `sigmas` is (stocks, series), `catches` (stocks, years) over k,
    and `unknowns` (stocks, years + series - 1). Given `normals` of that shape too, it takes the
    `unknowns` for the likeliest, and makes them a draw from around there.
    """
    (stocks, count), more, drawing = catches.shape, sigmas.shape[1] - 1, len(normals) > 0
    logs, work = np.zeros(stocks), np.zeros((count + 4) * _RECORD)
    p, precisions = np.zeros(parameters.shape[1] * _LANES), np.zeros((more + 1, _LANES))
    rows, lanes = np.zeros((4, more + 1, _LANES)), np.zeros((6, _LANES))
    corner, border = np.zeros((more, more, _LANES)), np.zeros((more, count + 2, _LANES))
    firsts = np.empty(more + 1, np.int64)
    for row in range(more + 1):
        firsts[row] = count
    for i in range(len(seen.year)):
        firsts[seen.series[i] - 1] = min(firsts[seen.series[i] - 1], seen.year[i])
    levels = _Levels(rows[0], rows[1], rows[2], rows[3], corner, border, border.ravel(), firsts)
    squares, least, decrements, reach, strides = lanes[0], lanes[1], lanes[2], lanes[3], lanes[4]
    held, rounds = np.empty(_LANES, np.int64), lanes[5]  # each lane's stock, and its tries
    for j in range(_LANES):
        held[j] = -1
    begun, finished = 0, 0
    while finished < stocks:
        for j in range(_LANES):
            if held[j] < 0 and begun < stocks:
                held[j], rounds[j], least[j] = begun, 0, math.inf
                for column in range(parameters.shape[1]):
                    p[column * _LANES + j] = parameters[begun, column]
                for t in range(count):
                    work[(t + 2) * _RECORD + _Y + j] = unknowns[begun, t]
                    work[(t + 2) * _RECORD + _CATCH + j] = catches[begun, t]
                for series in range(more + 1):
                    precisions[series, j] = 1.0 / sigmas[begun, series] ** 2
                    levels.trial[series - 1, j] = unknowns[begun, count + series - 1]
                begun += 1
        _count_dynamics(work, count, p, seen, discrete, squares)
        _count_indices(work, count, p, precisions, seen, levels, squares)
        _factorise(work, count, levels)
        for j in range(_LANES if drawing else 0):
            for t in range(count):
                at = (t + 2) * _RECORD + j
                work[at + _SLOPE] = normals[held[j], t] / math.sqrt(work[at + _OWN])
            for row in range(more):
                levels.slope[row, j] = normals[held[j], count + row] * math.sqrt(
                    corner[row, row, j]
                )
        _solve_back(work, count, levels, decrements, reach)
        for j in range(_LANES):
            better = squares[j] < least[j] or rounds[j] == 0
            least[j], rounds[j] = squares[j] if better else least[j], rounds[j] + 1
            strides[j] = 1.0 if drawing else better / reach[j]
        _advance(work, count, levels, strides)
        for j in range(_LANES):
            close = strides[j] > 0.0 and decrements[j] < _CLOSE
            if held[j] >= 0 and (drawing or close or rounds[j] == _ROUNDS):
                height = 0.5 * (min(decrements[j], _CLOSE) - squares[j])
                height += _log_volume(work, count, levels, j)
                logs[held[j]] = height if abs(height) < math.inf else -math.inf
                for t in range(count):
                    unknowns[held[j], t] = work[(t + 2) * _RECORD + _Y + j]
                for row in range(more):
                    unknowns[held[j], count + row] = levels.trial[row, j]
                held[j], finished = -1, finished + 1
    return logs


@kernel
def courses(parameters: Array, catches: Array, means: Array, discrete: bool) -> Array:
    """From y, (stocks, years), to the log of the stock at each year's start and end, and BEND."""
    found = np.empty((3, *means.shape))
    for i in range(len(means)):
        for t in range(means.shape[1]):
            year = _year(
                means[i, t], catches[i, t], parameters[i, R], parameters[i, SHAPE], discrete
            )
            found[0, i, t], found[1, i, t], found[2, i, t] = year[0], year[1], year[4]
    return found
