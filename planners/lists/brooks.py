"""Corollary 1: decide in polynomial time whether lists as long as the weighted degrees suffice."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from planners.base.arrays import Ragged, ints
from planners.base.errors import UnsuitableError
from planners.channels.bounds import fault_in_fixed, named
from planners.lists.blocks import as_networkx, assign_block, blocks_of
from planners.lists.certificate import BadBlock, bad_kind
from planners.lists.greedy import (
    Assignment,
    Graph,
    Lists,
    degree,
    graph_and_lists,
    induced,
    sweep,
    towards,
    with_surplus,
)
from planners.model.problem import Problem
from planners.runtime.task import Outcome, Task


@dataclass(frozen=True)
class _Peeled:
    """A bad block, its share of the lists, and the cell that joined it to the rest."""

    kind: str
    graph: Graph
    lists: Lists
    cut: int


def brooks(task: Task) -> Outcome:
    problem = task.problem
    graph, lists = graph_and_lists(problem, "brooks")
    for v in graph:
        if len(lists[v]) < degree(graph, v):
            raise UnsuitableError(
                "the method brooks needs each cell to have at least as many allowed channels as "
                "the sum of its separations (its weighted degree); cell "
                f"{problem.cells.ids[v]} has {len(lists[v])} and needs {degree(graph, v)}"
            )
    if fault := fault_in_fixed(problem):
        return Outcome(reason=fault, infeasible=True)
    greatest = max((degree(graph, v) for v in graph), default=0)
    if not problem.cells.unrestricted or (problem.channels or greatest + 1) <= greatest:
        return _decide(problem, graph, lists)
    # Theorem 6: the greatest weighted degree is enough, but for certain Gallai trees.
    tight = _decide(problem, graph, {v: {c for c in lists[v] if c <= greatest} for v in graph})
    if tight.plan is not None or problem.channels == 0:
        return tight
    reason = f"{greatest + 1} channels are needed, by Theorem 6 of Král' and Škrekovski"
    return Outcome(_decide(problem, graph, lists).plan, greatest + 1, reason)


def as_plan(assigned: Assignment, cells: int) -> Ragged:
    return Ragged.from_rows([assigned[v]] if v in assigned else [] for v in range(cells))


def components(graph: Graph) -> Iterator[Graph]:
    seen: set[int] = set()
    for v in graph:
        if v not in seen:
            seen.update(members := towards(graph, v))
            yield {u: graph[u] for u in members}


def _decide(problem: Problem, graph: Graph, lists: dict[int, set[int]]) -> Outcome:
    ids, assigned = problem.cells.ids, {}
    for component in components(graph):
        answer = with_surplus(component, lists) or _balanced(component, lists)
        if isinstance(answer, list):
            blocks = tuple(
                BadBlock(b.kind, {ids[v]: tuple(sorted(b.lists[v])) for v in b.graph})
                for b in answer
            )
            reason = _why_not(problem, component, len(blocks))
            return Outcome(reason=reason, infeasible=True, certificate=blocks)
        assigned.update(answer)
    bound = max(
        (max(min(lists[v]), 1 + max(graph[v].values(), default=0)) for v in graph), default=0
    )
    return Outcome(as_plan(assigned, len(ids)), bound)


def _why_not(problem: Problem, component: Graph, blocks: int) -> str:
    """Without lists the band is each cell's weighted degree, and by Theorem 1 one more will do."""
    names, band = named(problem, ints(list(component))), problem.channels or 0
    if len(component) == 1:
        return f"cell {names} needs a channel, but may not use any"
    shortage = (
        f"need {band + 1} channels to keep their separations; the band has {band}"
        if problem.cells.unrestricted
        else "cannot keep their separations on the channels that they may use"
    )
    proof = f"a Gallai tree of {blocks} bad {'blocks' if blocks > 1 else 'block'}"
    return f"cells {names} {shortage} (the certificate is {proof})"


def _balanced(graph: Graph, given: Lists) -> Assignment | list[_Peeled]:
    """Peel off bad end blocks, each with its share of the cut cell's list, until a block is not
    bad or leaves that cell a surplus. If all peel off, they are the proof."""
    lists = {v: set(given[v]) for v in graph}
    remaining, peeled = set(graph), list[_Peeled]()
    plan: Assignment | None = None
    for members, cut in _end_blocks_first(graph):
        block, inner = induced(graph, members), [v for v in members if v != cut]
        remaining.difference_update(inner)
        own = {v: lists[v] for v in inner}
        share = lists[cut] if len(remaining) == 1 else _blocked_at(block, own, cut)
        kind = bad_kind(block, own | {cut: share})
        if kind is None:
            plan = _across(block, induced(graph, remaining), lists, cut)
            break
        peeled.append(_Peeled(kind, block, own | {cut: set(share)}, cut))
        surplus = not share <= lists[cut]
        lists[cut] -= set(share)
        if surplus:
            plan = with_surplus(rest := induced(graph, remaining), {v: lists[v] for v in rest})
            break
    if plan is None:
        return peeled
    for bad in reversed(peeled):
        # The share is all that cannot work, so Theorem 1 must give the cut cell its channel.
        wider = {**bad.lists, bad.cut: {*bad.lists[bad.cut], plan[bad.cut]}}
        plan.update(sweep(bad.graph, wider, towards(bad.graph, bad.cut)))
    return plan


def _blocked_at(block: Graph, lists: Lists, cut: int) -> set[int]:
    """The only list for the cut cell that could make the block bad (Proposition 4)."""
    others = sweep(block, lists, towards(block, cut)[:-1])
    return {others[u] + i for u, gap in block[cut].items() for i in range(gap)}


def _across(block: Graph, rest: Graph, lists: dict[int, set[int]], cut: int) -> Assignment:
    """Collect channels for the cut cell that work in a good block, until they are a surplus for
    the rest of the graph."""
    untried, working = set(lists[cut]), dict[int, Assignment]()
    while len(working) <= degree(rest, cut):
        plan = assign_block(block, {v: untried if v == cut else lists[v] for v in block})
        working[plan[cut]] = plan
        untried.remove(plan[cut])
    plan = sweep(rest, {**lists, cut: working}, towards(rest, cut))
    return plan | working[plan[cut]]


def _end_blocks_first(graph: Graph) -> list[tuple[list[int], int]]:
    """Each block with the cell that joins it to those after it."""
    root = next(iter(graph))
    blocks = [sorted(b) for b in blocks_of(as_networkx(graph))] or [[root]]
    containing = defaultdict(list)
    for number, members in enumerate(blocks):
        for v in members:
            containing[v].append(number)
    cut_of, queue = {}, [root]
    for v in queue:
        for number in containing[v]:
            if number not in cut_of:
                cut_of[number] = v
                queue += (u for u in blocks[number] if u != v)
    return [(blocks[number], cut) for number, cut in reversed(cut_of.items())]
