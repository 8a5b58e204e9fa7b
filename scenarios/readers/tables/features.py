"""GeoJSON and KML: a row for each feature, with its properties and the ends of its geometry."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

import shapely

from planners.base.errors import InputError
from planners.base.limits import within
from scenarios.readers.shapes import features_in, geometry_of
from scenarios.readers.strict_json import parse_json
from scenarios.readers.tables.grid import MOST_VALUES, Grid

POINT = ("geometry x", "geometry y")
LINE = ("start x", "start y", "end x", "end y")


def geojson_grid(text: str) -> Grid:
    """Also reads a plain list of records, and the links of a NetJSON NetworkGraph."""
    document = parse_json(text, float)
    if isinstance(document, dict) and document.get("type") == "NetworkGraph":
        return _grid(_netjson_links(document), "link")
    records = []
    for number, feature in enumerate(features_in(document), 1):
        record = _properties(feature)
        if feature.get("geometry"):
            shape = geometry_of(feature, number)
            if (dimensions := shapely.get_dimensions(shape)) < 2:  # an area has no one position
                record |= _ends(shapely.get_coordinates(shape).tolist(), dimensions == 1, number)
        records.append(record)
    grid = _grid(records, "feature")
    if isinstance(document, dict) and isinstance(declared := document.get("crs"), dict):
        grid.crs = str(_properties(declared).get("name") or "") or None
    return grid


def kml_grid(text: str) -> Grid:
    if "<!ENTITY" in text:
        raise InputError("it defines XML entities, which KML has no use for")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid KML: {error}") from None
    records, others = [], 0
    for number, mark in enumerate(root.iterfind(".//{*}Placemark"), 1):
        record = {"name": mark.findtext("{*}name", "")}
        record |= {
            d.get("name", ""): d.findtext("{*}value", "") for d in mark.iterfind(".//{*}Data")
        }
        record |= {d.get("name", ""): d.text or "" for d in mark.iterfind(".//{*}SimpleData")}
        point, line = (
            mark.findtext(f".//{{*}}{kind}/{{*}}coordinates") for kind in ("Point", "LineString")
        )
        if written := point or line:
            corners = [corner.split(",") for corner in re.sub(r"\s*,\s*", ",", written).split()]
            records.append(record | _ends(corners, not point, number))
        else:
            others += 1
    grid = _grid(records, "placemark")
    grid.notes += [f"{others} placemarks with no point or line were left out."] if others else []
    return grid


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    inner = feature.get("properties")
    if "geometry" not in feature and inner is None:
        return dict(feature)
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return own_id | (inner if isinstance(inner, dict) else {})


def _ends(corners: Sequence[Sequence[object]], is_line: bool, number: int) -> dict[str, Any]:
    if any(len(corner) < 2 for corner in corners) or (len(corners) > 1 and not is_line):
        raise InputError(
            f"feature {number} must have one point, or a line, with two coordinates each"
        )
    if not corners:
        return {}
    names, values = (
        (LINE, [*corners[0][:2], *corners[-1][:2]]) if is_line else (POINT, corners[0][:2])
    )
    return dict(zip(names, values, strict=True))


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
    records = list(found)
    header = list(dict.fromkeys(name for record in records for name in record))
    within(len(header) * len(records), MOST_VALUES, "values")
    rows = [[_text(record.get(name)) for name in header] for record in records]
    return Grid([header, *rows], list(range(len(rows) + 1)), unit)


def _text(value: object) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value).removesuffix(".0")
