"""Steps a second of noisy Schaefer (`halibut`), beside Gymnasium's CartPole in the same run.

    python experiments/speed.py

Both come from `gymnasium.make` or `make_vec` with default settings, get random actions drawn in
advance, and pay for their own resets. Rounds alternate between the two, and the median is shown.
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import gymnasium

import fishenv  # noqa: F401

ROUNDS = 21
COPIES = 4096
PEER, OURS = "CartPole-v1", "fishenv/Schaefer-v0"


def _actions(env: Any, count: int) -> list[Any]:
    env.action_space.seed(0)
    env.reset(seed=0)
    return [env.action_space.sample() for _ in range(count)]


def single(name: str) -> Callable[[], int]:
    env = gymnasium.make(name)
    actions = _actions(env, 10_000)

    def play() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return play


def vector(name: str) -> Callable[[], int]:
    env = gymnasium.make_vec(name, COPIES, vectorization_mode="vector_entry_point")
    actions = _actions(env, 404)

    def play() -> int:
        for action in actions:
            env.step(action)
        return len(actions) * COPIES

    return play


def speed(play: Callable[[], int]) -> float:
    start = time.perf_counter()
    return play() / (time.perf_counter() - start)


if __name__ == "__main__":
    print(f"{'steps a second':<16}{'CartPole':>12}{'Schaefer':>12}  ratio (range over rounds)")
    for label, setup in (("single", single), (f"{COPIES:,} copies", vector)):
        players = setup(PEER), setup(OURS)
        rounds = [[speed(play) for play in players] for _ in range(ROUNDS + 1)][1:]  # 0 compiles
        peer, ours = (statistics.median(column) for column in zip(*rounds, strict=True))
        ratios = [fishery / cartpole for cartpole, fishery in rounds]
        print(
            f"{label:<16}{peer:>12,.0f}{ours:>12,.0f}  "
            f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        )
