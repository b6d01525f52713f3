"""What the estimators that follow a single best guess share. They all measure CPUE."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from fishenv._arrays import Array, to_rows
from fishenv._jit import borrowing, kernel
from fishenv.errors import FishenvError
from fishenv.estimators.base import DataYear, Estimate, Filter, Season
from fishenv.models.base import CATCH, MEAN_EFFORT, Fishing, Model
from fishenv.simd import WIDTH, clip, load, store, where
from fishenv.simulation.briefing import Observation

_FLOOR = 1e-9  # of the target stock, so that a stock believed gone can be found again
_CEILING = 100.0  # of the unfished stock
_NUDGE = 1e-4


@borrowing
def _write_cpue(fishing: Array, years: float, cpue: Array) -> None:
    for i in range(0, len(cpue), WIDTH):
        spent = load(fishing, MEAN_EFFORT, i) * years
        store(where(spent > 0.0, load(fishing, CATCH, i) / spent, 0.0), cpue, i)


@borrowing
def _keep_within(stock: Array, floor: Array, ceiling: Array) -> None:
    for j in range(len(stock)):
        for i in range(0, stock.shape[1], WIDTH):
            store(clip(load(stock, j, i), floor[j, 0], ceiling[j, 0]), stock, j, i)


class PointFilter(Filter):
    """`stock` is the guess, (classes, replicates), as of the latest report."""

    def begin(self, obs: Observation) -> None:
        """Start from the make-up of the target stock, at the size that gives the first CPUE. A
        manager who already has a belief about the stock goes halfway from it to that size."""
        model = self.briefing.model
        self._batches: dict[int, tuple[Model, Fishing]] = {}
        self.typical = model.equilibrium(np.array([self.briefing.target.effort]))
        self._floor = _FLOOR * self.typical
        self._ceiling = _CEILING * model.equilibrium(np.zeros(1))
        believed = self.briefing.start_stock
        usual = self.typical if believed is None else believed[:, None] + self._floor
        ratio = np.where(obs.missing, 1.0, obs.cpue / model.cpue(usual, obs.licensed_effort))
        self.stock = self.plausible(usual * (ratio if believed is None else np.sqrt(ratio)))

    def plausible(self, stock: Array) -> Array:
        """`stock` itself may be changed."""
        stock = np.ascontiguousarray(stock)
        _keep_within(stock, self._floor, self._ceiling)
        return stock

    def assimilate(self, season: Season) -> None:
        if isinstance(season.after, DataYear) and season.after.fishing_mortality is not None:
            raise FishenvError(f"{self.name} needs an effort; only imhse takes fishing mortality.")
        self.stock = self.plausible(self.correct(season))

    @abstractmethod
    def correct(self, season: Season) -> Array:
        """The guess at the end of `season`, given its report."""

    def project(self, seasons: list[Season]) -> Estimate:
        stock = self.stock
        for season in seasons:
            stock = self.fish(stock, season)[0]
        return Estimate(to_rows(stock))

    def fish(self, stock: Array, season: Season) -> tuple[Array, Array]:
        """The stock after `season`, fished as the manager's own decisions say, and its CPUE (0 if
        nobody fished). `stock` may hold several guesses for each replicate, side by side."""
        briefing, count = self.briefing, stock.shape[1]
        if count not in self._batches:
            self._batches[count] = briefing.model.repeated(count), Fishing(count)
        (model, fishing), stock = self._batches[count], stock.copy()
        start, end, action = (
            values if count == self.n else np.tile(values, count // self.n)
            for values in (
                season.before.licensed_effort,
                season.after.licensed_effort,
                season.after.last_action,
            )
        )
        if briefing.control.ramps:  # from the effort's two ends, which show any limit or event
            drift = None
            if model.moves_own_effort:
                drift = model.fleet_rate(start * model.cpue(stock, start), start)
            fishing.effort[:], action = start, briefing.control.toward(end, start, drift)
        fishing.time = season.before.time
        briefing.control.apply(action, model, stock, fishing)
        model.advance(stock, fishing, briefing.step, briefing.max_effort)
        _write_cpue(fishing.rows, briefing.step, cpue := np.empty(count))
        return stock, cpue

    def slopes(self, stock: Array, seasons: Sequence[Season]) -> tuple[Array, Array, Array]:
        """Each season's CPUE (replicates, seasons); its derivatives in `stock` (replicates,
        seasons, classes); and those of the final stock (replicates, classes, classes)."""
        classes = len(stock)
        nudges = _NUDGE * np.maximum(stock, 1e-3 * self.typical + 1e-300)
        guesses = np.repeat(stock[:, None], classes + 1, axis=1)
        guesses[np.arange(classes), np.arange(1, classes + 1)] += nudges
        moved, series = guesses.reshape(classes, -1), []
        for season in seasons:
            moved, cpue = self.fish(moved, season)
            series.append(cpue)
        both = np.vstack([series, moved]).reshape(-1, classes + 1, self.n)
        derivatives = ((both[:, 1:] - both[:, :1]) / nudges).transpose(2, 0, 1)
        count = len(seasons)
        return both[:count, 0].T, derivatives[:, :count], derivatives[:, count:]


@kernel
def _surprise(
    expected: Array, cpue: Array, catch: Array, effort: Array, missing: np.ndarray
) -> tuple[Array, np.ndarray]:
    surprise, seen = np.empty(len(expected)), np.empty(len(expected), np.bool_)
    for i in range(len(expected)):
        fished = (effort[i] > 0) | (catch[i] > 0)  # else the report carries an old CPUE
        told = fished & (not missing[i]) & (expected[i] > 0) & (abs(cpue[i]) < np.inf)
        gap = cpue[i] - expected[i]
        seen[i], surprise[i] = told, gap if told else 0.0
    return surprise, seen


def innovation(season: Season, expected: Array) -> tuple[Array, np.ndarray]:
    """Reported less expected CPUE, and where there is such a thing; it is 0 elsewhere."""
    report = season.report
    assert report is not None
    return _surprise(
        np.ascontiguousarray(expected), report.cpue, report.catch, report.effort, report.missing
    )
