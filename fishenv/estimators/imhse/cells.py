"""The manager's uncertain parameters, cut into cells that the reports can rule out one by one.

A cell is some rows of the draws, and a range for each parameter that has a distribution of its own.
Its stock is bounded between two models that take every parameter at its worst and at its best. The
stock is measured in the model's own unit, such as k. That keeps much of what draws know: a large k
comes with a small q, and it is their product that the catch depends on.
"""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from fishenv._arrays import Array
from fishenv.models.base import Model
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.prior import with_values

LOGNORMAL_REACH = 3.0  # standard deviations
_MOST_CROSSED = 8  # ranges, whose every combination of ends is taken. Of any others, a sample is.
_MOST_SEARCHED = 256  # of a cell's corners, whose MSY stock is searched for


class _Number(NamedTuple):
    key: str
    entry: int | None  # its class, if the key has a list

    @property
    def name(self) -> str:
        return self.key if self.entry is None else f"{self.key}[{self.entry}]"


class _Cell(NamedTuple):
    draws: Array  # (drawn numbers, rows)
    ranges: Array  # (ranged numbers, ends)
    share: float  # of all the parameters: by rows, and by the widths of ranges or of their logs

    @property
    def hull(self) -> Array:
        return np.vstack([np.transpose([self.draws.min(1), self.draws.max(1)]), self.ranges])

    @property
    def widths(self) -> Array:
        """Of each number's log, or near enough for one that reaches 0."""
        low, high = self.hull.T
        return np.log1p((high - low) / (np.maximum(abs(low), abs(high) / 1000) + 1e-300))

    def halves(self) -> list["_Cell"]:
        at, drawn = int(self.widths.argmax()), len(self.draws)
        low, high = self.hull[at]
        middle = np.sqrt(low * high) if low > 0 else (low + high) / 2
        if at < drawn:
            parts = self.draws[at] < middle, self.draws[at] >= middle
            return [_Cell(self.draws[:, p], self.ranges, self.share * p.mean()) for p in parts]
        halves = np.array([self.ranges, self.ranges])
        halves[0, at - drawn, 1] = halves[1, at - drawn, 0] = middle
        return [_Cell(self.draws, half, self.share / 2) for half in halves]

    def corners(self) -> Array:
        """(numbers, points): every row, with the ends of the ranges."""
        count, crossed = len(self.ranges), min(len(self.ranges), _MOST_CROSSED)
        ends = np.random.default_rng(0).integers(0, 2, (count, 2**crossed))
        ends[:crossed] = np.reshape(
            [*itertools.product((0, 1), repeat=crossed)], (2**crossed, -1)
        ).T
        ends[:, 0], ends[:, -1] = 0, 1
        ranged = np.tile(np.take_along_axis(self.ranges, ends, 1), self.draws.shape[1])
        return np.vstack([self.draws.repeat(ends.shape[1], axis=1), ranged])


def _whole(briefing: Briefing) -> tuple[list[_Number], _Cell]:
    prior, model = briefing.prior, briefing.model
    drawn, ranged, limits = {}, {}, model.parameters_for(model.values)
    for key in sorted(prior.uncertain, key=lambda key: isinstance(prior.values[key], list)):
        given = prior.values[key]
        for entry, value in enumerate(given) if isinstance(given, list) else [(None, given)]:
            if not isinstance(value, dict) or key not in model.values:
                continue
            if "draws" in value:
                drawn[_Number(key, entry)] = prior.draws[value["draws"]]
            elif "uniform" in value:
                ranged[_Number(key, entry)] = np.array(value["uniform"], float)
            else:
                median, sd = value["lognormal"]
                ends = median * np.exp(LOGNORMAL_REACH * sd * np.array([-1, 1]))
                ranged[_Number(key, entry)] = np.minimum(ends, limits[key].most)
    draws = np.array([*drawn.values()]) if drawn else np.zeros((0, 1))
    return [*drawn, *ranged], _Cell(draws, np.reshape([*ranged.values()], (-1, 2)), 1.0)


def _ends(values: Array) -> Array:
    return np.array([values.min(axis=-1), values.max(axis=-1)])


def _ratios(values: Array, base: Array) -> Array:
    """Where there is a `base` to compare with, and else NaN."""
    return np.divide(values, base, out=np.full(values.shape, np.nan), where=base > 0)


