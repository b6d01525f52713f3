"""An assessment in the loop.

The belief is a weighted sum of Gaussians over the logs of the classes and of the uncertain
parameters (Alspach and Sorenson 1972). Each is an extended Kalman filter that starts in its own
part of the prior, and each report reweighs them by how well they foretold it. Within a Gaussian the
parameters go on moving, so the belief never narrows down to a few fixed draws. No random numbers
are drawn after the start, and every replicate starts from the same belief.
"""

from statistics import NormalDist
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from fishenv._arrays import Array, to_rows, total
from fishenv.estimators.base import Bounded, DataYear, Estimate, Filter, Season
from fishenv.estimators.bayes import kernels
from fishenv.estimators.bayes.first_belief import after_history, prior_mixture, shift_for_effort
from fishenv.estimators.bayes.layout import CATCHABILITY, CREEP, GROWTH, Layout
from fishenv.estimators.bayes.mixture import Mixture, Updater
from fishenv.estimators.bayes.reference import NAMES, ReferenceSurface
from fishenv.estimators.bayes.steps import Step, Steps, process_noise
from fishenv.estimators.kalman import NoiseOptions
from fishenv.scenarios.tables import Table
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.prior import with_values

_SAMPLE = 2048  # draws of the prior
_BLOCK = 12_000  # the classes of the trial stocks that are worked on at once, to stay in the cache
_ROUNDING = 1e-9  # so that the bounds on what is known exactly hold it
_KEPT = 4  # starts, for the runs of a comparison or of tuning to share


class DriftOptions(Table):
    growth_drift: Annotated[float, Field(ge=0, le=1)] = 0.0
    catchability_drift: Annotated[float, Field(ge=0, le=1)] = 0.0
    creep: Annotated[float, Field(ge=0, le=0.2)] = 0.0


class Options(NoiseOptions, DriftOptions):
    components: Annotated[int, Field(ge=1, le=256)] | None = None
    level: Annotated[float, Field(gt=0, lt=1)] = 0.9


class _Start(NamedTuple):
    belief: Mixture  # of one replicate
    steps: Steps
    updater: Updater
    reference: ReferenceSurface
    informed: bool  # by a stated stock or a history


_starts: dict[tuple[str, Options, bool], _Start] = {}


def _start(briefing: Briefing, options: Options, on_data: bool) -> _Start:
    """On data, the prior's stock and the history are of another time, and are not used."""
    drifts = {GROWTH: options.growth_drift, CATCHABILITY: options.catchability_drift}
    drifts = {name: sd for name, sd in drifts.items() if sd or (options.creep and name != GROWTH)}
    sample, stock = briefing.prior.sample(_SAMPLE)
    layout = Layout(
        briefing.model.without_fleet(), sample, [*drifts] + [CREEP] * (options.creep > 0)
    )
    parameters = np.reshape(layout.rows_of(sample), (-1, _SAMPLE))

    def updater(years: float) -> Updater:
        process = process_noise(briefing, options.process_cv, years)
        return Updater(layout, process, drifts, briefing.max_effort)

    steps, own, stock = (
        Steps(briefing, options.cpue_cv),
        updater(briefing.step),
        None if on_data else stock,
    )
    belief = prior_mixture(
        layout, parameters, stock, options.components or 1, own.process, options.creep
    )
    past = np.isfinite(briefing.history.cpue).any() and not on_data
    if past and stock is None:  # a stated stock already rests on the history
        belief = after_history(belief, briefing, steps, updater(1.0))
    return _Start(
        belief,
        steps,
        own,
        ReferenceSurface(layout, parameters, briefing),
        past or stock is not None,
    )


