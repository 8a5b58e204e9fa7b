"""Array types, and rows of unequal length held in two flat arrays."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Bools: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]


def ints(values: ArrayLike) -> Ints:
    """A contiguous int64 array: the one integer layout that kernels are compiled for."""
    return np.require(values, np.int64, ["C", "W"])


def starts(sizes: ArrayLike) -> Ints:
    """Where each of the rows with these sizes starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(first: Ints, sizes: Ints) -> Ints:
    """The concatenation of `range(first[i], first[i] + sizes[i])` over all i."""
    return np.repeat(first - starts(sizes)[:-1], sizes) + np.arange(sizes.sum())


def ranks_within(sizes: Ints) -> Ints:
    """The concatenation of `range(size)` over all sizes."""
    return ranges(np.zeros_like(sizes), sizes)


def member_pairs(sizes: Ints, u: Ints, v: Ints) -> tuple[Ints, Ints, Ints]:
    """Pair each member of row `u[i]` with each of row `v[i]`, among rows of these sizes.

    Returns each pairing's i, and its two members' places in all the rows together.
    """
    first, counts = starts(sizes), sizes[u] * sizes[v]
    pair = np.repeat(np.arange(len(u)), counts)
    in_u, in_v = np.divmod(ranks_within(counts), sizes[v][pair])
    return pair, first[u][pair] + in_u, first[v][pair] + in_v


class Ragged(NamedTuple):
    """Row i is `values[start[i]:start[i + 1]]`."""

    start: Ints
    values: Ints

    @staticmethod
    def empty(rows: int) -> "Ragged":
        return Ragged(np.zeros(rows + 1, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def singles(values: ArrayLike) -> "Ragged":
        """One value in each row."""
        flat = ints(values)
        return Ragged(np.arange(len(flat) + 1), flat)

    @staticmethod
    def from_rows(rows: Iterable[Sequence[int] | Ints]) -> "Ragged":
        listed = list(rows)
        start = starts([len(row) for row in listed])
        return Ragged(start, np.fromiter(chain.from_iterable(listed), np.int64, start[-1]))

    @staticmethod
    def from_pairs(owners: Ints, values: Ints, rows: int) -> "Ragged":
        """Group values by their owner, in ascending order within each row."""
        order = np.lexsort((values, owners))
        return Ragged(starts(np.bincount(owners, minlength=rows)), ints(values[order]))

    @staticmethod
    def by_label(labels: Ints) -> "Ragged":
        """Row k lists the positions whose label is k, up to the greatest label."""
        return Ragged.from_pairs(labels, np.arange(len(labels)), int(labels.max(initial=-1)) + 1)

    @staticmethod
    def from_mask(mask: Array) -> "Ragged":
        """Row i lists the columns where `mask[i]` is not zero."""
        owners, columns = np.divmod(np.flatnonzero(mask), max(mask.shape[1], 1))
        return Ragged(starts(np.bincount(owners, minlength=len(mask))), columns)

    @property
    def rows(self) -> int:
        return len(self.start) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.start)

    @property
    def owners(self) -> Ints:
        """The row of each value."""
        return np.repeat(np.arange(self.rows), self.sizes)

    @property
    def ranks(self) -> Ints:
        """The position of each value within its row."""
        return ranks_within(self.sizes)

    @property
    def top(self) -> int:
        """The greatest value, or 0."""
        return int(self.values.max(initial=0))

    def row(self, index: int) -> Ints:
        return self.values[self.start[index] : self.start[index + 1]]

    def lists(self) -> list[list[int]]:
        flat, start = self.values.tolist(), self.start.tolist()
        return [flat[start[i] : start[i + 1]] for i in range(self.rows)]

    def texts(self) -> list[str]:
        """Each row as text, with its values separated by spaces."""
        distinct, index = np.unique(self.values, return_inverse=True)
        words = np.array([*(f"{value} " for value in distinct.tolist()), "\n"], object)
        text = "".join(words[np.insert(index, self.start[1:], -1)].tolist())
        return text.replace(" \n", "\n").split("\n")[:-1]

    def transposed(self) -> "Ragged":
        """Row k lists the rows that hold the value k."""
        return Ragged.from_pairs(self.values, self.owners, self.top + 1)

    def where(self, keep: Bools) -> "Ragged":
        """The same rows, with only the values that `keep` marks."""
        return Ragged(starts(keep)[self.start], self.values[keep])

    def take(self, rows: Ints) -> "Ragged":
        sizes = self.start[rows + 1] - self.start[rows]
        return Ragged(starts(sizes), self.values[ranges(self.start[rows], sizes)])

    def found_in(self, other: "Ragged") -> Bools:
        """For each value, whether the same row of `other` has it too."""
        stride = max(self.top, other.top) + 1
        return np.isin(self.owners * stride + self.values, other.owners * stride + other.values)

    def without(self, other: "Ragged") -> "Ragged":
        return self.where(~self.found_in(other)) if len(other.values) else self

    def union(self, other: "Ragged") -> "Ragged":
        extra = other.without(self)
        owners = np.concatenate([self.owners, extra.owners])
        return Ragged.from_pairs(owners, np.concatenate([self.values, extra.values]), self.rows)

    def mask(self, width: int) -> Bools:
        """A table of `width` columns that marks each row's values; greater ones are left out."""
        table = np.zeros((self.rows, width), np.bool_)
        inside = self.values < width
        table[self.owners[inside], self.values[inside]] = True
        return table
