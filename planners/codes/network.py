"""An instance as lists of neighbours with whole costs, and the easier problems within it."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from planners.codes.instance import Instance

_MOST_UNITS = 1e18
_KNOWN: "WeakKeyDictionary[Instance, CodeGraph]" = WeakKeyDictionary()


class CodeGraph(NamedTuple):
    allowed: Bools
    open: Bools
    """By cell and residue: whether some allowed code has it."""
    current: Ints
    """-1 for none, and the width of `allowed` for a code that is not allowed."""
    differ: Ragged
    near: Ragged
    """The cells with which an equal residue is forbidden or has a cost, highest cost first."""
    weight: Ints
    hard: Ints
    """For each entry of `near`: 1 if an equal residue is forbidden, and then its weight is 0."""

    @property
    def modulus(self) -> int:
        return int(self.open.shape[1])

    @property
    def forced(self) -> int:
        """The number of cells that cannot keep their current code, whatever the others do."""
        return int(np.count_nonzero(self.current == self.allowed.shape[1]))

    def residues_only(self, may_stay: Bools) -> "CodeGraph":
        """The problem of choosing residues only, as if each had enough codes. Cells not marked in
        `may_stay` count as changed whichever residue they get."""
        current = np.where(may_stay, self.current % self.modulus, self.modulus)
        current[self.current < 0] = -1
        return self._replace(allowed=self.open, current=current, differ=Ragged.empty(len(current)))

    def within(self, residue: Ints) -> "CodeGraph":
        """With each cell held to one residue, which leaves a list colouring."""
        allowed = self.allowed & (
            np.arange(self.allowed.shape[1]) % self.modulus == residue[:, None]
        )
        return self._replace(allowed=allowed, current=_usable(self.current, allowed)).codes_only()

    def codes_only(self) -> "CodeGraph":
        """Without any rule or cost on residues."""
        alone, nothing = Ragged.empty(len(self.current)), ints([])
        return self._replace(open=_open(self.allowed, 1), near=alone, weight=nothing, hard=nothing)

    def rules_only(self) -> "CodeGraph":
        """Without the costs."""
        kept = self.hard > 0
        if not kept.any():
            return self.codes_only()
        return self._replace(
            near=self.near.where(kept), weight=self.weight[kept], hard=self.hard[kept]
        )


def network_of(instance: Instance) -> CodeGraph:
    if instance not in _KNOWN:
        _KNOWN[instance] = _build(instance)
    return _KNOWN[instance]


def _build(instance: Instance) -> CodeGraph:
    allowed = np.require(instance.allowed, np.bool_, ["C", "W"])
    count, width = allowed.shape
    pairs, differ = ints(instance.pairs).reshape(-1, 2), ints(instance.differ).reshape(-1, 2)
    is_hard = np.isinf(instance.cost)
    costs = _both_ways(pairs[~is_hard], _in_units(instance.cost[~is_hard]), count)
    bans = _both_ways(pairs[is_hard], np.ones(is_hard.sum(), np.int64), count).sign()
    signed = csr_array(costs - costs.multiply(bans) - bans)
    signed.eliminate_zeros()
    near, hard = Ragged(ints(signed.indptr), ints(signed.indices)), signed.data < 0
    order = np.lexsort((np.where(hard, -(2**62), -signed.data), near.owners))
    apart = _both_ways(differ, np.ones(len(differ), np.int64), count)
    return CodeGraph(
        allowed,
        _open(allowed, min(instance.modulus, width) if len(order) else 1),
        _usable(ints(instance.current), allowed),
        Ragged(ints(apart.indptr), ints(apart.indices)),
        Ragged(near.start, near.values[order]),
        ints(np.maximum(signed.data, 0)[order]),
        ints(hard[order]),
    )


def _both_ways(pairs: Ints, amount: Ints, count: int) -> "csr_array[np.int64]":
    kept = pairs[:, 0] != pairs[:, 1]
    one_way = csr_array((amount[kept], (pairs[kept, 0], pairs[kept, 1])), (count, count))
    return csr_array(one_way + one_way.T)


def _in_units(cost: Floats) -> Ints:
    """Whole costs, so that sums never drift and ties are ties. Decimals stay exact if their
    total fits in 18 digits; otherwise they are rounded, but never to 0."""
    if not cost.any():
        return ints(cost)
    first = -math.floor(math.log10(cost.max()))
    last = first + math.floor(math.log10(_MOST_UNITS / (cost / 10.0**-first).sum()))
    for digits in range(first, last + 1):
        units = cost / 10.0**-first * 10.0 ** (digits - first)
        if (np.abs(units - np.rint(units)) <= 1e-15 * units).all():
            break
    return ints(np.maximum(np.rint(units), cost > 0))


def _open(allowed: Bools, modulus: int) -> Bools:
    return np.stack([allowed[:, r::modulus].any(axis=1) for r in range(modulus)], axis=1)


def _usable(current: Ints, allowed: Bools) -> Ints:
    width = allowed.shape[1]
    kept = (current < width) & allowed[np.arange(len(current)), np.clip(current, 0, width - 1)]
    return np.where(current < 0, -1, np.where(kept, current, width))
