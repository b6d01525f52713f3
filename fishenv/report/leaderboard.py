"""The leaderboard as text, shared by the terminal and the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fishenv._wording import figure, percent
from fishenv.errors import FishenvError, suggest
from fishenv.evaluation import Results
from fishenv.evaluation.recommendation import usable
from fishenv.evaluation.results import describe_failed_run, scenario_named
from fishenv.report.quilt import Cell, shaded
from fishenv.report.verdict import verdict

_STATUS = {
    "risk1": "risk 1",
    "risk2": "risk 2",
    "risk3_low": "risk 3, from",
    "risk3_high": "risk 3, to",
    "p_above_tenth_msy": "B ≥ 0.1 Bmsy",
    "p_above_half_msy": "B ≥ 0.5 Bmsy",
    "p_above_msy": "B ≥ Bmsy",
    "p_not_overfishing": "F ≤ Fmsy",
    "p_rebuilt": "rebuilt",
    "years_to_rebuild": "years to rebuild",
    "time_viable": "inside the bounds",
}
_YIELD = {
    "behind": "behind the leader",
    "behind_margin": "95% CI",
    "worst_tenth_score": "score of the worst 10%",
    "short_term_catch": "catch, first 10 years",
    "long_term_catch": "catch, last 10 years",
    "mean_profit": "profit a year",
    "effort_variability": "effort var.",
    "p_closed": "years closed",
}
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
_RELATIVE_TO = {
    "yield": "over its own stock's MSY",
    "profit": "over the value of its own stock's MSY",
    "regulation": "over the yearly cost of an error as large as its own MSY and MSY effort",
    "viability": "as it is",
}
_MERITS = {
    "rel. score": ("relative_score", 1),
    "mean catch": ("mean_catch", 1),
    "catch var.": ("catch_variability", -1),
    "final B/Bmsy": ("final_stock_ratio", 1),
    "Kobe green": ("p_kobe_green", 1),
    "collapse": ("p_collapse", -1),
    "risk 3": ("risk3", -1),
}
_SHARES = {"unused_quota", "p_collapse", "risk3"}


@dataclass(frozen=True)
class Board:
    """One scenario's part of the results."""

    scenario: dict[str, Any]
    rows: list[dict[str, Any]]
    failures: list[str]
    notes: list[str]
    parts: list[dict[str, Any]]  # by species and fleet
    replicates: int

    def columns(self) -> dict[str, list[str]]:
        """The main table's cells, by heading. A figure that no row has gets no column."""
        score, relative, catch = (
            max(abs(row[key] or 0.0) for row in self.rows)
            for key in ("score", "relative_score", "mean_catch")
        )
        in_score, whole = partial(figure, like=score), "{:.0%}".format
        shown: dict[str, tuple[str, Callable[[Any], str]]] = {
            "policy": ("policy", str),
            "sees": ("information", str),
            "rel. score": ("relative_score", partial(figure, digits=3, like=relative / 2)),
            "win rate": ("win_rate", whole),
            "score": ("score", in_score),
            "95% CI": ("margin", lambda margin: "±" + in_score(margin)),
            "regret": ("regret", in_score),
            "mean catch": ("mean_catch", partial(figure, like=catch)),
            "catch var.": ("catch_variability", whole),
            "final B/Bmsy": ("final_stock_ratio", "{:.2f}".format),
            "Kobe green": ("p_kobe_green", whole),
            "collapse": ("p_collapse", percent),
            "risk 3": ("risk3", percent),
            "bounds held": ("bounds_coverage", percent),
        }
        rows = [
            {"bounds_coverage": None}
            | row
            | {"margin": None if row["score_high"] is None else row["score_high"] - row["score"]}
            | ({"win_rate": None} if row["policy"] == self.scenario["leader"] else {})
            for row in self.rows
        ]
        return {
            heading: ["" if row[key] is None else write(row[key]) for row in rows]
            for heading, (key, write) in shown.items()
            if any(row[key] is not None for row in rows)
        }

    def main_table(self) -> tuple[list[str], list[list[str]]]:
        """Its headings and its rows."""
        columns = self.columns()
        return [*columns], [*map(list, zip(*columns.values(), strict=True))]

    def quilt(self) -> tuple[list[str], list[list[Cell]]]:
        """The same, shaded by rank among the policies that a manager could use."""
        columns, fair, cells = self.columns(), usable(self.rows), []
        for heading, texts in columns.items():
            key, sign = _MERITS.get(heading, ("", 0))
            known = [row if row in fair and row.get(key) is not None else None for row in self.rows]
            cells.append(shaded(texts, [None if row is None else sign * row[key] for row in known]))
        return [*columns], [*map(list, zip(*cells, strict=True))]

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
                    shown = percent if key in _SHARES else partial(figure, digits=3, like=largest)
                    columns.append(["" if value is None else shown(value) for value in values])
                    headings.append(heading)
            tables.append((headings, [list(cells) for cells in zip(*columns, strict=True)]))
        return tables

    @property
    def accepted(self) -> float:
        return self.scenario["settings"]["risk"]["accepted"]

    def verdict(self) -> str:
        return verdict(self.scenario, self.rows, self.replicates)

    def chosen(self, policies: Sequence[str] | None, most: int) -> list[str]:
        """`policies`, checked; by default the best."""
        names = [row["policy"] for row in self.rows]
        wanted = [policies] if isinstance(policies, str) else list(policies or names[:most])
        for name in set(wanted) - set(names):
            raise FishenvError(f"There is no policy '{name}'. {suggest(name, names)}")
        return wanted

    def _table(self, headings: dict[str, str]) -> tuple[list[str], list[list[str]]]:
        rows = [
            row | {"behind_margin": row["behind_high"] and row["behind_high"] - row["behind"]}
            for row in self.rows
        ]
        keys = [key for key in headings if rows[0][key] is not None]
        columns = [[row["policy"] for row in rows]]
        for key in keys:
            like = "score" if key.startswith("behind") else key
            shown = partial(
                figure,
                digits=3 if key.startswith("years") else 4,
                like=max(abs(row[like]) for row in rows),
            )
            is_share = key.startswith(("p_", "risk", "time_", "effort_var"))
            sign = "±" if key == "behind_margin" else ""
            columns.append([sign + (percent if is_share else shown)(row[key]) for row in rows])
        return ["policy", *map(headings.__getitem__, keys)], [
            *map(list, zip(*columns, strict=True))
        ]

    def details(self) -> list[tuple[str, str, list[str], list[list[str]]]]:
        """The title, legend, headings and cells of the other metrics' tables."""
        status = (
            "Shares of all years and replicates. Risk 1 is that under the limit, and risk 2 the "
            "chance of ever being under it. Risk 3 is given as its 95% interval. A stock that "
            "never rebuilds to Bmsy counts as taking the whole run."
        )
        behind = f"The leader is {self.scenario['leader']}. Scores are paired by replicate."
        return [
            ("The fishery", behind, *self._table(_YIELD)),
            ("The stock", status, *self._table(_STATUS)),
        ]

    def _regret(self) -> str:
        optimum = self.scenario.get("optimum")
        if optimum is None:
            return ""
        kind = {
            "state": "the optimum with full information",
            "future": "a reference, the best effort path found with perfect foresight",
        }[optimum["information"]]
        count = optimum["replicates"]
        some = f" on the first {count:,} replicates" if count < self.replicates else ""
        score = figure(optimum["score"])
        return f"Regret: the shortfall from {kind}, which scores {score}{some}."

    def legend(self) -> str:
        risk = self.scenario["settings"]["risk"]
        species = len({part["name"] for part in self.parts if part["part"] == "species"})
        since = "" if risk.get("from_year") is None else f", from year {risk['from_year']:g} on"
        meanings = {
            "score": f"Score: {self.scenario['score_unit']}.",
            "rel. score": "Rel. score, which sets the order: the mean of each future's score "
            f"{_RELATIVE_TO[self.scenario['settings']['objective']['kind']]}.",
            "win rate": "Win rate: the share of futures in which it beats the leader, "
            f"{self.scenario['leader']}.",
            "regret": self._regret(),
            "catch var.": "Var.: mean change from year to year.",
            "Kobe green": "Kobe green: the share of years with B ≥ Bmsy and F ≤ Fmsy"
            + (
                "."
                if (first := risk.get("green_from_year")) is None
                else f", from year {first:g} on."
            ),
            "collapse": f"Collapse: the chance of ever falling under {risk['collapse']:g} Bmsy.",
            "risk 3": f"Risk 3: the worst year's chance of being under {risk['limit']:g} "
            f"Bmsy{since}.",
            "bounds held": "Bounds held: the share of years with the true stock inside the "
            "estimator's bounds, which claim 90% for bayes, 95% for ekf and 100% for imhse.",
        }
        columns = self.columns()
        sentences = [meaning for heading, meaning in meanings.items() if heading in columns]
        if species - len(self.scenario.get("pests", [])) > 1:
            sentences.append("The stock is the weakest species'.")
        return " ".join(sentences)


def board_of(results: Results, scenario: str | None) -> Board:
    """For a plot. The name may be left out if there is only one."""
    (board,) = boards(results, [scenario_named(results, scenario)])
    if not board.rows:
        raise FishenvError(f"No policy finished on {board.scenario['name']}: there is no plot.")
    return board


def boards(results: Results, scenarios: Sequence[dict[str, Any]] = ()) -> list[Board]:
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
            results.manifest["replicates"],
        )
        for scenario in scenarios or results.manifest["scenarios"]
    ]
