"""Bounds on the effort of a fleet that also moves by itself, as an `EffortPath`."""

from dataclasses import dataclass

import numpy as np

from fishenv._arrays import Array
from fishenv.estimators.base import Season
from fishenv.estimators.imhse.cells import Cells
from fishenv.estimators.imhse.corners import MARGIN, flow, ordered_models
from fishenv.estimators.imhse.error_bounds import EffortPath, ErrorBounds, true_range
from fishenv.simulation.briefing import Briefing


@dataclass(frozen=True)
class FleetStep:
    """`path` is the step as the manager's decision alone would make it, from a stock in `box`."""

    briefing: Briefing
    errors: ErrorBounds
    cells: Cells
    box: Array
    path: EffortPath
    season: Season

    def _pushes(self, efforts: Array) -> tuple[Array, Array]:
        """The least and the greatest rate of change of an effort that stays within `efforts`."""
        path, step, box = self.path, self.briefing.step, self.box
        # At a constant effort a stock only rises or only falls, so its ends bound its course.
        still = path._replace(rate=np.zeros_like(path.start), top=np.inf, shock=(1.0, 1.0))
        models, per_effort = ordered_models(self.cells, box, path, step), []
        for end, further in enumerate((np.minimum, np.maximum)):
            steady = still._replace(start=efforts[1 - end])
            stock = further(box[end], flow(models[end], box[end], steady, end, step)[0])
            cpue = models[end].cpue(stock, efforts[end])
            per_effort.append(path.power[end] * path.landing[end] * cpue)
        least, most = (
            np.array(
                [idle + e * (on_catch * cpue + on_effort) for e in efforts for cpue in per_effort]
            )
            for idle, on_catch, on_effort in self.cells.fleet
        )
        return path.rate + least.min(axis=0), path.rate + most.max(axis=0)

    def unseen(self, effort: Array | None) -> tuple[EffortPath, Array]:
        """Where reports are late, missing or wrong. The `effort` then has bounds of its own, which
        each report narrows. They are returned too, as of the step's end."""
        briefing, path = self.briefing, self.path
        start = np.array([path.start, path.start])
        if briefing.control.ramps and effort is not None:
            start = effort
        efforts = np.array([[0.0], [briefing.max_effort]]) + np.zeros_like(start)
        for _ in range(4):
            moves = briefing.step * np.array(self._pushes(efforts))
            efforts = np.clip(
                start + np.array([moves[0].clip(max=0), moves[1].clip(0)]), 0, briefing.max_effort
            )
        end = (start + moves).clip(0, briefing.max_effort)
        if (report := self.season.report) is not None:
            low, high = told = true_range(report.effort, self.errors.licensed)
            both = np.array([np.maximum(end[0], low), np.minimum(end[1], high)])
            end = np.where(report.missing, end, np.where(both[0] <= both[1], both, told))
        share = np.divide(efforts[0], efforts[1], out=np.ones_like(end[0]), where=efforts[1] > 0)
        power = np.array([share * path.power[0], path.power[1]])
        return path._replace(start=efforts[1], rate=0 * share, top=np.inf, power=power), end

    def chord(self) -> EffortPath:
        """Between the effort's known ends, with the power widened by as much as the fleet can have
        strayed from that chord."""
        briefing, path, quotas = self.briefing, self.path, self.briefing.control.sets_catch
        step, top = briefing.step, briefing.max_effort
        start, end = path.start, path.start if quotas else self.season.after.licensed_effort
        lower, upper = np.minimum(start, end), np.maximum(start, end)
        efforts = np.array([np.zeros_like(upper), np.maximum(upper, top)])
        for _ in range(4):
            slowest, fastest = self._pushes(efforts)
            if quotas:  # only the end is known, and that only as reported
                stray = step * np.maximum(fastest, -slowest) / self.errors.power[0]
            else:
                stopped = (efforts[0] <= 0) | (efforts[1] >= top)
                spread = np.where(stopped, fastest.clip(0) - slowest.clip(max=0), fastest - slowest)
                stray = step * spread / 4 + MARGIN * upper
                efforts = np.array([lower - stray, upper + stray]).clip(0, top)
        clear = lower > stray
        share = np.divide(stray, lower, out=np.ones_like(stray), where=clear)
        power = path.power * np.array([1 - share, np.where(clear, 1 + share, 1.0)])
        start, rate = np.where(clear, start, upper + stray), clear * (end - start) / step
        return path._replace(start=start, rate=rate, top=np.inf, power=power)
