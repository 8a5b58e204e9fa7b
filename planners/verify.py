"""The verifier. It reads the problem as given, and shares no code with the solvers."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np
from scipy.sparse import csr_array, eye_array

from planners.base.arrays import Bools, Ints, Ragged, ranges
from planners.model.goals import goal_named, no_codes
from planners.model.problem import Problem
from planners.model.solution import Plan, PlanLike

_BITS, _ARCS_AT_ONCE = 63, 100_000
_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    rule: str
    """demand, band, list, fixed, self-separation, separation, handover, interference or residue."""
    cells: tuple[str, ...]
    channels: tuple[int, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def verify(problem: Problem, plan: PlanLike, goal: str = "span") -> list[Violation]:
    """Every way in which a plan breaks the problem's rules; an empty list for a valid plan."""
    (goal_named(goal).check if goal == "codes" else no_codes)(problem)
    return list(violations(problem, Plan.of(problem.cells, plan).channels, goal))


def violations(problem: Problem, plan: Ragged, goal: str) -> Iterator[Violation]:
    rules = goal_named(goal)
    ordered = Ragged.from_pairs(plan.owners, plan.values, plan.rows)
    yield from _demands(problem, ordered, rules.partial)
    yield from _lists(problem, ordered)
    yield from _self_separations(problem, ordered)
    yield from _separations(problem, ordered)
    yield from _handovers(problem, plan)
    yield from _residues(problem, ordered)
    if not rules.soft:
        yield from _interference(problem, ordered)


def _demands(problem: Problem, plan: Ragged, partial: bool) -> Iterator[Violation]:
    have, need = plan.sizes, problem.cells.demand
    for v in np.flatnonzero(have > need if partial else have != need).tolist():
        name = problem.cells.ids[v]
        message = f"cell {name} has {have[v]} {_unit(problem)}s for a demand of {need[v]}"
        yield Violation("demand", (name,), tuple(plan.row(v).tolist()), message)


