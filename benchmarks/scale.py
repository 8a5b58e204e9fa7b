"""Whole runs: growth with the cells, two workers against one, and the time to a first report.

python benchmarks/scale.py [growth] [effort] [workers] [startup]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tomli_w
from harness import header, national, row


def command(*args: object, **environment: str) -> tuple[float, float]:
    """The seconds and the peak gigabytes of one `chanplan` command, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "chanplan", *map(str, args)],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"chanplan {args} failed"
        return time.perf_counter() - began, usage.ru_maxrss / 2**20


def growth(folder: Path) -> None:
    header("Cells, 96 epochs of adaptive", "Seconds", "GB", "Time ratio", "Memory ratio")
    first = None
    for sites in (334, 334, 3334):  # the first run may compile
        (folder / "s.toml").write_text(tomli_w.dumps(national(sites)))
        seconds, memory = command("run", folder / "s.toml")
        if sites > 334 and first:
            row(f"{3 * 334:,}", f"{first[0]:.0f}", f"{first[1]:.2f}", None, None)
            ratios = f"{seconds / first[0]:.1f}", f"{memory / first[1]:.1f}"
            row(f"{3 * sites:,}", f"{seconds:.0f}", f"{memory:.2f}", *ratios)
        first = seconds, memory


def effort(folder: Path) -> None:
    """What `adaptive` loses on a large network by doing no more work than on a small one."""
    import chanplan

    planners = [{"name": f"{n}", "policy": "adaptive", "effort": n} for n in (1, 10)]
    evening = {"time.start_h": 18, "time.duration_h": 3, "run.planners": planners}
    header("Cells", "Channels", "Blocking, effort 1", "Effort 10")
    for sites in (334, 3334):
        for channels in (48, 24):
            results = chanplan.run(national(sites), evening | {"band.channels": channels})
            blocking = results.summary["mean"].xs("blocking", level="metric")
            row(f"{3 * sites:,}", channels, *(f"{100 * share:.2f} %" for share in blocking))


def workers(folder: Path) -> None:
    from scenarios.examples import example

    study = "compare", example(), "--loads=0.75,1,1.25,1.5", "--set=run.replications=6", "--workers"
    two, one = (command(*study, count)[0] for count in (2, 1))
    header("Study of 96 jobs", "One worker", "Two workers", "Ratio")
    row("city", f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}")


def startup(folder: Path) -> None:
    header("Command", "Seconds")
    row("chanplan --help", f"{min(command('--help')[0] for _ in range(5)):.2f}")
    for label in ("the first time", "once compiled"):
        row(f"chanplan run, {label}", f"{command('run', NUMBA_CACHE_DIR=str(folder))[0]:.0f}")


if __name__ == "__main__":
    for part in (growth, effort, workers, startup):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
