"""IMHSE beside codac, a general interval library, on the thesis's three-age window.

    pip install codac
    python experiments/imhse_vs_codac.py

Both bound the stock after three years at effort 5, from three catches and the invariant box. codac
runs in a process of its own, because importing it changes the rounding mode. It gets a hull search
rather than a paving, a form of the model with few repeated variables, and the fastest of several
settings that still comes within 1% or 10% of IMHSE's width (0.01 in all, with exact catches).
"""

import heapq
import itertools
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

CATCHABILITY, EFFORT, MORTALITY = (0.24, 0.36, 0.42), 5.0, 0.2
CASES = ((0.05, 0.01), (0.05, 0.1), (1e-9, 0.01))  # the catch error, and codac's leeway in width


def best_seconds(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)  # on a shared machine, the only steady figure for work this short


def codac_search(
    catches: list[float], error: float, centred: bool
) -> Callable[[float], list[float]]:
    """A function from a tolerance to the widths of the present stock's hull."""
    import codac as c

    alive = [math.exp(-MORTALITY - q * EFFORT) for q in CATCHABILITY]
    caught = [
        q * EFFORT / (MORTALITY + q * EFFORT) * (1 - s)
        for q, s in zip(CATCHABILITY, alive, strict=True)
    ]
    x = c.VectorVar(3)
    stock, outputs = [x[0], x[1], x[2]], []
    for _ in catches:
        outputs.append(caught[0] * stock[0] + caught[1] * stock[1] + caught[2] * stock[2])
        recruits = 5000 - 5000 / (1 + 0.001 * (stock[0] + stock[1] + stock[2]))
        stock = [recruits, alive[0] * stock[0], alive[1] * stock[1]]
    seen = c.IntervalVector([[y / (1 + error), y / (1 - error)] for y in catches])
    reports, present = (
        c.AnalyticFunction([x], c.vec(*outputs)),
        c.AnalyticFunction([x], c.vec(*stock)),
    )
    contractor = c.CtcInverse(reports, seen, centred)
    if error < 1e-6:
        contractor = c.CtcFixpoint(contractor)
    mode = c.EvalMode.DEFAULT if centred else c.EvalMode.NATURAL

    def search(tolerance: float) -> list[float]:
        # One set of boxes serves all six sides. Each side splits its outermost box until that is
        # within the tolerance of a point known to be feasible, or is itself that narrow.
        heaps: list[list[tuple[float, int]]] = [[] for _ in range(6)]
        boxes: dict[int, tuple[Any, list[float]]] = {}
        inner, numbers = [math.inf] * 6, itertools.count()

        def sides(image: Any) -> list[float]:
            low, high = image.lb(), image.ub()
            return [low[0], low[1], low[2], -high[0], -high[1], -high[2]]

        def add(box: Any) -> None:
            contractor.contract(box)
            if box.is_empty():
                return
            number, ends = next(numbers), sides(present.eval(mode, box))
            boxes[number] = box, ends
            for heap, end in zip(heaps, ends, strict=True):
                heapq.heappush(heap, (end, number))
            middle = c.IntervalVector(box.mid())
            if reports.eval(c.EvalMode.NATURAL, middle).is_subset(seen):
                inner[:] = map(min, inner, sides(present.eval(c.EvalMode.NATURAL, middle)))

        def outermost(side: int) -> tuple[float, int]:
            while heaps[side][0][1] not in boxes:
                heapq.heappop(heaps[side])
            return heaps[side][0]

        add(c.IntervalVector([[0, 5000], [0, 5000 * alive[0]], [0, 5000 * alive[0] * alive[1]]]))
        for side in range(6):
            while True:
                end, number = outermost(side)
                box, ends = boxes[number]
                width = -outermost(side)[0] - outermost((side + 3) % 6)[0]
                allowed = tolerance * width if error > 1e-6 else tolerance
                if min(inner[side], -ends[(side + 3) % 6]) - end <= allowed:
                    break
                del boxes[number]
                for half in box.bisect_largest(0.5):
                    add(half)
        return [-outermost(side)[0] - outermost(side + 3)[0] for side in range(3)]

    return search


