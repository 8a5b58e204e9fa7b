"""Whole runs of the command line, beside release 0.1 in the same run.

python benchmarks/scale.py [region] [tight] [country] [workers] [startup]

The release is taken from this checkout's git history.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import tomli_w
from harness import header, national, row

RELEASE, HOME = "bdd959a", Path(__file__).parents[1]


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    blocking: float | None

    def shown(self) -> tuple[str, str, str]:
        return f"{self.seconds:.0f}", f"{self.gigabytes:.1f}", f"{100 * (self.blocking or 0):.4f} %"


def command(source: Path, *args: object, **environment: str) -> Run:
    """One `chanplan` command of the code in `source`, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "chanplan", *map(str, args)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(source)} | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"chanplan {args} failed"
        seconds, blocking = time.perf_counter() - began, None
        for file in Path(folder).glob("results/*/summary.json"):
            first, *_ = json.loads(file.read_text())["planners"].values()
            blocking = first.get("blocking", {}).get("mean")
        return Run(seconds, usage.ru_maxrss / 2**20, blocking)


def adaptive(source: Path, sites: int, *settings: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "s.toml")).write_text(tomli_w.dumps(national(sites)))
        return command(source, "run", file, *(f"--set={setting}" for setting in settings))


def compiled(source: Path) -> Path:
    adaptive(source, 450, "time.duration_h=0.5", "time.warmup_h=0", "band.channels=16")
    return source


def region(release: Path) -> None:
    header("10,002 cells, 96 epochs", "Seconds", "GB", "Blocking", "Time ratio")
    old, new = (adaptive(compiled(source), 3334) for source in (release, HOME))
    row("0.1", *old.shown(), None)
    row("0.2", *new.shown(), f"{new.seconds / old.seconds:.2f}")


def tight(release: Path) -> None:
    """Compare the releases in a band that is too small, both using the rules of release 0.1."""
    evening = "time.start_h=18", "time.duration_h=3", "band.channels=24"
    rules = "interference.weights=quantile", "targets.blocking_over=day"
    header("24 channels, 18:00 to 21:00", "Seconds", "GB", "Blocking")
    for sites in (334, 3334):
        row(f"{3 * sites:,} cells, 0.1", *adaptive(release, sites, *evening).shown())
        row(f"{3 * sites:,} cells, 0.2", *adaptive(HOME, sites, *evening, *rules).shown())


def country(_: Path) -> None:
    header("Cells, 24 hourly epochs", "Seconds", "GB", "Blocking", "Time ratio")
    small, large = (adaptive(HOME, sites, "time.epoch_min=60") for sites in (3334, 33_334))
    row("10,002", *small.shown(), None)
    row("100,002", *large.shown(), f"{large.seconds / small.seconds:.1f}")


def workers(_: Path) -> None:
    from scenarios.examples import example

    study = "compare", example(), "--loads=0.75,1,1.25,1.5", "--set=run.replications=6", "--workers"
    two, one = (command(HOME, *study, count).seconds for count in (2, 1))
    header("Study", "One worker", "Two workers", "Ratio")
    row("city, 4 loads, 6 replications", f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}")


def startup(release: Path) -> None:
    """Time start-up. Each figure is the better of two runs, as a difference of times is noisy."""

    def cold_and_warm(source: Path) -> list[float]:
        with tempfile.TemporaryDirectory() as cache:
            return [command(source, "run", NUMBA_CACHE_DIR=cache).seconds for _ in range(2)]

    sources = {"0.1": release, "0.2": HOME}
    turns = [{label: cold_and_warm(source) for label, source in sources.items()} for _ in range(2)]
    header("chanplan run", "The first time, s", "Once compiled, s", "Compiling, s", "--help, s")
    for label, source in sources.items():
        cold, warm = map(min, *(turn[label] for turn in turns))
        quickest = min(command(source, "--help").seconds for _ in range(5))
        row(label, f"{cold:.0f}", f"{warm:.0f}", f"{cold - warm:.0f}", f"{quickest:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(["git", "-C", HOME, "archive", RELEASE])
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(scratch, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", scratch], check=True)
        for part in (region, tight, country, workers, startup):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
