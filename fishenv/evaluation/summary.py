"""From finished chunks to results. They are read in a fixed order, one at a time."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.evaluation import coverage, metrics, recommendation
from fishenv.evaluation.chunks import Job
from fishenv.evaluation.parquet import Columns
from fishenv.evaluation.plan import Plan
from fishenv.evaluation.results import FORMAT
from fishenv.evaluation.risk_years import RiskYears
from fishenv.evaluation.store import Store
from fishenv.policies.oracle import Oracle

Rows = Callable[[Columns], None]

_TOLD = (
    "The manager was told the true parameters, which no real one is. That flatters the policies "
    "that rely on the model."
)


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
        "stock_name": objective.truth.size_name,
        "reference_points": {name: getattr(briefing, name) for name in points},
        "pests": list(briefing.species[len(briefing.species) - briefing.model.pests :]),
        "target": vars(briefing.target),
        "knows_parameters": recommendation.knows_parameters(scenario),
        "risk3_skipped_years": [],
    }


class Summary:
    """`rows` is handed each chunk's replicates. Only two policies' scores are held at once."""

    def __init__(self, plan: Plan, store: Store, failed: Mapping[Job, str], rows: Rows) -> None:
        self._plan, self._store, self._failed, self._rows = plan, store, failed, rows
        self._positions = {job: position for position, job in enumerate(plan.jobs)}
        lists = ("scenarios", "policies", "failures", "leaderboard", "breakdown")
        self.manifest: dict[str, Any] = {"format": FORMAT} | plan.header | {k: [] for k in lists}
        self.manifest["failures"] += plan.unfitted
        self.trajectories: list[Columns] = []  # each variable's, for each row
        for _, jobs in itertools.groupby(plan.jobs, lambda job: job.scenario.name):
            self._add_scenario(list(jobs))

    def _column(self, job: Job, name: str = "score") -> Array:
        position = self._positions[job]
        return np.concatenate([self._store.column((position, i), name) for i in job.chunks])

    def _add_scenario(self, jobs: list[Job]) -> None:
        scenario, entry, rows = jobs[0].scenario, _describe(jobs[0]), dict[Job, dict[str, Any]]()
        self._risk_years, self._catches = RiskYears(scenario, jobs[0].briefed), dict[Job, Array]()
        self._about: dict[str, dict[str, Any]] = {}
        for job in jobs:
            names = {"scenario": scenario.name, "policy": job.label or ""}
            if job.label is not None and job in self._failed:
                self.manifest["failures"].append(names | {"error": self._failed[job]})
            elif job.label is not None:
                rows[job] = self._row(job, names, entry["pests"])
        ranked = sorted(rows.values(), key=lambda row: -row["relative_score"])
        warnings, closed = [line for line in scenario.warnings if line != scenario.withheld], None
        if rows:
            warnings += self._lead(entry, rows, ranked)
            warnings += self._regret(entry, rows, jobs)
            warnings += coverage.warnings(scenario, ranked, self._about)
            warnings += [_TOLD] if entry["knows_parameters"] else []
            if not recommendation.recommended(ranked, scenario.risk.accepted):
                closed = self._risk_years.least(self._years)
        risky = recommendation.too_risky(ranked, scenario.risk.accepted, closed)
        entry |= {"withheld": scenario.withheld or risky, "warnings": warnings}
        self.manifest["scenarios"].append(entry)
        self.manifest["leaderboard"] += ranked

    def _lead(
        self, entry: dict[str, Any], rows: dict[Job, dict[str, Any]], ranked: list[dict[str, Any]]
    ) -> list[str]:
        """Name the leader, and pair every row with it. Returns the warnings on it."""
        scenario = next(iter(rows)).scenario
        leader = recommendation.leader_of(ranked, scenario.risk.accepted)
        leading = next(job for job in rows if rows[job] is leader)
        for column, name in (("relative_score", "relative_behind"), ("score", "behind")):
            best = self._column(leading, column)
            for job, row in rows.items():
                own = self._column(job, column)
                row |= metrics.with_interval(name, best - own)
                row["win_rate"] = metrics.win_rate(own, best)
        years = self._years
        skipped = years[~self._risk_years.counted(years)].tolist()
        entry |= {"leader": leader["policy"], "risk3_skipped_years": skipped}
        by_default = skipped if scenario.risk.from_year is None else []
        return [
            *recommendation.cautions(scenario, ranked, self._catches[leading], leading.replicates),
            *recommendation.skipped_years(leader, by_default, years[0]),
        ]

    def _regret(
        self, entry: dict[str, Any], rows: dict[Job, dict[str, Any]], jobs: list[Job]
    ) -> list[str]:
        """Paired by replicate, on as many of the first ones as the oracle ran. Returns warnings."""
        oracles = [job for job in jobs if isinstance(job.policy, Oracle)]
        oracle = next((job for job in oracles if job not in self._failed), None)
        if oracle is None:
            failures = [self._failed[job] for job in oracles[:1]]
            return [f"There is no regret, as the oracle failed. {cause}" for cause in failures]
        best = self._column(oracle)
        for job, row in rows.items():
            row |= metrics.with_interval("regret", best - self._column(job)[: len(best)])
        others = [row for job, row in rows.items() if job not in oracles]
        ahead = recommendation.beating_the_oracle(others, float(best.mean()))
        entry["optimum"] = {
            "score": float(best.mean()),
            "replicates": len(best),
            "information": self._store.get((self._positions[oracle], 0)).about["information"],
            "beaten_by": [row["policy"] for row in ahead],
        }
        return [*recommendation.oracle_failure(ahead)]

    def _row(self, job: Job, names: dict[str, str], pests: list[str]) -> dict[str, Any]:
        scores, about, tally = np.empty((2, job.replicates)), dict[str, Any](), dict[str, Any]()
        for first in job.chunks:
            columns, own = self._store.get((self._positions[job], first))
            numbers = first + np.arange(job.size(first))
            scores[:, numbers] = columns["score"], columns["relative_score"]
            self._rows({**names, "replicate": numbers, **columns})
            sums = {"sums": {name: float(column.sum()) for name, column in columns.items()}}
            about = about or own
            tally = metrics.added(tally, own["tally"] | sums) if first else own["tally"] | sums
        self._years, self._catches[job] = (
            np.array(about["years"]),
            np.divide(tally["catch"], job.replicates),
        )
        self._about[names["policy"]], counted = about, self._risk_years.counted(self._years)
        parts = metrics.breakdown(tally["parts"], job.replicates, pests, counted)
        self.manifest["breakdown"] += [names | part for part in parts]
        notes = about["notes"] + [
            f"{count:,} of {job.replicates:,} replicates {what}"
            for what, count in tally["notes"].items()
            if count
        ]
        words = dict(zip(("sentence", "formula"), about["explanation"], strict=True))
        self.manifest["policies"].append(
            names | {"options": about["options"], "notes": notes} | words
        )
        for variable, series in about["trajectories"].items():
            arrays = {name: np.array(values, float) for name, values in series.items()}
            self.trajectories.append({**names, "variable": variable, **arrays})
        risks = metrics.risk3(tally["under"], job.replicates, self._years, counted)
        figures = metrics.summarise(scores[0], scores[1], tally["sums"], risks)
        for kind, name in names.items():
            figures |= self._plan.swept.get((kind, name), {})
        return names | {key: about[key] for key in ("family", "information")} | figures
