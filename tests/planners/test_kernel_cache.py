"""Kernels are added to a scratch copy of `planners.base`, and run in fresh processes."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from planners.jit.file_lock import turn_at
from planners.jit.sources import COMPUTING, HOME, Sources

pytestmark = pytest.mark.slow

KERNEL = "from planners.jit.compiled import kernel\n"
TOY = {
    "constant": "STEP = 1\n",
    "callee": f"{KERNEL}from planners import constant\n"
    "@kernel\ndef step(x): return x + constant.STEP\n",
    "caller": f"{KERNEL}from planners.callee import step\n@kernel\ndef go(x): return 2 * step(x)\n",
    "apart": f"{KERNEL}@kernel\ndef stay(x): return x\n",
}
SCRIPT = """
from planners.caller import go
from planners.apart import stay
print(go(10), stay(1), len(go.stats.cache_misses), len(stay.stats.cache_misses))
"""


@pytest.fixture
def toy(tmp_path):
    package = tmp_path / "planners"
    shutil.copytree(HOME / "planners/jit", package / "jit", ignore=lambda *_: ["__pycache__"])
    for name, text in (TOY | {"__init__": ""}).items():
        (package / f"{name}.py").write_text(text)
    return package


def run(toy, script=SCRIPT, **settings):
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": ""} | settings
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=toy.parent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def test_an_edit_recompiles_the_kernels_that_reach_it_and_no_others(toy, tmp_path):
    cache = tmp_path / "cache"
    assert run(toy, NUMBA_CACHE_DIR=str(cache)) == (["22", "1", "1", "1"], "")
    first = sorted(cache.rglob("*.nb[ic]"))
    assert len(first) == 6
    assert not list(toy.rglob("*.nb[ic]"))

    for leftover in ("gone.old-3.py311.nbi", "caller.renamed-3.py311.1.nbc"):
        first[0].with_name(leftover).write_bytes(b"")
    (toy / "constant.py").write_text("STEP = 2\n")
    assert run(toy, NUMBA_CACHE_DIR=str(cache)) == (["24", "1", "1", "0"], "")
    assert len(list(cache.rglob("*.nb[ic]"))) == len(first)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_of_two_processes_with_two_threads_each_only_one_compiles(toy):
    script = """
import os
from concurrent.futures import ThreadPoolExecutor
from planners.caller import go
child = os.fork()
assert list(ThreadPoolExecutor(2).map(go, [1, 2])) == [4, 6]
print(len(go.stats.cache_misses), flush=True)
os.wait() if child else os._exit(0)
"""
    assert sorted("".join(run(toy, script)[0])) == ["0", "1"]


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_fork_while_a_thread_compiles_leaves_the_child_able_to(toy):
    script = """
import os, signal, threading
from planners.apart import stay
from planners.jit.compiled import clock
from planners.jit.first_use import on_first_compilation
from planners.caller import go
begun = threading.Event()
on_first_compilation(lambda kept: begun.set())
threading.Thread(target=go, args=(1,)).start()
begun.wait()
if not os.fork():
    signal.alarm(100)
    print(stay(7), clock() < clock(), flush=True)
    os._exit(0)
os.wait()
"""
    assert run(toy, script)[0] == ["7", "True"]


@pytest.mark.skipif(sys.platform != "linux", reason="locks")
def test_a_turn_that_is_never_given_up_is_not_awaited_for_ever(toy):
    script = (
        "from planners.jit.file_lock import *\nwith turn_at('a', Path('lock'), 0.1): print('on')"
    )
    with turn_at("a", toy.parent / "lock"):
        assert run(toy, script)[0] == ["on"]


def test_without_a_writable_cache_kernels_run_with_one_note(toy):
    """A file where each folder should be stops even root."""
    blocked = toy / "__pycache__"
    blocked.write_text("")
    homes = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    printed, said = run(toy, **homes)
    assert printed == ["22", "1", "1", "1"]
    assert said.startswith("Note: ")
    assert said.count("NUMBA_CACHE_DIR") == said.count("\n") == 1


def test_a_cache_that_fails_later_does_not_stop_the_run(toy):
    spoil = "import os; os.rmdir('planners/__pycache__'); open('planners/__pycache__', 'w')\n"
    printed, said = run(toy, SCRIPT.replace("print", spoil + "print"))
    assert printed == ["22", "1", "1", "1"]
    assert said.count("NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize(
    "line",
    [
        "import os, top.room.b as b",
        "from top.room import (  # (two)\n    other,\n    b as c,\n)",
        "from top.room import other, \\\n    b",
        "from . import b",
        "if True:\n    from ..room.b import *",
    ],
)
def test_every_form_of_import_is_followed(tmp_path, line):
    (room := tmp_path / "top/room").mkdir(parents=True)
    for name, text in {"a": line, "b": "from .c import X", "c": "from . import a", "d": ""}.items():
        (room / f"{name}.py").write_text(text)
    reached = Sources(tmp_path, "top".__eq__).reached_from("top.room.a")
    assert reached.keys() == {"top.room.a", "top.room.b", "top.room.c"}


def test_real_kernels_rest_on_their_imports_and_on_no_policy():
    sources, checked = Sources(HOME, COMPUTING.__contains__), 0
    for file in (file for package in COMPUTING for file in (HOME / package).rglob("*.py")):
        module = ".".join(file.relative_to(HOME).with_suffix("").parts)
        text = file.read_text(encoding="utf-8")
        assert "cache=True," not in text, f"{module}: use kernel or inner"
        if "\n@kernel" in text or "\n@inner" in text:
            reached, checked = sources.reached_from(module).keys(), checked + 1
            imported = {n.module for n in ast.walk(ast.parse(text)) if type(n) is ast.ImportFrom}
            assert {name for name in imported if name.split(".")[0] in COMPUTING} <= reached
            assert not reached & {"sim.policies", "sim.voice.policies.fixed", "sim.jobs.runner"}
    assert checked > 20
