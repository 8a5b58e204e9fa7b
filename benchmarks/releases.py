"""Earlier releases, from this checkout's git history, and commands of any release."""

import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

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


def started(source: Path, folder: str, *args: object, **environment: str) -> subprocess.Popen[str]:
    """A `chanplan` command of the code in `source`."""
    return subprocess.Popen(
        [sys.executable, "-m", "chanplan", *map(str, args)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source)} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def output_of(source: Path, *args: object) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return started(source, folder, *args).communicate()[0]
