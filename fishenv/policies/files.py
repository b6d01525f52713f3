"""Policies as files, and the ones that come with fishenv."""

import os
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, ValidationError

from fishenv._paths import user_path
from fishenv._toml import check_format, read_toml, write_toml
from fishenv._validation import first_problem
from fishenv._version import __version__
from fishenv.errors import FishenvError
from fishenv.scenarios.tables import Table

FORMAT = 1
T = TypeVar("T", bound=Table)

_PACKAGE = Path(__file__).parent.parent
# A wheel has the library inside the package. A clone has it beside.
LIBRARY = _PACKAGE / "library" if (_PACKAGE / "library").is_dir() else _PACKAGE.parent / "policies"


class RuleFile(Table):
    format: int = FORMAT
    kind: Literal["rule"] = "rule"
    rule: str
    options: dict[str, bool | int | float | str] = Field(default_factory=dict)
    tuning: dict[str, Any] = Field(default_factory=dict)  # a record; nothing depends on it

    @classmethod
    def of(cls, rule: str, options: dict[str, Any], record: dict[str, Any]) -> Self:
        options = {key: "none" if value is None else value for key, value in options.items()}
        for key, value in options.items():
            if not isinstance(value, bool | int | float | str):
                raise FishenvError(f"Option {key} cannot be stored: give it as a name or a number.")
        return cls(rule=rule, options=options, tuning=record | {"fishenv": __version__})

    @property
    def given(self) -> dict[str, Any]:
        """TOML has no null, so the file says "none"."""
        return {key: None if value == "none" else value for key, value in self.options.items()}


def read_policy_file(path: Path) -> dict[str, Any]:
    table = read_toml(path)
    check_format(str(path), table, FORMAT)
    if "rule" not in table and table.keys() & {"model", "extends"}:
        raise FishenvError(f"{path}: is a scenario, not a policy.")
    return table


def checked(kind: type[T], table: dict[str, Any], path: Path) -> T:
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        where, problem = first_problem(error)
        raise FishenvError(f"{path}: {'.'.join(map(str, where[:4]))} {problem}") from None


def load_rule(path: Path) -> RuleFile:
    return checked(RuleFile, read_policy_file(path), path)


def save_rule(stored: RuleFile, path: str | os.PathLike[str]) -> None:
    write_toml(stored.model_dump(), user_path(path))


def shipped() -> dict[str, Path]:
    """The library's files, as "scenario/name"."""
    return {f"{path.parent.name}/{path.stem}": path for path in sorted(LIBRARY.glob("*/*.toml"))}
