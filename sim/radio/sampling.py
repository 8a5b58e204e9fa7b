"""Sample points, and the cell that serves each."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Bools, Floats, Ints, Ragged, starts
from planners.base.errors import InputError
from sim.layout import Layout
from sim.layout.geometry import Nearby
from sim.radio.field import Field, received_dbm
from sim.radio.surface import Surface, densities_at

_SERVING_SITES = 16
_MOST_DARTS = 200_000
_MOST_TRIED = 1280
"""Over terrain, so many cells are all tried everywhere. More are first tried at some probes."""
_PROBES, _PER_PROBE = 32, 8
_DARTS_PER_POINT, _BY_PEOPLE = 16, 0.7


@dataclass(frozen=True)
class Points:
    """Points stand for the ground around them, and are as dense as the cells are."""

    xy: Floats
    area_m2: Floats
    patch_start: Ints
    """The points nearest to site s are those from `patch_start[s]` to `patch_start[s + 1]`."""
    people: Floats | None = None
    """How many each point stands for, where that is known."""

    @property
    def users(self) -> Floats:
        """What each point counts for: its people, or else its area."""
        return self.area_m2 if self.people is None else self.people


class Rivals:
    """The cells on air near any set of points; over terrain, also those heard well from afar."""

    def __init__(self, layout: Layout, on_air: Bools, field: Field) -> None:
        cells = np.flatnonzero(on_air)
        self._cells, self._field = cells, field.median()
        sites, place = np.unique(layout.site[cells], return_inverse=True)
        self._cells_at = Ragged.from_pairs(place, cells, len(sites))
        self._nearby = Nearby(layout.site_xy[sites], layout.shifts)

    def __call__(self, xy: Floats, sites: int) -> Ints:
        """The cells of the sites closest to some of the points, then to the points' middle."""
        if self._field.terrain is None:
            return self._near(xy, sites)
        if len(self._cells) <= _MOST_TRIED:
            return self._cells
        probes = np.ascontiguousarray(xy[:: max(len(xy) // _PROBES, 1)])
        table = received_dbm(self._field, probes, self._cells)
        loudest = np.argpartition(-table, _PER_PROBE, axis=1)[:, :_PER_PROBE]
        return np.union1d(self._near(xy, sites), self._cells[loudest])

    def _near(self, xy: Floats, sites: int) -> Ints:
        _, close = self._nearby(xy[:: max(len(xy) // 12, 1)], 4)
        _, central = self._nearby(xy.mean(axis=0, keepdims=True), sites)
        ranked = np.concatenate([close.T.ravel(), central[0]])
        return self._cells_at.take(ranked[np.sort(np.unique(ranked, return_index=True)[1])]).values


def sample(layout: Layout, per_cell: int, rng: np.random.Generator, nearest_m: float = 0) -> Points:
    wanted, patches = per_cell * np.bincount(layout.site), layout.patches
    if nearest_m:
        patches = shapely.difference(
            patches, shapely.buffer(shapely.points(layout.site_xy), nearest_m)
        )
        if not shapely.area(patches).any():
            raise InputError(f"radio.nearest_m is {nearest_m:g}, which leaves no room for users")
    drawn = [_jittered(patch, n, rng) for patch, n in zip(patches, wanted, strict=True)]
    sizes = np.array([len(xy) for xy in drawn])
    area_m2 = np.repeat(shapely.area(patches) / np.maximum(sizes, 1), sizes)
    return Points(np.concatenate(drawn), area_m2, starts(sizes))


def sample_people(
    layout: Layout, per_cell: int, rng: np.random.Generator, nearest_m: float, people: Surface
) -> Points:
    """Most of the points go where the people are, so that a village in a wide cell has many."""
    wanted = per_cell * np.bincount(layout.site)
    darts = sample(layout, per_cell * _DARTS_PER_POINT, rng, nearest_m)
    living = densities_at(people, darts.xy) * darts.area_m2
    factor = np.zeros(len(living))
    for first, last, count in zip(
        darts.patch_start[:-1], darts.patch_start[1:], wanted, strict=True
    ):
        if last > first:
            here = living[first:last]
            chance = (1 - _BY_PEOPLE) / len(here) + _BY_PEOPLE * here / (here.sum() or 1)
            chance = np.minimum(chance * count / chance.sum(), 1)
            passed = np.floor(np.cumsum([rng.random(), *chance]))
            factor[first:last] = (np.diff(passed) > 0) / chance
    kept = np.flatnonzero(factor)
    return Points(
        darts.xy[kept],
        (darts.area_m2 * factor)[kept],
        np.searchsorted(kept, darts.patch_start),
        (living * factor)[kept],
    )


def best_servers(field: Field, points: Points, rivals: Rivals) -> tuple[Ints, Floats]:
    """The strongest cell at each point, and its signal in dBm."""
    server, signal_dbm = np.zeros(len(points.xy), np.int64), np.zeros(len(points.xy))
    for first, last in zip(points.patch_start[:-1], points.patch_start[1:], strict=True):
        if last > first:
            cells = rivals(points.xy[first:last], _SERVING_SITES)
            table = received_dbm(field, points.xy[first:last], cells)
            server[first:last], signal_dbm[first:last] = cells[table.argmax(1)], table.max(1)
    return server, signal_dbm


def evenly_by_area(area_m2: Floats, count: int) -> Ints:
    """The indices of `count` points, repeats allowed, that each stand for the same area."""
    total = np.cumsum(area_m2)
    return np.asarray(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]))


def _jittered(patch: BaseGeometry, count: int, rng: np.random.Generator) -> Floats:
    """About `count` points in the patch, one at random in each square of a grid."""
    if not patch.area:
        return np.zeros((0, 2))
    west, south, east, north = patch.bounds
    pitch = math.sqrt(max(patch.area / count, (east - west) * (north - south) / _MOST_DARTS))
    shape = math.ceil((east - west) / pitch), math.ceil((north - south) / pitch)
    corners = np.indices(shape).reshape(2, -1).T
    xy = (corners + rng.random(corners.shape)) * pitch + (west, south)
    shapely.prepare(patch)
    return np.ascontiguousarray(xy[shapely.contains_xy(patch, xy[:, 0], xy[:, 1])])
