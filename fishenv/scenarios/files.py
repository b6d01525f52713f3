"""Finding, reading, extending and writing scenario files."""

import functools
import os
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from fishenv._paths import user_path
from fishenv._toml import check_depth, check_format, read_toml, write_toml
from fishenv._validation import first_problem
from fishenv.errors import FishenvError, suggest
from fishenv.models import MODELS
from fishenv.scenarios.schema import FORMAT, Scenario
from fishenv.scenarios.values import inherit, overlay

ScenarioSource = Scenario | Mapping[str, Any] | str | os.PathLike[str]
Layer = tuple[str, dict[str, Any]]  # where a table came from, and the table

_BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def _held_out() -> dict[str, Path]:
    """The benchmark's test families. They are listed with their suite, and have no library."""
    return {path.stem: path for path in (_BUILTIN / "held-out").glob("*.toml")}


def load_scenario(source: ScenarioSource) -> Scenario:
    """Load and check a scenario.

    Args:
        source: A built-in name, a scenario file, a dict of its tables, or a `Scenario`.

    Raises:
        FishenvError: With the file, the key and the cause.

    Example:
        >>> fishenv.load_scenario({"extends": "halibut", "management": {"years": 20}})
    """
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        check_depth("scenario", dict(source))
        layers = _layers("scenario", _plain(source), Path(), ())
    elif isinstance(source, str | os.PathLike):
        layers = _read(_locate(os.fspath(source), Path()), ())
    else:
        raise FishenvError(f"A scenario is a name, a path, a dict or a Scenario, not {source!r}.")
    merged: dict[str, Any] = {}
    for _, table in layers:
        merged = _extend(merged, table)
    try:
        scenario = Scenario.model_validate(merged)
    except ValidationError as error:
        where, problem = first_problem(error)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where)
        raise FishenvError(f"{_origin(layers, where)}: {key[1:]} {problem}") from None
    # Each format only adds keys. A file that extends an older one may use the newer keys.
    outgrown = scenario.format < FORMAT and scenario.needs_format_2()
    return scenario.model_copy(update={"format": FORMAT}) if outgrown else scenario


def changed(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """`scenario` with new values for some dotted keys, as a file that extends it would give."""
    tables: dict[str, Any] = {"description": scenario.description}
    for key, value in values.items():
        *path, last = key.split(".")
        functools.reduce(lambda table, name: table.setdefault(name, {}), path, tables)[last] = value
    given = scenario.model_dump(exclude_unset=True, exclude_none=True)
    return load_scenario(_extend(given, tables))


def _plain(value: Any) -> Any:
    """A copy made of what TOML would give: tuples and NumPy values become lists and numbers."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _locate(name: str, folder: Path) -> Path:
    if name in builtin_names():
        return _BUILTIN / f"{name}.toml"
    if name in _held_out():
        return _held_out()[name]
    path = folder / user_path(name)
    if path.is_file():
        return path
    if path.suffix or len(Path(name).parts) > 1:
        raise FishenvError(f"{path}: no such file.")
    raise FishenvError(
        f"Unknown scenario '{name}'. {suggest(name, [*builtin_names(), *_held_out()])}"
    )


def _read(path: Path, children: tuple[Path, ...]) -> list[Layer]:
    if path.resolve() in children:
        raise FishenvError(f"{path}: extends itself, directly or through other files.")
    table = read_toml(path)
    label = path.stem if _BUILTIN in path.parents else str(path)
    return _layers(label, {"name": path.stem, **table}, path.parent, (*children, path.resolve()))


def _layers(label: str, table: dict[str, Any], folder: Path, seen: tuple[Path, ...]) -> list[Layer]:
    """`table` and all that it extends, the oldest first."""
    check_format(label, table, FORMAT)
    for key in table.keys() - {*Scenario.model_fields, "extends"}:
        hint = suggest(key, ["extends", *Scenario.model_fields])
        raise FishenvError(f"{label}: {key} is not a known key. {hint}")
    parent = table.pop("extends", None)
    if parent is None:
        return [(label, table)]
    if not isinstance(parent, str):
        raise FishenvError(f"{label}: extends must be a name or a path, not {parent!r}.")
    try:
        path = _locate(parent, folder)
    except FishenvError as error:
        raise FishenvError(f"{label}: extends: {error}") from None
    return [*_read(path, seen), (label, table)]


def _inherited(table: str, old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The keys of a parent's table that still mean something beside the child's."""
    kind = new.get("kind", old.get("kind"))
    kept: Container[str] = old
    if kind != old.get("kind") and table == "objective":
        kept = ("discount", "change_cost") if kind in ("yield", "profit") else ()
    elif kind != old.get("kind") and isinstance(kind, str) and kind in MODELS:
        return inherit(old, MODELS[kind].parameters)
    elif kind == "regulation" and new.keys() & {"stock", "effort"}:  # either one sets the target
        kept = old.keys() - {"stock", "effort"}
    return {key: value for key, value in old.items() if key in kept}


def _extend(parent: dict[str, Any], child: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else, the list of events too, is replaced."""
    merged = {key: value for key, value in parent.items() if key != "description"} | child
    for name, new in child.items():
        old = parent.get(name)
        if not (isinstance(old, dict) and isinstance(new, dict)):
            continue
        by_name = name in ("policies", "estimators")
        merged[name] = _extend(old, new) if by_name else overlay(_inherited(name, old, new), new)
    return merged


def _origin(layers: list[Layer], where: tuple[str | int, ...]) -> str:
    """The file that set the key at `where`, and the one being loaded if that is another."""
    loaded = layers[-1][0]
    for label, table in reversed(layers):
        entry = table.get(str(where[0]))
        if entry is not None and not (
            isinstance(entry, dict) and where[1:] and where[1] not in entry
        ):
            return loaded if label == loaded else f"{loaded} (through {label})"
    return loaded


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario file that needs no other.

    Args:
        scenario: The one to write.
        path: A new file. One that exists is refused.
    """
    given = {"format": FORMAT, **scenario.model_dump(exclude_unset=True, exclude_none=True)}
    write_toml(given, user_path(path))
