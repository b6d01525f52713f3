"""A benchmark's scores, and their summary (Agarwal and others 2021)."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from fishenv._arrays import Array
from fishenv._json import read_json
from fishenv._paths import user_path
from fishenv._toml import check_format
from fishenv.errors import FishenvError, suggest

FORMAT = 1
FILE = "benchmark.json"
FAMILIES = ("training", "shifted")
RUN_FIELDS = (
    "method", "family", "task", "seed", "score", "relative_score", "constant", "oracle", "risk1",
    "risk3",
)  # fmt: skip
_RESAMPLES = 5000


def interquartile_mean(scores: Array) -> tuple[float, float | None, float | None]:
    """Of a table of (seeds, tasks), with its 95% interval from resampling each task's seeds. One
    seed gives no interval."""
    (seeds, tasks), mean = scores.shape, float(trim_mean(scores.ravel(), 0.25))
    if seeds == 1:
        return mean, None, None
    chosen = np.random.default_rng(0).integers(seeds, size=(_RESAMPLES, seeds, tasks))
    resampled = trim_mean(scores[chosen, np.arange(tasks)].reshape(_RESAMPLES, -1), 0.25, axis=1)
    low, high = np.quantile(resampled, [0.025, 0.975]).tolist()
    return mean, low, high


@dataclass(frozen=True, eq=False)
class Benchmark:
    """What `benchmark` found.

    Attributes:
        runs: A row for each method, family, task and seed. Its `score` is its `relative_score`,
            scaled so that the best constant action's (`constant`) is 0 and the `oracle`'s is 1.
        settings: The `tasks`, `seeds` and `replicates`, and the version of fishenv.
        failures: The runs that failed, each with its `error`.
    """

    runs: pd.DataFrame
    settings: dict[str, Any]
    failures: list[dict[str, Any]]

    def table(self, method: str, family: str = "shifted") -> pd.DataFrame:
        """A method's scores, with a row for each seed and a column for each task.

        Args:
            method: Its label.
            family: "shifted" for the held-out families, or "training".
        """
        for name, asked, known in (
            ("method", method, self.runs.method),
            ("family", family, FAMILIES),
        ):
            if asked not in (known := [*dict.fromkeys(known)]):
                raise FishenvError(f"Unknown {name} '{asked}'. {suggest(str(asked), known)}")
        own = self.runs[(self.runs.method == method) & (self.runs.family == family)]
        table = own.pivot(index="seed", columns="task", values="score")
        return table.reindex(index=range(self.settings["seeds"]), columns=self.settings["tasks"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """For each family and method: the interquartile mean `iqm` with its 95% interval, and the
        mean risks. A method that did not run on every task has no mean over them all. So that it
        can be compared, every method also has a row for just its `tasks`."""
        rows = []
        methods, every = self.runs.method.unique(), tuple(self.settings["tasks"])
        for family in FAMILIES:
            tables = {method: self.table(method, family).dropna(axis=1) for method in methods}
            groups = dict.fromkeys([every, *(tuple(table) for table in tables.values())])
            for tasks in sorted(filter(None, groups), key=len, reverse=True):
                runs, found = self.runs[self.runs.family == family], []
                for method in (m for m in methods if {*tasks} <= {*tables[m]}):
                    own = runs[(runs.method == method) & runs.task.isin(tasks)]
                    means = interquartile_mean(tables[method][list(tasks)].to_numpy())
                    names = "all" if tasks == every else ", ".join(tasks)
                    found.append(
                        (family, names, method, *means, own.risk1.mean(), own.risk3.mean())
                    )
                rows += sorted(found, key=lambda row: -row[3])
        fields = ["family", "tasks", "method", "iqm", "iqm_low", "iqm_high", "risk1", "risk3"]
        return pd.DataFrame(rows, columns=fields)

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data, which `--json` prints and `benchmark.json` holds."""
        return {
            "format": FORMAT,
            "settings": self.settings,
            "summary": self.summary.to_dict("records"),
            "runs": self.runs.to_dict("records"),
            "failures": self.failures,
        }

    def _repr_html_(self) -> str:
        return str(self.summary.round(3).to_html(index=False))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a finished benchmark.

        Args:
            path: Its folder, or the `benchmark.json` in it.
        """
        file: Path = user_path(path) / FILE if user_path(path).is_dir() else user_path(path)
        stored = read_json(file)
        try:
            check_format(str(file), stored, FORMAT)
            runs = pd.DataFrame(stored["runs"])[list(RUN_FIELDS)]
            return cls(runs, stored["settings"], stored["failures"])
        except FishenvError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise FishenvError(f"{file}: is not the result of a benchmark.") from None
