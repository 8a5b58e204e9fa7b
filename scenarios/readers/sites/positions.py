"""Positions: decimal degrees, degrees-minutes-seconds, or any EPSG system."""

import re
from collections.abc import Callable

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.readers.tables import Table, units

_NUMBER = r"\d+(?:[.,]\d+)?"
_PARTS = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<d>{_NUMBER})(?:[°º˚d:\s-]+(?P<m>{_NUMBER})"
    rf"(?:['′’´m:\s-]+(?P<s>{_NUMBER}))?)?[\s°º˚'′’´\"″”]*",
    re.ASCII,
)
_SCIENTIFIC = re.compile(r"[-+]?\d([.,]\d+E|E(?=[-+]))[-+]?\d+", re.IGNORECASE)
_PACKED = re.compile(r"(\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?)")
_WKT = re.compile(r"(?i)(?:SRID=\d+;)?POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)")
_MARGIN_DEG = 10


def positions(table: Table, crs: str | None) -> Floats:
    """Longitude and latitude; NaN where a row has neither."""
    system = _system(crs or table.grid.crs)
    lat, x, single = table.find("lat"), table.find("x"), table.find("position")
    projected = system is not None and not system.is_geographic
    has_xy = x is not None and table.find("y") is not None
    if has_xy and x is not None and (projected or lat is None or table.header[x] == "geometry x"):
        metres = system.axis_info[0].unit_conversion_factor if system and projected else 1
        found = np.column_stack(
            [table.amounts(table.require(axis), axis, -1e8, 1e8, metres) for axis in "xy"]
        )
    elif lat is None and single is not None:
        found = _from_one_column(table, single)
    elif projected:
        found = np.column_stack(
            [table.numbers(table.require(axis), -1e8, 1e8) for axis in ("lon", "lat")]
        )
    else:
        latitudes = _angles(table, "lat", "NS", 90)
        found = np.column_stack([_angles(table, "lon", "EW", 360), latitudes])
    if (half := np.isnan(found).sum(axis=1) == 1).any():
        raise InputError(f"{table.place(int(half.argmax()))} has only one of its two coordinates")
    found[(found == 0).all(axis=1)] = 0
    lon_lat = _in_degrees(table, found, system)
    lon_lat[:, 0] = np.where(
        abs(lon_lat[:, 0]) > 180, (lon_lat[:, 0] + 180) % 360 - 180, lon_lat[:, 0]
    )
    return np.where((found == 0).all(axis=1)[:, None], 0, lon_lat)


def _system(name: str | None) -> CRS | None:
    try:
        return None if name is None else CRS.from_user_input(name)
    except ProjError:
        raise InputError(f"the crs {name!r} is unknown; write it as EPSG:2056") from None


def _in_degrees(table: Table, found: Floats, system: CRS | None) -> Floats:
    real = ~np.isnan(found[:, 0]) & found.any(axis=1)
    if system is None or system.is_geographic:
        if (wrong := real & ((abs(found[:, 0]) > 360) | (abs(found[:, 1]) > 90))).any():
            at = int(wrong.argmax())
            raise InputError(
                f"{table.place(at)}: {found[at, 0]:.10g}, {found[at, 1]:.10g} are not degrees; if "
                "they are metres, name their system with --crs (crs in a scenario), as in EPSG:2056"
            )
        if system is None:
            return found.copy()
    try:
        lon_lat = np.column_stack(
            Transformer.from_crs(system, 4326, always_xy=True).transform(*found.T.tolist())
        )
    except ProjError:
        raise InputError(f"the crs {system.name} gives no position on Earth") from None
    west, south, east, north = (
        system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    )
    inside = (lon_lat[:, 1] >= south - _MARGIN_DEG) & (lon_lat[:, 1] <= north + _MARGIN_DEG)
    if west < east and not system.is_geographic:
        inside &= (lon_lat[:, 0] >= west - _MARGIN_DEG) & (lon_lat[:, 0] <= east + _MARGIN_DEG)
    like_degrees = not system.is_geographic and bool((abs(found[real]) <= 180).all())
    if (wrong := real & (~inside | like_degrees)).any():
        raise InputError(
            f"{table.place(int(wrong.argmax()))} is far outside the area of {system.name}; "
            "check the crs, and that x and y are not swapped"
        )
    return lon_lat


def _from_one_column(table: Table, column: int) -> Floats:
    """WKT is x then y. A bare pair is latitude first, as maps and spreadsheets write it."""

    def part(axis: int) -> Callable[[str], float]:
        def read(text: str) -> float:
            point = _WKT.fullmatch(text)
            pair = point.groups() if point else re.split(r"\s*[,;]\s*|\s+", text.strip("()"))[::-1]
            try:
                x, y = map(float, pair)
            except ValueError:
                raise InputError(
                    f"found {shown(text)}; it must be 'lat, lon' or 'POINT (x y)'"
                ) from None
            return (x, y)[axis]

        return read

    return np.column_stack([table.values(column, part(axis)) for axis in (0, 1)])


def _angles(table: Table, field: str, letters: str, most: float) -> Floats:
    column = table.require(field)
    if units.ANGLE.units[table.unit(column, field) or "deg"] != 1:
        return table.amounts(column, field, -most, most)
    plain_number = table.numeral_reader(column, -most, most)

    def read(text: str) -> float:
        try:
            if _SCIENTIFIC.fullmatch(text) or not re.search(r"[^\d.,+\-−–]", text):
                return plain_number(text)
        except InputError as error:
            if not re.fullmatch(r"\d+-\d+-[\d.]+", text):
                raise InputError(
                    f"{error}. Are lat and lon swapped, or in metres that need a crs?"
                ) from None
        if (angle := _sexagesimal(text, letters)) is None or abs(angle) > most:
            raise InputError(
                f"found {shown(text)}; it must be degrees, as in 47.37 or 47°22'12\"{letters[0]}"
            )
        return angle

    angles, side = table.values(column, read), table.find(f"{field}_hemisphere")
    negative = bool(re.search(rf"[(\[°]\s*{letters[1]}\b", table.header[column]))
    flags = negative or [
        side is not None and row[side].upper()[:1] == letters[1] for row in table.grid.rows
    ]
    return np.where(flags, -abs(angles), angles)


def _sexagesimal(text: str, letters: str) -> float | None:
    """The hemisphere's letter may stand first, last, or in place of the degree sign."""
    text = re.sub(r"(?<=\d)s\b(?=.*[NSEW])", '"', text.replace("−", "-")) if "m" in text else text
    text = text.translate(str.maketrans("nsew", "NSEW"))
    found = re.findall("[NSEW]", text)
    if len(found) > 1 or not set(found) <= set(letters):
        return None
    bare = re.sub("[NSEW]", " ", text).strip()
    if found and len(bare) >= 5 and (packed := _PACKED.fullmatch(bare)):
        bare = " ".join(packed.groups())
    if not (match := _PARTS.fullmatch(bare)) or (match["sign"] == "-" and found == [letters[0]]):
        return None
    parts = [match[name].replace(",", ".") for name in "dms" if match[name]]
    if any("." in part for part in parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    size = sum(float(part) / 60**i for i, part in enumerate(parts))
    return float(-size if match["sign"] == "-" or found == [letters[1]] else size)
