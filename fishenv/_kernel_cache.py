"""Numba's cache of compiled kernels, made to survive damaged files and a full disk."""

import contextlib
import functools
import logging
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


@functools.cache
def _announce() -> None:
    logging.getLogger("fishenv").info(
        "Compiling for this machine. It is a one-off wait: later runs reuse the result."
    )


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own would first import all that it needs to compile, which takes half a second.
        rtsys.initialize(context)
        try:
            found = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            _announce()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Saving reads the index first, which may be damaged and read-only.
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def keep_on_disk(kernel: Any) -> Any:
    # It is raised if neither the package's folder nor the user's cache is writable.
    with contextlib.suppress(RuntimeError):
        if hasattr(kernel, "py_func"):  # else compilation is switched off
            kernel._cache = _Cache(kernel.py_func)
    return kernel
