"""How much load a band can take, or how much band a load needs."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from planners.base.arrays import Floats
from planners.base.errors import InputError, choices
from scenarios.schema.run import Planner
from sim.demand.growth import stated_growth
from sim.engine.traffic_model import Trials, by_cell_id
from sim.jobs.runner import Runner
from sim.network.network import Network
from sim.results.results import Results
from sim.results.study import Study
from sim.results.verdict import Verdict, strains
from sim.studies.probes import Prober, jobs_at
from sim.studies.run import assemble, with_rasters
from sim.studies.searches import Limit

METRIC = {"load": "load_factor", "channels": "channels_needed"}
_USUAL_PROBES = 9


@dataclass(frozen=True, eq=False, repr=False)
class Capacity(Study):
    base: Results
    """The scenario as it stands."""
    find: str
    replications: pd.DataFrame
    """Each planner's limit in each replication, its headroom, and with growth, the years left."""
    probes: pd.DataFrame
    """The metrics at every load or band that was tried."""
    cells: pd.DataFrame
    """By planner and cell: the figures just past the limit."""
    limits: pd.DataFrame
    """By planner: the `target` that sets its limit, and those that it `fails` everywhere."""
    plans: pd.DataFrame
    """Like `base.plans`, in the band that was found for each planner; empty for a load."""
    as_built: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For a load, with a current plan: one row with that plan's own `load_factor`, the `target`
    that sets it, those that it `fails` everywhere, its `planner` in `cells`, and `years_left`."""

    kind: ClassVar[str] = "capacity"

    @property
    def question(self) -> str:
        return question(self.find)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`mean`, `low` and `high` by planner and metric. A planner that misses the grade
        everywhere is left out."""
        rows = self.replications
        found = rows[~rows["planner"].isin(rows["planner"][rows[METRIC[self.find]].isna()])]
        return self.base.model.summarise(found.set_index(["planner", "replication"]), ["planner"])

    def limit(self, planner: str) -> float:
        rows = self.replications[self.replications["planner"] == planner]
        mean = float(rows[METRIC[self.find]].mean(skipna=False))
        return float(np.ceil(mean - 1e-9)) if self.find == "channels" else mean

    @cached_property
    def verdict(self) -> Verdict:
        """The planner with most headroom among those that fail least. Fewer changes break ties."""
        fails = dict(zip(self.limits["planner"], map(str.split, self.limits["fails"]), strict=True))
        means = self.base.replications.groupby("planner").mean()
        changes = self.base.model.preference(self.base.scenario, means)["changes"]
        essential = {target.name for target in self.base.targets if target.essential}

        def rank(name: str) -> tuple[float, ...]:
            limit = -self.limit(name) if self.find == "load" else self.limit(name)
            hopeless = not essential.isdisjoint(fails[name])
            return hopeless, len(fails[name]), np.nan_to_num(round(limit, 3)), changes[name]

        best = min(self.base.ranked(self.base.replications), key=rank)
        return Verdict(None if fails[best] or self.base.misses_busy_hour else best, fails, best)

    @property
    def passes(self) -> bool:
        """The recommended planner must also meet the targets with the current load and band, and
        so must the network as built."""
        limit, band = self.limit(self.verdict.closest), self.base.scenario.band.channels
        is_enough = limit <= band if self.find == "channels" else limit >= 1
        holds_today = all(factor >= 1 for factor in self.as_built.get("load_factor", []))
        return self.verdict.recommended is not None and is_enough and holds_today

    def for_export(self, planner: str) -> Results:
        """After a search for channels, the plans are those for the band that was found."""
        say = logging.getLogger("chanplan").warning
        if self.find != "channels":
            return self.base
        if planner not in set(self.plans["planner"]):
            say(
                f"Note: No band is wide enough for {planner}, so this plan is for the current band."
            )
            return self.base
        wider = self.base.model.in_wider_band(self.base, int(self.limit(planner)))
        if self.base.scenario.band.numbers is not None and wider is not self.base:
            say(f"Note: {wider.notes[-1]}")
        return replace(wider, plans=self.plans)


def question(find: str) -> str:
    if find not in METRIC:
        raise InputError(f"find is {find!r}; {choices(find, [*METRIC, 'upgrades'])}")
    return f"capacity {find}"