def codac_side(catches: list[float], error: float, allowed: list[float]) -> dict[str, Any]:
    """The fastest setting that meets the `allowed` widths."""
    results: list[dict[str, Any]] = []
    for centred in (False, True):
        search = codac_search(catches, error, centred)
        for tolerance in (0.5, 0.3, 0.2, 0.1, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002):
            if error < 1e-6 and not centred:
                break  # natural forms alone take minutes here
            widths = search(tolerance)
            if all(width <= most for width, most in zip(widths, allowed, strict=True)):
                seconds = best_seconds(lambda: search(tolerance), 9 if error > 1e-6 else 200)  # noqa: B023
                results.append({"seconds": seconds, "widths": widths})
                break
    return min(results, key=lambda result: result["seconds"])


def imhse_side(scenario: Any, effort: float, error: float) -> dict[str, Any]:
    """One whole window from the invariant box, with nothing carried in from earlier ones."""
    import numpy as np

    import fishenv
    from fishenv.estimators.imhse import enclosures, window
    from fishenv.estimators.imhse.cells import Cells
    from fishenv.estimators.imhse.error_bounds import ErrorBounds, Options
    from fishenv.estimators.imhse.guaranteed import make_tracker
    from fishenv.estimators.imhse.structured import StructuredTracker
    from fishenv.models.base import Fishing
    from fishenv.simulation.simulator import brief

    loaded = fishenv.load_scenario(scenario)
    briefing, options = brief(loaded)[0], Options(catch_error=error)
    tracker = make_tracker(
        briefing, options, ErrorBounds.of(briefing, options, True), Cells.of(briefing, 0)
    )
    assert isinstance(tracker, StructuredTracker)
    problem, n = tracker.problems[0], briefing.model.classes
    stock, fishing, catches = np.array(loaded.start.stock)[:, None], Fishing(1), []
    fishing.effort[:] = effort
    for _ in range(n):
        briefing.model.advance(stock, fishing, 1.0, effort)
        catches.append(fishing.catch.item())
    fished = np.tile(effort * briefing.model.values["q"][:, 0], (1, n, 2, 1))
    reports = np.full((1, n, 2, 2 + n), np.nan)
    reports[0, :, :, 0] = np.outer(catches, [1 / (1 + error), 1 / (1 - error)])
    boxes = np.tile(tracker.invariant_box(effort)[..., 0], (1, n + 1, 1, 1))
    spawners = np.array(
        enclosures.weighted_sum(briefing.model.values["fecundity"][:, 0].copy(), boxes[0, 0])
    )
    spawners = np.tile(spawners[:, None], (1, 1, n + 1))

    def solve() -> list[float]:
        present = boxes.copy()
        assert window.solve(problem, fished, reports, present, spawners.copy()) == 0
        return (present[0, -1, 1] - present[0, -1, 0]).tolist()

    return {
        "widths": solve(),
        "seconds": best_seconds(solve, 2000 if n == 3 else 50),
        "catches": catches,
    }


def main() -> None:
    print(f"{'catch error':<12}{'':<7}{'ms':>9}  widths")
    for error, leeway in CASES:
        ours = imhse_side("three-ages", EFFORT, error)
        allowed = [max((1 + leeway) * width, 0.01) for width in ours["widths"]]
        job = json.dumps([ours["catches"], error, allowed])
        theirs = json.loads(subprocess.check_output([sys.executable, __file__, job]))
        for name, result in (("IMHSE", ours), ("codac", theirs)):
            widths = ", ".join(f"{width:.4g}" for width in result["widths"])
            print(f"{error:<12g}{name:<7}{1e3 * result['seconds']:>9.3f}  {widths}")
        print(f"{'':<12}{'ratio':<7}{theirs['seconds'] / ours['seconds']:>9.0f}")
    for label, process_sd in (("noisy", 0.56), ("exact", 0.0)):
        scenario = {"extends": "horse-mackerel", "noise": {"process_sd": process_sd}}
        seconds = imhse_side(scenario, 1.0, 0.05)["seconds"]
        print(f"Seven ages, seven years, 5% errors, {label} recruitment: {1e3 * seconds:.1f} ms")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(codac_side(*json.loads(sys.argv[1]))))
    else:
        main()
