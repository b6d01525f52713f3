"""A comparison's results, and the folder that stores them."""

import contextlib
import csv
import itertools
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishenv import _notebook
from fishenv._arrays import Array
from fishenv._json import read_json
from fishenv._paths import check_writable, user_path
from fishenv._toml import check_format
from fishenv._wording import figure, percent
from fishenv.errors import FishenvError, suggest
from fishenv.evaluation import parquet
from fishenv.evaluation.metrics import with_interval
from fishenv.evaluation.migration import from_format_1

if TYPE_CHECKING:
    import pandas as pd

Series = dict[str, Array]  # one variable's years, quantiles and single runs

FORMAT = 2
MANIFEST, REPLICATES, TRAJECTORIES = "manifest.json", "replicates.parquet", "trajectories.parquet"
_PARTIAL = ".partial"
_MANIFEST_KEYS = (
    "versions",
    "seed",
    "replicates",
    "scenarios",
    "policies",
    "failures",
    "leaderboard",
)
_IN_BRIEF: dict[str, tuple[str, Callable[[Any], str]]] = {  # a notebook's columns
    "policy": ("policy", str),
    "sees": ("information", str),
    "relative score": ("relative_score", "{:.3f}".format),
    "score": ("score", figure),
    "regret": ("regret", figure),
    "mean catch": ("mean_catch", figure),
    "Kobe green": ("p_kobe_green", "{:.0%}".format),
    "risk 3": ("risk3", percent),
}


def data_frame(parts: Iterable[Any]) -> "pd.DataFrame":
    """Of tables by scenario and policy, one under another. pandas is loaded only now."""
    import pandas as pd

    frames = [*map(pd.DataFrame, parts)] or [pd.DataFrame(columns=["scenario", "policy"])]
    return pd.concat(frames, ignore_index=True)


class Results:
    """What a comparison found.

    - `manifest`: the seed, versions, resolved scenarios and policies, failures and leaderboard.
    - `trajectories`: quantiles and single runs for each scenario, policy, variable and year.
    """

    def __init__(
        self,
        manifest: dict[str, Any],
        replicates: "pd.DataFrame | Path",
        trajectories: "pd.DataFrame | dict[str, list[Any]]",
    ) -> None:
        self.manifest, self._replicates, self._trajectories = manifest, replicates, trajectories

    @cached_property
    def replicates(self) -> "pd.DataFrame":
        """A row for each scenario, policy and replicate. A stored one is read on first use."""
        if isinstance(self._replicates, Path):
            return parquet.read(self._replicates, lambda file: file.read().to_pandas())
        return self._replicates

    @cached_property
    def trajectories(self) -> "pd.DataFrame":
        return data_frame([self._trajectories])

    @cached_property
    def _series(self) -> dict[tuple[str, ...], Series]:
        table, names = self._trajectories, ("scenario", "policy", "variable")
        figures = {key: np.array(table[key], float) for key in table if key not in names}
        rows = defaultdict(list)
        for row, key in enumerate(zip(*(table[name] for name in names), strict=True)):
            rows[key].append(row)
        return {key: {k: v[own] for k, v in figures.items()} for key, own in rows.items()}

    @property
    def leaderboard(self) -> "pd.DataFrame":
        """A row for each scenario and policy, the best relative score first."""
        return data_frame([self.manifest["leaderboard"] or {"scenario": [], "policy": []}])

    @property
    def breakdown(self) -> "pd.DataFrame":
        """Where there are several, a row for each scenario, policy, and species or fleet."""
        return data_frame([self.manifest.get("breakdown", [])])

    @property
    def failures(self) -> list[dict[str, str]]:
        """The `scenario`, `policy` and `error` of each run that did not finish."""
        return self.manifest["failures"]

    def __repr__(self) -> str:
        return "\n".join([repr(self.leaderboard), *map(describe_failed_run, self.failures)])

    def _repr_html_(self) -> str:
        parts = []
        for entry in self.manifest["scenarios"]:
            rows = [row for row in self.manifest["leaderboard"] if row["scenario"] == entry["name"]]
            leader = f"{entry['leader']} leads the policies that a manager could use."
            answer = entry["withheld"] or (leader if entry["leader"] else "")
            cells = [
                ["" if row[key] is None else write(row[key]) for key, write in _IN_BRIEF.values()]
                for row in rows
            ]
            parts += [
                _notebook.paragraph(answer, entry["name"]),
                _notebook.warnings(entry["warnings"]),
                _notebook.table(_IN_BRIEF, cells),
            ]
        return "".join(parts) + _notebook.warnings(map(describe_failed_run, self.failures))

    def difference(
        self, first: str, second: str, *, scenario: str | None = None, metric: str = "score"
    ) -> tuple[float | None, ...]:
        """One policy's figure less another's, paired by replicate.

        Args:
            first: A policy's label.
            second: That of the policy to subtract.
            scenario: Its name. It may be left out if there is only one.
            metric: A column of `replicates`.

        Returns:
            The mean, and the low and high ends of its 95% interval.
        """
        table = self.replicates
        table = table[table["scenario"] == scenario_named(self, scenario)["name"]]
        if metric not in table.columns[3:]:
            raise FishenvError(
                f"There is no metric '{metric}'. {suggest(metric, table.columns[3:])}"
            )
        for name in {first, second} - set(known := table["policy"].unique()):
            raise FishenvError(f"There is no policy '{name}'. {suggest(name, known)}")
        one, other = (
            table.loc[table["policy"] == p, metric].to_numpy(float) for p in (first, second)
        )
        return tuple(with_interval(metric, one - other).values())

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Store the results, for `load_results`.

        Args:
            folder: A new or empty one.
        """
        folder = user_path(folder)
        check_free(folder)
        for name, table in ((REPLICATES, self.replicates), (TRAJECTORIES, self.trajectories)):
            with writing(folder / name) as partial:
                partial.write_bytes(table.to_parquet(index=False))
        write_summary(self.manifest, folder)


def series_of(results: Results, scenario: str, policy: str, variable: str) -> Series:
    return results._series[scenario, policy, variable]


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A name to write to. It becomes `path` only once it is whole."""
    partial = path.with_name(path.name + _PARTIAL)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise FishenvError(f"{path.parent}: cannot be written: {cause}.") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def table_writer(path: Path) -> Iterator[Callable[[parquet.Columns], None]]:
    """A function that appends rows."""
    with writing(path) as partial, parquet.appending(partial) as append:
        yield append


