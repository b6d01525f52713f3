"""From finished chunks to results. They are read in a fixed order, one at a time."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.evaluation import metrics
from fishenv.evaluation.chunks import Job
from fishenv.evaluation.plan import Plan
from fishenv.evaluation.results import FORMAT
from fishenv.evaluation.store import Store
from fishenv.policies.oracle import Oracle

Rows = Callable[[dict[str, str], dict[str, np.ndarray]], None]  # takes names, and their columns


def _describe(job: Job) -> dict[str, Any]:
    """The manifest's entry, with the limits that the scenario left open filled in."""
    scenario, (briefing, objective) = job.scenario, job.briefed
    settings = scenario.to_dict()
    for limit in ("max_effort", "max_effort_rate", "max_quota"):
        settings["management"][limit] = getattr(briefing, limit)
    points = ("msy", "stock_msy", "effort_msy", "virgin_stock")
    return {
        "name": scenario.name,
        "settings": settings,
        "score_unit": objective.unit,
        "stock_name": scenario.median_model().size_name,
        "reference_points": {name: getattr(briefing, name) for name in points},
        "pests": list(
            briefing.species[len(briefing.species) - getattr(briefing.model, "pests", 0) :]
        ),
        "target": vars(briefing.target),
    }


class Summary:
    """`rows` is handed each chunk's replicates. Only two policies' scores are held at once."""

    def __init__(self, plan: Plan, store: Store, failed: Mapping[Job, str], rows: Rows) -> None:
        self._plan, self._store, self._failed, self._rows = plan, store, failed, rows
        self._positions = {job: position for position, job in enumerate(plan.jobs)}
        lists = ("scenarios", "policies", "failures", "leaderboard", "breakdown")
        self.manifest: dict[str, Any] = {"format": FORMAT} | plan.header | {k: [] for k in lists}
        self._paths: list[pd.DataFrame] = []
        for _, jobs in itertools.groupby(plan.jobs, lambda job: job.scenario.name):
            self._add_scenario(list(jobs))

    @property
    def trajectories(self) -> pd.DataFrame:
        empty = pd.DataFrame(columns=["scenario", "policy"])
        return pd.concat(self._paths or [empty], ignore_index=True)

    def _scores(self, job: Job) -> Array:
        return np.concatenate([self._store.scores((self._positions[job], i)) for i in job.chunks])

    def _add_scenario(self, jobs: list[Job]) -> None:
        described, rows = _describe(jobs[0]), dict[Job, dict[str, Any]]()
        for job in jobs:
            names = {"scenario": job.scenario.name, "policy": job.label or ""}
            if job.label is not None and job in self._failed:
                self.manifest["failures"].append(names | {"error": self._failed[job]})
            elif job.label is not None:
                rows[job] = self._row(job, names, described["pests"])
        ranked = sorted(rows.values(), key=lambda row: -row["score"])
        oracles = [j for j in jobs if isinstance(j.policy, Oracle) and j not in self._failed]
        if rows and oracles:
            best = self._compare(rows, "regret", oracles[0])
            seen = self._store.get((self._positions[oracles[0]], 0)).about["information"]
            described["optimum"] = best | {"information": seen}
        if rows:
            accepted = metrics.recommended(ranked, jobs[0].scenario.risk.accepted)
            leader = (accepted or metrics.usable(ranked))[0]
            self._compare(rows, "behind", next(job for job in rows if rows[job] is leader))
            described["leader"] = leader["policy"]
        self.manifest["scenarios"].append(described)
        self.manifest["leaderboard"] += ranked

    def _compare(self, rows: dict[Job, dict[str, Any]], name: str, other: Job) -> dict[str, Any]:
        """Paired by replicate, on as many of the first ones as `other` ran."""
        theirs = self._scores(other)
        for job, row in rows.items():
            row |= metrics.with_interval(name, theirs - self._scores(job)[: len(theirs)])
        return {"score": float(theirs.mean()), "replicates": len(theirs)}

    def _row(self, job: Job, names: dict[str, str], pests: list[str]) -> dict[str, Any]:
        scores, about, tally = np.empty(job.replicates), dict[str, Any](), dict[str, Any]()
        for first in job.chunks:
            columns, own = self._store.get((self._positions[job], first))
            numbers = first + np.arange(job.size(first))
            scores[numbers] = columns["score"]
            self._rows(names, {"replicate": numbers} | columns)
            sums = {"sums": {name: float(column.sum()) for name, column in columns.items()}}
            about = about or own
            tally = metrics.added(tally, own["tally"] | sums) if first else own["tally"] | sums
        parts = metrics.breakdown(tally["parts"], job.replicates, pests)
        self.manifest["breakdown"] += [names | part for part in parts]
        self.manifest["policies"].append(names | {k: about[k] for k in ("options", "notes")})
        self._paths.append(pd.DataFrame(names | about["trajectories"]))
        figures = metrics.summarise(scores, tally["sums"], tally["under"], np.array(about["years"]))
        for kind, name in names.items():
            figures |= self._plan.swept.get((kind, name), {})
        return names | {key: about[key] for key in ("family", "information")} | figures
