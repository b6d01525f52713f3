"""Seconds for `fishenv compare`, from an empty Numba cache and after it, beside a bare import of
the libraries that it needs.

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


def seconds(arguments: list[str], folder: str) -> float:
    caches = {name: str(Path(folder, name)) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | caches, check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    print(f"{'seconds':<14}{'first':>7}{'later':>7}{'slowest':>9}{'imports':>9}")
    for source in ("yellowfin", "my_catch.csv"):
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copy(data_path("yellowfin"), Path(scratch, "my_catch.csv"))
            compare = ["-m", "fishenv", "compare", source]
            first = seconds(compare, scratch)
            rounds = [(seconds(compare, scratch), seconds(PEER, scratch)) for _ in range(7)]
            later, peer = (statistics.median(column) for column in zip(*rounds, strict=True))
            print(f"{source:<14}{first:>7.1f}{later:>7.1f}{max(rounds)[0]:>9.1f}{peer:>9.1f}")
