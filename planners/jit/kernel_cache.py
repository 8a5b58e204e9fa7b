"""Compiled kernels on disk, kept under a digest of all the source that went into them.

A kernel holds copies of its callees and of the constants and tuples that it uses, but Numba stamps
only the kernel's own file. The digest is part of the files' names, so an index that other source
wrote is never opened: it may name classes that no longer exist. Numba chooses the folder.
"""

import inspect
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache

from planners.jit.file_lock import turn_at
from planners.jit.first_use import note_compilation
from planners.jit.sources import COMPUTING, HOME, Sources, digest_of

_sources = Sources(HOME, COMPUTING.__contains__)
_noted_uncached = False


def cache_for(function: Callable[..., Any]) -> "_Cache | _NoCache":
    """Call it as the function is defined, while the files are those that were imported."""
    try:
        return _Cache(function)
    except RuntimeError:  # Numba found no folder that it may write to
        return _NoCache()


@cache
def _stamp(module: str) -> str:
    return digest_of(_sources.reached_from(module))[:16]


def _note_uncached() -> None:
    global _noted_uncached
    if not _noted_uncached:
        _noted_uncached = True
        logging.getLogger("chanplan").warning(
            "Note: compiled code cannot be kept on disk, so every run compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write to."
        )


class _Naming(CompileResultCacheImpl):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._stamp = _stamp(function.__module__)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return str(super().get_filename_base(f"{fullname}-{self._stamp}", abiflags))


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Naming

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._source, self._stamp = Path(inspect.getfile(function)), _stamp(function.__module__)
        self._name = f"{function.__module__}.{function.__qualname__}"
        self.turn = ExitStack()
        """From a miss until this is closed, other processes that need the kernel wait for it."""

    def load_overload(self, signature: object, context: object) -> object:
        if (found := self._load(signature, context)) is not None:
            return found
        note_compilation(kept=not _noted_uncached)
        self.turn.enter_context(turn_at(self._name, Path(self.cache_path, "kernels.lock")))
        return self._load(signature, context)

    def _load(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except OSError:
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            self._sweep()
            super().save_overload(signature, compiled)
        except OSError:  # a full disk, say
            _note_uncached()

    def _sweep(self) -> None:
        """Delete the kernels of this module's other versions, and of modules that are gone.

        A folder of the cache serves one folder of source, and a name starts with its module's.
        """
        for file in Path(self.cache_path).glob("*.nb[ic]"):
            source = self._source.with_stem(file.name.partition(".")[0])
            outdated = source == self._source and self._stamp not in file.name
            if outdated or not source.exists():
                with suppress(OSError):
                    file.unlink()


class _NoCache(NullCache):  # type: ignore[misc]
    turn = ExitStack()

    def load_overload(self, signature: object, context: object) -> None:
        _note_uncached()
        note_compilation(kept=False)
