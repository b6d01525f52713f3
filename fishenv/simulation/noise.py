"""A scenario's [noise] table as lognormal factors, one for each source, step and replicate."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Keys
from fishenv.scenarios.tables import Noise
from fishenv.simulation.luck import fill_normals, source_id

PROCESS, CATCHABILITY, IMPLEMENTATION, CATCH_REPORT, EFFORT_REPORT, ARRIVAL = range(6)

# Factors are made for several steps at once, but no more than stay in the processor's cache.
_BLOCK_SIZE = 8192


class _Source(NamedTuple):
    """The distribution of a factor's log."""

    mean: float = 0.0
    sd: float = 0.0
    rho: float = 0.0


def _with_cv(cv: float, bias: float = 0.0) -> _Source:
    """A factor with mean 1 + bias."""
    variance = math.log1p(cv**2)
    return _Source(math.log1p(bias) - variance / 2, math.sqrt(variance))


def _process(sd: float, yearly_rho: float, step: float) -> _Source:
    """Shocks whose product over a year has mean 1 and a log with `sd`, whatever the step."""
    rho, n = yearly_rho**step, 1 / step
    # The variance of the sum of n terms of a standard AR(1) series.
    spread = n * (1 + rho) / (1 - rho) - 2 * rho * (1 - yearly_rho) / (1 - rho) ** 2
    return _Source(-step * sd**2 / 2, sd / math.sqrt(spread), rho)


def _arrival(missing: float) -> _Source:
    """A factor that is below 1 with probability `missing`."""
    if missing in (0, 1):
        return _Source(-missing)
    return _Source(-NormalDist().inv_cdf(missing), 1.0)


class Factors:
    """`block[source, row(step)]` is a step's factors. Step 0 is the report before any decision."""

    def __init__(self, noise: Noise, step: float, steps: int, n: int) -> None:
        sources = {
            "process": _process(noise.process_sd, noise.process_rho, step),
            "catchability": _with_cv(noise.catchability_cv),
            "implementation": _with_cv(noise.implementation_cv, noise.implementation_bias),
            "catch report": _with_cv(noise.catch_cv, noise.catch_bias),
            "effort report": _with_cv(noise.effort_cv, noise.effort_bias),
            "arrival": _arrival(noise.missing),
        }
        self._length = min(max(_BLOCK_SIZE // n, 1), steps + 1)
        self.block = np.empty((len(sources), self._length, n))
        self._first = 0
        self._random = []
        for index, (name, source) in enumerate(sources.items()):
            self.block[index] = math.exp(source.mean)
            if source.sd > 0:
                self._random.append((index, source_id(name), source, np.zeros(n)))

    def row(self, keys: Keys, step: int) -> int:
        """Ask for steps in order, from 0. Asking again for the latest changes nothing."""
        row = step % self._length
        if row == 0 and (step == 0 or step != self._first):
            self._first = step
            for index, name, source, last in self._random:
                factors = self.block[index]
                fill_normals(factors, last, keys, name, step, *source)
                np.exp(factors, out=factors)
        return row
