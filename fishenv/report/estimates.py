"""A fit's estimates as text, shared by the terminal and the page."""

from fishenv.assessment.result import Fit
from fishenv.report.leaderboard import figure

HEADINGS = ("", "", "estimate", "5%", "95%")
_MEANINGS = {
    "r": "growth rate",
    "k": "carrying capacity",
    "q": "catchability",
    "m": "shape",
    "b0": "stock at the start",
    "msy": "maximum sustainable yield",
    "effort_msy": "effort at MSY",
    "stock_msy": "stock at MSY",
    "stock": "stock now",
    "stock_ratio": "stock now / Bmsy",
    "f_ratio": "last year's F / Fmsy",
    "sigma": "scatter of log CPUE",
}


def cells(fit: Fit) -> list[list[str]]:
    intervals, rows = fit.intervals, []
    for name, meaning in _MEANINGS.items():
        if getattr(fit, name) is not None and (name != "m" or fit.model == "pella-tomlinson"):
            ends = map(figure, intervals[name]) if name in intervals else ("", "")
            rows.append([name, meaning, figure(getattr(fit, name)), *ends])
    if len(fit.catchabilities) > 1:
        rows += [["q", f"of {name}", figure(q), "", ""] for name, q in fit.catchabilities.items()]
    return rows


def verdict(fit: Fit) -> str:
    low, high = (figure(end, 3) for end in fit.intervals["msy"])
    sentence = f"MSY is about {figure(fit.msy, 3)} ({low} to {high})."
    least, most = fit.intervals["msy"]
    if most > 5 * least or not least <= fit.msy <= most:
        sentence = f"The data do not settle MSY: its 90% interval runs from {low} to {high}."
    if fit.stock_ratio is None:
        return sentence
    under, over = (fit.draws["stock_ratio"] < 1).mean(), (fit.draws["f_ratio"] > 1).mean()
    return (
        f"{sentence} The stock is at {fit.stock_ratio:.2f} times its MSY level. It is under "
        f"that level in {under:.0%} of the draws, and fished harder than F at MSY in {over:.0%}."
    )
