"""The error that bad input raises, and the wording its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class FishenvError(ValueError):
    """Bad input. The message names the cause; commands print it and exit with status 2."""


class BadKey(ValueError):
    """A wrong entry of a table, and the path of keys to it."""

    def __init__(self, where: tuple[str | int, ...], problem: str) -> None:
        super().__init__(problem)
        self.where = where


def suggest(name: str, choices: Iterable[str]) -> str:
    """The nearest valid spelling of `name`, if one is near, and all the valid ones."""
    valid = list(choices)
    nearest = get_close_matches(name.lower(), valid, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{guess}Choose from: {', '.join(valid)}." if valid else "There are none."


def whole_number(name: str, value: object, least: int) -> int:
    """`value` as an int, refused unless it is an integer of at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise FishenvError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return value.__index__()
