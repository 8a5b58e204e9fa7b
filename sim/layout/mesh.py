"""Meshes. Each link is a cell, sited at its first node and pointing at its second."""

import math

import numpy as np
import shapely

from planners.base.arrays import Array, Floats, Ints
from planners.model.pairs import Separations
from scenarios.readers.links import LinkList
from scenarios.schema.layouts import MeshLayout, RandomLayout
from sim.layout.geometry import Nearby, shortest_tree
from sim.layout.layout import Layout, sharing_a_site
from sim.layout.projection import Projection
from sim.layout.scattered import scattered

_STRIP_SHARE = 0.035
"""A link is drawn this wide on each side, as a share of the median link's length."""


def random_mesh(spec: MeshLayout, rng: np.random.Generator) -> Layout:
    side_m = min(spec.spacing_m * math.sqrt(spec.nodes), 2e6)
    square = RandomLayout(
        kind="random",
        sites=spec.nodes,
        width_m=side_m,
        height_m=side_m,
        least_distance_m=0.6 * side_m / math.sqrt(spec.nodes),
    )
    node_xy = scattered(square, rng).site_xy
    nearest = Nearby(node_xy)(node_xy, spec.links_per_node + 1)[1]
    links = Separations.between(*shortest_tree(node_xy).nonzero())
    links |= Separations.between(
        np.repeat(nearest[:, 0], nearest.shape[1] - 1), nearest[:, 1:].ravel()
    )
    names = [f"n{i + 1}" for i in range(spec.nodes)]
    return _mesh(names, node_xy, np.column_stack([links.first, links.second]), None)


def listed_mesh(spec: MeshLayout, links: LinkList) -> Layout:
    import networkx as nx

    if links.lon_lat is not None:
        projection = Projection.around(links.lon_lat[:, 1], links.lon_lat[:, 0])
        return _mesh(links.nodes, projection.to_xy(links.lon_lat), links.ends, projection)
    graph: nx.Graph[int] = nx.empty_graph(len(links.nodes))
    graph.add_edges_from(links.ends.tolist())
    drawn = np.array(list(nx.spring_layout(graph, seed=1).values()))
    length = np.median(np.linalg.norm(np.diff(drawn[links.ends], axis=1), axis=2))
    return _mesh(links.nodes, drawn * spec.spacing_m / length, links.ends, None)


def strips(layout: Layout) -> Array:
    assert layout.far_site is not None
    lines = shapely.linestrings(np.stack([layout.xy, layout.site_xy[layout.far_site]], axis=1))
    width_m = (
        _STRIP_SHARE * np.median(shapely.length(lines))
        + np.ptp(layout.site_xy, axis=0).max() / 1500
    )
    return np.asarray(shapely.buffer(lines, width_m, cap_style="flat"))


def _mesh(nodes: list[str], node_xy: Floats, ends: Ints, projection: Projection | None) -> Layout:
    east, north = (node_xy[ends[:, 1]] - node_xy[ends[:, 0]]).T
    at_one_node = sharing_a_site(ends.T.ravel())
    return Layout(
        tuple(f"{nodes[a]}~{nodes[b]}" for a, b in ends.tolist()),
        ends[:, 0].copy(),
        node_xy,
        np.degrees(np.arctan2(east, north)) % 360,
        shapely.MultiPoint(node_xy).convex_hull,
        projection,
        stated_neighbours=Separations.between(
            at_one_node.first % len(ends), at_one_node.second % len(ends)
        ),
        far_site=ends[:, 1].copy(),
    )
