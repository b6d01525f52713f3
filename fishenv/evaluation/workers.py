"""Where chunks run: in this process, in several, or on a Dask cluster."""

import concurrent.futures
import contextlib
import functools
import itertools
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, NamedTuple

from fishenv._version import __version__
from fishenv.errors import FishenvError, whole_number
from fishenv.evaluation.chunks import ChunkResult, Job

MAX_WORKERS = 256
CONNECT_SECONDS, WORKER_SECONDS = 10, 120
# A run is timed for the first of these, and is worth starting workers for if the second remain.
TRIAL_SECONDS, LONG_SECONDS = 1.0, 8.0
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

Task = tuple[Job, int]  # and its first replicate
Finished = tuple[Task, ChunkResult | str]


class _Pool(NamedTuple):
    submit: Callable[..., Any]
    finished: Callable[[set[Any]], set[Any]]  # waits for at least one of the futures
    slots: Callable[[], int]


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is None:
        return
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


def _on_pool(
    tasks: Iterator[Task], pool: contextlib.AbstractContextManager[_Pool], name: str
) -> Iterator[Finished]:
    """Only a few are under way at once."""
    from fishenv.evaluation import serialization

    pack, running = functools.lru_cache(1)(serialization.pack), dict[Any, Task]()
    with pool as (submit, finished, slots):
        try:
            while True:
                room = 2 * slots() + 1
                while len(running) < room and (task := next(tasks, None)):
                    running[submit(serialization.work, __version__, pack(task[0]), task[1])] = task
                if not running:
                    return
                for future in finished(set(running)):
                    yield running.pop(future), future.result()
        except FishenvError:
            raise
        except Exception as error:  # a worker can be killed, or lack a package
            raise FishenvError(f"{name} failed: {type(error).__name__}: {error}") from error


def _here(tasks: Iterable[Task]) -> Iterator[Finished]:
    return (((job, first), job.work(first)) for job, first in tasks)


def _here_unless_long(tasks: Iterator[Task], cost: int) -> Generator[Finished, None, bool]:
    """Stops, and returns True, once the time so far shows that much remains."""
    timed = []
    for job, first in tasks:
        began, found = time.monotonic(), job.work(first)
        timed.append((time.monotonic() - began, job.cost(first)))
        cost -= job.cost(first)
        yield (job, first), found
        usual = sorted(timed)[:-1]  # the slowest may have been a one-off compile
        seconds, done = sum(one[0] for one in usual), sum(one[1] for one in usual)
        if seconds > TRIAL_SECONDS and seconds * cost / done > LONG_SECONDS:
            return True
    return False


def _on_all_cores(tasks: Iterator[Task], progress: Callable[[str], None]) -> Iterator[Finished]:
    """Nobody asked for workers, so whatever they cannot do is done here."""
    import loky

    begun = dict[Task, None]()

    def noted() -> Iterator[Task]:
        for task in tasks:
            begun[task] = None
            yield task

    if (cores := min(loky.cpu_count(), MAX_WORKERS)) > 1:
        progress(f"This is a long run, so it moves to all {cores} cores. --workers sets how many.")
        try:
            for task, found in _on_pool(noted(), _processes(cores), "A worker"):
                del begun[task]
                # A policy may fail there alone, for want of something that it keeps here.
                yield task, task[0].work(task[1]) if isinstance(found, str) else found
        except FishenvError as error:
            progress(f"Going on with one core. {error}")
    yield from _here(itertools.chain(begun, tasks))


def finish(
    tasks: Iterator[Task],
    cost: int,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[str], None],
) -> Iterator[Finished]:
    """Each task with what it gave, in any order. `cost` is that of them all."""
    if scheduler is not None:
        yield from _on_pool(tasks, _cluster(scheduler, progress), f"The cluster at {scheduler}")
    elif workers is None:
        if (yield from _here_unless_long(tasks, cost)):
            yield from _on_all_cores(tasks, progress)
    else:
        yield from (
            _here(tasks) if workers == 1 else _on_pool(tasks, _processes(workers), "A worker")
        )
