"""The carriers that a data network needs year by year, by the analytic model.

The last year is planned first. Each earlier year then takes the part of that plan which it needs.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planners.base.arrays import Bools, Floats, ints
from planners.runtime.budget import Meter
from sim.data import kpis
from sim.data.analytic import Analytic, Solved
from sim.data.assigner import CarrierPlan, permanent_rules, verify
from sim.data.evaluators import service_of
from sim.data.network import DataNetwork
from sim.data.rules import as_plan, changes_between
from sim.data.search import STEPS_PER_MOVE, PlanSearch
from sim.data.strain import score_of, strain_of
from sim.demand.traffic import Traffic
from sim.engine.upgrader import Judged, Shortfall, Upgrader
from sim.streams import derived_seed

_RIVALS = 3
"""Of a cell and so many of its strongest interferers, only one gets a carrier at a time."""
_MOVES_PER_CELL, _FEWEST_MOVES, _MOST_MOVES = 150, 4000, 60_000
_CHANGE_PRICE = 0.01
_MOST_CELLS_SOLVED = 40_000
"""In a year, in trials of whether a change can wait."""


class DataUpgrader(Upgrader[Bools]):
    network: DataNetwork

    def __init__(self, network: DataNetwork) -> None:
        self.network, self._rules, traffic = network, permanent_rules(network), Traffic(network)
        self.load, self._targets = traffic.busy_hour_of_all, network.scenario.targets
        self.notes = [*network.notes(), *traffic.notes]
        if network.is_played_by_events:
            self.notes.append("Every year is judged by the analytic evaluator, not by events.")
        self._gain = network.places.gain.mean(axis=2, dtype=float)
        self._strongest = np.argsort(-self._gain, axis=1, kind="stable")[:, :_RIVALS]
        self._strongest = np.take_along_axis(network.places.near, self._strongest, 1)

    def _today(self) -> Bools:
        assert self.network.existing is not None
        return self.network.holds(self.network.existing)

    def schedule(self, loads: Floats) -> Iterator[Bools]:
        most, near = self._rules.limits.most, self.network.places.near
        self._rules.limits = self._rules.limits._replace(
            most=np.maximum(most, self._today().sum(1))
        )
        held = self._rules.mended(self._today(), near)
        final = self._best(held, loads.max(axis=0))
        for mbps in loads:
            if self._excess(held, mbps):
                plans = [self._grown(held, mbps, final), final]
                if self._excess(plans[0], mbps) and self._excess(final, mbps):
                    plans.append(self._best(held, mbps))
                before, held = held, min(plans, key=lambda own: self._excess(own, mbps))
                held = self._trimmed(before, held, mbps)
                if (held & ~final & ~before).any():
                    final = self._best(held, loads.max(axis=0))
            verify(CarrierPlan(self.network, held), self._rules)
            yield held

    def _solved(self, holds: Bools, mbps: Floats) -> Solved:
        return Analytic(self.network.places, self.network.on_air(holds)).solve(mbps)

    def _excess(self, holds: Bools, mbps: Floats) -> int:
        return self._missing(self._solved(holds, mbps))

    def _missing(self, solved: Solved) -> int:
        """The cells that miss beyond those that may, and one more if outage is missed."""
        score = score_of(solved, self._targets)
        allowed = math.floor(self._targets.cells_missing * len(self.load) + 1e-9)
        return max(score.cells_missing - allowed, 0) + score.misses_outage

    def _best(self, held: Bools, mbps: Floats) -> Bools:
        """By adding carriers; and where that is not enough, by a search that may retune too."""
        best = self._grown(held, mbps, self._rules.limits.allowed)
        missing, rules = self._excess(best, mbps), permanent_rules(self.network)
        if not missing or not (rules.limits.allowed & ~held).any():
            return best
        rules.limits = self._rules.limits._replace(least=ints(np.maximum(held.sum(axis=1), 1)))
        seed = derived_seed(self.network.scenario.seed, "upgrades")
        search = PlanSearch(self.network, self.network.places, rules, mbps, seed)
        moves = np.clip(_MOVES_PER_CELL * len(mbps), _FEWEST_MOVES, _MOST_MOVES)
        found = search.improve([best], Meter(math.inf, moves * STEPS_PER_MOVE), held, _CHANGE_PRICE)
        return found if self._excess(found, mbps) < missing else best

    def _grown(self, held: Bools, mbps: Floats, menu: Bools) -> Bools:
        """Cells that miss take channels from the menu, the least used first. Of the plans on the
        way, it is the first in which fewest cells miss."""
        holds, best, fewest = held.copy(), held, math.inf
        while True:
            solved = self._solved(holds, mbps)
            if (missing := self._missing(solved)) < fewest:
                best, fewest = holds.copy(), missing
            free = menu & self._addable(holds)
            strain = np.where(free.any(axis=1), strain_of(solved, self._targets), 0)
            due = np.flatnonzero((strain > 1) & (strain >= strain[self._strongest].max(axis=1)))
            if not missing or not len(due):
                return best
            for cell in due[np.argsort(-strain[due])][:missing].tolist():
                harm = self._harm(holds, solved.utilisation, cell)
                options = free[cell] & self._keeps_protection(holds, cell)
                if options.any():
                    holds[cell, np.where(options, harm, np.inf).argmin()] = True
                else:
                    menu = menu & (np.arange(len(holds)) != cell)[:, None]

    def _addable(self, holds: Bools) -> Bools:
        limits = self._rules.limits
        free = limits.allowed & ~holds & (holds.sum(axis=1) < limits.most)[:, None]
        if limits.contiguous:
            joined, beside = np.diff(limits.run) == 0, np.zeros_like(holds)
            beside[:, 1:] |= holds[:, :-1] & joined
            beside[:, :-1] |= holds[:, 1:] & joined
            free &= beside | ~holds.any(axis=1, keepdims=True)
        return np.asarray(free)

    def _keeps_protection(self, holds: Bools, cell: int) -> Bools:
        limits = self._rules.limits
        received = limits.exposure @ holds + limits.exposure[:, cell, None]
        return np.asarray(((received < limits.limit) | ~limits.guarded).all(axis=0))

    def _harm(self, holds: Bools, busy: Floats, cell: int) -> Floats:
        """By channel: the interference that a cell would suffer and cause there."""
        near = self.network.places.near
        victim, rank = np.nonzero(near == cell)
        suffered = (self._gain[cell] * busy[near[cell]]) @ holds[near[cell]]
        return np.asarray(suffered + (self._gain[victim, rank] * busy[victim]) @ holds[victim])

    def _trimmed(self, before: Bools, after: Bools, mbps: Floats) -> Bools:
        """Put off the changes that this year does not need, those of the calmest cells first. A
        large network has only some of them tried."""
        missing, strain = (
            self._excess(after, mbps),
            strain_of(self._solved(before, mbps), self._targets),
        )
        changed = np.flatnonzero(changes_between(before, after))
        trials, holds = _MOST_CELLS_SOLVED // len(mbps), after.copy()
        for cell in changed[np.argsort(strain[changed])].tolist():
            while trials > 0 and (new := np.flatnonzero(holds[cell] & ~before[cell])).size:
                tried, trials = holds.copy(), trials - 1
                tried[cell, new[-1]] = False
                if tried[cell].sum() < before[cell].sum():
                    tried[cell, np.flatnonzero(before[cell] & ~holds[cell])[0]] = True
                is_valid = np.array_equal(self._rules.fitted(tried), tried)
                if not is_valid or self._excess(tried, mbps) > missing:
                    break
                holds = tried
        return holds

    def judge(self, plan: Bools | None, load: Floats) -> Judged:
        network, holds = self.network, self._today() if plan is None else plan
        service, mhz = service_of(self._solved(holds, load)), holds @ network.carriers.width_mhz
        sums = kpis.sums_of(service, load, mhz, np.ones(len(load)), 1)
        busy, worst = kpis.in_busy_hour(sums), kpis.of_worst_cells(network.scenario, [sums]).iloc[0]
        cells = pd.DataFrame({"cell": network.cells.ids} | kpis.by_cell(sums) | busy)
        measures = kpis.of_network(sums) | {str(name): x for name, x in worst.items()}
        return Judged(
            pd.DataFrame({"channels": as_plan(holds).texts()}),
            cells.assign(misses_target=kpis.misses(network.scenario, busy)),
            measures | {"uncovered": network.uncovered},
        )

    def shortfall(self, plan: Bools, load: Floats, judged: Judged) -> Shortfall:
        limits, lack = self._rules.limits, judged.cells["misses_target"]
        if judged.measures["outage"] > self._targets.outage:
            lack = lack | (judged.cells["outage"] > self._targets.outage)
        cases = {
            "it has the most carriers that it can take": plan.sum(axis=1) >= limits.most,
            "it has every channel that it may use": ~self._addable(plan).any(axis=1),
        }
        otherwise = "no plan was found in which more channels help it"
        return Shortfall(ints(lack), np.select([*cases.values()], [*cases], otherwise).tolist())

    def is_enough(self, channels: int, plan: Bools, load: Floats) -> bool:
        wider = DataUpgrader(self.network.in_band(channels))
        holds = np.pad(plan, ((0, 0), (0, channels - plan.shape[1])))
        return not wider._excess(wider._grown(holds, load, wider._rules.limits.allowed), load)

    def own_tables(self, plans: dict[str, Bools | None]) -> dict[str, pd.DataFrame]:
        held = {name: self._today() if plan is None else plan for name, plan in plans.items()}
        guards = self.network.protections
        return self.network.own_tables(
            {n: [g.level_dbm(own) for g in guards] for n, own in held.items()}
        )
