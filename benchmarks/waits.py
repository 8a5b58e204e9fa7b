"""The waits that a user meets, beside release 0.2 in the same run.

    python benchmarks/waits.py CELLS [plan] [capacity] [first]

CELLS is the operator's list of 787 sectors. `first` times `make run` on the last commit.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import tomli_w
from harness import header, row, timed
from releases import COMMITS, HOME, checked_out, command

PLANNERS = "static", "adaptive"


def scenario(cells: Path, folder: Path) -> Path:
    document = {
        "version": 1,
        "technology": "gsm",
        "layout": {"kind": "sites", "file": str(cells), "reach_m": 3000},
        "radio": {"model": "cost-231", "frequency_mhz": 1895},
        "band": {"channels": 62},
        "demand": {"erlangs_per_cell": 6, "profile": "business"},
        "run": {"planners": [{"name": name, "interference": "outage"} for name in PLANNERS]},
    }
    (file := folder / "gsm.toml").write_text(tomli_w.dumps(document))
    return file


def compared(name: str, seconds: list[float], answers: list[str]) -> None:
    row(name, *(f"{x:.1f}" for x in seconds), f"{seconds[0] / seconds[1]:.2f}", *answers)


def plan(sources: list[Path], file: Path) -> None:
    """The quickest of three turns, of which the first compiles."""
    turns = [[command(own, "plan", file, "--seconds=10") for own in sources] for _ in range(3)]
    runs = [min(own, key=lambda run: run.seconds) for own in zip(*turns, strict=True)]
    outages = [f"{100 * run.mean('outage'):.2f} % outage" for run in runs]
    compared("plan --seconds 10", [run.seconds for run in runs], outages)


def capacity(sources: list[Path], file: Path) -> None:
    for source in sources:
        command(source, "run", file, "--set=time.duration_h=1", "--set=run.replications=1")
    runs = [command(source, "capacity", file, "--find=load") for source in sources]
    limits = [" and ".join(f"{run.mean('load_factor', p):.2f}" for p in PLANNERS) for run in runs]
    compared("capacity --find load", [run.seconds for run in runs], limits)


def first(*_: object) -> None:
    """From a fresh clone to the example's report, with nothing downloaded beforehand."""

    def make_run(commit: str) -> float:
        uncached = os.environ | {"PIP_NO_CACHE_DIR": "1", "UV_NO_CACHE": "1"}
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["git", "clone", "-q", HOME, folder], check=True)
            subprocess.run(["git", "-C", folder, "checkout", "-q", commit], check=True)
            making = ["make", "-C", folder, "run"]
            run = partial(subprocess.run, making, env=uncached, check=True, capture_output=True)
            return timed(run)[0]

    compared("make run", [make_run("HEAD"), make_run(COMMITS["0.2"])], ["-", "-"])


if __name__ == "__main__":
    header("Command", "Seconds", "Release 0.2", "Ratio", "Answer", "Release 0.2")
    with checked_out("0.2") as release, tempfile.TemporaryDirectory() as scratch:
        gsm = scenario(Path(sys.argv[1]).resolve(), Path(scratch))
        for part in (plan, capacity, first):
            if part.__name__ in sys.argv[2:] or len(sys.argv) == 2:
                part([HOME, release], gsm)
