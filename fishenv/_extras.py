"""The packages of the optional rl extra."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fishenv.errors import FishenvError


def require_rl(*modules: str) -> None:
    if missing := [
        name for name in ("torch", "stable_baselines3", *modules) if not find_spec(name)
    ]:
        raise FishenvError(
            f"This needs the rl extra, and {missing[0]} is not installed. "
            "From a clone of fishenv, run: pip install '.[rl]'"
        )


def rl_class(package: str, name: str) -> Any:
    require_rl(package)
    return getattr(import_module(package), name)
