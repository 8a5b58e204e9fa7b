"""The unit of an elevation tile's heights."""

import math
import re

from pyproj import CRS

from planners.base.errors import InputError
from scenarios.notes import Note
from scenarios.readers.rasters.tiles import Tile

FOOT_M, SURVEY_FOOT_M = 0.3048, 1200 / 3937
_METRE = r"met(er|re)s?"
_UNITS_M = {
    rf"m|{_METRE}|masl|mamsl": 1.0,
    rf"dm|deci{_METRE}": 0.1,
    rf"cm|centi{_METRE}": 0.01,
    rf"mm|milli{_METRE}": 0.001,
    r"(international|intl)?(ft|foot|feet)(international|intl)?": FOOT_M,
    r"(us|survey)+(ft|foot|feet)|(ft|foot|feet)(us|survey)+": SURVEY_FOOT_M,
}


def metres_per_unit(tile: Tile) -> tuple[float, str | None]:
    """From the band's unit or the vertical coordinate system, and what to tell the user."""
    axes = CRS(tile.crs).axis_info
    vertical = next((axis for axis in axes if axis.direction in ("up", "down")), None)
    factor = _length_m(tile.unit)
    if vertical is not None:
        if factor and not math.isclose(factor, vertical.unit_conversion_factor, rel_tol=1e-4):
            raise InputError(
                f"its band gives heights in {tile.unit!r}, but its coordinate system gives them "
                f"in {vertical.unit_name!r}; correct the one that is wrong"
            )
        if vertical.direction == "down":
            return -vertical.unit_conversion_factor, "Its depths were converted to heights."
        factor = vertical.unit_conversion_factor
    if factor == 1:
        return 1, None
    if factor:
        unit = vertical.unit_name if vertical else tile.unit
        return factor, f"Its heights were converted to metres from the unit {unit!r}."
    if tile.unit:
        doubt = f"The unit of its heights, {tile.unit!r}, is not known"
    elif math.isclose(axes[0].unit_conversion_factor, FOOT_M, rel_tol=1e-4):
        doubt = "Its grid is in feet and its heights have no unit"
    else:
        return 1, None
    return 1, Note(
        f"{doubt}, so they are taken as metres. If they are feet, save <PAMDataset>"
        '<PAMRasterBand band="1"><UnitType>ft</UnitType></PAMRasterBand></PAMDataset> beside '
        "each tile, under the tile's name followed by .aux.xml.",
        urgent=True,
    )


def _length_m(unit: str) -> float | None:
    letters = re.sub("[^a-z]", "", unit.lower().partition(" above ")[0])
    return next((m for pattern, m in _UNITS_M.items() if re.fullmatch(pattern, letters)), None)
