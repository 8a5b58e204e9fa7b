"""The tiles in a file, an archive or a folder: where each lies, and how to read a part of it."""

import gzip
import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from planners.base.arrays import Floats, Singles
from planners.base.errors import InputError, located
from scenarios.readers.rasters.auxiliary import is_auxiliary
from scenarios.readers.rasters.side_files import CORNER_TO_CENTRE, Contents, SideFiles, side_files
from scenarios.readers.text import MOST_BYTES, read_bytes

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}
_ENDINGS = (".hgt", *_DRIVERS)
_SRTM_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)
_SRTM_VOID = -32768
_STRIP_PIXELS = 2**24
_NO_SIDE_FILES = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
"""We read them ourselves; side_files says why."""

Source = Path | Contents


@dataclass(frozen=True)
class Tile:
    name: str
    crs: str
    affine: Floats
    """The 3 by 3 matrix from (column, row, 1) to the (x, y, 1) of that pixel's centre."""
    shape: tuple[int, int]
    read: Callable[[slice, slice], Singles]
    """These rows and columns, with NaN for voids."""
    unit: str
    """Of the values, as the file spells it; empty if it states none."""


def tiles_in(path: Path, heights: bool) -> tuple[list[Tile], list[str]]:
    """The tiles, and the names of the auxiliary rasters that were left out. A file that is named
    by itself is always read."""
    if not path.exists():
        raise InputError("there is no such file or folder")
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    tiles: list[Tile] = []
    left_out: list[str] = []
    listing = cache(_listing)
    for file in files:
        if not file.is_file() or (file != path and file.name.startswith(".")):
            continue
        within = file.relative_to(path)
        with ExitStack() as stack:
            if file != path:
                stack.enter_context(located(within))
            stack.enter_context(_readable())
            plain = file.with_suffix("") if file.suffix.lower() == ".gz" else file
            if file.suffix.lower() == ".zip":
                tiles += _archived(file, within, heights, left_out)
            elif plain.suffix.lower() not in _ENDINGS:
                continue
            elif file != path and is_auxiliary(within.with_name(plain.name), heights):
                left_out.append(file.name)
            else:
                tile = _plain(file, plain.name, side_files(plain.name, listing(file.parent)))
                tiles.append(replace(tile, name=file.name if file == path else within.as_posix()))
    if left_out and not tiles:
        raise InputError(
            f"by their names it holds only masks or other auxiliary rasters, such as "
            f"{left_out[0]}; add the tiles themselves, or name one unpacked file to have it read"
        )
    if not tiles:
        raise InputError(
            "no raster was found; give SRTM tiles (.hgt), GeoTIFF (.tif) or ASCII grids (.asc), "
            "plain, zipped or in a folder"
        )
    return tiles, left_out


def _listing(folder: Path) -> Mapping[str, Contents]:
    return {file.name.lower(): partial(read_bytes, file) for file in sorted(folder.iterdir())}


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _plain(file: Path, name: str, side: SideFiles) -> Tile:
    """`name` is the file's, less any .gz."""
    packed = name != file.name
    if name.lower().endswith(".hgt"):
        size = _unpacked_size(file) if packed else file.stat().st_size
        return _srtm(name, size, partial(read_bytes, file), side)
    return _through_gdal(name, partial(read_bytes, file) if packed else file, side)


def _unpacked_size(file: Path) -> int:
    """A gzip file ends with it."""
    with file.open("rb") as stream:
        if stream.read(2) != b"\x1f\x8b":
            raise gzip.BadGzipFile("it is not a gzip file")
        stream.seek(-4, io.SEEK_END)
        return int.from_bytes(stream.read(), "little")


def _archived(file: Path, within: PurePath, heights: bool, left_out: list[str]) -> Iterator[Tile]:
    with zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    members = {name.lower(): partial(_member, file, name) for name in sizes}
    for name in sorted(sizes):
        member = PurePath(name)
        if member.suffix.lower() not in _ENDINGS or member.name.startswith("."):
            continue
        if is_auxiliary(within / member, heights):
            left_out.append(member.name)
            continue
        with located(name):
            source, side = partial(_member, file, name), side_files(name, members)
            if member.suffix.lower() == ".hgt":
                tile = _srtm(member.name, sizes[name], source, side)
            else:
                tile = _through_gdal(member.name, source, side)
        yield replace(tile, name=(within / member).as_posix())


def _member(file: Path, name: str) -> bytes:
    with _readable(), zipfile.ZipFile(file) as archive:
        if archive.getinfo(name).file_size > MOST_BYTES:
            raise InputError(f"it is past the limit of {MOST_BYTES >> 20} MB; unpack it first")
        return archive.read(name)


