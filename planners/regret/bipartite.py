"""Theorem 5.7: on a bipartite graph whose cells share one highest load, two slots are best.

The theorem leaves open which way round each component goes. A worst case raises one cell in each
slot, so it is avoided only by giving those two the same slot: the worst are avoided first.
"""

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from planners.base.arrays import Ints, Ragged
from planners.base.errors import UnsuitableError
from planners.regret.adversary import Adversary
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race
from planners.runtime.task import Outcome, Task


def bipartite(task: Task) -> Outcome:
    rules, adversary = conflicts_of(task.problem), Adversary(task.problem, task.seed)
    loads, pairs = adversary.loads, rules.separations()
    graph = nx.Graph(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True))
    if rules.cumulative or len(np.unique(loads.high)) > 1 or not nx.is_bipartite(graph):
        raise UnsuitableError(
            "the method bipartite needs separations with no odd cycle, and one highest load for all"
        )
    count, race = len(loads.high), Race(task.meter)
    threats: list[tuple[int, int, int]] = []
    slot = _sides(graph, count, threats, race) if len(pairs) else np.ones(count, np.int64)
    race.offer(Ragged.singles(slot), adversary.ceiling(slot))
    while race.meter.running:
        case = adversary.search(slot, 3e4 * count, race.meter.portion(0.3))
        case, ceiling = adversary.prove(slot, case, race.meter.portion(0.7), cores=2)
        race.offer(Ragged.singles(slot), ceiling)
        u, v = (int(np.where(slot == side, case.load, -1).argmax()) for side in (1, 2))
        threats.append((case.regret(slot), u, v))
        slot = _sides(graph, count, threats, race)
    return Outcome(race.plan, loads.value(race.bound), race.reason, value=loads.value(race.value))


def _sides(
    graph: "nx.Graph[int]", count: int, threats: list[tuple[int, int, int]], race: Race
) -> Ints:
    """Item v stands for 'v is in slot 1' and ~v for its opposite; joined items hold together."""
    same: UnionFind[int] = UnionFind()
    for u, v in graph.edges:
        same.union(u, ~v)
        same.union(~u, v)
    for regret, u, v in sorted(threats, reverse=True):
        if same[u] == same[~v]:
            race.prove(regret, "by Theorem 5.7 of Dahal, two slots are best")
        else:
            same.union(u, v)
            same.union(~u, ~v)
    return np.array([1 + (same[v] < same[~v]) for v in range(count)], np.int64)
