"""Trying actions on each replicate's own model, and reading the value of where they lead."""

import numpy as np

from fishenv._arrays import Array
from fishenv.optimum.programming import Trials, ValueFunction
from fishenv.simulation.simulator import Simulator


def _peak(actions: Array, worth: Array) -> Array:
    """Each row's best action, moved to the top of the parabola through it and its neighbours."""
    actions, rows, top = (
        np.broadcast_to(actions, worth.shape),
        np.arange(len(worth)),
        worth.argmax(axis=1),
    )
    middle = top.clip(1, worth.shape[1] - 2)
    before, at, after = (worth[rows, middle + offset] for offset in (-1, 0, 1))
    slope, bend = (after - before) / 2, 2 * at - before - after
    between = abs(slope) < bend
    shift = np.divide(slope, bend, out=np.zeros_like(slope), where=between)
    spacing = actions[:, 1] - actions[:, 0]
    return np.where(between, actions[rows, middle] + shift * spacing, actions[rows, top])


class Decider:
    """The best actions for the replicates that `simulator` has just started."""

    def __init__(self, values: ValueFunction, simulator: Simulator) -> None:
        self._values, self._simulator = values, simulator
        model, every = simulator.start_model, np.arange(simulator.n)
        self._representative = values.representatives.match(model)
        nodes = values.actions
        self._nodes = (
            nodes if values.smooth else np.linspace(nodes[0], nodes[-1], 3 * len(nodes) - 2)
        )
        self._choices = values.choices(self._nodes)[:, None].repeat(simulator.n, axis=1)
        self._wide = Trials(values, model, every, self._choices.shape[2])
        self._close = Trials(values, model, every, 3)
        self._chosen = Trials(values, model, every, 1)

    def _worth(self, trials: Trials, actions: Array) -> Array:
        now, copies = self._simulator, trials.copies
        effort = now.fishing.effort.reshape(-1, now.n)
        payoff, x, e = trials.run(now.steps_done, now.stock, effort, actions)
        representative, shock = (
            self._representative.repeat(copies),
            now.shock[: now.n].repeat(copies),
        )
        later = self._values.later(now.steps_done, representative, shock, x.ravel(), e.ravel())
        return payoff + trials.mean(later)

    def decide(self) -> Array:
        """(fleets, replicates)."""
        now, best = self._simulator, self._best()
        effort = now.fishing.effort.reshape(-1, now.n)
        return self._chosen.real(now.steps_done, now.stock, effort, best).reshape(best.shape)

    def _best(self) -> Array:
        nodes, n = self._nodes, self._simulator.n
        worth = self._worth(self._wide, self._choices)
        if not self._values.smooth:  # many actions tie, and the least is the natural one
            return nodes[None, (worth - 1e-12 * abs(nodes) / nodes[-1]).argmax(axis=1)]
        worth = worth.reshape(n, -1, len(nodes))
        by_second = worth.max(axis=2)
        best = [_peak(nodes, worth[np.arange(n), by_second.argmax(axis=1)])]
        if len(self._choices) > 1:
            best.append(_peak(nodes, by_second))
        reach = (nodes[1] - nodes[0]) / 3
        for fleet in range(len(best)):
            actions = np.repeat(np.array(best)[:, :, None], 3, axis=2)
            actions[fleet] = actions[fleet].clip(
                nodes[0] + reach, nodes[-1] - reach
            ) + reach * np.arange(-1, 2)
            best[fleet] = _peak(actions[fleet], self._worth(self._close, actions))
        return np.array(best)
