"""Time and peak memory of `fishenv compare` as replicates and workers grow, beside the same rule on
the same fishery written in plain NumPy with one Euler step a year. Unix only.

    python experiments/scale.py
"""

import os
import subprocess
import sys
import tempfile
import time

PEER = """
import numpy as np
rng = np.random.default_rng(0)
for chunk in range(100):
    x, e, score = np.full(10_000, 2.49), np.full(10_000, 1.2), 0.0
    for year in range(100):
        catch = 0.223 * e * x
        seen = x * np.exp(rng.normal(0, 0.2, 10_000))
        x = (x + 0.278 * x * (1 - x / 10.55) - catch) * np.exp(rng.normal(0, 0.15, 10_000))
        e += np.clip(0.623 * np.clip((seen / 5.275 - 0.3) / 0.7, 0, 1) - e, -0.15, 0.15)
        score = score + 0.97**year * catch
"""


def measured(arguments: list[str]) -> tuple[float, float]:
    """Seconds, and the MB of the largest process."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            output.seek(0)
            raise RuntimeError(output.read().decode())
        return time.perf_counter() - began, usage.ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )


def compare(replicates: int, workers: int) -> tuple[float, float]:
    line = f"-m fishenv compare halibut --policy hockey-stick --replicates {replicates}"
    return measured([*line.split(), "--workers", str(workers)])


def speedups() -> list[float]:
    """Of two workers over one, in alternating rounds: a shared machine's speed drifts."""
    return [compare(4 * 10**6, 1)[0] / compare(4 * 10**6, 2)[0] for _ in range(3)]


if __name__ == "__main__":
    compare(10, 1)  # compiles
    rows = {"Plain NumPy, 1,000,000": measured(["-c", PEER])}
    rows |= {f"{replicates:,}": compare(replicates, 1) for replicates in (10**5, 10**6, 10**7)}
    rows["--help"] = min(measured(["-m", "fishenv", "--help"]) for _ in range(5))
    for name, (seconds, megabytes) in rows.items():
        print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |")
    print("Two workers:", ", ".join(f"{ratio:.2f}" for ratio in speedups()))
