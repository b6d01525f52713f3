"""Priors on the growth rate r."""

import math
from collections.abc import Sequence

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError, suggest

Range = tuple[float, float]

# The ranges that CMSY and JABBA give to FishBase's resilience classes.
RESILIENCE: dict[str, Range] = {
    "very-low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 0.8),
    "high": (0.6, 1.5),
}
PLAUSIBLE: Range = (0.015, 1.5)
WIDE: Range = (0.05, 1.5)  # low to high resilience
SEARCHED: Range = (0.002, 6.0)


def chosen_range(resilience: str | None, r_range: Sequence[float] | None) -> Range | None:
    """The prior's 95% range, or None if the user named no prior."""
    if r_range is not None:
        if resilience is not None:
            raise FishenvError("Give a resilience or a range for r, not both.")
        if len(r_range) != 2 or not SEARCHED[0] <= r_range[0] < r_range[1] <= SEARCHED[1]:
            raise FishenvError(
                f"The range for r must be two rising numbers from {SEARCHED[0]:g} "
                f"to {SEARCHED[1]:g}, not {tuple(r_range)}."
            )
        return r_range[0], r_range[1]
    if resilience is None or resilience.lower() == "none":
        return None
    name = resilience.lower().replace("_", "-").replace(" ", "-")
    if name not in RESILIENCE:
        hint = suggest(name, [*RESILIENCE, "none"])
        raise FishenvError(f"Unknown resilience '{resilience}'. {hint}")
    return RESILIENCE[name]


def log_prior(log_r: Array, r_range: Range | None) -> Array:
    """Normal in log r, with `r_range` two standard deviations either side; flat for None."""
    if r_range is None:
        return np.zeros_like(log_r)
    low, high = map(math.log, r_range)
    return -0.5 * ((log_r - (low + high) / 2) / ((high - low) / 4)) ** 2
