"""The Newton observer (Moraal and Grizzle, as given in the IMHSE thesis, 1.6.2.2)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.estimators.base import Season
from fishenv.estimators.point import PointFilter, innovation
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Observation

MAX_HORIZON = 50
_ITERATIONS = 4


class WindowOptions(Table):
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON)] | None = None


class Newton(PointFilter):
    """Solve a sliding window's reports for the stock at its start, by Newton's method."""

    name = "newton"
    options_type = WindowOptions

    def begin(self, obs: Observation) -> None:
        super().begin(obs)
        self.settle(horizon=min(len(self.stock), 7))
        self._start, self._window = self.stock, list[Season]()

    def correct(self, season: Season) -> Array:
        self._window.append(season)
        if len(self._window) > self.options.horizon:
            self._start = self.plausible(self.fish(self._start, self._window.pop(0))[0])
        for _ in range(_ITERATIONS):
            expected, slopes, _ = self.slopes(self._start, self._window)
            news = [innovation(s, cpue) for s, cpue in zip(self._window, expected.T, strict=True)]
            surprise, seen = (np.array(column).T[:, :, None] for column in zip(*news, strict=True))
            relative = np.linalg.pinv(seen * slopes * self.typical.T, rcond=1e-4) @ surprise
            self._start = self.plausible(self._start + self.typical * relative[:, :, 0].T)
        stock = self._start
        for past in self._window:
            stock = self.fish(stock, past)[0]
        return stock
