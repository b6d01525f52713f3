"""Reading and writing the TOML files that users keep."""

import json
import re
import textwrap
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from fishenv._text import read_text
from fishenv.errors import FishenvError

_NESTING = (dict, list, tuple)
MAX_DEPTH = 30  # far more than any format has, and far less than Python's recursion allows
TOO_DEEP = f"has tables or lists nested more than {MAX_DEPTH} deep."


def check_depth(label: str, table: Any) -> None:
    level = [table] if isinstance(table, _NESTING) else []
    for _ in range(MAX_DEPTH):
        inside = (one.values() if isinstance(one, Mapping) else one for one in level)
        nested = (item for items in inside for item in items if isinstance(item, _NESTING))
        level = list({id(item): item for item in nested}.values())
    if level:
        raise FishenvError(f"{label}: {TOO_DEEP}")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    # The parser's time grows with the square of a dotted key's length, so look for one first.
    if re.search(rf"^[ \t\[]*(?:[\w\"'-]++[ \t]*\.[ \t]*){{{MAX_DEPTH}}}", text, re.MULTILINE):
        raise FishenvError(f"{path}: {TOO_DEEP}")
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise FishenvError(f"{path}: {TOO_DEEP}") from None
    except ValueError as error:  # its own, or a number with too many digits
        raise FishenvError(f"{path}: is not valid TOML: {error}.") from None
    check_depth(str(path), table)
    return table


def check_format(label: str, table: Mapping[str, Any], newest: int) -> None:
    version = table.get("format", newest)
    if type(version) is not int or not 1 <= version <= newest:
        known = "format 1" if newest == 1 else f"formats 1 to {newest}"
        raise FishenvError(
            f"{label}: format is {version!r}, but this fishenv reads {known}. "
            "If a newer fishenv wrote the file, upgrade."
        )


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_lines(value)) + " }"
    if not isinstance(value, list):
        return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip()
    if any(isinstance(item, str | dict) for item in value):
        return "[\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
    rows = textwrap.wrap(json.dumps(value)[1:-1], 96)
    return f"[{''.join(rows)}]" if len(rows) < 2 else "[\n    " + "\n    ".join(rows) + "\n]"


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def write_toml(given: Mapping[str, Any], path: Path) -> None:
    """An existing file is refused."""
    # tomli_w alone would give every draw a line, and every distribution a table, of its own.
    lines = _lines({key: value for key, value in given.items() if not isinstance(value, dict)})
    for name, table in given.items():
        if isinstance(table, dict):
            lines += ["", f"[{name}]", *_lines(table)]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")
    except FileExistsError as error:
        raise FishenvError(f"{error.filename} already exists. Choose another name.") from None
    except OSError as error:
        raise FishenvError(f"{path}: cannot be written: {error.strerror}.") from None
