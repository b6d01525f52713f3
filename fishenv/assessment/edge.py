"""Coordinates in which a production model's posterior is easy to sample.

For each r and start there is a least MSY that can give the catches. A heavily fished stock's
posterior is a thin, curved ridge just above that edge, and a sampler misses its ends. So log MSY is
replaced by asinh of its distance from the edge, which straightens the ridge and widens it. The edge
is only interpolated: an error there costs efficiency, not correctness.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import RectBivariateSpline

from fishenv._arrays import Array
from fishenv.models.search import last_true

_WIDTH = 1e-3  # in log MSY; about the error of the interpolation


class EdgeCoordinates:
    """Points are (log r, log MSY) or (log r, log MSY, log b0/k), within `box`."""

    def __init__(self, box: Array, survives: Callable[[Array], np.ndarray]) -> None:
        self._free, self._msy_range = len(box) == 3, box[1]
        # A virgin start has no second axis, so it gets a dummy one.
        starts = np.linspace(box[2, 0], box[2, 1], 24) if self._free else np.arange(2.0)
        axes = np.linspace(box[0, 0], box[0, 1], 40), starts
        r, start = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
        low, high = (np.full_like(r, end) for end in box[1])
        edge = last_true(
            lambda msy: ~survives(np.array([r, msy, start][: len(box)])), low, high, 18
        )
        self._edge = RectBivariateSpline(*axes, edge.reshape(40, -1), ky=3 if self._free else 1)
        self.box = box.copy()
        self.box[1] = np.arcsinh(np.array([-0.1, box[1, 1] - box[1, 0]]) / _WIDTH)

    def to_points(self, coordinates: Array) -> Array:
        points = coordinates.copy()
        edge = self._edge.ev(points[0], points[2] if self._free else 0.0)
        points[1] = edge + _WIDTH * np.sinh(coordinates[1])
        return points

    def allows(self, points: Array) -> np.ndarray:
        return (self._msy_range[0] <= points[1]) & (points[1] <= self._msy_range[1])

    def log_jacobian(self, coordinates: Array) -> Array:
        return np.log(np.cosh(coordinates[1]))
