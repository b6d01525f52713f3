"""The time that `fishenv train halibut` takes, and how near the oracle it gets, beside release
0.1.0.

    python experiments/training_time.py

Each version first runs for one step, so that its kernels are compiled. It needs git.
"""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from beside_release import ROOT, checkout, seconds

import fishenv


def train(source: Path, card: Path, *flags: str) -> None:
    command = [sys.executable, "-m", "fishenv", "train", "halibut", "--out", str(card), *flags]
    environment = os.environ | {"PYTHONPATH": str(source)}
    subprocess.run(command, cwd=card.parent, env=environment, check=True, capture_output=True)


if __name__ == "__main__":
    for name, source in (("3744d57", checkout("3744d57")), ("now", ROOT.resolve())):
        with tempfile.TemporaryDirectory() as folder:
            train(source, Path(folder, "first.toml"), "--steps", "1")
            taken = seconds(functools.partial(train, source, card := Path(folder, "agent.toml")))
            found = fishenv.compare("halibut", [card, "oracle"], replicates=4000, seed=5)
        oracle, agent = found.leaderboard.score
        print(f"{name}: {taken:.1f} s, to {agent / oracle:.1%} of the oracle's score", flush=True)
