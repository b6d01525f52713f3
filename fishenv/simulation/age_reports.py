"""The optional reports of a structured stock: catch at age and the mean weight of the catch."""

import numpy as np

from fishenv._arrays import Array, Keys, total
from fishenv.models.capabilities import WEIGHT, Cohorts
from fishenv.scenarios import Scenario
from fishenv.simulation.noise import ClassFactors


def sample_catch(model: Cohorts, stock: Array, effort: Array) -> tuple[Array, Array]:
    """The numbers that a year at `effort` catches in each class, and their mean weight.

    The weight is defined at no effort too. It is 0 only if there is nothing to catch.
    """
    per_effort = model.numbers_per_effort(stock, effort)
    count, weight = total(per_effort), total(model.distinct.class_table[WEIGHT] * per_effort)
    return per_effort * effort, np.divide(weight, count, out=np.zeros_like(count), where=count > 0)


class AgeReports:
    """A ring of reports like the simulator's own: a row for each class, then the mean weight."""

    def __init__(self, scenario: Scenario, classes: int, slots: int, n: int) -> None:
        self._errors = ClassFactors(scenario.noise, classes)
        self.ring = np.zeros((slots, classes + 1, n))
        asked = [scenario.reports.catch_at_age] * classes + [scenario.reports.mean_weight]
        self.asked = np.array(asked)

    def write(
        self,
        model: Cohorts,
        stock: Array,
        effort: Array,
        arrived: np.ndarray,
        keys: Keys,
        step: int,
    ) -> None:
        """Report the year that `effort` is about to fish `stock` in."""
        numbers, weight = sample_catch(model, stock, effort)
        report = np.vstack([numbers, weight]) * self._errors.at(keys, step)
        if step == 0:
            self.ring[:] = report
            return
        slot = step % len(self.ring)
        held = self.ring[slot - 1]
        report[-1] = np.where(numbers.any(axis=0), report[-1], held[-1])
        self.ring[slot] = np.where(arrived, report, held)
