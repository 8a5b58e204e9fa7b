"""What the benchmark scripts share: timing, and tables in Markdown."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

Answer = TypeVar("Answer")


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[float, Answer]:
    """Run `work` several times. Return the shortest time in seconds, and its answer."""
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


def national(sites: int) -> dict[str, Any]:
    """A day of 96 epochs on three-sector sites about 1.5 km apart."""
    side = round(1500 * sites**0.5)
    area = {"width_m": side, "height_m": side, "least_distance_m": 900}
    return {
        "version": 1,
        "layout": {"kind": "random", "sites": sites, "sectors": 3, **area},
        "demand": {"erlangs_per_cell": 10, "profile": "residential", "drift": 0.1},
        "time": {"epoch_min": 15},
        "run": {"planners": ["adaptive"], "replications": 1},
    }
