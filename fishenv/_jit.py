"""The settings that every Numba kernel shares.

None uses fast math: a replicate must come out the same, bit for bit, whether it falls in the
vectorised body of a loop or in its scalar remainder.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_INNER = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cached(function: F, **options: Any) -> F:
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(F, numba.njit(error_model="numpy", **options)(function))


def kernel(function: F) -> F:
    """Compile on first call and cache on disk."""
    return _cached(function)


def borrowing(function: F) -> F:
    """A kernel that makes and returns no arrays, and so need not count references to them. In a
    small function that is called often, that counting costs more than the work."""
    return _cached(function, _nrt=False)


def inlined(function: F) -> F:
    """A piece of a kernel, merged into its callers so that their loops can vectorise."""
    return cast(F, numba.njit(forceinline=True, **_INNER)(function))
