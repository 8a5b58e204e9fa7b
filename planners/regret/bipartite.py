"""Theorem 5.7: on a bipartite graph whose cells share one highest load, two slots are best.

The theorem leaves open which way round each component goes. The side with the greatest lowest load
goes first. A rival whose first slot mixes our two either mixes the sides of one component, or turns
one component round; it could do as well against any other choice, by doing the same or by turning
none.

The schedule takes linear time. Its regret is a weighted colouring problem, which the thesis does
not solve: `rivals` does on a forest, and on other graphs bounds it through a spanning forest.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from planners.base.arrays import Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.frames.schedules import first_fit, heaviest_first
from planners.jit.compiled import kernel
from planners.model.loads import Loads
from planners.model.pairs import Separations
from planners.regret.adversary import Adversary, Case
from planners.regret.rivals import Forest, Rivals
from planners.runtime.conflicts import adjacency, conflicts_of
from planners.runtime.task import Outcome, Task

_THEOREM = "by Theorem 5.7 of Dahal, no schedule has less regret"


def bipartite(task: Task) -> Outcome:
    rules, loads = conflicts_of(task.problem), Loads.of(task.problem.cells)
    pairs = rules.separations()
    order, parent, slot = _two_colour(rules.neighbours, loads.low)
    odd_cycle = (slot[pairs.first] == slot[pairs.second]).any()
    if rules.cumulative or odd_cycle or (loads.high != loads.high[:1]).any():
        raise UnsuitableError(
            "the method bipartite needs separations with no odd cycle, and one highest load for all"
        )
    if not len(pairs):
        return Outcome(Ragged.singles(slot), 0, value=0)
    has_cycle = len(pairs) > (parent < len(slot)).sum()
    if has_cycle:
        order, parent, _ = _two_colour(_heaviest_forest(pairs, loads.low), loads.low)
    high = int(loads.high[0])
    forest = Forest(order, parent, slot, loads.low)
    rivals = Rivals(forest, high, task.meter.portion(0.5 if has_cycle else 1))
    case, ceiling = _case(slot, rivals.best(), loads), high - rivals.floor
    if has_cycle:
        case, ceiling = _on_all_edges(task, slot, case, ceiling)
    least = max(case.regret(slot), 0)
    reason = _THEOREM
    if least < ceiling:
        reason += "; the regret of this schedule is known only within bounds"
    return Outcome(Ragged.singles(slot), loads.value(least), reason, value=loads.value(ceiling))


def _case(slot: Ints, rival: Ints, loads: Loads) -> Case:
    """Raise, in each of the schedule's slots, the heaviest cell of the rival's first."""
    load = loads.low.copy()
    appeal = np.where(rival == 1, load, -1)
    raised = [np.where(slot == side, appeal, -2).argmax() for side in (1, 2)]
    load[raised] = loads.high[raised]
    return Case(load, rival)


def _on_all_edges(task: Task, slot: Ints, case: Case, ceiling: int) -> tuple[Case, int]:
    """Repair a rival that was built for a spanning forest, then search to close the
    remaining gap."""
    problem, meter = task.problem, task.meter
    pairs, load, rival = conflicts_of(problem).separations(), case.load, case.rival
    lighter = np.where(load[pairs.first] < load[pairs.second], pairs.first, pairs.second)
    kept = np.ones(len(slot), np.bool_)
    kept[lighter[rival[pairs.first] == rival[pairs.second]]] = False
    repaired = first_fit(problem, heaviest_first(load), Ragged.singles(rival).where(kept))
    case = max(Case(load, repaired), Case(load, slot), key=lambda c: c.regret(slot))
    if case.regret(slot) >= ceiling or not meter.running:
        return case, ceiling
    adversary, steps = Adversary(problem, task.seed), 3e4 * len(slot)
    case = adversary.search(slot, steps, meter.portion(0.3), case)
    if case.regret(slot) >= ceiling:
        return case, ceiling
    case, proved = adversary.prove(slot, case, meter, cores=2)
    return case, min(ceiling, proved)


def _heaviest_forest(pairs: Separations, low: Ints) -> Ragged:
    """A spanning forest that, above any load, joins the same cells as the whole graph does."""
    lightness = 1.0 + low.max() - np.minimum(low[pairs.first], low[pairs.second])
    ends = pairs.first.astype(np.int32), pairs.second.astype(np.int32)  # for older SciPy
    first, second = minimum_spanning_tree(csr_array((lightness, ends), (len(low),) * 2)).nonzero()
    return adjacency(Separations.between(first, second), len(low))[0]


@kernel
def _two_colour(graph: Ragged, low: Ints) -> tuple[Ints, Ints, Ints]:
    """Breadth first: the order of visits, each cell's parent, and its slot."""
    count = len(low)
    order, parent, slot = np.zeros(count, np.int64), np.full(count, count), np.zeros_like(low)
    head = tail = 0
    for root in range(count):
        if slot[root]:
            continue
        first, heaviest = tail, root
        order[tail], slot[root] = root, 1
        tail += 1
        while head < tail:
            v = order[head]
            head += 1
            if low[v] > low[heaviest]:
                heaviest = v
            for u in graph.values[graph.start[v] : graph.start[v + 1]]:
                if not slot[u]:
                    order[tail], parent[u], slot[u] = u, v, 3 - slot[v]
                    tail += 1
        if slot[heaviest] == 2:
            for v in order[first:tail]:
                slot[v] = 3 - slot[v]
    return order, parent, slot
