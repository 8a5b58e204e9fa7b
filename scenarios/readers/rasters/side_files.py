"""What the files beside a raster say of it.

GDAL is not allowed to read them itself, as it would open overviews and masks with any driver,
and those may name URLs.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from xml.etree import ElementTree

import numpy as np

from planners.base.arrays import Floats, Singles
from planners.base.errors import InputError, located
from scenarios.readers.text import decode

Contents = Callable[[], bytes]

CORNER_TO_CENTRE = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])


@dataclass(frozen=True)
class SideFiles:
    """As in GDAL, the .aux.xml overrides the raster, which overrides a .prj or a world file."""

    crs: str | None = None
    affine: Floats | None = None
    nodata: float | None = None
    scale: float | None = None
    offset: float | None = None
    unit: str | None = None
    prj: str | None = None
    world: Contents | None = None
    mask: Contents | None = None
    """A TIFF that is 0 where the raster has no data."""

    def values(self, stored: Singles, scale: float = 1, offset: float = 0) -> Singles:
        """What the stored numbers stand for, given the raster's own scale and offset."""
        with np.errstate(over="ignore"):
            if self.nodata is not None:
                stored = np.where(stored == np.float32(self.nodata), np.nan, stored)
            scale = scale if self.scale is None else self.scale
            offset = offset if self.offset is None else self.offset
            return np.asarray(stored * scale + offset, np.float32)

    def world_affine(self) -> Floats | None:
        """A world file gives the centre of the first pixel, not its corner."""
        if self.world is None:
            return None
        with located("its world file"):
            a, d, b, e, c, f = _numbers(decode(self.world()).text.replace(",", ".").split(), 6)
        return np.array([[a, b, c], [d, e, f], [0, 0, 1]])


def side_files(name: str, files: Mapping[str, Contents]) -> SideFiles:
    """`files` are those of the raster's folder or archive, by their names in lower case."""
    ending = PurePath(name).suffix.lower()
    stem, whole = name.lower().removesuffix(ending), name.lower()
    found = SideFiles()
    if auxiliary := files.get(whole + ".aux.xml"):
        with located(PurePath(name).name + ".aux.xml"):
            found = _from_xml(auxiliary())
    prj = files.get(stem + ".prj")
    worlds = (stem + ".tfw", whole + "w", stem + ".wld")
    return replace(
        found,
        prj=prj().decode("utf-8-sig", "replace").strip() if prj else None,
        world=next((files[world] for world in worlds if world in files), None),
        mask=files.get(whole + ".msk"),
    )


def _from_xml(data: bytes) -> SideFiles:
    if not (document := decode(data).text.strip()):
        return SideFiles()
    if "<!DOCTYPE" in document:
        raise InputError("it has a DOCTYPE, which GDAL never writes; remove that")
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        raise InputError(f"it is not valid XML ({error}); fix it or delete it") from None

    def text(path: str) -> str | None:
        return root.findtext(path, "").strip() or None

    def number(tag: str, finite: bool = True) -> float | None:
        if (stated := text(f"PAMRasterBand/{tag}")) is None:
            return None
        with located(tag):
            return _numbers([stated], 1, finite)[0]

    affine = None
    if transform := text("GeoTransform"):
        with located("GeoTransform"):
            c, a, b, f, d, e = _numbers(transform.split(","), 6)
        affine = np.array([[a, b, c], [d, e, f], [0, 0, 1]]) @ CORNER_TO_CENTRE
    return SideFiles(
        crs=text("SRS"),
        affine=affine,
        nodata=number("NoDataValue", finite=False),
        scale=number("Scale"),
        offset=number("Offset"),
        unit=text("PAMRasterBand/UnitType"),
    )


def _numbers(texts: list[str], count: int, finite: bool = True) -> list[float]:
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        numbers = []
    if len(numbers) != count or (finite and not all(map(math.isfinite, numbers))):
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise InputError(f"it must hold {wanted}, not {' '.join(texts)[:80]!r}")
    return numbers
