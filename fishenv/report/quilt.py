"""Tables whose cells are shaded by their rank in the column, so that the best stand out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_BLUES = np.array([(255, 255, 255), (222, 235, 247), (158, 202, 225)])


class Cell(NamedTuple):
    text: str
    colour: str = ""


def blend(colours: np.ndarray, depth: float) -> str:
    """From the first of `colours`, as rows of red, green and blue, at 0 to the last at 1."""
    places = np.linspace(0, 1, len(colours))
    return "#" + "".join(f"{round(np.interp(depth, places, part)):02x}" for part in colours.T)


def shaded(texts: Sequence[str], merits: Sequence[float | None]) -> list[Cell]:
    """One column. A higher merit is darker, cells that read alike are shaded alike, and one with no
    merit is left plain."""
    best: dict[str, float] = {}
    for text, merit in zip(texts, merits, strict=True):
        if merit is not None:
            best[text] = max(merit, best.get(text, merit))
    order = sorted(best, key=best.__getitem__)
    return [
        Cell(
            text,
            blend(_BLUES, order.index(text) / (len(order) - 1))
            if merit is not None and order[1:]
            else "",
        )
        for text, merit in zip(texts, merits, strict=True)
    ]
