"""Finished chunks, in memory or in a folder that a stopped run resumes from."""

import contextlib
import json
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fishenv._json import read_json
from fishenv._toml import check_format
from fishenv.errors import FishenvError
from fishenv.evaluation.chunks import ChunkResult
from fishenv.evaluation.results import check_free, writing

FORMAT = 1
PLAN, CHUNKS = "plan.json", "chunks"
PAIRED = ("score", "relative_score")  # the columns that can be read alone
_REMEMBERED = 30_000  # replicates

Key = tuple[int, int]  # a job's position in the plan, and the chunk's first replicate


class Store:
    """In memory."""

    def __init__(self) -> None:
        self._chunks: dict[Key, ChunkResult] = {}

    def has(self, key: Key) -> bool:
        return key in self._chunks

    def put(self, key: Key, chunk: ChunkResult) -> None:
        self._chunks[key] = chunk

    def get(self, key: Key) -> ChunkResult:
        return self._chunks[key]

    def column(self, key: Key, name: str) -> np.ndarray:
        return self._chunks[key].columns[name]


class FolderStore(Store):
    """A file a chunk. Its name is made of numbers, so no user's name becomes a path.

    The first chunks stay in memory too, so a short run never reads its files back.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder, self._room = folder, _REMEMBERED

    def _path(self, key: Key) -> Path:
        return self._folder / f"{key[0]}-{key[1]}.npz"

    def has(self, key: Key) -> bool:
        """A file that a power cut has damaged counts as missing."""
        try:
            with zipfile.ZipFile(self._path(key)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def put(self, key: Key, chunk: ChunkResult) -> None:
        # Each member of the file takes as long to open as its numbers do to read. So only the
        # columns that are read alone are members, and the rest lie end to end.
        kinds = {name: column.dtype.str for name, column in chunk.columns.items()}
        rest = [
            column.view(np.uint8) for name, column in chunk.columns.items() if name not in PAIRED
        ]
        members: dict[str, Any] = {name: chunk.columns[name] for name in PAIRED}
        about = np.frombuffer(json.dumps([chunk.about, kinds]).encode(), np.uint8)
        with writing(self._path(key)) as partial, partial.open("wb") as file:
            np.savez(file, about=about, rest=np.concatenate(rest), **members)
        self._room -= len(members[PAIRED[0]])
        if self._room >= 0:
            super().put(key, chunk)

    def get(self, key: Key) -> ChunkResult:
        if super().has(key):
            return super().get(key)
        with np.load(self._path(key)) as stored:
            members = dict(stored)
        (about, kinds), rest, columns = json.loads(members["about"].tobytes()), members["rest"], {}
        for name, kind in kinds.items():
            if name in PAIRED:
                columns[name] = members[name]
            else:
                columns[name] = np.frombuffer(rest, kind, len(members[PAIRED[0]])).copy()
                rest = rest[columns[name].nbytes :]
        return ChunkResult(columns, about)

    def column(self, key: Key, name: str) -> np.ndarray:
        if super().has(key):
            return super().column(key, name)
        with np.load(self._path(key)) as stored:
            return stored[name]


def _changes(old: Any, new: Any, where: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            if key in old and key in new:
                yield from _changes(old[key], new[key], f"{where}{key}.")
            else:
                yield f"{where}{key} was {'removed' if key in old else 'added'}"
    elif old != new:
        short = len(f"{old}{new}") < 60
        yield f"{where[:-1]} was {old} and is now {new}" if short else f"{where[:-1]} has changed"


def check_same(folder: Path, plan: dict[str, Any]) -> bool:
    """Whether `folder` holds this plan's work. Another plan's, or anything else, is refused."""
    path = folder / PLAN
    if not path.is_file():
        check_free(folder)
        return False
    if not isinstance(stored := read_json(path), dict):
        raise FishenvError(f"{path}: is damaged: it is not a table.")
    check_format(str(path), stored, FORMAT)
    if changes := list(_changes(stored, json.loads(json.dumps({"format": FORMAT} | plan)))):
        more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
        raise FishenvError(
            f"{folder} already exists, and holds a different run: {'; '.join(changes[:5])}{more}. "
            "Undo that to resume, or choose another folder."
        )
    return True


@contextlib.contextmanager
def opened(folder: Path, plan: dict[str, Any]) -> Iterator[Store]:
    """The chunks are deleted once the results are whole, and kept if anything is raised."""
    import filelock

    chunks = folder / CHUNKS
    if not check_same(folder, plan):
        with writing(folder / PLAN) as partial:
            partial.write_text(json.dumps({"format": FORMAT} | plan), encoding="utf-8")
    lock = filelock.FileLock(chunks / "lock", timeout=0)
    try:
        chunks.mkdir(exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise FishenvError(f"{folder}: another run is using it.") from None
    except OSError as error:
        raise FishenvError(f"{folder}: cannot be written: {error.strerror}.") from None
    try:
        yield FolderStore(chunks)
    except FishenvError as error:
        if any(chunks.glob("*.npz")):
            kept = f"Finished work is kept: run it again into {folder} to resume."
            raise FishenvError(f"{str(error).rstrip('.')}. {kept}") from error.__cause__
        lock.release()
        discard(folder)
        raise
    finally:
        lock.release()
    shutil.rmtree(chunks, ignore_errors=True)


def discard(folder: Path) -> None:
    """Undo `opened`, for a run that has nothing to keep."""
    shutil.rmtree(folder / CHUNKS, ignore_errors=True)
    (folder / PLAN).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()
