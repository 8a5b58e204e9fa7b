"""Layouts: hexagonal, random, or from a site list."""

from dataclasses import replace

from scenarios.inputs import Inputs
from scenarios.layouts import HexLayout, RandomLayout, SitesLayout
from sim.layout.hexagonal import hexagonal
from sim.layout.layout import Layout
from sim.layout.listed import listed
from sim.layout.projection import Projection
from sim.layout.scattered import scattered
from sim.streams import stream

__all__ = ["Layout", "build_layout"]


def build_layout(inputs: Inputs) -> Layout:
    match spec := inputs.scenario.layout:
        case SitesLayout():
            assert inputs.sites is not None
            return listed(spec, inputs.sites)
        case HexLayout():
            layout = hexagonal(spec)
        case RandomLayout():
            layout = scattered(spec, stream(inputs.scenario.seed, "layout"))
    if spec.lat is None or spec.lon is None:
        return layout
    return replace(layout, projection=Projection(spec.lat, spec.lon))
