"""Rewards that credit a decision sooner, and have the same best policy.

A fish left in the sea pays off over decades, under far larger swings of luck. So training adds
gamma P(next state) - P(state) to each reward, with P the objective's potential (Ng, Harada and
Russell 1999). Where P is linear and shocks are independent with mean 1, the next state is taken
before its shock: that changes no expected reward, and takes most of the luck out of it.

The trainer reads the true stock for this, as it reads the true catch. The agent sees neither.
"""

from fishenv._arrays import Array
from fishenv.simulation.objectives import Harvest
from fishenv.simulation.simulator import Simulator


class Shaping:
    def __init__(self, simulator: Simulator, gamma: float) -> None:
        self._simulator, self._gamma = simulator, gamma
        model = simulator.objective.truth
        calm = isinstance(simulator.objective, Harvest) and not simulator.scenario.noise.process_rho
        self._unshocked = model.proportional_to_shock if calm else 0

    def _potential(self, stock: Array) -> Array | float:
        return self._simulator.objective.potential(stock, self._simulator.fishing.effort)

    def begin(self) -> None:
        self._before = self._potential(self._simulator.stock)

    def after_step(self) -> Array | float:
        """What to add to the step's payoff."""
        simulator, before = self._simulator, self._before
        expected = simulator.stock.copy()
        expected[: self._unshocked] /= simulator.shock[: simulator.n]
        self.begin()
        return self._gamma * self._potential(expected) - before
