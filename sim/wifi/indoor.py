"""The signals of one band's radios, anywhere in their buildings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from planners.base.arrays import Floats, Ints, Ragged, ints
from planners.base.limits import within
from planners.runtime.threads import batches, in_threads
from scenarios.readers.wifi.building import Pattern
from scenarios.schema.wifi import Wifi
from sim.wifi import paths
from sim.wifi.floors import Floors

USER_HEIGHT_M = 1.2
"""A radio whose height is not given is at this height too."""
_SQUARE_M, _MOST_PAIRS = 8.0, 40_000_000


class Points(NamedTuple):
    xyz: Floats
    floor: Ints

    def take(self, rows: Ints | slice) -> "Points":
        return Points(np.ascontiguousarray(self.xyz[rows]), ints(self.floor[rows]))


class Readings(NamedTuple):
    """Signals at points, in order of the points."""

    point: Ints
    radio: Ints
    dbm: Floats

    def where(self, keep: np.ndarray) -> "Readings":
        return Readings(self.point[keep], self.radio[keep], self.dbm[keep])

    def strongest(self, points: int) -> tuple[Ints, Floats]:
        """At each point the radio and its level; -1 and NaN where there is no reading."""
        radio, dbm = np.full(points, -1), np.full(points, np.nan)
        np.fmax.at(dbm, self.point, self.dbm)
        best = np.flatnonzero(self.dbm == dbm[self.point])[::-1]
        radio[self.point[best]] = self.radio[best]
        return radio, dbm


class Indoors:
    """Radios are known by their row in the table that it is given."""

    def __init__(
        self, floors: Floors, patterns: Sequence[Pattern], table: pd.DataFrame, wifi: Wifi
    ) -> None:
        band_ghz, self._floors = float(table["band_ghz"].iloc[0]), floors
        self._storeys, self._barriers = floors.storeys(band_ghz), floors.barriers(band_ghz)
        self._first_metre_db = 40.05 + 20 * math.log10(band_ghz / 2.4)
        floor = floors.place(table["floor"].tolist())
        z_m = floors.floor_m[floor] + table["height_m"].fillna(USER_HEIGHT_M).to_numpy(float)
        self.places = Points(np.column_stack([table["x_m"], table["y_m"], z_m]), floor)
        cuts = [(own.gain_dbi + own.horizontal_db, own.vertical_db) for own in patterns]
        self._radios = paths.Radios(
            *self.places,
            np.array(table["power_dbm"].fillna(wifi.power_dbm), float),
            ints(table["pattern"]),
            np.array(table["azimuth_deg"], float),
            np.array(table["tilt_deg"], float),
            np.array(cuts, float).reshape(-1, 2, 360),
        )
        gains = np.array([*(max(own.gain_dbi, 0) for own in patterns), 0])
        self._gain_db = gains[self._radios.pattern]

    def users_at(self, xy: Floats, floor: Ints) -> Points:
        return Points(np.column_stack([xy, self._floors.floor_m[floor] + USER_HEIGHT_M]), floor)

    def heard(self, points: Points, least_dbm: float) -> Readings:
        """Every signal of at least this level."""
        squares = np.column_stack([points.xyz[:, :2] // _SQUARE_M, points.floor])
        group = ints(pd.DataFrame(squares).groupby([0, 1, 2], sort=False).ngroup())
        distinct = squares[np.unique(group, return_index=True)[1]]
        near = self._in_reach((distinct[:, :2] + 0.5) * _SQUARE_M, ints(distinct[:, 2]), least_dbm)
        return self._traced(points, group, near, least_dbm)

    def signals(self, source: Ints, points: Points) -> Floats:
        """Of one radio at each point."""
        return self._traced(points, np.arange(len(source)), Ragged.singles(source), -np.inf).dbm

    def between(self, source: Ints, target: Ints) -> Floats:
        """With both antennas."""
        received = paths.gains_db(self._radios, ints(target), ints(source))
        return self.signals(source, self.places.take(target)) + received

    def direct(self, least_dbm: float) -> Readings:
        """What the radios hear of each other."""
        found = self.heard(self.places, least_dbm - self._gain_db.max())
        dbm = found.dbm + paths.gains_db(self._radios, found.point, found.radio)
        return found._replace(dbm=dbm).where((dbm >= least_dbm) & (found.point != found.radio))

    def _in_reach(self, xy: Floats, floor: Ints, least_dbm: float) -> Ragged:
        """For each square, the radios that would be heard somewhere in it but for drawn walls."""
        below_db, steps_m = self._storeys.below_db, np.arange(1.0, 3000)
        loss_db = np.maximum(20 * np.log10(steps_m), 35 * np.log10(steps_m) - 15)
        loss_db += self._storeys.spread_db_per_m.min() * steps_m
        budget_db = self._radios.power_dbm + self._gain_db - self._first_metre_db - least_dbm
        reach_m = np.interp(budget_db.max(), loss_db, steps_m) + _SQUARE_M
        # In this third coordinate, slabs that use up the budget are nearly out of reach.
        depth = below_db * reach_m / (max(budget_db.max(), 0) + 15) + self._floors.building * 1e7
        squares = KDTree(np.column_stack([xy, depth[floor]]))
        radios = KDTree(np.column_stack([self.places.xyz[:, :2], depth[self.places.floor]]))
        within(
            int(squares.count_neighbors(radios, reach_m)), _MOST_PAIRS, "pairs of radios in reach"
        )
        pairs = squares.sparse_distance_matrix(radios, reach_m, output_type="ndarray")
        square, radio = ints(pairs["i"]), ints(pairs["j"])
        left_db = budget_db[radio] - abs(
            below_db[floor[square]] - below_db[self.places.floor[radio]]
        )
        across_m = np.hypot(*(xy[square] - self.places.xyz[radio, :2]).T) - 0.71 * _SQUARE_M
        kept = (left_db >= 0) & (across_m <= np.interp(left_db, loss_db, steps_m) + 1)
        return Ragged.from_pairs(square[kept], radio[kept], len(xy))

    def _traced(self, points: Points, group: Ints, near: Ragged, least_dbm: float) -> Readings:
        scene = self._storeys, self._barriers, self._radios, self._first_metre_db

        def trace(part: slice) -> tuple[Ints, Ints, Floats]:
            point, *rest = paths.hear(*scene, *points.take(part), group[part], near, least_dbm)
            return point + part.start, *rest  # type: ignore[return-value]

        parts = batches(max(len(group), 1), near.sizes.max(initial=0), 5e5)
        return Readings(*map(np.concatenate, zip(*in_threads(trace, parts), strict=True)))
