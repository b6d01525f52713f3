"""The check on actions that come from outside."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishenv.errors import FishenvError


def as_numbers(action: Any, shapes: tuple[tuple[int, ...], ...]) -> NDArray[Any]:
    """`action` as an array, refused unless it is numeric and has one of `shapes`."""
    try:
        array = np.asarray(action)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise FishenvError(f"The action must be numbers, not {action!r:.60}.")
    if array.shape not in shapes:
        raise FishenvError(f"The action has shape {array.shape}; it must have shape {shapes[0]}.")
    return array
