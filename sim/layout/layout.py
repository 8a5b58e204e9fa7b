"""Where the cells are."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array, Floats, Ints, Ragged, ranges
from planners.model.pairs import Separations
from sim.layout.geometry import NO_WRAP, heading, patches, spacing
from sim.layout.projection import Projection

THREE_SECTORS_DEG = np.array([30.0, 150.0, 270.0])
"""On the hexagonal lattice each of these points at an adjacent site."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions are metres east and north of the origin. No two sites coincide."""

    ids: tuple[str, ...]
    site: Ints
    site_xy: Floats
    azimuth_deg: Floats
    """Clockwise from the map's north; NaN for an omnidirectional cell."""
    area: BaseGeometry
    projection: Projection | None = None
    shifts: Floats = field(default_factory=lambda: NO_WRAP)
    """Where the layout repeats when it wraps around, starting with (0, 0)."""
    stated_neighbours: Separations | None = None
    interval: Floats | None = None
    """Each cell's stretch of a corridor, in metres along it."""
    line: shapely.LineString | None = None
    """A corridor's line."""
    far_site: Ints | None = None
    """In a mesh, each link's other node."""
    antenna: tuple[str, ...] = ()
    """Each cell's antenna as its site list names it, if there is a list."""
    carrier: tuple[str, ...] = ()
    """Each cell's carrier as its site list names it, where carriers are planned apart."""
    operator: tuple[str, ...] = ()
    """Each cell's operator, if the layout names any."""
    settings: dict[str, Floats] = field(default_factory=dict)
    """Cells' own values for keys of `[radio]`; NaN where the scenario's value holds."""
    every_antenna: "Layout | None" = None
    """Where some cell has several antennas: the cells' first ones, and then the others under the
    ids of their cells. Its sites start with this layout's."""

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def by_antenna(self) -> "Layout":
        """The layout with one entry per antenna. Entry v is the first antenna of cell v."""
        return self if self.every_antenna is None else replace(self.every_antenna, area=self.area)

    @cached_property
    def next_antenna(self) -> Ints:
        """For each entry of `by_antenna`, the next of the same cell, or -1."""
        ids, after = self.by_antenna.ids, np.full(len(self.by_antenna), -1)
        last = {name: cell for cell, name in enumerate(self.ids)}
        for antenna in range(len(self), len(ids)):
            after[last[ids[antenna]]] = antenna
            last[ids[antenna]] = antenna
        return after

    @cached_property
    def xy(self) -> Floats:
        return self.site_xy[self.site]

    @cached_property
    def centres(self) -> Floats:
        """A nominal middle for each cell: a sector's lies a little way along its beam."""
        if self.far_site is not None:
            return np.asarray((self.xy + self.site_xy[self.far_site]) / 2)
        offset = spacing(self.site_xy)[self.site, None] / 3 * heading(self.azimuth_deg)
        return np.asarray(self.xy + offset)

    @cached_property
    def patches(self) -> Array:
        """The part of the area nearest to each site."""
        return patches(self.site_xy, self.area)

    @cached_property
    def neighbours(self) -> Separations:
        """Adjacent cells: as the layout states, or else those whose centres' patches touch."""
        if self.stated_neighbours is not None:
            return self.stated_neighbours
        distinct, which = np.unique(self.centres.round(2), axis=0, return_inverse=True)
        shapes = patches(distinct, self.area)[which]
        first, second = shapely.STRtree(shapes).query(shapes, "dwithin", 0.01)
        return Separations.between(first[first < second], second[first < second])


def sectorised(names: list[str], sectors: int) -> tuple[tuple[str, ...], Ints, Floats]:
    """The ids, sites and azimuths of the cells on these sites."""
    count = len(names)
    if sectors == 1:
        return tuple(names), np.arange(count), np.full(count, np.nan)
    ids = tuple(name + letter for name in names for letter in "ABC")
    return ids, np.repeat(np.arange(count), 3), np.tile(THREE_SECTORS_DEG, count)


def sharing_a_site(site: Ints, gap: int = 1) -> Separations:
    at_site = Ragged.by_label(site)
    later = at_site.sizes[at_site.owners] - at_site.ranks - 1
    others = at_site.values[ranges(np.arange(len(site)) + 1, later)]
    return Separations.between(np.repeat(at_site.values, later), others, gap)
