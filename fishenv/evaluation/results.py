"""A comparison's results, and the folder that stores them."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fishenv._text import read_text
from fishenv._toml import check_format
from fishenv.errors import FishenvError, suggest
from fishenv.evaluation.metrics import with_interval
from fishenv.evaluation.migration import from_format_1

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


class Results:
    """manifest: the seed, versions, resolved scenarios and policies, failures and leaderboard.
    trajectories: quantiles and single runs for each scenario, policy, variable and year.
    """

    def __init__(
        self, manifest: dict[str, Any], replicates: pd.DataFrame | Path, trajectories: pd.DataFrame
    ) -> None:
        self.manifest, self._replicates, self.trajectories = manifest, replicates, trajectories

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """A row for each scenario, policy and replicate. A stored one is read on first use."""
        source = self._replicates
        return _read(source, pd.read_parquet) if isinstance(source, Path) else source

    @property
    def leaderboard(self) -> pd.DataFrame:
        """A row for each scenario and policy, the best relative score first."""
        return pd.DataFrame(self.manifest["leaderboard"] or {"scenario": [], "policy": []})

    @property
    def breakdown(self) -> pd.DataFrame:
        """Where there are several, a row for each scenario, policy, and species or fleet."""
        return pd.DataFrame(self.manifest.get("breakdown", []))

    @property
    def failures(self) -> list[dict[str, str]]:
        """The `scenario`, `policy` and `error` of each run that did not finish."""
        return self.manifest["failures"]

    def __repr__(self) -> str:
        return "\n".join([repr(self.leaderboard), *map(describe_failed_run, self.failures)])

    def difference(
        self, first: str, second: str, *, scenario: str | None = None, metric: str = "score"
    ) -> tuple[float | None, ...]:
        """One policy's `metric` less another's, paired by replicate: the mean, and the low and
        high ends of its 95% interval. `metric` is a column of `replicates`."""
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
        """Write to a new or empty folder."""
        folder = Path(folder)
        check_free(folder)
        with writing(folder / REPLICATES) as partial:
            self.replicates.to_parquet(partial, index=False)
        write_summary(self.manifest, self.trajectories, folder)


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
def replicates_writer(folder: Path) -> Iterator[Callable[[dict[str, str], dict], None]]:
    """A function that appends one chunk's rows."""
    with writing(folder / REPLICATES) as partial, contextlib.ExitStack() as stack:
        writers: list[pq.ParquetWriter] = []

        def append(names: dict[str, str], columns: dict[str, np.ndarray]) -> None:
            count = len(columns["replicate"])
            table = pa.table({k: pa.repeat(name, count) for k, name in names.items()} | columns)
            if not writers:  # a dictionary of floats takes longer to try than they do to write
                options = {"use_dictionary": list(names), "write_statistics": list(names)}
                writers.append(
                    stack.enter_context(pq.ParquetWriter(partial, table.schema, **options))
                )
            writers[0].write_table(table)

        yield append


def write_summary(manifest: dict[str, Any], trajectories: pd.DataFrame, folder: Path) -> None:
    """All but the replicates. The manifest goes last, so that a folder with one is whole."""
    for name, key in (("summary.csv", "leaderboard"), ("breakdown.csv", "breakdown")):
        if manifest[key] or key == "leaderboard":
            rows = [{k: _as_text(value) for k, value in row.items()} for row in manifest[key]]
            with writing(folder / name) as partial:
                pd.DataFrame(rows).to_csv(partial, index=False)
    with writing(folder / TRAJECTORIES) as partial:
        trajectories.to_parquet(partial, index=False)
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
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise FishenvError(f"{folder}: cannot be written: {nearest} is not a writable folder.")
    if nearest == folder and any(path.suffix != _PARTIAL for path in folder.iterdir()):
        raise FishenvError(f"{folder} already exists and is not empty. Choose another folder.")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a results folder."""
    path = Path(folder).absolute() / MANIFEST
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise FishenvError(f"{path}: is not valid JSON: {error}.") from None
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
    _read(path.with_name(REPLICATES), pq.read_metadata)
    trajectories = _read(path.with_name(TRAJECTORIES), pd.read_parquet)
    return Results(manifest, path.with_name(REPLICATES), trajectories)


def _read(path: Path, reader: Callable[[Path], Any]) -> Any:
    try:
        return reader(path)
    except (OSError, ValueError) as error:
        raise FishenvError(f"{path}: cannot be read: {error}") from None
