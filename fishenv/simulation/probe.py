"""The simulator, asked what one step would bring from any state under chosen luck."""

import numpy as np

from fishenv._arrays import Array, Keys
from fishenv.models.base import Model
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.fleets import FleetSimulator
from fishenv.simulation.noise import ARRIVAL, Factors
from fishenv.simulation.simulator import Simulator


class _Chosen(Factors):
    def __init__(self, n: int) -> None:
        self.block, self.varied = np.ones((ARRIVAL + 1, 1, n)), ~0  # any source may be

    def row(self, keys: Keys, step: int) -> int:
        return 0


class Probe(Simulator):
    """Trial i runs on replicate `which[i]` of `model`, in the scenario of `like`.

    Write the step's factors to `factors`, by source, lane and trial. They are 1 until then.
    """

    def __init__(
        self, like: Simulator, model: Model, which: np.ndarray, limits: Briefing | None = None
    ) -> None:
        super().__init__(like.scenario, len(which), (limits or like.briefing, like.objective))
        self._factors, self._ages, self._keys = (
            _Chosen(self.lanes * self.n),
            None,
            np.zeros(0, np.uint64),
        )
        self.factors = self._factors.block.reshape(-1, self.lanes, self.n)
        self.start_stock = np.zeros((model.classes, self.n))
        self.start_effort = np.zeros_like(self.fishing.effort)
        self._source, self._which, self._usual_creep = model, which, self.faults[0]
        if self._draws_faults and model is getattr(like, "start_model", None):
            self.faults = like.faults[:, which]
        self._eras = {0: model.take(which)}  # the model that a step finds, from that step on
        for step in sorted(self._events):
            *_, model = self._eras.values()
            for event in self._events[step]:
                model = model.scaled(event.model_factors) if event.model_factors else model
            self._eras[step + 1] = model

    def _usual_size(self) -> Array:
        return self._source.reference_points.stock_msy[self._which]

    def equivalent_effort(self) -> Array:
        """The effort that would fish as hard as each trial's, under the scenario's median creep."""
        if not self._draws_faults:
            return self.fishing.effort
        return self.fishing.effort * ((1 + self.faults[0]) / (1 + self._usual_creep)) ** self.time

    def model_before(self, step: int) -> Model:
        return self._eras[max(first for first in self._eras if first <= step)]

    def attempt(self, step: int, stock: Array, effort: Array, action: Array) -> Array:
        """The payoff of step number `step`. Its end is left in `stock` and `fishing`."""
        self.steps_done, self.model = step, self.model_before(step)
        self.stock = np.array(stock, order="C")
        np.minimum(effort.ravel(), self.briefing.max_effort, out=self.fishing.effort)
        return Simulator.step(self, action.ravel()).copy()


class _FleetProbe(Probe, FleetSimulator):
    """Efforts and actions are (fleets, trials). It sets no quotas."""


def probe_for(
    like: Simulator, model: Model, which: np.ndarray, limits: Briefing | None = None
) -> Probe:
    return (_FleetProbe if model.fleets else Probe)(like, model, which, limits)
