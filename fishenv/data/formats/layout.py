"""What recognising a format gives: where its rows lie, and how to read one stock's."""

from collections.abc import Callable
from dataclasses import dataclass

from fishenv.data.at_age import AgeTable
from fishenv.data.headings import MEASURES, Meaning
from fishenv.data.sheets import Row
from fishenv.data.stocks import Body
from fishenv.data.table import Table


@dataclass(frozen=True)
class Yearly:
    """name: of the format, unless it is a plain table. meanings: of the series that it holds."""

    name: str | None
    body: Body
    meanings: list[Meaning]
    read: Callable[[list[Row]], list[Table]]

    @property
    def roles(self) -> set[str | None]:
        return {meaning.role for meaning in self.meanings}

    @property
    def is_whole(self) -> bool:
        """Whether it is enough for a fit."""
        is_long = "value" in self.roles and len(self.meanings) > 2
        return is_long or len(self.roles & {*MEASURES, "biomass"}) > 1


@dataclass(frozen=True)
class AtAge:
    """is_sure: whether it could hardly be fleets or indices that are only numbered like ages."""

    body: Body
    is_sure: bool
    read: Callable[[list[Row]], AgeTable]
