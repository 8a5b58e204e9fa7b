"""The cells worth trying at each group of points. Rows of cells are padded with -1."""

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, ints
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.field import Field
from sim.radio.signal import received_dbm

_MOST_TRIED = 1280
"""Over terrain, up to this many cells are tried at every point. More are screened at probes."""
_PROBES, _PER_PROBE = 32, 8
_EDGE_POINTS, _EDGE_SITES = 12, 4


class Candidates:
    """The cells on air near groups of points; over terrain, also those heard well from afar."""

    def __init__(self, layout: Layout, on_air: Bools, field: Field) -> None:
        self.everyone, self._field = np.flatnonzero(on_air), field.median()
        sites, place = np.unique(layout.site[self.everyone], return_inverse=True)
        self._cells_at = Ragged.from_pairs(place, self.everyone, len(sites))
        self._nearby = Nearby(layout.site_xy[sites], layout.shifts)

    def __call__(self, xy: Floats, sites: int) -> Ints:
        """For each group, the cells of so many sites around its middle, and of those closest to
        some of its points."""
        if self._tries_all:
            return np.tile(self.everyone, (len(xy), 1))
        some = xy[:, :: max(xy.shape[1] // _EDGE_POINTS, 1)]
        close = self._nearby(some.reshape(-1, 2), _EDGE_SITES)[1].reshape(len(xy), -1)
        near = distinct(np.hstack([close, self._nearby(xy.mean(axis=1), sites)[1]]))
        group, column = np.nonzero(near >= 0)
        cells = self._cells_at.take(near[group, column])
        rows = padded(group[cells.owners], cells.values, len(xy))
        if self._field.terrain is None:
            return rows
        loudest = [self._loudest(own[:: max(len(own) // _PROBES, 1)]) for own in xy]
        return distinct(np.hstack([rows, loudest]))

    def about(self, sites: int) -> float:
        """How many cells a row may be expected to have."""
        usual = (sites + _EDGE_POINTS) * len(self.everyone) / max(self._cells_at.rows, 1)
        return len(self.everyone) if self._tries_all else min(usual, len(self.everyone))

    @property
    def _tries_all(self) -> bool:
        return self._field.terrain is not None and len(self.everyone) <= _MOST_TRIED

    def _loudest(self, probes: Floats) -> Ints:
        table = received_dbm(self._field, probes, self.everyone)
        return self.everyone[np.argpartition(-table, _PER_PROBE, axis=1)[:, :_PER_PROBE].ravel()]


def padded(rows: Ints, values: Ints, count: int) -> Ints:
    """A table with each value in its row. The rows must be in rising order."""
    sizes = np.bincount(rows, minlength=count)
    table = np.full((count, sizes.max(initial=0)), -1)
    table[np.arange(table.shape[1]) < sizes[:, None]] = values
    return table


def distinct(table: Ints) -> Ints:
    """Each row's values once, in rising order."""
    table = np.sort(table, axis=1)
    kept = np.diff(table, axis=1, prepend=-1) > 0
    return padded(ints(np.nonzero(kept)[0]), table[kept], len(table))
