"""The optimum of an invaded fishery, by dynamic programming on its two stocks."""

import math
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.grids import grid
from fishenv.grids.grid import Axis
from fishenv.models.base import Model
from fishenv.models.capabilities import Invasion
from fishenv.optimum.programming import ValueFunction
from fishenv.scenarios import Scenario
from fishenv.scenarios.values import is_drawn, median_of
from fishenv.simulation.probe import Probe
from fishenv.simulation.simulator import Simulator


def has_table(scenario: Scenario) -> bool:
    """Whether the two stocks are the whole state, and the model is the same in every replicate."""
    return (
        scenario.median_model().offers(Invasion) is not None
        and not scenario.management.control.ramps
        and not getattr(scenario.objective, "change_cost", 0)
        and not any(map(is_drawn, [*scenario.model_values().values(), *scenario.faults()]))
    )


class InvasionValues(ValueFunction):
    """Its second axis is the invader. With `controlled` false, the invader is left alone."""

    def __init__(
        self, simulator: Simulator, resolution: float = 1.0, controlled: bool = True
    ) -> None:
        self._controlled = controlled
        super().__init__(simulator, resolution)

    def units_of(self, model: Model) -> Array:
        return np.ones((3, model.n))

    def _make_axes(self, resolution: float) -> None:
        scenario, values = self.scenario, self.representatives.models.values
        start = np.array(median_of(scenario.start.stock or [0.0, 0.0], scenario.draws))
        native, invader = np.maximum(
            start, [values[f"{name}.k"].item() for name in self.representatives.models.species]
        )
        for event in scenario.events:
            native *= max(event.stock_factor, event.model_factors.get("native.k", 1.0), 1.0)
            invader *= max(event.stock_factor, event.model_factors.get("invader.k", 1.0), 1.0)
        top = native * math.exp(min(4 * scenario.noise.process_sd, 4.0))
        self.actions = np.linspace(*self.simulator.briefing.action_range, round(5 * resolution) | 1)
        # Neither stock can be ended, and a node at 0 would say that it could. What counts is the
        # time to grow back, and so the log of a small stock, and of the space that is left.
        shares, logits = np.geomspace(1e-8, 1, 2000), np.linspace(-8, 14, round(64 * resolution))
        spread = np.log(shares) + 10 * shares
        places = np.linspace(spread[0], spread[-1], round(56 * resolution))
        self.stocks = Axis.through(top * np.exp(np.interp(places, spread, np.log(shares))))
        self.second = Axis.through(invader / (1 + np.exp(-logits)))

    def choices(self, nodes: Array) -> Array:
        return np.array(grid.every_pair(nodes if self._controlled else nodes[:1], nodes)[::-1])

    def state(self, first: Array, second: Array) -> tuple[Array, Array]:
        return np.array([first, second]), np.zeros((2, len(first)))

    def second_of(self, probe: Probe) -> Array:
        return probe.stock[1]


def control_map(simulator: Simulator) -> dict[str, Any]:
    """From each native stock and invader: what the best control adds to the score, and whether that
    is more than the tables' error."""
    controlled, alone = (InvasionValues(simulator, controlled=flag) for flag in (True, False))
    weight, shock_state = simulator.objective.weights()[0], len(alone.shock_states) // 2
    gain = weight * (controlled.at_start - alone.at_start)[0, shock_state]
    return {
        "native": alone.stocks.nodes.tolist(),
        "invader": alone.second.nodes.tolist(),
        "gain": gain.tolist(),
        "pays": (gain > 1e-3 * weight * abs(alone.at_start).max()).tolist(),
    }
