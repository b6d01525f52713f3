"""Paths that users give."""

import os
from pathlib import Path

from fishenv.errors import FishenvError


def user_path(path: str | os.PathLike[str]) -> Path:
    """With ~ as the home folder, as in a shell."""
    if not isinstance(path, str | os.PathLike):
        raise FishenvError(f"A path is text or a Path, not {path!r:.60}.")
    if "\0" in os.fspath(path):
        raise FishenvError(f"{os.fspath(path)!r} cannot be a path: it has a null character.")
    return Path(os.path.expanduser(path))  # noqa: PTH111  (Path's own raises for "~old.csv")


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a file or folder that could not be made."""
    try:
        nearest = next(place for place in (path, *path.absolute().parents) if _is_taken(place))
    except OSError as error:
        raise FishenvError(f"{path}: cannot be written: {error.strerror}.") from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise FishenvError(f"{path}: cannot be written: {nearest} is not a writable folder.")
    if any(len(os.fsencode(part)) > 240 for part in path.parts):
        raise FishenvError(f"{path}: cannot be written: a name in it is too long.")


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()
