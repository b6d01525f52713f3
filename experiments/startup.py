"""Seconds for `fishenv compare` and `fishenv advise`, from an empty Numba cache and after it,
beside a bare import of the libraries that they need. It needs Linux to measure memory.

    python experiments/startup.py
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from fishenv.data import data_path

PEER = ["-c", "import numba, pydantic, pyarrow.parquet, scipy.special, typer"]


def cost(arguments: list[str], folder: str) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    caches = {name: str(Path(folder, name)) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | caches,
        stdout=quiet,
        stderr=quiet,
    ) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed.")
    return time.perf_counter() - start, used.ru_maxrss / 1000


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    print(f"{'seconds':<22}{'first':>7}{'later':>7}{'imports':>9}{'peak MB':>9}")
    for line in ("compare yellowfin", "compare my_catch.csv", "advise yellowfin"):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(data_path("yellowfin"), Path(scratch, "my_catch.csv"))
            command = ["-m", "fishenv", *line.split()]
            first, peak = cost(command, scratch)
            rounds = [(cost(command, scratch)[0], cost(PEER, scratch)[0]) for _ in range(5)]
            later, peer = (statistics.median(column) for column in zip(*rounds, strict=True))
            print(f"{line:<22}{first:>7.1f}{later:>7.1f}{peer:>9.1f}{peak:>9.0f}", flush=True)