@dataclass(frozen=True)
class Cells:
    """Every array has the two ends first and the cells last.

    low, high: the stock's models, with every parameter at its least and at its greatest.
    unit: what their stock is multiplied by to give the true one.
    landing: what the catch of the worst and of the best of their models is multiplied by.
    stock_msy: in their unit.
    fleet: the fleet's own rate with no fishing, then its slopes in the catch rate and the effort.
    parameters: each uncertain one's range.
    corners: each cell's stock models, at its rows and at the ends of its ranges.
    """

    low: Model
    high: Model
    unit: Array
    landing: Array
    stock_msy: Array
    fleet: Array
    shares: Array
    parameters: dict[str, Array]
    corners: list[Model]

    @property
    def n(self) -> int:
        return len(self.shares)

    @classmethod
    def of(cls, briefing: Briefing, count: int) -> Self:
        """In at most `count` cells. With 0, the parameters are taken as known, at their medians."""
        model, (numbers, whole) = briefing.model, _whole(briefing)
        if not count or not numbers or not whole.widths.any():
            stock, ones = model.without_fleet(), np.ones((2, 1))
            fleet = _fleet_terms(model)[..., None]
            return cls(stock, stock, ones, ones, briefing.stock_msy * ones, fleet, ones[0], {}, [])
        cells = [whole]
        while len(cells) < count:
            widths = [cell.widths.max() for cell in cells]
            if max(widths) < 1e-9:
                break
            cells += cells.pop(int(np.argmax(widths))).halves()

        figures, corners, hulls = [], [], []
        for cell in cells:
            batch = _model_of(model, numbers, cell.corners())
            unit, stock = batch.without_fleet().per_unit()
            least, most = _ends(stock.catchability)[..., None]
            landing = (
                np.nanmin(unit * _ratios(stock.catchability, most)),
                np.nanmax(unit * _ratios(stock.catchability, np.maximum(least, 1e-9 * most))),
            )
            some = np.linspace(
                0, stock.n - 1, stock.n if stock.is_biomass else min(stock.n, _MOST_SEARCHED)
            )
            levels = stock.take(some.astype(int)).reference_points.stock_msy
            figures.append((_ends(unit), landing, _ends(levels), _fleet_terms(batch)))
            corners.append(stock)
            hulls.append({key: _ends(values) for key, values in stock.values.items()})
        low, high = (
            type(stock)(**{key: np.stack([one[key][end] for one in hulls], -1) for key in hulls[0]})
            for end in (0, 1)
        )
        units, landings, levels, fleet = (np.stack(rows, -1) for rows in zip(*figures, strict=True))
        ranges = np.stack([cell.hull for cell in cells], -1)
        parameters = {number.name: ends for number, ends in zip(numbers, ranges, strict=True)}
        shares = np.array([cell.share for cell in cells])
        return cls(low, high, units, landings, levels, fleet, shares, parameters, corners)

    def repeated(self, n: int) -> Self:
        """Each cell `n` times over, side by side."""
        which = np.arange(self.n).repeat(n)
        low = self.low.take(which)
        return replace(
            self, low=low, high=low if self.high is self.low else self.high.take(which),
            unit=self.unit[:, which], landing=self.landing[:, which],
            stock_msy=self.stock_msy[:, which], fleet=self.fleet[..., which],
            shares=self.shares[which],
        )  # fmt: skip

    def size(self, box: Array) -> Array:
        """(ends, cells) of a box (ends, classes, cells)."""
        return np.array([self.low.size(box[0]), self.high.size(box[1])])


def _model_of(median: Model, numbers: list[_Number], points: Array) -> Model:
    values: dict[str, Array] = {}
    for (key, entry), row in zip(numbers, points, strict=True):
        if entry is None:
            values[key] = row
        else:
            values.setdefault(key, median.values[key].repeat(len(row), axis=1))[entry] = row
    return with_values(median, values)


def _fleet_terms(model: Model) -> Array:
    """(ends, terms), over the batch."""
    none, one = np.zeros(model.n), np.ones(model.n)
    idle = model.fleet_rate(none, none)
    slopes = model.fleet_rate(one, none) - idle, model.fleet_rate(none, one) - idle
    return _ends(np.array([idle, *slopes]))
