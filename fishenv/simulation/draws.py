"""Each replicate's own parameters and starting point."""

from collections.abc import Mapping

import numpy as np

from fishenv._arrays import Array, Keys
from fishenv.errors import FishenvError
from fishenv.models import MODELS
from fishenv.models.base import Model
from fishenv.scenarios import Scenario
from fishenv.scenarios.tables import DRAWN_FAULTS
from fishenv.scenarios.values import Draws, Value
from fishenv.simulation.random import normals, source_id, uniforms


def draw(name: str, value: Value, draws: Draws, keys: Keys) -> Array:
    """(replicates,), or (classes, replicates) for a list. Luck follows `name`, so making one key
    random leaves the draws of the others as they were."""
    if isinstance(value, list):
        return np.array([draw(f"{name}[{i}]", item, draws, keys) for i, item in enumerate(value)])
    if not isinstance(value, dict):
        return np.full(len(keys), float(value))
    if "draws" in value:
        column = np.array(draws[value["draws"]])
        return column[(uniforms(keys, source_id("draws")) * len(column)).astype(int)]
    if "uniform" in value:
        low, high = value["uniform"]
        return low + (high - low) * uniforms(keys, source_id(name))
    median, sd = value["lognormal"]
    return median * np.exp(sd * normals(keys, source_id(name), 0))


def draw_values(
    family: type[Model], given: Mapping[str, Value], draws: Draws, keys: Keys
) -> dict[str, Array]:
    """A model's parameters. A lognormal's tail is cut at the key's upper limit."""
    parameters = family.parameters_for(given)
    return {
        key: draw(f"model.{key}", value, draws, keys).clip(max=parameters[key].most)
        for key, value in given.items()
    }


def draw_faults(scenario: Scenario, keys: Keys) -> Array:
    """Each replicate's effort creep and hyperstability, (2, replicates)."""
    return np.array(
        [
            draw(f"noise.{key}", value, scenario.draws, keys).clip(max=limits.most)
            for (key, limits), value in zip(DRAWN_FAULTS.items(), scenario.faults(), strict=True)
        ]
    )


def draw_model(scenario: Scenario, keys: Keys) -> Model:
    """The true model of each replicate."""
    family = MODELS[scenario.model["kind"]]
    model = family(**draw_values(family, scenario.model_values(), scenario.draws, keys))
    if problem := model.problem():
        key, cause = problem
        raise FishenvError(
            f"{scenario.name}: in some replicates' draws, model.{key} {cause}. "
            "Narrow the distributions."
        )
    return model
