"""The tiles in a file, an archive or a folder: where each lies, and how to read a part of it."""

import gzip
import io
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from planners.base.arrays import Floats, Singles
from planners.base.errors import InputError, located
from scenarios.readers.text import MOST_BYTES, read_bytes

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}
_ENDINGS = (".hgt", *_DRIVERS)
_SRTM_NAME = re.compile(r"([NS])(\d\d)([EW])(\d{3})", re.IGNORECASE)
_SRTM_VOID = -32768
_STRIP_PIXELS = 2**24
_NO_SIDE_FILES = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
"""GDAL would open overviews and masks beside a file with any driver, and those may name URLs."""

Source = Path | Callable[[], bytes]


@dataclass(frozen=True)
class Tile:
    name: str
    crs: str
    affine: Floats
    """The 3 by 3 matrix from (column, row, 1) to the (x, y, 1) of that pixel's centre."""
    shape: tuple[int, int]
    read: Callable[[slice, slice], Singles]
    """These rows and columns, with NaN for voids."""


def tiles_in(path: Path) -> list[Tile]:
    if not path.exists():
        raise InputError("there is no such file or folder")
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    tiles: list[Tile] = []
    for file in files:
        if file.is_file() and (file == path or not file.name.startswith(".")):
            with ExitStack() as stack:
                if file != path:
                    stack.enter_context(located(file.relative_to(path)))
                stack.enter_context(_readable())
                tiles += _tiles_of(file)
    if not tiles:
        raise InputError(
            "no raster was found; give SRTM tiles (.hgt), GeoTIFF (.tif) or ASCII grids (.asc), "
            "plain, zipped or in a folder"
        )
    return tiles


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _tiles_of(file: Path) -> Iterator[Tile]:
    ending = file.suffix.lower()
    if ending == ".zip":
        yield from _archived(file)
        return
    plain = file.with_suffix("") if ending == ".gz" else file
    if plain.suffix.lower() == ".hgt":
        size = _unpacked_size(file) if ending == ".gz" else file.stat().st_size
        yield _srtm(plain.name, size, partial(read_bytes, file))
    elif plain.suffix.lower() in _DRIVERS:
        beside = [p for p in map(plain.with_suffix, (".prj", ".PRJ")) if p.is_file()]
        source = partial(read_bytes, file) if ending == ".gz" else file
        yield _through_gdal(plain.name, source, read_bytes(beside[0]) if beside else None)


def _unpacked_size(file: Path) -> int:
    """A gzip file ends with it."""
    with file.open("rb") as stream:
        if stream.read(2) != b"\x1f\x8b":
            raise gzip.BadGzipFile("it is no gzip file")
        stream.seek(-4, io.SEEK_END)
        return int.from_bytes(stream.read(), "little")


def _archived(file: Path) -> Iterator[Tile]:
    with zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    spelt = {name.lower(): name for name in sizes}
    for name in sorted(sizes):
        member = PurePath(name)
        if member.suffix.lower() not in _ENDINGS or member.name.startswith("."):
            continue
        source = partial(_member, file, name)
        with located(name):
            if member.suffix.lower() == ".hgt":
                yield _srtm(member.name, sizes[name], source)
            else:
                prj = spelt.get(name.lower().removesuffix(member.suffix.lower()) + ".prj")
                yield _through_gdal(member.name, source, _member(file, prj) if prj else None)


def _member(file: Path, name: str) -> bytes:
    with _readable(), zipfile.ZipFile(file) as archive:
        if archive.getinfo(name).file_size > MOST_BYTES:
            raise InputError(f"it is past the limit of {MOST_BYTES >> 20} MB; unpack it first")
        return archive.read(name)


def _srtm(name: str, size: int, contents: Callable[[], bytes]) -> Tile:
    corner, side = _SRTM_NAME.match(name), math.isqrt(size // 2)
    if not corner or int(corner[2]) > 90 or int(corner[4]) > 180:
        raise InputError("an SRTM tile is named after its south-west corner, as in N46E009.hgt")
    if side < 2 or 2 * side * side != size:
        raise InputError(f"its {size:,} bytes are no square of 16-bit heights; is it cut short?")
    south = int(corner[2]) * (1 if corner[1] in "Nn" else -1)
    west = int(corner[4]) * (1 if corner[3] in "Ee" else -1)

    def read(rows: slice, columns: slice) -> Singles:
        if len(data := contents()) != size:
            raise InputError(f"it holds {len(data):,} bytes, not the {size:,} that it states")
        heights = np.frombuffer(data, ">i2").reshape(side, side)[rows, columns]
        return np.where(heights == _SRTM_VOID, np.nan, heights).astype(np.float32)

    step = 1 / (side - 1)
    affine = np.array([[step, 0, west], [0, -step, south + 1], [0, 0, 1]])
    return Tile(name, "EPSG:4326", affine, (side, side), read)


def _through_gdal(name: str, source: Source, prj: bytes | None) -> Tile:
    driver = _DRIVERS[PurePath(name).suffix.lower()]
    with _opened(source, driver) as dataset:
        own = dataset.crs.to_wkt() if dataset.crs else None
        corners, shape = np.reshape(tuple(dataset.transform), (3, 3)), dataset.shape
        if dataset.count != 1:
            raise InputError(f"it has {dataset.count} bands, as a picture does; give one of values")
        if dataset.transform.is_identity or not np.linalg.det(corners):
            raise InputError("it does not say where it lies; save it as a GeoTIFF")
    if not (crs := own or (prj or b"").decode("utf-8-sig", "replace").strip()):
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
        height = rows.step * max(_STRIP_PIXELS // (columns.stop - columns.start) // rows.step, 1)
        strips = []
        with _opened(source, driver) as dataset:
            for top in range(rows.start, rows.stop, height):
                window = (top, min(top + height, rows.stop)), (columns.start, columns.stop)
                strip = dataset.read(1, window=window, masked=True)[:: rows.step, :: columns.step]
                strips.append(strip.astype(np.float32).filled(np.nan))
            values = np.concatenate(strips) * dataset.scales[0] + dataset.offsets[0]
        return np.asarray(values, np.float32)

    return Tile(name, crs, corners @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]], shape, read)


@contextmanager
def _opened(source: Source, driver: str) -> Iterator[Any]:
    """With the one driver alone, so that no file can pass for a pointer to others."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            "GeoTIFF and ASCII grids need the extra gis: pip install 'chanplan[gis]'"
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
            raise InputError(f"it is no {kind}, or it is damaged or cut short") from None
