"""What each cell's users hear: their own signal, noise, and the cells around."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.field import Field, milliwatts, received_dbm
from sim.radio.sampling import Points, Rivals, best_servers, evenly_by_area

INTERFERERS = 160
"""The cells heard one by one in each cell. All further ones are lumped together."""


@dataclass(frozen=True)
class Hearing:
    """Powers at a cell's covered points, as multiples of its own signal there."""

    cell: int
    interferers: Ints
    interference: NDArray[np.float32]
    """A row for each interferer and a column for each point."""
    distant: NDArray[np.float32]
    """From all the other cells together, were they all on one channel."""
    noise: NDArray[np.float32]


class Survey:
    """One draw of points over the area, with the cells that are on air."""

    def __init__(
        self, layout: Layout, field: Field, points: Points, on_air: Bools, floor_dbm: float
    ) -> None:
        """Points whose signal is not above `floor_dbm` are defeated by noise alone."""
        self._layout, self._field, self._on_air, self.points = layout, field, on_air, points
        self._rivals = Rivals(layout, on_air)
        self.server, signal_dbm = best_servers(field, points, self._rivals)
        self.covered = signal_dbm > floor_dbm + 1e-3

    def area_m2(self, only_covered: bool = False) -> Floats:
        weights = self.points.area_m2 * (self.covered if only_covered else 1)
        return np.bincount(self.server, weights, len(self._layout)).astype(float)

    def hearings(self, per_cell: int, noise_dbm: float) -> Iterator[Hearing]:
        """For each cell that covers any ground, `per_cell` points of equal area."""
        layout, covered = self._layout, np.flatnonzero(self.covered)
        served = Ragged.from_pairs(self.server[covered], covered, len(layout))
        everyone = np.flatnonzero(self._on_air)
        sites = math.ceil(INTERFERERS * len(layout.site_xy) / len(layout))
        far_field = _FarField(layout, self._field, everyone)
        for cell in np.flatnonzero(served.sizes).tolist():
            own = served.row(cell)
            xy = self.points.xy[own[evenly_by_area(self.points.area_m2[own], per_cell)]]
            near = everyone if len(everyone) <= INTERFERERS + 1 else self._rivals(xy, sites)
            others = near[near != cell][:INTERFERERS]
            table = received_dbm(self._field, xy, np.concatenate([[cell], others]))
            signal = table[:, 0]
            yield Hearing(
                cell,
                others,
                milliwatts(table[:, 1:].T - signal),
                far_field.milliwatts(cell, others, xy) / milliwatts(signal),
                milliwatts(noise_dbm - signal),
            )


class _FarField:
    """The mean power from distant cells, estimated from samples that thin out with distance."""

    def __init__(self, layout: Layout, field: Field, cells: Ints) -> None:
        self._field = field.median()
        shadowing_db = math.hypot(field.shadowing.own_db, field.shadowing.shared_db)
        self._mean_over_median = math.exp((shadowing_db * math.log(10) / 10) ** 2 / 2)
        shuffled = np.random.default_rng(field.shadowing.seed).permutation(cells)
        self._levels: list[tuple[int, Ints, Nearby]] = []
        thinning = 1
        while len(cells) > INTERFERERS + 1 and len(cells) / thinning > INTERFERERS / 2:
            kept = shuffled[:: (thinning := 4 * thinning)]
            self._levels.append((thinning, kept, Nearby(layout.xy[kept], layout.shifts)))

    def milliwatts(self, cell: int, heard: Ints, xy: Floats) -> float:
        """Leaving out the cell itself and those already heard."""
        middle, total, inner_m = xy.mean(axis=0, keepdims=True), 0.0, 0.0
        counted = {cell, *heard.tolist()}
        for thinning, kept, nearby in self._levels:
            distance_m, index = nearby(middle, INTERFERERS // 2)
            ring = set(kept[index[distance_m > inner_m]].tolist()) - counted
            counted |= ring
            power = milliwatts(received_dbm(self._field, middle, np.array(sorted(ring), np.int64)))
            total, inner_m = total + thinning * float(power.sum()), float(distance_m.max())
        return total * self._mean_over_median
