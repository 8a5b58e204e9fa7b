"""Where access points are: metres on a floor plan or degrees, and floors by number or name."""

import re

import numpy as np
from pyproj import Proj

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.sites.positions import positions
from scenarios.readers.tables import Table
from scenarios.schema.sources import LOCAL

_LEAST_SPACING_M, _LEAST_EXTENT_M = 0.05, 1.0
_FLOOR_WORD = re.compile(
    r"(?<![a-z])(floor|flr|fl|level|lvl|storey|story|etage|étage|stock|og|obergeschoss|piso|planta"
    r"|piano|l|f)(?![a-z])|(?<=\d)(st|nd|rd|th|er|e|ème|º)(?![a-z])|[_.#:]|(?<=[a-z])-(?=\w)"
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_LEVELS: dict[str, float] = {
    **dict.fromkeys(("ground", "g", "gf", "eg", "erdgeschoss", "rdc", "pb", "baja", "terra"), 0),
    **dict.fromkeys(("lowerground", "lg"), -1),
    **dict.fromkeys(("mezzanine", "mezz", "m"), 0.5),
    **{word: number for number, word in enumerate(_ORDINALS.split(), 1)},
}
_BASEMENT = re.compile(r"(\d?)(?:basement|cellar|b|bf|ug|untergeschoss|keller)(\d?)")


def metres(table: Table, crs: str | None, predicts_hearing: bool) -> Floats:
    """Each one's x and y, NaN where it has none."""
    column = table.find("x")
    if column is None:
        column = table.find("position")
    has_degrees = table.find("lat") is not None and table.find("lon") is not None
    if has_degrees and (column is None or "lat" in table.vocabulary.chosen):
        return _projected(table)
    if column is None:
        return np.full((len(table), 2), np.nan)
    xy = positions(table, LOCAL)
    if crs == LOCAL or not _look_like_degrees(xy):
        return xy
    if table.header[column] == "geometry x":
        return _projected(table)
    doubt = (
        "positions look like degrees, since as metres they put the access points within "
        "centimetres of each other. If they are degrees, title the columns lat and lon; if they "
        "are metres, set layout.crs to local"
    )
    if predicts_hearing:
        raise InputError(f"the {doubt}")
    table.note(f"The {doubt}.")
    return xy


def _look_like_degrees(xy: Floats) -> bool:
    from scipy.spatial import KDTree

    points = np.unique(xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)], axis=0)
    if len(points) < 2 or abs(points).max() > 360:
        return False
    spacing = np.median(KDTree(points).query(points, [2])[0])
    return bool(spacing < _LEAST_SPACING_M or np.ptp(points, axis=0).max() < _LEAST_EXTENT_M)


def _projected(table: Table) -> Floats:
    lon_lat = positions(table, None)
    placed = np.isfinite(lon_lat).all(axis=1) & lon_lat.any(axis=1)  # 0, 0 is a placeholder
    xy = np.full((len(table), 2), np.nan)
    if placed.any():
        lon, lat = lon_lat[placed][0]
        projection = Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        xy[placed] = np.column_stack(projection(*lon_lat[placed].T.tolist()))
        table.note(
            "Positions in degrees were converted to metres east and north of the first access "
            f"point, at latitude {lat:.6f} and longitude {lon:.6f}."
        )
    return xy


def floors(table: Table) -> Floats:
    column = table.find("floor")
    if column is None:
        return np.zeros(len(table))
    number, named = table.numeral_reader(column, -50, 300), dict[str, float]()

    def read(text: str) -> float:
        if not re.search(r"[^\W\d]", text):
            return number(text)
        if (level := level_called(text)) is None:
            raise InputError(
                f"the floor {text!r} is not understood; write a number, or a name such as Ground, "
                "Floor 2, 3rd or B1"
            )
        named[text] = level
        return level

    levels = table.complete(column, table.values(column, read))
    if min(named.values(), default=0) < 0 and 1 in levels and 0 not in levels:
        # Where the ground floor is called the first, the basement lies directly below it.
        levels[levels < 0] += 1
        named = {name: level + 1 if level < 0 else level for name, level in named.items()}
    if named:
        listed = [f"{name!r} as {named[name]:g}" for name in sorted(named, key=named.__getitem__)]
        rest = " and so on" if len(listed) > 12 else ""
        table.note(f"Named floors were numbered: {', '.join(listed[:12])}{rest}.")
    return levels


def listed_level(text: str, levels: dict[str, float]) -> float:
    """The number of a floor that another file names. `levels` has those of the list's texts."""
    if text in levels:
        return levels[text]
    if (level := level_called(text)) is None:
        raise InputError(
            f"the floor {text!r} is not understood; write it as the list of access points does"
        )
    return next((own for name, own in levels.items() if level_called(name) == level), level)


def level_called(name: str) -> float | None:
    if re.fullmatch(r"[-+]?\d{1,3}[.,]\d+", name):
        return float(name.replace(",", "."))
    bare = _FLOOR_WORD.sub("", name.casefold().replace("−", "-")).replace(" ", "")
    if re.fullmatch(r"[-+]?\d{1,3}", bare) and not re.search(r"\d\D+\d", name):
        return float(bare)
    if basement := _BASEMENT.fullmatch(bare):
        return -float(basement[1] or basement[2] or 1)
    return _LEVELS.get(bare)
