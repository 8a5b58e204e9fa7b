"""The carriers that a voice network needs year by year.

The last year is planned first, with the fewest retunes from today. Each earlier year then takes the
part of that plan which it needs, so that no early choice stands in the way later.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints, Ragged
from planners.channels.board import new_board
from planners.channels.bounds import quick_bound
from planners.channels.construct import by_saturation
from planners.channels.stages import towards
from planners.model.problem import Problem
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.sharing.cliques import heavy_cliques
from planners.verify import violations
from scenarios.inputs import Inputs
from scenarios.schema.interference import RulesKind
from sim.engine.upgrader import Judged, Shortfall, Upgrader
from sim.streams import derived_seed
from sim.voice.assigner import POINTS, busy_hour, plan_columns, strongest_arcs, verify
from sim.voice.network import VoiceNetwork
from sim.voice.policies.carrying import carry_most
from sim.voice.policies.outage import OutagePlanner
from sim.voice.roles import Carried, by_role
from sim.voice.sizing import aim
from sim.voice.static_kpis import assess, assess_current

_WORTH = 6.0
"""In the first search for room, a further carrier is worth so many retunes."""
_STEPS, _ROOMY_BAND = 10_000, 48
"""For each carrier, and each channel that it could take."""
_WORST_CELLS = 10


class CarrierUpgrader(Upgrader[Carried]):
    network: VoiceNetwork

    def __init__(self, inputs: Inputs) -> None:
        self.network = network = VoiceNetwork(inputs, POINTS)
        self.load, _, notes = busy_hour(network)
        self._seed, self._has_roles = (
            derived_seed(network.scenario.seed, "upgrades"),
            network.scenario.band.has_control,
        )
        self._kind, self._limit = self._rules_kept(), network.scenario.targets.outage
        self.notes = [*network.notes(self._kind), *notes]
        if (
            network.scenario.targets.blocking_over != "cell"
            or network.scenario.targets.cells_missing
        ):
            self.notes.append("Every cell gets the carriers for the grade in its own busy hour.")
        if network.control_numbers is not None and np.isnan(network.control_numbers).any():
            self.notes.append("Where the current plan names no control carrier, one is chosen.")

    def _rules_kept(self) -> RulesKind:
        """A measured or pairwise matrix stays a hard rule if the current plan keeps it. Otherwise
        interference is a cost, and the target for outage judges it."""
        network, kind = self.network, self.network.scenario.interference.kind
        if network.existing is None or self._has_roles or kind not in ("matrix", "pairwise"):
            return "outage"
        rules = network.rules(kind).with_cells(demand=network.existing.sizes)
        faults = violations(rules, network.existing, "span")
        return "outage" if any(f.rule in ("separation", "interference") for f in faults) else kind

    def _today(self) -> Carried:
        """Without a stated control channel, a cell's lowest is taken where any may serve."""
        network = self.network
        assert network.existing is not None
        today = Carried.of(network.existing, network.existing_control)
        if network.control_numbers is None or network.spectrum.pool is not None:
            return today
        lowest = np.array([row[0] if row else 0 for row in today.plan.lists()])
        return Carried(
            today.plan, np.where(np.isnan(network.control_numbers), lowest, today.control)
        )

    def _needed(self, erlangs: Floats) -> Ints:
        return np.maximum(aim(self.network).channels_for(erlangs), self.network.least)

    def _wanted(self, erlangs: Floats) -> Ints:
        """A cell keeps all the carriers that it has."""
        had = [len(own) for own in self.network.existing_numbers or []]
        return np.maximum(self.network.possible(self._needed(erlangs)), had)

    def schedule(self, loads: Floats) -> Iterator[Carried]:
        wanted = np.maximum.accumulate([self._wanted(erlangs) for erlangs in loads])
        held, final, is_hopeless = self._today(), None, False
        for year, erlangs in enumerate(loads):
            if final is None:
                final = self._last_plan(held, wanted[year:], loads[-1])
            rows = towards(self._problem(wanted[year]), self._rows(held), self._rows(final))
            held = self._carried(rows)
            if not is_hopeless and self._outage(held, erlangs) > self._limit:
                better = self._within_outage(held, erlangs)
                held, final, is_hopeless = better or held, None if better else final, not better
            verify(self.network, held, self.network.rules(self._kind))
            yield held

    def _last_plan(self, held: Carried, wanted: Ints, erlangs: Floats) -> Carried:
        """Where the band is short, what an earlier year needs comes first."""
        before = plan = self._rows(held)
        for demand in np.unique(wanted, axis=0):
            plan = self._grown(problem := self._problem(demand), plan, before)
        if len(before.without(plan).values):
            is_change = ~before.mask((problem.channels or 0) + 1)
            added = np.maximum(plan.sizes - before.sizes, 0)
            from planners.min_cost.keep import fewest_changes  # it loads CP-SAT

            plan, _ = fewest_changes(
                problem, plan, is_change, added, self._meter(problem), self._seed
            )
        found = self._carried(plan)
        if self._kind != "outage":
            return found
        kept = found.plan.where(found.plan.found_in(held.plan))
        pinned = np.where(Ragged.singles(found.control).found_in(kept), found.control, 0)
        rules = self.network.rules("outage")
        rules = rules.with_cells(demand=found.plan.sizes, fixed=rules.cells.fixed.union(kept))
        meter = self._meter(rules)
        planner = OutagePlanner(self.network, rules, erlangs, found, meter, self._seed, pinned)
        planner.improve(meter)
        return planner.plan()

    def _grown(self, problem: Problem, plan: Ragged, before: Ragged) -> Ragged:
        """With as much more of the demand as fits. Retunes are counted from `before`."""
        top, demand = problem.channels or 0, problem.cells.demand
        board = new_board(problem, top, plan)
        by_saturation(board)
        best, essential = board.plan(), np.minimum(plan.sizes, demand)
        for worth in (_WORTH, 5 * _WORTH, 25 * _WORTH):
            if (best.sizes >= demand).all():
                break
            gains, meter = np.full(demand.sum(), worth), self._meter(problem)
            found = carry_most(problem, gains, essential, best, meter, self._seed, before, 1.0)
            if (
                len(found.values) > len(best.values)
                and (found.sizes >= np.minimum(essential, best.sizes)).all()
            ):
                best = found
            elif quick_bound(problem, top).channels > top:
                break
        return best

    def _within_outage(self, held: Carried, erlangs: Floats) -> Carried | None:
        """With about the fewest retunes that meet the target for outage; None if none do."""
        if self._kind != "outage":
            return None
        rules = self.network.rules("outage").with_cells(demand=held.plan.sizes)
        if self._outage(best := self._annealed(rules, held, erlangs), erlangs) > self._limit:
            return None
        planner = OutagePlanner(self.network, rules, erlangs, held, self._meter(rules), self._seed)
        cap = 1
        while cap < len(best.plan.without(held.plan).values):
            planner.improve(self._meter(rules, 0.2), cap, 1e-5 * planner.cost)
            if self._outage(planner.plan(), erlangs) <= self._limit:
                return planner.plan()
            cap = math.ceil(1.5 * cap)
        return best

    def _annealed(
        self, rules: Problem, start: Carried, erlangs: Floats, effort: float = 1
    ) -> Carried:
        meter = self._meter(rules, effort)
        planner = OutagePlanner(self.network, rules, erlangs, start, meter, self._seed)
        planner.improve(meter)
        return planner.plan()

    def judge(self, plan: Carried | None, load: Floats) -> Judged:
        network, needed = self.network, self._needed(load)
        found = (
            assess(network, plan, load, needed) if plan else assess_current(network, load, needed)
        )
        return Judged(plan_columns(network, plan or self._today()), found.cells, found.measures)

    def shortfall(self, plan: Carried, load: Floats, judged: Judged) -> Shortfall:
        lack = np.maximum(self._needed(load) - plan.plan.sizes, 0)
        is_full = plan.plan.sizes >= self.network.most_per_cell
        reason = np.where(
            is_full, "it has the most carriers that it can take", "no channel is free"
        )
        reason = np.where(lack > 0, reason, "no plan was found that meets the target for outage")
        if judged.measures["outage"] > self._limit:
            outage = judged.cells["outage"]
            worst = (outage * load)[outage > self._limit].nlargest(_WORST_CELLS).index
            lack[worst] = np.maximum(lack[worst], 1)
        return Shortfall(lack, reason.tolist())

    def is_enough(self, channels: int, plan: Carried, load: Floats) -> bool:
        wanted = np.maximum(self._wanted(load), plan.plan.sizes)
        if (wanted == plan.plan.sizes).all() and self._outage(plan, load) <= self._limit:
            return False  # only the cells' own limits bind
        problem = self._problem(wanted, channels)
        if quick_bound(problem, problem.channels or 0).channels > (problem.channels or 0):
            return False
        grown = self._carried(
            self._grown(problem, self._rows(plan), Ragged.empty(len(problem.cells)))
        )
        if (grown.plan.sizes < wanted).any():
            return False
        if self._kind == "outage" and self._outage(grown, load) > self._limit:
            rules = self.network.rules("outage", channels).with_cells(demand=wanted)
            grown = self._annealed(rules, grown, load, 0.3)
        return self._outage(grown, load) <= self._limit

    def interference(self) -> pd.DataFrame:
        return strongest_arcs(self.network)

    def clusters(self, cells: Ints, load: Floats) -> list[list[str]]:
        """The cells that may share no channel with it or each other, and need most together."""
        found, ids = super().clusters(cells, load), self.network.cells.ids
        if (needed := self._needed(load)).any():
            rules = self.network.rules(self._kind)
            cliques = heavy_cliques(conflicts_of(rules).neighbours, needed)[0]
            least = quick_bound(rules.with_cells(demand=needed), rules.channels or 0).channels
            for i, cell in enumerate(cells.tolist() if least > (rules.channels or 0) else []):
                for clique in cliques.owners[cliques.values == cell][:1].tolist():
                    found[i] = [ids[v] for v in sorted(cliques.row(clique).tolist())]
        return found

    def _outage(self, plan: Carried, erlangs: Floats) -> float:
        return assess(self.network, plan, erlangs, plan.plan.sizes).measures["outage"]

    def _problem(self, demand: Ints, channels: int | None = None) -> Problem:
        """With two rows for each cell, if it has a control carrier."""
        network = self.network
        problem = network.rules(self._kind, channels).with_cells(demand=demand)
        if self._has_roles:
            return by_role(problem, network.spectrum.pool, network.locked_control)
        return problem

    def _rows(self, plan: Carried) -> Ragged:
        return plan.by_role() if self._has_roles else plan.plan

    def _carried(self, rows: Ragged) -> Carried:
        return Carried.from_roles(rows) if self._has_roles else Carried.of(rows)

    def _meter(self, problem: Problem, effort: float = 1) -> Meter:
        size = problem.cells.demand.sum() * min(problem.channels or 0, _ROOMY_BAND)
        return Meter(math.inf, effort * max(_STEPS * size, 5e7))
