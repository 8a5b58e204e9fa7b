"""A runner runs a scenario's jobs, reusing those that are stored."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from planners.base.errors import InputError, located
from planners.runtime.threads import at_most_threads
from scenarios.inputs import Inputs
from scenarios.schema.run import Planner
from sim.clock import Timetable
from sim.demand.traffic import Traffic
from sim.engine.model import Model
from sim.engine.traffic_model import Job, Trial, Trials
from sim.jobs.resume import Store
from sim.jobs.workers import Workers, workers_for
from sim.network.network import Network
from sim.policies.planning import new_policy
from sim.registry import traffic_model
from sim.results.verdict import close_calls

Progress = Callable[[float], object]
"""A callback that receives the share of the work that is done."""


@dataclass
class Runner:
    model: Model[Any]
    network: Network
    workers: Workers
    store: Store | None
    progress: Progress
    replications: int
    """How many there are so far."""
    expected: int = 1
    """About how many jobs there will be in all."""
    finished: int = 0

    def jobs(
        self, load: float = 1.0, keep_plans: bool = True, planners: Sequence[Planner] = ()
    ) -> list[Job]:
        run = self.network.scenario.run
        return [
            Job(planner, replication, load, keep_plans=keep_plans and replication == 0)
            for planner in planners or run.planners
            for replication in range(self.replications)
        ]

    def settled(self, jobs: Callable[[], Sequence[Job]]) -> Trials:
        """The trials of these jobs, with as many replications as `run.replications` asks for."""
        trials: dict[Job, Trial] = {}
        most = self.network.scenario.run.replication_range[1]
        while True:
            fresh = [job for job in jobs() if job not in trials]
            trials |= zip(fresh, self.run(fresh), strict=True)
            trials = {job: trials[job] for job in jobs()}
            if self.replications == most or not self._has_close_call(trials):
                return trials
            self.replications = min(2 * self.replications, most)

    def measured(self, trials: Trials) -> Iterator[tuple[float, pd.DataFrame]]:
        """The metrics of each planner at each load."""
        for (load, _), own in groupby(trials, lambda job: (job.load, job.planner)):
            yield load, self.model.measure(self.network, {job: trials[job] for job in own})

    def _has_close_call(self, trials: Trials) -> bool:
        targets = self.model.targets(self.network.scenario)
        return any(len(close_calls(targets, rows)) for _, rows in self.measured(trials))

    def run(self, jobs: Sequence[Job]) -> list[Trial]:
        """The trials, in the order of the jobs however they were run."""
        store, digest = self.store, self.network.inputs.digest
        trials = {job: trial for job in jobs if store and (trial := store.load(job, digest))}
        missing = [job for job in dict.fromkeys(jobs) if job not in trials]
        self.expected = max(self.expected, self.finished + len(jobs))
        self.finished += len(jobs) - len(missing)
        epochs, ticks = len(Timetable.of(self.network.scenario.time).epochs()), 0

        def on_epoch() -> None:
            nonlocal ticks
            ticks += 1
            self.progress((self.finished + ticks / epochs) / self.expected)

        for job, trial in self.workers(missing, on_epoch):
            if store:
                store.save(job, trial, digest)
            trials[job], self.finished, ticks = trial, self.finished + 1, 0
            self.progress(self.finished / self.expected)
        return [trials[job] for job in jobs]


def checked_network(model: Model[Any], inputs: Inputs) -> Network:
    """Whatever can be wrong with the inputs is found here, before any job starts."""
    network: Network = model.prepare(inputs)
    Traffic(network)
    for number, planner in enumerate(inputs.scenario.run.planners):
        with located(f"run.planners[{number}]"):
            new_policy(planner.policy, model.policies)
            if planner.policy == "existing" and not network.has_current_plan:
                raise InputError(
                    "the policy existing needs existing_plan, or channels in the site list"
                )
            model.check(network, planner)
    return network


@contextmanager
def runner_for(
    inputs: Inputs,
    store: Store | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Runner]:
    network = checked_network(model := traffic_model(inputs.scenario), inputs)
    with workers_for(network, workers, scheduler) as running, at_most_threads(workers):
        fewest, _ = inputs.scenario.run.replication_range
        yield Runner(model, network, running, store, progress, fewest)
