"""Data traffic through one simulation: a policy's plan, and an evaluator that serves the load."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, Ints
from planners.base.errors import InvalidPlanError
from planners.base.limits import within
from sim.clock import HOUR, SECOND, Timetable
from sim.data import incumbents, kpis
from sim.data.analytic import Analytic
from sim.data.colouring import Colouring, best_colouring
from sim.data.evaluators import ByEvents, ByFormula
from sim.data.headroom import load_factors
from sim.data.network import DataNetwork
from sim.data.policies import POLICIES, WITHOUT_CONFLICTS
from sim.data.policies.coloured import ON_CALL
from sim.data.policies.epoch import DataEpoch
from sim.data.rules import CarrierRules, as_plan, changes_between
from sim.demand.busy import BusyHours
from sim.demand.traffic import Traffic
from sim.engine.traffic_model import Job, Outlook, Steerable, Trial
from sim.network.events import Event, off_air
from sim.policies.epoch import Decision
from sim.policies.planning import Planning
from sim.streams import stream

_MOST_FILES = 10**10
_BY_EPOCH = ["offered_mbps", "utilisation", "edge_mbps", "mean_mbps", "outage"]
_NEARLY_AS_BUSY = 1.001
"""Growth must not part the hours of one level of load, as counts need all their files."""


def refuse_too_many_files(network: DataNetwork, offered: Traffic) -> None:
    if network.is_played_by_events:
        timetable, file_mbit = (
            Timetable.of(network.scenario.time),
            8 * network.scenario.data.file_mb,
        )
        files = offered.busy_hour.sum() * (timetable.end - timetable.start) / SECOND / file_mbit
        within(files, _MOST_FILES, "files to play (data.evaluator = 'analytic' plays none)")


class DataTraffic(Steerable[Bools]):
    def __init__(self, network: DataNetwork, job: Job, offered: Traffic) -> None:
        scenario, count = network.scenario, len(network.cells)
        refuse_too_many_files(network, offered)
        self._network, self._job, self._offered = network, job, offered
        self._planning = Planning(network, job, POLICIES, network.standing, DataEpoch)
        self._evaluator: ByFormula | ByEvents = ByFormula()
        if network.is_played_by_events:
            rng = stream(job.seed_in(scenario), "files", job.replication)
            self._evaluator = ByEvents(rng, scenario.data.file_mb)
            self.holding_s = 8 * scenario.data.file_mb
        self._held = None if network.existing is None else network.holds(network.existing)
        self._on_air = np.zeros((count, len(network.carriers)), np.bool_)
        self._tuned: tuple[bytes, bytes] | None = None
        self._sums, self._in_epoch = np.zeros((2, 2, len(kpis.FIGURES), count))
        self._changes, self._recorded_changes = np.zeros(count), 0.0
        self._forced, self._levels = np.zeros(count), np.full(len(network.protections), -np.inf)
        end = Timetable.of(scenario.time).end
        self._busy = BusyHours(len(kpis.FIGURES) * count, end, _NEARLY_AS_BUSY)
        self._busiest: tuple[float, Bools] | None = None
        self._epochs: list[dict[str, float]] = []
        self._plans: list[str] = []
        self._by_epoch = [np.zeros((0, len(_BY_EPOCH)), np.float32)]

    def decide(self, outlook: Outlook) -> Bools:
        return self._verified(self._epoch(outlook))

    def usual_demand(self, outlook: Outlook) -> Ints:
        """`on-call` finds it by trying plans, so the plan for it is kept."""
        epoch = self._epoch(outlook)
        self._usual = epoch, ON_CALL.best_attempt(epoch)
        return self._usual[1].demand

    def grant(self, outlook: Outlook, demand: Ints) -> Bools:
        epoch, usual = self._usual
        assert epoch.colouring is not None
        is_usual = np.array_equal(demand := epoch.colouring.within(demand), usual.demand)
        plan = usual.plan if is_usual else ON_CALL.colour(epoch, demand)
        return self._verified(epoch, Decision(plan))

    def held(self) -> Ints:
        return np.asarray(self._on_air.sum(axis=1))

    def last_epoch(self) -> tuple[dict[str, float], float]:
        return self._epochs[-1], self._epochs[-1]["unserved"]

    def _epoch(self, outlook: Outlook) -> DataEpoch:
        network, colouring = self._network, self._colouring
        problem = colouring.problem if colouring else network.standing
        demand = (colouring or network).demand_for(outlook.forecast.load)
        epoch = self._planning.epoch(outlook, problem, demand, self._offered.busy_hour)
        return replace(epoch, events=outlook.events, colouring=colouring)

    def _verified(self, epoch: DataEpoch, answer: Decision | None = None) -> Bools:
        network, decision = self._network, self._planning.decide(epoch, answer)
        holds, self.refusal = network.holds(decision.plan), epoch.method.refusal
        if not decision.is_given and (fault := CarrierRules(network).fault(holds)):
            raise InvalidPlanError(
                f"the planner {self._job.planner.name} made an invalid plan in epoch "
                f"{epoch.index}: {fault}"
            )
        return holds

    @cached_property
    def _colouring(self) -> Colouring | None:
        """It is tuned for the busiest time of a regular day."""
        if self._job.planner.policy in WITHOUT_CONFLICTS:
            return None
        busiest = max((stretch.load for stretch in self._offered.regular_stretches()), key=np.sum)
        return best_colouring(self._network, busiest)[0]

    def apply(self, decision: Bools, events: Sequence[Event], now: int) -> None:
        self._rules, self._off = CarrierRules(self._network, events), off_air(events, len(decision))
        self._on_air = self._rules.on_air(decision)
        incumbents.verify(self._on_air, self._network.cells.ids, self._rules.protections)

    def serve(self, start: int, end: int, load: Floats) -> Floats:
        network, off, holds = self._network, self._off, self._on_air
        self._served = holds
        if self._tuned != (holds.tobytes(), off.tobytes()):
            self._tuned = holds.tobytes(), off.tobytes()
            self._evaluator.tune(network.attachment(off).places, network.on_air(holds))
        service = self._evaluator.serve(start, end, load)
        if start >= 0:
            held = self._record_changes()
            mhz = holds @ network.carriers.width_mhz
            sums = kpis.sums_of(service, load, mhz, (~off).astype(float), (end - start) / HOUR)
            self._sums += sums
            self._in_epoch += sums
            self._busy.add(end, np.tile(load, len(kpis.FIGURES)), *sums.reshape(2, -1))
            if self._busiest is None or load.sum() > self._busiest[0]:
                self._busiest = load.sum(), held
        return service.offered_mbps

    def _record_changes(self) -> Bools:
        """Returns what each cell holds. One that is off the air changes nothing."""
        held = self._on_air if self._held is None else self._held
        self._held = np.where(self._off[:, None], held, self._on_air)
        self._changes += changes_between(held, self._held)
        lost = held & ~self._rules.on_air(held) & ~self._held
        self._forced += lost.sum(axis=1)
        for protection in self._rules.protections:
            number = self._network.protections.index(protection)
            self._levels[number] = max(self._levels[number], protection.level_dbm(self._on_air))
        return self._held

    def close_epoch(self, outlook: Outlook) -> None:
        if outlook.index < 0:
            return
        times = {"time_h": outlook.start / HOUR, "duration_h": (outlook.end - outlook.start) / HOUR}
        changes = self._changes.sum() - self._recorded_changes
        self._recorded_changes += changes
        figures = kpis.of_network(self._in_epoch)
        self._epochs.append({"epoch": outlook.index, **times, **figures, "changes": changes})
        if self._job.keep_plans:
            cells = kpis.by_cell(self._in_epoch)
            self._plans += as_plan(self._served).texts()
            table = np.column_stack([cells[name] for name in _BY_EPOCH])
            self._by_epoch.append(table.round(4).astype(np.float32))
        self._in_epoch[:] = 0

    def finish(self) -> Trial:
        network, count = self._network, len(self._changes)
        busy = np.array([self._busy.offered, self._busy.lost]).reshape(self._sums.shape)
        busy_hours = kpis.as_table(busy).assign(start_h=self._busy.start_h[:count])
        if self._job.keep_plans and self._busiest is not None:
            analytic = Analytic(network.places, network.on_air(self._busiest[1]))
            limit = network.scenario.targets.utilisation
            factors = load_factors(analytic, self._offered, self._busy, count, limit)
            busy_hours["load_factor"] = factors
        epoch, cell = np.divmod(np.arange(len(self._plans)), count)
        return Trial(
            pd.DataFrame(self._epochs),
            kpis.as_table(self._sums).assign(changes=self._changes, forced_changes=self._forced),
            pd.DataFrame({"epoch": epoch, "cell": cell, "channels": pd.array(self._plans, "str")}),
            pd.DataFrame(np.concatenate(self._by_epoch), columns=_BY_EPOCH),
            self._planning.remarks.table(),
            {"busy_hours": busy_hours, "levels": pd.DataFrame({"level_dbm": self._levels})},
        )
