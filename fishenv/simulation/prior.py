"""What a manager believes before the first report, with its uncertainty: a scenario's [assumed]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fishenv._arrays import Array
from fishenv.models import MODELS
from fishenv.models.base import Model
from fishenv.scenarios import Scenario
from fishenv.scenarios.values import Value, at_medians, is_drawn
from fishenv.simulation.draws import draw, draw_values
from fishenv.simulation.random import branch, replicate_keys, source_id


def columns_of(value: Value | None) -> set[str]:
    """The columns of [draws] that `value` names."""
    if isinstance(value, list):
        return set().union(*map(columns_of, value))
    return {value["draws"]} if isinstance(value, dict) and "draws" in value else set()


@dataclass(frozen=True)
class Prior:
    """values: a number or a distribution for each key of the assumed model that is given.
    stock: the same for the starting stock, or None.
    draws: the columns that those name, and no others.
    medians: the model as a scenario's table, with no distributions.
    """

    kind: str
    values: dict[str, Value]
    stock: Value | None
    draws: dict[str, Any]
    medians: dict[str, Any]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        (kind, values), stock = scenario.assumed_values(), scenario.belief("stock")
        named = sorted(set().union(*map(columns_of, [*values.values(), stock])))
        draws = {name: np.array(scenario.draws[name]) for name in named}
        medians = at_medians(scenario.assumed_table(), scenario.draws)
        return cls(kind, values, stock, draws, dict(sorted(medians.items())))

    @property
    def uncertain(self) -> list[str]:
        """The keys of the model that have a distribution."""
        return [key for key, value in self.values.items() if is_drawn(value)]

    def sample(self, n: int) -> tuple[dict[str, Array], Array | None]:
        """`n` draws of the parameters, and of the stock as (classes, n). They are always the same,
        and have nothing to do with the luck of any replicate."""
        keys = branch(replicate_keys(0, np.arange(n)), source_id("prior"))
        values = draw_values(MODELS[self.kind], self.values, self.draws, keys)
        if self.stock is None:
            return values, None
        return values, draw("stock", self.stock, self.draws, keys).reshape(-1, n)


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """A batch like the single `model`, with those of `values` that it has a key for."""
    return type(model)(**{key: values.get(key, own) for key, own in model.values.items()})
