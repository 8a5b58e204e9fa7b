"""Five years of upgrades, beside one plan: `python benchmarks/upgrades.py SCENARIO`."""

import sys
import tempfile
from pathlib import Path

from harness import header, row
from releases import HOME, command

if __name__ == "__main__":
    scenario = Path(sys.argv[1]).resolve(), *(f"--set={key}" for key in sys.argv[2:])
    with tempfile.TemporaryDirectory() as first:
        plan = command(HOME, "plan", *scenario, "--seconds=30", "--out", first)
        growing = f"--set=existing_plan={first}/plan.csv", "--set=demand.growth_per_year=0.2"
        work = command(HOME, "capacity", *scenario, "--find=upgrades", *growing)
    header("plan --seconds 30, s", "Five years of upgrades, s", "Ratio")
    row(f"{plan.seconds:.0f}", f"{work.seconds:.0f}", f"{work.seconds / plan.seconds:.2f}")
