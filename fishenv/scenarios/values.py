"""Numbers that may be drawn per replicate.

0.3                          the same in every replicate
{ lognormal = [0.3, 0.2] }   median, standard deviation of the log
{ uniform = [0.2, 0.4] }     low, high
{ draws = "r" }              a column of [draws]; a replicate takes one row for all columns
"""

import math
from collections.abc import Collection, Mapping, Sequence
from statistics import median
from typing import Any, TypeGuard

import numpy as np

from fishenv.errors import BadKey, suggest
from fishenv.models.base import Parameter

Number = float | dict[str, Any]
Value = Number | list[Number]
Draws = Mapping[str, Sequence[float]]

_MAX_LOG_SD = 3.0


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _extremes(value: object, draws: Draws) -> Sequence[float]:
    """The numbers that must be in range for `value` to be. Raises ValueError if it is malformed."""
    if not isinstance(value, dict):
        if isinstance(value, int | float) and _is_number(value):
            return [value]
        raise ValueError(f"must be a finite number or a distribution, not {value!r}")
    if len(value) != 1:
        raise ValueError("takes one distribution, such as { lognormal = [0.3, 0.2] }")
    ((kind, arguments),) = value.items()
    if kind == "draws":
        if not isinstance(arguments, str) or arguments not in draws:
            raise ValueError(f"names no column of [draws]. {suggest(str(arguments), draws)}")
        return [min(draws[arguments]), max(draws[arguments])]
    forms = {"lognormal": "[median, sd of log]", "uniform": "[low, high]"}
    if kind not in forms:
        raise ValueError(
            f"has an unknown distribution '{kind}'. {suggest(kind, [*forms, 'draws'])}"
        )
    if not (
        isinstance(arguments, list) and len(arguments) == 2 and all(map(_is_number, arguments))
    ):
        raise ValueError(f"needs two numbers: {kind} = {forms[kind]}")
    first, second = arguments
    if kind == "uniform":
        if first > second:
            raise ValueError(f"has its low end, {first}, above its high end, {second}")
        return arguments
    if first <= 0 or not 0 <= second <= _MAX_LOG_SD:
        raise ValueError(f"needs a median above 0 and a sd of log from 0 to {_MAX_LOG_SD:g}")
    return [first]


def check_value(where: tuple[str, ...], value: Any, parameter: Parameter, draws: Draws) -> None:
    """Raise BadKey unless `value` has the form and range that `parameter` asks for."""
    if parameter.per_class != isinstance(value, list) or value == []:
        form = "a list with one number a class" if parameter.per_class else "one number, not a list"
        raise BadKey(where, f"must be {form}")
    for index, item in enumerate(value if parameter.per_class else [value]):
        at: tuple[str | int, ...] = (*where, index) if parameter.per_class else where
        try:
            extremes = _extremes(item, draws)
        except ValueError as error:
            raise BadKey(at, str(error)) from None
        for number in extremes:
            if number < parameter.least or (number == 0 and parameter.positive):
                least = "above 0" if parameter.positive else f"{parameter.least:g} or more"
                raise BadKey(at, f"must be {least}, not {number}")
            if number > parameter.most:
                raise BadKey(at, f"must be at most {parameter.most:g}, not {number}")


def median_of(value: Value, draws: Draws) -> Any:
    """A float, or a list of them."""
    if isinstance(value, list):
        return [median_of(item, draws) for item in value]
    if not isinstance(value, dict):
        return float(value)
    if "draws" in value:
        return median(draws[value["draws"]])
    return float(value["lognormal"][0]) if "lognormal" in value else math.fsum(value["uniform"]) / 2


def rounded(values: Any, digits: int = 5) -> Any:
    """A number, or lists of them, to the significant digits that a file should show."""
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values).tolist()


def flatten(table: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """`table`, with each subtable that `names` reach into as dotted keys."""
    groups = {name.partition(".")[0] for name in names if "." in name}
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if key in groups and isinstance(value, dict):
            flat |= {f"{key}.{inner}": item for inner, item in value.items()}
        else:
            flat[key] = value
    return flat


def _is_subtable(value: object) -> TypeGuard[dict[str, Any]]:
    return isinstance(value, dict) and not value.keys() & {"lognormal", "uniform", "draws"}


def at_medians(table: Mapping[str, Any], draws: Draws) -> dict[str, Any]:
    """A model's table, with the median in place of each distribution."""
    return {
        key: at_medians(value, draws)
        if _is_subtable(value)
        else median_of(value, draws)
        if is_drawn(value)
        else value
        for key, value in table.items()
    }


def overlay(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A model's table laid over another. A subtable is merged too, unless its kind changes."""
    merged = {**old, **new}
    for key, table in old.items():
        given = new.get(key)
        if _is_subtable(table) and _is_subtable(given):
            same_kind = given.get("kind", table.get("kind")) == table.get("kind")
            merged[key] = overlay(table, given) if same_kind else given
    return merged


def inherit(table: Mapping[str, Any], parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """The entries of a model's table that another kind, with `parameters`, has a use for."""
    wanted = {name.partition(".")[0]: parameter for name, parameter in parameters.items()}
    return {
        key: value
        for key, value in table.items()
        if key in wanted and (wanted[key].per_class or not isinstance(value, list))
    }


def is_drawn(value: Value | None) -> bool:
    return any(map(is_drawn, value)) if isinstance(value, list) else isinstance(value, dict)
