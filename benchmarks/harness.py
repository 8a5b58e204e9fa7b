"""What the benchmark scripts share: timing, and tables in Markdown."""

import time
from collections.abc import Callable
from typing import TypeVar

Answer = TypeVar("Answer")


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[float, Answer]:
    """The quickest of some runs, in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return min(times), answer


def header(*labels: str) -> None:
    print()
    row(*labels)
    print("|" + "---|" * len(labels))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join("-" if cell is None else str(cell) for cell in cells) + " |", flush=True
    )
