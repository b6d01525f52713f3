"""Whether the risk that `compare` claims comes true on a stock that it never saw.

    python experiments/closed_loop.py [STOCKS]

Each of `hidden_stocks` is fitted and compared with the default options. The recommended policy
then manages the true stock, still believing the fit.
"""

import sys
from typing import Any

import loky
import pandas as pd
from hidden_stocks import hidden_stock

import fishenv


def closed_loop(number: int, replicates: int = 1000) -> dict[str, Any]:
    stock = hidden_stock(number)
    results = fishenv.compare(stock.data, replicates=replicates, regret=False)
    (entry,) = results.manifest["scenarios"]
    if entry["withheld"]:
        return {"answer": "withheld: data" if "withheld" in entry["settings"] else "withheld: risk"}
    tables, leader = entry["settings"] | stock.tables(), entry["leader"]
    tables["start"]["effort"] = min(tables["start"]["effort"], tables["management"]["max_effort"])
    claimed = results.leaderboard.set_index("policy").loc[leader]
    real = fishenv.compare(tables, leader, replicates=replicates, seed=1, regret=False).leaderboard
    figures = ("risk1", "p_collapse", "p_kobe_green", "relative_score")
    return {"answer": leader} | {
        f"{source} {name}": float(row[name])
        for name in figures
        for source, row in (("claimed", claimed), ("real", real.iloc[0]))
    }


if __name__ == "__main__":
    numbers = range(int(sys.argv[1]) if sys.argv[1:] else 200)
    table = pd.DataFrame(loky.get_reusable_executor().map(closed_loop, numbers, chunksize=5))
    print(table.pop("answer").value_counts().to_string())
    print(f"{table['real risk1'].notna().mean():.1%} got an answer. Their means:")
    print(table.mean().round(4).to_string())
