"""Earlier releases, from this checkout's git history, and commands of any release."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

HOME = Path(__file__).resolve().parents[1]
COMMITS = {"0.1": "bdd959a", "0.2": "cb8ad75"}


@contextmanager
def checked_out(release: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "-C", HOME, "archive", COMMITS[release]])
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    planners: dict[str, Any]
    """From summary.json, if the command wrote one."""
    output: str

    def mean(self, metric: str, planner: str = "") -> float:
        return self.planners[planner or next(iter(self.planners))][metric]["mean"]

    def shown(self) -> tuple[str, str]:
        return f"{self.seconds:.0f}", f"{self.gigabytes:.2f}"


def command(source: Path, *args: object, **environment: str) -> Run:
    """One `chanplan` command of the code in `source`, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "output").open("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "chanplan", *map(str, args)],
            cwd=folder,
            env=os.environ
            | {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": ""}
            | environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, f"chanplan {args} failed"
        seconds, planners = time.perf_counter() - began, {}
        for file in Path(folder).glob("results/*/summary.json"):
            planners = json.loads(file.read_text())["planners"]
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 2**20, planners, output.read())
