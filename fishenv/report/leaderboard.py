"""The leaderboard as text, shared by the terminal and the page."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishenv.evaluation import Results
from fishenv.evaluation.metrics import margin_of_error
from fishenv.evaluation.results import describe_failed_run

ACCEPTED_RISK = 0.05


def figure(value: float, digits: int = 4, like: float | None = None) -> str:
    """`value` with the decimals that give `like` (itself by default) `digits` significant ones."""
    size = abs(value if like is None else like)
    if size and not 1e-4 <= size < 1e10:
        return f"{value:.{digits - 1}e}"
    decimals = digits - 1 - math.floor(math.log10(size)) if size else 0
    return f"{value:z,.{max(decimals, 0)}f}"


def _percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


@dataclass(frozen=True)
class Board:
    """One scenario's part of the results."""

    scenario: dict[str, Any]
    rows: list[dict[str, Any]]
    failures: list[str]
    notes: list[str]
    replicates: pd.DataFrame

    HEADINGS = (
        "policy", "sees", "score", "95% CI", "regret", "mean catch", "catch var.", "effort var.",
        "final B/Bmsy", "collapse", "risk 3",
    )  # fmt: skip

    def cells(self) -> list[list[str]]:
        score = max((abs(row["score"]) for row in self.rows), default=0.0)
        catch = max((row["mean_catch"] for row in self.rows), default=0.0)
        return [
            [
                row["policy"],
                row["information"],
                figure(row["score"], like=score),
                "" if row["score_high"] is None
                else "±" + figure(row["score_high"] - row["score"], like=score),
                "" if row["regret"] is None else figure(row["regret"], like=score),
                figure(row["mean_catch"], like=catch),
                f"{row['catch_variability']:.0%}",
                f"{row['effort_variability']:.0%}",
                f"{row['final_stock_ratio']:.2f}",
                _percent(row["p_collapse"]),
                _percent(row["risk3"]),
            ]
            for row in self.rows
        ]  # fmt: skip

    def verdict(self) -> str:
        """The best policy that a manager could use and that keeps the risk acceptable."""
        usable = [row for row in self.rows if row["information"] == "catch"] or self.rows
        if not usable:
            return "No policy finished."
        safe = [row for row in usable if row["risk3"] <= ACCEPTED_RISK]
        seeing = "" if len(usable) == len(self.rows) else " from catch alone"
        if not safe:
            safest = min(usable, key=lambda row: row["risk3"])
            return (
                f"No policy{seeing} keeps risk 3 at or under {ACCEPTED_RISK:.0%}. The lowest is "
                f"{_percent(safest['risk3'])}, in year {safest['risk3_year']:g}, "
                f"with {safest['policy']}."
            )
        best, *others = (row["policy"] for row in safe)
        tied = ", ".join(other for other in others if not self._beats(best, other))
        doubt = f" These replicates cannot tell it from {tied}." if tied else ""
        return f"Best score{seeing} with risk 3 at most {ACCEPTED_RISK:.0%}: {best}.{doubt}"

    def _beats(self, first: str, second: str) -> bool:
        """Whether the 95% interval of the difference, paired by replicate, is above zero."""
        scores = self.replicates.groupby("policy")["score"]
        difference = scores.get_group(first).to_numpy() - scores.get_group(second).to_numpy()
        return difference.mean() > (margin_of_error(difference) or 0.0)

    def _regret(self) -> str:
        optimum = self.scenario.get("optimum")
        if optimum is None:
            return ""
        kind = {
            "state": "the optimum with full information",
            "future": "an upper bound, the best effort path found with perfect foresight",
        }[optimum["information"]]
        count = optimum["replicates"]
        some = (
            f" on the first {count:,} replicates"
            if count * len(self.rows) < len(self.replicates)
            else ""
        )
        score = figure(optimum["score"])
        return f"Regret: the shortfall from {kind}, which scores {score}{some}. "

    def legend(self) -> str:
        risk = self.scenario["settings"]["risk"]
        return (
            f"Score: {self.scenario['score_unit']}. {self._regret()}"
            "Var.: mean change from year to year. "
            f"Collapse: the chance of ever falling under {risk['collapse']:g} Bmsy. "
            f"Risk 3: the worst year's chance of being under {risk['limit']:g} Bmsy."
        )


def boards(results: Results) -> list[Board]:
    return [
        Board(
            scenario,
            [row for row in results.manifest["leaderboard"] if row["scenario"] == scenario["name"]],
            [describe_failed_run(f) for f in results.failures if f["scenario"] == scenario["name"]],
            [
                f"{entry['policy']}: {note}"
                for entry in results.manifest["policies"]
                if entry["scenario"] == scenario["name"]
                for note in entry.get("notes", [])
            ],
            results.replicates[results.replicates["scenario"] == scenario["name"]],
        )
        for scenario in results.manifest["scenarios"]
    ]
