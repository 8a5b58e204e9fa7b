"""Tables as CSV and GeoJSON, in which users' text stays text."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from pandas.api.types import is_float_dtype
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Array

if TYPE_CHECKING:  # `chanplan sites` writes CSV, and must not load the simulator
    from sim.layout.projection import Projection
    from sim.results.results import Results

_FORMULA = re.compile(r"(?!-\d+(\.\d+)?$)[=+\-@\t\r]")
_SPECIAL = re.compile(r'[,"\r\n]')
_ROWS_AT_ONCE = 200_000


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    empty = '""' if table.shape[1] == 1 else ""  # or the line would be blank
    columns = [_spelt(column, empty) for _, column in table.items()]
    lines = [",".join(_quoted(str(name)) for name in table.columns)]
    for first in range(0, len(table), _ROWS_AT_ONCE):
        texts = (spelt[index[first : first + _ROWS_AT_ONCE]].tolist() for index, spelt in columns)
        lines.append("\n".join(map(",".join, zip(*texts, strict=True))))
    return "\n".join([*lines, ""])


def _spelt(column: pd.Series[Any], empty: str) -> tuple[Array, Array]:
    """Each row's index among the distinct texts. Formatting each text once is several times as fast
    as `DataFrame.to_csv`."""
    index, distinct = pd.factorize(column)
    if is_float_dtype(column.dtype):
        texts = [f"{value:.10g}" for value in distinct.tolist()]
    else:
        safe = (
            f"'{v}" if isinstance(v, str) and _FORMULA.match(v) else str(v)
            for v in distinct.tolist()
        )
        texts = [_quoted(text) or empty for text in safe]
    return index, np.array([*texts, empty], object)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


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
    """Split a shape at the date line, as RFC 7946 asks, or it would be drawn around the Earth."""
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
