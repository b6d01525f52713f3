"""What the estimators that follow a single best guess share. They all measure CPUE."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from fishenv._arrays import Array, to_rows
from fishenv.errors import FishenvError
from fishenv.estimators.base import Estimate, Filter, Record, Season
from fishenv.models.base import Fishing, Model
from fishenv.models.quota import effort_for_catch
from fishenv.simulation.briefing import Observation

_FLOOR = 1e-9  # of the target stock, so that a stock believed gone can be found again
_CEILING = 100.0  # of the unfished stock
_NUDGE = 1e-4


class PointFilter(Filter):
    """`stock` is the guess, (classes, replicates), as of the latest report."""

    def begin(self, obs: Observation) -> None:
        """Start from the make-up of the target stock, at the size that gives the first CPUE. A
        manager who already has a belief about the stock goes halfway from it to that size."""
        model = self.briefing.model
        self._batches: dict[int, Model] = {}
        self.typical = model.equilibrium(np.array([self.briefing.target.effort]))
        self._ceiling = _CEILING * model.equilibrium(np.zeros(1))
        believed = self.briefing.start_stock
        usual = self.typical if believed is None else believed[:, None] + _FLOOR * self.typical
        ratio = np.where(obs.missing, 1.0, obs.cpue / model.cpue(usual, obs.licensed_effort))
        self.stock = self.plausible(usual * (ratio if believed is None else np.sqrt(ratio)))

    def plausible(self, stock: Array) -> Array:
        return np.ascontiguousarray(stock.clip(_FLOOR * self.typical, self._ceiling))

    def assimilate(self, season: Season) -> None:
        if isinstance(season.after, Record) and season.after.fishing_mortality is not None:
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
        rules, count = self.briefing, stock.shape[1]
        if count not in self._batches:
            self._batches[count] = rules.model.repeated(count)
        model, fishing, stock = self._batches[count], Fishing(count), stock.copy()
        fishing.time = season.before.time
        start, end, action = (
            np.tile(values, count // self.n)
            for values in (
                season.before.licensed_effort,
                season.after.licensed_effort,
                season.after.last_action,
            )
        )
        if rules.action == "quota":
            fishing.effort[:] = effort_for_catch(
                model, stock, action * rules.step, fishing.power, rules.step, rules.max_effort
            )
        elif rules.action == "effort":
            fishing.effort[:] = action
        else:
            fishing.effort[:] = start
            own = model.fleet_rate(start * model.cpue(stock, start), start)
            fishing.rate[:] = (end - start) / rules.step - own
        model.advance(stock, fishing, rules.step, rules.max_effort)
        spent = fishing.mean_effort * rules.step
        return stock, np.divide(fishing.catch, spent, out=np.zeros(count), where=spent > 0)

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


def innovation(season: Season, expected: Array) -> tuple[Array, np.ndarray]:
    """Reported less expected CPUE, and where there is such a thing; it is 0 elsewhere."""
    report = season.report
    assert report is not None
    fished = (report.effort > 0) | (report.catch > 0)  # else the report carries an old CPUE
    seen = ~report.missing & fished & (expected > 0) & np.isfinite(report.cpue)
    return np.where(seen, report.cpue - expected, 0.0), seen
