"""Named parts that take options, from the caller and from a table of the scenario."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import ValidationError

from fishenv._validation import first_problem
from fishenv.errors import FishenvError, suggest
from fishenv.scenarios.tables import Table


class Configurable:
    """Options given here override the stored ones that `configure` is handed."""

    name: ClassVar[str]
    options_type: ClassVar[type[Table]] = Table

    def __init__(self, **options: Any) -> None:
        self._given = options
        self.options: Any = self.check_options(options)

    @classmethod
    def check_options(cls, options: dict[str, Any]) -> Any:
        try:
            return cls.options_type.model_validate(options)
        except ValidationError as error:
            where, problem = first_problem(error)
            raise FishenvError(f"{cls.name}: option {where[0]} {problem}") from None

    @classmethod
    def check_stored_options(cls, options: dict[str, Any]) -> None:
        cls.check_options(options)

    def configure(self, stored: Mapping[str, dict[str, Any]]) -> None:
        own = stored.get(self.name, {})
        self.check_stored_options(own)
        self.options = self.check_options(own | self._given)

    def settle(self, **defaults: float | str) -> None:
        """Fill in the options that were left open."""
        unset = {key: v for key, v in defaults.items() if getattr(self.options, key) is None}
        self.options = self.options.model_copy(update=unset)

    def settings(self) -> dict[str, Any]:
        """The options in force, as JSON can hold them."""
        settings = {}
        for key, value in self.options:
            if isinstance(value, int | float | str | list) and value != math.inf:
                settings[key] = value
            elif value is not None:
                settings[key] = getattr(value, "name", None) or getattr(
                    value, "__name__", str(value)
                )
        return settings


def check_table(
    where: str, table: Mapping[str, dict[str, Any]], parts: Mapping[str, type[Configurable]]
) -> None:
    """Check a scenario's options by name, which its schema knows nothing about."""
    for name, options in table.items():
        if name not in parts:
            raise FishenvError(f"{where}.{name} is not built in. {suggest(name, parts)}")
        try:
            parts[name].check_stored_options(options)
        except FishenvError as error:
            raise FishenvError(f"{where}.{error}") from None
