"""A bench runs a scenario's jobs, reusing those that are stored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from planners.base.errors import located
from planners.registry import find_method
from planners.runtime.threads import at_most_threads
from scenarios.inputs import Inputs
from sim.clock import Timetable
from sim.demand.traffic import Traffic
from sim.network.network import Network
from sim.policies import GOALS, new_policy
from sim.records.logbook import Trial
from sim.records.results import Results
from sim.simulation import Job, Simulation
from sim.study.code import own_references
from sim.study.models import assemble, new_network
from sim.study.store import Store
from sim.study.workers import Workers, workers_for

Progress = Callable[[float], object]
"""Told the share of the work that is done."""


@dataclass
class Bench:
    network: Network
    workers: Workers
    store: Store | None
    progress: Progress
    expected: int = 1
    """About how many jobs there will be in all."""
    finished: int = 0

    def jobs(self, load: float = 1.0, keep_plans: bool = True) -> list[Job]:
        run = self.network.scenario.run
        return [
            Job(planner, replication, load, keep_plans=keep_plans and replication == 0)
            for planner in run.planners
            for replication in range(run.replications)
        ]

    def run(self, jobs: Sequence[Job]) -> list[Trial]:
        """The trials, in the order of the jobs however they were run."""
        trials = {job: trial for job in jobs if self.store and (trial := self.store.load(job))}
        missing = [job for job in dict.fromkeys(jobs) if job not in trials]
        self.expected = max(self.expected, self.finished + len(jobs))
        self.finished += len(jobs) - len(missing)
        epochs, ticks = len(Timetable.of(self.network.scenario.time).epochs()), 0

        def on_epoch() -> None:
            nonlocal ticks
            ticks += 1
            self.progress((self.finished + ticks / epochs) / self.expected)

        for job, trial in self.workers(missing, on_epoch):
            if self.store:
                self.store.save(job, trial)
            trials[job], self.finished, ticks = trial, self.finished + 1, 0
            self.progress(self.finished / self.expected)
        return [trials[job] for job in jobs]

    def results(self) -> Results:
        """The scenario as it stands."""
        jobs = self.jobs()
        return assemble(self.network, dict(zip(jobs, self.run(jobs), strict=True)))


def checked_network(inputs: Inputs) -> Network:
    """Whatever can be wrong with the inputs is found here, before any job starts."""
    for number, planner in enumerate(inputs.scenario.run.planners):
        with located(f"run.planners[{number}]"):
            new_policy(planner.policy)
            find_method(GOALS.get(planner.policy, "span"), planner.method)
    network = new_network(inputs)
    Traffic(network)
    for number, planner in enumerate(inputs.scenario.run.planners):
        if planner.method != "auto" and not own_references([planner]):
            with located(f"run.planners[{number}]"):
                Simulation(network, Job(planner)).rehearse()
    return network


@contextmanager
def bench_for(
    inputs: Inputs,
    store: Store | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Bench]:
    network = checked_network(inputs)
    with workers_for(network, workers, scheduler) as running, at_most_threads(workers):
        yield Bench(network, running, store, progress)
