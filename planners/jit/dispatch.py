"""The object that stands for a compiled function."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from planners.jit.kernel_cache import cache_for

if sys.platform != "win32":  # a forked child would deadlock if another thread held the lock
    os.register_at_fork(
        before=global_compiler_lock._lock.acquire,
        after_in_parent=global_compiler_lock._lock.release,
        after_in_child=global_compiler_lock._lock.release,
    )


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Numba's dispatcher, with our cache."""

    def enable_caching(self) -> None:
        self._cache = cache_for(self.py_func)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.turn, _collector_paused():
            return super().compile(signature)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects, and each full collection would visit them all."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
