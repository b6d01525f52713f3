"""Functions of stock and effort, held as tables and read between their nodes.

A table has one extra row and column on every side, which `padded` adds, so that reading it needs
no special case at the edges.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fishenv._arrays import Array
from fishenv._jit import inlined, kernel

_FOCUS_SHARE = 0.7


@dataclass(frozen=True)
class Axis:
    """Nodes from 0 to a top. Between knots they are evenly spaced in log(knee + value)."""

    knee: float
    knots: Array
    positions: Array  # of the knots, counted in nodes

    @classmethod
    def spread(cls, top: float, knee: float, count: int) -> Self:
        return cls(knee, np.log1p([0.0, top / knee]), np.array([0.0, count - 1]))

    @classmethod
    def focused(cls, top: float, focus: Array, count: int) -> Self:
        """With most of the nodes in `focus`, which is (low, high), and a little beyond."""
        low, high = focus
        reach = 0.1 * (high - low) or 0.01 * top
        knee = max(low, 0.1 * high) or top
        knots = np.log1p(np.clip([0.0, low - reach, high + reach, top], 0, top) / knee)
        widths = np.diff(knots)
        shares = (1 - _FOCUS_SHARE) * widths / widths.sum()
        shares[1] += _FOCUS_SHARE * (widths[1] > 0)
        ends = np.append(0.0, np.cumsum(shares))
        return cls(knee, knots, ends / ends[-1] * (count - 1))

    @classmethod
    def through(cls, nodes: Array) -> Self:
        """With these nodes, which rise from above 0. What lies under the first is read at it."""
        return cls(nodes[0], np.log1p(nodes / nodes[0]), np.arange(len(nodes), dtype=float))

    def __len__(self) -> int:
        return round(self.positions[-1]) + 1

    @property
    def nodes(self) -> Array:
        return self.knee * np.expm1(np.interp(np.arange(len(self)), self.positions, self.knots))

    def locate(self, values: Array) -> Array:
        """In nodes. What lies beyond the top is read at the top."""
        spread = np.log1p(values / self.knee)
        if len(self.knots) == 2:
            return np.minimum(spread * (self.positions[1] / self.knots[1]), self.positions[1])
        return np.interp(spread, self.knots, self.positions)


def every_pair(stocks: Array, efforts: Array, copies: int = 1) -> tuple[Array, Array]:
    """Stock and effort in a table's order, each pair `copies` times in a row."""
    return np.repeat(stocks, len(efforts) * copies), np.tile(efforts.repeat(copies), len(stocks))


def padded(values: Array) -> Array:
    """The last two axes, extended along parabolas."""
    table = np.zeros((*values.shape[:-2], values.shape[-2] + 2, values.shape[-1] + 2))
    table[..., 1:-1, 1:-1] = values
    for view in (table, table.swapaxes(-1, -2)):
        view[..., 0] = 3 * (view[..., 1] - view[..., 2]) + view[..., 3]
        view[..., -1] = 3 * (view[..., -2] - view[..., -3]) + view[..., -4]
    return table


@inlined
def _cubic(p: tuple[float, float, float, float], t: float) -> float:
    """Catmull and Rom's, between the middle two. Its bend is limited to twice the gentler side's,
    so it is exact for a quadratic but does not ring at a cliff, such as the edge of extinction."""
    left, right = p[0] - 2.0 * p[1] + p[2], p[1] - 2.0 * p[2] + p[3]
    least, most = 2.0 * min(max(left, right), 0.0), 2.0 * max(min(left, right), 0.0)
    bend = min(max(left + t * (right - left), least), most)
    return p[1] + t * (p[2] - p[1] - 0.5 * (1.0 - t) * bend)


@inlined
def _along(table: Array, i: np.uint64, j: np.uint64, t: float) -> float:
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    return _cubic((table[i, j], table[i, j + one], table[i, j + two], table[i, j + three]), t)


@inlined
def value_at(table: Array, x: float, e: float, smooth: bool) -> float:
    """Bicubic if `smooth`, else bilinear."""
    row, column = min(int(x), table.shape[0] - 4), min(int(e), table.shape[1] - 4)
    x, e = x - row, e - column
    # Unsigned, to spare the check for a negative index.
    i, j, one = np.uint64(row), np.uint64(column), np.uint64(1)
    i1, j1 = i + one, j + one
    i2, j2 = i1 + one, j1 + one
    if not smooth:
        low = table[i1, j1] + e * (table[i1, j2] - table[i1, j1])
        high = table[i2, j1] + e * (table[i2, j2] - table[i2, j1])
        return low + x * (high - low)
    first, last = _along(table, i, j, e), _along(table, i2 + one, j, e)
    return _cubic((first, _along(table, i1, j, e), _along(table, i2, j, e), last), x)


