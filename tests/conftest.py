import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Two workers share two cores, and each holds millions of Numba's objects.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell starts background jobs deaf to Ctrl-C, and the tests that send one would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def pixels_only_where_they_matter(request, monkeypatch):
    """Rendering figures takes most of a small study's time. Outside tests/reports they are built
    but not rendered, unless the test is marked `renders`."""
    if request.path.parent.name != "reports" and not request.node.get_closest_marker("renders"):
        monkeypatch.setattr("reports.figures.drawing.Chart.savefig", lambda *_, **__: None)


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which are not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the shared data folder is absent")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Run the real command line in a scratch folder."""

    def call(*args):
        command = [sys.executable, "-m", "chanplan", *map(str, args)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=400)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return call