def capacity(runner: Runner, find: str) -> Capacity:
    """The points on either side of a limit are judged on all replications, as a run would be."""
    network, planners = runner.network, runner.network.scenario.run.planners
    runner.expected = len(runner.jobs()) * _USUAL_PROBES
    known = runner.settled(runner.jobs)
    built = _as_built(network) if find == "load" else []
    prober = Prober(runner, find, known)
    limits = prober.limits([*planners, *built])
    tried, metrics = prober.trials, prober.metrics
    every, limits = limits, {planner: limits[planner] for planner in planners}
    probes = pd.concat(
        rows.assign(**{find: at}) for (planner, at), rows in metrics.items() if planner in planners
    )
    work = {p: _work_at(runner, p, own, tried) if built else {} for p, own in limits.items()}
    probes = probes.set_index(find, append=True).reset_index()
    every_trial = {job: trial for own in tried.values() for job, trial in own.items()}
    return Capacity(
        with_rasters(runner, assemble(runner, known, every_trial)),
        find,
        pd.DataFrame(
            {"planner": planner.name, "replication": replication}
            | _measures(network, find, value)
            | work[planner]
            for planner, limit in limits.items()
            for replication, value in enumerate(_spread(runner, find, planner, limit, probes))
        ),
        probes,
        _cells_at_limit(runner, limits | every, tried),
        pd.DataFrame(
            {"planner": planner.name, "target": limit.target, "fails": " ".join(limit.never)}
            for planner, limit in limits.items()
        ),
        _plans_found(runner, limits if find == "channels" else {}),
        pd.DataFrame(
            {"planner": own.name, "target": every[own].target, "fails": " ".join(every[own].never)}
            | _measures(network, find, every[own].value)
            for own in built
        ),
    )


def _as_built(network: Network) -> list[Planner]:
    """The planner that keeps the current plan, whether or not the scenario lists it."""
    if not network.has_current_plan:
        return []
    listed = [planner for planner in network.scenario.run.planners if planner.policy == "existing"]
    return listed[:1] or [Planner.model_validate({"name": "as built", "policy": "existing"})]


def _work_at(
    runner: Runner, planner: Planner, limit: Limit, tried: Mapping[tuple[Planner, float], Trials]
) -> dict[str, float]:
    """At the greatest load that was tried and found to hold."""
    if not (held := [at for own, at in tried if own == planner and at <= limit.value]):
        return {}
    return runner.model.work_for(
        runner.network, next(iter(tried[planner, max(held)].values())).plans
    )


def _spread(
    runner: Runner, find: str, planner: Planner, limit: Limit, probes: pd.DataFrame
) -> Floats:
    """A load limit for each replication. It differs from the pooled limit by that replication's
    strain, converted to load by the slope of the nearby probes."""
    scenario = runner.network.scenario
    values = np.full(runner.replications, limit.value)
    if find != "load" or not limit.target:
        return values
    mine = probes[probes["planner"] == planner.name]
    strain = strains(runner.model.targets(scenario), mine)[limit.target].clip(lower=0.01)
    near = mine["load"].between(limit.value / 2.1, limit.value * 2.1)
    near |= np.ptp(np.log(mine["load"][near])) < 0.1  # loads so close together give no slope
    slope = max(np.polyfit(np.log(mine["load"][near]), np.log(strain[near]), 1)[0], 1)
    factors = strain[mine["load"] == limit.failing].to_numpy() ** (-1 / slope)
    return np.asarray(values * factors / factors.mean())


def _plans_found(runner: Runner, limits: Mapping[Planner, Limit]) -> pd.DataFrame:
    jobs = [
        replace(jobs_at(runner, "channels", planner, limit.value)[0], keep_plans=True)
        for planner, limit in limits.items()
        if not math.isnan(limit.value)
    ]
    if not jobs:
        return pd.DataFrame(columns=["planner", "epoch", "cell", "channels"])
    return by_cell_id(
        runner.network.cells.ids, dict(zip(jobs, runner.run(jobs), strict=True)), "plans"
    )


def _measures(network: Network, find: str, limit: float) -> dict[str, object]:
    scenario = network.scenario
    if find == "channels":
        return {"channels_needed": limit, "headroom": 1 - limit / scenario.band.channels}
    growth = float(stated_growth(network).max()) - 1
    years = {"years_left": math.log(limit) / math.log1p(growth)} if growth > 0 else {}
    return {"load_factor": limit, "headroom": limit - 1, **years}


def _cells_at_limit(
    runner: Runner, limits: Mapping[Planner, Limit], tried: Mapping[tuple[Planner, float], Trials]
) -> pd.DataFrame:
    tables = [
        runner.model.cells_at_limit(runner.network, tried[planner, limit.failing])
        for planner, limit in limits.items()
        if limit.failing
    ]
    empty = pd.DataFrame(columns=["planner", "cell", "blocking", "cluster_demand"])
    return pd.concat(tables, ignore_index=True) if tables else empty
