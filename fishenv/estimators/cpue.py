"""The stock from CPUE, smoothed by the assumed model."""

from collections import deque

import numpy as np

from fishenv._arrays import Array, to_rows
from fishenv.estimators.base import Estimate
from fishenv.models.base import Fishing
from fishenv.simulation.briefing import Briefing, Observation

_WEIGHT = 0.5  # of a new report, against the model's forecast
_FLOOR = 1e-9  # of the MSY stock, so that a stock believed gone can be found again


class CpueEstimator:
    """Forecasts with the assumed model, then scales the stock halfway to the reported CPUE.

    The forecast alone carries it through closures, missing reports and the data lag.
    """

    def reset(self, briefing: Briefing, n: int) -> None:
        self._briefing, self._model = briefing, briefing.model.repeated(n)
        self._fishing = Fishing(n)
        self._lag = round(briefing.lag / briefing.step)
        self._floor = _FLOOR * briefing.model.equilibrium(np.array([briefing.effort_msy]))
        self._stock: Array | None = None  # as of the latest report
        self._unreported: deque[tuple[Array, Array]] = deque()  # effort at each step's two ends

    def update(self, obs: Observation) -> Estimate:
        effort = obs.licensed_effort.copy()
        if self._stock is None:
            self._stock = self._first_guess(obs)
        else:
            ramps = self._briefing.action == "effort-rate"
            self._unreported.append((self._effort if ramps else effort, effort))
            if self._briefing.action == "quota":  # the effort is as late as the rest of the report
                self._unreported = deque([(effort, effort)] * len(self._unreported))
            if len(self._unreported) > self._lag:
                self._correct(self._stock, obs)
        self._effort: Array = effort
        now = self._stock.copy()
        for start, end in self._unreported:
            self._forecast(now, start, end)
        return Estimate(to_rows(now))

    def _first_guess(self, obs: Observation) -> Array:
        """The make-up of the MSY stock, at the size that gives the first CPUE."""
        cpue = self._model.cpue(self._floor)
        return self._floor * np.divide(obs.cpue, cpue, out=np.ones_like(cpue), where=cpue > 0)

    def _forecast(self, stock: Array, start: Array, end: Array) -> None:
        model, fishing, step = self._model, self._fishing, self._briefing.step
        fishing.effort[:] = start
        fishing.rate[:] = (end - start) / step - model.fleet_rate(start * model.cpue(stock), start)
        model.advance(stock, fishing, step, max(self._briefing.max_effort, start.max()))

    def _correct(self, stock: Array, obs: Observation) -> None:
        start, end = self._unreported.popleft()
        np.maximum(stock, self._floor, out=stock)
        self._forecast(stock, start, end)
        fishing = self._fishing
        informative = ~obs.missing & (start + end > 0) & (fishing.catch > 0)
        implied = obs.cpue * fishing.mean_effort * self._briefing.step
        ratio = np.divide(implied, fishing.catch, out=np.ones_like(implied), where=informative)
        stock *= 1 + _WEIGHT * (ratio - 1)
