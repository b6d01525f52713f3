"""Pydantic's errors, reworded to follow the name of the key."""

import re

from pydantic import ValidationError

from fishenv.errors import suggest


def first_problem(error: ValidationError) -> tuple[tuple[str | int, ...], str]:
    """The path of keys to the first wrong entry, and a sentence's end that says what is wrong."""
    first = error.errors()[0]
    where, cause = first["loc"], first.get("ctx", {}).get("error")
    if cause is not None:
        where, problem = (*where, *getattr(cause, "where", ())), str(cause)
    elif first["type"] == "missing":
        problem = "is missing"
    elif first["type"] in ("model_type", "dict_type"):
        problem = f"must be a table, not {first['input']!r}"
    elif first["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", first["ctx"]["expected"])
        problem = f"cannot be {first['input']!r}. {suggest(str(first['input']), choices)}"
    else:
        problem = first["msg"].replace("Input should", "must").replace("a valid ", "a ")
        problem = problem.replace("a integer", "a whole number")
        problem = f"{problem}, not {first['input']!r}"
    return where, problem.rstrip(".") + "."
