"""Compiles a piece of a kernel only as far as its callers need.

Numba optimises each function and makes machine code for it, and then does both again in every
caller, and in theirs. A piece is never run from Python, so the outermost kernel can do it once.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._finalized = True  # for as long as it takes to set aside the copy that callers link
        self._get_module_for_linking()
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no machine code for it


class PieceCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _ForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
