"""What a fit cannot be trusted on, in plain words. Each check gives a sentence, or nothing."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from fishenv._arrays import Array
from fishenv.assessment import priors
from fishenv.assessment.likelihood import MSY_RANGE, Problem

SUPPORT = 2.0  # log-likelihood units
_MOHN_LIMITS = (-0.15, 0.2)  # Hurtado-Ferro et al. (2015), for long-lived species


def one_way_trip(stock: Array) -> Iterator[str]:
    """`stock` is the fitted one, over the years that have a CPUE."""
    fall = 1 - stock[-1] / stock.max()
    recovery = (stock / np.minimum.accumulate(stock)).max() - 1
    if fall > 0.25 and recovery < 0.1:
        yield (
            f"The data are a one-way trip: the stock falls by {fall:.0%} and is never seen to "
            "recover. A large, slow stock and a small, fast one look alike on the way down."
        )


def flat_in_r(supported: priors.Range, prior: priors.Range | None) -> Iterator[str]:
    low, high = supported
    if high > 3 * low:
        remedy = "the prior decides it" if prior else "give the species' resilience to narrow it"
        yield (
            f"The data barely determine r: the likelihood is flat from {low:.2g} to {high:.2g}, "
            f"so {remedy}."
        )
    if prior and (high < prior[0] or low > prior[1]):
        span = f"near {low:.2g}" if high < 1.2 * low else f"between {low:.2g} and {high:.2g}"
        yield (
            f"The data put r {span}, which disagrees with the prior's {prior[0]:g} to {prior[1]:g}."
        )


def at_bounds(problem: Problem, best: Array, draws: Array) -> Iterator[str]:
    box = problem.box
    limit = (
        box[1, 1] - np.quantile(draws[1], 0.95)
        if problem.by_catch
        else np.quantile(draws[1], 0.05) - box[1, 0]
    )
    if limit < np.log(2):
        yield (
            "CPUE shows too little response to fishing to bound the size of the stock. The upper "
            "ends of MSY and k only reflect the limit of the search"
            + (f", {MSY_RANGE[1]:g} times the largest catch" if problem.by_catch else "")
            + "."
            + " If it was fished before the data begin, use a free start."
            * (not problem.free_start)
        )
    for name, value, ends in zip(problem.ranges, best, box, strict=True):
        if abs(value - ends).min() < 0.02:
            yield f"The estimate of {name} is at a bound of the search: the data do not fix it."


def runs_test(residuals: Array) -> tuple[int, float]:
    """Wald and Wolfowitz's: the runs of one sign, and the exact chance of as few."""
    signs = residuals > 0
    runs, above, below = (
        1 + int((signs[1:] != signs[:-1]).sum()),
        int(signs.sum()),
        int((~signs).sum()),
    )
    if not above or not below:
        return runs, 1.0
    ways = sum(
        math.comb(above - 1, (count - 1 - odd) // 2) * math.comb(below - 1, (count - 2 + odd) // 2)
        for count in range(2, runs + 1)
        for odd in (0, 1)
    )
    return runs, ways / math.comb(above + below, above)


def patterned(indices: pd.DataFrame, column: str) -> Iterator[str]:
    by_series = {
        str(name): own.dropna().to_numpy()
        for name, own in indices.groupby("series", sort=False)[column]
    }
    tests = {name: runs_test(residuals) for name, residuals in by_series.items()}
    found = [
        f"'{name}' ({runs} runs in {len(by_series[name])} years)"
        for name, (runs, p) in tests.items()
        if p < 0.05
    ]
    if found:
        yield (
            f"The residuals of {', '.join(found)} stay on one side for longer than chance allows. "
            "Something that the model leaves out moves the CPUE, so the intervals are too narrow."
        )


def retrospective(rho: float | None, peels: int) -> Iterator[str]:
    if rho is not None and not _MOHN_LIMITS[0] <= rho <= _MOHN_LIMITS[1]:
        yield (
            f"There is a retrospective pattern: with up to {peels} of the last years left out, the "
            f"stock's status comes out {abs(rho):.0%} {'higher' if rho > 0 else 'lower'} than "
            "the full fit has it in the same years (Mohn's rho). Today's may be revised likewise."
        )


def outside_interval(estimate: dict[str, float], draws: pd.DataFrame) -> Iterator[str]:
    """The likeliest stock can stand on a narrow peak, while most draws lie on a broad one."""
    peak, (low, high) = estimate["stock_ratio"], draws["stock_ratio"].quantile([0.05, 0.95])
    if not low / 1.1 <= peak <= 1.1 * high:
        yield (
            f"Two readings fit these data: a stock at {peak:.2f} times its MSY level, which fits "
            f"best, and one at {low:.2f} to {high:.2f}, which most draws take. Neither the "
            "estimate nor the interval can be trusted alone."
        )


def twin(
    predict: Callable[[Array], Array], best: Array, rivals: Array, tolerance: float
) -> Array | None:
    """Of the `rivals` whose predictions are all within `tolerance` of `best`'s, the farthest, if it
    is a quarter away or more. Points hold logs, and `predict` gives (observations, points)."""
    apart = abs(rivals - best[:, None]).max(axis=0)
    alike = abs(predict(rivals) - predict(best[:, None])).max(axis=0) <= tolerance
    found = alike & (apart > np.log(1.25))
    return rivals[:, np.where(found, apart, 0).argmax()] if found.any() else None


def unidentifiable(one: dict[str, float], other: dict[str, float]) -> Iterator[str]:
    first, second = (
        ", ".join(f"{name} {value:.3g}" for name, value in fit.items()) for fit in (one, other)
    )
    yield (
        f"The model is not identifiable from these data: {first} and {second} predict the same "
        "CPUE in every year, so more precise data would not tell them apart."
    )


def missed_hindcast(inside: np.ndarray) -> Iterator[str]:
    """`inside` says, for each value that was left out, whether its 90% interval held it."""
    if len(inside) > 2 and inside.mean() < 0.5:
        yield (
            "The model did not foresee the last years: fitted without them, its 90% intervals hold "
            f"{inside.sum()} of their {len(inside)} CPUE values. The stock or the index may have "
            "changed in a way that the model leaves out."
        )