@kernel
def read(tables: Array, which: np.ndarray, x: Array, e: Array, smooth: bool) -> Array:
    """Point i in table `which[i]`, at the positions that `Axis.locate` gave."""
    values = np.empty(len(x))
    for i in range(len(x)):
        values[i] = value_at(tables[which[i]], x[i], e[i], smooth)
    return values


def reading_matrix(axis: Axis, values: Array, smooth: bool) -> Array:
    """M such that M @ f(nodes) is f(`values`)."""
    count, place = len(axis), axis.locate(values)
    cell = np.minimum(place.astype(int), count - 2)
    t, unit = (place - cell)[:, None], np.eye(count)
    before, low, high, after = (unit[np.clip(cell + i, 0, count - 1)] for i in range(-1, 3))
    bend = (1 - t) * (before - 2 * low + high) + t * (low - 2 * high + after)
    # A matrix cannot limit its bend, so it stays straight beside extinction, and at the top.
    curved = (smooth & (cell > 1) & (cell < count - 2))[:, None]
    return low + t * (high - low) - curved * t * (1 - t) / 2 * bend


@inlined
def _parabola(before: float, at: float, after: float, shift: float) -> float:
    return at + 0.5 * shift * (after - before + shift * (after + before - 2.0 * at))


@inlined
def _columns(table: Array, e: Array) -> Array:
    """Every row of `table` read at each of `e`, (efforts, actions)."""
    columns = np.empty((e.shape[0], e.shape[1], len(table)))
    for effort in range(e.shape[0]):
        for action in range(e.shape[1]):
            j = min(int(e[effort, action]), table.shape[1] - 4)
            for i in range(len(table)):
                value = _along(table, np.uint64(i), np.uint64(j), e[effort, action] - j)
                columns[effort, action, i] = value
    return columns


@inlined
def _in_column(columns: Array, effort: int, action: int, x: float) -> float:
    row = min(int(x), columns.shape[2] - 4)
    first, second = columns[effort, action, row], columns[effort, action, row + 1]
    third, fourth = columns[effort, action, row + 2], columns[effort, action, row + 3]
    return _cubic((first, second, third, fourth), x - row)


@kernel
def best_values(
    later: Array,
    x: Array,
    e: Array,
    chances: Array,
    payoff: Array,
    smooth: bool,
    same_efforts: bool,
) -> Array:
    """Bellman's step: each state's greatest payoff plus the mean of `later` where it leads.

    `x` and `e` are (states, actions, outcomes), and `payoff` is (states, actions). If `smooth`, the
    best action may lie between two of the evenly spaced ones. If it also has `same_efforts` from
    every stock and under every outcome, the table is read along that axis only once.
    """
    best, worth = np.empty(len(x)), np.empty(x.shape[1])
    efforts = later.shape[1] - 2
    columns = _columns(later, e[: efforts if same_efforts else 0, :, 0])
    for state in range(len(x)):
        top, effort = 0, state % efforts
        for action in range(len(worth)):
            total = payoff[state, action]
            for k in range(len(chances)):
                if same_efforts:
                    value = _in_column(columns, effort, action, x[state, action, k])
                else:
                    value = value_at(later, x[state, action, k], e[state, action, k], smooth)
                total += chances[k] * value
            worth[action] = total
            top = action if total > worth[top] else top
        best[state] = worth[top]
        a = min(max(top, 1), len(worth) - 2)
        slope, bend = (
            0.5 * (worth[a + 1] - worth[a - 1]),
            2.0 * worth[a] - worth[a + 1] - worth[a - 1],
        )
        if smooth and abs(slope) < bend:
            # The parabola only suggests the action. Beside a cliff, its own peak is far too high.
            s, shift = state, slope / bend
            total = _parabola(payoff[s, a - 1], payoff[s, a], payoff[s, a + 1], shift)
            for k in range(len(chances)):
                to_x = _parabola(x[s, a - 1, k], x[s, a, k], x[s, a + 1, k], shift)
                to_e = _parabola(e[s, a - 1, k], e[s, a, k], e[s, a + 1, k], shift)
                to_x, to_e = (
                    min(max(to_x, 0.0), len(later) - 3),
                    min(max(to_e, 0.0), later.shape[1] - 3),
                )
                total += chances[k] * value_at(later, to_x, to_e, True)
            best[state] = max(best[state], total)
    return best
