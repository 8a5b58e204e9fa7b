"""What rasters add to a whole command: `python benchmarks/rasters.py SCENARIO [SITES]`.

The scenario is planned. With SITES, a day of so many three-sector sites is simulated too.
"""

import sys
from collections.abc import Callable
from pathlib import Path

from harness import header, row
from releases import HOME, Run, command
from scale import adaptive

NONE = "radio.pixel_m=0"


def compare(name: str, run: Callable[..., Run], turns: int) -> None:
    pairs = [(run().seconds, run(NONE).seconds) for _ in range(turns)]
    drawn, bare = map(min, zip(*pairs, strict=True))
    row(name, f"{drawn:.1f}", f"{bare:.1f}", f"{drawn / bare:.2f}")


if __name__ == "__main__":
    header("Command", "With rasters, s", "Without, s", "Ratio")
    plan = "plan", Path(sys.argv[1]).resolve(), "--seconds=10"
    compare("plan", lambda *keys: command(HOME, *plan, *(f"--set={key}" for key in keys)), 2)
    for sites in map(int, sys.argv[2:]):
        hourly = HOME, sites, "time.epoch_min=60"
        compare(f"run, {3 * sites:,} cells", lambda *keys, of=hourly: adaptive(*of, *keys), 1)
