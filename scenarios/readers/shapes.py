"""Lines and polygons from GeoJSON or a GIS file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from planners.base.errors import InputError, located
from scenarios.readers.gis import is_gis, read_layer
from scenarios.readers.strict_json import parse_json
from scenarios.readers.text import read_bytes, read_text


def read_polygons(path: Path) -> BaseGeometry:
    """The union of all the polygons in a file, in longitude and latitude."""
    with located(path):
        return shapely.union_all(shapely.make_valid(_read(path, "Polygon")))


def read_line(path: Path) -> BaseGeometry:
    """The one line that a file's pieces join into."""
    with located(path):
        line = shapely.line_merge(shapely.MultiLineString(_read(path, "LineString")))
        if (pieces := len(shapely.get_parts(line))) != 1:
            raise InputError(f"its lines join into {pieces} pieces; a corridor needs exactly one")
        return line


def features_in(document: Any) -> Iterator[dict[str, Any]]:
    """The features of a collection, a bare list, a bare feature or a bare geometry."""
    items = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list):
        raise InputError("it is JSON, but not GeoJSON: expected features or a geometry")
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f"feature {number} is not an object")
        yield {"geometry": item} if "coordinates" in item or "geometries" in item else item


def geometry_of(feature: dict[str, Any], number: int) -> BaseGeometry:
    try:
        return shapely.force_2d(
            shape(feature.get("geometry") or {"type": "Point", "coordinates": []})
        )
    except (
        shapely.errors.ShapelyError,
        ArithmeticError,
        LookupError,
        AttributeError,
        TypeError,
        ValueError,
    ):
        raise InputError(f"feature {number} has no valid GeoJSON geometry") from None


def _read(path: Path, kind: str) -> list[Any]:
    if is_gis(data := read_bytes(path)):
        shapes = list(read_layer(path, data).in_degrees())
    else:
        features = features_in(parse_json(read_text(path), float))
        shapes = [geometry_of(feature, number) for number, feature in enumerate(features, 1)]
    parts = [
        p for p in shapely.get_parts(shapely.get_parts(shapes)) if p.geom_type == kind and p.length
    ]
    if not parts:
        raise InputError(f"it holds no {kind}")
    if not shapely.box(-360, -90, 360, 90).covers(shapely.GeometryCollection(parts).envelope):
        raise InputError(
            "its coordinates are not longitude and latitude, as GeoJSON requires, "
            "and as a layer with no coordinate system must be"
        )
    return parts
