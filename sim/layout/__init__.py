"""Layouts: generated, or from a site list."""

from dataclasses import replace

from scenarios.inputs import Inputs
from scenarios.schema.layouts import (
    CorridorLayout,
    Generated,
    HexLayout,
    ListedSites,
    MeshLayout,
    RandomLayout,
    TreeLayout,
)
from sim.layout.corridor import along_line, along_sites
from sim.layout.hexagonal import hexagonal
from sim.layout.layout import Layout
from sim.layout.listed import listed
from sim.layout.mesh import listed_mesh, random_mesh
from sim.layout.projection import Projection
from sim.layout.relays import grown_tree, linked_as_tree
from sim.layout.scattered import scattered
from sim.streams import stream

__all__ = ["Layout", "build_layout"]


def build_layout(inputs: Inputs) -> Layout:
    spec = inputs.scenario.layout
    layout = _generated(inputs) if inputs.sites is None else _from_list(inputs)
    if layout.projection or not isinstance(spec, Generated) or spec.lat is None or spec.lon is None:
        return layout
    return replace(layout, projection=Projection(spec.lat, spec.lon))


def _generated(inputs: Inputs) -> Layout:
    rng = stream(inputs.scenario.seed, "layout")
    match spec := inputs.scenario.layout:
        case HexLayout():
            return hexagonal(spec)
        case RandomLayout():
            return scattered(spec, rng)
        case MeshLayout():
            return listed_mesh(spec, inputs.links) if inputs.links else random_mesh(spec, rng)
        case CorridorLayout():
            return along_line(spec, inputs.line)
    assert isinstance(spec, TreeLayout)
    return grown_tree(spec, rng)


def _from_list(inputs: Inputs) -> Layout:
    spec = inputs.scenario.layout
    assert isinstance(spec, ListedSites) and inputs.sites is not None
    layout = listed(spec, inputs.sites, inputs.identities.carriers if inputs.identities else None)
    if isinstance(spec, CorridorLayout):
        return along_sites(spec, layout, inputs.line)
    return linked_as_tree(layout) if isinstance(spec, TreeLayout) else layout
