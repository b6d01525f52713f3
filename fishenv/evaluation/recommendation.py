"""Which policy leads, whether it can be recommended, and what a reader must know beside it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import percent, year_spans
from fishenv.scenarios import Scenario
from fishenv.scenarios.values import is_drawn

Row = dict[str, Any]

_BEYOND_RECORD = 1.5  # times the largest catch in the history
_ROUNDING = 1e-6  # of the oracle's score: a quota is taken only to about this accuracy


def usable(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["information"] == "catch"] or list(rows)


def recommended(rows: Sequence[Row], accepted: float) -> list[Row]:
    """Of rows in order of rank, those that a manager could use and whose risk is accepted."""
    return [row for row in usable(rows) if row["risk3"] <= accepted]


def leader_of(rows: Sequence[Row], accepted: float) -> Row:
    return (recommended(rows, accepted) or usable(rows))[0]


def risk_interval(row: Row) -> str:
    return (
        f"{percent(row['risk3'])} (95% interval {percent(row['risk3_low'])} to "
        f"{percent(row['risk3_high'])})"
    )


def too_risky(rows: Sequence[Row], accepted: float, closed: float | None = None) -> str | None:
    """Why none is recommended, if none is. `closed` is a closed fishery's risk 3."""
    if not rows:
        return "No policy finished."
    if recommended(rows, accepted):
        return None
    fair = usable(rows)
    safest = min(fair, key=lambda row: row["risk3"])
    seeing = "" if len(fair) == len(rows) else " from catch alone"
    if safest["risk3_low"] <= accepted:
        advice = "That is within sampling error of the limit, so more replicates may pass it."
    elif closed is not None and closed > accepted:
        advice = (
            f"A closed fishery's is {percent(closed)}, so the stock or its noise is the cause. "
            "Review the scenario, or its risk limit."
        )
    else:
        advice = "A rule tuned to the limit may meet it: see fishenv tune --max-risk."
    return (
        f"No policy{seeing} keeps risk 3 at or under {100 * accepted:g}%. The lowest is "
        f"{risk_interval(safest)}, in year {safest['risk3_year']:g}, with {safest['policy']}. "
        + advice
    )


def knows_parameters(scenario: Scenario) -> bool:
    """Whether the manager's model is the true one, in every replicate."""
    truth, assumed = scenario.median_model(), scenario.assumed_model()
    return (
        not any(map(is_drawn, scenario.model_values().values()))
        and truth.kind == assumed.kind
        and truth.values.keys() == assumed.values.keys()
        and all(np.array_equal(value, assumed.values[key]) for key, value in truth.values.items())
    )


def beating_the_oracle(rows: Sequence[Row], score: float) -> list[Row]:
    """`score` is the oracle's. The furthest ahead come first."""
    ahead = [row for row in rows if row["regret"] < -_ROUNDING * abs(score) - 1e-300]
    return sorted(ahead, key=lambda row: row["regret"])


def oracle_failure(ahead: Sequence[Row]) -> Iterator[str]:
    for row in ahead[:1]:
        sure = row["regret_high"] is not None and row["regret_high"] < 0
        others = f", and {len(ahead) - 1} more beat it too" if ahead[1:] else ""
        yield (
            f"The oracle failed to be a ceiling: {row['policy']} beats it by {-row['regret']:.3g}"
            f"{'' if sure else ', which luck may explain'}{others}. Regret here is understated. "
            "Try --policy oracle:resolution=2."
        )


def cautions(
    scenario: Scenario, rows: Sequence[Row], catches: Array, replicates: int
) -> Iterator[str]:
    """On the leader of `rows`, whose mean catch in each year is `catches`."""
    leader = leader_of(rows, scenario.risk.accepted)
    name, sparing = leader["policy"], leader["p_not_overfishing"]
    if sparing is not None and sparing < 0.5:
        yield (
            f"The leader, {name}, overfishes in most years: F is above its MSY level in "
            f"{1 - sparing:.1%} of them, and {leader['p_kobe_green']:.0%} are Kobe green."
        )
    rivals, most = recommended(rows, scenario.risk.accepted), 0.5 + replicates**-0.5  # beyond luck
    if rivals and (rival := max(rivals, key=lambda row: row["win_rate"]))["win_rate"] > most:
        yield (
            f"The leader, {name}, is ahead on average, but {rival['policy']} beats it in "
            f"{rival['win_rate']:.0%} of the futures."
        )
    record = max(scenario.history.catch) if scenario.history else 0.0
    if 0 < _BEYOND_RECORD * record < catches.max():
        yield (
            f"The leader, {name}, expects to take up to {catches.max() / record:.1f} times the "
            "record catch in a year. No data show that the stock can bear that."
        )


def skipped_years(leader: Row, skipped: Sequence[float], step: float) -> Iterator[str]:
    if skipped:
        yield (
            f"Risk 3 leaves out {year_spans(skipped, step)}, when even a closed fishery would be "
            "near or over the limit. In the worst of all years, the leader's chance of a low stock "
            f"is {percent(leader['risk3_all_years'])}."
        )
