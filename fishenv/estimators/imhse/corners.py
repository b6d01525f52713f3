"""A box of stocks through one step, by its two corners.

The models of `Model.order_bounds` keep order: more fish, or less effort, never leaves fewer fish.
So a box's corners bound everything in it. They are integrated numerically, and each result is then
widened by MARGIN.
"""

import numpy as np

from fishenv._arrays import Array, total
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.error_bounds import EffortPath
from fishenv.models.base import Fishing, Model, StepBounds

MARGIN = 2e-5  # relative; twice what the integrators are tested to
_ANY = 1e100


def step_bounds(box: Array, path: EffortPath, step: float) -> StepBounds:
    ends = np.array([path.start, np.clip(path.start + path.rate * step, 0, path.top)])
    exposure = path.power * np.array([ends.min(axis=0), ends.max(axis=0)])
    return StepBounds(box, exposure, path.shock, step)


def ordered_models(cells: Cells, box: Array, path: EffortPath, step: float) -> tuple[Model, Model]:
    """For the lower and the upper corner of `box`, (ends, classes, columns), along `path`."""
    return cells.low.order_bounds(cells.high, step_bounds(box, path, step))


def fish(
    model: Model, stock: Array, path: EffortPath, end: int, step: float
) -> tuple[Array, Array]:
    """The lower (`end` 0) or the upper (1) corner after `path`, and its own catch."""
    fishing, stock = Fishing(model.n), stock.copy()
    fishing.effort[:], fishing.rate[:], fishing.power[:] = (
        path.start,
        path.rate,
        path.power[1 - end],
    )
    fishing.recruitment[:], fishing.time = path.shock[end], path.time
    model.advance(stock, fishing, step, path.top)
    if (failed := np.isnan(stock).any(axis=0)).any():  # to be integrated, so nothing is known
        stock[:, failed] = fishing.catch[failed] = _ANY * end
    return stock, fishing.catch


def flow(
    model: Model, stock: Array, path: EffortPath, end: int, step: float
) -> tuple[Array, Array]:
    """A lower (`end` 0) or upper (1) bound on the stock after `path`, and on its catch."""
    return bounding(model, *fish(model, stock, path, end, step), path, end)


def bounding(
    model: Model, stock: Array, catch: Array, path: EffortPath, end: int
) -> tuple[Array, Array]:
    """The bounds of `flow`, from the stock and the catch that `fish` gave."""
    own = path.power[1 - end]
    # The most catch is the most effort on the most fish, which the least effort leaves.
    unbounded = np.where((path.start > 0) | (path.rate > 0), np.inf, 0.0)
    catch = np.divide(
        catch * path.power[end] * path.landing[end], own, out=unbounded, where=own > 0
    )
    sign = 1 if end else -1
    slack = MARGIN * stock + 1e-5 * MARGIN * total(stock) + 1e-60
    stock = np.maximum(stock + sign * slack, 0.0)
    stock[: model.shocked] *= path.shock[end]
    return stock, catch * (1 + sign * MARGIN) + 1e-60 * end
