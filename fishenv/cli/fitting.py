"""The flags of a fit, which `fit` and `compare` share. One that is left out is None."""

from typing import Annotated, Any

import typer

from fishenv.errors import FishenvError


def _flag(help: str, **settings: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="The fit", show_default=False, **settings)


Model = Annotated[str | None, _flag("schaefer (the default), fox or pella-tomlinson.")]
Shape = Annotated[float | None, _flag("Fix pella-tomlinson's m.")]
Method = Annotated[
    str | None,
    _flag(
        "state-space, which allows for process error and is compare's default; dynamic, which is "
        "fit's; equilibrium; or catch-only, which --depletion asks for."
    ),
]
Time = Annotated[str | None, _flag("continuous (the default) or discrete.")]
Start = Annotated[str | None, _flag("virgin if the stock was unfished before the data, else free.")]
DrivenBy = Annotated[
    str | None, _flag("Which the dynamic method takes as exact: catch (the default) or effort.")
]
Resilience = Annotated[str | None, _flag("The prior on r: very-low, low, medium, high, or none.")]
RRange = Annotated[
    tuple[float, float] | None,
    _flag("A prior of your own: the 95% range of r.", metavar="LOW HIGH"),
]
Depletion = Annotated[
    tuple[float, float] | None,
    _flag(
        "With catch alone: the range of the stock now over the unfished one.", metavar="LOW HIGH"
    ),
]
IndexTime = Annotated[
    list[str] | None,
    _flag(
        "When an index is measured, as the share of the year that has passed: 0.25 for all, or "
        "survey=0.75. Repeat for more. By default it measures the year's mean.",
        metavar="HEADING=SHARE",
    ),
]


def _times(texts: list[str]) -> float | dict[str, float]:
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {name: float(share) for name, share in (text.rsplit("=", 1) for text in texts)}
    except ValueError:
        raise FishenvError(
            "--index-time is one share of the year, such as 0.25, or HEADING=SHARE for each "
            f"index, not {' '.join(texts)}."
        ) from None


def fit_options(index_time: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The arguments of `fit` that were given."""
    flags["index_time"] = _times(index_time) if index_time else None
    if flags.get("depletion"):
        flags["method"] = flags.get("method") or "catch-only"
    return {name: value for name, value in flags.items() if value is not None}
