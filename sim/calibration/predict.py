"""The median signal at a user's own points."""

from pathlib import Path

import numpy as np
import pandas as pd

from planners.base.arrays import Floats, Ints
from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.readers.drive_cells import UNNAMED
from scenarios.readers.measurements import named_cells, read_points
from scenarios.schema.scenario import Scenario
from scenarios.schema.sources import LOCAL, SiteOptions
from sim.calibration.model import Propagation, layout_crs

_PATHS_AT_ONCE = 200_000
_FARTHEST_M = 2e6


def predict(scenario: Scenario, file: Path, options: SiteOptions) -> pd.DataFrame:
    """A row for each point, in order. `attrs["notes"]` says what was assumed or not read."""
    crs = layout_crs(scenario)
    points = read_points(file, options, crs, every=True)
    model = Propagation.of(gather(scenario, around=None if crs == LOCAL else points.position))
    cells, xy = named_cells(points, model.transmitters), model.to_xy(points.position)
    if (far := ~(np.hypot(*(xy - model.layout.site_xy.mean(axis=0)).T) < _FARTHEST_M)).any():
        raise InputError(
            f"{file}: {points.table.place(int(far.argmax()))} is over {_FARTHEST_M / 1000:,.0f} km "
            "from the sites; are its coordinates swapped?"
        )
    cells[cells == UNNAMED] = _best_servers(model, xy[cells == UNNAMED])
    east, north = points.position.T
    found = pd.DataFrame(
        {
            "cell": np.array(model.layout.ids, object)[cells],
            **({"x": east, "y": north} if crs == LOCAL else {"lat": north, "lon": east}),
            "signal_dbm": model.terms(cells, xy).signal_dbm.round(2),
        }
    )
    notes = [*model.inputs.notes, *points.notes]
    if not model.inputs.calibration:
        notes.append("The propagation model has not been calibrated for this area.")
    found.attrs["notes"] = notes
    return found


def _best_servers(model: Propagation, xy: Floats) -> Ints:
    """Every cell is tried, since a far mast on a summit may be the best."""
    count, best = len(model.layout), np.zeros(len(xy), np.int64)
    batch = max(1, _PATHS_AT_ONCE // count)
    for first in range(0, len(xy), batch):
        some = xy[first : first + batch]
        terms = model.terms(np.tile(np.arange(count), len(some)), some.repeat(count, axis=0))
        best[first : first + batch] = terms.signal_dbm.reshape(-1, count).argmax(axis=1)
    return best
