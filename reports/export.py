"""Tables as CSV and GeoJSON, in which users' text stays text."""

import json
import re

import numpy as np
import pandas as pd
import shapely
from pandas.api.types import is_string_dtype

from planners.base.arrays import Array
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
    geometries = shapely.to_geojson(shapely.orient_polygons(on_earth))
    rows = json.loads(table.to_json(orient="records"))
    features = ",\n".join(
        f'{{"type":"Feature","properties":{json.dumps(row)},"geometry":{geometry}}}'
        for row, geometry in zip(rows, geometries, strict=True)
    )
    return f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n'


def cell_shapes(results: Results) -> Array:
    """The service areas; a cell that has none is shown by its site."""
    areas = results.network["service_area"].to_numpy()
    sites = np.asarray(shapely.points(results.network[["x_m", "y_m"]].to_numpy()))
    return np.where(shapely.is_empty(areas), sites, areas)
