"""Whether advice comes true on stocks that it never saw.

    python experiments/advice_closed_loop.py [FIRST LAST]

Each of `hidden_stocks` gets advice with the default options. The chosen rule then manages the true
stock, still believing the fit. Beside it stands ICES's MSY rule on the classic fit, which has no
process error, under the same quotas, lag and limits on change, and over the same stated years.
"""

import sys
from typing import Any

import loky
import pandas as pd
from hidden_stocks import HiddenStock, hidden_stock

import fishenv
from fishenv.policies.files import RuleFile


def _on_the_truth(tables: dict[str, Any], stock: HiddenStock, policy: Any) -> dict[str, float]:
    truth = tables | stock.tables()
    truth["noise"]["lag"] = 1.0
    truth["start"]["effort"] = min(truth["start"]["effort"], truth["management"]["max_effort"])
    row = fishenv.compare(truth, policy, replicates=400, seed=1, regret=False).leaderboard.iloc[0]
    return {"risk1": row.risk1, "green": row.p_kobe_green, "catch": row.long_term_catch / stock.msy}


def closed_loop(number: int) -> dict[str, Any]:
    stock = hidden_stock(number)
    advice = fishenv.advise(stock.data)
    if not isinstance(stored := advice.rule_file, RuleFile):
        return {"answer": "withheld: " + ("data" if advice.scenario.withheld else "objective")}
    tables, claimed = (
        advice.scenario.to_dict(),
        next(r for r in advice.leaderboard if r["policy"] == advice.policy),
    )
    real = _on_the_truth(tables, stock, fishenv.make_policy(stored.rule, **stored.given))
    fitted = fishenv.fit(stock.data).to_scenario()
    shared = {key: tables[key] for key in ("management", "risk", "objective", "history")}
    believed = fitted.model | {"noise": fitted.believed_noise_table(), "stock": fitted.start.stock}
    classic = fitted.to_dict() | shared | {"assumed": believed}
    return (
        {"answer": advice.policy, "rebuilding": advice.objective["rebuilding"]}
        | {"claimed risk1": claimed["risk1"], "claimed green": claimed["p_kobe_green"]}
        | {f"real {name}": value for name, value in real.items()}
        | {
            f"ices {name}": value
            for name, value in _on_the_truth(classic, stock, "ices-msy").items()
        }
    )


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (0, 100))
    table = pd.DataFrame(loky.get_reusable_executor().map(closed_loop, range(first, last)))
    print(table.pop("answer").value_counts().to_string())
    print(f"{table['real risk1'].notna().sum()} got advice. Their means and medians:")
    print(table.astype(float).agg(["mean", "median"]).T.round(3).to_string())
