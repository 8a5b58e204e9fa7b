"""JSON, KML and GIS layers: a row for each point or line, with its properties and its ends."""

import json
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.errors import InputError
from planners.base.limits import within
from planners.base.numbers import counted
from scenarios.readers.gis import Layer
from scenarios.readers.shapes import features_in, geometry_of
from scenarios.readers.strict_json import parse_json
from scenarios.readers.tables.grid import MOST_ROWS, MOST_VALUES, Grid
from scenarios.readers.tables.records import Record, flattened, is_feature, rows_of, unwrapped

POINT = ("geometry x", "geometry y")
LINE = ("start x", "start y", "end x", "end y")


def geojson_grid(text: str) -> Grid:
    """Also reads a plain list of records, and the links of a NetJSON NetworkGraph."""
    document = parse_json(text, float)
    if isinstance(document, dict) and document.get("type") == "NetworkGraph":
        return _grid(_netjson_links(document), "link")
    document, notes = unwrapped(document)
    items = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list):
        raise InputError("it is JSON, but holds neither features nor a list of records")
    numbered = (
        (number, row) for number, item in enumerate(items, 1) for row in _json_rows(item, number)
    )
    grid = _numbered_grid(numbered, "feature")
    grid.notes += notes
    if isinstance(document, dict) and isinstance(declared := document.get("crs"), dict):
        grid.crs = str(_properties(declared).get("name") or "") or None
    elif isinstance(document, dict) and isinstance(esri := document.get("spatialReference"), dict):
        code = esri.get("latestWkid", esri.get("wkid"))
        grid.crs = code and f"{'ESRI' if len(str(code)) > 5 else 'EPSG'}:{code}"
    return grid


def layer_grid(layer: Layer) -> Grid:
    """Points stay in the layer's own system, which the option crs can overrule."""
    only_lines = set(shapely.get_dimensions(layer.shapes).tolist()) - {-1} == {1}
    columns = {
        name: [
            ""
            if x is None or x != x
            else str(x).removesuffix("" if values.dtype == object else ".0")
            for x in values
        ]
        for name, values in layer.columns.items()
    }
    numbered = (
        (i + 1, {name: texts[i] for name, texts in columns.items()} | ends)
        for i, shape in enumerate(layer.in_degrees() if only_lines else layer.shapes)
        for ends in _places(shape)
    )
    grid = _numbered_grid(numbered, "feature")
    grid.crs, grid.notes = None if only_lines else layer.crs, list(layer.notes)
    return grid


def _json_rows(item: Any, number: int) -> Iterable[Record]:
    if not isinstance(item, dict):
        raise InputError(f"feature {number} is not an object")
    if is_feature(item):
        feature = next(features_in([item]))
        properties = flattened(_properties(feature))
        if "properties" not in feature:
            properties |= flattened({k: v for k, v in feature.items() if k != "type"})
        rows: Iterable[Record] = [properties | {"geometry": feature.get("geometry") or {}}]
    else:
        rows = rows_of(item)
    for row in rows:
        if not isinstance(row.get("geometry"), dict):
            yield row
            continue
        geometry = row.pop("geometry")
        try:
            places = _places(geometry_of({"geometry": geometry}, number))
        except InputError:
            if geometry.get("type") != "Point":
                raise
            places = [_point(geometry.get("coordinates"))]
        yield from (row | ends for ends in places)


def _places(shape: BaseGeometry | None) -> list[Record]:
    """Each of its points, or a line's ends. An area has no one position."""
    if shape is None or shape.is_empty or (dimensions := shapely.get_dimensions(shape)) == 2:
        return [{}]
    corners = shapely.get_coordinates(shape).tolist()
    if dimensions == 0:
        return list(map(_point, corners))
    return [dict(zip(LINE, [*corners[0], *corners[-1]], strict=True))]


def _point(corner: object) -> Record:
    """As written, so that whoever reads the position can quote a bad one."""
    pair = corner[:2] if isinstance(corner, list) and len(corner) > 1 else [json.dumps(corner)] * 2
    return dict(zip(POINT, pair, strict=True))


def kml_grid(text: str) -> Grid:
    if "<!ENTITY" in text:
        raise InputError("it defines XML entities, which KML has no use for")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid KML: {error}") from None
    records: list[tuple[int, Record]] = []
    others = 0
    for number, mark in enumerate(root.iterfind(".//{*}Placemark"), 1):
        record = {"name": mark.findtext("{*}name", "")}
        record |= {
            d.get("name", ""): d.findtext("{*}value", "") for d in mark.iterfind(".//{*}Data")
        }
        record |= {d.get("name", ""): d.text or "" for d in mark.iterfind(".//{*}SimpleData")}
        points, lines = (
            [
                [corner.split(",") for corner in re.sub(r"\s*,\s*", ",", written).split()]
                for found in mark.iterfind(f".//{{*}}{kind}/{{*}}coordinates")
                if (written := found.text)
            ]
            for kind in ("Point", "LineString")
        )
        if points:
            places = [_point(c[0] if len(c) == 1 else [c]) if c else {} for c in points]
        else:
            places = [_ends(corners, number) for corners in lines[:1]]
        records += [(number - others, record | ends) for ends in places]
        others += not places
    grid = _numbered_grid(records, "placemark")
    grid.notes += (
        [f"{counted(others, 'placemark')} with no point or line had to be left out."]
        if others
        else []
    )
    return grid


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    inner = feature.get("properties")
    if "geometry" not in feature and inner is None:
        return dict(feature)
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return own_id | (inner if isinstance(inner, dict) else {})


def _ends(corners: Sequence[Sequence[object]], number: int) -> Record:
    if any(len(corner) < 2 for corner in corners):
        raise InputError(f"placemark {number} must have two coordinates at each corner of its line")
    return dict(zip(LINE, [*corners[0][:2], *corners[-1][:2]], strict=True)) if corners else {}


def _netjson_links(graph: dict[str, Any]) -> Iterable[dict[str, Any]]:
    places = {}
    for node in features_in(graph.get("nodes", [])):
        known = node | _properties(node)
        known |= known["location"] if isinstance(known.get("location"), dict) else {}
        east = next((known[k] for k in ("lon", "lng", "longitude") if k in known), None)
        places[str(node.get("id"))] = [east, known.get("lat", known.get("latitude"))]
    for link in features_in(graph.get("links", [])):
        ends = [
            x for end in ("source", "target") for x in places.get(str(link.get(end)), [None] * 2)
        ]
        yield (
            _properties(link) | link | ({} if None in ends else dict(zip(LINE, ends, strict=True)))
        )


def _grid(found: Iterable[dict[str, Any]], unit: str) -> Grid:
    return _numbered_grid(enumerate(found, 1), unit)


def _numbered_grid(found: Iterable[tuple[int, Record]], unit: str) -> Grid:
    numbered = list(islice(found, MOST_ROWS + 1))
    within(len(numbered), MOST_ROWS, "rows")
    records = [record for _, record in numbered]
    header = list(dict.fromkeys(name for record in records for name in record))
    within(len(header) * len(records), MOST_VALUES, "values")
    rows = [[_text(record.get(name)) for name in header] for record in records]
    return Grid([header, *rows], [0, *(number for number, _ in numbered)], unit)


def _text(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value).removesuffix(".0")
