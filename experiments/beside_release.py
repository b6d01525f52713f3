"""This checkout's speed beside an earlier commit's, and beside the bare kernels, on one core.

    python experiments/beside_release.py [COMMIT] [TASK...]

The commit is 3744d57 unless given. Each version runs in a process of its own, and they take turns,
because a shared machine's speed drifts. A ratio is the median over the rounds. It needs git, and
Linux to keep to one core.
"""

import functools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
ROUNDS, COPIES, REPLICATES = 9, 4096, 200_000
VECTOR = ("Schaefer", "PreRecruit", "InvadedFishery", "MixedFishery", "GeneralRecruitment")
# Those of the earlier commit's default comparison, which both versions have.
YELLOWFIN = (
    "constant-effort quota-tracking lq hockey-stick precautionary constant-catch "
    "constant-escapement 40-10 ices-msy ices-2-over-3 index-target index-slope ppo "
    "tuned-constant-effort tuned-index-slope tuned-index-target oracle"
)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def compare(bare: bool) -> float:
    """Microseconds for each further replicate, with its row of the results folder."""
    import fishenv

    def stored(replicates: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            fishenv.compare("halibut", "hockey-stick", replicates=replicates, out=f"{folder}/out")

    if bare:
        import bare_kernel

        return 1e6 * seconds(lambda: bare_kernel.run(REPLICATES)) / REPLICATES
    few, more = (seconds(functools.partial(stored, 10_000 + n)) for n in (0, REPLICATES))
    return 1e6 * (more - few) / REPLICATES


@functools.cache
def _environment(name: str) -> tuple[Any, list[Any]]:
    import gymnasium

    import fishenv  # noqa: F401

    env = gymnasium.make_vec(f"fishenv/{name}-v0", COPIES)
    env.action_space.seed(0)
    steps = min(env.unwrapped.scenario.management.steps, 100)  # type: ignore[attr-defined]
    return env, [env.action_space.sample() for _ in range(steps)]


def vector(name: str, bare: bool) -> float:
    """Nanoseconds for a copy's step under random actions. The bare time is the model's share."""
    env, actions = _environment(name)
    env.reset(seed=0)
    if not bare:
        return (
            1e9 * seconds(lambda: [env.step(a) and None for a in actions]) / len(actions) / COPIES
        )
    model, spent = env.unwrapped._simulator.model, []
    methods = [name for name in ("advance", "follow_quotas") if hasattr(model, name)]

    def timed(method: Callable[..., Any], *arguments: Any) -> Any:
        began = time.perf_counter()
        result = method(*arguments)
        spent.append(time.perf_counter() - began)
        return result

    vars(model).update({name: functools.partial(timed, getattr(model, name)) for name in methods})
    for action in actions:
        env.step(action)
    for method in methods:
        del vars(model)[method]
    return 1e9 * sum(spent) / len(actions) / COPIES


def command(bare: bool) -> float:
    """Seconds for the whole command, with its report. The bare time is that of its imports."""
    line = ["-m", "fishenv", "compare", "yellowfin", *(f"--policy={p}" for p in YELLOWFIN.split())]
    if bare:
        line = ["-c", "import numba, pydantic, pyarrow.parquet, scipy.special, typer"]
    with tempfile.TemporaryDirectory() as folder:
        return seconds(
            lambda: subprocess.run(
                [sys.executable, *line], cwd=folder, check=True, capture_output=True
            )
        )


TASKS: dict[str, Callable[[bool], float]] = {
    "compare": compare,
    **{name: functools.partial(vector, name) for name in VECTOR},
    "command": command,
}


def server(source: Path) -> Callable[[str, bool], float]:
    process = subprocess.Popen(
        [sys.executable, __file__, "--serve"], env=os.environ | {"PYTHONPATH": str(source)},
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    )  # fmt: skip

    def ask(task: str, bare: bool) -> float:
        assert process.stdin and process.stdout
        print(json.dumps([task, bare]), file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return ask


def checkout(commit: str) -> Path:
    earlier = Path(tempfile.gettempdir(), f"fishenv-{commit}")  # kept, with its compiled kernels
    if not earlier.exists():
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, earlier], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=earlier, check=True)
    return earlier


def main(commit: str = "3744d57", *tasks: str) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    old, new = server(checkout(commit)), server(ROOT.resolve())
    print(f"| Task | {commit} | Now | Times as fast (range) | Bare |\n|---|---|---|---|---|")
    for task in tasks or TASKS:
        rounds = [(old(task, False), new(task, False), new(task, True)) for _ in range(ROUNDS + 1)]
        before, now, bare = map(statistics.median, zip(*rounds[1:], strict=True))  # 0 compiles
        ratios = [one[0] / one[1] for one in rounds[1:]]
        spread = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"| {task} | {before:.4g} | {now:.4g} | {spread} | {bare:.4g} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        for request in sys.stdin:
            name, is_bare = json.loads(request)
            print(TASKS[name](is_bare), flush=True)
    else:
        main(*sys.argv[1:])
