"""Positions: decimal degrees, degrees-minutes-seconds, any EPSG system, or a floor plan."""

import math
import re
from collections.abc import Callable

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.notes import Note
from scenarios.readers.sites.faults import Faults
from scenarios.readers.sites.split_angles import SplitAngle, split_angle
from scenarios.readers.tables import Table, units
from scenarios.schema.sources import LOCAL

_NUMBER = r"\d+(?:[.,]\d+)?"
_PARTS = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<d>{_NUMBER})(?:[°º˚d:\s-]+(?P<m>{_NUMBER})"
    rf"(?:['′’´m:\s-]+(?P<s>{_NUMBER}))?)?[\s°º˚'′’´\"″”]*",
    re.ASCII,
)
_SCIENTIFIC = re.compile(r"[-+]?\d([.,]\d+E|E(?=[-+]))[-+]?\d+", re.IGNORECASE)
_PACKED = re.compile(r"(\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?)")
_WKT = re.compile(r"(?i)(?:SRID=\d+;)?POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)")
_DASHED = re.compile(r"[-+−–]?\d+[-–]\d+[-–][\d.,]+")
_NAMED_BY_COMPASS = re.compile(r"(?i)geometry|east|north|rechts|hoch|wsch|^[en](_?koord)?$")
_MARGIN_DEG, _SPARSE_DEG = 10, 0.5
_MOST_M = 1e8
_OR_LOCAL = "metres on a floor plan, say --crs local"


def positions(table: Table, crs: str | None) -> Floats:
    """Longitude and latitude, or x and y on a floor plan; NaN where a row has no good position."""
    faults = Faults(table)
    system = None if crs == LOCAL else _system(crs or table.grid.crs)
    found = _on_floor_plan(faults) if crs == LOCAL else _as_written(faults, system)
    faults.add(
        np.isnan(found).sum(axis=1) == 1,
        lambda row: f"{table.place(row)} has only one of its two coordinates",
    )
    found[faults.rows] = np.nan
    if crs == LOCAL:
        return faults.settle(found)
    found[(found == 0).all(axis=1)] = 0
    lon_lat = faults.settle(_in_degrees(faults, found, system))
    lon_lat[:, 0] = np.where(
        abs(lon_lat[:, 0]) > 180, (lon_lat[:, 0] + 180) % 360 - 180, lon_lat[:, 0]
    )
    return np.where((found == 0).all(axis=1)[:, None], 0, lon_lat)


def _on_floor_plan(faults: Faults) -> Floats:
    table = faults.table
    if table.find("x") is None and (single := table.find("position")) is not None:
        return _from_one_column(faults, single, north_first=False)
    return np.column_stack([_amounts(faults, axis, _MOST_M) for axis in "xy"])


def _as_written(faults: Faults, system: CRS | None) -> Floats:
    """East then north, in the system's own unit."""
    table = faults.table
    lat, x, single = table.find("lat"), table.find("x"), table.find("position")
    projected = system is not None and not system.is_geographic
    split = {axis: split_angle(table, axis) for axis in ("lat", "lon")}
    has_xy = x is not None and table.find("y") is not None
    if has_xy and x is not None and (projected or lat is None or table.header[x] == "geometry x"):
        metres = system.axis_info[0].unit_conversion_factor if system and projected else 1
        found = np.column_stack([_amounts(faults, axis, _MOST_M, metres) for axis in "xy"])
        if system is not None or not all(split.values()) or (abs(found) <= 360).any():
            table.notes.extend(_doubts_about_xy(table, found, system))
            return found
        faults.causes.clear()
    elif lat is None and single is not None:
        return _from_one_column(faults, single)
    elif projected:
        if lat is None and table.find("lon") is None:
            raise _no_grid_columns(table)
        columns = map(table.require, ("lon", "lat"))
        return np.column_stack(
            [faults.values(at, table.numeral_reader(at, -_MOST_M, _MOST_M)) for at in columns]
        )
    latitudes = _angles(faults, "lat", "NS", 90, split["lat"])
    return np.column_stack([_angles(faults, "lon", "EW", 360, split["lon"]), latitudes])


def _no_grid_columns(table: Table) -> InputError:
    missing = [axis for axis in "xy" if table.find(axis) is None]
    named = (f"{axis} (the {'easting' if axis == 'x' else 'northing'})" for axis in missing)
    return InputError(
        f"no column holds {' or '.join(named)}; say which with "
        f"{' '.join(map(table.vocabulary.advice, missing))}{table.vocabulary.elsewhere(missing[0])}"
        f". The columns are: {', '.join(table.header[:40])}"
    )


def _amounts(faults: Faults, field: str, most: float, usual: float = 1) -> Floats:
    table, column = faults.table, faults.table.require(field)
    try:
        return table.amounts(column, field, -most, most, usual)
    except InputError:
        number = table.numeral_reader(column, -most, most)
        quantity = table.vocabulary.quantities[field]
        values = faults.values(column, lambda text: number(quantity.split(text)[0]))
    sound = ~np.isnan(values)
    values[sound] = table.where(sound).amounts(column, field, -most, most, usual)
    return values


