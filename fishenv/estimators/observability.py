"""The rank test: can a run of exact catches tell the stock's classes apart?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.models.base import Fishing, Model
from fishenv.scenarios import ScenarioSource, load_scenario
from fishenv.simulation.simulator import brief

_NUDGE = 1e-4
_RESOLUTION = 1e-7  # a singular value below this share of the largest is lost in the differences


@dataclass(frozen=True)
class Observability:
    """The stock is locally observable if `rank` equals `classes`. `condition` says by how much an
    error in the catches can be magnified; it is None if the rank falls short."""

    classes: int
    rank: int
    condition: float | None


def sensitivities(
    model: Model, stock: Array, effort: float, step: float, steps: int
) -> tuple[Array, Array]:
    """The derivatives in the starting `stock` of each step's catch, and of the final stock."""
    nudges = _NUDGE * np.where(stock > 0, stock, 1.0)
    moved = stock[:, None] + np.hstack([np.diag(nudges), -np.diag(nudges)])
    batch, fishing, catches = model.repeated(2 * len(stock)), Fishing(2 * len(stock)), []
    for _ in range(steps):
        fishing.effort[:] = effort
        batch.advance(moved, fishing, step, np.inf)
        catches.append(fishing.catch.copy())
    up, down = np.hsplit(np.vstack([catches, moved]), 2)
    slopes = (up - down) / (2 * nudges)
    return slopes[:steps], slopes[steps:]


def observability(
    scenario: ScenarioSource, *, effort: float | None = None, stock: ArrayLike | None = None
) -> Observability:
    """Test whether the catches could reveal every class of the assumed model, by the rank test over
    as many steps as it has classes.

    Args:
        scenario: A built-in name, a scenario file, a dict of its tables, or a `Scenario`.
        effort: The constant effort to test at. By default the target's.
        stock: The stock to test at. By default that effort's equilibrium.
    """
    briefing, _ = brief(load_scenario(scenario))
    model = briefing.model.without_fleet()
    effort = briefing.target.effort if effort is None else effort
    if not 0 <= effort < np.inf:
        raise FishenvError(f"The effort must be a number of 0 or more, not {effort}.")
    point = np.ravel(model.equilibrium(np.array([effort])) if stock is None else stock).astype(
        float
    )
    if len(point) != model.classes or not np.all((point > 0) & np.isfinite(point)):
        raise FishenvError(f"The stock must be {model.classes} numbers above 0, not {point}.")
    slopes, _ = sensitivities(model, point, effort, briefing.step, model.classes)
    values = np.linalg.svd(slopes, compute_uv=False)
    rank = int((values > _RESOLUTION * values[0]).sum())
    condition = float(values[0] / values[-1]) if rank == model.classes else None
    return Observability(model.classes, rank, condition)
