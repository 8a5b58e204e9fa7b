"""A plan of codes that may break rules, and what any move would do to it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Ints
from planners.codes.network import CodeGraph
from planners.jit.compiled import inner, int64
from planners.runtime.rng import Rng, below

FAULTS, COST, CHANGES, STEPS = range(4)


class State(NamedTuple):
    """Invariant: if cell v took a code, it would conflict with `clashes[v, code]` cells on the code
    and with `banned[v, residue]` cells on the residue, and would cost `paid[v, residue]`."""

    code: Ints
    """-1 until a cell is placed."""
    residue: Ints
    home: Ints
    """The residue of the current code, or -1 if the cell cannot have that code."""
    clashes: NDArray[np.int16]
    banned: Ints
    paid: Ints
    tally: Ints
    """Broken rules, cost and changes, which is their order of importance; then the work done."""


def empty_state(network: CodeGraph) -> State:
    unplaced = np.full(len(network.current), -1)
    may_stay = (network.current >= 0) & (network.current < network.allowed.shape[1])
    return State(
        unplaced,
        unplaced.copy(),
        np.where(may_stay, network.current % network.modulus, -1),
        np.zeros(network.allowed.shape, np.int16),
        np.zeros(network.open.shape, np.int64),
        np.zeros(network.open.shape, np.int64),
        np.array([0, 0, np.count_nonzero(network.current >= 0), 0]),
    )


@inner
def move(network: CodeGraph, state: State, v: int, code: int) -> None:
    """Give v a code, and restore the invariant of `State`."""
    old, was, modulus = state.code[v], state.residue[v], network.open.shape[1]
    now = code if code < modulus else code % modulus
    placed, tally = int64(old >= 0), state.tally
    old, was = max(old, 0), max(was, 0)
    tally[FAULTS] += state.clashes[v, code] + state.banned[v, now]
    tally[FAULTS] -= placed * (state.clashes[v, old] + state.banned[v, was])
    tally[COST] += state.paid[v, now] - placed * state.paid[v, was]
    tally[CHANGES] += placed * (old == network.current[v]) - (code == network.current[v])
    state.code[v], state.residue[v] = code, now
    differ, near = network.differ, network.near
    for i in range(differ.start[v], differ.start[v + 1]):
        state.clashes[differ.values[i], old] -= placed
        state.clashes[differ.values[i], code] += 1
    tally[STEPS] += 10 + 2 * (differ.start[v + 1] - differ.start[v])
    if now == was and placed:
        return
    for i in range(near.start[v], near.start[v + 1]):
        u = near.values[i]
        if network.hard[i]:
            state.banned[u, was] -= placed
            state.banned[u, now] += 1
        else:
            state.paid[u, was] -= placed * network.weight[i]
            state.paid[u, now] += network.weight[i]
    tally[STEPS] += 2 * (near.start[v + 1] - near.start[v])


@inner
def freest(network: CodeGraph, state: State, v: int, residue: int, rng: Rng) -> int:
    """The allowed code with this residue that has the fewest conflicts for v. The current code is
    preferred if it has none."""
    width, modulus, home = network.allowed.shape[1], network.open.shape[1], network.current[v]
    if state.home[v] == residue and not state.clashes[v, home]:
        return int64(home)
    count = (width - residue + modulus - 1) // modulus
    code, best, least = residue + modulus * below(rng, count), -1, 2**31
    for _ in range(count):
        state.tally[STEPS] += 2
        if state.clashes[v, code] < least and network.allowed[v, code]:
            best, least = code, state.clashes[v, code]
            if not least:
                break
        code = code + modulus if code + modulus < width else residue
    return best


@inner
def place(network: CodeGraph, state: State, cells: Ints, codes: Ints, rng: Rng) -> None:
    """Give each cell its code in turn, or for -1 the code that is best as things stand."""
    for v in cells:
        code, least = codes[v], (2**62, 0, 0)
        for residue in range(network.open.shape[1] if code < 0 else 0):
            if network.open[v, residue]:
                mine = freest(network, state, v, residue, rng)
                faults = state.clashes[v, mine] + state.banned[v, residue]
                score = (faults, state.paid[v, residue], int64(mine != network.current[v]))
                if score < least:
                    code, least = mine, score
        if code != state.code[v]:
            move(network, state, v, code)


@inner
def spread(network: CodeGraph, seed: int, most: int, among: Ints, wide: bool, found: Ints) -> int:
    """List in `found` up to `most` cells that are linked to the seed, nearest first, and count
    them. Only cells marked in `among` are taken, and they lose the mark. `wide` follows every
    rule, and not only those on residues."""
    found[0], among[seed], count, at = seed, 0, 1, 0
    while at < count < most:
        v, at = found[at], at + 1
        for kind in range(1 + wide):
            links = network.differ if kind else network.near
            for i in range(links.start[v], links.start[v + 1]):
                u = links.values[i]
                if among[u] and count < most:
                    found[count], among[u], count = u, 0, count + 1
    return count


@inner
def sift(
    network: CodeGraph, state: State, cells: Ints, kept: Ints, cap: int, marks: Ints, part: Ints
) -> None:
    """Return `cells` to their codes in `kept` where that is better, and update `kept` elsewhere.

    The cells that moved form parts with no rule or cost between them, so each part is judged alone.
    No part is reverted if that would take the changes above `cap`. `marks` must be all zeros.
    """
    tally = state.tally
    for v in cells:
        marks[v] = state.code[v] != kept[v]
    for seed in cells:
        if not marks[seed]:
            continue
        count = spread(network, seed, len(marks), marks, len(marks) > 0, part)
        new = tally[FAULTS], tally[COST], tally[CHANGES]
        for _ in range(2):
            for v in part[:count]:
                other, kept[v] = kept[v], state.code[v]
                move(network, state, v, other)
            if (tally[FAULTS], tally[COST], tally[CHANGES]) < new and tally[CHANGES] <= cap:
                break
        for v in part[:count]:
            kept[v] = state.code[v]