def _doubts_about_xy(table: Table, found: Floats, system: CRS | None) -> list[str]:
    x, y = (table.header[table.require(axis)] for axis in "xy")
    if system is not None:
        if system.is_geographic or not _northing_first(system) or _NAMED_BY_COMPASS.search(x):
            return []
        if "x" in table.vocabulary.chosen:
            return []
        return [
            f"{x!r} was taken as the easting and {y!r} as the northing, though {system.name} puts "
            f"the northing first. If the list does too, say --column 'x={y}' --column 'y={x}'."
        ]
    from scipy.spatial import KDTree

    points = np.unique(found[np.isfinite(found).all(axis=1)][:2000], axis=0)
    if len(points) < 2 or np.median(KDTree(points).query(points, [2])[0]) < _SPARSE_DEG:
        return []
    return [
        Note(
            f"{x!r} and {y!r} were read as degrees, which sets the sites very far apart; if they "
            f"are {_OR_LOCAL}.",
            urgent=True,
        )
    ]


def _northing_first(system: CRS) -> bool:
    return [axis.direction for axis in system.axis_info[:2]] == ["north", "east"]


def _system(name: str | None) -> CRS | None:
    try:
        return None if name is None else CRS.from_user_input(name)
    except ProjError:
        raise InputError(f"the crs {name!r} is unknown; write it as EPSG:2056, or local") from None


def _in_degrees(faults: Faults, found: Floats, system: CRS | None) -> Floats:
    def quoted(row: int) -> str:
        return f"{faults.table.place(row)}: {found[row, 0]:.10g}, {found[row, 1]:.10g}"

    real = ~np.isnan(found[:, 0]) & found.any(axis=1)
    if system is None or system.is_geographic:
        faults.add(
            real & ((abs(found[:, 0]) > 360) | (abs(found[:, 1]) > 90)),
            lambda row: (
                f"{quoted(row)} are not degrees; if they are metres, name their system with --crs "
                f"(crs in a scenario), as in EPSG:2056, or for {_OR_LOCAL}"
            ),
        )
        if system is None:
            return found.copy()
    try:
        lon_lat = np.column_stack(
            Transformer.from_crs(system, 4326, always_xy=True).transform(*found.T.tolist())
        )
    except ProjError:
        raise InputError(
            f"the crs {system.name} gives no position on Earth; for {_OR_LOCAL}"
        ) from None
    west, south, east, north = (
        system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)
    )
    inside = (lon_lat[:, 1] >= south - _MARGIN_DEG) & (lon_lat[:, 1] <= north + _MARGIN_DEG)
    if west < east and not system.is_geographic:
        inside &= (lon_lat[:, 0] >= west - _MARGIN_DEG) & (lon_lat[:, 0] <= east + _MARGIN_DEG)
    like_degrees = not system.is_geographic and bool((abs(found[real]) <= 180).all())
    advice = "check the crs, and that x and y are not swapped"
    if not system.is_geographic and _northing_first(system):
        advice += ": x is taken as the easting, though this grid puts the northing first"
    faults.add(
        real & (~inside | like_degrees),
        lambda row: f"{quoted(row)} is far outside the area of {system.name}; {advice}",
    )
    return lon_lat


def _from_one_column(faults: Faults, column: int, north_first: bool = True) -> Floats:
    """WKT is x then y. A bare pair is latitude first, as maps and spreadsheets write it."""
    step, form = (-1, "lat, lon") if north_first else (1, "x, y")

    def part(axis: int) -> Callable[[str], float]:
        def read(text: str) -> float:
            point = _WKT.fullmatch(text)
            pair = (
                point.groups() if point else re.split(r"\s*[,;]\s*|\s+", text.strip("()"))[::step]
            )
            try:
                x, y = map(float, pair)
            except ValueError:
                x = y = math.inf
            if math.isinf(x) or math.isinf(y):
                raise InputError(f"found {shown(text)}; it must be '{form}' or 'POINT (x y)'")
            return (x, y)[axis]

        return read

    return np.column_stack([faults.values(column, part(axis)) for axis in (0, 1)])


def _angles(
    faults: Faults, field: str, letters: str, most: float, split: SplitAngle | None
) -> Floats:
    table = faults.table
    if split is not None and table.find(field) in (None, *split.columns):
        table.claim(*split.columns)
        return split.read(faults, most)
    column = table.require(field)
    if units.ANGLE.units[table.unit(column, field) or "deg"] != 1:
        return _amounts(faults, field, most)
    plain_number = table.numeral_reader(column, -most, most)

    def read(text: str) -> float:
        try:
            if _SCIENTIFIC.fullmatch(text) or not re.search(r"[^\d.,+\-−–]", text):
                return plain_number(text)
        except InputError as error:
            if not _DASHED.fullmatch(text):
                raise InputError(
                    f"{error}. Are lat and lon swapped, or in metres that need a crs?"
                ) from None
        if (angle := _sexagesimal(text, letters)) is None or abs(angle) > most:
            raise InputError(
                f"found {shown(text)}; it must be degrees, as in 47.37 or 47°22'12\"{letters[0]}"
            )
        return angle

    angles, side = faults.values(column, read), table.find(f"{field}_hemisphere")
    negative = bool(re.search(rf"[(\[°]\s*{letters[1]}\b", table.header[column]))
    flags = negative or [
        side is not None and row[side].upper()[:1] == letters[1] for row in table.grid.rows
    ]
    return np.where(flags, -abs(angles), angles)


def _sexagesimal(text: str, letters: str) -> float | None:
    """The hemisphere's letter may stand first, last, or in place of the degree sign."""
    text = re.sub(r"(?<=\d)s\b(?=.*[NSEW])", '"', text.replace("−", "-")) if "m" in text else text
    text = text.translate(str.maketrans("nsew−–", "NSEW--"))
    text = re.sub(r"(?<=\d)-(?=[NSEW]$)", "", text)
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
