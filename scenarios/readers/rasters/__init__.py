"""Elevation, land cover and population: the window that is needed, joined from tiles."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from pyproj import Transformer

from planners.base.arrays import Array, Bools, Floats, Singles
from planners.base.errors import InputError, located
from scenarios.notes import prefixed
from scenarios.readers.rasters.overlaps import Block, Overlaps
from scenarios.readers.rasters.tiles import Tile, tiles_in
from scenarios.readers.rasters.units import metres_per_unit

MOST_PIXELS = 40_000_000
"""A larger window is thinned to every second pixel, or third, and so on."""
_LON_LAT = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class Raster:
    path: Path
    values: Singles
    """NaN in voids and between tiles, until they are filled."""
    tiled: Bools
    """Whether any tile covers the pixel."""
    crs: str
    affine: Floats
    """The 3 by 3 matrix from (column, row, 1) to the (x, y, 1) of that pixel's centre."""
    thinning: int = 1
    notes: list[str] = field(default_factory=list)
    """What was left out, converted or chosen in reading it."""

    def pixels(self, lon_lat: Floats) -> Floats:
        """The column and row of each position; whole numbers at the pixels' centres."""
        return _pixels(self, lon_lat)

    def holds(self, lon_lat: Floats) -> Bools:
        pixels = np.rint(self.pixels(lon_lat))
        inside = np.asarray(((pixels >= 0) & (pixels < self.tiled.shape[::-1])).all(axis=1))
        column, row = pixels[inside].astype(int).T
        inside[inside] = self.tiled[row, column]
        return inside

    @property
    def digest(self) -> str:
        placing = self.crs.encode() + self.affine.tobytes()
        return hashlib.sha256(placing + self.values.tobytes()).hexdigest()


