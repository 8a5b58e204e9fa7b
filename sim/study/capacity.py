"""How much load a band can take, or how much band a load needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError, choices
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques
from scenarios.schema.fields import MOST_CHANNELS
from scenarios.schema.run import Planner
from sim.clock import Timetable
from sim.demand.traffic import Traffic
from sim.network.network import MOST_CELL_CHANNELS, Network
from sim.records.appraisal import appraise
from sim.records.logbook import Trial
from sim.records.metrics import summarise
from sim.records.results import Results, by_cell_id
from sim.records.statistics import ratio
from sim.records.verdict import Verdict, misses_busy_hour, ranked, strains
from sim.simulation import Job
from sim.study.bench import Bench
from sim.study.models import assemble, metrics_of
from sim.study.searches import Limit, Probe, Search, fewest_channels, greatest_load

METRIC = {"load": "load_factor", "channels": "channels_needed"}
NO_SEARCH_FOR_CHANNELS = "--find channels means nothing for Wi-Fi; try wifi.dfs or wifi.band_ghz"
_USUAL_PROBES = 9
_PROBED = (
    *("busy_hour_blocking", "worst_cell_blocking", "decisive_blocking", "cells_missing"),
    *("dropping", "outage", "uncovered", "unserved", "worst_hour_unserved", "busy"),
)


Trials = dict[Job, Trial]


@dataclass(frozen=True, eq=False, repr=False)
class Capacity:
    base: Results
    """The scenario as it stands."""
    find: str
    replications: pd.DataFrame
    """Each planner's limit in each replication, its headroom, and with growth, the years left."""
    probes: pd.DataFrame
    """The metrics at every load or band that was tried."""
    cells: pd.DataFrame
    """By planner and cell: the blocking just past the limit, and for the cells of the cluster
    that needs most channels there, their demand."""
    limits: pd.DataFrame
    """By planner: the `target` that sets its limit, and those that it `fails` everywhere."""
    plans: pd.DataFrame
    """Like `base.plans`, in the band that was found for each planner; empty for a load."""

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by planner and metric. A planner that misses the grade
        everywhere is left out."""
        rows = self.replications
        found = rows[~rows["planner"].isin(rows["planner"][rows[METRIC[self.find]].isna()])]
        return summarise(found.set_index(["planner", "replication"]), ["planner"])

    def limit(self, planner: str) -> float:
        rows = self.replications[self.replications["planner"] == planner]
        mean = float(rows[METRIC[self.find]].mean(skipna=False))
        return float(np.ceil(mean - 1e-9)) if self.find == "channels" else mean

    @cached_property
    def verdict(self) -> Verdict:
        """The most headroom among the planners that fail least; among equals, the calmest."""
        fails = dict(zip(self.limits["planner"], map(str.split, self.limits["fails"]), strict=True))
        means = self.base.replications.groupby("planner").mean()
        changes, sign = (
            means["changes" if "changes" in means else "retunes"],
            1 - 2 * (self.find == "load"),
        )

        def rank(name: str) -> tuple[float, ...]:
            limit = np.nan_to_num(round(sign * self.limit(name), 3))
            return "blocking" in fails[name], len(fails[name]), limit, changes[name]

        best = min(ranked(self.base.scenario, self.base.replications), key=rank)
        is_sound = not fails[best] and not misses_busy_hour(self.base.scenario, self.base.network)
        return Verdict(best if is_sound else None, fails, best)


def question(find: str) -> str:
    if find not in METRIC:
        raise InputError(f"find is {find!r}; {choices(find, METRIC)}")
    return f"capacity {find}"


def capacity(bench: Bench, find: str) -> Capacity:
    """Each point is judged on all its replications together, as a run would be."""
    network, planners = bench.network, bench.network.scenario.run.planners
    bench.expected = len(bench.jobs()) * _USUAL_PROBES
    searches = {planner: _search(network, find) for planner in planners}
    wanted = {planner: next(search) for planner, search in searches.items()}
    today = wanted[planners[0]]
    tried: dict[tuple[Planner, float], Trials] = {}
    metrics: dict[tuple[Planner, float], pd.DataFrame] = {}
    limits: dict[Planner, Limit] = {}
    while wanted:
        jobs = {point: _jobs_at(bench, find, *point) for point in wanted.items()}
        fresh = [job for point, own in jobs.items() if point not in tried for job in own]
        trials = dict(zip(fresh, bench.run(fresh), strict=True))
        for (planner, at), own in jobs.items():
            if (planner, at) not in tried:
                tried[planner, at] = {job: trials[job] for job in own}
                metrics[planner, at] = metrics_of(network, tried[planner, at])
            try:
                wanted[planner] = searches[planner].send(_probe(network, at, metrics[planner, at]))
            except StopIteration as done:
                limits[planner] = done.value
                del wanted[planner]
    limits = {planner: limits[planner] for planner in planners}
    probes = pd.concat(rows.assign(**{find: at}) for (_, at), rows in metrics.items())
    probes = probes.set_index(find, append=True).reset_index()
    return Capacity(
        assemble(
            network,
            {job: trial for planner in planners for job, trial in tried[planner, today].items()},
            {job: trial for own in tried.values() for job, trial in own.items()},
        ),
        find,
        pd.DataFrame(
            {"planner": planner.name, "replication": replication} | _measures(network, find, value)
            for planner, limit in limits.items()
            for replication, value in enumerate(_spread(network, find, planner, limit, probes))
        ),
        probes.filter(["planner", "replication", find, "blocking", *_PROBED]),
        _cells_at_limit(network, find, limits, tried),
        pd.DataFrame(
            {"planner": planner.name, "target": limit.target, "fails": " ".join(limit.never)}
            for planner, limit in limits.items()
        ),
        _plans_found(bench, limits if find == "channels" else {}),
    )


def _search(network: Network, find: str) -> Search:
    if find == "load":
        return greatest_load()
    if network.scenario.wifi:
        raise InputError(NO_SEARCH_FOR_CHANNELS)
    most = min(MOST_CHANNELS, MOST_CELL_CHANNELS // len(network.cells))
    return fewest_channels(network.scenario.band.channels, network.fewest_channels, most)


def _jobs_at(bench: Bench, find: str, planner: Planner, at: float) -> list[Job]:
    jobs = [job for job in bench.jobs() if job.planner == planner]
    if at == (1 if find == "load" else bench.network.scenario.band.channels):
        return jobs
    if find == "load":
        return [replace(job, keep_plans=False, load=at) for job in jobs]
    return [replace(job, keep_plans=False, channels=int(at)) for job in jobs]


def _probe(network: Network, at: float, metrics: pd.DataFrame) -> Probe:
    strain = {str(name): x for name, x in strains(network.scenario, metrics).mean().items()}
    return Probe(at, strain, int(np.max(metrics.get("peak_channels", 0))))


def _spread(
    network: Network, find: str, planner: Planner, limit: Limit, probes: pd.DataFrame
) -> Floats:
    """A limit on load for each replication, around the pooled one: as much lower as its strain is
    higher there, along the slope that the nearby probes show."""
    values = np.full(network.scenario.run.replications, limit.value)
    if find != "load" or not limit.target:
        return values
    mine = probes[probes["planner"] == planner.name]
    strain = strains(network.scenario, mine)[limit.target].clip(lower=0.01)
    near = mine["load"].between(limit.value / 2.1, limit.value * 2.1)
    slope = max(np.polyfit(np.log(mine["load"][near]), np.log(strain[near]), 1)[0], 1)
    factors = strain[mine["load"] == limit.failing].to_numpy() ** (-1 / slope)
    return np.asarray(values * factors / factors.mean())


def _plans_found(bench: Bench, limits: Mapping[Planner, Limit]) -> pd.DataFrame:
    jobs = [
        replace(_jobs_at(bench, "channels", planner, limit.value)[0], keep_plans=True)
        for planner, limit in limits.items()
        if not math.isnan(limit.value)
    ]
    if not jobs:
        return pd.DataFrame(columns=["planner", "epoch", "cell", "channels"])
    return by_cell_id(bench.network, dict(zip(jobs, bench.run(jobs), strict=True)), "plans")


def _measures(network: Network, find: str, limit: float) -> dict[str, object]:
    scenario = network.scenario
    if find == "channels":
        return {"channels_needed": limit, "headroom": 1 - limit / scenario.band.channels}
    growth = scenario.demand.growth_per_year
    years = {"years_left": math.log(limit) / math.log1p(growth)} if growth > 0 else {}
    return {"load_factor": limit, "headroom": limit - 1, **years}


def _cells_at_limit(
    network: Network,
    find: str,
    limits: Mapping[Planner, Limit],
    tried: Mapping[tuple[Planner, float], Trials],
) -> pd.DataFrame:
    tables = []
    for planner, limit in limits.items():
        if limit.failing and not network.scenario.wifi:
            trials = tried[planner, limit.failing]
            calls = pd.concat(trial.cells for trial in trials.values()).groupby(level=0).sum()
            rules = network.rules(network.scenario.kind_for(planner))
            columns = {
                "planner": planner.name,
                "cell": network.cells.ids,
                "blocking": ratio(calls["calls_blocked"], calls["calls_offered"]),
                "cluster_demand": _binding_cluster(
                    network, rules, limit.failing if find == "load" else 1.0
                ),
                "busy_hour_blocking": appraise(network, trials).cells["busy_hour_blocking"],
                "outage": ratio(calls["in_outage"], calls["audited"]),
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
