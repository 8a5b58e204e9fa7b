"""Coverage rasters as the compact data that the map reads.

A raster keeps its own grid. Each pixel becomes a code, which stands for a rounded value and its
colour. The page looks pixels up through a mesh that ties the map's coordinates to the grid.
"""

import math
import zlib
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from planners.base.arrays import Array, Floats
from reports.figures.layers import SERVER_COLOURS, Classes, classes_by_layer, hill_shade
from reports.map.data import off_map, on_map
from reports.map.sheets import Sheets
from reports.text.words import time_of_day
from sim.radio.grid import Grid
from sim.radio.rasters import MapLayer, Raster
from sim.results.results import Results

_MOST_PIXELS, _MOST_BYTES = 8_000_000, 2_400_000
"""Of all rasters together. The first bounds the time to encode them, and the second the page."""
_SHADES, _MOST_KNOTS = 32, 65
_TWO_DIGITS = np.array([0, *(n * 10**power / 10 for power in range(5) for n in range(1, 100))])


def coverage_data(results: Results, sheets: Sheets) -> tuple[dict[str, Any], list[str]]:
    """The rasters, and what the reader must be told about them."""
    rasters = results.rasters
    classes = classes_by_layer(rasters)
    every = math.ceil(math.sqrt(sum(r.values.size for r in rasters) / _MOST_PIXELS)) or 1
    while True:
        kept = [_thinned(raster, every) for raster in rasters]
        encoded = [_encoded(raster, classes) for raster in kept]
        size = sum(len(own["pixels"]) for own in encoded)
        if size <= _MOST_BYTES or all(raster.values.size == 1 for raster in kept):
            break
        every = math.ceil(every * math.sqrt(size / _MOST_BYTES))
    grids = list(dict.fromkeys(raster.grid for raster in kept))
    layers = list(dict.fromkeys(raster.layer for raster in kept))
    data = {
        "layers": [_described(layer, classes.get(layer)) for layer in layers],
        "grids": [_placed(results, grid) for grid in grids],
        "rasters": [
            {
                "layer": layers.index(raster.layer),
                "grid": grids.index(raster.grid),
                "sheet": sheets.of_raster(raster),
                "planner": raster.planner,
                **own,
            }
            for raster, own in zip(kept, encoded, strict=True)
        ],
        "shades": _SHADES,
        "opens": not is_narrow(results),
    }
    notes = []
    if any(raster.planner for raster in rasters):
        notes.append(f"Coverage layers that depend on the plan are for {shown_epoch(results)}.")
    if rasters and is_narrow(results):
        notes.append("Coverage is drawn at the corridor's true width, so zoom in to see it.")
    if every > 1:
        notes.append(
            f"To keep this page small, the coverage has one pixel in {every} each way. "
            "An export of the coverage has them all."
        )
    return data, notes


def is_narrow(results: Results) -> bool:
    """Whether the coverage may be too thin a strip to see on a map of the whole network."""
    return results.scenario.layout.kind == "corridor"


def shown_epoch(results: Results) -> str:
    """The time that rasters which depend on the plan are for."""
    if not results.times_h:
        return "the busy hour"
    busiest = results.busiest_epoch
    if any(results.model.key_epoch(results, name) != busiest for name in results.planners):
        return "each planner's worst epoch"
    return f"the busiest epoch, at {time_of_day(results.times_h[busiest], results.scenario)}"


def _thinned(raster: Raster, every: int) -> Raster:
    """The pixels that are kept stay centred where they were."""
    grid, values = raster.grid, raster.values[::every, ::every]
    shift_m = (every - 1) * grid.pixel_m / 2
    coarse = Grid(
        grid.west_m - shift_m, grid.north_m + shift_m, every * grid.pixel_m, *values.shape
    )
    return replace(raster, grid=coarse, values=values)


def _described(layer: MapLayer, classes: Classes | None) -> dict[str, Any]:
    found = {"name": layer.name, "label": layer.label, "unit": layer.unit}
    if classes is None:
        return found | {"colours": SERVER_COLOURS}
    return found | {"colours": classes.colours, "labels": classes.labels(layer)}


def _encoded(raster: Raster, classes: Mapping[MapLayer, Classes]) -> dict[str, Any]:
    """The code 0 is for no value. Each row is stored as its difference from the row above."""
    is_known = np.isfinite(raster.values)
    key: dict[str, Any] = {}
    if raster.layer.unit == "cell":
        codes = raster.values[is_known]
    elif raster.layer.unit == "m":
        codes = np.rint(hill_shade(raster)[is_known] * (_SHADES - 1))
    else:
        codes, key = _quantised(raster.values[is_known], raster.layer, classes[raster.layer])
    kind = np.min_scalar_type(int(codes.max(initial=0)) + 1).newbyteorder("<")
    pixels = np.zeros(raster.grid.shape, kind)
    pixels[is_known] = codes + 1
    pixels[1:] -= pixels[:-1].copy()
    packed = zlib.compress(pixels.tobytes(), 4)
    return key | {"bytes": kind.itemsize, "pixels": b64encode(packed).decode()}


def _quantised(values: Array, layer: MapLayer, classes: Classes) -> tuple[Array, dict[str, Any]]:
    """Rates are rounded to two digits and the rest to whole numbers. No code spans the edge of a
    class, so rounding never changes a pixel's colour."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    levels: Floats = np.arange(math.floor(low), math.ceil(high) + 1.0)
    if layer.unit == "Mbit/s":
        levels = np.unique(_TWO_DIGITS)
        levels = levels[: np.searchsorted(levels, high) + 1]
    halfway, edges = np.float32((levels[1:] + levels[:-1]) / 2), classes.starts
    starts = np.union1d(halfway, edges)
    lowest = np.append(np.float32(-np.inf), starts)
    return np.searchsorted(starts, values, "right"), {
        "values": levels[np.searchsorted(halfway, lowest, "right")].tolist(),
        "classes": np.searchsorted(edges, lowest, "right").tolist(),
    }


def _placed(results: Results, grid: Grid) -> dict[str, Any]:
    """The grid's box on the map, and the grid's column and row at knots spread evenly over that
    box from its north-west. There are enough for straight lines between them to be true to a
    fiftieth of a pixel."""
    west, south, east, north = grid.bounds
    outline = on_map(results, _lattice(west, east, north, south, 17))
    (left, bottom), (right, top) = outline.min(axis=0).tolist(), outline.max(axis=0).tolist()

    def pixels_at(knots: int) -> Floats:
        xy = off_map(results, _lattice(left, right, top, bottom, knots))
        return np.asarray((xy - (west, north)) * (1, -1) / grid.pixel_m).reshape(knots, knots, 2)

    mesh = pixels_at(2)
    while len(mesh) < _MOST_KNOTS:
        finer = pixels_at(2 * len(mesh) - 1)
        if max(np.abs(np.diff(finer, 2, axis)).max() for axis in (0, 1)) / 2 < 0.01:
            break
        mesh = finer
    return {
        "rows": grid.rows,
        "columns": grid.columns,
        "box": [left, right, bottom, top],
        "knots": len(mesh),
        "mesh": mesh.round(3).ravel().tolist(),
    }


def _lattice(left: float, right: float, top: float, bottom: float, knots: int) -> Floats:
    points = np.meshgrid(np.linspace(left, right, knots), np.linspace(top, bottom, knots))
    return np.stack(points, axis=-1).reshape(-1, 2)
