"""An adopted rule in a later year: it is run over the longer series just as it was in the tests,
and the new data are set against what those tests foresaw."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fishenv._arrays import Array
from fishenv._userfiles import describe_failure
from fishenv._wording import figure, year_spans
from fishenv.advising.result import RULE, SCENARIO, Advice, read_record
from fishenv.data.series import read_catch, read_series
from fishenv.errors import FishenvError
from fishenv.estimators import make_estimator
from fishenv.policies import RULES, Policy, PolicySource, make_policy
from fishenv.policies.base import checked_action, next_action, start
from fishenv.policies.files import RuleFile, load_rule
from fishenv.policies.registry import resolve
from fishenv.scenarios import Scenario, load_scenario
from fishenv.scenarios.values import median_of
from fishenv.simulation.briefing import Briefing, Observation
from fishenv.simulation.random import replicate_keys
from fishenv.simulation.simulator import Simulator, brief

_REVISION = 0.02  # the most that a figure of the earlier years may have changed by
_OVERRUN = 0.1
_FUTURES, _TAIL = 2000, 0.01  # an index is exceptional beyond this share of the futures, either way


class NewYears(NamedTuple):
    """Those since the rule was adopted. NaN where a figure is missing."""

    catch: Array
    cpue: Array


def _policy(folder: Path, stored: RuleFile, named: Sequence[PolicySource]) -> Policy:
    """A folder is data, so the code of a user's own rule must be named again."""
    if stored.rule in RULES and not named:
        return make_policy(folder / RULE)
    sources = [resolve(source)[0] for source in named]
    own = [source for source in sources if getattr(source, "__name__", None) == stored.rule]
    if stored.rule in RULES:
        raise FishenvError(
            f"The adopted rule is the built-in {stored.rule}, so leave out --policy."
        )
    if not own:
        raise FishenvError(
            f"The adopted rule is your own, and a folder runs no code. Name it again: --policy "
            f"FILE.py:{stored.rule}."
        )
    return make_policy(own[0], **stored.given)


def _new_years(data: Any, adopted: dict[str, Any], has_index: bool) -> NewYears:
    try:
        first, name = int(adopted["first_year"]), adopted["index"]
        before = {key: np.array(adopted[key], float).reshape(-1) for key in ("catch", "cpue")}
    except (KeyError, TypeError, ValueError):
        raise FishenvError(
            "This rule was adopted on a scenario with no history to continue."
        ) from None
    if has_index and np.isnan(before["cpue"]).all():
        raise FishenvError(
            "This rule was adopted on a VPA, whose data have no index for it to follow. Run advise "
            "on the longer table, with no --rule."
        )
    series = read_series(data, gaps=True) if has_index else read_catch(data)
    count, contradicts = (
        len(before["catch"]),
        f"{series.name}: is not the series that the rule was adopted on.",
    )
    if series.years[0] > first or series.years[-1] < first + count - 1:
        raise FishenvError(
            f"{contradicts} That ran from {first} to {first + count - 1}, and this runs from "
            f"{series.years[0]} to {series.years[-1]}."
        )
    if len(series.names) > 1 and name not in series.names:
        raise FishenvError(f"{contradicts} It has no index named '{name}'.")
    index = (
        series.cpue[series.names.index(name) if name in series.names else 0]
        if has_index
        else np.nan * series.catch
    )
    now = {
        "catch": series.catch[first - series.years[0] :],
        "cpue": index[first - series.years[0] :],
    }
    for key, old in before.items():
        for at in np.flatnonzero(
            ~(abs(now[key][:count] - old) <= _REVISION * old) & np.isfinite(old)
        ):
            new = "missing" if np.isnan(now[key][at]) else figure(now[key][at])
            raise FishenvError(
                f"{contradicts} The {key} of {first + at} was {figure(old[at])}, and is now {new}. "
                "If the data were revised or are in another unit, adopt a rule on them anew."
            )
    return NewYears(now["catch"][count:], now["cpue"][count:])


def _observations(
    scenario: Scenario, briefing: Briefing, new: NewYears, advised: list[float]
) -> Iterator[Observation]:
    """What the simulator would show at each decision. `advised` must grow by one after each."""
    by_quota, lag = briefing.control.sets_catch, round(briefing.lag)
    report, spent = briefing.last_report(), new.catch / new.cpue
    effort, action = (
        min(float(median_of(scenario.start.effort, scenario.draws)), briefing.max_effort),
        0.0,
    )
    for time in range(len(new.catch) + 1):
        missing = time <= lag or bool(np.isnan(spent[time - 1 - lag]))
        if not missing:
            report = tuple(values[time - 1 - lag] for values in (new.catch, spent, new.cpue))
        if time:  # what was really taken, as far as that is known, stands for what was advised
            taken = (new.catch if by_quota else spent)[time - 1]
            effort = action = advised[-1] if np.isnan(taken) else taken
        catch, reported, cpue, licensed, last = np.array(
            [*report, report[1] if by_quota else effort, action]
        )[:, None]
        yield Observation(float(time), catch, reported, cpue, np.array([missing]), licensed, last)