class Bayes(Filter):
    """Learns the stock, its parameters and its reference points, each with an interval."""

    name = "bayes"
    options_type = Options
    learns = True  # the reference points

    def begin(self, obs: Observation) -> None:
        briefing, on_data = self.briefing, isinstance(obs, DataYear)
        several = 8 if briefing.model.classes == 1 else 4
        self.settle(components=several if briefing.prior.uncertain or self.options.creep else 1)
        if (start := _starts.get(key := (briefing.key, self.options, on_data))) is None:
            start = _starts[key] = _start(briefing, self.options, on_data)
            for old in list(_starts)[:-_KEPT]:
                _starts.pop(old, None)
        belief, self._steps, self._updater, self._reference, informed = start
        self._layout = layout = self._updater.layout
        self._reach = NormalDist().inv_cdf((1 + self.options.level) / 2)
        size = max(_BLOCK // (belief.components * layout.size * layout.classes), 64)
        self._blocks = [
            (slice(first, first + size), belief.repeated(min(size, self.n - first)))
            for first in range(0, self.n, size)
        ]
        if not (informed or on_data):
            shift = shift_for_effort(layout, obs.licensed_effort)
            for replicates, block in self._blocks:
                block.mean[: layout.classes] += np.tile(shift[:, replicates], block.components)
        self._update(self._steps.first(obs))

    def _update(self, step: Step) -> None:
        for replicates, belief in self._blocks:
            self._updater.update(belief, step.take(replicates, belief.components))

    def assimilate(self, season: Season) -> None:
        self._update(self._steps.of(season))

    def project(self, seasons: list[Season]) -> Estimate:
        belief = Mixture.joined([block.merged() for _, block in self._blocks])
        for season in seasons:
            self._updater.update(belief, self._steps.of(season))
        return self._estimate(belief.mean, belief.cov)

    def _bounded(self, logs: Array, deviations: Array) -> Bounded:
        middle, factor = np.exp(logs), np.exp(self._reach * deviations + _ROUNDING)
        return Bounded(middle / factor, middle, middle * factor)

    def _estimate(self, mean: Array, cov: Array) -> Estimate:
        layout, classes, n = self._layout, self._layout.classes, self.n
        rows, spreads = mean[layout.uncertain], np.sqrt(cov.diagonal().T.clip(0))
        numbers = [one.value(row) for one, row in zip(layout.unknowns, rows, strict=True)]
        values = layout.values(numbers)
        model = with_values(self.briefing.model, values) if values else None

        stock, sized = np.exp(mean[:classes]), model or self.briefing.model
        parts = np.array([sized.size(stock * unit[:, None]) for unit in np.eye(classes)])
        logs, slopes = self._reference.at(rows)
        # The functions are NAMES, then the size, the status, and the catch at the target effort.
        functions = np.zeros((len(NAMES) + 3, classes + len(rows), n))
        functions[: len(NAMES), classes:] = slopes
        functions[len(NAMES) :, :classes] = parts / total(parts)
        own = dict(zip(NAMES, zip(logs, slopes, strict=True), strict=True))
        functions[-2, classes:] = -own["stock_msy"][1]
        functions[-1, classes:] = own["target_catch"][1] - own["target_stock"][1]
        kernels.deviations(cov, 0, functions, deviations := np.empty((len(functions), n)))
        size = np.log(total(parts))

        each, sizes = (
            self._bounded(mean[:classes], spreads[:classes]),
            self._bounded(size, deviations[-3]),
        )
        reaches = self._reach * spreads[layout.uncertain]
        return Estimate(
            stock=to_rows(stock),
            lower=to_rows(each.lower),
            upper=to_rows(each.upper),
            size_lower=sizes.lower,
            size_upper=sizes.upper,
            level=self.options.level,
            stock_ratio=self._bounded(size - own["stock_msy"][0], deviations[-2]),
            reference_points=dict(zip(NAMES, map(self._bounded, logs, deviations), strict=False)),
            parameters={
                one.name: Bounded(one.value(row - reach), number, one.value(row + reach))
                for one, row, reach, number in zip(
                    layout.unknowns, rows, reaches, numbers, strict=True
                )
            },
            catch_error=deviations[-1],
            model=model,
        )
