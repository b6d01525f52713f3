"""Slow work in processes of its own, so that it can be stopped and holds up no other tab."""

import concurrent.futures
import contextlib
import secrets
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import loky

from fishenv._userfiles import describe_failure
from fishenv.errors import FishenvError

MOST_RUNNING, MOST_LONG = 4, 2  # jobs at once, and long ones among them
SHORT_SECONDS, LONG_SECONDS = 180, 900  # a first run may have to compile
_KEPT = 20  # finished jobs of each length, with their folders
_IDLE_SECONDS = 1800
_PROGRESS = "progress.txt"

Work = Callable[[Any, Path, Callable[[str], None]], dict[str, Any]]


class Busy(FishenvError):
    pass


def _ignore_interrupts() -> None:
    """Ctrl+C reaches every process of a terminal, and the server stops these itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run(work: Work, request: Any, folder: Path) -> dict[str, Any]:
    def say(line: str) -> None:
        with (folder / _PROGRESS).open("a", encoding="utf-8") as file:
            print(line.partition("\n")[0], file=file)

    try:
        return {"state": "done", "result": work(request, folder, say)}
    except FishenvError as error:
        return {"state": "failed", "error": str(error)}


@dataclass(eq=False)
class Job:
    folder: Path
    long: bool
    worker: Any
    timer: threading.Timer
    outcome: dict[str, Any] = field(default_factory=dict)
    ended: threading.Event = field(default_factory=threading.Event)


class Jobs:
    def __init__(self) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="fishenv-"))
        self._jobs: dict[str, Job] = {}
        self._idle: list[Any] = []
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for job in [*self._jobs.values()]:
            self._stop(job, "The server has stopped.")
        for worker in self._idle:
            worker.shutdown(kill_workers=True)
        shutil.rmtree(self._root, ignore_errors=True)

    def start(self, work: Work, request: Any, long: bool = False) -> str:
        """`work` is given the request, a folder of its own, and a function that reports
        progress."""
        with self._lock:
            running = [job for job in self._jobs.values() if not job.outcome]
            if len(running) >= MOST_RUNNING or (long and sum(j.long for j in running) >= MOST_LONG):
                raise Busy("The server is busy with other work. Wait for it, or cancel some.")
            done = [key for key, job in self._jobs.items() if job.outcome and job.long == long]
            for key in done[:-_KEPT]:
                shutil.rmtree(self._jobs.pop(key).folder, ignore_errors=True)
            key, seconds = secrets.token_hex(12), LONG_SECONDS if long else SHORT_SECONDS
            worker = self._idle.pop() if self._idle else self._new_worker()
            late = f"This took more than the limit of {seconds // 60} minutes, and was stopped."
            timer = threading.Timer(seconds, lambda: self._stop(job, late))
            job = self._jobs[key] = Job(self._root / key, long, worker, timer)
            job.folder.mkdir()
            timer.daemon = True
            timer.start()
            try:
                future = worker.submit(_run, work, request, job.folder)
            except loky.BrokenProcessPool:  # an idle worker was killed from outside
                job.worker = self._new_worker()
                future = job.worker.submit(_run, work, request, job.folder)
        future.add_done_callback(lambda done: self._finish(job, done))
        return key

    @staticmethod
    def _new_worker() -> Any:
        return loky.ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_ignore_interrupts)

    def _end(self, job: Job, outcome: dict[str, Any], worker_is_free: bool) -> bool:
        """False if it had ended already."""
        with self._lock:
            if job.outcome:
                return False
            job.outcome = outcome
            self._idle += [job.worker] * worker_is_free
        job.timer.cancel()
        job.ended.set()
        return True

    def _finish(self, job: Job, future: concurrent.futures.Future[dict[str, Any]]) -> None:
        try:
            self._end(job, future.result(), True)
        except Exception as error:
            cause = f"Something went wrong in fishenv: {describe_failure(error)}"
            self._end(job, {"state": "failed", "error": cause}, True)

    def _stop(self, job: Job, why: str | None) -> None:
        outcome = {"state": "failed", "error": why} if why else {"state": "cancelled"}
        if self._end(job, outcome, False):
            job.worker.shutdown(kill_workers=True)

    def _job(self, key: str) -> Job:
        if (job := self._jobs.get(key)) is None:
            raise FishenvError("The server no longer has this work. Start it again.")
        return job

    def cancel(self, key: str) -> None:
        self._stop(self._job(key), None)

    def status(self, key: str, wait: float = 0.5) -> dict[str, Any]:
        """It answers as soon as the job ends, or else after so many seconds."""
        job, lines = self._job(key), []
        job.ended.wait(wait)
        with contextlib.suppress(OSError):
            lines = (job.folder / _PROGRESS).read_text("utf-8", "replace").splitlines()
        return {"job": key, "state": "running", "progress": lines} | job.outcome

    def folder(self, key: str) -> Path:
        """Of a job that is done."""
        if (job := self._job(key)).outcome.get("state") != "done":
            raise FishenvError("This work has not finished.")
        return job.folder
