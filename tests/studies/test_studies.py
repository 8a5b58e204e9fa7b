import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import tomli_w
from headlines import headline
from small_scenarios import HEX, scenario

import chanplan
from chanplan import InputError

THREE = {"run__planners": ["fixed", "on-call", "extend"], "run__replications": 3}
TABLES = ("epochs.csv", "plans.csv", "cells.csv", "curves.csv", "differences.csv", "summary.json")


def contents(folder):
    return {name: (folder / name).read_bytes() for name in TABLES}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return folder, chanplan.compare(scenario(**THREE), [0.5, 1, 2], out=folder, workers=1)


def test_paired_differences_say_when_planners_cannot_be_told_apart(reference):
    folder, study = reference
    gaps = study.differences.set_index(["load", "planner", "other", "metric"]).sort_index()
    assert not gaps.loc[(1, "fixed", "on-call", "blocking"), "distinct"]
    assert gaps.loc[(2, "fixed", "on-call", "blocking"), "distinct"]
    assert "cannot be told apart" in (folder / "report.html").read_text()
    assert [verdict.fails["fixed"] for verdict in study.verdicts.values()] == [
        ["outage"],
        ["outage"],
        ["blocking", "outage"],
    ]
    assert headline(study).startswith("No planner meets every target at 1 times the load.")
    assert set(json.loads((folder / "summary.json").read_text())["loads"]) == {"0.5", "1", "2"}


def test_local_processes_give_the_same_tables(reference, tmp_path):
    chanplan.compare(scenario(**THREE), [2, 1, 0.5], out=tmp_path, workers=2)
    assert contents(tmp_path) == contents(reference[0])


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_tables(reference, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "dask"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        workers = [nanny.pid for nanny in cluster.workers.values()]

        def lose_a_worker(done):
            if done > 0.2 and len(workers) == 2:
                os.kill(workers.pop(), signal.SIGKILL)

        study = {"out": tmp_path, "scheduler": cluster.scheduler_address, "progress": lose_a_worker}
        chanplan.compare(scenario(**THREE), [0.5, 1, 2], **study)
        assert contents(tmp_path) == contents(reference[0])

        # Workers read no file of ours: the site list is gone before any job starts.
        (tmp_path / "sites.csv").write_text("id,lat,lon\na,47,8\nb,47.01,8\n")
        inputs = scenario(layout={"kind": "sites", "file": tmp_path / "sites.csv"})
        from scenarios.inputs import gather
        from sim.jobs.runner import runner_for
        from sim.studies import run as runs

        gathered = gather(inputs)
        (tmp_path / "sites.csv").unlink()
        with runner_for(
            gathered, None, None, cluster.scheduler_address, lambda done: None
        ) as runner:
            assert len(runs.run(runner).network) == 2


@pytest.mark.parametrize("kill", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_tables(reference, tmp_path, kill):
    run = HEX["run"] | {"planners": THREE["run__planners"], "replications": 3}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(HEX | {"run": run}))
    command = [
        sys.executable,
        "-m",
        "chanplan",
        "compare",
        "s.toml",
        "--loads",
        "0.5,1,2",
        "--out",
        "out",
    ]
    with subprocess.Popen(
        [*command, "--workers", "2"], cwd=tmp_path, stderr=subprocess.PIPE
    ) as first:
        while len(saved := list(tmp_path.glob("out/jobs/job-*.zip"))) < 3:
            assert first.poll() is None
            time.sleep(0.005)
        first.send_signal(kill)
        assert b"Traceback" not in first.stderr.read(), "the pipe closes, so no worker lives on"
    assert not (tmp_path / "out" / "report.html").exists()
    saved[0].write_bytes(b"damaged")
    stamp = saved[1].stat().st_mtime_ns
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert contents(tmp_path / "out") == contents(reference[0])
    assert saved[1].stat().st_mtime_ns == stamp


@pytest.mark.slow
def test_a_lost_local_worker_is_replaced(reference, tmp_path):
    import multiprocessing

    killed = []

    def lose_a_worker(done):
        if not killed:
            killed.append(multiprocessing.active_children()[0].kill())

    chanplan.compare(
        scenario(**THREE), [0.5, 1, 2], out=tmp_path, workers=2, progress=lose_a_worker
    )
    assert contents(tmp_path) == contents(reference[0])


def test_another_scenarios_folder_is_never_silently_overwritten(tmp_path):
    chanplan.compare(scenario(), [1], out=tmp_path, workers=1)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="another scenario"):
        chanplan.run(scenario(seed=2), out=tmp_path)
    assert contents(tmp_path) == before
    chanplan.run(scenario(seed=2), out=tmp_path, overwrite=True, workers=1)
    assert (tmp_path / "notes.txt").exists()
    assert not (tmp_path / "curves.csv").exists()


def test_stored_results_load_whole_and_redraw(reference, cli):
    folder, study = reference
    loaded, before = chanplan.load_results(folder), contents(folder)
    assert loaded.base.scenario == study.base.scenario
    pd.testing.assert_frame_equal(loaded.summary, study.summary)
    for name in ("network", "interference", "epochs", "cells", "plans", "sinr"):
        pd.testing.assert_frame_equal(getattr(loaded.base, name), getattr(study.base, name))
    page = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert cli("report", folder).returncode == 0
    assert (contents(folder), (folder / "report.html").read_bytes()) == (before, page)


def test_capacity_agrees_with_erlang_b(tmp_path):
    settings = {"demand__erlangs_per_cell": 4, "time__duration_h": 24, "time__epoch_min": 720}
    settings["interference__threshold_db"] = -10
    growing = scenario(demand__growth_per_year=0.1, demand__base_year=2030, **settings)
    study = chanplan.capacity(growing, "load", out=tmp_path, workers=1)
    assert study.summary.loc[("fixed", "load_factor"), "mean"] == pytest.approx(
        5.084 / 4, abs=0.025
    )
    assert study.summary.loc[("fixed", "years_left"), "mean"] == pytest.approx(2.5, abs=0.25)
    assert (study.cells["cluster_demand"] > 0).sum() == 3
    assert "in 2032." in (tmp_path / "report.html").read_text()
    assert headline(chanplan.load_results(tmp_path)).startswith("Use fixed: it meets every target")
    study = chanplan.capacity(scenario(**settings), "channels", workers=1)
    assert study.replications["channels_needed"].tolist() == [27, 27]


def test_a_grade_that_no_band_meets_is_reported(tmp_path):
    surge = [{"start_h": 0, "duration_h": 3, "factor": 3}]
    study = chanplan.capacity(scenario(demand__surges=surge), "channels", out=tmp_path, workers=1)
    assert headline(study).startswith("No planner meets")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["planners"]["fixed"]["channels_needed"]["mean"] is None


@pytest.mark.slow
def test_a_large_job_gives_the_same_tables_on_one_thread_and_two():
    large = {
        "version": 1,
        "layout": {"kind": "random", "sites": 700, "sectors": 3, "width_m": 4e4, "height_m": 4e4},
        "radio": {"samples_per_cell": 20},
        "band": {"channels": 16},
        "time": {"duration_h": 2, "warmup_h": 0},
        "run": {"planners": ["adaptive"], "replications": 1},
    }
    one, two = (chanplan.run(large, workers=count) for count in (1, 2))
    for table in ("epochs", "cells", "plans", "interference", "sinr", "network"):
        assert getattr(one, table).equals(getattr(two, table)), table
