"""What each cell's users hear: their own signal, noise, and the cells around."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.field import Field, milliwatts, received_dbm
from sim.radio.sampling import Points, Rivals, best_servers, evenly_by_area

INTERFERERS = 160
"""The cells heard one by one in each cell. All weaker ones are lumped together."""
_CANDIDATES, _PROBES = 640, 8
"""Those are the strongest of so many nearest cells, by their median signal at so many points."""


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
        self._rivals = Rivals(layout, on_air, field)
        self.server, signal_dbm = best_servers(field, points, self._rivals)
        self.covered = signal_dbm > floor_dbm + 1e-3

    def area_m2(self, only_covered: bool = False) -> Floats:
        weights = self.points.area_m2 * (self.covered if only_covered else 1)
        return np.bincount(self.server, weights, len(self._layout)).astype(float)

    def users(self, only_covered: bool = False) -> Floats:
        """Each cell's people, if a raster says where they live, or else its area."""
        weights = self.points.users * (self.covered if only_covered else 1)
        return np.bincount(self.server, weights, len(self._layout)).astype(float)

    def served_m(self) -> Floats:
        """How far each point is from the cell that serves it."""
        offsets = self.points.xy - self._layout.xy[self.server]
        return np.asarray(
            np.min([np.hypot(*(offsets - shift).T) for shift in self._layout.shifts], axis=0)
        )

    def hearings(self, per_cell: int, noise_dbm: float) -> Iterator[Hearing]:
        """For each cell that covers any ground, `per_cell` points with equal shares of its
        people, or where there are none, of its area."""
        layout, covered = self._layout, np.flatnonzero(self.covered)
        served = Ragged.from_pairs(self.server[covered], covered, len(layout))
        everyone = np.flatnonzero(self._on_air)
        sites = math.ceil(_CANDIDATES * len(layout.site_xy) / len(layout))
        few = len(everyone) <= 2 * _CANDIDATES
        far_field = _FarField(layout, self._field, everyone[:0] if few else everyone)
        for cell in np.flatnonzero(served.sizes).tolist():
            own = served.row(cell)
            users = self.points.users[own]
            shares = users if users.any() else self.points.area_m2[own]
            xy = self.points.xy[own[evenly_by_area(shares, per_cell)]]
            near = everyone if few else self._rivals(xy, sites)
            others, rest_mw = self._strongest(near[near != cell], xy)
            rest_mw = rest_mw + far_field.milliwatts(cell, near, xy)
            table = received_dbm(self._field, xy, np.concatenate([[cell], others]))
            signal = table[:, 0]
            yield Hearing(
                cell,
                others,
                milliwatts(table[:, 1:].T - signal),
                rest_mw * self._shadowed(cell, xy) / milliwatts(signal),
                milliwatts(noise_dbm - signal),
            )

    def _strongest(self, candidates: Ints, xy: Floats) -> tuple[Ints, Singles]:
        """The cells that are heard best at a few of the points, however far away they are; and
        at each point, the median power of the others at the nearest of those few."""
        if len(candidates) <= INTERFERERS:
            return candidates, np.zeros(len(xy), np.float32)
        probes = xy[(np.arange(_PROBES) * 2 + 1) * len(xy) // (2 * _PROBES)]
        power = milliwatts(received_dbm(self._field.median(), probes, candidates))
        relative = (power / (power.sum(axis=1, keepdims=True) + np.float32(1e-30))).sum(axis=0)
        order = np.argpartition(-relative, INTERFERERS)
        nearest = np.square(xy[:, None] - probes).sum(axis=2).argmin(axis=1)
        return candidates[np.sort(order[:INTERFERERS])], power[:, order[INTERFERERS:]].sum(axis=1)[
            nearest
        ]

    def _shadowed(self, cell: int, xy: Floats) -> Singles:
        """What shadowing makes of the median power of many cells together: the part that all
        sites share is taken at each point, and the rest averages out."""
        shadowing, own = self._field.shadowing, np.array([cell])
        alike = self._field._replace(shadowing=shadowing._replace(own_db=0.0))
        shared_db = received_dbm(alike, xy, own) - received_dbm(self._field.median(), xy, own)
        return milliwatts(shared_db[:, 0] + shadowing.own_db**2 * math.log(10) / 20)


class _FarField:
    """The median power from distant cells, estimated from samples that thin out with distance."""

    def __init__(self, layout: Layout, field: Field, cells: Ints) -> None:
        self._field = field.median()
        shuffled = np.random.default_rng(field.shadowing.seed).permutation(cells)
        self._levels: list[tuple[int, Ints, Nearby]] = []
        thinning = 4
        while len(cells) / thinning > INTERFERERS / 2:
            kept = shuffled[:: (thinning := 4 * thinning)]
            self._levels.append((thinning, kept, Nearby(layout.xy[kept], layout.shifts)))

    def milliwatts(self, cell: int, heard: Ints, xy: Floats) -> float:
        """Leaving out the cell itself and those already heard."""
        if not self._levels:
            return 0.0
        middle, total, inner_m = xy.mean(axis=0, keepdims=True), 0.0, 0.0
        counted = {cell, *heard.tolist()}
        for thinning, kept, nearby in self._levels:
            distance_m, index = nearby(middle, INTERFERERS // 2)
            ring = set(kept[index[distance_m > inner_m]].tolist()) - counted
            counted |= ring
            power = milliwatts(received_dbm(self._field, middle, np.array(sorted(ring), np.int64)))
            total, inner_m = total + thinning * float(power.sum()), float(distance_m.max())
        return total
