"""Rules between two cells: separations, interference, penalties and handovers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from planners.base import limits
from planners.base.arrays import Floats, Ints, ints
from planners.base.errors import InputError
from planners.base.numbers import exact, in_units, shown, whole
from planners.model.cells import Cells

Amount = TypeVar("Amount")
COMPUTED_SCALE = 10**6
"""Computed weights are rounded up to millionths, which a table can print exactly."""


@dataclass(frozen=True, eq=False)
class Separations:
    """Each pair once, `first` < `second`: their channels differ by at least `gap`."""

    first: Ints
    second: Ints
    gap: Ints

    @staticmethod
    def between(first: ArrayLike, second: ArrayLike, gap: ArrayLike = 1) -> "Separations":
        """If a pair is given twice, the wider separation applies."""
        low, high = ints(np.minimum(first, second)), ints(np.maximum(first, second))
        key = low * (high.max(initial=0) + 1) + high
        order = np.argsort(key, kind="stable")
        heads = np.flatnonzero(np.diff(key[order], prepend=-1))
        widest = np.maximum.reduceat(ints(np.broadcast_to(gap, low.shape))[order], heads)
        return Separations(low[order[heads]], high[order[heads]], widest)

    @staticmethod
    def of(rows: Iterable[Sequence[Any]], cells: Cells) -> "Separations":
        def gap(value: object) -> int:
            return whole(value, 0, limits.CHANNEL, "the separation")

        table = ints(list(entries(rows, cells, "separations", gap))).reshape(-1, 3)
        return Separations.between(*table.T)

    def __len__(self) -> int:
        return len(self.gap)

    def __or__(self, other: "Separations") -> "Separations":
        return Separations.between(
            np.concatenate([self.first, other.first]),
            np.concatenate([self.second, other.second]),
            np.concatenate([self.gap, other.gap]),
        )

    def co_channel(self) -> "Separations":
        """The same pairs, kept only from sharing a channel."""
        return Separations(self.first, self.second, np.minimum(self.gap, 1))

    def renumbered(self, position: Ints) -> "Separations":
        """With cell v called `position[v]`, and left out where that is negative."""
        first, second = position[self.first], position[self.second]
        kept = (first >= 0) & (second >= 0)
        return Separations.between(first[kept], second[kept], self.gap[kept])


@dataclass(frozen=True, eq=False)
class Digraph:
    """Each arc once, with a weight of `units` / `scale`.

    Weights are capped at 1, which already forbids sharing, and no cell's incoming units add up
    to more than an int64 holds.
    """

    source: Ints
    target: Ints
    units: Ints
    scale: int = 1

    @staticmethod
    def computed(source: ArrayLike, target: ArrayLike, weight: Floats) -> "Digraph":
        """From floating-point weights on distinct arcs, rounded up."""
        units = ints(np.ceil(np.round(np.minimum(weight, 1.0) * COMPUTED_SCALE, 6)))
        kept = slice(None) if (units > 0).all() else units > 0
        return Digraph(ints(source)[kept], ints(target)[kept], units[kept], COMPUTED_SCALE)

    @staticmethod
    def of(rows: Iterable[Sequence[Any]], cells: Cells) -> "Digraph":
        """From weights as they were written. An arc given twice has the sum of both."""

        def weight(value: object) -> Fraction:
            return exact(value, 0, math.inf, "the weight")

        summed: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        for source, target, amount in entries(rows, cells, "interference", weight):
            if amount:
                summed[source, target] += amount
        weights = [min(amount, Fraction(1)) for amount in summed.values()]
        sources, targets = (ints(end) for end in ints(list(summed)).reshape(-1, 2).T)
        heaviest = np.bincount(targets, [float(w) for w in weights]).max(initial=0)
        return Digraph(sources, targets, *in_units(weights, 2**61 // (int(heaviest) + 2)))

    def __len__(self) -> int:
        return len(self.units)

    @property
    def weight(self) -> Floats:
        return self.units / self.scale

    def renumbered(self, position: Ints) -> "Digraph":
        """With cell v called `position[v]`, and left out where that is negative."""
        source, target = position[self.source], position[self.target]
        kept = (source >= 0) & (target >= 0)
        return Digraph(source[kept], target[kept], self.units[kept], self.scale)


@dataclass(frozen=True, eq=False)
class Penalties:
    """What each pair of channels of two cells costs if equal, or if one apart, in `1 / scale`."""

    source: Ints
    target: Ints
    co: Ints
    adjacent: Ints
    scale: int = 1

    @staticmethod
    def of(rows: Iterable[Sequence[Any]], cells: Cells) -> "Penalties":
        def amounts(*values: object) -> list[Fraction]:
            return [exact(value, 0, 10**6, "a penalty") for value in values]

        found = list(entries(rows, cells, "penalties", amounts, numbers=2))
        units, scale = in_units([value for entry in found for value in entry[2]], 10**9)
        source, target = ints([u for u, _, _ in found]), ints([v for _, v, _ in found])
        return Penalties(source, target, ints(units[::2]), ints(units[1::2]), scale)


@dataclass(frozen=True, eq=False)
class Handovers:
    """Directed pairs whose separation depends on which channels are control channels.

    A cell's first channel in a plan is its control channel. `gaps` are for control to control,
    control to traffic, traffic to control and traffic to traffic.
    """

    source: Ints
    target: Ints
    gaps: tuple[int, ...] = (0, 0, 0, 0)


NO_HANDOVERS = Handovers(ints([]), ints([]))
NO_SEPARATIONS = Separations(ints([]), ints([]), ints([]))
NO_ARCS = Digraph(ints([]), ints([]), ints([]))


def entries(
    rows: Iterable[Sequence[Any]],
    cells: Cells,
    name: str,
    amount: Callable[..., Amount],
    numbers: int = 1,
    alone: str = "within a cell, use its self_separation",
) -> Iterator[tuple[int, int, Amount]]:
    for number, row in enumerate(rows):
        try:
            if not isinstance(row, tuple | list) or len(row) != 2 + numbers:
                ending = "a number" if numbers == 1 else "two numbers"
                raise InputError(f"found {shown(row)}; an entry is two cell ids and {ending}")
            first, second = cells.position(row[0]), cells.position(row[1])
            if first == second:
                raise InputError(f"both cells are {row[0]!r}; {alone}")
            yield first, second, amount(*row[2:])
        except InputError as error:
            raise InputError(f"{name}[{number}]: {error}") from None