def _lists(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    cells = problem.cells

    def each(rule: str, rows: Ragged, wrong: Bools, text: str) -> Iterator[Violation]:
        for v, channel in zip(rows.owners[wrong], rows.values[wrong].tolist(), strict=True):
            name = cells.ids[v]
            message = f"cell {name} " + text.format(f"{_unit(problem)} {channel}")
            yield Violation(rule, (name,), (channel,), message)

    low, top = problem.codes or (1, plan.top if problem.channels is None else problem.channels)
    outside = (plan.values < low) | (plan.values > top)
    band = "range" if problem.codes else "band"
    yield from each("band", plan, outside, f"uses {{}}, outside the {band} {low}-{top}")
    if cells.unrestricted:
        return
    unlisted = cells.listed[plan.owners] & ~plan.found_in(cells.allowed)
    yield from each("list", plan, unlisted, "uses {}, which is not on its list")
    yield from each("list", plan, plan.found_in(cells.barred), "uses {}, which is forbidden for it")
    yield from each("fixed", cells.fixed, ~cells.fixed.found_in(plan), "lacks its fixed {}")


def _self_separations(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    owners = plan.owners
    need = problem.cells.self_separation[owners[1:]]
    for i in np.flatnonzero((np.diff(owners) == 0) & (np.diff(plan.values) < need)):
        name, (low, high) = problem.cells.ids[owners[i]], plan.values[i : i + 2].tolist()
        message = (
            f"cell {name} has {_unit(problem)}s {low} and {high}, which must be {need[i]} apart"
        )
        yield Violation("self-separation", (name,), (low, high), message)


def _separations(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    stride, sizes, ids = plan.top + 1, plan.sizes, problem.cells.ids
    keys = plan.owners * stride + plan.values
    for first, second, gap in _required(problem):
        pair = np.repeat(np.arange(len(first)), sizes[first])
        mine = plan.values[ranges(plan.start[first], sizes[first])]
        base, reach = second[pair] * stride, gap[pair] - 1
        low = np.searchsorted(keys, base + np.clip(mine - reach, 0, stride))
        high = np.searchsorted(keys, base + np.minimum(mine + reach, stride - 1), "right")
        for i in np.flatnonzero(low < high):
            u, v, channel = ids[first[pair[i]]], ids[second[pair[i]]], int(mine[i])
            for theirs in plan.values[low[i] : high[i]].tolist():
                message = (
                    f"cell {u} on channel {channel} and cell {v} on channel {theirs} "
                    f"must be {gap[pair[i]]} apart"
                )
                if problem.codes:
                    message = f"cells {u} and {v} both have code {channel}; they must differ"
                yield Violation("separation", (u, v), (channel, theirs), message)


def _required(problem: Problem) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Batches of (cell, later cell, separation), with those that hop counts imply."""
    pairs, by_hop, count = problem.pairs, problem.hop_separations, len(problem.cells)
    direct = np.maximum(pairs.gap, by_hop[0] if by_hop else 0)
    for at in range(0, len(pairs), _PAIRS_AT_ONCE):
        batch = slice(at, at + _PAIRS_AT_ONCE)
        yield pairs.first[batch], pairs.second[batch], direct[batch]
    if len(by_hop) < 2:
        return
    edges = csr_array((np.ones(len(pairs), np.bool_), (pairs.first, pairs.second)), (count, count))
    step = csr_array(edges + edges.T + eye_array(count, dtype=np.bool_))
    at, rows = 0, 64
    while at < count:
        reached = step[at : at + rows]
        for gap in by_hop[1:]:
            further = reached @ step
            near, far = (further > reached).nonzero()
            later = near + at < far
            yield near[later].astype(int) + at, far[later].astype(int), np.full(later.sum(), gap)
            reached = further
        at += rows
        rows = max(1, min(4 * rows, rows * max(_PAIRS_AT_ONCE, 2 * count) // reached.nnz))


def _handovers(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    handovers, ids = problem.handovers, problem.cells.ids
    for u, v in zip(handovers.source.tolist(), handovers.target.tolist(), strict=True):
        for (i, c), (j, d) in product(
            enumerate(plan.row(u).tolist()), enumerate(plan.row(v).tolist())
        ):
            if abs(c - d) < (gap := handovers.gaps[2 * (i > 0) + (j > 0)]):
                message = (
                    f"cell {ids[u]} on channel {c} hands over to cell {ids[v]} on channel {d}, "
                    f"so they must be {gap} apart"
                )
                yield Violation("handover", (ids[u], ids[v]), (c, d), message)


def _residues(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    if (coding := problem.coding) is None:
        return
    ids, rows = problem.cells.ids, plan.lists()
    for u, v in np.unique(np.sort(coding.pairs[coding.forbidden]), axis=0).tolist():
        for c, d in product(rows[u], rows[v]):
            if (c - d) % coding.modulus == 0:
                message = (
                    f"cell {ids[u]} with code {c} and cell {ids[v]} with code {d} "
                    f"must differ modulo {coding.modulus}"
                )
                yield Violation("residue", (ids[u], ids[v]), (c, d), message)


def _unit(problem: Problem) -> str:
    return "code" if problem.codes else "channel"


def _interference(problem: Problem, plan: Ragged) -> Iterator[Violation]:
    arcs, ids = problem.arcs, problem.cells.ids
    if not (faults := sorted(_overloads(problem, plan))):
        return
    incoming = Ragged.from_pairs(arcs.target, arcs.source, len(ids))
    for v, channel, units in faults:
        sources = [ids[u] for u in incoming.row(v) if channel in plan.row(u)]
        message = (
            f"cell {ids[v]} on channel {channel} receives interference of "
            f"{float(Fraction(units, arcs.scale)):.6g} from {', '.join(sources)}; "
            "it must stay below 1"
        )
        yield Violation("interference", (ids[v], *sources), (channel,), message)


def _overloads(problem: Problem, plan: Ragged) -> Iterator[tuple[int, int, int]]:
    """Each cell and channel that receives too much, with the amount. A cell's channels are bits, so
    an arc counts on those that its two ends have in common."""
    arcs, count = problem.arcs, len(problem.cells)
    numbers, columns = np.unique(plan.values, return_inverse=True)
    for first in range(0, len(numbers) if len(arcs) else 0, _BITS):
        here, bits = (first <= columns) & (columns < first + _BITS), np.zeros(count, np.int64)
        np.bitwise_or.at(bits, plan.owners[here], 1 << columns[here] - first)
        heard = np.zeros(count * _BITS, np.int64)
        for at in range(0, len(arcs), _ARCS_AT_ONCE):
            source, target, units = (
                x[at : at + _ARCS_AT_ONCE] for x in (arcs.source, arcs.target, arcs.units)
            )
            shared = bits[source] & bits[target]
            while len(live := np.flatnonzero(shared)):
                shared, target, units = shared[live], target[live], units[live]
                lowest = shared & -shared
                np.add.at(heard, target * _BITS + np.bitwise_count(lowest - 1), units)
                shared ^= lowest
        for place in np.flatnonzero(heard >= arcs.scale).tolist():
            v, bit = divmod(place, _BITS)
            yield v, int(numbers[first + bit]), int(heard[place])
