"""Coordinates in which a production model's posterior is easy to search and to sample.

For each r, start and shape there is a least MSY that can give the catches. A heavily fished stock's
posterior is a thin, curved ridge just above that edge, and a sampler misses its ends. So log MSY is
replaced by asinh of its distance from the edge, which straightens the ridge and widens it. The edge
is only interpolated: an error there costs efficiency, not correctness.
"""

import numpy as np
from scipy import ndimage

from fishenv._arrays import Array
from fishenv.assessment.likelihood import Problem
from fishenv.models.search import last_true

_WIDTH = 1e-3  # in log MSY; about the error of the interpolation
_NODES = {1: (60,), 2: (36, 16), 3: (24, 9, 7)}


class Coordinates:
    """A problem's own, which serve when effort drives it: no effort ends a stock."""

    def __init__(self, problem: Problem) -> None:
        self.box = problem.box

    def to_points(self, coordinates: Array) -> Array:
        return coordinates

    def log_jacobian(self, coordinates: Array) -> Array:
        return np.zeros(coordinates.shape[1])


class EdgeCoordinates(Coordinates):
    def __init__(self, problem: Problem) -> None:
        box = problem.box
        self._others = np.delete(box, 1, axis=0)
        self._nodes = np.array(_NODES[len(self._others)])
        axes = [
            np.linspace(a, b, count)
            for (a, b), count in zip(self._others, self._nodes, strict=True)
        ]
        grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1)

        def dies(msy: Array) -> np.ndarray:
            return ~(problem.dynamics(np.insert(grid, 1, msy, axis=0))[4][-1] > 0)

        least, most = (np.full(grid.shape[1], end) for end in box[1])
        edge = last_true(dies, least, most, 15)
        self._edge = ndimage.spline_filter(edge.reshape(self._nodes), mode="nearest")
        self.box = box.copy()
        self.box[1] = np.arcsinh(np.array([-0.3, box[1, 1] - box[1, 0]]) / _WIDTH)

    def to_points(self, coordinates: Array) -> Array:
        low, high = self._others.T[:, :, None]
        places = (
            (np.delete(coordinates, 1, axis=0) - low) / (high - low) * (self._nodes[:, None] - 1)
        )
        points = coordinates.copy()
        edge = ndimage.map_coordinates(self._edge, places, mode="nearest", prefilter=False)
        points[1] = edge + _WIDTH * np.sinh(coordinates[1])
        return points

    def log_jacobian(self, coordinates: Array) -> Array:
        return np.log(np.cosh(coordinates[1]))
