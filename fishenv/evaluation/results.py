"""A comparison's results, and the folder that stores them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fishenv._text import read_text
from fishenv.errors import FishenvError

FORMAT = 1
_MANIFEST_KEYS = (
    "versions",
    "seed",
    "replicates",
    "scenarios",
    "policies",
    "failures",
    "leaderboard",
)


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """manifest: the seed, versions, resolved scenarios and policies, failures and leaderboard.
    replicates: a row for each scenario, policy and replicate.
    trajectories: a row of quantiles for each scenario, policy, variable and year.
    """

    manifest: dict[str, Any]
    replicates: pd.DataFrame
    trajectories: pd.DataFrame

    @property
    def leaderboard(self) -> pd.DataFrame:
        """A row for each scenario and policy, the best score first."""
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

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write to a new or empty folder."""
        folder = Path(folder)
        check_free(folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _write_csv(self.leaderboard, folder / "summary.csv")
            if len(self.breakdown):
                _write_csv(self.breakdown, folder / "breakdown.csv")
            self.replicates.to_parquet(folder / "replicates.parquet", index=False)
            self.trajectories.to_parquet(folder / "trajectories.parquet", index=False)
            # Last, so that a folder with a manifest is a whole one.
            manifest = json.dumps(self.manifest, indent=1, allow_nan=False)
            (folder / "manifest.json").write_text(manifest + "\n", encoding="utf-8")
        except OSError as error:
            raise FishenvError(f"{folder}: cannot be written: {error.strerror}.") from None


def describe_failed_run(failure: dict[str, str]) -> str:
    return f"{failure['policy']} failed on {failure['scenario']}. {failure['error']}"


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    names = table.columns.intersection(["scenario", "policy", "name"])
    table.assign(**{name: table[name].map(_as_text) for name in names}).to_csv(
        path, index=False, mode="x"
    )


def check_free(folder: Path) -> None:
    """Refuse a folder that holds anything, or that could not be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise FishenvError(f"{folder}: cannot be written: {nearest} is not a writable folder.")
    if nearest == folder and any(folder.iterdir()):
        raise FishenvError(f"{folder} already exists and is not empty. Choose another folder.")


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a results folder."""
    path = Path(folder) / "manifest.json"
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise FishenvError(f"{path}: is not valid JSON: {error}.") from None
    found = manifest.get("format") if isinstance(manifest, dict) else None
    if found != FORMAT:
        raise FishenvError(
            f"{path}: format is {found!r}, but this fishenv reads format {FORMAT}. "
            "If a newer fishenv wrote the folder, upgrade."
        )
    if missing := [key for key in _MANIFEST_KEYS if key not in manifest]:
        raise FishenvError(f"{path}: has no {', '.join(missing)}.")
    tables = []
    for name in ("replicates.parquet", "trajectories.parquet"):
        try:
            tables.append(pd.read_parquet(path.with_name(name)))
        except (OSError, ValueError) as error:
            raise FishenvError(f"{path.with_name(name)}: cannot be read: {error}") from None
    return Results(manifest, *tables)
