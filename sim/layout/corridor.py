"""Sites along a road or a railway."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Floats, ranges
from planners.base.errors import InputError
from planners.base.limits import within
from planners.hops.intervals import Corridor
from planners.model.pairs import Separations
from scenarios.schema.fields import MOST_CELLS
from scenarios.schema.layouts import CorridorLayout
from sim.layout.geometry import shortest_tree
from sim.layout.layout import Layout, sectorised
from sim.layout.projection import Projection


def along_line(spec: CorridorLayout, on_earth: BaseGeometry | None) -> Layout:
    """Evenly spaced sites on the scenario's line, or on one in longitude and latitude."""
    projection, line = None, shapely.LineString(spec.line_m)
    if on_earth is not None:
        lon, lat = shapely.get_coordinates(on_earth).T
        projection = Projection.around(lat, lon)
        line = shapely.LineString(projection.to_xy(np.column_stack([lon, lat])))
    count = max(round(line.length / spec.spacing_m), 1)
    within(count * spec.sectors, MOST_CELLS, "cells, at this layout.spacing_m,")
    along_m = (np.arange(count) + 0.5) * line.length / count
    site_xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))
    if not line.length or len(np.unique(site_xy.round(1), axis=0)) < count:
        raise InputError("layout: the line has no length, or runs back over itself")
    ids, site, azimuth_deg = sectorised([f"s{i + 1}" for i in range(count)], spec.sectors)
    layout = Layout(ids, site, site_xy, azimuth_deg, line.buffer(spec.width_m / 2), projection)
    return _with_stretches(replace(layout, line=line), spec, along_m)


def along_sites(spec: CorridorLayout, layout: Layout, on_earth: BaseGeometry | None) -> Layout:
    """Listed sites, in their order along the given line or along their own longest chain."""
    if on_earth is not None:
        assert layout.projection is not None
        line = shapely.LineString(layout.projection.to_xy(shapely.get_coordinates(on_earth)))
    else:
        line = shapely.LineString(_longest_chain(layout.site_xy))
    sites = np.asarray(shapely.points(layout.site_xy))
    off_m = shapely.distance(line, sites)[layout.site]
    if on_earth is None and off_m.max() > spec.reach_m:
        raise InputError(
            f"layout: cell {layout.ids[off_m.argmax()]} is {off_m.max():,.0f} m from the line, "
            f"past reach_m; give the line in line_file, filter the list, or use kind = 'sites'"
        )
    strip = replace(layout, area=line.buffer(spec.width_m / 2), line=line)
    return _with_stretches(strip, spec, np.nan_to_num(shapely.line_locate_point(line, sites)))


def _longest_chain(site_xy: Floats) -> Floats:
    links = shortest_tree(site_xy)
    end = int(shortest_path(links, directed=False, indices=0).argmax())
    length, before = shortest_path(links, directed=False, indices=end, return_predecessors=True)
    chain = [int(length.argmax())]
    while chain[-1] != end:
        chain.append(int(before[chain[-1]]))
    return site_xy[chain if len(chain) > 1 else chain * 2]


def _with_stretches(layout: Layout, spec: CorridorLayout, along_m: Floats) -> Layout:
    marks, mark = np.unique(along_m[layout.site], return_inverse=True)
    halfway = np.concatenate([marks[:1], (marks[1:] + marks[:-1]) / 2, marks[-1:]])
    interval = np.column_stack(
        [
            np.minimum(halfway[:-1], marks - spec.range_m),
            np.maximum(halfway[1:], marks + spec.range_m),
        ]
    )[mark]
    corridor, position = Corridor.of(interval), np.arange(len(layout))
    later = corridor.last - position
    within(later.sum(), 100 * MOST_CELLS, "overlaps, at this layout.range_m,")
    overlaps = Separations.between(
        np.repeat(corridor.cell, later), corridor.cell[ranges(position + 1, later)]
    )
    return replace(layout, interval=interval, stated_neighbours=overlaps)
