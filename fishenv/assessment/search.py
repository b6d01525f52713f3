"""Many maximisations at once, by differential evolution. SciPy's runs one, at a far higher cost a
round. Points are (dimensions, count), and everything is seeded."""

from collections.abc import Callable

import numpy as np

from fishenv._arrays import Array

Height = Callable[[Array], Array]


def climb(
    height: Height, crowds: Array, boxes: Array, rounds: int, tolerance: float
) -> tuple[Array, Array]:
    """Each group's highest point (dimensions, groups), and its height.

    `crowds` is (dimensions, groups, members), and `boxes` is (dimensions, groups, 2). `height` is
    given all members, a group at a time.
    """
    rng, (dimensions, groups, members) = np.random.default_rng(0), crowds.shape
    low, high, rows = boxes[:, :, :1], boxes[:, :, 1:], np.arange(groups)

    def heights_of(points: Array) -> Array:
        return height(points.reshape(dimensions, -1)).reshape(groups, members)

    heights = heights_of(crowds)
    for _ in range(rounds):
        best = crowds[:, rows, heights.argmax(axis=1), None]
        one, other = (crowds[:, :, rng.permutation(members)] for _ in range(2))
        pull, spread = rng.uniform(0.3, 1.0, (2, groups, members))
        trial = (crowds + pull * (best - crowds) + spread * (one - other)).clip(low, high)
        # A group with no feasible member yet looks anywhere in its box.
        trial = np.where(
            np.isfinite(heights.max(axis=1, keepdims=True)),
            trial,
            rng.uniform(low, high, crowds.shape),
        )
        reached = heights_of(trial)
        crowds, heights = np.where(reached >= heights, trial, crowds), np.maximum(reached, heights)
        if (
            np.all(np.median(heights, axis=1) >= heights.max(axis=1) - tolerance)
            and np.isfinite(heights).any()
        ):
            break
    return crowds[:, rows, heights.argmax(axis=1)], heights.max(axis=1)


def by_slices(height: Height, box: Array, slices: int, rounds: int) -> tuple[Array, Array]:
    """The highest point in each slice of the first axis: a profile, and as many separate starts."""
    boxes, cuts = (
        np.repeat(box[:, None], slices, axis=1),
        np.linspace(box[0, 0], box[0, 1], slices + 1),
    )
    boxes[0] = np.column_stack([cuts[:-1], cuts[1:]])
    shape = (len(box), slices, 3 * len(box) + 4)
    crowds = np.random.default_rng(1).uniform(boxes[:, :, :1], boxes[:, :, 1:], shape)
    return climb(height, crowds, boxes, rounds, 1e-2)


def polish(
    height: Height, box: Array, near: Array, rounds: int = 200, tolerance: float = 1e-8
) -> tuple[Array, Array]:
    """The peak near each of some points, (dimensions, groups)."""
    boxes = np.repeat(box[:, None], near.shape[1], axis=1)
    scatter = np.random.default_rng(2).normal(0, 0.15, (len(box), 1, 8 * len(box)))
    scatter[:, :, 0] = 0.0
    crowds = (near[:, :, None] + scatter).clip(boxes[:, :, :1], boxes[:, :, 1:])
    return climb(height, crowds, boxes, rounds, tolerance)
