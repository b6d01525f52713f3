"""A step's noise as a few weighted outcomes, and the actions worth trying against them."""

import math

import numpy as np

from fishenv._arrays import Array
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.noise import LogFactor


def normal_outcomes(count: int, bound: float = math.inf) -> tuple[Array, Array]:
    """Values of a standard normal clipped at `bound`, and their chances.

    A few are Gauss and Hermite's, with the right variance. Many are evenly spaced, to follow jumps.
    """
    if count > 9:
        nodes = np.linspace(-4.5, 4.5, count)
        weights = np.exp(-(nodes**2) / 2)
        return nodes.clip(-bound, bound), weights / weights.sum()
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    if bound < math.inf:
        tails = math.erfc(bound / math.sqrt(2))
        edge = bound * math.exp(-(bound**2) / 2) * math.sqrt(2 / math.pi)
        nodes = (nodes * math.sqrt(1 - tails - edge + bound**2 * tails)).clip(-bound, bound)
    return nodes, weights / weights.sum()


def factor_outcomes(source: LogFactor, count: int) -> tuple[Array, Array]:
    """Values of a source's factor, and their chances."""
    nodes, chances = normal_outcomes(count if source.sd else 1, source.bound)
    return np.exp(source.mean + source.sd * nodes), chances


def action_nodes(briefing: Briefing, spacing: float, least: int, most: int) -> Array:
    """An odd number of evenly spaced actions, about `spacing` of the MSY level apart."""
    low, high = briefing.action_range
    span = briefing.control.span(briefing.msy, briefing.effort_msy)
    count = min(max(math.ceil(span / spacing - 1e-9), least), most)
    return np.linspace(low, high, count | 1)
