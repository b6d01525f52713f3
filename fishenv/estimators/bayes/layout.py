"""The rows of the filter's state, and how they turn into a model.

The rows are the log of each class; each uncertain parameter, usually as its log; the logs of the
drifting factors on growth and catchability, and the yearly creep, where they are asked for; and
last the logs of the step's factor on catchability and of its process noise.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Model
from fishenv.simulation.prior import with_values

POWER, SHOCK = -2, -1
GROWTH, CATCHABILITY, CREEP = "growth_factor", "catchability_factor", "creep"
_MOST_DRIFT = {GROWTH: 2.0, CATCHABILITY: 6.0, CREEP: 0.2}  # in the logs, either way
_FLOOR, _CEILING = 1e-9, 100.0  # of the unfished stock


class Unknown(NamedTuple):
    """One uncertain number. Its row holds its log if `unit` is 0, and else its size in `unit`s."""

    key: str
    entry: int | None  # its class, if the key has a list
    unit: float
    low: float  # the limits of its row
    high: float

    @property
    def name(self) -> str:
        return self.key if self.entry is None else f"{self.key}[{self.entry}]"

    def value(self, row: Array) -> Array:
        return row * self.unit if self.unit else np.exp(row)

    def row(self, value: Array) -> Array:
        return value / self.unit if self.unit else np.log(value)


def _unknown(model: Model, key: str, index: int | None, sample: Array) -> Unknown:
    parameter, middle = model.parameters_for(model.values)[key], np.median(sample)
    # An even spread down to 0 would have a long tail as a log.
    even = sample.min() < 0.1 * middle and sample.max() < 3 * middle
    found = Unknown(key, index, abs(sample).mean() if sample.min() <= 0 or even else 0.0, 0.0, 0.0)
    rows = found.row(sample)
    least = sample.min() / 2 if parameter.positive and found.unit else parameter.least
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = found.row(np.array([least, parameter.most / 1.01]))
    low, high = np.fmax(rows.min() - rows.std(), limits[0]), min(rows.max() + rows.std(), limits[1])
    return found._replace(low=float(low), high=float(high))


class Layout:
    """model: the manager's, at its medians. sample: draws of its parameters.
    drifts: which of GROWTH, CATCHABILITY and CREEP have a row.
    """

    def __init__(self, model: Model, sample: Mapping[str, Array], drifts: list[str]) -> None:
        self.median, self.classes = model, model.classes
        if GROWTH in drifts and model.growth_key not in model.values:
            raise FishenvError(
                f"growth_drift needs a parameter to act on, and the {model.kind} model has no "
                f"{model.growth_key}. Name one in its class's growth_key."
            )
        self.parameters = [
            _unknown(model, key, index if values.ndim == 2 else None, row)
            for key, values in sample.items()
            for index, row in enumerate(np.atleast_2d(values))
            if key in model.values and np.ptp(row) > 0
        ]
        self.unknowns = self.parameters + [
            Unknown(name, None, float(name == CREEP), -_MOST_DRIFT[name], _MOST_DRIFT[name])
            for name in drifts
        ]
        self.rows = {one.name: self.classes + at for at, one in enumerate(self.unknowns)}
        self.size = self.classes + len(self.unknowns) + 2
        self.uncertain = slice(self.classes, POWER)

        unfished = np.log(model.equilibrium(np.zeros(1))[:, 0] + 1e-200)
        stocks = unfished + np.log([[_FLOOR], [_CEILING]])
        others = [(one.low, one.high) for one in self.unknowns] + [(-4.0, 4.0), (-10.0, 10.0)]
        self.limits = np.ascontiguousarray(np.hstack([stocks, np.transpose(others)]))

    def rows_of(self, sample: Mapping[str, Array]) -> list[Array]:
        """The parameters' rows, for a sample of their values."""
        return [
            one.row(sample[one.key] if one.entry is None else sample[one.key][one.entry])
            for one in self.parameters
        ]

    def values(self, numbers: list[Array]) -> dict[str, Array]:
        """The model's uncertain keys, from the `value` of each of `unknowns`."""
        usual, values = self.median.values, dict[str, Array]()
        for one, number in zip(self.unknowns, numbers, strict=True):
            if one.key in (GROWTH, CATCHABILITY):
                key = self.median.growth_key if one.key == GROWTH else "q"
                values[key] = values.get(key, usual[key]) * number
            elif one.entry is not None:
                if one.key not in values:
                    values[one.key] = usual[one.key].repeat(len(number), axis=1)
                values[one.key][one.entry] = number
            elif one.key != CREEP:
                values[one.key] = number
        return values

    def model(self, rows: Array) -> Model:
        """The model of each column of the `uncertain` rows."""
        numbers = [one.value(row) for one, row in zip(self.unknowns, rows, strict=True)]
        return self.batch(numbers, rows.shape[1])

    def batch(self, numbers: list[Array], n: int) -> Model:
        values = self.values(numbers)
        return with_values(self.median, values) if values else self.median.repeated(n)
