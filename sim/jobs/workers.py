"""Where jobs run: in this process, in local processes, or on a Dask cluster.

A job's result depends on nothing but the inputs and the job, so all three give the same tables.
"""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from ctypes import c_byte
from importlib.util import find_spec
from multiprocessing.process import BaseProcess
from typing import Any, TypeAlias

from planners.base.errors import InputError, WorkerLostError
from planners.jit.first_use import note_compilation, on_first_compilation
from planners.model.problem import Problem
from planners.runtime.threads import at_most_threads, cores
from planners.solve import solve
from scenarios.inputs import Inputs
from sim.engine.traffic_model import Job, Trial
from sim.jobs.job import run_job
from sim.network.network import Network
from sim.registry import traffic_model

Workers: TypeAlias = Callable[[Sequence[Job], Callable[[], object]], Iterator[tuple[Job, Trial]]]
"""Runs jobs and yields them as they finish. It may call back after each epoch."""

_Done: TypeAlias = tuple[Trial, dict[object, Any]]
"""With the costly plans that the worker knows."""

_MOST_ON_WINDOWS = 61
"""A process pool there can wait on no more."""
_GLANCE_S = 0.25
_networks: dict[str, Network] = {}
"""In a worker: the network of the current study, built once."""


@contextmanager
def workers_for(network: Network, count: int | None, scheduler: str | None) -> Iterator[Workers]:
    if count is not None and count < 1:
        raise InputError(f"workers is {count}; it must be at least 1")
    if scheduler is not None:
        if find_spec("distributed") is None:
            raise InputError("a scheduler needs Dask: install chanplan with the extra [cluster]")
        from sim.jobs.cluster import cluster_at

        with cluster_at(scheduler, network.inputs) as workers:
            yield workers
        return
    local = _Local(network, local_count(count))
    try:
        yield local
    finally:
        local.close()


def local_count(asked: int | None) -> int:
    """How many processes to use: by default one for each core."""
    count = asked or cores()
    return min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count


class _Local:
    """On Linux the processes are forked, and so share the network that this one has built."""

    def __init__(self, network: Network, count: int) -> None:
        self._network, self._count = network, count
        self._pool: ProcessPoolExecutor | None = None
        self._head_start: BaseProcess | None = None
        self._compiling: c_byte | None = None
        """Shared with the workers: 0 until one compiles, then 1 if the code is kept, or else -1."""

    def __call__(
        self, jobs: Sequence[Job], on_epoch: Callable[[], object]
    ) -> Iterator[tuple[Job, Trial]]:
        if min(self._count, len(jobs)) <= 1:
            yield from ((job, run_job(self._network, job, on_epoch)) for job in jobs)
            return
        left = _varied(jobs)
        for last_try in (False, True):
            try:
                pool = self._started(len(jobs))
                plans = self._network.costly_plans
                futures = {pool.submit(_run_adopted, job, dict(plans)): job for job in left}
                for future in self._as_completed(set(futures)):
                    trial, made = future.result()
                    plans |= made
                    yield futures[future], trial
                    left.remove(futures[future])
                return
            except BrokenProcessPool:
                self.close()
                if last_try:
                    raise WorkerLostError(
                        "a worker process died twice; if memory is short, use fewer workers"
                    ) from None

    def _as_completed(self, running: set[Future[_Done]]) -> Iterator[Future[_Done]]:
        while running:
            done, running = wait(running, _GLANCE_S, FIRST_COMPLETED)
            if self._compiling is not None and self._compiling.value:
                note_compilation(kept=self._compiling.value > 0)
            yield from done

    def close(self) -> None:
        if self._head_start is not None:
            self._head_start.kill()
            self._head_start.join()
        if self._pool is not None:
            for process in list(self._pool._processes.values()):  # no public way before 3.14
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def _started(self, jobs: int) -> ProcessPoolExecutor:
        if self._pool is None:
            forked = sys.platform == "linux"
            context = multiprocessing.get_context("fork" if forked else "spawn")
            if forked and self._head_start is None:
                self._head_start = multiprocessing.get_context("fork").Process(
                    target=_compile_ahead
                )
                self._head_start.start()
            gift = self._network.prepared() if forked else self._network.inputs
            self._compiling = context.RawValue(c_byte)
            self._pool = ProcessPoolExecutor(
                min(self._count, jobs), context, _adopt, (gift, self._compiling)
            )
        return self._pool


def _compile_ahead() -> None:
    """On a first run, this compiles the code that every planner starts with, while the parent
    compiles the propagation model."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    on_first_compilation(lambda kept: None)
    logging.disable()
    ring = [(str(n), str((n + 1) % 5), 1) for n in range(5)]
    solve(Problem(map(str, range(5)), ring), method="greedy")


def _varied(jobs: Sequence[Job]) -> list[Job]:
    """Interleave different planners, so that on a first run workers compile different kernels.

    Planners are usually listed from simplest to most elaborate, so both ends of the list go first.
    """
    names = list(dict.fromkeys(job.planner.name for job in jobs))
    from_an_end = {name: min(i, len(names) - 1 - i) for i, name in enumerate(names)}
    return sorted(jobs, key=lambda job: (job.replication, from_an_end[job.planner.name]))


def _adopt(gift: Network | Inputs, compiling: c_byte) -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # a collection would copy every inherited page
    on_first_compilation(lambda kept: setattr(compiling, "value", 1 if kept else -1))
    if isinstance(gift, Inputs):
        _networks["adopted"] = traffic_model(gift.scenario).prepare(gift)
    else:
        _networks["adopted"] = gift

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _run_adopted(job: Job, plans: dict[object, Any]) -> _Done:
    network = _networks["adopted"]
    network.costly_plans |= plans
    with at_most_threads(1):  # the other workers have the other cores
        return run_job(network, job), network.costly_plans
