"""A built-in rule with its options, as a manager reads it: a sentence, a formula and a curve.

B is the estimated stock, F the fishing mortality, and I the index.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import figure
from fishenv.policies.base import Rule
from fishenv.simulation.briefing import Briefing

_STATUS, _FISHING = "Estimated stock / MSY level", "F / F at MSY"
_CHANGE = "New advice / last advice"


class Curve(NamedTuple):
    x_label: str
    y_label: str
    end: float  # of the x axis, which begins at `start`
    law: Callable[[Array], Array]
    start: float = 0.0

    def points(self) -> Array:
        xs = np.linspace(self.start, self.end, 201)
        return np.column_stack([xs, self.law(xs)])


class Explanation(NamedTuple):
    sentence: str
    formula: str = ""
    curve: Curve | None = None


def _on_stock(sentence: str, formula: str, law: Callable[[Array], Array]) -> Explanation:
    return Explanation(sentence, formula, Curve(_STATUS, _FISHING, 2.0, law))


def _constant_effort(o: Any, b: Briefing) -> Explanation:
    f = o.effort / b.effort_msy
    sentence = f"Fish at {f:.0%} of the MSY rate, whatever the state of the stock."
    return _on_stock(sentence, f"F = {f:.2f} Fmsy", lambda x: f + 0 * x)


def _constant_catch(o: Any, b: Briefing) -> Explanation:
    catch, curve = figure(o.catch, 3), Curve(_STATUS, "Catch", 2.0, lambda x: o.catch + 0 * x)
    return Explanation(f"Take {catch} every year.", f"C = {catch}", curve)


def _taper(f: float, limit: float, trigger: float, least: float, stock: str) -> Explanation:
    floor = f"{least:.0%} of that" if least else "nothing"
    return _on_stock(
        f"Fish at {f:.0%} of the MSY rate while {stock} is above {trigger:.2f} times its MSY "
        f"level. Below that, cut the rate in a straight line, to {floor} at {limit:.2f}.",
        f"F = {f:.2f} Fmsy × (B/Bmsy − {limit:.2f}) / {trigger - limit:.2f}, at most {f:.2f} Fmsy",
        lambda x: f * np.clip((x - limit) / (trigger - limit + 1e-300), least, 1),
    )


def _hockey_stick(o: Any, b: Briefing, stock: str = "the stock") -> Explanation:
    corners = np.array([o.limit, o.trigger]) * b.target.stock / b.stock_msy
    return _taper(o.share * o.effort / b.effort_msy, corners[0], corners[1], o.monitoring, stock)


def _ices_msy(o: Any, b: Briefing) -> Explanation:
    f, part = o.effort / b.effort_msy, ""
    if o.percentile != 50:
        part = f" Advise the catch that this has a {100 - o.percentile:g}% chance of exceeding."
    return _on_stock(
        f"Fish at {f:.0%} of the MSY rate while the stock is above {o.trigger:g} times its MSY "
        f"level, in proportion to the stock below that, and not at all under {o.limit:g}.{part}",
        f"F = {f:.2f} Fmsy × min(1, B / ({o.trigger:g} Bmsy)), and 0 under {o.limit:g} Bmsy",
        lambda x: f * np.minimum(x / o.trigger, 1) * (x >= o.limit),
    )


def _forty_ten(o: Any, b: Briefing) -> Explanation:
    f, share = o.effort / b.effort_msy, b.stock_msy / b.virgin_stock
    slope = o.trigger / (o.trigger - o.limit)
    return _on_stock(
        f"Fish at {f:.0%} of the MSY rate while the stock is above {o.trigger:.0%} of its unfished "
        f"size. Below that, cut the catch in a straight line, to nothing at {o.limit:.0%}.",
        f"F = {f:.2f} Fmsy × {slope:.2f} (1 − {o.limit:g} B₀/B), at most {f:.2f} Fmsy",
        lambda x: f * np.clip(slope * (1 - o.limit / (x * share + 1e-9)), 0, 1),
    )


def _escapement(o: Any, b: Briefing) -> Explanation:
    left = o.escapement * b.target.stock / b.stock_msy
    return Explanation(
        f"Catch whatever would stand above {left:.2f} times the MSY stock at the next decision.",
        f"C = B + growth − {left:.2f} Bmsy",
        Curve(
            "Stock if unfished for a year / MSY level",
            "Catch / MSY stock",
            2.5,
            lambda x: (x - left).clip(0),
        ),
    )


def _adaptive(o: Any, b: Briefing) -> Explanation:
    goal = "MSY" if b.objective.kind == "yield" and b.objective.discount == 1 else "best steady"
    f, e = o.share, o.escapement
    formula = (
        f"F = {f:.2f} F* × (1 + {o.gain:.3g} (B/B* / {e:.3g} − 1)), from 0 to {f * o.most:.2f} F*"
    )
    if o.gain == 0:
        formula = f"F = {f * min(o.most, 1):.2f} F*"
    rising = (
        f" Above it, raise the rate, to {f * o.most:.0%} at most." if o.most > 1 and o.gain else ""
    )
    falling = f" Below it, cut the rate by {o.gain:.2g}% for each 1% of stock." if o.gain else ""
    return _on_stock(
        f"Fish at {f * min(o.most, 1):.0%} of the {goal} rate F* when the stock is at "
        f"{'' if e == 1 else f'{e:.3g} times '}its {goal} level B*.{falling}{rising}",
        formula.replace(" / 1 −", " −"),
        lambda x: f * np.clip(1 + o.gain * (x / e - 1), 0, o.most),
    )


def _by_trend(sentence: str, formula: str, law: Callable[[Array], Array]) -> Explanation:
    label = "Mean index of the last 2 years / of the 3 before"
    return Explanation(sentence, formula, Curve(label, _CHANGE, 1.6, law, 0.4))


def _two_over_three(o: Any, b: Briefing) -> Explanation:
    return _by_trend(
        "Move the last advice with the mean index of the last two years over that of the three "
        f"before, by {o.cap:.0%} at most, and multiply it by {o.multiplier:g}.",
        f"A′ = A × {o.multiplier:g} × I(last 2) / I(3 before), the ratio held within 1 ± {o.cap:g}",
        lambda x: o.multiplier * x.clip(1 - o.cap, 1 + o.cap),
    )


def _safeguard(o: Any) -> str:
    return (
        f" Cut it further, by the factor b, in proportion as the index is under {o.trigger:g} "
        "times its lowest value before the rule was adopted."
    )


def _ratio_and_safeguard(o: Any, b: Briefing) -> Explanation:
    return _by_trend(
        "Move the last advice with the mean index of the last two years over that of the three "
        f"before, and multiply it by {o.multiplier:g}.{_safeguard(o)}",
        f"A′ = A × {o.multiplier:g} × b × I(last 2) / I(3 before)",
        lambda x: o.multiplier * x,
    )


def _harvest_rate(o: Any, b: Briefing) -> Explanation:
    rate, past = o.rate * o.multiplier, b.history.cpue[np.isfinite(b.history.cpue)]
    trigger = o.trigger * (past.min() if len(past) else b.risk.limit * b.msy / b.effort_msy)
    end, safeguard = 2 * max(trigger, b.target_cpue), f"b = min(1, I / {figure(trigger, 3)})"

    def effort(index: Array) -> Array:
        return rate * np.minimum(index / (trigger + 1e-300), 1)

    if o.sets == "effort":
        return Explanation(
            f"Allow an effort of {figure(rate, 3)}.{_safeguard(o)}",
            f"E = {figure(rate, 3)} × b, with {safeguard}",
            Curve("Latest index", "Effort", end, effort),
        )
    return Explanation(
        f"Take a catch of {figure(rate, 3)} times the latest index.{_safeguard(o)}",
        f"C = {figure(rate, 3)} × I × b, with {safeguard}",
        Curve("Latest index", "Catch", end, lambda x: x * effort(x)),
    )


def _index_target(o: Any, b: Briefing) -> Explanation:
    target = o.target * b.target_cpue
    trend = f" × (I / last year's I)^{o.damping * o.interval:g}" if o.damping else ""
    return Explanation(
        f"Raise the advice while the mean index of the last {o.years} years is above "
        f"{figure(target, 3)}, and cut it while it is below."
        + " Follow that mean's change since last year too."
        * bool(o.damping),
        f"A′ = A × (I / {figure(target, 3)})^{o.gain:g}{trend}",
        Curve("Mean index, if it is steady", _CHANGE, 2 * target, lambda x: (x / target) ** o.gain),
    )


def _index_slope(o: Any, b: Briefing) -> Explanation:
    return Explanation(
        f"Begin at {o.start:.0%} of the last catch. Then move the advice by {o.gain:g}% for "
        f"each 1% a year that the index has changed over the last {o.years} years.",
        f"A′ = A × {o.multiplier:g} × (1 + {o.gain:g} × slope of log I)",
        Curve(
            "Yearly change in the index",
            _CHANGE,
            0.3,
            lambda x: o.multiplier * (1 + o.gain * x).clip(0),
            -0.3,
        ),
    )


_LAWS: dict[str, Callable[[Any, Briefing], Explanation]] = {
    "constant-effort": _constant_effort,
    "constant-catch": _constant_catch,
    "hockey-stick": _hockey_stick,
    "precautionary": lambda o, b: _hockey_stick(o, b, "the stock's lower bound"),
    "ices-msy": _ices_msy,
    "ices-msy-35": _ices_msy,
    "40-10": _forty_ten,
    "constant-escapement": _escapement,
    "adaptive": _adaptive,
    "ices-2-over-3": _two_over_three,
    "ices-rb": _ratio_and_safeguard,
    "ices-chr": _harvest_rate,
    "index-target": _index_target,
    "index-slope": _index_slope,
}
_SEEING = {
    "bayes": "Each year, reassess the stock and its MSY levels from the catch and the index. ",
    "cpue": "Each year, update the estimate of the stock from the index. ",
}


def _limits(options: Any) -> str:
    parts = [
        f"{word} by at most {limit:.0%}"
        for word, limit in (("rises", options.max_increase), ("falls", options.max_decrease))
        if limit is not None and (word == "rises" or limit < 1)
    ]
    interval = getattr(options, "interval", None) or 1
    text = f" The advice is set every {interval:g} years." * (interval > 1)
    if options.max_change is not None and not parts[1:]:
        text += f" It changes by at most {options.max_change:.0%} a year."
    if parts:
        text += f" The advice {' and '.join(parts)} at a time."
    if options.min_change:
        text += f" A change under {options.min_change:.0%} is not made."
    if options.max_catch:
        text += f" The catch is at most {figure(options.max_catch, 3)}."
    return text


def explain(policy: object) -> Explanation:
    """Of a policy that has been reset. Any other than these rules gives its docstring's first
    line."""
    if not isinstance(policy, Rule) or policy.name not in _LAWS:
        own = getattr(policy, "summary", type(policy).__doc__) or ""
        return Explanation(own.strip().partition("\n")[0])
    found, options = _LAWS[policy.name](policy.options, policy.briefing), policy.options
    on_stock = not hasattr(options, "sets") and policy.name != "constant-catch"
    seeing = _SEEING.get(str(policy.settings().get("estimator")), "") * on_stock
    by_effort = " The advice is an effort." * (
        getattr(options, "sets", "") == "effort" and "A′" in found.formula
    )
    return found._replace(sentence=seeing + found.sentence + by_effort + _limits(options))
