"""Relay backhaul: sites linked as a tree."""

from dataclasses import replace

import numpy as np

from planners.base.errors import InputError
from planners.model.pairs import Separations
from scenarios.schema.layouts import TreeLayout
from sim.layout.geometry import area_around, heading, shortest_tree
from sim.layout.layout import Layout, sectorised


def grown_tree(spec: TreeLayout, rng: np.random.Generator) -> Layout:
    """Tiers around a hub. Each relay gets a wedge as wide as its share of the leaves."""
    parent, feeding = [0], 0
    while len(parent) < spec.sites:
        parent += [feeding] * int(
            rng.integers(1, spec.branching + 1) if feeding else spec.branching
        )
        feeding += 1
    del parent[spec.sites :]
    leaves = np.zeros(spec.sites)
    for v in reversed(range(1, spec.sites)):
        leaves[v] = max(leaves[v], 1)
        leaves[parent[v]] += leaves[v]
    tier, wedge_start, given_out = np.zeros((3, spec.sites))
    for v in range(1, spec.sites):
        tier[v], wedge_start[v] = tier[parent[v]] + 1, wedge_start[parent[v]] + given_out[parent[v]]
        given_out[parent[v]] += leaves[v]
    bearing_deg = 360 * (wedge_start + leaves / 2) / max(leaves[0], 1)
    site_xy = heading(bearing_deg) * tier[:, None] * spec.spacing_m
    ids, site, azimuth_deg = sectorised(["hub", *(f"r{v}" for v in range(1, spec.sites))], 1)
    links = Separations.between(parent[1:], np.arange(1, spec.sites))
    area = area_around(site_xy, spec.spacing_m)
    return Layout(ids, site, site_xy, azimuth_deg, area, stated_neighbours=links)


def linked_as_tree(layout: Layout) -> Layout:
    if len(layout.site_xy) < len(layout):
        shared = np.flatnonzero(np.bincount(layout.site)[layout.site] > 1)
        raise InputError(
            f"layout: a tree has one cell at each site, but {layout.ids[shared[0]]} shares its site"
        )
    links = Separations.between(*shortest_tree(layout.xy).nonzero())
    return replace(layout, stated_neighbours=links)
