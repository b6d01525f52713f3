"""The stock from CPUE, smoothed by the assumed model."""

from collections import deque
from itertools import pairwise

import numpy as np

from fishenv._arrays import Array, to_rows
from fishenv.estimators.base import Estimate
from fishenv.models.base import Fishing
from fishenv.models.quota import effort_for_catch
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
        self._since: deque[Observation] = deque()  # from the time of that report until now

    def update(self, obs: Observation) -> Estimate:
        self._since.append(obs)
        if self._stock is None:
            self._stock = self._first_guess(obs)
        elif len(self._since) > self._lag + 1:
            np.maximum(self._stock, self._floor, out=self._stock)
            self._forecast(self._stock, self._since.popleft(), self._since[0])
            self._correct(self._stock, obs)
        now = self._stock.copy()
        for before, after in pairwise(self._since):
            self._forecast(now, before, after)
        return Estimate(to_rows(now))

    def _first_guess(self, obs: Observation) -> Array:
        """The make-up of the MSY stock, at the size that gives the first CPUE."""
        return self._floor * obs.cpue / self._model.cpue(self._floor)

    def _forecast(self, stock: Array, before: Observation, after: Observation) -> None:
        """Fish one step, as the manager's own decisions say it was fished."""
        model, fishing, rules = self._model, self._fishing, self._briefing
        if rules.action == "quota":
            catch = after.last_action * rules.step
            fishing.effort[:] = effort_for_catch(
                model, stock, catch, fishing.power, rules.step, rules.max_effort
            )
        elif rules.action == "effort":
            fishing.effort[:] = after.last_action
        else:
            start = fishing.effort[:] = before.licensed_effort
            own = model.fleet_rate(start * model.cpue(stock), start)
            fishing.rate[:] = (after.licensed_effort - start) / rules.step - own
        model.advance(stock, fishing, rules.step, rules.max_effort)

    def _correct(self, stock: Array, obs: Observation) -> None:
        fishing = self._fishing
        # A report of no effort carries an old CPUE.
        fished = (obs.effort > 0) | (obs.catch > 0)
        informative = ~obs.missing & fished & (fishing.catch > 0)
        implied = obs.cpue * fishing.mean_effort * self._briefing.step
        ratio = np.divide(implied, fishing.catch, out=np.ones_like(implied), where=informative)
        stock *= 1 + _WEIGHT * (ratio - 1)
