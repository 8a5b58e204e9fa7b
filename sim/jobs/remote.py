"""A Dask worker's side of a job. It gives a result only if it runs the client's code."""

import importlib
import pickle
import sys
import threading
from pathlib import Path
from types import ModuleType
from weakref import WeakKeyDictionary

from distributed import get_worker

from planners.base.errors import InputError, located
from planners.jit.sources import digest_of, source_in
from planners.registry import load_callable
from scenarios.inputs import Inputs
from sim.engine.traffic_model import Job, Trial
from sim.jobs.code import RUNNING_CODE, OwnCode, installed_code, own_references
from sim.jobs.job import run_job
from sim.network.network import Network
from sim.registry import traffic_model

_networks: dict[str, Network] = {}
"""The network of the current study, built once."""
_first_seen: WeakKeyDictionary[ModuleType, bytes | None] = WeakKeyDictionary()
"""The source of each of the user's modules when it was loaded; its file may change later."""
_received: list[Path] = []
"""The folder with the modules of the current study, once there is one."""
_importing = threading.Lock()


def has_code(code: str) -> bool:
    """The disk counts too, since methods are imported when they are first used."""
    return code == RUNNING_CODE == installed_code()


def run_if_same(code: str, study: bytes, job: bytes) -> Trial | None:
    """Returns None if the code differs. Every version must accept these arguments, to refuse."""
    if not has_code(code):
        return None
    inputs, own = pickle.loads(study)
    with located(f"the worker at {get_worker().address}"):
        trial = _run(inputs, own, pickle.loads(job))
    return trial if has_code(code) else None


def _run(inputs: Inputs, own: OwnCode, job: Job) -> Trial:
    with _importing:
        _receive(own)
        for reference in own_references([job.planner]):
            load_callable(reference)
        _refuse_other(own)
    if (network := _networks.get(inputs.digest)) is None:
        _networks.clear()
        network = _networks[inputs.digest] = traffic_model(inputs.scenario).prepare(inputs)
    trial = run_job(network, job)
    with _importing:
        _refuse_other(own)  # the job may have imported more
    return trial


def _receive(own: OwnCode) -> None:
    """Put the client's single-file modules in the place of any others of their names."""
    folder = Path(get_worker().local_directory, f"chanplan-{digest_of(own.sources)[:16]}")
    if not own.single or folder in _received:
        return
    folder.mkdir(exist_ok=True)
    for name in own.single:
        (folder / f"{name}.py").write_bytes(own.sources[name])
    earlier = set(map(str, _received))
    sys.path[:] = [str(folder), *(place for place in sys.path if place not in earlier)]
    _received[:] = [folder]
    importlib.invalidate_caches()
    loaded = own.single & sys.modules.keys()
    if earlier or any(_source_of(sys.modules[name]) != own.sources[name] for name in loaded):
        for name in loaded:  # all of them, since one may hold parts of another
            del sys.modules[name]


def _refuse_other(own: OwnCode) -> None:
    for name, source in own.sources.items():
        if (module := sys.modules.get(name)) and _source_of(module) != source:
            raise InputError(
                f"its module {name!r} differs from the one here, so its results are refused; "
                "install the same code there and restart it"
            )


def _source_of(module: ModuleType) -> bytes | None:
    if module not in _first_seen:
        try:
            _first_seen[module] = source_in(Path(module.__file__ or ""))
        except (AttributeError, OSError):
            _first_seen[module] = None
    return _first_seen[module]
