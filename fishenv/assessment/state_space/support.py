"""Whether a state-space fit's data can support a recommendation, and what would help if not."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import betainc

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.assessment.state_space.model import StateSpace
from fishenv.scenarios.values import rounded

_UNCONVERGED, _ROUGH = 1.1, 1.02  # R-hat
_LEAST_YEARS = 10  # with an index
_LEAST_SIGNAL = 0.2  # the share of an index's variance that the fitted stock explains
_STEADY = 1.5  # the highest five years' catch over the lowest
_BEYOND_CHANCE = 0.02  # the share of series of pure noise that may pass for a signal
_MEMORY = 0.6  # the correlation from year to year of the signal that is looked for
_WIDEST_MSY, _WIDE_MSY = 7.0, 4.0  # the top of its interval over the bottom
_DEPLETED, _HEALTHY = 0.3, 1.5  # of the MSY stock
_LIGHT = 1.5  # an MSY of so many times the largest catch has never been tested
_ERRATIC = 0.3  # a process_sd
_CONTRAST = (
    "An index that spans a clear fall under fishing, or a recovery after a cut, would help, as "
    "would a longer or less noisy one."
)


def _roughly(value: float) -> str:
    return f"{rounded(value, 2):,.12g}"


def chance_of_noise(series: Array) -> float:
    """The chance that independent normal errors would swing as slowly as `series` does.

    The variance is split among cosines, and each is weighted by its part in a series with memory.
    For pure noise the weighted share is close to a beta variable, as in Durbin and Watson's test.
    """
    count = len(series) - 1
    angles = np.pi * np.arange(1, count + 1) / len(series)
    power = (np.cos(np.outer(angles, np.arange(len(series)) + 0.5)) @ (series - series[0])) ** 2
    if count < 3 or not power.any():
        return 1.0
    weights = 1 / (1 + _MEMORY**2 - 2 * _MEMORY * np.cos(angles))
    weights = (weights - weights.min()) / np.ptp(weights)
    mean, variance = weights.mean(), 2 * weights.var() / (count + 2)
    size = mean * (1 - mean) / variance - 1
    return float(betainc((1 - mean) * size, mean * size, 1 - power @ weights / power.sum()))


def has_two_peaks(ratios: Array) -> bool:
    """Whether draws of the status gather at two levels, with a trough under half the lower one."""
    counts = np.bincount((np.minimum(ratios, 3.0) / _DEPLETED).astype(int))[: int(3 / _DEPLETED)]
    sides = np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
    peak = np.minimum(*sides)
    return bool(np.any((counts < peak / 2) & (peak > 0.02 * len(ratios))))


@dataclass(frozen=True)
class Evidence:
    """`draws`, `history` and `indices` are the `Fit`'s."""

    model: StateSpace
    draws: pd.DataFrame
    history: pd.DataFrame
    indices: pd.DataFrame
    r_hat: float

    def _interval(self, name: str) -> tuple[float, float]:
        low, high = self.draws[name].quantile([0.05, 0.95])
        return low, high

    @cached_property
    def _indexed(self) -> pd.DataFrame:
        """The history from the first year with an index to the last."""
        seen = self.model.series.indexed
        return self.history.iloc[seen[0] : seen[-1] + 1]

    @cached_property
    def _flat(self) -> bool:
        """Whether every index that is not a short one is no more than noise.

        The fitted stock can follow a little noise by chance. So where catches have been steady too,
        an index must also swing more slowly than noise does.
        """
        catch = self._indexed["catch"].rolling(5, min_periods=3).mean()
        steady = catch.max() < _STEADY * catch.min()
        series = [own for _, own in self.indices.dropna(subset="cpue").groupby("series")]
        for own in (own for own in series if len(own) >= max(map(len, series)) / 2):
            logs = np.log(own["cpue"].to_numpy())
            signal = 1 - (own["residual"].var(ddof=0) + 1e-12) / (logs.var() + 1e-12)
            if signal >= _LEAST_SIGNAL and (not steady or chance_of_noise(logs) < _BEYOND_CHANCE):
                return False
        return True

    @cached_property
    def _untested(self) -> float:
        return float((self.draws["msy"] > _LIGHT * self.model.largest_catch).mean())

    @cached_property
    def _unmoved(self) -> bool:
        """Whether catches grew and the stock was never seen to fall."""
        stock, catch = (self._indexed[key].to_numpy() for key in ("fitted_cpue", "catch"))
        third = max(len(catch) // 3, 1)
        fall = 1 - (stock / np.maximum.accumulate(stock)).min()
        return fall < 0.2 and catch[-third:].mean() > 1.3 * catch[:third].mean()

    @cached_property
    def _two_readings(self) -> bool:
        return has_two_peaks(self.draws["stock_ratio"].to_numpy())

    def _open_status(self) -> str | None:
        """If the stock may be depleted and may be healthy: those two ends, and what would help."""
        low, high = self._interval("stock_ratio")
        if not (low < _DEPLETED and high > _HEALTHY):
            return None
        return (
            f"a depleted stock, at {low:.2f} times its MSY level, and a healthy one, at "
            f"{high:.2f}. The species' resilience would help, as would catches back to the start "
            "of the fishery, or an index from its early years."
        )

    def _reasons(self) -> Iterator[str]:
        least, most = self._interval("msy")
        years, largest = len(self.model.series.indexed), self.model.largest_catch
        if years < _LEAST_YEARS:
            yield (
                f"Only {years} years have an index, which cannot tell the effect of fishing from "
                f"chance. At least {_LEAST_YEARS} are needed; earlier catches would help too."
            )
        if self._flat:
            yield (
                "The index shows no change in the stock beyond its own noise. Two readings fit a "
                "flat index: a large stock that fishing barely touches, and a small one that it "
                f"holds down. {_CONTRAST}"
            )
        if (self._unmoved and self._untested > 0.03) or self._untested > 0.25:
            yield (
                "The index has not answered to fishing, so nothing but the prior limits the size "
                f"of the stock: MSY could be {_roughly(most / largest)} times the largest catch, "
                "or more. Check that the index follows the stock and not the fleet's skill. "
                + _CONTRAST
            )
        if (both := self._open_status()) and self._two_readings:
            yield f"Two readings fit these data: {both}"
        if most > _WIDEST_MSY * least:
            yield (
                f"The data do not settle MSY: the top of its 90% interval is {most / least:.0f} "
                f"times the bottom. Give the species' resilience. {_CONTRAST}"
            )
        if self.r_hat > _UNCONVERGED:
            yield (
                f"The sampler did not converge: two independent runs disagree (R-hat "
                f"{self.r_hat:.2f}). Give the species' resilience, or fit fewer indices."
            )

    def withheld(self) -> str | None:
        """The most basic reason, since the others tend to follow from it."""
        return next(self._reasons(), None)

    def warnings(self) -> Iterator[str]:
        series, (least, most) = self.model.series, self._interval("msy")
        if unknown := series.years[np.isnan(series.catch)].tolist():
            yield (
                f"The catch of {year_spans(unknown)} is unknown. It is estimated with the "
                "stock, from the catches around it. Write 0 for a year with no fishing."
            )
        if most > _WIDE_MSY * least or self._untested > 0.07:
            ends = (_roughly(end / self.model.largest_catch) for end in (least, most))
            yield (
                f"The data say little about the size of the stock: MSY is {' to '.join(ends)} "
                "times the largest catch, and the prior sets the top of that range."
            )
        if (both := self._open_status()) and not self._two_readings:
            yield f"The stock's status is poorly known. The data allow anything between {both}"
        (low, high), r_range = self._interval("r"), self.model.r_range
        m = self.draws["m"].median()
        if 2 * high / m < r_range[0] or 2 * low / m > r_range[1]:
            yield (
                f"The data put r between {2 * low / m:.2g} and {2 * high / m:.2g}, which disagrees "
                f"with the prior's {r_range[0]:g} to {r_range[1]:g}."
            )
        if (sd := self.draws["process_sd"].median()) > _ERRATIC:
            yield (
                f"Chance moves this stock by about {sd:.0%} a year, which is more than a "
                "production model describes well. Look for a change of unit or a mistyped value."
            )
        if (idle := series.years[-1] - self._indexed["year"].iloc[-1]) > 2:
            yield f"The last {idle} years have no index, so the stock's status is a forecast."
        if _ROUGH < self.r_hat <= _UNCONVERGED:
            yield (
                f"The sampler has barely converged (R-hat {self.r_hat:.2f}), so the ends of the "
                "intervals are rough."
            )


def ignored(draws: pd.DataFrame, virgin: bool) -> Iterator[str]:
    """What a dynamic fit's assumptions cost, from the `draws` of a fit that makes neither."""
    msy, ratio = (
        draws[name].quantile([0.05, 0.5, 0.95]).to_numpy() for name in ("msy", "stock_ratio")
    )
    advice = (
        f"MSY is about {_roughly(msy[1])} ({_roughly(msy[0])} to {_roughly(msy[2])}) and the "
        f"stock is at {ratio[1]:.2f} times its MSY level ({ratio[0]:.2f} to {ratio[2]:.2f}). Use "
        "--method state-space."
    )
    start = draws["b0"] / draws["k"]
    if virgin and (start < 0.75).mean() > 0.7:
        yield (
            "This fit takes the stock to be unfished at the start, but the data suggest that it "
            f"was already depleted, to about {start.median():.0%} of that. Allowing for it, "
            + advice
        )
    if draws["process_sd"].median() > 0.06:
        yield (
            "This fit ignores process error, but chance seems to move the stock by about "
            f"{draws['process_sd'].median():.0%} a year, so its intervals are too narrow. Allowing "
            f"for that, {advice}"
        )
