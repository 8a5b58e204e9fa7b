"""Branch and price over sets of cells that can share a slot (sections 2.4.1 and 5.3).

It minimises the greatest of `frame under loads[s] - allowance[s]` over some scenarios s. With
one scenario and no allowance that is the frame; with each scenario's best frame, the regret.
"""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from ortools.linear_solver import pywraplp

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.base.errors import UnsuitableError
from planners.model.problem import Problem
from planners.runtime import lp
from planners.runtime.budget import Meter, OutOfBudgetError
from planners.runtime.conflicts import conflicts_of
from planners.runtime.race import Race
from planners.sharing.heaviest import heaviest_set

MOST_CELLS = 600
_COLUMNS_PER_ROUND = 40


@dataclass(order=True)
class _Node:
    bound: int
    shallowness: int
    group: Ints = field(compare=False)
    """Cells that must share a slot have the same number."""
    apart: Bools = field(compare=False)


class BranchAndPrice:
    def __init__(self, problem: Problem) -> None:
        rules, count = conflicts_of(problem), len(problem.cells)
        if rules.cumulative or count > MOST_CELLS:
            raise UnsuitableError(
                f"the method columns does not support cumulative interference, and has a limit of "
                f"{MOST_CELLS} cells; use the method auto"
            )
        self._apart = rules.neighbours.mask(count)
        self._lp = lp.new_program()
        self._worst = self._lp.NumVar(-np.inf, np.inf, "")
        self._lp.Minimize(self._worst)
        self._covers = [self._lp.Constraint(1, 1) for _ in range(count)]
        self._limits: list[pywraplp.Constraint] = []
        self._loads, self._allowance = np.zeros((0, count), np.int64), ints([])
        self._columns: dict[tuple[int, ...], pywraplp.Variable] = {}

    def add_scenario(self, load: Ints, allowance: int) -> None:
        self._limits.append(limit := self._lp.Constraint(-allowance, np.inf))
        limit.SetCoefficient(self._worst, 1)
        for members, column in self._columns.items():
            limit.SetCoefficient(column, -int(load[list(members)].max()))
        self._loads = np.vstack([self._loads, load])
        self._allowance = np.append(self._allowance, allowance)

    def learn(self, slot: Ints) -> None:
        for members in Ragged.by_label(slot).lists():
            self._add(members)

    def run(self, race: Race, meter: Meter, found: Callable[[Ints], bool]) -> None:
        """Repeatedly dive from the node with the least bound. `found` receives each
        integer solution, and returns whether it added a scenario, in which case the
        node is solved again."""
        nodes = [_Node(int(race.bound), 0, np.arange(len(self._covers)), self._apart)]
        node: _Node | None = None
        unsettled = math.inf
        with suppress(OutOfBudgetError):
            while node := node or (heapq.heappop(nodes) if nodes else None):
                together = self._relax(node, race, meter)
                if together is None:
                    node = None
                elif pair := _most_nearly_together(together):
                    node, other = _children(node, *pair)
                    heapq.heappush(nodes, other)
                elif not found((together > 0.5).argmax(axis=1) + 1):
                    unsettled = min(unsettled, node.bound)
                    node = None
                bounds = [waiting.bound for waiting in (node, *nodes[:1]) if waiting]
                race.prove(min([*bounds, unsettled, race.value]), "by branch and price")

    def _relax(self, node: _Node, race: Race, meter: Meter) -> Floats | None:
        """How much each pair of cells shares a slot in the node's relaxation; None if
        it is pruned."""
        groups = Ragged.by_label(node.group)
        for members in groups.lists():
            self._add(members)
        table = Ragged.from_rows(self._columns).mask(len(node.group))
        split = (table != table[:, groups.values[groups.start[node.group]]]).any(axis=1)
        first, second = np.nonzero(np.triu(node.apart & ~self._apart))
        banned = split | (table[:, first] & table[:, second]).any(axis=1)
        for column, out in zip(self._columns.values(), banned.tolist(), strict=True):
            column.SetUb(0 if out else np.inf)
        while node.bound < race.value and self._price(node, groups, meter):
            pass
        if node.bound >= race.value:
            return None
        uses = np.array([column.solution_value() for column in self._columns.values()])
        table = Ragged.from_rows(self._columns).mask(len(node.group))[uses > 1e-6]
        return np.asarray(table.T @ (table * uses[uses > 1e-6, None]))

    def _price(self, node: _Node, groups: Ragged, meter: Meter) -> bool:
        """Solve the program and add improving sets, each led by its heaviest group. When all
        leaders have been tried, the dual values give a bound, worked out in integers."""
        if not lp.solved(self._lp, meter):
            raise OutOfBudgetError
        meter.charge(1e6 + 500 * len(self._columns) * len(self._limits))
        unit = min(2**58 // (int(self._loads.sum(axis=1).max()) + 1) // len(self._covers), 10**12)
        prices = ints([cover.dual_value() * unit for cover in self._covers])
        weights = ints([max(limit.dual_value(), 0) * unit for limit in self._limits])
        price = np.add.reduceat(prices[groups.values], groups.start[:-1])
        loads = self._loads[weights > 0][:, groups.values] * weights[weights > 0, None]
        loads = np.maximum.reduceat(loads, groups.start[:-1], axis=1)
        leaders = groups.values[groups.start[:-1]]
        apart = ints(node.apart[np.ix_(leaders, leaders)])
        slack, violation, added = unit // 10**6 + len(prices), 0, 0
        order = np.argsort(-loads.sum(axis=0), kind="stable")
        for rank, lead in enumerate(order.tolist()):
            others = order[rank + 1 :]
            others = others[(apart[lead, others] == 0) & (price[others] > 0)]
            floor = int(loads[:, lead].sum() - price[lead])
            if price[others].sum() <= floor:
                continue
            extra = np.maximum(loads[:, others] - loads[:, lead, None], 0)
            harm = apart[np.ix_(others, others)]
            best = heaviest_set(harm, 1, price[others], max(floor + slack, 0), meter, extra)
            violation += best.ceiling - floor
            if len(best.members) or floor + slack < 0:
                added += self._add(
                    sorted(groups.take(np.append(others[best.members], lead)).values.tolist())
                )
            meter.charge(1e5)
            if added >= _COLUMNS_PER_ROUND:
                return True
        if not meter.running:
            raise OutOfBudgetError
        total = int(prices.sum()) - int(weights @ self._allowance) - violation
        node.bound = max(node.bound, -(-total // max(int(weights.sum()), 1)))
        return added > 0

    def _add(self, members: list[int]) -> bool:
        if not members or tuple(members) in self._columns:
            return False
        column = self._columns[tuple(members)] = self._lp.NumVar(0, np.inf, "")
        for v in members:
            self._covers[v].SetCoefficient(column, 1)
        for limit, width in zip(
            self._limits, self._loads[:, members].max(axis=1).tolist(), strict=True
        ):
            limit.SetCoefficient(column, -width)
        return True


def _most_nearly_together(together: Floats) -> tuple[int, int] | None:
    fractional = np.where((together > 1e-5) & (together < 1 - 1e-5), together, 0)
    u, v = np.unravel_index(fractional.argmax(), fractional.shape)
    return (int(u), int(v)) if fractional[u, v] else None


def _children(node: _Node, u: int, v: int) -> tuple[_Node, _Node]:
    """Zykov's rule: the two cells' groups are merged, or kept apart."""
    of_u, of_v = node.group == node.group[u], node.group == node.group[v]
    either, depth = of_u | of_v, node.shallowness - 1
    merged = np.unique(np.where(of_v, node.group[u], node.group), return_inverse=True)[1]
    rivals = np.outer(either, node.apart[u] | node.apart[v])
    between = np.outer(of_u, of_v)
    return (
        _Node(node.bound, depth, merged, node.apart | rivals | rivals.T),
        _Node(node.bound, depth, node.group, node.apart | between | between.T),
    )
