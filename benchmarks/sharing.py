"""Plans for a shared band: `python benchmarks/sharing.py [plan] [epoch]`."""

import sys
from time import perf_counter
from typing import Any

from harness import header, row, timed

import chanplan


def town(cells: int) -> dict[str, Any]:
    """Four operators with 125 small cells in each km² between them, and 12 channels."""
    side = round(1000 * (cells / 125) ** 0.5)
    area = {"width_m": side, "height_m": side, "least_distance_m": 30, "operators": list("ABCD")}
    return {
        "version": 1,
        "technology": "cbrs",
        "layout": {"kind": "random", "sites": cells, **area},
        "radio": {"model": "log-distance", "exponent": 3.5, "shadowing_db": 0, "power_dbm": 30},
        "band": {"channels": 12},
        "data": {"evaluator": "analytic"},
        "demand": {"mbps_per_cell": 6},
        "targets": {"edge_mbps": 5, "uncovered": 1},
    }


def plan() -> None:
    header("Cells", "Seconds", "Plan, Mbit/s a cell", "Reuse 1", "Ratio")
    chanplan.plan(town(20), seconds=0.2)
    seconds, planned = timed(lambda: chanplan.plan(town(2000), seconds=48))
    ours = planned.base.means_of("plan")["load_limit"]
    plain = planned.base.table("baseline")["load_limit"][0]
    row("2,000", f"{seconds:.0f}", f"{6 * ours:.1f}", f"{6 * plain:.1f}", f"{ours / plain:.2f}")


def epoch() -> None:
    """The second epoch, in which the load has drifted; the first also makes the first plan."""
    header("Cells", "An epoch of adaptive, s", "For each cell, ms")
    settings = {
        "run": {"planners": [{"name": "adaptive", "effort": 0.05}], "replications": 1},
        "run.forecast": "oracle",
        "time": {"duration_h": 2, "warmup_h": 0},
        "demand.drift": 0.2,
    }
    ticks: list[float] = []
    for cells in (200, 800):
        ticks.clear()
        chanplan.run(
            town(cells), settings, workers=1, progress=lambda _: ticks.append(perf_counter())
        )
        seconds = ticks[1] - ticks[0]
        row(f"{cells:,}", f"{seconds:.2f}", f"{1000 * seconds / cells:.1f}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["plan", "epoch"]:
        globals()[name]()
