"""How often the state-space fit's 90% intervals hold the truth, how far off it is, and its speed.

    python experiments/fit_coverage.py [FOLDER]

It fits 400 of `hidden_stocks`, none of which was used to choose the priors. FOLDER may hold more:
series.csv with process_sd, id, year, catch and cpue, and truth.csv with process_sd, id, msy and
status.
"""

import sys
import time
from pathlib import Path
from typing import Any

import loky
import numpy as np
import pandas as pd
from hidden_stocks import hidden_stock

import fishenv

STOCKS, SET = 400, 100
TRUTHS = ("msy", "stock_ratio", "process_sd")
Case = tuple[str, pd.DataFrame, float, float, float]  # its set, the data, and the three `TRUTHS`


def cases_in(folder: Path) -> list[Case]:
    series = pd.read_csv(folder / "series.csv").groupby(["process_sd", "id"])
    return [
        (
            f"process sd {row.process_sd:g}",
            series.get_group((row.process_sd, row.id))[["year", "catch", "cpue"]],
            row.msy,
            row.status,
            row.process_sd,
        )
        for row in pd.read_csv(folder / "truth.csv").itertuples()
    ]


def scored(case: Case) -> dict[str, Any]:
    group, data, *truths = case
    fit = fishenv.fit(data, method="state-space")
    row: dict[str, Any] = {"set": group, "withheld": fit.withheld is not None}
    for name, truth in zip(TRUTHS, truths, strict=True):
        low, high = fit.intervals[name]
        row[f"{name} held"] = low <= truth <= high
        row[f"{name} error"] = abs(np.log(getattr(fit, name) / truth)) if truth else np.nan
    return row


def report(cases: list[Case]) -> None:
    table = pd.DataFrame(loky.get_reusable_executor().map(scored, cases, chunksize=10))
    table = pd.concat([table, table.assign(set="all")])
    how = {name: "median" if "error" in name else "mean" for name in table.columns[1:]}
    print(table.groupby("set", sort=False).agg(how).round(3).to_string(), flush=True)


def timing(cases: list[Case]) -> None:
    """The dynamic method's time includes its rough check for process error."""
    seconds = {"state-space": 0.0, "dynamic": 0.0}
    for index, (_, data, *_) in enumerate([cases[0], *cases]):
        for method in seconds:
            began = time.perf_counter()
            fishenv.fit(data, method=method)
            seconds[method] += bool(index) * (time.perf_counter() - began) / len(cases)
    print(", ".join(f"{method}: {value:.2f} s a fit" for method, value in seconds.items()))


def main() -> None:
    hidden = [
        (f"hidden {number // SET + 1}", stock.data, stock.msy, stock.stock_ratio, stock.process_sd)
        for number, stock in enumerate(map(hidden_stock, range(STOCKS)))
    ]
    timing(hidden[:20])
    for folder in sys.argv[1:]:
        report(cases_in(Path(folder)))
    report(hidden)


if __name__ == "__main__":
    main()
