"""The methods for the goal `codes`. Bounds are in the problem's exact units."""

import math
from fractions import Fraction

import numpy as np

from planners.base import limits
from planners.base.arrays import Ints, Ragged
from planners.codes.bounds import least_costs, overfull
from planners.codes.exact import Part
from planners.codes.instance import Instance
from planners.codes.network import network_of
from planners.codes.relabel import parts_of
from planners.codes.search import any_valid, assign, constructed
from planners.model.codes import Coding
from planners.model.problem import Problem
from planners.runtime import sat
from planners.runtime.budget import Meter
from planners.runtime.conflicts import conflicts_of
from planners.runtime.task import Outcome, Task

_SMALL_PART, _WORTHWHILE_MODEL = 40, 200_000
_NO_PLAN = "an exhaustive search shows that {} cannot all get valid codes"


def greedy(task: Task) -> Outcome:
    return _Work(task).outcome()


def search(task: Task) -> Outcome:
    work = _Work(task)
    work.search(task.meter)
    return work.outcome()


def exact(task: Task) -> Outcome:
    work = _Work(task)
    work.bound(task.meter.portion(0.1))
    parts = work.parts(math.inf)
    if (terms := max((part.terms for part in parts), default=0)) > sat.MOST_TERMS:
        raise sat.too_large(terms)
    work.prove(parts, task.meter)
    return work.outcome()


def auto(task: Task) -> Outcome:
    """Cliques, then annealing; and CP-SAT for small parts, or where annealing finds no plan."""
    work, meter = _Work(task), task.meter
    work.bound(meter.portion(0.05))
    if not work.has_plan:
        work.find(meter.portion(0.5))
    if not work.has_plan:
        work.prove(_worthwhile(work.parts(math.inf)), meter.portion(0.5))
    small = _worthwhile(work.parts(_SMALL_PART))
    share = sum(len(part.cells) for part in small) / max(len(work.code), 1)
    work.search(meter.portion(1 - 0.7 * share))
    work.prove(small, meter)
    return work.outcome()


def _worthwhile(parts: list[Part]) -> list[Part]:
    return [part for part in parts if part.terms <= _WORTHWHILE_MODEL]


def instance_of(problem: Problem, coding: Coding) -> Instance:
    cells, width = problem.cells, coding.high + 1
    limits.within(len(cells) * width, limits.CELL_CODES, "cells times codes")
    limits.within(
        len(cells) * min(coding.modulus, width), limits.CELL_RESIDUES, "cells times residues"
    )
    allowed = (cells.allowed.mask(width) | ~cells.listed[:, None]) & ~cells.barred.mask(width)
    allowed[:, : coding.low] = False
    locked = np.flatnonzero(cells.fixed.sizes)
    allowed[locked] &= cells.fixed.take(locked).mask(width)
    allowed[cells.fixed.sizes > 1] = False
    apart = conflicts_of(problem).separations() if problem.hop_separations else problem.pairs
    differ = np.column_stack([apart.first, apart.second])[apart.gap > 0]
    cost = np.array([units / coding.scale for units in coding.units.tolist()], np.float64)
    cost[coding.forbidden] = np.inf
    current = np.full(len(cells), -1) if cells.current is None else cells.current
    return Instance(allowed, current, differ, coding.modulus, coding.pairs, cost)


class _Work:
    """The best plan and the best bound so far. Each connected part of `code` is valid or all -1."""

    def __init__(self, task: Task) -> None:
        assert task.problem.coding is not None
        self._coding, self._seed, self._ids = task.problem.coding, task.seed, task.problem.cells.ids
        self._instance = instance = instance_of(task.problem, self._coding)
        self._network = network_of(instance)
        self._shares, self._fault, self._basis = [0] * len(self._ids), "", ""
        self.code = np.full(len(self._ids), -1)
        if len(stuck := np.flatnonzero(~instance.allowed.any(axis=1))):
            self._fault = (
                f"cell {self._ids[stuck[0]]} has no code that is both allowed and within the range"
            )
            return
        if task.start is not None and (task.start.sizes == 1).all():
            self._offer(task.start.values)
        self._offer(constructed(instance, task.seed))

    @property
    def has_plan(self) -> bool:
        return bool((self.code >= 0).all())

    def find(self, meter: Meter) -> None:
        if not self._fault:
            self._offer(any_valid(self._instance, meter, self._seed))

    def search(self, meter: Meter) -> None:
        if not self._fault:
            start = self.code if self.has_plan else None
            self._offer(assign(self._instance, meter, self._seed, start=start))

    def bound(self, meter: Meter) -> None:
        if self._fault:
            return
        if not self.has_plan and (found := overfull(self._network, meter.portion(0.5))):
            cells, what = found
            self._fault = f"{self._named(cells)} must all differ, and have too few {what} to do so"
            return
        self._shares = least_costs(self._network, self._coding, meter)
        self._basis = "groups with more cells than residues, and pairs whose residues cannot change"

    def parts(self, most_cells: float) -> list[Part]:
        """The connected parts with at most `most_cells` cells, smallest first."""
        if self._fault or not len(self.code):
            return []
        network, coding = self._network, self._coding
        label = parts_of(network.near, network.differ)
        members = Ragged.by_label(label)
        real = np.flatnonzero(coding.forbidden | (coding.units > 0))
        pairs = Ragged.from_pairs(label[coding.pairs[real, 0]], real, members.rows)
        order = np.argsort(sizes := members.sizes, kind="stable")
        chosen = order[sizes[order] <= most_cells].tolist()
        return [Part(network, coding, members.row(i), pairs.row(i)) for i in chosen]

    def prove(self, parts: list[Part], meter: Meter) -> None:
        for number, part in enumerate(parts):
            if not meter.running:
                return
            share = meter.portion(min(3 / (len(parts) - number), 1))
            least, cells = part.solve(self.code, share, self._seed), part.cells.tolist()
            if least == math.inf:
                self._fault = _NO_PLAN.format(self._named(part.cells))
                return
            if (more := int(least) - sum(self._shares[v] for v in cells)) > 0:
                self._shares[cells[0]] += more
                self._basis = "an exhaustive search" if len(parts) == 1 else "each connected part"

    def outcome(self) -> Outcome:
        if self._fault:
            return Outcome(reason=self._fault, infeasible=True)
        least, scale = sum(self._shares), self._coding.scale
        bound, reason = least / scale, f"the bound comes from {self._basis}" if least else ""
        if self.has_plan and (total := self._coding.total(self.code)) <= least:
            return Outcome(Ragged.singles(self.code), bound, reason)
        # Rounding must not lift the bound, nor close a gap that is still open.
        if Fraction(bound) * scale > least or (self.has_plan and bound == total / scale):
            bound = math.nextafter(bound, 0)
        return Outcome(Ragged.singles(self.code) if self.has_plan else None, bound, reason)

    def _offer(self, code: Ints | None) -> None:
        def score(code: Ints) -> tuple[int, int]:
            return self._coding.total(code), self._instance.changes(code)

        if code is None or not self._instance.accepts(code):
            return
        if not self.has_plan or score(code) < score(self.code):
            self.code = code.copy()

    def _named(self, cells: Ints) -> str:
        names = ", ".join(self._ids[v] for v in cells[:8].tolist())
        return f"cells {names}" + (f" and {len(cells) - 8} more" if len(cells) > 8 else "")