def replay(
    scenario: Scenario, policy: Policy, new: NewYears
) -> tuple[list[float], dict[str, float]]:
    """The advice for each year since the adoption and for the coming one, and the status now.

    The tests gave the rule each index a year late. A series whose last year has one already is used
    to its end.
    """
    briefing = brief(scenario)[0]
    late = len(new.cpue) - 1 - np.flatnonzero(np.isfinite(new.cpue)).max(initial=-1)
    briefing = replace(briefing, lag=float(min(briefing.lag, late)))
    assessment, advised = make_estimator("bayes"), list[float]()
    assessment.reset(briefing, 1)
    try:
        policy.reset(briefing.copy(), 1)
        for obs in _observations(scenario, briefing, new, advised):
            found, before = (
                assessment.update(obs),
                obs.catch if briefing.control.sets_catch else obs.licensed_effort,
            )
            wish = checked_action(policy.act(copy.deepcopy(obs)), 1)  # it may write to its arrays
            if not np.isfinite(wish).all():
                raise FishenvError("its advice is not a number")
            allowed = briefing.within_change_limits(wish, np.array(advised[-1:] or before))
            advised.append(allowed.clip(*briefing.action_range).item())
    except Exception as error:  # a user's own rule can fail in any way
        raise FishenvError(
            f"The adopted rule failed on these data: {describe_failure(error)}"
        ) from error
    assert found.stock_ratio is not None and found.reference_points is not None
    low, ratio, high = np.ravel(found.stock_ratio).tolist()
    catches = [briefing.history.catch[-1], *new.catch[np.isfinite(new.catch)]]
    fishing = float(catches[-1] / found.reference_points["msy"].value.item() / ratio)
    assert found.catch_error is not None
    spread = float(np.exp(1.645 * found.catch_error.item()))
    status = {"stock_ratio": ratio, "stock_ratio_low": low, "stock_ratio_high": high}
    return advised, status | {
        "f_ratio": fishing,
        "f_ratio_low": fishing / spread,
        "f_ratio_high": fishing * spread,
    }


def _foreseen(scenario: Scenario, policy: Policy, years: int) -> tuple[Array, Array]:
    """The range of each year's index in the tests, and of the true status after the last."""
    simulator, indices = Simulator(scenario, _FUTURES), []
    simulator.reset(replicate_keys(0, np.arange(_FUTURES)))
    start(policy, simulator)
    for _ in range(min(years, simulator.steps)):
        simulator.step(next_action(policy, simulator))
        catch, effort = simulator.totals()
        rate = simulator.model.cpue(simulator.stock, effort)
        indices.append(np.divide(catch, effort, out=rate, where=effort > 0))
    status = simulator.model.status(simulator.stock, simulator.start_model)
    ends = [_TAIL, 1 - _TAIL]
    return np.quantile(np.reshape(indices, (-1, _FUTURES)), ends, axis=1).T, np.quantile(
        status, ends
    )


def _exceptional(
    scenario: Scenario,
    policy: Policy,
    new: NewYears,
    advised: list[float],
    status: float,
    first: int,
) -> Iterator[str]:
    years, has_index = first + np.arange(len(new.catch)), scenario.noise.missing < 1
    by_quota, (ranges, foreseen) = (
        scenario.management.control.sets_catch,
        _foreseen(scenario, policy, len(years)),
    )
    for year, index, (low, high) in zip(years, new.cpue, ranges, strict=False):
        if index < low or index > high:
            yield (
                f"The index of {year}, {figure(index, 3)}, is "
                f"{'below' if index < low else 'above'} the range of {1 - 2 * _TAIL:.0%} of "
                f"the tested futures, {figure(low, 3)} to {figure(high, 3)}."
            )
    taken, what = (new.catch, "catch") if by_quota else (new.catch / new.cpue, "effort")
    for year, real, allowed in zip(years, taken, advised, strict=False):
        if real > (1 + _OVERRUN) * allowed:
            amounts = f"{figure(real, 3)}, was above the advice of {figure(allowed, 3)}"
            yield f"The {what} of {year}, {amounts}."
    overdue = np.isnan(new.cpue) & has_index & (years < first + len(years) - scenario.noise.lag)
    for name, absent in (("catch", np.isnan(new.catch)), ("index", overdue)):
        if absent.any():
            yield f"The {name} is missing for {year_spans(years[absent].tolist())}."
    if len(years) and not foreseen[0] <= status <= foreseen[1]:
        yield (
            f"The stock is now put at {status:.2f} times its MSY level, outside the "
            f"{foreseen[0]:.2f} to {foreseen[1]:.2f} of the tested futures."
        )
    if len(years) >= scenario.management.years:
        yield f"The rule was tested only up to {first + round(scenario.management.years) - 1}."


def apply_rule(data: Any, folder: Path, named: Sequence[PolicySource]) -> Advice:
    record = read_record(folder)
    record.pop("since", None)
    if record.get("policy") is None:
        raise FishenvError(f"{folder}: no rule was adopted there. {record.get('withheld')}")
    scenario, stored = load_scenario(folder / SCENARIO), load_rule(folder / RULE)
    policy, past = _policy(folder, stored, named), scenario.history
    new = _new_years(data, record["adopted_on"] if past else {}, scenario.noise.missing < 1)
    assert past is not None
    (advised, status), first = replay(scenario, policy, new), past.first_year + len(past.catch)
    exceptional = [*_exceptional(scenario, policy, new, advised, status["stock_ratio"], first)]
    since = {"first_year": first, "advice": advised}
    since |= {
        key: [None if np.isnan(v) else v for v in values.tolist()]
        for key, values in new._asdict().items()
    }
    changes: dict[str, Any] = {
        "year": first + len(new.catch),
        "advice": advised[-1],
        "exceptional": exceptional,
    }
    if len(new.catch):
        taken = (new.catch if scenario.management.control.sets_catch else new.catch / new.cpue)[-1]
        changes |= {"status": status, "last": advised[-2] if np.isnan(taken) else float(taken)}
    return Advice(**record | changes, since=since, scenario=scenario, rule_file=stored)
