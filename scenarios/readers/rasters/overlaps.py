"""Whether tiles agree where they overlap."""

from collections import defaultdict

import numpy as np

from planners.base.arrays import Bools, Singles
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.notes import Note

_NOTED_M, _REFUSED_M = 2.0, 20.0
"""Mean differences in height."""
_NOTED_SHARE, _REFUSED_SHARE = 0.02, 0.5
"""Shares of the pixels that differ, in land cover or population."""

Block = tuple[slice, slice]


class Overlaps:
    """Tiles are numbered in the order in which they are joined, the finest first."""

    def __init__(self, shape: tuple[int, int], heights: bool) -> None:
        self._heights = heights
        self._source = np.zeros(shape, np.int32)
        self._sums: dict[tuple[int, int], list[float]] = defaultdict(lambda: [0, 0])

    def claim(self, tile: int, block: Block, where: Bools) -> None:
        """The tile has given these pixels their values."""
        if tile:  # writing zeros would only take up memory
            self._source[block][where] = tile

    def compare(self, tile: int, block: Block, where: Bools, old: Singles, new: Singles) -> None:
        old, new, source = old[where], new[where], self._source[block][where]
        difference = abs(old - new) if self._heights else ~np.isclose(old, new, rtol=1e-3)
        for other in np.unique(source).tolist():
            sums = self._sums[other, tile]
            sums[0] += float(difference[source == other].sum(dtype=float))
            sums[1] += int((source == other).sum())

    def notes(self, names: list[str], coarseness: list[float]) -> list[str]:
        """Where tiles differ, the finer one is used. Equally fine tiles that differ greatly are
        refused."""
        noted, refused = (_NOTED_M, _REFUSED_M) if self._heights else (_NOTED_SHARE, _REFUSED_SHARE)
        found = sorted(((total / n, pair) for pair, (total, n) in self._sums.items()), reverse=True)
        notes: list[str] = []
        for mean, (first, second) in found:
            amount = f"by {mean:,.0f} m on average" if self._heights else f"in {mean:.0%} of pixels"
            fact = f"{names[first]} and {names[second]} overlap and differ {amount}"
            finer = coarseness[first] < coarseness[second]
            if mean > refused and not finer:
                raise InputError(
                    f"{fact}; one may be a mask or another product, so move it out of the folder "
                    "or archive, or name the right file alone"
                )
            if mean > noted:
                notes.append(
                    Note(
                        f"{fact}. The first is used there{', as it is finer' if finer else ''}.",
                        urgent=True,
                    )
                )
        if len(notes) > 3:
            notes[2:] = [f"{counted(len(notes) - 2, 'more pair')} of tiles differ by less."]
        return notes
