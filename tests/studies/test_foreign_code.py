"""Workers with other code, none at all, and policies that cannot be imported."""

import importlib
import logging
import sys
from types import SimpleNamespace

import pytest
from small_scenarios import scenario

from chanplan import InputError
from scenarios.inputs import gather
from sim.jobs import workers
from sim.jobs.resume import Store
from sim.jobs.runner import runner_for
from sim.studies import run as runs

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")
LOOPBACK = {
    "host": "127.0.0.1",
    "threads_per_worker": 1,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}
POLICY = "def plan(epoch):\n    return {{epoch.problem.cells.ids[0]: [{channel}]}}\n"


def study(policy="fixed", out=None, workers=None, scheduler=None):
    """A run without its report, which takes longer than the jobs."""
    short = scenario(run__planners=[{"name": "it", "policy": policy}], time__duration_h=1)
    store = out and Store(out, "mark")
    with runner_for(gather(short), store, workers, scheduler, lambda done: None) as runner:
        return runs.run(runner)


def channels(results):
    return {int(word) for text in results.plans["channels"] for word in text.split()}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with (
        distributed.LocalCluster(n_workers=1, local_directory=folder, **LOOPBACK) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def write(client, tmp_path, monkeypatch):
    """Write a module that this process can import. The worker has started, and cannot."""
    monkeypatch.syspath_prepend(tmp_path / "here")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.startswith("own_")]:
            del sys.modules[name]

    def write(name, text, side="here"):
        file = tmp_path / side / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        forget()
        importlib.invalidate_caches()

    yield write
    forget()


@pytest.mark.parametrize(
    ("spoil", "mend"),
    [
        ("remote.RUNNING_CODE += '!'", "remote.RUNNING_CODE = remote.RUNNING_CODE[:-1]"),
        ("remote.installed_code = str", "remote.installed_code = code.installed_code"),
        ("sys.modules['sim.jobs.remote'] = None", "sys.modules['sim.jobs.remote'] = remote"),
    ],
    ids=["other code", "upgraded while running", "no such code"],
)
def test_a_worker_with_other_code_is_named_and_nothing_is_stored(client, tmp_path, spoil, mend):
    start = "import sys; from sim.jobs import code, remote; "
    (address,) = client.run(exec, start + spoil, {})
    try:
        with pytest.raises(InputError, match=f"code on {address} differs"):
            study(scheduler=client.scheduler.address, out=tmp_path / "out")
    finally:
        client.run(exec, start + mend, {})
    assert not (tmp_path / "out").exists()


def test_a_worker_that_changes_during_a_study_is_refused(client, tmp_path):
    inputs, store = gather(scenario(time__duration_h=1)), Store(tmp_path, "mark")
    start = "from sim.jobs import code, remote; remote.RUNNING_CODE = "
    with runner_for(inputs, store, None, client.scheduler.address, lambda done: None) as runner:
        first, second = runner.jobs()
        runner.run([first])
        client.run(exec, start + "'other'", {})
        try:
            with pytest.raises(InputError, match="differs"):
                runner.run([second])
        finally:
            client.run(exec, start + "code.RUNNING_CODE", {})
    assert [store.load(job, inputs.digest) is None for job in (first, second)] == [False, True]


def test_edited_modules_reach_the_worker_and_stored_jobs_run_again(client, write, tmp_path):
    write("own_edited.py", "import own_part\n" + POLICY.format(channel="own_part.CHANNEL"))
    for channel in (3, 4, 3):
        write("own_part.py", f"CHANNEL = {channel}\n")
        results = study("own_edited:plan", scheduler=client.scheduler.address, out=tmp_path / "out")
        assert channels(results) == {channel}


def test_a_package_must_be_the_same_on_the_worker(client, write, tmp_path):
    for side, channel in (("here", 3), ("there", 4)):
        write("own_package/__init__.py", "from .rule import plan\n", side)
        write("own_package/rule.py", POLICY.format(channel=channel), side)
    options = {"scheduler": client.scheduler.address, "out": tmp_path / "out"}
    with pytest.raises(InputError, match=r"worker at tcp.*No module named 'own_package'"):
        study("own_package:plan", **options)
    client.run(exec, f"import sys; sys.path.append({str(tmp_path / 'there')!r})", {})
    with pytest.raises(InputError, match=r"module 'own_package\.rule' differs"):
        study("own_package:plan", **options)
    assert not (tmp_path / "out").exists()
    write("own_package/rule.py", POLICY.format(channel=4))
    assert channels(study("own_package:plan", **options)) == {4}


@pytest.mark.parametrize("where", ["here", "processes", "cluster"])
def test_an_import_that_fails_as_a_policy_runs_is_a_short_message(client, write, where):
    write("own_lazy.py", "def plan(epoch):\n    import own_absent\n")
    options = {"scheduler": client.scheduler.address} if where == "cluster" else {}
    with pytest.raises(InputError, match=r"^[^\n]*'own_lazy:plan'.*'own_absent'$"):
        study("own_lazy:plan", workers=1 if where == "here" else 2, **options)


@pytest.mark.parametrize(
    "text", ["import own_absent", "def (", "raise SystemExit(3)", "raise ImportError('a\\nb')"]
)
def test_a_module_that_does_not_load_is_a_short_message(write, text):
    write("own_broken.py", text)
    with pytest.raises(InputError, match=r"^[^\n]*cannot load 'own_broken:plan'[^\n]*$"):
        study("own_broken:plan")


def test_a_scheduler_without_workers_is_noted_and_one_may_join(tmp_path, caplog):
    options = {"n_workers": 0, "processes": False, "protocol": "tcp://"} | LOOPBACK
    with distributed.LocalCluster(local_directory=tmp_path, **options) as cluster:
        join = logging.Handler()
        join.emit = lambda record: cluster.scale(1)
        logging.getLogger("chanplan").addHandler(join)
        try:
            results = study(scheduler=cluster.scheduler_address)
        finally:
            logging.getLogger("chanplan").removeHandler(join)
    assert caplog.text.count("has no workers") == 1
    assert results.plans.equals(study(workers=1).plans)


def test_windows_gets_at_most_61_processes(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 128)
    for platform, expected in (("win32", [61, 61, 8]), ("darwin", [128, 100, 8])):
        monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
        assert [workers.local_count(asked) for asked in (None, 100, 8)] == expected
