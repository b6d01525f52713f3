"""The fits' priors. A range is two standard deviations either side of the centre: about 95%."""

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

# The state-space fit's. docs/state-space.md gives the reason for each.
MSY_OVER_CATCH: Range = (0.22, 2.05)  # over the largest catch, where r is USUAL_R
USUAL_R, MSY_POWER = 0.3, 0.25  # that ratio goes as r to this power
PROCESS_SD: Range = (0.017, 0.42)
PROCESS_RHO: Range = (-0.5, 0.7)
SIGMA: Range = (0.04, 0.8)
FOLLOWING: Range = (0.0, 6.0)  # clipped to between 0 and 1, so it is 1 with a chance of 0.9
FLEET_SD: Range = (0.04, 0.6)
FLEET_RHO: Range = (-0.6, 0.6)
SHAPE: Range = (1.0, 4.0)
DEPLETED_START: Range = (0.15, 1.5)  # over k
# The first catches over the largest, and the chance then that the stock was unfished before them.
UNFISHED_CHANCE = (0.2, 0.6), (0.9, 0.2)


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


def normal(ends: Sequence[float] | Array, standard: Array) -> Array:
    """The value `standard` deviations from the centre of a normal prior with this range."""
    return (ends[0] + ends[1]) / 2 + standard * (ends[1] - ends[0]) / 4


def lognormal(ends: Range, standard: Array) -> Array:
    return np.exp(normal(np.log(ends), standard))


def correlation(ends: Range, standard: Array) -> Array:
    return np.tanh(normal(np.arctanh(ends), standard))


def heavy_tailed(standard: Array) -> Array:
    """Unchanged at two deviations. It is closer to 0 inside them, and further outside, so that
    firm data can overrule the prior."""
    return standard * (0.7 + 0.075 * standard**2)
