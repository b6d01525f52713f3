"""Each replicate's own parameters and starting point."""

import numpy as np

from fishenv._arrays import Array, Keys
from fishenv.errors import FishenvError
from fishenv.models import MODELS
from fishenv.models.base import Model
from fishenv.scenarios import Scenario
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


def draw_model(scenario: Scenario, keys: Keys) -> Model:
    """The true model of each replicate. A lognormal's tail is cut at the key's upper limit."""
    family = MODELS[scenario.model["kind"]]
    given = scenario.model_values()
    parameters = family.parameters_for(given)
    values = {
        key: draw(f"model.{key}", value, scenario.draws, keys).clip(max=parameters[key].most)
        for key, value in given.items()
    }
    model = family(**values)
    if problem := model.problem():
        key, cause = problem
        raise FishenvError(
            f"{scenario.name}: in some replicates' draws, model.{key} {cause}. "
            "Narrow the distributions."
        )
    return model
