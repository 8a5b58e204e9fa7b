"""Running the planners' searches for a limit side by side, so that their jobs share the workers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.schema.run import Planner
from sim.engine.traffic_model import Job, Trials
from sim.jobs.runner import Runner
from sim.results.verdict import strains
from sim.studies.searches import Limit, Probe, Question, Search, fewest_channels, greatest_load


class Prober:
    def __init__(self, runner: Runner, find: str, known: Trials) -> None:
        """`find` is `load` or `channels`. The `known` jobs are not run again."""
        self._runner, self._find, self._known = runner, find, dict(known)
        self._targets = runner.model.targets(runner.network.scenario)
        self.trials: dict[tuple[Planner, float], Trials] = {}
        """At each load or band that was simulated."""
        self.metrics: dict[tuple[Planner, float], pd.DataFrame] = {}

    def limits(self, planners: Sequence[Planner]) -> dict[Planner, Limit]:
        searches = {planner: self._search() for planner in planners}
        questions = {planner: next(search) for planner, search in searches.items()}
        limits: dict[Planner, Limit] = {}
        while questions:
            jobs = {planner: self._jobs(planner, asked) for planner, asked in questions.items()}
            fresh = [job for own in jobs.values() for job in own if job not in self._known]
            self._known |= zip(fresh, self._runner.run(fresh), strict=True)
            for planner, own in jobs.items():
                probe = self._probe(questions[planner].at, own)
                try:
                    questions[planner] = searches[planner].send(probe)
                except StopIteration as done:
                    limits[planner] = done.value
                    del questions[planner]
        return limits

    def _search(self) -> Search:
        if self._find == "load":
            return greatest_load(self._targets)
        network = self._runner.network
        band = network.scenario.band.channels
        return fewest_channels(self._targets, band, *network.channel_range)

    def _jobs(self, planner: Planner, question: Question) -> list[Job]:
        jobs = jobs_at(self._runner, self._find, planner, question.at)
        return jobs if question.is_whole else jobs[:1]

    def _probe(self, at: float, jobs: Sequence[Job]) -> Probe:
        runner = self._runner
        trials = self.trials[jobs[0].planner, at] = {job: self._known[job] for job in jobs}
        metrics = self.metrics[jobs[0].planner, at] = runner.model.measure(runner.network, trials)
        strain = {str(name): x for name, x in strains(self._targets, metrics).mean().items()}
        peak = int(np.max(metrics.get("peak_channels", at)))
        return Probe(at, strain, peak, len(jobs) == runner.replications)


def jobs_at(runner: Runner, find: str, planner: Planner, at: float) -> list[Job]:
    jobs = runner.jobs(planners=[planner])
    if at == (1 if find == "load" else runner.network.scenario.band.channels):
        return jobs
    if find == "load":
        keeps = runner.network.has_current_plan
        return [replace(job, keep_plans=job.keep_plans and keeps, load=at) for job in jobs]
    return [replace(job, keep_plans=False, channels=int(at)) for job in jobs]