def write_summary(manifest: dict[str, Any], folder: Path) -> None:
    """The manifest goes last, so that a folder with one is whole."""
    for name, key in (("summary.csv", "leaderboard"), ("breakdown.csv", "breakdown")):
        if manifest[key] or key == "leaderboard":
            rows = [{k: _as_text(value) for k, value in row.items()} for row in manifest[key]]
            with (
                writing(folder / name) as partial,
                partial.open("w", newline="", encoding="utf-8") as file,
            ):
                writer = csv.DictWriter(
                    file, dict.fromkeys(itertools.chain(*rows)), lineterminator=os.linesep
                )
                writer.writeheader()
                writer.writerows(rows)
    with writing(folder / MANIFEST) as partial:
        partial.write_text(json.dumps(manifest, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def scenario_named(results: Results, name: str | None) -> dict[str, Any]:
    """The manifest's entry. The name may be left out if there is only one."""
    entries = {entry["name"]: entry for entry in results.manifest["scenarios"]}
    if name is None and len(entries) == 1:
        return next(iter(entries.values()))
    if name not in entries:
        raise FishenvError(f"Name one of the results' scenarios. {suggest(name or '', entries)}")
    return entries[name]


def describe_failed_run(failure: dict[str, str]) -> str:
    return f"{failure['policy']} failed on {failure['scenario']}. {failure['error']}"


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def check_free(folder: Path) -> None:
    """Refuse a folder that holds anything, or that could not be made."""
    check_writable(folder)
    if folder.exists() and any(path.suffix != _PARTIAL for path in folder.iterdir()):
        raise FishenvError(f"{folder} already exists and is not empty. Choose another folder.")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results of a comparison.

    Args:
        folder: The one that `compare` or `Results.save` wrote.
    """
    path = user_path(folder).absolute() / MANIFEST
    manifest = read_json(path)
    check_format(
        str(path), {"format": None} | (manifest if isinstance(manifest, dict) else {}), FORMAT
    )
    if missing := [key for key in _MANIFEST_KEYS if key not in manifest]:
        raise FishenvError(f"{path}: has no {', '.join(missing)}.")
    if any("behind" not in row for row in manifest["leaderboard"]):
        raise FishenvError(f"{path}: has no paired differences in its leaderboard.")
    if manifest["format"] == 1:
        try:
            manifest = from_format_1(manifest)
        except (KeyError, TypeError) as error:
            raise FishenvError(f"{path}: is damaged, at {error}.") from None
    parquet.read(path.with_name(REPLICATES), lambda file: file.metadata)
    trajectories = parquet.read(path.with_name(TRAJECTORIES), lambda file: file.read().to_pydict())
    return Results(manifest, path.with_name(REPLICATES), trajectories)
