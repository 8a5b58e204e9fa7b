"""Several cores inside one job. Kernels, NumPy and GEOS release the GIL, so threads suffice.

Work is cut into pieces by its size alone, so that its result is the same on any number of threads.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Piece = TypeVar("Piece")
Answer = TypeVar("Answer")
_MOST = 16
"""With more threads than this, they mostly wait for the Python code between kernels."""
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def thread_count() -> int:
    return min(_limit.get() or cores(), _MOST)


@contextmanager
def at_most_threads(count: int | None) -> Iterator[None]:
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def in_threads(work: Callable[[Piece], Answer], pieces: Sequence[Piece]) -> list[Answer]:
    """The answers, in order. No thread outlives the call, so the process may fork afterwards."""
    if (count := min(thread_count(), len(pieces))) <= 1:
        return [work(piece) for piece in pieces]
    pool = ThreadPoolExecutor(count, initializer=_limit.set, initargs=(1,))
    try:
        return list(pool.map(work, pieces))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def alongside(is_worthwhile: bool) -> Iterator[Callable[[Callable[[], object]], None]]:
    """Gives a function that starts some work on another thread, once the last has ended."""
    started: list[Future[object]] = []
    with ThreadPoolExecutor(1, initializer=_limit.set, initargs=(1,)) as pool:

        def start(work: Callable[[], object]) -> None:
            while started:
                started.pop().result()
            if is_worthwhile and thread_count() > 1:
                started.append(pool.submit(work))
            else:
                work()

        yield start
        for last in started:
            last.result()


def batches(count: int, each: float, room: float = 1e6) -> list[slice]:
    """Split `count` items, each of size `each`, into batches that fit in `room`."""
    size = max(int(room / max(each, 1)), 1)
    return [slice(first, first + size) for first in range(0, count, size)]
