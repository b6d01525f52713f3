"""The settings that every Numba kernel shares.

None uses fast math: a replicate must come out the same, bit for bit, wherever it falls in a loop.
"""

import functools
import pkgutil
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.sigutils import normalize_signature
from numba.extending import register_jitable

from fishenv._kernel_cache import keep_on_disk
from fishenv._kernel_pieces import PieceCompiler

F = TypeVar("F", bound=Callable[..., Any])

# glibc gives freed memory back to the system beyond twice the largest block that it has yet freed.
# A step's arrays would then be paged in afresh every time, which can take as long as the work on
# them. Freeing one large block, which is never touched, lifts that threshold.
np.empty(1 << 21)


def _compiled(function: F, **options: Any) -> Any:
    return numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)


def kernel(function: F) -> F:
    """Compile on first call and cache on disk."""
    return cast(F, keep_on_disk(_compiled(function)))


def borrowing(function: F) -> F:
    """A kernel that makes and returns no arrays, and so need not count references to them. In a
    small function that is called often, that counting costs more than the work."""
    return cast(F, keep_on_disk(_compiled(function, _nrt=False)))


class _Direct(functools.partial[Any]):
    found_by: tuple[str, str]

    def __reduce__(self) -> Any:
        return direct, self.found_by


@functools.cache
def direct(name: str, signature: str) -> Callable[..., Any]:
    """The kernel called "module:name", for one signature, without the search for it that takes
    half of a small call. Nothing then checks an array's order, so the caller must be sure of it.
    """
    found = pkgutil.resolve_name(name)
    if hasattr(found, "compile"):  # else compilation is switched off
        found = found.compile(normalize_signature(signature)[0])
    call = _Direct(found)
    call.found_by = name, signature
    return call


def _piece(function: F, **options: Any) -> F:
    usual = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": PieceCompiler}
    return cast(F, register_jitable(**usual, **options)(function))


def inlined(function: F) -> F:
    """A piece of a kernel, merged into its callers. It is compiled only for them."""
    return _piece(function, forceinline=True)


def subroutine(function: F) -> F:
    """A larger piece of a kernel, which is called and not merged. It needs no way in from Python,
    and that would take as long to compile as the piece itself."""
    return _piece(function)


def borrowing_subroutine(function: F) -> F:
    """A `subroutine` that is also `borrowing`."""
    return _piece(function, _nrt=False)