def _srtm(name: str, size: int, contents: Contents, beside: SideFiles) -> Tile:
    corner, side = _SRTM_NAME.match(name), math.isqrt(size // 2)
    if not corner or int(corner[2]) > 90 or int(corner[4]) > 180:
        raise InputError("an SRTM tile is named after its south-west corner, as in N46E009.hgt")
    if side < 2 or 2 * side * side != size:
        raise InputError(
            f"its {size:,} bytes do not make a square of 16-bit heights; is it cut short?"
        )
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)

    def read(rows: slice, columns: slice) -> Singles:
        if len(data := contents()) != size:
            raise InputError(f"it holds {len(data):,} bytes, not the {size:,} that it states")
        heights = np.frombuffer(data, ">i2").reshape(side, side)[rows, columns]
        return beside.values(np.where(heights == _SRTM_VOID, np.nan, heights).astype(np.float32))

    step = 1 / (side - 1)
    affine = np.array([[step, 0, west], [0, -step, south + 1], [0, 0, 1]])
    return Tile(name, "EPSG:4326", affine, (side, side), read, beside.unit or "")


def _through_gdal(name: str, source: Source, side: SideFiles) -> Tile:
    driver = _DRIVERS[PurePath(name).suffix.lower()]
    with _opened(source, driver) as dataset:
        own = dataset.crs.to_wkt() if dataset.crs else None
        if dataset.count != 1:
            raise InputError(
                f"it has {dataset.count} bands, as a picture does; give a raster with one band of "
                "values"
            )
        shape, affine = dataset.shape, side.affine
        if affine is None and not dataset.transform.is_identity:
            affine = np.reshape(tuple(dataset.transform), (3, 3)) @ CORNER_TO_CENTRE
        tags = {key.lower(): text for key, text in dataset.tags(1).items()}
        unit = side.unit or dataset.units[0] or tags.get("units") or tags.get("unit") or ""
    if affine is None:
        affine = side.world_affine()
    if affine is None or not np.linalg.det(affine):
        raise InputError(
            "it does not say where it lies; save it as a GeoTIFF, or put its world file (.tfw) "
            "beside it"
        )
    if not (crs := side.crs or own or side.prj):
        raise InputError(
            f"it names no coordinate system; put one in {PurePath(name).stem}.prj beside it, "
            "as WKT or as a code such as EPSG:27700"
        )
    try:
        system = CRS(crs)
    except CRSError:
        raise InputError(f"its coordinate system is not understood: {crs[:60]!r}") from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"its coordinate system, {system.name}, is not tied to the Earth")

    def read(rows: slice, columns: slice) -> Singles:
        with _opened(source, driver) as dataset:
            overridden = side.nodata is not None and dataset.nodata is not None
            stored = _strips(dataset, rows, columns, masked=not overridden)
            values = side.values(stored, dataset.scales[0], dataset.offsets[0])
        if side.mask:
            with located(f"{name}.msk"), _opened(side.mask, "GTiff") as mask:
                if mask.shape != shape:
                    raise InputError("it is not of the raster's size; delete it if it is outdated")
                values[_strips(mask, rows, columns, masked=False) == 0] = np.nan
        return values

    return Tile(name, crs, affine, shape, read, unit.strip())


def _strips(dataset: Any, rows: slice, columns: slice, masked: bool) -> Singles:
    """Read a strip at a time, so that a window that is thinned is never held whole."""
    height = rows.step * max(_STRIP_PIXELS // (columns.stop - columns.start) // rows.step, 1)
    strips = []
    for top in range(rows.start, rows.stop, height):
        window = (top, min(top + height, rows.stop)), (columns.start, columns.stop)
        strip = dataset.read(1, window=window, masked=masked)[:: rows.step, :: columns.step]
        strips.append(np.ma.filled(strip.astype(np.float32), np.nan))
    return np.concatenate(strips)


@contextmanager
def _opened(source: Source, driver: str) -> Iterator[Any]:
    """Open with one GDAL driver only, so that the file cannot redirect GDAL to other files."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            "GeoTIFF and ASCII grids need the extra gis. "
            "Run pip install '.[gis]' in your clone of chanplan."
        ) from None
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.enter_context(rasterio.Env(**_NO_SIDE_FILES))
        try:
            if isinstance(source, Path):
                yield stack.enter_context(rasterio.open(source.resolve(), driver=driver))
            else:
                memory = stack.enter_context(rasterio.MemoryFile(source() or b" "))
                yield stack.enter_context(rasterio.open(memory.name, driver=driver))
        except rasterio.errors.RasterioError:
            kind = "GeoTIFF" if driver == "GTiff" else "ASCII grid"
            raise InputError(f"it is not a valid {kind}, or it is damaged or cut short") from None
