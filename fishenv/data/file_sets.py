"""Files that belong together, as their names show."""

import re
from pathlib import Path

from fishenv.data.headings import Meaning, meaning_of, words_of
from fishenv.errors import FishenvError

_LOWESTOFT = {  # the usual names of a set's files, which may follow a stock's prefix
    "catch": ("cn", "canum"),
    "mortality": ("nm", "natmor"),
    "weight": ("cw", "weca"),
    "stock_weight": ("sw", "west"),
    "maturity": ("mo", "matprop"),
}
_NOT_READ = (
    "pf", "pm", "propf", "propm", "fprop", "mprop", "lf", "lw", "dw", "la", "caton", "survey",
    "fleet", "tun", "index",
)  # fmt: skip
_ERRORS = Meaning("weight", "its file's name")
_TEXTS = (".csv", ".txt", ".tsv", ".dat", ".xlsx", ".xls", ".ods")


def named_for(stem: str) -> Meaning | None:
    """What a file or a sheet holds, if its name says so, as catchSWO and redfin_effort do."""
    words = words_of(stem)
    roles = [one for one in map(meaning_of, words) if one.role in ("catch", "cpue", "effort")]
    only_cpue = all(one.role == "cpue" for one in roles)
    if only_cpue and ({"se", "cv"} & set(words if roles else words[:1])):
        return _ERRORS
    if not roles and "effort" in (meaning_of(stem).role, meaning_of(stem).about):  # as days.csv
        return Meaning("effort", "its file's name")
    if len({one.role for one in roles}) != 1:
        return None
    parts = {one.part for one in roles} - {"catch"}
    part = parts.pop() if len(parts) == 1 else "catch"
    return Meaning(roles[0].role, "its file's name", part=part)


def stock_in_name(stem: str) -> str:
    """What is left of the name without the words for what the file holds."""
    said = [word for word in words_of(stem) if named_for(word)]
    for word in said:
        stem = re.sub(word, "", stem, count=1, flags=re.IGNORECASE)
    return stem.strip("_-. ")


def _neighbours(path: Path) -> list[Path]:
    try:
        return sorted(f for f in (path if path.is_dir() else path.parent).iterdir() if f.is_file())
    except OSError:
        return []


def lowestoft_set(path: Path) -> dict[str, Path]:
    """The files of the set that `path`, a file or a folder, belongs to, by what each holds."""
    sets: dict[tuple[str, str], dict[str, Path]] = {}
    for file in _neighbours(path):
        for key, endings in _LOWESTOFT.items():
            for ending in filter(file.stem.lower().endswith, endings):
                prefix = file.stem.lower().removesuffix(ending)
                sets.setdefault((prefix, file.suffix.lower()), {})[key] = file
    name = path.name.lower()
    found = [
        files
        for (prefix, suffix), files in sets.items()
        if "catch" in files
        and (
            path.is_dir()
            or path in files.values()
            or name in [prefix + e + suffix for e in _NOT_READ]
        )
    ]
    return found[0] if len(found) == 1 else {}


def yearly_set(path: Path) -> list[Path]:
    """The files of catch, CPUE, effort and errors that `path` is one of, or holds. JABBA keeps its
    data so. A folder may also hold just one table."""
    sets: dict[tuple[str, str], dict[Path, str | None]] = {}
    for file in _neighbours(path):
        if meaning := named_for(file.stem):
            key = stock_in_name(file.stem).lower(), file.suffix.lower()
            sets.setdefault(key, {})[file] = meaning.role
    whole = [
        list(files)
        for (_, suffix), files in sets.items()
        if "catch" in files.values() and {"cpue", "effort"} & set(files.values())
        and (path in files or (path.is_dir() and suffix in _TEXTS))
    ]  # fmt: skip
    if path.is_dir() and len(whole) != 1:
        tables = [file for file in _neighbours(path) if file.suffix.lower() in (*_TEXTS, ".inp")]
        if len(tables) != 1:
            raise FishenvError(
                f"{path}: must hold one table, or one set such as catch.csv and cpue.csv."
            )
        return tables
    return whole[0] if whole else [path]
