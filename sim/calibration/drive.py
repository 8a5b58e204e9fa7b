"""A drive test beside the uncalibrated model, and its means in small squares."""

from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Array, Bools, Floats, Ints
from sim.calibration.model import Terms

_MOST_BINS = 2000
"""A limit per cell, because the cost of kriging grows with the cube of this number."""


@dataclass(frozen=True)
class Drive:
    cell: Ints
    xy: Floats
    ground_m: Floats
    rise_m: Floats
    beam_db: Floats
    diffraction_db: Floats
    signal_dbm: Floats
    """As measured."""
    error_db: Floats
    """The measured level minus the uncalibrated prediction."""

    @staticmethod
    def of(cell: Ints, xy: Floats, signal_dbm: Floats, terms: Terms) -> "Drive":
        return Drive(cell, xy, *terms[:4], signal_dbm, signal_dbm - terms.signal_dbm)

    def __len__(self) -> int:
        return len(self.cell)

    def __getitem__(self, rows: Ints | Bools) -> "Drive":
        return Drive(*(values[rows] for values in vars(self).values()))

    def by_cell(self) -> dict[int, Ints]:
        order = np.argsort(self.cell, kind="stable")
        cells, starts = np.unique(self.cell[order], return_index=True)
        return dict(zip(cells.tolist(), np.split(order, starts[1:]), strict=True))

    def squares(self, side_m: float) -> tuple[Ints, Ints]:
        """The first row of each cell in each square, and each row's place among those."""
        node = np.round(self.xy / side_m).astype(np.int64)
        node -= node.min(axis=0)
        _, square = np.unique(node[:, 0] * (node[:, 1].max() + 1) + node[:, 1], return_inverse=True)
        key = self.cell * len(self) + square
        _, first, which = np.unique(key, return_index=True, return_inverse=True)
        return first, which

    def binned(self, pitch_m: float) -> "Drive":
        """Average in bins, so that a wait at a red light counts once and fast fading cancels."""
        first, which = self.squares(pitch_m)

        def mean(values: Array) -> Floats:
            return np.asarray(np.bincount(which, values) / np.bincount(which))

        xy = np.column_stack([mean(axis) for axis in self.xy.T])
        return Drive(self.cell[first], xy, *map(mean, list(vars(self).values())[2:]))

    def pitch_m(self) -> float:
        """The side of a bin: 20 m in a town, more in the country and less indoors."""
        usual_m = float(np.median(self.ground_m))
        pitch_m = float(max(1, round(np.clip(usual_m / 50, min(20, usual_m / 8), 100))))
        while np.bincount(self.cell[self.squares(pitch_m)[0]]).max() > _MOST_BINS:
            pitch_m = float(np.ceil(1.25 * pitch_m))
        return pitch_m


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
