"""Cells' loads as whole numbers, for the goals that give each cell a slot."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from planners.base.arrays import Ints, ints
from planners.base.numbers import in_units
from planners.model.cells import Cells

_LARGEST_TOTAL = 2**40


@dataclass(frozen=True)
class Loads:
    """Loads are exact, but are rounded up if their decimals would take the total above
    12 digits."""

    low: Ints
    high: Ints
    scale: int

    @staticmethod
    def of(cells: Cells) -> "Loads":
        if (cells.load % 1 == 0).all():
            return Loads(ints(cells.load[:, 0]), ints(cells.load[:, 1]), 1)
        finest = max(int(_LARGEST_TOTAL / (cells.load[:, 1].sum() + 1)), 1)
        units, scale = in_units([Fraction(str(x)) for x in cells.load.ravel().tolist()], finest)
        return Loads(ints(units[::2]), ints(units[1::2]), scale)

    def value(self, units: float) -> float:
        return int(units) if self.scale == 1 else int(units) / self.scale


def frame_length(slot: Ints, load: Ints) -> int:
    """The sum over slots of the heaviest load in each."""
    return int(slot_widths(slot, load).sum())


def slot_widths(slot: Ints, load: Ints) -> Ints:
    widths = np.zeros(slot.max(initial=0) + 1, np.int64)
    np.maximum.at(widths, slot, load)
    return widths
