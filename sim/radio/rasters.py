"""Coverage as rasters. A model declares its layers; maps and exports read only that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from planners.base.arrays import Singles
from sim.radio.grid import Grid


@dataclass(frozen=True)
class MapLayer:
    name: str
    label: str
    unit: Literal["dBm", "dB", "Mbit/s", "count", "m", "cell"]
    """A value in the unit `cell` is a row of the table of cells. One in `m` is the ground's height,
    which is shown as hill shading."""
    threshold: float | None = None
    at_least: bool = True
    """Whether a value meets the threshold by being above it."""


SERVER = MapLayer("server", "Best server", "cell")
GROUND = MapLayer("ground_m", "Terrain", "m")


def signal_layer(threshold_dbm: float | None) -> MapLayer:
    return MapLayer("signal_dbm", "Best signal", "dBm", threshold_dbm)


@dataclass(frozen=True, eq=False)
class Raster:
    layer: MapLayer
    grid: Grid
    values: Singles
    """At the pixels' centres; NaN outside the area, and where there is no value."""
    sheet: str = ""
    """Which of several coverages of the same ground it is part of: one band's, or one floor's."""
    planner: str = ""
    """Whose plan it shows, if it depends on the plan."""


def as_tables(rasters: Sequence[Raster]) -> tuple[list[dict[str, Any]], dict[str, pd.DataFrame]]:
    """To be stored: a description of each, and a table of its values."""
    facts = [
        {"layer": asdict(r.layer), "grid": asdict(r.grid), "sheet": r.sheet, "planner": r.planner}
        for r in rasters
    ]
    return facts, {str(n): pd.DataFrame({"value": r.values.ravel()}) for n, r in enumerate(rasters)}


def from_tables(
    facts: Sequence[Mapping[str, Any]], tables: Mapping[str, pd.DataFrame]
) -> Iterator[Raster]:
    for number, fact in enumerate(facts):
        grid, values = Grid(**fact["grid"]), tables[str(number)]["value"].to_numpy(np.float32)
        layer = MapLayer(**fact["layer"])
        yield Raster(layer, grid, values.reshape(grid.shape), fact["sheet"], fact["planner"])
