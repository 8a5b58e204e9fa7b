"""Site lists."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from planners.errors import InputError, located
from scenarios.text import read_text

_NAMES = {
    "id": ("id", "cell", "site_id"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude"),
    "azimuth_deg": ("azimuth_deg", "azimuth"),
    "height_m": ("height_m", "height"),
    "power_dbm": ("power_dbm",),
    "tilt_deg": ("tilt_deg", "tilt"),
    "antenna": ("antenna",),
}


@dataclass(frozen=True)
class SiteList:
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()


def read_sites(path: Path) -> SiteList:
    with located(path):
        rows = list(csv.DictReader(io.StringIO(read_text(path))))
        header = {name.lower(): name for name in (rows[0] if rows else ())}
        columns: dict[str, list[object]] = {}
        for field, names in _NAMES.items():
            name = next((header[name] for name in names if name in header), None)
            if name is None and field in ("id", "lat", "lon"):
                raise InputError(f"no column is called {' or '.join(names)}")
            try:
                values = [row[name] if name else "" for row in rows]
                columns[field] = [
                    v if field in ("id", "antenna") else float(v or "nan") for v in values
                ]
            except ValueError as error:
                raise InputError(f"column {name}: {error}") from None
        return SiteList(pd.DataFrame(columns))
