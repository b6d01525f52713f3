"""What a user names as data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from fishenv.data.headings import ROLES
from fishenv.errors import FishenvError, suggest


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory. Its name is only a label, and is never opened."""

    name: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


OneSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Upload


@dataclass(frozen=True, eq=False)
class Data:
    """A table, with the choices that cannot be guessed. It goes wherever a data file does.

    Args:
        source: A path, a bundled data set or a DataFrame. For a fit it may be several, to join by
            year.
        columns: The heading, or the headings, that hold each of year, catch, effort, cpue, age,
            stock or fleet, and those to ignore. Several columns of catch are added.
        stock: Which one, if the file has several. `compare` also takes "all".
        sheet: Which one, if a workbook has several.
        decimal: "." or ",", if the numbers do not show which.
    """

    source: OneSource | Sequence[OneSource]
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict, kw_only=True)
    stock: str | None = field(default=None, kw_only=True)
    sheet: str | None = field(default=None, kw_only=True)
    decimal: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for role in self.columns.keys() - ROLES:
            raise FishenvError(f"No column can be named as '{role}'. {suggest(role, ROLES)}")
        if self.decimal not in (None, ".", ","):
            raise FishenvError(f"The decimal mark is . or , and not '{self.decimal}'.")

    @property
    def sources(self) -> list[OneSource]:
        return list(self.source) if isinstance(self.source, list | tuple) else [self.source]

    def named(self) -> dict[str, str]:
        """Each heading that was named, in lower case, and its role."""
        return {
            str(heading).strip().casefold(): role
            for role, given in self.columns.items()
            for heading in (given if isinstance(given, list | tuple) else [given])
        }


DataSource: TypeAlias = OneSource | Sequence[OneSource] | Data


def as_data(source: DataSource) -> Data:
    return source if isinstance(source, Data) else Data(source)
