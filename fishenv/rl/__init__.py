"""Training with stable-baselines3. Only this package imports torch."""

from importlib.util import find_spec

from fishenv.errors import FishenvError


def require(*modules: str) -> None:
    if missing := [
        name for name in ("torch", "stable_baselines3", *modules) if not find_spec(name)
    ]:
        raise FishenvError(
            f"This needs the rl extra, and {missing[0]} is not installed. "
            "From a clone of fishenv, run: pip install '.[rl]'"
        )
