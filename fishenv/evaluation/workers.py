"""Where chunks run: in this process, in several, or on a Dask cluster."""

import concurrent.futures
import contextlib
import functools
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from fishenv._version import __version__
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation.chunks import ChunkResult, Job

MAX_WORKERS = 256
CONNECT_SECONDS, WORKER_SECONDS = 10, 120
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

Task = tuple[Job, int]  # and its first replicate


class _Pool(NamedTuple):
    submit: Callable[..., Any]
    finished: Callable[[set[Any]], set[Any]]  # waits for at least one of the futures
    slots: Callable[[], int]


def check_workers(workers: int, scheduler: str | None) -> None:
    if whole_number("workers", workers, 1) > MAX_WORKERS:
        raise FishenvError(f"{workers:,} workers are too many; the limit is {MAX_WORKERS}.")
    if scheduler is not None and workers > 1:
        raise FishenvError("Give workers or a scheduler, not both: a cluster has its own workers.")


def _end_with(parent: int) -> None:
    """A killed run cannot stop its workers, so each watches for that itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    sys.stdout = sys.stderr  # a policy may print, and standard output may be JSON

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[_Pool]:
    import loky  # unlike multiprocessing, it does not run the user's script again in each worker

    pool = loky.ProcessPoolExecutor(
        workers, initializer=_end_with, initargs=(os.getpid(),), env=dict.fromkeys(_THREADS, "1")
    )
    wait = functools.partial(concurrent.futures.wait, return_when="FIRST_COMPLETED")
    try:
        yield _Pool(pool.submit, lambda futures: wait(futures).done, lambda: workers)
    finally:
        pool.shutdown(kill_workers=True)


def _without_traceback(record: logging.LogRecord) -> bool:
    return record.exc_info is None


@contextlib.contextmanager
def _cluster(address: str, progress: Callable[[str], None]) -> Iterator[_Pool]:
    try:
        import distributed
    except ImportError:
        raise FishenvError("A scheduler needs Dask: pip install 'fishenv[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishenvError(f"The scheduler at {address} cannot be reached: {error}") from None

    def finished(futures: set[Any]) -> set[Any]:
        staffed = time.monotonic()
        while client.status == "running":
            try:
                return distributed.wait(futures, timeout=2, return_when="FIRST_COMPLETED").done
            except concurrent.futures.CancelledError:
                break
            except TimeoutError:
                pass
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKER_SECONDS:
                raise FishenvError(f"The scheduler has had no worker for {WORKER_SECONDS} s.")
        raise FishenvError(f"The scheduler at {address} was lost.")

    # On losing its scheduler, Dask logs a traceback that says no more than the error does.
    logging.getLogger("distributed.client").addFilter(_without_traceback)
    with client, client.as_current():
        if not client.nthreads():
            progress(f"Waiting for a worker. Start one with: dask worker {address}")
        submit = functools.partial(client.submit, pure=False)
        yield _Pool(submit, finished, lambda: sum(client.nthreads().values()))


def finish(
    tasks: Iterator[Task], workers: int, scheduler: str | None, progress: Callable[[str], None]
) -> Iterator[tuple[Task, ChunkResult | str]]:
    """Each task with what it gave, in any order. Only a few are under way at once."""
    if workers == 1 and scheduler is None:
        yield from (((job, first), job.work(first)) for job, first in tasks)
        return
    from fishenv.evaluation import serialization

    pack, running = functools.lru_cache(1)(serialization.pack), dict[Any, Task]()
    with _processes(workers) if scheduler is None else _cluster(scheduler, progress) as pool:
        try:
            while True:
                room = 2 * pool.slots() + 1
                while len(running) < room and (task := next(tasks, None)):
                    running[
                        pool.submit(serialization.work, __version__, pack(task[0]), task[1])
                    ] = task
                if not running:
                    return
                for future in pool.finished(set(running)):
                    yield running.pop(future), future.result()
        except FishenvError:
            raise
        except Exception as error:  # a worker can be killed, or lack a package
            lost = "A worker" if scheduler is None else f"The cluster at {scheduler}"
            raise FishenvError(f"{lost} failed: {type(error).__name__}: {error}") from error
