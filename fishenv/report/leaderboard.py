"""The leaderboard as text, shared by the terminal and the page."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from fishenv.evaluation import Results
from fishenv.evaluation.metrics import margin_of_error
from fishenv.evaluation.results import describe_failed_run

ACCEPTED_RISK = 0.05
_PART_HEADINGS = {
    "mean_catch": "mean catch",
    "mean_discards": "discards",
    "unused_quota": "quota unused",
    "mean_effort": "effort",
    "mean_revenue": "revenue",
    "final_stock_ratio": "final B/Bmsy",
    "p_collapse": "collapse",
    "risk3": "risk 3",
}
_SHARES = {"unused_quota", "p_collapse", "risk3"}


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
    parts: list[dict[str, Any]]  # by species and fleet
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

    def breakdowns(self) -> list[tuple[list[str], list[list[str]]]]:
        """The headings and cells of a table by species and one by fleet, if there are several."""
        order, tables = [row["policy"] for row in self.rows], []
        for group in dict.fromkeys(part["part"] for part in self.parts):
            rows = [part for part in self.parts if part["part"] == group]
            rows.sort(key=lambda part: order.index(part["policy"]))
            columns = [[row[key] for row in rows] for key in ("policy", "name")]
            headings = ["policy", group]
            for key, heading in _PART_HEADINGS.items():
                values = [row.get(key) for row in rows]
                largest = max(value or 0.0 for value in values)
                if largest or (key in _SHARES and any(value is not None for value in values)):
                    shown = _percent if key in _SHARES else partial(figure, digits=3, like=largest)
                    columns.append(["" if value is None else shown(value) for value in values])
                    headings.append(heading)
            tables.append((headings, [list(cells) for cells in zip(*columns, strict=True)]))
        return tables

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
        species = len({part["name"] for part in self.parts if part["part"] == "species"})
        return (
            f"Score: {self.scenario['score_unit']}. {self._regret()}"
            "Var.: mean change from year to year. "
            f"Collapse: the chance of ever falling under {risk['collapse']:g} Bmsy. "
            f"Risk 3: the worst year's chance of being under {risk['limit']:g} Bmsy."
            + " The stock is the weakest species'."
            * (species - len(self.scenario.get("pests", [])) > 1)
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
            [p for p in results.manifest.get("breakdown", []) if p["scenario"] == scenario["name"]],
            results.replicates[results.replicates["scenario"] == scenario["name"]],
        )
        for scenario in results.manifest["scenarios"]
    ]
