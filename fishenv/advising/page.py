"""The report of advice: one HTML file that opens with the answer."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fishenv._version import __version__
from fishenv._wording import figure, percent
from fishenv.evaluation import Results
from fishenv.report import advice_text, fans, page, tradeoff
from fishenv.report.advice_text import Record
from fishenv.report.chart import Chart, Label, Line, Marker, Panel, round_ticks
from fishenv.report.leaderboard import boards
from fishenv.report.plots import BLUE
from fishenv.report.quilt import Cell, blend, shaded
from fishenv.scenarios import Scenario

if TYPE_CHECKING:
    from fishenv.assessment.result import Fit

_REDS = np.array([(255, 255, 255), (253, 219, 199), (244, 165, 130)])


def _rule_chart(advice: Record) -> Chart:
    curve = advice["rule"]["curve"]
    points, (across, up) = np.array(curve["points"]), curve["labels"]
    (left, right), top = points[[0, -1], 0], 1.25 * points[:, 1].max() or 1.0
    panel = Panel((0.85, 0.55, 3.55, 2.3), (left, right), (0, top), x_label=across, y_label=up)
    panel.x_ticks, panel.y_ticks = round_ticks(left, right, 5), round_ticks(0, top, 5)
    panel.shapes += [Line([(left, top), (left, 0), (right, 0)]), Line(points, BLUE, 2.4)]
    if across.startswith("Estimated stock") and (now := advice["status"]["stock_ratio"]) < right:
        level = float(np.interp(now, *points.T))
        panel.shapes += [
            Marker(now, level, "white", "black", size=8),
            Label(now, level + 0.06 * top, "now"),
        ]
    return Chart(4.6, 3.0, [panel])


def _quilt(advice: Record) -> tuple[list[str], list[list[Cell]]]:
    """The rules that meet the objective come first, and the optimum is not ranked."""
    asked, whole = advice["objective"], "{:.0%}".format

    def meets(row: Record) -> bool:
        return (
            row["risk3_low"] <= asked["max_risk"]
            and row["p_kobe_green"] >= asked["kobe_green"] - 0.02
        )

    rows = sorted(
        advice["leaderboard"], key=lambda row: (row["information"] != "catch", not meets(row))
    )
    catch = partial(figure, digits=3, like=max(row["mean_catch"] for row in rows))
    columns = {
        "mean catch": ("mean_catch", catch, 1),
        "catch, first 10 years": ("short_term_catch", catch, 1),
        "catch, last 10 years": ("long_term_catch", catch, 1),
        "yearly change": ("catch_variability", whole, -1),
        "Kobe green": ("p_kobe_green", whole, 1),
        "risk 3": ("risk3", percent, -1),
        "collapse": ("p_collapse", percent, -1),
        "final stock / MSY level": ("final_stock_ratio", "{:.2f}".format, 1),
    }
    fair = [row["information"] == "catch" for row in rows]
    verdicts = [
        ("met" if meets(row) else "missed") if own else "not asked"
        for row, own in zip(rows, fair, strict=True)
    ]
    cells = [[Cell(row["policy"]) for row in rows], [*map(Cell, verdicts)]]
    for key, write, sign in columns.values():
        merits = [sign * row[key] if own else None for row, own in zip(rows, fair, strict=True)]
        cells.append(shaded([write(row[key]) for row in rows], merits))  # type: ignore[operator]
    return ["rule", "objective", *columns], [*map(list, zip(*cells, strict=True))]


def _robustness(advice: Record) -> tuple[list[str], list[tuple[str, str, list[Cell]]]]:
    """The rules, and for each test its name, its description and their cells."""
    found = {(row["test"], row["policy"]): row for row in advice["robustness"]}
    found |= {("reference set", row["policy"]): row for row in advice["leaderboard"]}
    rules = [*dict.fromkeys([advice["policy"], *(row["policy"] for row in advice["robustness"])])]
    tests = {"reference set": "As the rules were tuned"}
    tests |= {row["test"]: row["description"] for row in advice["robustness"]}

    def cell(test: str, rule: str) -> Cell:
        if (row := found.get((test, rule))) is None:
            return Cell("failed")
        broken = row["risk3_low"] > advice["objective"]["max_risk"]
        catch = row["mean_catch"] / (found["reference set", rule]["mean_catch"] or 1.0)
        text = f"{'! ' * broken}{percent(row['risk3'])} risk\n"
        text += f"{row['p_kobe_green']:.0%} green, {catch:.0%} catch"
        return Cell(text, blend(_REDS, min(0.3 + 2 * row["risk3"], 1.0)) if broken else "")

    return rules, [
        (test, text, [cell(test, rule) for rule in rules]) for test, text in tests.items()
    ]


def _since(advice: Record) -> list[list[str]]:
    since = advice["since"]
    columns = [since["advice"], [*since["catch"], None], [*since["cpue"], None]]
    return [
        [
            str(since["first_year"] + at),
            *("" if value is None else figure(value) for value in values),
        ]
        for at, values in enumerate(zip(*columns, strict=True))
    ]


def advice_page(
    advice: Record, scenario: Scenario, fit: "Fit | None", results: Results | None
) -> str:
    parts: dict[str, Any] = {
        "advice": advice,
        "answer": advice_text.answer(advice),
        "version": __version__,
    }
    parts["notes"] = [line for line in scenario.notes if line not in scenario.warnings]
    if advice["rule"].get("curve"):
        parts["rule_chart"] = page.embedded(_rule_chart(advice))
    if advice["leaderboard"]:
        parts |= {
            "quilt": _quilt(advice),
            "goal": advice_text.goal(advice),
            "limit": scenario.risk.limit,
        }
    if advice["robustness"]:
        parts["robustness"] = _robustness(advice)
    if advice["since"]:
        parts["since"] = _since(advice)
    if results is not None and advice["leaderboard"]:
        (board,) = boards(results)
        parts |= {"section": page.section_of(results, board, True), "replicates": board.replicates}
        if advice["policy"]:
            parts["timeline"] = page.embedded(
                fans.chart(results, None, [advice["policy"]], wide=True)
            )
        if len(board.rows) > 1:
            parts["tradeoff"] = page.embedded(tradeoff.chart(results, None, True, advice["policy"]))
    return page.render("advice.html.j2", parts | (page.fit_parts(fit) if fit else {}))
