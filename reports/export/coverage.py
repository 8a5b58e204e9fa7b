"""Coverage as a GeoTIFF for a GIS, or as a KMZ for Google Earth."""

import io
import logging
import re
import zipfile
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.patches import Patch

from planners.base.errors import InputError
from reports.export.kml import child
from reports.export.tables import as_csv
from reports.figures.layers import classes_of, coloured
from sim.layout.projection import Projection
from sim.radio.grid import Grid
from sim.radio.rasters import GROUND, SERVER, Raster
from sim.results.results import Results

FORMATS = (".tif", ".tiff", ".kmz")


def coverage_files(path: Path, results: Results, planner: str) -> dict[Path, bytes]:
    rasters = [raster for raster in results.rasters if raster.planner in ("", planner)]
    if not rasters:
        reason = "these results have no coverage raster; run the study again to make one"
        if results.scenario.radio.pixel_m == 0:
            reason += ", without radio.pixel_m = 0"
        if results.scenario.layout.kind == "mesh":
            reason = "a mesh has links, and no coverage to export"
        raise InputError(f"{path}: {reason}")
    if path.suffix.lower() == ".kmz":
        if results.projection is None:
            raise InputError(
                f"{path}: a KMZ needs geographic coordinates; give the layout lat and lon"
            )
        return {path: _kmz(results.scenario.name, rasters, results.projection)}
    if results.projection is None:
        logging.getLogger("chanplan").warning(
            "Note: The layout is not on the map, so the GeoTIFF is in its own metres."
        )
    sheets = [list(own) for _, own in groupby(rasters, lambda raster: raster.sheet)]
    files = {path: _geotiff(path, sheets[0], results.projection)}
    for number, own in enumerate(sheets[1:], 2):
        name = re.sub(r"\W+", "-", f"{path.stem} {number} {own[0].sheet}").strip("-")
        files[path.with_stem(name)] = _geotiff(path, own, results.projection)
    servers = results.network[["cell"]].rename_axis("server").reset_index()
    return files | {path.with_name(f"{path.stem}-servers.csv"): as_csv(servers).encode()}


def _geotiff(path: Path, rasters: list[Raster], projection: Projection | None) -> bytes:
    """In the layout's own projection, so that no pixel is resampled."""
    try:
        from rasterio.io import MemoryFile
        from rasterio.transform import Affine
    except ImportError:
        raise InputError(
            f"{path}: a GeoTIFF needs the extra gis (pip install '.[gis]'); a .kmz does not"
        ) from None
    grid = rasters[0].grid
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "compress": "deflate"}
    with MemoryFile() as file:
        with file.open(
            width=grid.columns,
            height=grid.rows,
            count=len(rasters),
            crs=projection and projection.definition,
            transform=Affine(grid.pixel_m, 0, grid.west_m, 0, -grid.pixel_m, grid.north_m),
            **profile,
        ) as image:
            image.write(np.array([raster.values for raster in rasters]))
            image.descriptions = [raster.layer.name for raster in rasters]
            image.units = [raster.layer.unit for raster in rasters]
            image.update_tags(sheet=rasters[0].sheet)
        return bytes(file.read())


def _kmz(name: str, rasters: list[Raster], projection: Projection) -> bytes:
    """A folder for each layer, of which one is shown at a time."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    images: dict[str, io.BytesIO] = {}
    child(document, "name", name)
    child(child(child(document, "Style"), "ListStyle"), "listItemType", "radioFolder")
    for number, raster in enumerate(own for own in rasters if own.layer != GROUND):
        folder, shown = child(document, "Folder"), int(number == 0)
        child(folder, "name", ", ".join(filter(None, [raster.layer.label, raster.sheet])))
        child(folder, "visibility", shown)
        edges, rows, columns = _on_earth(raster.grid, projection)
        pixels = np.pad(coloured(raster), ((0, 1), (0, 1), (0, 0)))[rows, columns]
        imsave(images.setdefault(f"{number}.png", io.BytesIO()), pixels, format="png")
        overlay = child(folder, "GroundOverlay")
        child(overlay, "visibility", shown)
        child(overlay, "color", "b3ffffff")
        child(child(overlay, "Icon"), "href", f"{number}.png")
        box = child(overlay, "LatLonBox")
        for side, degrees in edges.items():
            child(box, side, f"{degrees:.7f}")
        if raster.layer != SERVER:
            _draw_legend(raster, images.setdefault(f"{number}-legend.png", io.BytesIO()))
            legend = child(folder, "ScreenOverlay")
            child(legend, "visibility", shown)
            child(child(legend, "Icon"), "href", f"{number}-legend.png")
            for anchor in ("overlayXY", "screenXY"):
                SubElement(legend, anchor, x="0", y="1", xunits="fraction", yunits="fraction")
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, "utf-8", xml_declaration=True))
        for file, image in images.items():
            archive.writestr(file, image.getvalue())
    return data.getvalue()


def _on_earth(
    grid: Grid, projection: Projection
) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """A box in degrees, and for each of its pixels the row and column of the grid; -1 outside.
    Across the date line the box's longitudes go on past 180."""
    west, south, east, north = grid.bounds
    outline = np.array(np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9)))
    lon, lat = projection.to_lon_lat(outline.reshape(2, -1).T).T
    lon = (lon - projection.lon + 180) % 360 - 180 + projection.lon
    across, down = ((np.arange(2 * size) + 0.5) / (2 * size) for size in (grid.columns, grid.rows))
    degrees = np.meshgrid(lon.min() + across * np.ptp(lon), lat.max() - down * np.ptp(lat))
    x, y = projection.to_xy(np.reshape(degrees, (2, -1)).T).T.reshape(2, len(down), -1)
    rows, columns = (north - y) // grid.pixel_m, (x - west) // grid.pixel_m
    is_inside = (rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns)
    edges = {"north": lat.max(), "south": lat.min(), "east": lon.max(), "west": lon.min()}
    return (
        edges,
        np.where(is_inside, rows, -1).astype(int),
        np.where(is_inside, columns, -1).astype(int),
    )


def _draw_legend(raster: Raster, file: io.BytesIO) -> None:
    classes, figure = classes_of(raster), Figure((2.6, 2.3))
    keys = [Patch(color=colour) for colour in classes.colours]
    labels = classes.labels(raster.layer)
    figure.legend(keys[::-1], labels[::-1], title=raster.layer.label, loc="center", frameon=False)
    figure.savefig(file, format="png", dpi=90)
