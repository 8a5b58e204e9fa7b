"""Large networks from the command line, beside earlier releases in the same run.

python benchmarks/scale.py [country] [hexagons] [tight] [workers]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import tomli_w
from harness import header, national, row
from releases import HOME, Run, checked_out, command

HEXAGONS = {
    "version": 1,
    "layout": {"kind": "hex", "rows": 100, "columns": 100, "spacing_m": 1000},
    "interference": {"kind": "sinr"},
    "band": {"channels": 70, "calls_per_channel": 1},
    "demand": {"erlangs_per_cell": 5, "holding_s": 180, "profile": "business"},
    "time": {"duration_h": 24, "warmup_h": 1, "epoch_min": 15},
    "run": {"planners": ["adaptive"], "replications": 1, "forecast": "oracle"},
}
BRIEFLY = "time.start_h=12", "time.duration_h=0.5", "time.warmup_h=0"


def simulated(source: Path, scenario: dict[str, Any], *settings: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "s.toml")).write_text(tomli_w.dumps(scenario))
        return command(source, "run", file, *(f"--set={setting}" for setting in settings))


def adaptive(source: Path, sites: int, *settings: str) -> Run:
    return simulated(source, national(sites), *settings)


def compiled(source: Path) -> Path:
    """The network is large enough for the kernels that only large ones use."""
    adaptive(source, 1400, *BRIEFLY, "band.channels=16")
    return source


def blocking(run: Run) -> str:
    return f"{100 * run.mean('blocking'):.3g} %"


def beside(release: str, title: str, scenario: dict[str, Any], *settings: str) -> None:
    with checked_out(release) as source:
        new, old = (simulated(compiled(own), scenario, *settings) for own in (HOME, source))
    header(title, "Seconds", "GB", "Blocking")
    row("This release", *new.shown(), blocking(new))
    row(f"Release {release}", *old.shown(), blocking(old))
    row("Ratio", f"{new.seconds / old.seconds:.2f}", f"{new.gigabytes / old.gigabytes:.2f}", None)


def country() -> None:
    beside("0.2", "100,002 cells, 24 epochs", national(33_334), "time.epoch_min=60")


def hexagons() -> None:
    beside("0.1", "10,000 hexagons, 96 epochs", HEXAGONS)


def tight() -> None:
    """A band that is too small."""
    evening = "time.start_h=18", "time.duration_h=3", "band.channels=24"
    rules = "interference.weights=quantile", "targets.blocking_over=day"
    header("24 channels, 18:00 to 21:00", "Seconds", "GB", "Blocking")
    for sites in (334, 3334):
        run = adaptive(HOME, sites, *evening, *rules)
        row(f"{3 * sites:,} cells", *run.shown(), blocking(run))


def workers() -> None:
    from scenarios.examples import example

    study = "compare", example(), "--loads=0.75,1,1.25,1.5", "--set=run.replications=6", "--workers"
    two, one = (command(HOME, *study, count).seconds for count in (2, 1))
    header("Study", "One worker", "Two workers", "Ratio")
    row("city, 4 loads, 6 replications", f"{one:.0f} s", f"{two:.0f} s", f"{one / two:.2f}")


if __name__ == "__main__":
    for part in (country, hexagons, tight, workers):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
