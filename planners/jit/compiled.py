"""Numba decorators, and a clock that stands still while Numba compiles."""

import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from planners.jit.dispatch import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Converts a value to int64 in a kernel. A bare constant would make Numba compile the
callee again."""


def kernel(function: Function) -> Function:
    """Compile a function on first use, keep the code on disk, and release the GIL while it runs."""
    return _compiled(function)


def inner(function: Function) -> Function:
    """Like `kernel`, for a hot function that allocates nothing.

    It counts no references, which would otherwise cost two atomic operations per call for
    every array in a tuple that it is given.
    """
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like `inner`, but copied into each caller. A call passes every field of every array in its
    tuples, which can cost more than a short function's own work."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = Kernel(function, {}, options)
    dispatcher.enable_caching()
    return cast(Function, dispatcher)


def summing(function: Function) -> Function:
    """Like `inner`, for a loop whose sum may be reordered, so that it can be vectorised."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "nsz", "nnan", "contract"})


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Adds up the time during which any thread compiles or loads a kernel."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0
        self.since = self.total = 0.0

    def forget_threads(self) -> None:
        """Reset after a fork, because the threads that were waiting to compile no longer exist."""
        self.lock, self.depth = threading.Lock(), 0

    def on_start(self, _: object) -> None:
        with self.lock:
            if not self.depth:
                self.since = time.perf_counter()
            self.depth += 1

    def on_end(self, _: object) -> None:
        with self.lock:
            self.depth -= 1
            if not self.depth:
                self.total += time.perf_counter() - self.since


_compiling = _Stopwatch()
event.register("numba:compiler_lock", _compiling)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_compiling.forget_threads)


def clock() -> float:
    """Seconds from an arbitrary start, leaving out compilation."""
    with _compiling.lock:
        return (_compiling.since if _compiling.depth else time.perf_counter()) - _compiling.total
