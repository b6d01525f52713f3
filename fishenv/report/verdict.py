"""The answer in a sentence: for one scenario, and over several."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

from fishenv.evaluation.metrics import recommended, usable

if TYPE_CHECKING:
    from fishenv.report.leaderboard import Board


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _some(rows: list[dict[str, Any]]) -> str:
    names = ", ".join(row["policy"] for row in rows[:4])
    return names + f" and {len(rows) - 4} more" * (len(rows) > 4)


def _tied(rivals: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [row for row in rivals if not (row["behind_low"] or 0) > 0]


def _sureness(board: "Board", rivals: list[dict[str, Any]]) -> str:
    tied = _tied(rivals)
    if not tied:
        return f" It beats the next, {rivals[0]['policy']}, with 95% confidence." if rivals else ""
    # An interval narrows with the root of the replicates.
    needs = [
        (row["behind_high"] / row["behind"] - 1) ** 2
        for row in tied[:1]
        if row["behind"] > 0 and row["behind_high"]
    ]
    more = "".join(
        f" That would take about {float(f'{1.1 * need * board.replicates:.2g}'):,.0f}."
        for need in needs
        if need < 1000
    )
    return f" These replicates cannot tell it from {_some(tied)}.{more}"


def verdict(board: "Board") -> str:
    """The best policy that a manager could use and whose risk is accepted."""
    fair, limit = usable(board.rows), f"{100 * board.accepted:g}%"
    if not fair:
        return "No policy finished."
    seeing = "" if len(fair) == len(board.rows) else " from catch alone"
    if not (safe := recommended(board.rows, board.accepted)):
        safest = min(fair, key=lambda row: row["risk3"])
        return (
            f"No policy{seeing} keeps risk 3 at or under {limit}. The lowest is "
            f"{percent(safest['risk3'])}, in year {safest['risk3_year']:g}, "
            f"with {safest['policy']}."
        )
    best, *rivals = safe
    margin = 1.96 * math.sqrt(best["risk3"] * (1 - best["risk3"]) / board.replicates)
    near = f" Its risk, {percent(best['risk3'])}, is within sampling error of the limit."
    return (
        f"Best score{seeing} with risk 3 at most {limit}: {best['policy']}."
        + _sureness(board, rivals)
        + near * (best["risk3"] + margin > board.accepted)
    )


def overall(boards: list["Board"]) -> str:
    met = [safe for board in boards if (safe := recommended(board.rows, board.accepted))]
    if not met:
        return f"No policy meets the risk limit in any of the {len(boards)} scenarios."
    name, wins = Counter(safe[0]["policy"] for safe in met).most_common(1)[0]
    clear = sum(best["policy"] == name and not _tied(rivals) for best, *rivals in met)
    unmet = len(boards) - len(met)
    return (
        f"Within the risk limit, {name} scores best in {wins} of {len(boards)} scenarios, "
        f"{clear} of them with 95% confidence."
        + f" In {unmet}, no policy meets the limit."
        * bool(unmet)
    )
