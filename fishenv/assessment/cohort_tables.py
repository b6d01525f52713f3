"""The figures that a cohort analysis finds."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class CohortTables:
    """`Vpa` describes these."""

    name: str
    summary: str
    plus_group: bool
    catch: pd.DataFrame = field(repr=False)
    abundance: pd.DataFrame = field(repr=False)
    fishing_mortality: pd.DataFrame = field(repr=False)
    mortality: pd.DataFrame = field(repr=False)
    weight: pd.DataFrame | None = field(repr=False)
    stock_weight: pd.DataFrame | None = field(repr=False)
    maturity: pd.DataFrame | None = field(repr=False)
    warnings: list[str]

    @property
    def years(self) -> list[int]:
        return self.catch.index.tolist()

    @property
    def ages(self) -> list[int]:
        return self.catch.columns.tolist()

    @property
    def spawners(self) -> pd.Series | None:
        """In weight if there are weights, else in numbers. None with no maturity."""
        if self.maturity is None:
            return None
        weight = 1.0 if self.stock_weight is None else self.stock_weight
        return (self.abundance * self.maturity * weight).sum(axis=1)
