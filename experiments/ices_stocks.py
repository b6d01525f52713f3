"""The fit and the answer on real stocks, from an export of ICES's Stock Assessment Graphs.

    python experiments/ices_stocks.py EXPORT.csv

An assessment's estimate of the stock size serves as the index. It prints how often a five-year
hindcast's 90% intervals hold the withheld values, and whether any recommended policy expects over
twice the record catch in one of its first ten years with no warning beside it.
"""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import loky
import numpy as np
import pandas as pd

import fishenv
from fishenv.data.series import read_series

LEAST_YEARS = 15


def stocks(path: str, least_years: int) -> Iterator[fishenv.Data]:
    """Those with so many years of both catch and index."""
    for name, stock in fishenv.stocks_in(path).items():
        with contextlib.suppress(fishenv.FishenvError):
            series = read_series(stock, gaps=True)
            if np.isfinite(series.catch + series.cpue[0]).sum() >= least_years:
                yield fishenv.Data(path, stock=name)


def judged(data: fishenv.Data) -> dict[str, Any]:
    fit = fishenv.fit(data, method="state-space")
    results, hindcast = fishenv.compare(fit.to_scenario(), regret=False), fit.hindcast
    (entry,), paths = results.manifest["scenarios"], results.trajectories
    early = paths.query("policy == @entry['leader'] and variable == 'catch' and year <= 10")
    decade = results.leaderboard.set_index("policy")["short_term_catch"][entry["leader"]]
    return {
        "withheld values": len(hindcast),
        "held": hindcast["cpue"].between(hindcast["low"], hindcast["high"]).sum(),
        "answered": not entry["withheld"],
        "over record": max(early["q50"].max(), decade) / fit.history["catch"].max(),
        "warned": any("record catch" in warning for warning in entry["warnings"]),
    }


if __name__ == "__main__":
    table = pd.DataFrame(loky.get_reusable_executor().map(judged, stocks(sys.argv[1], LEAST_YEARS)))
    answered, values = table[table["answered"]], table["withheld values"].sum()
    bold = answered[answered["over record"] > 2]
    print(f"The hindcasts hold {table['held'].sum() / values:.1%} of {values} withheld values.")
    print(f"{len(answered)} of {len(table)} stocks get an answer.")
    print(f"{len(bold)} expect twice the record catch, {(~bold['warned']).sum()} with no warning.")
