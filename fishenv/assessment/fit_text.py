"""A fit's estimates as text, shared by the terminal, the page and notebooks."""

from fishenv._wording import figure
from fishenv.assessment import priors as ranges
from fishenv.assessment.fit_figures import FitFigures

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
    "process_sd": "yearly shock to log stock",
    "process_rho": "its correlation a year apart",
}


def cells(fit: FitFigures) -> list[list[str]]:
    intervals, rows = fit.intervals, []
    for name, meaning in _MEANINGS.items():
        fixed = name == "m" and fit.model != "pella-tomlinson"
        unseen = fit.method == "catch-only" and name in ("q", "sigma", "effort_msy")
        if getattr(fit, name) is not None and not (fixed or unseen):
            ends = map(figure, intervals[name]) if name in intervals else ("", "")
            rows.append([name, meaning, figure(getattr(fit, name)), *ends])
    if len(fit.catchabilities) > 1:
        rows += [["q", f"of {name}", figure(q), "", ""] for name, q in fit.catchabilities.items()]
        rows += [["sigma", f"of {name}", figure(sd), "", ""] for name, sd in fit.sigmas.items()]
    return rows


def verdict(fit: FitFigures) -> str:
    low, high = (figure(end, 3) for end in fit.intervals["msy"])
    sentence = f"MSY is about {figure(fit.msy, 3)} ({low} to {high})."
    least, most = fit.intervals["msy"]
    if most > 5 * least or not least <= fit.msy <= most:
        sentence = f"The data do not settle MSY: its 90% interval runs from {low} to {high}."
    if fit.withheld:
        return "These data cannot support a recommendation, and the estimates rest on the priors."
    if fit.stock_ratio is None:
        return sentence
    under, over = (fit.draws["stock_ratio"] < 1).mean(), (fit.draws["f_ratio"] > 1).mean()
    return (
        f"{sentence} The stock is at {fit.stock_ratio:.2f} times its MSY level. It is under "
        f"that level in {under:.0%} of the draws, and fished harder than F at MSY in {over:.0%}."
    )


def checks(fit: FitFigures) -> str:
    """What a state-space fit's own tests found."""
    if fit.r_hat is None:
        return ""
    text = f"Two independent runs of the sampler have an R-hat of {fit.r_hat:.3f}; 1 is agreement."
    if fit.hindcast_coverage is None:
        return f"{text} The series is too short for a hindcast."
    count = len(fit.hindcast)
    return (
        f"{text} Fitted without the CPUE from {fit.hindcast['year'].min()} on, the model's 90% "
        f"intervals hold {round(fit.hindcast_coverage * count)} of those {count} values."
    )


def priors(fit: FitFigures) -> list[tuple[str, str]]:
    """A state-space fit's, in words."""
    if fit.method != "state-space" or fit.r_prior is None:
        return []

    def span(ends: ranges.Range) -> str:
        return f"{ends[0]:g} to {ends[1]:g}"

    start = f"unfished, or else at {span(ranges.DEPLETED_START)} of k"
    return [
        ("2 F at MSY, which is r for Schaefer", span(fit.r_prior)),
        (
            "MSY",
            f"{span(ranges.MSY_OVER_CATCH)} times the largest catch where r is {ranges.USUAL_R:g}, "
            "and a little more for a faster stock",
        ),
        ("The stock at the start", "unfished" if fit.start == "virgin" else start),
        ("process_sd", span(ranges.PROCESS_SD)),
        ("process_rho", span(ranges.PROCESS_RHO)),
        ("sigma", span(ranges.SIGMA)),
        *([("m", span(ranges.SHAPE))] if "m" in fit.draws else []),
    ]
