"""Advice on real stocks: each must get it, or a stated reason.

    python experiments/advice_real_stocks.py EXPORT.csv [DATA...]

The first file is an export of ICES's Stock Assessment Graphs, of which every stock with 20 years is
taken. Any others are as `fishenv advise` takes them.
"""

import sys
import time
import warnings
from collections import Counter
from typing import Any

import loky
from ices_stocks import stocks

import fishenv

LEAST_YEARS = 20


def answer(data: Any) -> tuple[str, str]:
    """Its kind, and a line on it."""
    began = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            advice = fishenv.advise(data)
    except fishenv.FishenvError as error:
        return "refused", str(error)
    if advice.withheld:
        return "withheld: " + ("data" if advice.scenario.withheld else "objective"), advice.withheld
    kind = "rebuilding advice" if advice.objective["rebuilding"] else "advice"
    change, seconds = (advice.advice or 0) / (advice.last or 1), time.perf_counter() - began
    return kind, f"{advice.policy}, {change:.2f} times the last catch, in {seconds:.0f} s"


if __name__ == "__main__":
    tables = list(stocks(sys.argv[1], LEAST_YEARS))
    for group in (sys.argv[2:], tables):
        kinds = Counter[str]()
        for kind, line in loky.get_reusable_executor().map(answer, group):
            kinds[kind] += 1
            print(f"{kind}: {line[:200]}", flush=True)
        print(dict(kinds), flush=True)
