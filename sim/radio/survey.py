"""What each cell's users hear: their own signal, noise, and the cells around."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from planners.base.arrays import Array, Bools, Floats, Ints, Ragged, Singles, starts
from planners.runtime.threads import batches
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.candidates import Candidates, padded
from sim.radio.field import Field
from sim.radio.sampling import Points, best_servers, evenly_by
from sim.radio.signal import milliwatts, received_in_groups

INTERFERERS = 160
"""The cells heard one by one in each cell. All weaker ones are lumped together."""
_CANDIDATES, _PROBES = 640, 8
"""Those are the strongest of so many nearest cells, by their median signal at so many points."""


@dataclass(frozen=True)
class Hearing:
    """Powers at some cells' covered points, as multiples of each one's own signal there."""

    cells: Ints
    interferers: Ints
    """A row for each cell, padded with -1."""
    interference: Singles
    """By cell, interferer and point."""
    distant: Singles
    """By cell and point, from all the other cells together, were they all on one channel."""
    noise: Singles


Hearings: TypeAlias = Sequence[Callable[[], Hearing]]
"""Batches of cells in rising order, each worked out when it is called, on any thread."""


class Survey:
    """One draw of points over the area, with the cells that are on air."""

    def __init__(
        self,
        layout: Layout,
        field: Field,
        points: Points,
        on_air: Bools,
        floor_dbm: float,
        heard: Bools | None = None,
    ) -> None:
        """Points whose signal is at or below `floor_dbm` fail because of noise alone. The cells
        `heard` interfere; by default, those that serve."""
        self._layout, self._field, self.points = layout, field, points
        self._candidates = Candidates(layout, on_air, field)
        self.server, signal_dbm = best_servers(field, points, self._candidates)
        if heard is not None:
            self._candidates = Candidates(layout, heard, field)
        self.covered = signal_dbm > floor_dbm + 1e-3

    def area_m2(self, only_covered: bool = False) -> Floats:
        return self._by_cell(self.points.area_m2 * (self.covered if only_covered else 1))

    def users(self, only_covered: bool = False) -> Floats:
        """Each cell's people, if a raster says where they live, or else its area."""
        return self._by_cell(self.points.users * (self.covered if only_covered else 1))

    def served_m(self) -> Floats:
        """How far each point is from the cell that serves it."""
        offsets = self.points.xy - self._layout.xy[self.server]
        return np.asarray(
            np.min([np.hypot(*(offsets - shift).T) for shift in self._layout.shifts], axis=0)
        )

    def hearings(self, per_cell: int, noise_dbm: float) -> Hearings:
        return self.hearings_at(*self.places(per_cell), noise_dbm)

    def places(self, per_cell: int) -> tuple[Ints, Ints]:
        """For each cell that covers any ground, `per_cell` points with equal shares of its
        people, or where there are none, of its area."""
        covered = np.flatnonzero(self.covered)
        order = np.argsort(self.server[covered], kind="stable")
        served = Ragged(starts(self._by_cell(self.covered).astype(int)), covered[order])
        users, area_m2 = self.points.users[served.values], self.points.area_m2[served.values]
        shares = np.where((self.users(only_covered=True) > 0)[served.owners], users, area_m2)
        return np.flatnonzero(served.sizes), evenly_by(shares, served, per_cell)

    def hearings_at(self, cells: Ints, chosen: Ints, noise_dbm: float) -> Hearings:
        everyone, per_cell = self._candidates.everyone, chosen.shape[1]
        far_field = None
        if len(everyone) > 2 * _CANDIDATES:
            far_field = _FarField(self._layout, self._field, everyone)
        return [
            partial(self._hear, cells[part], chosen[part], far_field, noise_dbm)
            for part in batches(len(cells), min(len(everyone), INTERFERERS) * per_cell)
        ]

    def _hear(
        self, cells: Ints, points: Ints, far_field: "_FarField | None", noise_dbm: float
    ) -> Hearing:
        layout, xy, own = self._layout, self.points.xy[points], cells[:, None]
        if far_field is None:
            near = np.tile(self._candidates.everyone, (len(cells), 1))
        else:
            near = self._candidates(xy, math.ceil(_CANDIDATES * len(layout.site_xy) / len(layout)))
        kept = (near != own) & (near >= 0)
        others, rest_mw = self._strongest(padded(np.nonzero(kept)[0], near[kept], len(cells)), xy)
        if far_field is not None:
            rest_mw += far_field.milliwatts(np.hstack([own, near]), xy)[:, None]
        signal = received_in_groups(self._field, xy, own)
        table = received_in_groups(self._field, xy, others)
        table -= signal
        distant = rest_mw * milliwatts(self._shadow_db(own, xy) - signal[:, 0])
        return Hearing(
            cells, others, milliwatts(table), distant, milliwatts(noise_dbm - signal[:, 0])
        )

    def _strongest(self, candidates: Ints, xy: Floats) -> tuple[Ints, Singles]:
        """The cells that are heard best at a few of the points, however far away they are; and
        at each point, the median power of the others at the nearest of those few."""
        if candidates.shape[1] <= INTERFERERS:
            return candidates, np.zeros(xy.shape[:2], np.float32)
        probes = xy[:, (np.arange(_PROBES) * 2 + 1) * xy.shape[1] // (2 * _PROBES)]
        power = milliwatts(received_in_groups(self._field.median(), probes, candidates))
        relative = np.einsum(
            "gkp,gp->gk", power, 1 / (np.einsum("gkp->gp", power) + np.float32(1e-30))
        )
        strong = np.sort(np.argpartition(-relative, INTERFERERS)[:, :INTERFERERS])
        power[np.arange(len(xy))[:, None], strong] = 0
        east, north = (xy[:, :, None, axis] - probes[:, None, :, axis] for axis in (0, 1))
        nearest = (east * east + north * north).argmin(axis=2)
        rest_mw = np.take_along_axis(np.einsum("gkp->gp", power), nearest, axis=1)
        return np.take_along_axis(candidates, strong, axis=1), rest_mw

    def _shadow_db(self, own: Ints, xy: Floats) -> Singles:
        """What shadowing makes of the median power of many cells together: the part that all
        sites share is taken at each point, and the rest averages out."""
        shadowing = self._field.shadowing
        alike = self._field._replace(shadowing=shadowing._replace(own_db=0.0))
        shared_db = received_in_groups(alike, xy, own)
        shared_db -= received_in_groups(self._field.median(), xy, own)
        return np.asarray(shared_db[:, 0] + shadowing.own_db**2 * math.log(10) / 20)

    def _by_cell(self, weights: Array) -> Floats:
        return np.bincount(self.server, weights, len(self._layout)).astype(float)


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

    def milliwatts(self, heard: Ints, xy: Floats) -> Singles:
        """In the middle of each group of points, leaving out the cells that it has heard."""
        middle, inner_m = xy.mean(axis=1), np.zeros((len(xy), 1))
        rings, factors = [], []
        for thinning, kept, nearby in self._levels:
            distance_m, index = nearby(middle, INTERFERERS // 2)
            rings.append(np.where(distance_m > inner_m, kept[index], -1))
            factors += [thinning] * index.shape[1]
            inner_m = distance_m[:, -1:]
        # With its column in the low digits, a cell's first mention sorts before its others.
        listed = np.hstack([heard, *rings])
        cell, column = np.divmod(
            np.sort(listed * listed.shape[1] + np.arange(listed.shape[1])), listed.shape[1]
        )
        row, at = np.nonzero(cell[:, 1:] == cell[:, :-1])
        listed[row, column[row, at + 1]] = -1
        table = received_in_groups(self._field, middle[:, None], listed[:, heard.shape[1] :])
        return np.asarray((milliwatts(table[:, :, 0]) * np.array(factors, np.float32)).sum(axis=1))
