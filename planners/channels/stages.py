"""Plans that grow in stages, and retune as little and as late as they can."""

import numpy as np

from planners.base.arrays import Ragged
from planners.model.problem import Problem
from planners.runtime.conflicts import conflicts_of
from planners.verify import violations


def towards(problem: Problem, held: Ragged, final: Ragged) -> Ragged:
    """A valid plan for the problem's demand, made of channels that are held and those of the valid
    plan `final`. A held channel is given up only if it is in the way."""
    rows, goal = held.lists(), final.lists()
    leaving, coming = held.without(final).lists(), _easiest_first(problem, held, final)
    for row, old, new, wanted, last in zip(
        rows, leaving, coming, problem.cells.demand.tolist(), goal, strict=True
    ):
        while len(row) > len(last):
            row.remove(old.pop())
        while len(row) < min(wanted, len(last)):
            row.append(new.pop(0))
    while True:
        plan = Ragged.from_rows(map(sorted, rows))
        faults = list(violations(problem.with_cells(demand=plan.sizes), plan, "span"))
        if not faults:
            return plan
        moved: set[int] = set()
        for fault in faults:
            cells = [problem.cells.index[name] for name in fault.cells]
            if not moved.isdisjoint(cells):
                continue
            at_fault = [(v, c) for v in cells for c in leaving[v] if c in fault.channels]
            if not (found := at_fault or [(v, c) for v in cells for c in leaving[v]]):
                rows[cells[0]], coming[cells[0]] = goal[cells[0]], []  # it lacks a locked channel
                found = [
                    (v, c) for v, old in enumerate(leaving) for c in old if c in fault.channels
                ]
            for v, channel in found[:1]:
                leaving[v].remove(channel)
                rows[v][rows[v].index(channel)] = coming[v].pop(0)
                moved.add(v)
        if not moved and Ragged.from_rows(map(sorted, rows)).lists() == plan.lists():
            return final


def _easiest_first(problem: Problem, held: Ragged, final: Ragged) -> list[list[int]]:
    """Each cell's new channels: the locked ones, then those that fewest leaving carriers block."""
    rules, leaving, coming = conflicts_of(problem), held.without(final), final.without(held)
    blocked = np.zeros((final.rows, max(final.top, held.top) + 1), np.int64)
    for v, channel in zip(leaving.owners.tolist(), leaving.values.tolist(), strict=True):
        near = slice(rules.near_start[v], rules.near_start[v + 1])
        gaps = zip(rules.near[near].tolist(), rules.gap[near].tolist(), strict=True)
        for u, gap in [*gaps, (v, problem.cells.self_separation[v])]:
            blocked[u, max(channel - gap + 1, 0) : channel + gap] += 1
    rank = np.where(coming.found_in(problem.cells.fixed), -1, blocked[coming.owners, coming.values])
    return Ragged(coming.start, coming.values[np.lexsort((rank, coming.owners))]).lists()
