"""Where each cell's users are, and what they hear. Users attach within an operator and a band."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from planners.base.arrays import Array, Bools, Floats, Ints, ints
from planners.runtime.threads import in_threads
from scenarios.inputs import Inputs
from scenarios.schema.layouts import SitesLayout
from sim.data.link import Places
from sim.layout import Layout
from sim.layout.geometry import area_around
from sim.network.coverage import user_points
from sim.radio.areas import service_areas
from sim.radio.field import Field
from sim.radio.sampling import Points
from sim.radio.survey import Hearing, Survey

NEAR, _FAR = 48, 16
"""So many interferers count one by one in each cell. All others are summed as background
interference, which is as busy as the strongest `_FAR` of them."""


@dataclass(frozen=True)
class Layer:
    """The cells of one operator in one band."""

    cells: Bools
    in_band: Bools
    """The cells that can interfere with them."""
    field: Field
    ground: Layout
    """The whole layout, with the area that this layer serves."""
    points: Points
    floor_dbm: float
    """A point with no stronger signal is not covered."""

    @cached_property
    def sector(self) -> Ints:
        """Cells on one site and bearing are carriers of one sector, and serve the same ground."""
        bearing = np.nan_to_num(self.ground.azimuth_deg, nan=-360).round()
        return ints(pd.factorize(self.ground.site * 1000 + bearing)[0])

    def servers(self, on_air: Bools) -> Ints:
        """For each sector, the first of its cells that is on the air; or -1."""
        first, cells = np.full(self.sector.max() + 1, -1), np.flatnonzero(self.cells & on_air)
        first[self.sector[cells[::-1]]] = cells[::-1]
        return first

    def survey(self, on_air: Bools) -> Survey | None:
        serving = np.isin(np.arange(len(on_air)), self.servers(on_air))
        if not serving.any():
            return None
        heard = self.in_band & on_air
        return Survey(self.ground, self.field, self.points, serving, self.floor_dbm, heard)


def new_layer(
    inputs: Inputs, layout: Layout, cells: Bools, in_band: Bools, field: Field, floor_dbm: float
) -> Layer:
    spec, scenario = inputs.scenario.layout, inputs.scenario
    sites, site = np.unique(layout.site[cells], return_inverse=True)
    if isinstance(spec, SitesLayout) and not cells.all():
        layout = replace(layout, area=area_around(layout.site_xy[sites], spec.reach_m, spec.area))
    own = layout
    if not cells.all():
        ids = tuple(np.array(layout.ids, object)[cells])
        own = Layout(ids, site, layout.site_xy[sites], layout.azimuth_deg[cells], layout.area)
        own = replace(own, projection=layout.projection)
    per_cell = scenario.radio.samples_per_cell or int(np.clip(200_000 // len(layout), 100, 400))
    points = user_points(inputs, own, per_cell, "design points")
    return Layer(cells, in_band, field, layout, points, floor_dbm)


class Attachment:
    """Who serves where, while these cells are on the air."""

    def __init__(self, layers: list[Layer], on_air: Bools, count: int, noise_dbm: float) -> None:
        """Each cell gets `count` places. `noise_dbm` is that of one MHz."""
        self._count, self._noise_dbm, self.on_air = count, noise_dbm, on_air
        self.layers, self.surveys = layers, [layer.survey(on_air) for layer in layers]
        self.chosen = np.zeros((len(on_air), count), np.int64)
        """Each cell's places, among the points of its layer."""
        self.is_outshone = np.zeros(len(on_air), np.bool_)
        """A cell that is nowhere the best server takes the places nearest to it."""
        for layer, survey in self._surveyed():
            cells, servers = np.flatnonzero(layer.cells & on_air), layer.servers(on_air)
            serving, chosen = survey.places(count)
            self.chosen[serving] = chosen
            self.chosen[cells] = self.chosen[servers[layer.sector[cells]]]
            if len(idle := cells[~np.isin(servers[layer.sector[cells]], serving)]):
                ranks = 1 + np.arange(count) % min(max(count // 4, 1), len(layer.points.xy))
                _, nearest = KDTree(layer.points.xy).query(layer.ground.centres[idle], ranks)
                self.chosen[idle], self.is_outshone[idle] = nearest, True

    def _surveyed(self) -> Iterator[tuple[Layer, Survey]]:
        pairs = zip(self.layers, self.surveys, strict=True)
        return ((layer, survey) for layer, survey in pairs if survey is not None)

    @cached_property
    def places(self) -> Places:
        cells, count = len(self.on_air), self._count
        own, near = np.arange(cells)[:, None], min(NEAR, max(cells - 1, 1))
        places = Places(
            np.tile(own, near),
            np.zeros((cells, near, count), np.float32),
            np.tile(own, _FAR),
            np.zeros((cells, _FAR), np.float32),
            np.zeros((cells, count), np.float32),
            np.ones((cells, count), np.float32),
        )
        for layer, survey in self._surveyed():
            served = np.flatnonzero(layer.cells & self.on_air)
            hearings = survey.hearings_at(served, self.chosen[served], self._noise_dbm)
            in_threads(lambda hear: _keep_strongest(hear(), places), hearings)
        return places

    def by_cell(self, only_covered: bool = False, people: bool = True) -> Floats:
        """The users, or the square metres, that each cell's sector serves."""
        total = np.zeros(len(self.on_air))
        for layer, survey in self._surveyed():
            own = survey.users(only_covered) if people else survey.area_m2(only_covered)
            cells = layer.cells & self.on_air
            total[cells] = own[layer.servers(self.on_air)[layer.sector[cells]]]
        return total

    def successors(self, before: "Attachment") -> tuple[Ints, Ints]:
        """For each place of a cell that is now off the air, if it is still covered: that cell, and
        the one that serves it now."""
        pairs = [np.zeros((2, 0), np.int64)]
        for layer, survey in self._surveyed():
            gone = np.flatnonzero(layer.cells & ~self.on_air)
            points, source = before.chosen[gone].ravel(), np.repeat(gone, self._count)
            pairs.append(np.array([source, survey.server[points]])[:, survey.covered[points]])
        source, target = np.hstack(pairs)
        return source, target

    def service_areas(self, rng: np.random.Generator) -> Array:
        areas = np.full(len(self.on_air), shapely.Polygon())
        for layer in self.layers:
            servers = layer.servers(self.on_air)
            serving = np.isin(np.arange(len(areas)), servers)
            shapes = service_areas(layer.ground, layer.field, rng, serving)
            areas[layer.cells] = shapes[servers[layer.sector[layer.cells]]]
        return areas


def _keep_strongest(heard: Hearing, places: Places) -> None:
    cells, near = heard.cells, places.near.shape[1]
    is_real = heard.interferers >= 0
    strength = heard.interference.mean(axis=2) * is_real
    order = np.argsort(-strength, axis=1, kind="stable")
    who = np.take_along_axis(np.where(is_real, heard.interferers, cells[:, None]), order, 1)
    power = np.take_along_axis(heard.interference * is_real[:, :, None], order[:, :, None], 1)
    kept, far = min(near, who.shape[1]), slice(near, near + _FAR)
    places.near[cells, :kept], places.gain[cells, :kept] = who[:, :kept], power[:, :kept]
    shares = np.take_along_axis(strength, order, 1)[:, far]
    places.far[cells, : shares.shape[1]] = who[:, far]
    places.far_share[cells, : shares.shape[1]] = shares / (shares.sum(axis=1)[:, None] + 1e-30)
    places.background[cells] = power[:, near:].sum(axis=1) + heard.distant
    places.noise[cells] = heard.noise
