"""The median signal and the SINR at every pixel of a grid."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from planners.base.arrays import Bools, Floats, Ints, Ragged, Singles
from planners.runtime.threads import batches, in_threads
from sim.layout import Layout
from sim.radio.candidates import Candidates, distinct, padded
from sim.radio.field import Field
from sim.radio.grid import Grid
from sim.radio.rasters import GROUND, SERVER, MapLayer, Raster, signal_layer
from sim.radio.signal import milliwatts, received_in_groups
from sim.radio.surface import heights_at

_TILE, _SITES, _SERVING_SITES = 16, 30, 10
"""The cells of so many sites around each tile of pixels are heard there."""
_PIXELS_PER_CELL, FEWEST_PIXELS, _MOST_PIXELS = 150, 40_000, 600_000
_MOST_PATHS = 60e6
_STEP = 1 / 16
"""Values are rounded to this, so that they compress."""

Figure = Callable[[Ints, Singles, Ints], Singles]
"""From each pixel's server, its SINR on each of the server's channels, and those channels. The rows
are padded with a SINR of NaN."""


@dataclass(frozen=True)
class Transmissions:
    """A plan on the air. Channels count from 0."""

    held: Ragged
    emits: Singles
    """By cell and channel: the mean power that it puts there, as a share of a carrier's."""
    noise_dbm: Floats
    """By channel."""
    figures: Mapping[MapLayer, Figure]


def worst_sinr_db(server: Ints, sinr: Singles, channels: Ints) -> Singles:
    return np.asarray(10 * np.log10(np.fmin.reduce(sinr, axis=1)))


@dataclass(frozen=True)
class Sweep:
    """One coverage: that of the cells `serving`, over the layout's area."""

    layout: Layout
    field: Field
    serving: Bools
    heard: Bools
    least_signal_dbm: float | None
    sheet: str = ""

    def rasters(
        self, plans: Mapping[str, Transmissions], pixel_m: float | None, sheets: int = 1
    ) -> Iterator[Raster]:
        """`plans` are by planner. Several sheets share the pixels that one would get."""
        layout, field = self.layout, self.field.median()
        if pixel_m == 0 or layout.far_site is not None or not layout.area.area:
            return
        servers, others = (Candidates(layout, own, field) for own in (self.serving, self.heard))
        pixels = min(max(_PIXELS_PER_CELL * len(layout), FEWEST_PIXELS), _MOST_PIXELS)
        pixels = min(pixels, int(_MOST_PATHS / others.about(_SITES))) // max(sheets // 2, 1)
        grid = Grid.over(layout.area, pixels, pixel_m)
        centres, inside = grid.centres().reshape(-1, 2), grid.inside(layout.area)
        layers = [("", signal_layer(self.least_signal_dbm)), ("", SERVER)]
        layers += [(name, layer) for name, plan in plans.items() for layer in plan.figures]
        values, tiles = np.zeros((len(layers), inside.size), np.float32), _tiles(inside)
        held = [padded(p.held.owners, p.held.values, len(layout)) for p in plans.values()]

        def fill(part: slice) -> None:
            xy, at = centres[tiles[part]], tiles[part].ravel()
            cells = distinct(np.hstack([servers(xy, _SERVING_SITES), others(xy, _SITES)]))
            dbm = received_in_groups(field, xy, cells)
            can_serve = self.serving[cells] & (cells >= 0)
            best = np.where(can_serve[:, :, None], dbm, -np.inf).argmax(axis=1)
            signal_dbm = np.take_along_axis(dbm, best[:, None], 1)
            server = np.take_along_axis(cells, best, 1).ravel()
            found = [signal_dbm.ravel(), server]
            if plans:
                power = milliwatts(dbm - signal_dbm) * (cells >= 0)[:, :, None]
                np.put_along_axis(power, best[:, None], 0, 1)
            for plan, channels in zip(plans.values(), held, strict=True):
                own = np.pad(
                    channels[server], ((0, 0), (0, not channels.shape[1])), constant_values=-1
                )
                summed = (power.transpose(0, 2, 1) @ plan.emits[cells]).reshape(len(at), -1)
                noise_dbm = plan.noise_dbm.astype(np.float32)[own]
                noise = milliwatts(noise_dbm - signal_dbm.reshape(-1, 1)) + np.float32(1e-9)
                sinr = np.reciprocal(np.take_along_axis(summed, own, 1) + noise, dtype=np.float32)
                sinr[own < 0] = np.nan
                found += [figure(server, sinr, own) for figure in plan.figures.values()]
            values[:, at] = np.array(found)

        width = max([others.about(_SITES), *(plan.emits.shape[1] for plan in plans.values())])
        in_threads(fill, batches(len(tiles), width * _TILE**2))
        values = np.where(inside.ravel(), np.round(values / _STEP) * _STEP, np.float32(np.nan))
        for (planner, layer), own in zip(layers, values, strict=True):
            yield Raster(layer, grid, own.reshape(grid.shape), self.sheet, planner)
        if field.terrain is not None and field.terrain.heights.knots_per_m:
            heights = heights_at(field.terrain.heights, centres).astype(np.float32)
            yield Raster(GROUND, grid, heights.round(1).reshape(grid.shape), self.sheet)


def _tiles(inside: Bools) -> Ints:
    """The numbers of the pixels in each square that reaches into the area. At the grid's edge, a
    square repeats its last pixels."""
    rows, columns = (
        np.minimum(np.arange(-(-size // _TILE) * _TILE), size - 1).reshape(-1, _TILE)
        for size in inside.shape
    )
    tiles = (rows[:, None, :, None] * inside.shape[1] + columns[None, :, None, :]).reshape(
        -1, _TILE**2
    )
    return np.asarray(tiles[inside.ravel()[tiles].any(axis=1)])
