"""Where jobs run: in this process, in local processes, or on a Dask cluster.

A job's result depends on nothing but the inputs and the job, so all three give the same tables.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeAlias

from planners.base.errors import InputError, WorkerLostError
from scenarios.inputs import Inputs
from sim.network.network import Network
from sim.policies import own_modules
from sim.records.logbook import Trial
from sim.simulation import Job, Simulation

Workers: TypeAlias = Callable[[Sequence[Job], Callable[[], object]], Iterator[tuple[Job, Trial]]]
"""Runs jobs and yields them as they finish. It may call back after each epoch."""

_CONNECT_SECONDS = 15
_networks: dict[str, Network] = {}
"""In a worker: the network of the study in hand, built once."""


@contextmanager
def workers_for(network: Network, count: int | None, scheduler: str | None) -> Iterator[Workers]:
    if count is not None and count < 1:
        raise InputError(f"workers is {count}; it must be at least 1")
    if scheduler is not None:
        with _cluster(network.inputs, scheduler) as workers:
            yield workers
        return
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    local = _Local(network, count or cores)
    try:
        yield local
    finally:
        local.close()


def _run(inputs: Inputs, job: Job) -> Trial:
    if (network := _networks.get(inputs.digest)) is None:
        _networks.clear()
        network = _networks[inputs.digest] = Network(inputs)
    return Simulation(network, job).run()


class _Local:
    """On Linux the processes are forked, and so share the network that this one has built."""

    def __init__(self, network: Network, count: int) -> None:
        self._network, self._count = network, count
        self._pool: ProcessPoolExecutor | None = None

    def __call__(
        self, jobs: Sequence[Job], on_epoch: Callable[[], object]
    ) -> Iterator[tuple[Job, Trial]]:
        if min(self._count, len(jobs)) <= 1:
            yield from ((job, Simulation(self._network, job).run(on_epoch)) for job in jobs)
            return
        left = list(jobs)
        for last_try in (False, True):
            try:
                pool = self._started(len(jobs))
                futures = {pool.submit(_run_adopted, job): job for job in left}
                for future in as_completed(futures):
                    yield futures[future], future.result()
                    left.remove(futures[future])
                return
            except BrokenProcessPool:
                self.close()
                if last_try:
                    raise WorkerLostError(
                        "a worker died twice; if memory is short, use fewer workers"
                    ) from None

    def close(self) -> None:
        if self._pool is not None:
            for process in list(self._pool._processes.values()):  # no public way before 3.14
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _started(self, jobs: int) -> ProcessPoolExecutor:
        if self._pool is None:
            forked = sys.platform == "linux"
            context = multiprocessing.get_context("fork" if forked else "spawn")
            gift = self._network.prepared() if forked else self._network.inputs
            self._pool = ProcessPoolExecutor(min(self._count, jobs), context, _adopt, (gift,))
        return self._pool


def _adopt(gift: Network | Inputs) -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _networks["adopted"] = gift if isinstance(gift, Network) else Network(gift)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _run_adopted(job: Job) -> Trial:
    return Simulation(_networks["adopted"], job).run()


@contextmanager
def _cluster(inputs: Inputs, address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install chanplan with the extra [cluster]"
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def workers(jobs: Sequence[Job], _: Callable[[], object]) -> Iterator[tuple[Job, Trial]]:
        futures = {client.submit(_run, inputs, job, pure=False): job for job in jobs}
        try:
            for future in distributed.as_completed(list(futures), loop=client.loop):
                yield futures.pop(future), future.result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise WorkerLostError(f"the cluster lost a job: {error}") from None

    with client:
        for module in own_modules(inputs.scenario.run.planners):
            client.upload_file(str(module))
        yield workers
