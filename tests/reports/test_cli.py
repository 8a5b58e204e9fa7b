import subprocess
import sys

import pytest

import chanplan

pytestmark = pytest.mark.slow


def test_init_then_run(cli, tmp_path):
    assert cli("init").returncode == 0
    assert cli("init").returncode == 2, "it does not overwrite"
    quick = ["--set", "time.duration_h=1", "--set", "run.replications=1"]
    done = cli("run", "city.toml", *quick)
    assert done.returncode == 0
    assert "blocking" in done.stdout
    assert done.stdout.rstrip().endswith("report.html")
    names = {path.name for path in (tmp_path / "results" / "city").iterdir()}
    assert names >= {"report.html", "scenario.toml", "summary.json", "epochs.csv", "cells.csv"}


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--set", "band.chanels=9"], "channels"),
        (["--set", "run.planners=['fixd']"], "did you mean 'fixed'"),
        (["missing.toml"], "missing.toml: cannot be read"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, args, cause):
    done = cli("run", "--out", "out", *args)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["sites", "run", "compare", "capacity"])
def test_every_command_that_reads_a_site_list_takes_its_options(cli, tmp_path, command):
    (tmp_path / "a.csv").write_text("a,47,8,X\n")
    options = ["--no-header", "--column", "lat=2", "--column", "lon=3", "--where", "4=Y"]
    done = cli(command, "a.csv", *options)
    assert done.returncode == 2
    assert "no remaining row has 4 = 'Y'" in done.stderr


def test_a_shadowing_file_is_named_and_not_run(tmp_path):
    (tmp_path / "sim.py").write_text("print('ran')")
    command = [sys.executable, "-c", "import chanplan"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "sim.py hides" in done.stderr
    assert not done.stdout


def test_help_loads_nothing_heavy():
    code = "import sys, chanplan.cli; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_export_exists():
    assert all(getattr(chanplan, name) for name in chanplan.__all__)
