"""Notification that a kernel must be compiled, so that the caller can explain the wait."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

_waiting: deque[Callable[[bool], object]] = deque(maxlen=1)


def on_first_compilation(callback: Callable[[bool], object]) -> None:
    """Call back once, with whether the code can be kept. It replaces any earlier callback."""
    _waiting.append(callback)


def note_compilation(kept: bool) -> None:
    with suppress(IndexError):
        _waiting.pop()(kept)
