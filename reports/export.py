"""Tables as CSV and GeoJSON, in which users' text stays text."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from pandas.api.types import is_string_dtype
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array

if TYPE_CHECKING:  # `chanplan sites` writes CSV, and must not load the simulator
    from sim.layout.projection import Projection
    from sim.records.results import Results

_FORMULA = re.compile(r"(?!-\d+(\.\d+)?$)[=+\-@\t\r]")


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    safe = table.copy()
    for name, column in table.items():
        if is_string_dtype(column.dtype):
            risky = [t for t in column.unique() if isinstance(t, str) and _FORMULA.match(t)]
            if risky:
                safe[name] = column.mask(column.isin(risky), "'" + column)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def as_geojson(table: pd.DataFrame, shapes: Array, projection: Projection) -> str:
    """A feature for each row, with its shape taken from the layout's metres to degrees."""
    on_earth = shapely.transform(shapes, lambda xy: projection.to_lon_lat(xy).round(6))
    west, _, east, _ = shapely.bounds(on_earth).T
    for i in np.flatnonzero(east - west > 180):
        on_earth[i] = _cut_at_antimeridian(on_earth[i])
    geometries = shapely.to_geojson(shapely.orient_polygons(on_earth))
    rows = json.loads(table.to_json(orient="records"))
    features = ",\n".join(
        f'{{"type":"Feature","properties":{json.dumps(row)},"geometry":{geometry}}}'
        for row, geometry in zip(rows, geometries, strict=True)
    )
    return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'


def _cut_at_antimeridian(shape: BaseGeometry) -> BaseGeometry:
    """In two parts, as RFC 7946 asks: whole, it would be drawn the long way round the Earth."""
    whole = shapely.make_valid(
        shapely.transform(shape, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    )
    halves = [
        whole.intersection(shapely.box(0, -90, 180, 90)),
        translate(whole.intersection(shapely.box(180, -90, 360, 90)), -360),
    ]
    parts = shapely.get_parts(shapely.get_parts(halves))
    dimensions = shapely.get_dimensions(shape)
    parts = parts[(shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)]
    joined = (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimensions]
    return shapely.transform(joined(list(parts)), lambda xy: xy.round(6))


def cell_shapes(results: Results) -> Array:
    """The service areas; a cell that has none is shown by its site."""
    areas = results.network["service_area"].to_numpy()
    sites = np.asarray(shapely.points(results.network[["x_m", "y_m"]].to_numpy()))
    return np.where(shapely.is_empty(areas), sites, areas)
