"""The error bounds that the guarantee rests on, and what they make of one step."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from fishenv._arrays import Array
from fishenv.estimators.base import DataYear, Season
from fishenv.estimators.newton import WindowOptions
from fishenv.scenarios.tables import NonNegative, Range
from fishenv.simulation.briefing import Briefing
from fishenv.simulation.noise import factor_ranges

UNBOUNDED_NOISE = 3.0  # standard deviations, for noise that the scenario does not bound
ROUNDING = 1e-9  # added to every bound: reports are floats, and often rounded ones

Share = Annotated[float, Field(ge=0, lt=1)]
Budget = Annotated[int, Field(ge=0, le=10**12)]
Factors = tuple[float, float]


class SharedOptions(WindowOptions):
    earlier_effort: NonNegative = 0.0


class Options(SharedOptions):
    budget: Budget = 100_000
    catch_error: Share | None = None
    effort_error: Share | None = None
    weight_error: Share | None = None
    process_error: NonNegative | None = None
    survival_error: Share = 0.0
    recruitment: Range | None = None
    creep: Annotated[float, Field(ge=0, lt=1)] = 0.0
    cells: Annotated[int, Field(ge=0, le=4096)] | None = None


def _factors(error: float | None, default: Factors) -> Factors:
    low, high = default if error is None else (max(1 - error, 0.0), 1 + error)
    return low * (1 - ROUNDING), high * (1 + ROUNDING)


@dataclass(frozen=True)
class ErrorBounds:
    """The least and greatest of each factor. Those on reports are reported over true."""

    catch: Factors
    catch_at_age: Factors
    mean_weight: Factors
    process: Factors
    power: Factors  # the true q E over the assumed q times the effort that the manager knows
    first_cpue: Factors
    licensed: Factors  # the reported effort over the licensed one
    creep: float = 0.0  # the most that catchability changes in a year, as a share

    @classmethod
    def of(cls, briefing: Briefing, options: Options, recorded: bool) -> "ErrorBounds":
        """The options where given; otherwise what the briefing says of the noise."""
        on_recruits = briefing.model.noisy_recruits
        noise = factor_ranges(briefing.noise, briefing.step, UNBOUNDED_NOISE, on_recruits)
        q, report = np.array(noise["catchability"]), np.array(noise["effort report"])
        # Data and quotas give a reported effort. Otherwise the manager knows the licensed one.
        slip = (
            1 / report[::-1] if recorded or briefing.control.sets_catch else noise["implementation"]
        )
        power = q * slip
        if options.effort_error is not None:
            power = 1 / (1 + options.effort_error * np.array([1, -1]))
        catch = _factors(options.catch_error, noise["catch report"])
        first = np.array(catch) * (q / report[::-1] if options.effort_error is None else power)
        return cls(
            catch=catch,
            catch_at_age=_factors(options.catch_error, noise["catch at age"]),
            mean_weight=_factors(options.weight_error, noise["mean weight"]),
            process=_factors(options.process_error, noise["process"]),
            power=_factors(None, tuple(power)),
            first_cpue=_factors(None, tuple(first)),
            licensed=_factors(None, tuple(report * noise["implementation"])),
            creep=options.creep,
        )


def true_range(reported: Array, factors: Factors) -> Array:
    """(ends, ...) of the true value."""
    return np.array([reported / factors[1], reported / factors[0]])


class EffortPath(NamedTuple):
    """A step's effort: a ramp that stops at 0 and `top`, times a factor within `power`."""

    start: Array
    rate: Array
    top: float
    power: Array  # (ends, replicates)
    catch: Array  # (ends, replicates) of the step's true catch; NaN if there is no report
    landing: Array  # (ends, replicates): see `Cells`
    shock: Factors  # of the process noise
    time: float = 0.0  # at its start

    def take(self, which: np.ndarray) -> "EffortPath":
        rows = self.power[:, which], self.catch[:, which], self.landing[:, which]
        return EffortPath(self.start[which], self.rate[which], self.top, *rows, *self[-2:])


def path_of(season: Season, briefing: Briefing, errors: ErrorBounds) -> EffortPath:
    after, report, step = season.after, season.report, briefing.step
    unknown = np.full_like(after.catch, np.nan)
    catch = unknown if report is None else np.where(report.missing, np.nan, report.catch * step)
    start, rate, top = after.last_action, np.zeros_like(catch), np.inf
    if isinstance(after, DataYear):
        start = after.effort
    elif briefing.control.sets_catch:
        start = unknown if report is None else np.where(report.missing, np.nan, report.effort)
    elif briefing.control.ramps:
        start, rate, top = season.before.licensed_effort, after.last_action, briefing.max_effort
    # An effort that nobody knows is anything up to the most allowed.
    known = np.isfinite(start)
    most = briefing.max_effort
    if briefing.control.sets_catch:
        noise = factor_ranges(briefing.noise, step, UNBOUNDED_NOISE)
        most *= max(noise["implementation"][1], 1.0) * noise["effort report"][1]
    power = np.array([known * errors.power[0], np.full_like(catch, errors.power[1])])
    if errors.creep:
        power *= np.array([[1 - errors.creep], [1 + errors.creep]]) ** min(season.before.time, 500)
    return EffortPath(
        np.where(known, start, most), rate, top, power, true_range(catch, errors.catch),
        np.ones_like(power), errors.process, season.before.time,
    )  # fmt: skip
