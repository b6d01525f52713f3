"""The stock from CPUE, smoothed by the assumed model."""

from fishenv._arrays import Array
from fishenv._jit import borrowing
from fishenv.estimators.base import Season
from fishenv.estimators.point import PointFilter, innovation
from fishenv.simd import WIDTH, load, store, where

_WEIGHT = 0.5  # of a new report, against the model's forecast


@borrowing
def _rescale(stock: Array, surprise: Array, expected: Array) -> None:
    for i in range(0, len(surprise), WIDTH):
        gap = load(surprise, i)
        factor = where(gap == 0.0, 1.0, 1 + _WEIGHT * gap / load(expected, i))
        for j in range(len(stock)):
            store(load(stock, j, i) * factor, stock, j, i)


class CpueEstimator(PointFilter):
    """Forecast with the assumed model, then scale the stock halfway to the reported CPUE."""

    name = "cpue"

    def correct(self, season: Season) -> Array:
        stock, expected = self.fish(self.stock, season)
        _rescale(stock, innovation(season, expected)[0], expected)
        return stock
