"""Radios on their floors; or without positions, the graph of who hears whom."""

import math

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array, Floats
from reports.figures.backdrops import Backdrop, Pen
from sim.layout.geometry import patches, spacing
from sim.results.results import Results

_MOST_SPRINGS, _REACH_M, _HEAVY_DB = 499, 25.0, 8
_HEAVY = Pen(f"Wall of {_HEAVY_DB} dB or more at 5 GHz", "#22262b", 2.5)
_LIGHT = Pen("Lighter wall", "#5b636e", 1.2)
_OBSTACLE = Pen("Obstacle", "#1b7a43", 1.5)
_CORNERS = [f"{at}_{axis}" for at in ("top_left", "top_right", "bottom_left") for axis in "xy"]


class Places:
    def __init__(self, results: Results) -> None:
        network, floors = results.network, results.table("floors")
        self._results, self.is_placed = results, bool(network["x_m"].notna().all())
        self._floors = floors.set_index("floor").to_dict("index") if len(floors) else {}
        self.xy = network[["x_m", "y_m"]].to_numpy(float) if self.is_placed else _graph(results)
        self.areas = np.empty(len(network), object)
        """By radio: the part of the floor that is nearest to it, among the radios of its sheet."""
        for here in network.groupby("layer").indices.values():
            sites, which = np.unique(self.xy[here], axis=0, return_inverse=True)
            ground = self._outline(network["floor"].iloc[here[0]]) or _around(sites)
            self.areas[here] = _without_holes(patches(sites, ground))[which.ravel()]

    def backdrops(self) -> dict[float, Backdrop]:
        """By level, for the floors on which anything is drawn."""
        walls, found = self._results.table("walls"), {}
        on_floor = dict(iter(walls.groupby("floor"))) if len(walls) else {}
        for level in self._results.network["floor"].unique().tolist():
            floor = self._floors.get(level)
            lines = _lines(on_floor[level]) if level in on_floor else {}
            if floor and (floor["image"] or lines):
                corners = np.array([floor[name] for name in _CORNERS], float).reshape(3, 2)
                found[level] = Backdrop(floor["image"], corners, lines)
        return found

    def _outline(self, level: float) -> BaseGeometry | None:
        outline = self._floors.get(level, {}).get("outline")
        return shapely.from_wkb(str(outline)) if outline else None


def _lines(walls: pd.DataFrame) -> dict[Pen, Floats]:
    ends, is_wall = walls[["x1", "y1", "x2", "y2"]].to_numpy(float), ~walls["is_obstacle"]
    is_heavy = walls["loss_db"] >= _HEAVY_DB
    kinds = {_HEAVY: is_wall & is_heavy, _OBSTACLE: ~is_wall, _LIGHT: is_wall & ~is_heavy}
    return {pen: ends[own.to_numpy()] for pen, own in kinds.items() if own.any()}


def _around(sites: Floats) -> BaseGeometry:
    reach = min(np.median(spacing(sites)), _REACH_M) if len(sites) > 1 else _REACH_M
    return shapely.union_all(shapely.buffer(shapely.points(sites), 0.75 * reach, quad_segs=4))


def _without_holes(areas: Array) -> Array:
    """The map fills outer rings, so a hairline is cut through each hole, such as an atrium."""
    parts, owner = shapely.get_parts(areas, return_index=True)
    for n in np.flatnonzero(shapely.get_num_interior_rings(parts)):
        for hole in parts[n].interiors:
            inner = shapely.Polygon(hole).representative_point()
            cut = shapely.box(inner.x, parts[n].bounds[1] - 1, inner.x + 0.001, inner.y)
            areas[owner[n]] = areas[owner[n]].difference(cut)
    return areas


def _graph(results: Results) -> Floats:
    """Lay out each connected component by a spring model, or by eigenvectors if it is large."""
    import networkx as nx

    index = pd.Index(results.network["cell"])
    ends = (index.get_indexer(pd.Index(results.interference[end])) for end in ("source", "target"))
    graph: nx.Graph[int] = nx.empty_graph(len(index))
    graph.add_edges_from(zip(*(own.tolist() for own in ends), strict=True))
    xy = np.zeros((len(index), 2))
    for radios in results.network.groupby("band_ghz").indices.values():
        left, bottom, tallest = 0.0, 0.0, 0.0
        parts = nx.connected_components(graph.subgraph(np.asarray(radios).tolist()))
        for part in sorted(parts, key=len, reverse=True):
            side, within = math.sqrt(len(part)), graph.subgraph(part)
            small = len(part) <= _MOST_SPRINGS
            places = nx.spring_layout(within, seed=1) if small else nx.spectral_layout(within)
            if left > 1.3 * math.sqrt(len(radios)):
                left, bottom, tallest = 0.0, bottom + tallest, 0.0
            own = np.array(list(places.values()))
            xy[list(places)] = (own * 0.45 + 0.5) * side + [left, bottom]
            left, tallest = left + side, max(tallest, side)
    return _REACH_M * xy
