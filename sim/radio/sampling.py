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

_SERVING_SITES = 16
_MOST_DARTS = 200_000


@dataclass(frozen=True)
class Points:
    """Points stand for the ground around them, and are as dense as the cells are."""

    xy: Floats
    area_m2: Floats
    patch_start: Ints
    """The points nearest to site s are those from `patch_start[s]` to `patch_start[s + 1]`."""


class Rivals:
    """The cells on air near any set of points."""

    def __init__(self, layout: Layout, on_air: Bools) -> None:
        cells = np.flatnonzero(on_air)
        sites, place = np.unique(layout.site[cells], return_inverse=True)
        self._cells_at = Ragged.from_pairs(place, cells, len(sites))
        self._nearby = Nearby(layout.site_xy[sites], layout.shifts)

    def __call__(self, xy: Floats, sites: int) -> Ints:
        """The cells of the sites closest to some of the points, then to the points' middle."""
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
