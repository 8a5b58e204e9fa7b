"""Compiling a kernel as one program, of which only the entry is visible.

Numba gives every function a wrapper for Python, optimises it together with all that it calls, and
turns it into machine code, though a caller uses none of that: it links a copy of the callee and
optimises it again. Here a function that is called from a kernel stops at LLVM's intermediate code,
and is private to each kernel that links it, so LLVM drops the arguments that it does not read.
A function may call itself, but two may not call each other.

This rests on Numba's internals. `compiled` uses it only with the releases that it was tried on.
"""

from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from planners.jit.dispatch import Kernel


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Numba also builds a pipeline, at some cost, for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Part(_Library):
    """A callee's own code, and a list of what it needs."""

    def finalize(self) -> None:
        self._finalized = True


class _Program(_Library):
    def finalize(self) -> None:
        self._linking_libraries = list(_needed_by(self, {}))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                function.linkage = "internal"
        super()._optimize_final_module()


def _needed_by(library: Any, found: dict[Any, None]) -> list[Any]:
    """Callers come before their callees, since the linker takes only what is already wanted."""
    for other in library._linking_libraries:
        if other not in found:
            if isinstance(other, _Part):
                _needed_by(other, found)
            found[other] = None
    return list(reversed(found))


class _ProgramCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Program(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        return super().compile_extra(function)


class _Callee(CPUDispatcher):  # type: ignore[misc]
    """It has no machine code, so Python never sees it."""

    def add_overload(self, compiled: Any) -> None:
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled

    def get_overload(self, arguments: Any) -> Any:
        return self.overloads[tuple(arguments)].fndesc


class LinkedKernel(Kernel):
    """Python calls the function itself; a kernel that names it gets its twin, the callee."""

    def __init__(
        self, function: Callable[..., Any], variables: dict[str, Any], options: dict[str, Any]
    ) -> None:
        super().__init__(function, variables, options, _ProgramCompiler)
        bare = options | {"no_cpython_wrapper": True}
        self._twin = _Callee(function, variables, bare, _PartCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._twin)
