"""Running the planners' searches for a limit side by side, so that their jobs share the workers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.schema.run import Planner
from sim.engine.traffic_model import Job, Trials
from sim.jobs.runner import Runner
from sim.results.verdict import strains
from sim.studies.searches import (
    Inquiry,
    Limit,
    Probe,
    fewest_channels,
    greatest_load,
    point_by_point,
    sketched_first,
)


class Prober:
    def __init__(self, runner: Runner, find: str, known: Trials) -> None:
        """`find` is `load` or `channels`. The `known` jobs are not run again."""
        self._runner, self._find, self._known = runner, find, dict(known)
        self._targets = runner.model.targets(runner.network.scenario)
        self.trials: dict[tuple[Planner, float], Trials] = {}
        """At each load or band that was simulated in full."""
        self.metrics: dict[tuple[Planner, float], pd.DataFrame] = {}

    def limits(self, planners: Sequence[Planner]) -> dict[Planner, Limit]:
        inquiries = {planner: self._inquiry(planner) for planner in planners}
        questions = {planner: next(inquiry) for planner, inquiry in inquiries.items()}
        limits: dict[Planner, Limit] = {}
        while questions:
            jobs = {
                (planner, at): [
                    replace(job, is_sketch=question.is_sketch)
                    for job in jobs_at(self._runner, self._find, planner, at)
                ]
                for planner, question in questions.items()
                for at in question.points
            }
            fresh = [job for own in jobs.values() for job in own if job not in self._known]
            self._known |= zip(fresh, self._runner.run(fresh), strict=True)
            for planner, question in list(questions.items()):
                probes = [self._probe(at, jobs[planner, at]) for at in question.points]
                try:
                    questions[planner] = inquiries[planner].send(probes)
                except StopIteration as done:
                    limits[planner] = done.value
                    del questions[planner]
        return limits

    def _inquiry(self, planner: Planner) -> Inquiry:
        model, network = self._runner.model, self._runner.network
        if self._find == "channels":
            band = network.scenario.band.channels
            return point_by_point(fewest_channels(self._targets, band, *network.channel_range))
        if sketched := model.sketched_targets(network, planner):
            return sketched_first(self._targets, sketched)
        return point_by_point(greatest_load(self._targets))

    def _probe(self, at: float, jobs: Sequence[Job]) -> Probe:
        model, network, planner = self._runner.model, self._runner.network, jobs[0].planner
        trials, targets = {job: self._known[job] for job in jobs}, self._targets
        metrics = model.measure(network, trials)
        if jobs[0].is_sketch:
            targets = [t for t in targets if t.name in model.sketched_targets(network, planner)]
        else:
            self.trials[planner, at], self.metrics[planner, at] = trials, metrics
        strain = {str(name): x for name, x in strains(targets, metrics).mean().items()}
        return Probe(at, strain, int(np.max(metrics.get("peak_channels", at))))


def jobs_at(runner: Runner, find: str, planner: Planner, at: float) -> list[Job]:
    jobs = runner.jobs(planners=[planner])
    if at == (1 if find == "load" else runner.network.scenario.band.channels):
        return jobs
    if find == "load":
        keeps = runner.network.has_current_plan
        return [replace(job, keep_plans=job.keep_plans and keeps, load=at) for job in jobs]
    return [replace(job, keep_plans=False, channels=int(at)) for job in jobs]
