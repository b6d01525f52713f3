"""Packing a job for another process, which may have none of the user's files."""

import functools
import pickle
import sys
import threading
from pathlib import Path
from types import ModuleType

import cloudpickle

from fishenv import _userfiles
from fishenv._version import __version__
from fishenv.errors import FishenvError
from fishenv.evaluation.chunks import ChunkResult, Job
from fishenv.models import MODELS

# A policy has memory, so a worker's threads must not share one. The kernels hold the GIL anyway.
_ONE_AT_A_TIME = threading.Lock()


def _own_modules() -> list[ModuleType]:
    folders = {Path.cwd(), *_userfiles.folders()}
    return [*_userfiles.modules_in(folders | {Path(sys.path[0]).absolute()})]


def pack(job: Job) -> bytes:
    """The user's own modules go by value, and installed ones by name."""
    modules, kind = _own_modules(), job.scenario.model["kind"]
    kinds = {name: MODELS[name] for name in (kind, job.scenario.assumed.get("kind", kind))}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps((job, kinds, _userfiles.loaded_for(job.policy)))
    except Exception as error:  # a user's object can refuse in any way
        problem = _userfiles.describe_failure(error)
        raise FishenvError(f"{job.label} cannot be sent to a worker: {problem}") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@functools.lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> tuple[Job, dict, dict]:
    """Kept, so that an oracle solves its programme once and not for each chunk."""
    return pickle.loads(packed)


def work(version: str, packed: bytes, first: int) -> ChunkResult | str:
    """What a worker runs."""
    if version != __version__:
        raise FishenvError(f"A worker has fishenv {__version__}, and this run has {version}.")
    with _ONE_AT_A_TIME:
        job, kinds, carried = _unpacked(packed)
        MODELS.update(kinds)
        with _userfiles.carrying(carried):
            return job.work(first)
