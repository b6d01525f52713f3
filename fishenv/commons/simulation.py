"""A commons in which the computer plays every fisher."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fishenv.commons.fishers import fisher_kinds
from fishenv.commons.parallel_env import commons_env
from fishenv.scenarios import ScenarioSource


def simulate_commons(
    fishers: Sequence[str],
    scenario: ScenarioSource = "commons",
    *,
    costs: float | Sequence[float] | None = None,
    regulation: str | None = None,
    regulator: Any = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Run a commons of scripted fishers to its end.

    Args:
        fishers: The kind of each, as for the `bots` of `commons_env`.
        scenario: As for `commons_env`.
        costs: As for `commons_env`.
        regulation: As for `commons_env`.
        regulator: As for `commons_env`.
        seed: Fixes the luck.

    Returns:
        A row for each step and fisher: the `year` and the true `stock` at the step's end, the
        `fisher` and its `kind`, and its `effort`, `catch`, `profit` after tax and `tax`, a year.

    Example:
        >>> fishenv.simulate_commons(["best-response"] * 5).groupby("year").profit.sum()
    """
    env = commons_env(
        scenario, len(fisher_kinds(fishers)), costs=costs, regulation=regulation,
        regulator=regulator, bots=fishers,
    )  # fmt: skip
    env.reset(seed)
    commons, now, rows = env.commons, env.commons.simulator, list[tuple[Any, ...]]()
    while not commons.over:
        env.step({})
        figures = commons.paid, commons.catch, commons.profit, commons.taxes
        rows += [
            (now.time, now.model.size(now.stock).item(), i, kind, *(f[i].item() for f in figures))
            for i, kind in enumerate(fishers)
        ]
    names = ["year", "stock", "fisher", "kind", "effort", "catch", "profit", "tax"]
    return pd.DataFrame(rows, columns=names)
