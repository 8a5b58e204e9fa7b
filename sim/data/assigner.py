"""One plan of carriers for a data network's busy hour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats
from planners.base.errors import InvalidPlanError
from planners.runtime.budget import Meter
from planners.verify import violations
from sim.clock import HOUR, SECOND
from sim.data import incumbents, kpis
from sim.data.analytic import Analytic
from sim.data.colouring import best_colouring
from sim.data.evaluators import ByEvents, ByFormula
from sim.data.network import DataNetwork
from sim.data.rasters import rasters
from sim.data.rules import CarrierRules, as_plan, changes_between
from sim.data.search import PlanSearch
from sim.data.strain import greatest_load
from sim.demand.traffic import Traffic
from sim.engine.assigner import (
    NAME,
    Assigner,
    Candidate,
    Changes,
    Evaluated,
    Request,
    reasons_table,
)
from sim.results.results import Snapshot
from sim.results.scorecard import Scorecard
from sim.results.verdict import missed
from sim.streams import derived_seed, stream

_WORTH_PLANNING = 1.05
"""A plan must carry this multiple of what reuse 1 does, or reuse 1 is chosen."""
_CHANGE_PRICE = 0.003
_MOST_FILES, _SHORTEST = 3_000_000, 300 * SECOND
"""Events play the busy hour, or as much of it as has so many files."""


@dataclass(frozen=True)
class CarrierPlan:
    network: DataNetwork
    """In the band that the plan was made for."""
    holds: Bools


class CarrierAssigner(Assigner[CarrierPlan]):
    forced_by = "the band, the forbidden channels, the locks and the protected receivers"

    def __init__(self, model: Scorecard, network: DataNetwork, request: Request) -> None:
        self._model, self._whole, self._traffic = model, network, Traffic(network)
        self._mbps, self.has_current_plan = self._traffic.busy_hour_of_all, network.has_current_plan
        self._targets = model.targets(network.scenario)
        if request.find:
            self.channel_range = network.channel_range

    def start(self, meter: Meter, channels: int | None = None) -> None:
        self._network = network = self._whole.in_band(channels)
        self._band = {"channels": channels} if channels else {}
        self._rules = rules = permanent_rules(network)
        seed, existing = derived_seed(network.scenario.seed, "plan"), network.existing
        self._search = PlanSearch(network, network.places, rules, self._mbps, seed)
        self._current = None if existing is None or channels else network.holds(existing)
        self._reuse_1 = rules.fitted(rules.limits.allowed)
        self._starts = [self._reuse_1, rules.fitted(best_colouring(network, self._mbps)[1])]
        self._holds = (
            self._reuse_1
            if self._current is None
            else rules.mended(self._current, network.places.near)
        )

    def fewest_changes(self, meter: Meter) -> Changes:
        assert self._current is not None
        forced = int(changes_between(self._current, self._holds).sum())
        is_plain = not (self._rules.protections or self._rules.limits.contiguous)
        most = max(changes_between(self._current, holds).sum() for holds in self._starts)
        return Changes(forced, forced if is_plain else 0, max(int(most), forced, len(self._mbps)))

    def improve(self, meter: Meter, most_changes: int | None, tick: Callable[[], object]) -> None:
        current, plans = self._current, self._starts
        if current is not None:
            plans = [self._holds, *plans]
        price = _CHANGE_PRICE * (current is not None)
        self._holds = self._search.improve(plans, meter, current, price, most_changes, tick)

    def candidate(self, is_final: bool) -> Candidate[CarrierPlan]:
        plan = CarrierPlan(self._network, self._holds)
        return Candidate(plan, self._band | self._measures(plan, self._sums(plan, ByFormula())))

    def shortfall(self, candidate: Candidate[CarrierPlan]) -> tuple[float, float]:
        misses = missed(
            [t for t in self._targets if t.needs_spectrum], pd.Series(candidate.measures)
        )
        return 0, self._search.score(candidate.plan.holds).cost if misses else 0

    def evaluate(
        self, chosen: Candidate[CarrierPlan], curve: Sequence[Candidate[CarrierPlan]]
    ) -> Evaluated:
        network, plan = chosen.plan.network, chosen.plan
        rules = permanent_rules(network)
        plain = CarrierPlan(network, rules.fitted(rules.limits.allowed))
        sums, measures = self._judged(plan)
        plain_sums, baseline = self._judged(plain)
        is_no_gain = measures["load_limit"] < _WORTH_PLANNING * baseline["load_limit"]
        if is_no_gain and baseline["load_limit"] >= 1 and not self.has_current_plan:
            plan, sums, measures = plain, plain_sums, baseline
        verify(plan, rules)
        label = {"planner": NAME, "cell": network.cells.ids}
        busy = kpis.in_busy_hour(sums)
        cells = label | kpis.by_cell(sums) | busy | {"changes": self._changes(plan)}
        levels = [own.level_dbm(plan.holds) for own in network.protections]
        results = Snapshot(
            self._model,
            network.scenario,
            (*network.notes(), *self._traffic.notes),
            network.layout.projection,
            network.inputs.digest,
            network.table(),
            network.interference(),
            pd.DataFrame(cells).assign(misses_target=kpis.misses(network.scenario, busy)),
            pd.DataFrame(label | {"epoch": 0, "channels": as_plan(plan.holds).texts()}),
            pd.DataFrame([{"planner": NAME, "replication": 0} | measures]),
            own=network.own_tables({NAME: levels}) | {"baseline": pd.DataFrame([baseline])},
        )
        maps = rasters(network, results.key_plans(), results.cells)
        results = replace(results, rasters=tuple(maps))
        if (existing := self._whole.existing) is None:
            return Evaluated(results, None)
        current = self._whole.holds(existing)
        earlier, before = self._judged(CarrierPlan(self._whole, current))
        gain = kpis.by_cell(sums)["mean_mbps"] - kpis.by_cell(earlier)["mean_mbps"]
        is_forced = (permanent_rules(self._whole).fitted(current) != current).any(axis=1)
        grows = plan.holds.sum(axis=1) > current.sum(axis=1)
        reasons = reasons_table(network.cells.ids, is_forced, grows, gain, "gain_mbps")
        return Evaluated(replace(results, own={**results.own, "reasons": reasons}), before)

    def _judged(self, plan: CarrierPlan) -> tuple[Floats, dict[str, float]]:
        """By the scenario's evaluator, and on the same files for every plan."""
        network, scenario = plan.network, plan.network.scenario
        evaluator: ByFormula | ByEvents = ByFormula()
        if network.judges_by_events(plan.holds):
            evaluator = ByEvents(stream(scenario.seed, "files"), scenario.data.file_mb)
        sums, analytic = (
            self._sums(plan, evaluator),
            Analytic(network.places, network.on_air(plan.holds)),
        )
        limit = greatest_load(analytic, self._mbps, scenario.targets)
        return sums, self._measures(plan, sums) | {"load_limit": limit}

    def _sums(self, plan: CarrierPlan, evaluator: ByFormula | ByEvents) -> Floats:
        network, mbps = plan.network, self._mbps
        files_a_second = max(mbps.sum(), 1e-9) / (8 * network.scenario.data.file_mb)
        end = int(np.clip(_MOST_FILES / files_a_second * SECOND, _SHORTEST, HOUR))
        evaluator.tune(network.places, network.on_air(plan.holds))
        mhz = plan.holds @ network.carriers.width_mhz
        return kpis.sums_of(evaluator.serve(0, end, mbps), mbps, mhz, np.ones(len(mbps)), 1)

    def _changes(self, plan: CarrierPlan) -> Floats:
        if (existing := plan.network.existing) is None:
            return np.zeros(len(self._mbps))
        return changes_between(plan.network.holds(existing), plan.holds).astype(float)

    def _measures(self, plan: CarrierPlan, sums: Floats) -> dict[str, float]:
        worst = kpis.of_worst_cells(plan.network.scenario, [sums]).iloc[0]
        further = {"changes": self._changes(plan).sum(), "uncovered": plan.network.uncovered}
        return kpis.of_network(sums) | {str(name): x for name, x in worst.items()} | further


def permanent_rules(network: DataNetwork) -> CarrierRules:
    """One plan must protect every receiver, whenever that is in use."""
    return CarrierRules(network, network.protections)


def verify(plan: CarrierPlan, rules: CarrierRules) -> None:
    channels, network = as_plan(plan.holds), plan.network
    faults = violations(network.standing.with_cells(demand=channels.sizes), channels, "span")
    if fault := next(faults, None) or rules.fault(plan.holds):
        raise InvalidPlanError(f"the plan breaks a rule: {fault}")
    incumbents.verify(plan.holds, network.cells.ids, rules.protections)
