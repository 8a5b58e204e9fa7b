"""Plane geometry that the layouts share."""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array, Floats, Ints, ints

NO_WRAP = np.zeros((1, 2))
_LONE_SITE_M = 1000.0


class Nearby:
    """Finds the nearest of some points, across the joins of a wrapped layout too."""

    def __init__(self, xy: Floats, shifts: Floats = NO_WRAP) -> None:
        self._count = len(xy)
        self._tree = KDTree((shifts[:, None] + xy).reshape(-1, 2))

    def __call__(self, xy: Floats, most: int) -> tuple[Floats, Ints]:
        """Distances and indices, nearest first, a row for each position."""
        distance, index = self._tree.query(xy, np.arange(1, min(most, self._tree.n) + 1))
        return np.asarray(distance), np.asarray(index) % self._count


def heading(azimuth_deg: Floats) -> Floats:
    """Unit vectors clockwise from north; zero for NaN."""
    angle = np.radians(azimuth_deg)
    return np.column_stack([np.nan_to_num(np.sin(angle)), np.nan_to_num(np.cos(angle))])


def spacing(site_xy: Floats, rank: int = 1) -> Floats:
    """Each site's distance to its `rank`-th nearest."""
    if len(site_xy) == 1:
        return np.array([_LONE_SITE_M])
    return Nearby(site_xy)(site_xy, rank + 1)[0][:, -1]


def shortest_tree(site_xy: Floats) -> "csr_array[np.float64]":
    """The links of least total length that join all sites, as a matrix of their lengths."""
    count = len(site_xy)
    if count < 4:
        first, second = map(ints, np.triu_indices(count, 1))
    else:  # the tree is part of the triangulation; joggling lets sites in a straight line have one
        start, second = map(ints, Delaunay(site_xy, qhull_options="QJ").vertex_neighbor_vertices)
        first = np.repeat(np.arange(count), np.diff(start))
    length = np.linalg.norm(site_xy[first] - site_xy[second], axis=1)
    ends = first.astype(np.int32), second.astype(np.int32)  # older SciPy takes no wider indices
    return csr_array(minimum_spanning_tree(csr_array((length, ends), (count, count))))


def area_around(site_xy: Floats, reach_m: float, kind: str = "sites") -> BaseGeometry:
    """Where sites can be expected to serve: near a site, and not far outside them all."""
    if kind == "reach":
        return shapely.union_all(shapely.buffer(shapely.points(site_xy), reach_m))
    radius = np.clip(spacing(site_xy, 4), min(50.0, reach_m), reach_m)
    discs = shapely.union_all(shapely.buffer(shapely.points(site_xy), radius, quad_segs=4))
    margin = max(float(np.median(spacing(site_xy, 2))) / 2, 50.0)
    return discs & shapely.MultiPoint(site_xy).convex_hull.buffer(margin, quad_segs=4)


def patches(xy: Floats, area: BaseGeometry) -> Array:
    """The part of the area nearest to each of these distinct points."""
    if len(xy) == 1:
        return np.array([area])
    cells = shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=area, ordered=True)
    return clipped(shapely.make_valid(shapely.get_parts(cells)), area)


def clipped(shapes: Array, area: BaseGeometry) -> Array:
    """The polygonal part of each shape that lies in the area."""
    shapely.prepare(area)
    inside = shapes.copy()
    for i in np.flatnonzero(~shapely.contains(area, shapes) & ~shapely.is_empty(shapes)):
        # Cutting the area down first keeps this linear when its outline has many points.
        local = shapely.clip_by_rect(area, *(shapely.bounds(shapes[i]) + np.array([-1, -1, 1, 1])))
        inside[i] = shapes[i] & (local if local.is_valid else area)
    mixed = ~np.isin(shapely.get_type_id(inside), (3, 6))  # neither Polygon nor MultiPolygon
    inside[mixed] = shapely.buffer(inside[mixed], 0)
    return inside