def read_raster(path: Path, lon_lat: Floats, heights: bool = False) -> Raster:
    """The smallest window around these positions, on the grid of the finest tile there. Other tiles
    are resampled: linearly and in metres for `heights`, otherwise by nearest pixel."""
    with located(path):
        tiles, left_out = tiles_in(path, heights)
        parts = [(tile, _window(tile, lon_lat)) for tile in tiles]
        parts = [(tile, box) for tile, box in parts if (box[1] > box[0]).all()]
        if not parts:
            lon, lat = np.median(lon_lat, axis=0)
            raise InputError(
                f"it covers nothing of the network, which lies around latitude {lat:.3f}, "
                f"longitude {lon:.3f}"
            )
        parts.sort(key=lambda part: _coarseness(part[0], lon_lat.mean(axis=0)))
        first = parts[0][0]
        outlines = np.concatenate([_outline(tile, box, first) for tile, box in parts])
        low, high = np.floor(outlines.min(0) + 1e-3), np.ceil(outlines.max(0) - 1e-3)
        thinning = math.ceil(math.sqrt((high - low + 1).prod() / MOST_PIXELS))
        columns, rows = ((high - low) // thinning + 1).astype(int)
        raster = Raster(
            path,
            np.full((rows, columns), np.nan, np.float32),
            np.zeros((rows, columns), np.bool_),
            first.crs,
            first.affine @ [[thinning, 0, low[0]], [0, thinning, low[1]], [0, 0, 1]],
            thinning,
        )
        notes = _join(parts, raster, heights, lon_lat.mean(axis=0))
        if left_out:
            listed = ", ".join(left_out[:4] if len(left_out) <= 4 else [*left_out[:3], "..."])
            notes.append(f"Masks and other auxiliary rasters were left out: {listed}.")
        raster.notes.extend(prefixed(path.name, notes))
        if np.isnan(raster.values).all():
            raise InputError("it has only voids where the network lies")
    return raster


def _join(
    parts: list[tuple[Tile, Floats]], raster: Raster, heights: bool, centre: Floats
) -> list[str]:
    """Paste these windows of tiles into the raster in turn, and return the notes on them."""
    overlaps, notes = Overlaps(raster.values.shape, heights), []
    for number, (tile, box) in enumerate(parts):
        with nullcontext() if tile.name == raster.path.name else located(tile.name):
            factor, note = metres_per_unit(tile) if heights else (1, None)
            if note and note not in notes:
                notes.append(note)
            for block, found, inside, inner in _resampled(tile, box, raster, heights):
                values, found = raster.values[block], found * np.float32(factor)
                empty = np.isnan(values)
                overlaps.compare(number, block, inner & ~empty & ~np.isnan(found), values, found)
                overlaps.claim(number, block, inside & empty)
                np.copyto(values, found, where=inside & empty)
                raster.tiled[block] |= inside
    tiles = [tile for tile, _ in parts]
    coarseness = [_coarseness(tile, centre) for tile in tiles]
    return notes + overlaps.notes([tile.name for tile in tiles], coarseness)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _moved(xy: Floats, source: str, target: str) -> Floats:
    if source == target:
        return xy
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


def _applied(affine: Array, xy: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(xy @ affine[:2, :2].T + affine[:2, 2], float)


def _pixels(tile: Tile | Raster, lon_lat: Floats) -> Floats:
    return _applied(np.linalg.inv(tile.affine), _moved(lon_lat, _LON_LAT, tile.crs))


def _window(tile: Tile, lon_lat: Floats) -> Floats:
    """The first column and row that are needed, and those after the last."""
    pixels = _pixels(tile, lon_lat)
    if not len(pixels := pixels[np.isfinite(pixels).all(axis=1)]):
        return np.zeros((2, 2))
    box = np.array([np.floor(pixels.min(axis=0)) - 1, np.ceil(pixels.max(axis=0)) + 2])
    return np.asarray(box.clip(0, tile.shape[::-1]))


def _coarseness(tile: Tile, lon_lat: Floats) -> float:
    here, *steps = _pixels(tile, lon_lat + np.array([[0, 0], [1e-3, 0], [0, 1e-3]]))
    return -float(f"{abs(np.linalg.det(steps - here)):.3g}")


def _outline(tile: Tile, box: Floats, grid: Tile | Raster) -> Floats:
    """Points all over a window of the tile, as pixels of another grid."""
    lattice = np.stack(np.meshgrid(*np.linspace(box[0], box[1] - 1, 9).T), -1).reshape(-1, 2)
    xy = _moved(_applied(tile.affine, lattice), tile.crs, grid.crs)
    return _applied(np.linalg.inv(grid.affine), xy)


def _resampled(
    tile: Tile, box: Floats, raster: Raster, smooth: bool
) -> Iterator[tuple[Block, Singles, Bools, Bools]]:
    """Blocks of the raster: the tile's values there, where it has any, and where those are not
    from its outermost pixels, which neighbouring tiles share."""
    from scipy.ndimage import map_coordinates

    outline = _outline(tile, box, raster)
    low = np.maximum(np.floor(outline.min(axis=0)) - 1, 0).astype(int)
    high = np.minimum(np.ceil(outline.max(axis=0)) + 2, raster.values.shape[::-1]).astype(int)
    step = math.ceil(math.sqrt((box[1] - box[0]).prod() / MOST_PIXELS))
    (left, top), (right, bottom) = box.astype(int).tolist()
    source = tile.read(slice(top, bottom, step), slice(left, right, step))
    source[~(np.abs(source) < 1e30)] = np.nan
    inverse, columns = np.linalg.inv(tile.affine), np.arange(low[0], high[0])
    for start in range(low[1], high[1], 128):
        rows = np.arange(start, min(start + 128, high[1]))
        lattice = np.stack(np.meshgrid(columns, rows), -1).reshape(-1, 2).astype(float)
        pixels = _applied(inverse, _moved(_applied(raster.affine, lattice), raster.crs, tile.crs))
        inside = ((pixels >= box[0] - 0.5) & (pixels < box[1] - 0.5)).all(axis=1)
        at = np.where(inside[:, None], (pixels - box[0]) / step, 0)
        between = smooth and np.abs(at - np.rint(at)).max(initial=0) > 1e-3
        found = map_coordinates(source, at.T[::-1], order=1 if between else 0, mode="nearest")
        block = np.s_[rows[0] : rows[-1] + 1, low[0] : high[0]]
        inner = inside & ((pixels >= 0.5) & (pixels < np.array(tile.shape[::-1]) - 1.5)).all(axis=1)
        shape = len(rows), len(columns)
        yield block, found.reshape(shape), inside.reshape(shape), inner.reshape(shape)
