"""A file lock, so that one process does a piece of work and the others use its result."""

import errno
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

_PAUSE_S = 0.02


@contextmanager
def turn_at(name: str, file: Path, patience_s: float = 60) -> Iterator[None]:
    """Lock the byte of `file` that stands for `name`. The lock ends with its process.

    The lock only saves work, so the caller continues without it if files cannot be locked, or if
    the holder seems to be suspended.
    """
    byte = zlib.crc32(name.encode()) >> 1
    with ExitStack() as stack:
        with suppress(OSError):
            opened, until = _kept_open(file), time.monotonic() + patience_s
            stack.callback(_release, opened, byte)
            while _is_taken(opened, byte) and time.monotonic() < until:
                time.sleep(_PAUSE_S)
        yield


@cache
def _kept_open(file: Path) -> IO[bytes]:
    """Closing a file would end all the process's locks on it, a caller's with its callee's."""
    return file.open("ab")


def _release(file: IO[bytes], byte: int) -> None:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            fcntl.lockf(file, fcntl.LOCK_UN, 1, byte)


def _is_taken(file: IO[bytes], byte: int) -> bool:
    """Whether another process holds the byte. If none does, this one now holds it."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
        except OSError as error:
            return error.errno in (errno.EACCES, errno.EAGAIN)
    return False
