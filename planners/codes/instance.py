"""A problem of codes in arrays, as the search takes it."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Instance:
    """Its arrays must not change once it has been searched, as their tables are kept."""

    allowed: Bools
    """By cell and code. A locked cell has one code."""
    current: Ints
    """The current code, or -1 for none. It need not be valid."""
    differ: Ints
    """Rows of two cells whose codes must differ, in either order and perhaps repeated."""
    modulus: int
    pairs: Ints
    """Pairs of cells with a cost if their codes are equal modulo `modulus`. Repeats add up."""
    cost: Floats
    """The cost of each pair, from 0 up. Infinity forbids equal residues."""

    def value(self, code: Ints) -> float:
        residue = code[self.pairs.reshape(-1, 2)] % self.modulus
        return float(self.cost[residue[:, 0] == residue[:, 1]].sum())

    def changes(self, code: Ints) -> int:
        return int(np.count_nonzero((self.current >= 0) & (code != self.current)))

    def accepts(self, code: Ints) -> bool:
        """Whether a plan keeps every rule."""
        if ((code < 0) | (code >= self.allowed.shape[1])).any():
            return False
        ends = code[self.differ.reshape(-1, 2)]
        return bool(
            self.allowed[np.arange(len(code)), code].all()
            and (ends[:, 0] != ends[:, 1]).all()
            and self.value(code) < np.inf
        )
