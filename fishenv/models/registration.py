"""Making a user's own model known to scenarios."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fishenv._userfiles import load_module
from fishenv.errors import FishenvError
from fishenv.models import MODELS, base
from fishenv.models.custom import family_of
from fishenv.models.user_model import Model

_BUILT_IN = frozenset(MODELS)


def add_model(kind: str | type[Model], production: Callable[..., Any] | None = None) -> None:
    """Let scenarios name a model of your own. A kind that you add again is replaced.

    Args:
        kind: Your subclass of `Model`. Or a name, for a single biomass that grows by `production`.
        production: A function from the stock to its growth a year. Its other arguments become keys
            of `[model]`, beside q, and arrive as arrays. One must be k, the unfished stock. Growth
            per unit of stock must have a single peak between 0 and k.

    Raises:
        FishenvError: If the kind is a built-in one, or the model lacks something.

    Example:
        >>> fishenv.add_model("smith", lambda stock, r, k: r * stock * (k - stock) / (k + stock))
    """
    family: type[base.Model]
    if isinstance(kind, str) and callable(production):
        family = family_of(kind, production)
    elif isinstance(kind, type) and issubclass(kind, Model) and production is None:
        if problem := kind.definition_problem():
            raise FishenvError(f"The model {kind.__name__} {problem}.")
        family = kind
    else:
        raise FishenvError(
            "add_model takes a subclass of fishenv.Model, or a name and a production function."
        )
    if family.kind in _BUILT_IN:
        raise FishenvError(f"'{family.kind}' is a built-in model. Choose another name.")
    MODELS[family.kind] = family


def add_models_in(file: str) -> None:
    """Run a Python file. Its subclasses of `Model` that set a kind are added, as is whatever it
    passes to `add_model` itself."""
    before, module = dict(MODELS), load_module(file)
    for found in vars(module).values():
        own = isinstance(found, type) and issubclass(found, Model) and "kind" in vars(found)
        if own:
            add_model(found)
    added = [family for kind, family in MODELS.items() if before.get(kind) is not family]
    if not added:
        raise FishenvError(
            f"{file} has no model: it needs a subclass of fishenv.Model that sets a kind, or a "
            "call of fishenv.add_model."
        )
    for family in added:
        family.code_digest = hashlib.sha256(Path(module.__file__ or "").read_bytes()).hexdigest()
