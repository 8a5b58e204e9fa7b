"""A plan as KML, for Google Earth."""

import re
from xml.etree.ElementTree import Element, SubElement, tostring

import pandas as pd
import shapely

from planners.base.arrays import Array
from sim.layout.projection import Projection

_FILLS = {"meets": "66dab88a", "misses": "99005ed5"}
"""Opacity, blue, green, red."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def as_kml(
    name: str,
    table: pd.DataFrame,
    areas: Array,
    misses: Array,
    projection: Projection,
    balloon: dict[str, str],
) -> bytes:
    """A placemark for each row, with its site and its service area. A cell's id is only ever its
    name, since a description would be shown as HTML. `balloon` has a column for each label."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = child(root, "Document")
    child(document, "name", name)
    for style, colour in _FILLS.items():
        look = SubElement(document, "Style", id=style)
        child(child(look, "LineStyle"), "color", "ffffffff")
        child(child(look, "PolyStyle"), "color", colour)
        lines = (f"{label}: $[{column}]" for label, column in balloon.items())
        child(child(look, "BalloonStyle"), "text", "<br/>".join(lines))
    on_earth = shapely.transform(areas, lambda xy: projection.to_lon_lat(xy).round(6))
    for row, area, missed in zip(table.to_dict("records"), on_earth, misses, strict=True):
        mark = child(document, "Placemark")
        child(mark, "name", row.pop("cell"))
        child(mark, "styleUrl", "#misses" if missed else "#meets")
        figures = child(mark, "ExtendedData")
        for key, value in row.items():
            text = "" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else value
            child(SubElement(figures, "Data", name=str(key)), "value", text)
        shapes = child(mark, "MultiGeometry")
        child(child(shapes, "Point"), "coordinates", f"{row['lon']},{row['lat']}")
        for part in [] if area.is_empty else shapely.get_parts(shapely.orient_polygons(area)):
            polygon = child(shapes, "Polygon")
            for number, ring in enumerate(shapely.get_rings(part)):
                boundary = child(polygon, "innerBoundaryIs" if number else "outerBoundaryIs")
                corners = " ".join(f"{lon},{lat}" for lon, lat in ring.coords)
                child(child(boundary, "LinearRing"), "coordinates", corners)
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def child(parent: Element, tag: str, text: object = None) -> Element:
    child = SubElement(parent, tag)
    child.text = None if text is None else _NOT_XML.sub("\ufffd", str(text))
    return child
