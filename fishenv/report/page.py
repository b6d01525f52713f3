"""Reports of a comparison or a fit: one HTML file that needs no network."""

import base64
import io
import os
import warnings
from statistics import quantiles
from typing import TYPE_CHECKING, Any

import jinja2

from fishenv._paths import user_path
from fishenv._version import __version__
from fishenv._wording import figure
from fishenv.evaluation import Results
from fishenv.evaluation.results import writing
from fishenv.report import fans, grid, kobe, plots, tradeoff
from fishenv.report.advice_text import symbols
from fishenv.report.chart import Chart
from fishenv.report.leaderboard import Board, boards
from fishenv.report.svg import to_svg
from fishenv.report.verdict import overall

if TYPE_CHECKING:
    from fishenv.assessment.result import Fit

_DRAWN, _PLOTTED = 25, 40  # policies a scenario, and scenarios, that get plots
_TABLES = ("model", "assumed", "start", "management", "noise", "objective", "risk")


def embedded(chart: Chart | str) -> str:
    """A chart, or its SVG, as the source of an image."""
    svg = chart if isinstance(chart, str) else to_svg(chart)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _fit_svg(fit: "Fit") -> str:
    import matplotlib

    from fishenv.report.fit_plots import plot_fit

    buffer = io.StringIO()
    style = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fishenv"})
    with style, warnings.catch_warnings():
        # The text stays text, so the browser's fonts draw it and not Matplotlib's.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plot_fit(fit).savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def _setting(value: Any, draws: dict[str, list[float]]) -> str:
    if isinstance(value, list):
        return "[" + ", ".join(_setting(item, draws) for item in value) + "]"
    if isinstance(value, dict) and "draws" in value:
        cuts = quantiles(draws[value["draws"]] * 2, n=20, method="inclusive")
        return f"{figure(cuts[9], 3)} (90%: {figure(cuts[0], 3)} to {figure(cuts[-1], 3)})"
    if isinstance(value, dict):
        return " ".join(f"{key} {_setting(item, draws)}" for key, item in value.items())
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 < value < 1e10 else f"{value:,.5g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _assumptions(results: Results, board: Board) -> list[tuple[str, list[str]]]:
    settings = board.scenario["settings"]
    tables = [(name, settings[name]) for name in _TABLES]
    tables += [("event", event) for event in settings["events"]]
    tables += [("reference points, as assumed", board.scenario["reference_points"])]
    tables += [
        (entry["policy"], entry["options"])
        for entry in results.manifest["policies"]
        if entry["scenario"] == board.scenario["name"]
    ]
    listed = []
    for name, table in tables:
        shown = {
            k: v for k, v in table.items() if v or (table is not settings["noise"] and v != {})
        }
        if shown:
            listed.append(
                (name, [f"{k} = {_setting(v, settings['draws'])}" for k, v in shown.items()])
            )
    return listed


def section_of(results: Results, board: Board, plotted: bool) -> dict[str, Any]:
    """What the folded part of a page shows of one scenario."""
    name, names = board.scenario["name"], board.chosen(None, _DRAWN)
    policies = [entry for entry in results.manifest["policies"] if entry["scenario"] == name]
    section = {"board": board, "settings": _assumptions(results, board), "policies": policies}
    if not (plotted and board.rows):
        return section
    groups = [names[i : i + plots.COLUMNS] for i in range(0, len(names), plots.COLUMNS)]
    has_f = board.rows[0]["p_kobe_green"] is not None
    return section | {
        "drawn": _DRAWN,
        "kobe": has_f and embedded(kobe.chart(results, name, names)),
        "fans": [(group, embedded(fans.chart(results, name, group))) for group in groups],
    }


def _comparison(results: Results) -> dict[str, Any]:
    found = boards(results)
    sections = [section_of(results, board, index < _PLOTTED) for index, board in enumerate(found)]
    for section, board in zip(sections, found, strict=True):
        if "fans" in section:
            name, leader = board.scenario["name"], board.scenario["leader"]
            section["timeline"] = embedded(fans.chart(results, name, [leader], wide=True))
            section["tradeoff"] = board.rows[1:] and embedded(
                tradeoff.chart(results, name, chosen=leader)
            )
    several = len(found) > 1 and any(board.rows for board in found)
    return {
        "manifest": results.manifest,
        "sections": sections,
        "grid": several and embedded(grid.chart(results)),
        "overall": overall(results.manifest),
        "plotted": _PLOTTED,
    }


def fit_parts(fit: "Fit") -> dict[str, Any]:
    from fishenv.assessment import fit_text

    return {
        "fit": fit,
        "version": __version__,
        "verdict": fit_text.verdict(fit),
        "headings": fit_text.HEADINGS,
        "rows": fit_text.cells(fit),
        "checks": fit_text.checks(fit),
        "priors": fit_text.priors(fit),
        "chart": embedded(_fit_svg(fit)),
    }


def render(template: str, parts: dict[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishenv.report", "."), autoescape=True, trim_blocks=True
    )
    environment.filters["symbols"] = symbols
    return environment.get_template(template).render(parts)


def write_report(results: "Results | Fit", path: str | os.PathLike[str]) -> None:
    """Write one HTML file that works offline.

    Args:
        results: A comparison, for its leaderboard, plots and assumptions. Or a fit, for its
            estimates, warnings and plots.
        path: The file to write.
    """
    if isinstance(results, Results):
        page = render("report.html.j2", _comparison(results))
    else:
        page = render("fit.html.j2", fit_parts(results))
    with writing(user_path(path)) as partial:
        partial.write_text(page, encoding="utf-8")
