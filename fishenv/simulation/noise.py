"""A scenario's [noise] table as lognormal factors, one for each source, step and replicate."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fishenv._arrays import Array, Keys, aligned_zeros
from fishenv.scenarios.tables import Noise
from fishenv.simulation.random import fill_lognormals, normals, source_id

PROCESS, CATCHABILITY, IMPLEMENTATION, MORTALITY, CATCH_REPORT, EFFORT_REPORT, ARRIVAL = range(7)
_ROWS = (
    "process",
    "catchability",
    "implementation",
    "mortality",
    "catch report",
    "effort report",
    "arrival",
)

# Factors are made for several steps at once, but no more than stay in the processor's cache.
_BLOCK_SIZE = 8192


class LogFactor(NamedTuple):
    """The distribution of a factor's log."""

    mean: float = 0.0
    sd: float = 0.0
    rho: float = 0.0
    bound: float = math.inf  # in standard deviations


def _with_cv(cv: float, bias: float = 0.0) -> LogFactor:
    """A factor with mean 1 + bias."""
    variance = math.log1p(cv**2)
    return LogFactor(math.log1p(bias) - variance / 2, math.sqrt(variance))


def _process(sd: float, yearly_rho: float, step: float) -> LogFactor:
    """Shocks whose product over a year has mean 1 and a log with `sd`, whatever the step."""
    rho, n = yearly_rho**step, 1 / step
    # The variance of the sum of n terms of a standard AR(1) series.
    spread = n * (1 + rho) / (1 - rho) - 2 * rho * (1 - yearly_rho) / (1 - rho) ** 2
    return LogFactor(-step * sd**2 / 2, sd / math.sqrt(spread), rho)


def _arrival(missing: float) -> LogFactor:
    """A factor that is below 1 with probability `missing`."""
    if missing in (0, 1):
        return LogFactor(-missing)
    return LogFactor(-NormalDist().inv_cdf(missing), 1.0)


def log_factors(noise: Noise, step: float, on_recruits: bool = False) -> dict[str, LogFactor]:
    """Each source, by the name that its luck follows. Process noise that strikes the recruits is a
    factor on a rate. That does not compound, so no step changes its size."""
    rho, step = (noise.process_rho**step, 1.0) if on_recruits else (noise.process_rho, step)
    sources = {
        "process": _process(noise.process_sd, rho, step),
        "catchability": _with_cv(noise.catchability_cv),
        "implementation": _with_cv(noise.implementation_cv, noise.implementation_bias),
        "mortality": _with_cv(noise.mortality_cv)._replace(rho=noise.mortality_rho),
        "catch report": _with_cv(noise.catch_cv, noise.catch_bias),
        "effort report": _with_cv(noise.effort_cv, noise.effort_bias),
        "catch at age": _with_cv(noise.catch_at_age_cv, noise.catch_bias),
        "mean weight": _with_cv(noise.mean_weight_cv),
    }
    return {name: s._replace(bound=noise.bound or math.inf) for name, s in sources.items()}


def _pulses(noise: Noise) -> tuple[float, float]:
    """The factors on recruitment in a usual year and in a pulse. Their mean is 1."""
    usual = 1 / (1 + noise.pulse_chance * (noise.pulse_size - 1))
    return usual, usual * noise.pulse_size if noise.pulse_chance else usual


def factor_ranges(
    noise: Noise, step: float, unbounded: float, on_recruits: bool = False
) -> dict[str, tuple[float, float]]:
    """Each source's least and greatest factor: at `unbounded` standard deviations, if the noise
    has no bound of its own."""
    reach, ranges = noise.bound or unbounded, {}
    for name, source in log_factors(noise, step, on_recruits).items():
        low, high = _pulses(noise) if name == "process" else (1.0, 1.0)
        spread = reach * source.sd
        ranges[name] = low * math.exp(source.mean - spread), high * math.exp(source.mean + spread)
    return ranges


class ClassFactors:
    """The errors in each class's catch, and then in the mean weight."""

    def __init__(self, noise: Noise, classes: int) -> None:
        sources = log_factors(noise, 1.0)
        names = ["catch at age"] * classes + ["mean weight"]
        self._sources = [(source_id(f"{name} {i}"), sources[name]) for i, name in enumerate(names)]

    def at(self, keys: Keys, step: int) -> Array:
        rows = np.empty((len(self._sources), 1, len(keys)))
        for row, (name, source) in zip(rows, self._sources, strict=True):
            if source.sd:
                fill_lognormals(row, row[0], keys, name, step, *source)
            else:
                row[:] = math.exp(source.mean)
        return rows[:, 0]


class Factors:
    """`block[source, row(step)]` is a step's factors. Step 0 is the report before any decision."""

    def __init__(
        self, noise: Noise, step: float, steps: int, n: int, on_recruits: bool = False
    ) -> None:
        every = log_factors(noise, step, on_recruits) | {"arrival": _arrival(noise.missing)}
        sources = {name: every[name] for name in _ROWS}
        self._noise = noise
        self._length = min(max(_BLOCK_SIZE // n, 1), steps + 1)
        self.block = aligned_zeros(len(sources), self._length, n)
        self._first = 0
        self._random = []
        for index, (name, source) in enumerate(sources.items()):
            self.block[index] = math.exp(source.mean)
            if source.sd > 0:
                self._random.append((index, source_id(name), source, np.zeros(n)))
        # A bit for each source whose factors are not all alike.
        self.varied = sum(1 << one[0] for one in self._random) | bool(noise.pulse_chance) << PROCESS

    def row(self, keys: Keys, step: int) -> int:
        """Ask for steps in order, from 0. Asking again for the latest changes nothing."""
        row = step % self._length
        if row == 0 and (step == 0 or step != self._first):
            self._first = step
            for index, name, source, last in self._random:
                fill_lognormals(self.block[index], last, keys, name, step, *source)
            if self._noise.pulse_chance:
                self._add_pulses(keys, step)
        return row

    def make_none_ahead(self, keys: Keys, step: int) -> None:
        """Forget the factors after `step`, and from now on make each step's as it comes."""
        if self._length > 1:
            self._length, self.block = 1, self.block[:, :1].copy()
            for past in range(step + 1):  # correlated noise goes on from where it has got to
                self.row(keys, past)

    def _add_pulses(self, keys: Keys, first: int) -> None:
        usual, strong = _pulses(self._noise)
        threshold = NormalDist().inv_cdf(self._noise.pulse_chance)
        if not self._noise.process_sd:  # then nothing has refilled the block
            self.block[PROCESS] = 1.0
        for step, factors in enumerate(self.block[PROCESS], start=first):
            factors *= np.where(normals(keys, source_id("pulse"), step) < threshold, strong, usual)
