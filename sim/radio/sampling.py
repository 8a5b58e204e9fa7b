"""Sample points, and the cell that serves each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from planners.base.arrays import (
    Array,
    Bools,
    Floats,
    Ints,
    Ragged,
    Singles,
    ints,
    ranks_within,
    starts,
)
from planners.base.errors import InputError
from planners.runtime.threads import batches, in_threads
from sim.layout import Layout
from sim.radio.candidates import Candidates
from sim.radio.field import Field
from sim.radio.signal import received_in_groups
from sim.radio.surface import Surface, densities_at

Answer = TypeVar("Answer")
_SERVING_SITES = 16
_MOST_DARTS = 200_000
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


class Heard(NamedTuple):
    """The signals in a batch of patches."""

    point: Ints
    """By patch, its points, repeated to fill the row."""
    is_first: Bools
    """False for those repeats."""
    cells: Ints
    dbm: Singles
    """By patch, cell and point."""

    @property
    def server(self) -> Ints:
        return np.take_along_axis(self.cells, self.dbm.argmax(axis=1), axis=1)


def sample(layout: Layout, per_cell: int, rng: np.random.Generator, nearest_m: float = 0) -> Points:
    wanted, patches = per_cell * np.bincount(layout.site), layout.patches
    if nearest_m:
        patches = shapely.difference(
            patches, shapely.buffer(shapely.points(layout.site_xy), nearest_m)
        )
        if not shapely.area(patches).any():
            raise InputError(f"radio.nearest_m is {nearest_m:g}, which leaves no room for users")
    xy, owner = _jittered(patches, wanted, rng)
    sizes = np.bincount(owner, minlength=len(patches))
    return Points(xy, (shapely.area(patches) / np.maximum(sizes, 1))[owner], starts(sizes))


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


def over_patches(
    field: Field,
    points: Points,
    candidates: Candidates,
    sites: int,
    work: Callable[[Heard], Answer],
) -> list[Answer]:
    """Work out the signals at all points, from the cells of so many sites around each, and hand
    them on in batches."""
    sizes = np.diff(points.patch_start)
    by_size = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]

    def heard_in(part: slice) -> Answer:
        own = sizes[by_size[part], None]
        rank = np.arange(own.max())
        point = points.patch_start[by_size[part], None] + rank % own
        xy = points.xy[point]
        cells = candidates(xy, sites)
        return work(Heard(point, rank < own, cells, received_in_groups(field, xy, cells)))

    each = np.quantile(sizes, 0.99) * candidates.about(sites)
    return in_threads(heard_in, batches(len(by_size), each))


def best_servers(field: Field, points: Points, candidates: Candidates) -> tuple[Ints, Floats]:
    """The strongest cell at each point, and its signal in dBm."""
    server, signal_dbm = np.zeros(len(points.xy), np.int64), np.zeros(len(points.xy))

    def note(heard: Heard) -> None:
        server[heard.point], signal_dbm[heard.point] = heard.server, heard.dbm.max(axis=1)

    over_patches(field, points, candidates, _SERVING_SITES, note)
    return server, signal_dbm


def evenly_by(shares: Floats, rows: Ragged, count: int) -> Ints:
    """For each row that is not empty, `count` of its values, repeats allowed, that each stand for
    the same share."""
    total = np.append(0, np.cumsum(shares / np.bincount(rows.owners, shares)[rows.owners]))
    first, last = (ends[rows.sizes > 0, None] for ends in (rows.start[:-1], rows.start[1:]))
    index = np.searchsorted(total, total[first] + (np.arange(count) + 0.5) / count) - 1
    return ints(rows.values[np.clip(index, first, last - 1)])


def _jittered(patches: Array, wanted: Ints, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """About so many points in each patch, one at random in each square of a grid; and each
    point's patch."""
    solid = np.flatnonzero(shapely.area(patches) > 0)
    patches, (south_west, north_east) = patches[solid], np.hsplit(shapely.bounds(patches[solid]), 2)
    extent = north_east - south_west
    each_m2 = np.maximum(shapely.area(patches) / wanted[solid], extent.prod(axis=1) / _MOST_DARTS)
    pitch = np.sqrt(each_m2)[:, None]
    columns, rows = ints(np.ceil(extent / pitch)).T
    shapely.prepare(patches)
    found = [(np.zeros((0, 2)), ints([]))]
    for part in batches(len(solid), (columns * rows).mean() if len(solid) else 0):
        darts = (columns * rows)[part]
        owner = np.repeat(np.arange(len(solid))[part], darts)
        corners = np.column_stack(np.divmod(ranks_within(darts), rows[owner]))
        xy = (corners + rng.random(corners.shape)) * pitch[owner] + south_west[owner]
        inside = shapely.contains_xy(patches[owner], xy[:, 0], xy[:, 1])
        found.append((xy[inside], solid[owner[inside]]))
    xy, owner = map(np.concatenate, zip(*found, strict=True))
    return xy, owner
