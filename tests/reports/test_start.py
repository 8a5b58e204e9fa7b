"""What a command loads before it starts, and what it says while it compiles."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SITES = "sys.argv[1:] = ['sites', 'a.csv']\nfrom chanplan.cli import main\nmain()"
OWN_POLICY = """
from planners.jit.compiled import kernel
from sim.voice.policies.fixed import fixed

@kernel
def same(x):
    return x

def policy(epoch):
    same(1)
    return fixed(epoch)
"""


def modules_after(code, folder):
    listing = "import atexit, sys; atexit.register(lambda: print('\\0', *sys.modules))\n"
    command = [sys.executable, "-c", listing + code]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.partition("\0")[2].split())


def test_sites_loads_no_kernel_or_solver(tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon\nA,47,8\nB,47.01,8.01\n")
    loaded = modules_after(SITES, tmp_path)
    assert "scenarios.readers.sites" in loaded
    assert not loaded & {"numba", "ortools", "networkx", "scipy", "matplotlib", "sim"}
    assert {name.split(".")[1] for name in loaded if name.startswith("planners.")} == {
        "base",
        "jit",
    }


def test_the_api_defers_what_only_some_studies_need(tmp_path):
    heavy = {"ortools", "networkx", "matplotlib", "xlsxwriter", "scipy.stats", "scipy.ndimage"}
    assert not modules_after("import chanplan._api", tmp_path) & heavy


def test_the_wait_is_explained_once_even_if_only_workers_compile(cli, tmp_path):
    (tmp_path / "own.py").write_text(OWN_POLICY)
    quick = ["--set", "time.duration_h=1", "--set", "run.replications=2", "--overwrite"]
    assert cli("run", *quick, "--set", "run.planners=['fixed']").returncode == 0
    done = cli("run", *quick, "--set", "run.planners=['own:policy']", "--workers", "2")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Compiling") == done.stderr.count("only once") == 1
