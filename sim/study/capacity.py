"""How much load a band can take, or how much band a load needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planners.base.arrays import Ints
from planners.base.errors import InputError, choices
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques
from sim.clock import Timetable
from sim.demand.traffic import Traffic
from sim.network.network import Network
from sim.records.logbook import Trial, share
from sim.records.metrics import summarise
from sim.records.results import Results, assemble
from sim.records.statistics import ratio
from sim.simulation import Job
from sim.study.bench import Bench
from sim.study.searches import Limit, Probe, Search, fewest_channels, greatest_load

METRIC = {"load": "load_factor", "channels": "channels_needed"}
_USUAL_PROBES = 8


@dataclass(frozen=True, eq=False, repr=False)
class Capacity:
    base: Results
    """The scenario as it stands."""
    find: str
    replications: pd.DataFrame
    """Each planner's limit in each replication, its headroom, and with growth, the years left."""
    probes: pd.DataFrame
    """The blocking at every load or band that was tried."""
    cells: pd.DataFrame
    """By planner and cell: the blocking just past the limit, and for the cells of the cluster
    that needs most channels there, their demand."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by planner and metric. A planner that misses the grade
        everywhere, in any replication, is left out."""
        rows = self.replications
        found = rows[~rows["planner"].isin(rows["planner"][rows[METRIC[self.find]].isna()])]
        return summarise(found.set_index(["planner", "replication"]), ["planner"])


def question(find: str) -> str:
    if find not in METRIC:
        raise InputError(f"find is {find!r}; {choices(find, METRIC)}")
    return f"capacity {find}"


def capacity(bench: Bench, find: str) -> Capacity:
    network, starts = bench.network, bench.jobs()
    bench.expected = len(starts) * _USUAL_PROBES
    searches = {job: _search(network, find) for job in starts}
    wanted = {job: next(search) for job, search in searches.items()}
    tried: dict[tuple[Job, float], Trial] = {}
    limits: dict[Job, Limit] = {}
    while wanted:
        jobs = [_job_at(job, at, find, network) for job, at in wanted.items()]
        for (job, at), trial in zip(list(wanted.items()), bench.run(jobs), strict=True):
            tried[job, at] = trial
            try:
                wanted[job] = searches[job].send(_probe(at, trial))
            except StopIteration as done:
                limits[job] = done.value
                del wanted[job]
    first = 1.0 if find == "load" else network.scenario.band.channels
    every = {_job_at(job, at, find, network): trial for (job, at), trial in tried.items()}
    return Capacity(
        assemble(network, {job: tried[job, first] for job in starts}, every),
        find,
        pd.DataFrame([_keys(job) | _measures(network, find, limits[job].value) for job in starts]),
        pd.DataFrame(
            [
                _keys(job) | {find: at, "blocking": _probe(at, t).blocking}
                for (job, at), t in tried.items()
            ]
        ),
        _cells_at_limit(network, find, {job: limits[job] for job in starts}, tried),
    )


def _search(network: Network, find: str) -> Search:
    grade, band = network.scenario.run.grade_of_service, network.scenario.band.channels
    if find == "load":
        return greatest_load(grade)
    return fewest_channels(grade, band, max(network.cells.fixed.top, 1))


def _job_at(job: Job, at: float, find: str, network: Network) -> Job:
    if at == (1 if find == "load" else network.scenario.band.channels):
        return job
    probe = replace(job, keep_plans=False)
    return replace(probe, load=at) if find == "load" else replace(probe, channels=int(at))


def _probe(at: float, trial: Trial) -> Probe:
    epochs = trial.epochs
    blocking = share(epochs["calls_blocked"].sum(), epochs["calls_offered"].sum())
    return Probe(at, blocking, int(epochs["channels_used"].max()))


def _keys(job: Job) -> dict[str, object]:
    return {"planner": job.planner.name, "replication": job.replication}


def _measures(network: Network, find: str, limit: float) -> dict[str, object]:
    scenario = network.scenario
    if find == "channels":
        return {"channels_needed": limit, "headroom": 1 - limit / scenario.band.channels}
    growth = scenario.demand.growth_per_year
    years = {"years_left": math.log(limit) / math.log1p(growth)} if growth > 0 else {}
    return {"load_factor": limit, "headroom": limit - 1, **years}


def _cells_at_limit(
    network: Network, find: str, limits: dict[Job, Limit], tried: dict[tuple[Job, float], Trial]
) -> pd.DataFrame:
    tables = []
    for planner in network.scenario.run.planners:
        failing = {
            job: x.failing for job, x in limits.items() if job.planner == planner and x.failing
        }
        if failing:
            calls = pd.concat(tried[key].cells for key in failing.items()).groupby(level=0).sum()
            load = float(np.mean(list(failing.values()))) if find == "load" else 1.0
            columns = {
                "planner": planner.name,
                "cell": network.cells.ids,
                "blocking": ratio(calls["calls_blocked"], calls["calls_offered"]),
                "cluster_demand": _binding_cluster(
                    network, network.rules(network.scenario.kind_for(planner)), load
                ),
            }
            tables.append(pd.DataFrame(columns))
    empty = pd.DataFrame(columns=["planner", "cell", "blocking", "cluster_demand"])
    return pd.concat(tables, ignore_index=True) if tables else empty


def _binding_cluster(network: Network, rules: Problem, load: float) -> Ints:
    """The cells that exclude one another and need most channels together, in any epoch."""
    traffic, best = Traffic(network, load=load), np.zeros(len(network.cells), np.int64)
    epochs = [times for index, *times in Timetable.of(network.scenario.time).epochs() if index >= 0]
    for start, end in epochs[:: len(epochs) // 200 + 1]:
        demand = network.demand_for(traffic.mean(start, end))
        cliques, totals = heavy_cliques(conflicts_of(rules).neighbours, demand)
        if totals.max(initial=0) > best.sum():
            best = demand * np.isin(np.arange(len(demand)), cliques.row(0))
    return best
