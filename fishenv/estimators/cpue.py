"""The stock from CPUE, smoothed by the assumed model."""

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import Season
from fishenv.estimators.point import PointFilter, innovation

_WEIGHT = 0.5  # of a new report, against the model's forecast


class CpueEstimator(PointFilter):
    """Forecast with the assumed model, then scale the stock halfway to the reported CPUE."""

    name = "cpue"

    def correct(self, season: Season) -> Array:
        stock, expected = self.fish(self.stock, season)
        surprise, seen = innovation(season, expected)
        return stock * (1 + _WEIGHT * surprise / np.where(seen, expected, 1.0))
