"""OpenIntent, a zip with one JSON document and the floors' images. Coordinates run from the lower
left of a floor plan, in pixels, metres or feet."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import unquote
from zipfile import ZipInfo

import shapely

from planners.base.errors import InputError
from planners.base.numbers import shown
from scenarios.readers.wifi import patterns
from scenarios.readers.wifi.archives import Archive, Record, bare_name
from scenarios.readers.wifi.building import Project
from scenarios.readers.wifi.drawings import Design, Drawing, Material
from scenarios.readers.wifi.notation import bands_with
from scenarios.readers.wifi.places import level_called
from scenarios.technologies.wifi import block_of, blocks_at

_BANDS = {"FREQ_2.4GHZ": 2.4, "FREQ_5GHZ": 5.0, "FREQ_6GHZ": 6.0}
_METRES = {"meters": 1.0, "feet": 0.3048}
_UNREAD = {
    "holes_in_floor": "Holes were not read, so the slabs of these floors are whole",
    "elevated_areas": "Raised and sloping areas were not read, so these floors are flat",
    "survey_paths": "The surveys of these floors were not read",
}
_NOTHING = Record({}, "")


def documents_in(archive: Archive) -> list[ZipInfo]:
    """The members that are OpenIntent, by their key `floorplans`."""
    return [
        member
        for name, member in archive.paths.items()
        if name.lower().endswith(".json")
        and re.search(rb'"floorplans"\s*:\s*\[', archive.read(member).replace(b"\0", b""))
    ]


def read_openintent(archive: Archive, members: list[ZipInfo]) -> Project:
    if len(members) > 1:
        raise InputError(f"it holds {len(members)} OpenIntent documents; zip the one to plan")
    return _Reader(archive, archive.document(members[0])).project()


@dataclass(frozen=True)
class _Plan:
    record: Record
    drawing: Drawing
    metres: dict[str, float]
    """The size of each unit that can be used on it, the most exact first."""
    wall_unit: str

    def points(self, coordinates: list[Record]) -> list[tuple[complex, float]]:
        """Each with its height. A point may be repeated in every unit, so one unit is read."""
        given = [own.record("coordinate_xyz") for own in coordinates]
        by_unit = [
            [
                (size * point, size * own.number("z"))
                for own in given
                if (own.text("unit") or self.wall_unit) == unit
                and (point := own.point()) is not None
            ]
            for unit, size in self.metres.items()
        ]
        return max(by_unit, key=len)


class _Reader:
    def __init__(self, archive: Archive, document: Record) -> None:
        self.archive, self.document, self.design = archive, document, Design()
        self.say = self.design.say
        self.wall_materials, self.area_materials = (
            {own.text("name"): own for own in document.records(key)}
            for key in ("wall_materials", "area_materials")
        )
        self.pattern_of: dict[tuple[float, bool], int] = {}

    def project(self) -> Project:
        records = self.document.records("floorplans")
        plans = [plan for n, own in enumerate(records, 1) if (plan := self.floor(own, n))]
        for plan in plans:
            self.walls(plan)
            self.areas(plan)
        for number, point in enumerate(self.document.records("accesspoints"), 1):
            name = point.text("name") or f"Access point {number}"
            floor, building = point.text("floorplan_name"), point.text("building_name")
            found = [
                p
                for p in plans
                if p.record.text("name") == floor or (not floor and len(records) == 1)
            ]
            if len(found) > 1:
                found = [plan for plan in found if plan.drawing.building == building]
                if len(found) != 1:
                    raise InputError(
                        f"{shown(name)} is on {shown(floor)}, which is the name of several floor "
                        "plans; rename them"
                    )
            if found and (spots := found[0].points(point.records("coordinates"))):
                found[0].drawing.building = found[0].drawing.building or building
                self.access_point(point, name, found[0].drawing, *spots[0])
            else:
                self.say(
                    "These access points are on no scaled floor plan, and were left out",
                    name,
                    urgent=True,
                )
        self.stack(plans)
        return self.design.project()

    def floor(self, record: Record, number: int) -> _Plan | None:
        drawing = Drawing(record.text("name") or f"Floor plan {number}")
        stated = {own.text("unit"): own for own in record.records("dimensions")}
        sizes = {
            unit: size
            for unit, own in stated.items()
            if (size := complex(own.number("width", 0), own.number("length", 0))).real > 0
            and size.imag > 0
        }
        if (unit := next((unit for unit in _METRES if unit in sizes), None)) is None:
            self.say("These floor plans have no scale, and were left out", drawing.name, True)
            return None
        size, metres = sizes[unit] * _METRES[unit], dict(_METRES)
        if "pixels" in sizes:  # by the diagonal, since some programs swap width and length
            metres["pixels"] = abs(size) / abs(sizes["pixels"])
            size = sizes["pixels"] * metres["pixels"]
        elif record.records("wall_segments"):
            self.say(f"Walls were read in {unit} where no size in pixels is given", drawing.name)
        drawing.corners, drawing.building = (0, size), record.text("building_name")
        if 2 <= (height_m := stated[unit].number("height") * _METRES[unit]) <= 100:
            drawing.height_m = height_m
        path = record.text("map_uri").removeprefix("file://")
        for name in (path, unquote(path)):
            if member := self.archive.paths.get(name) or self.archive.named.get(bare_name(name)):
                drawing.images = [partial(self.archive.read, member)]
        plan = _Plan(record, drawing, metres, "pixels" if "pixels" in sizes else unit)
        for mark in record.records("reference_markers"):
            spots = plan.points(mark.records("coordinate") + mark.records("coordinates"))
            if spots and mark.text("name"):
                drawing.marks[mark.text("name")] = spots[0][0]
        for key, clause in _UNREAD.items():
            if record.values.get(key):
                self.say(clause, drawing.name)
        if record.number("rotation", default=0) % 360:
            self.say("The stated rotation of these floor plans was not read", drawing.name)
        self.design.drawings.append(drawing)
        return plan

    def stack(self, plans: list[_Plan]) -> None:
        """The order of a building's floors is known only from their ids or names."""
        for building, count in Counter(plan.drawing.building for plan in plans).items():
            if not building or count == 1:
                continue
            own = [plan for plan in plans if plan.drawing.building == building]
            for key in ("floor_id", "name"):
                levels = [level_called(plan.record.text(key)) for plan in own]
                if len(set(levels) - {None}) == count:
                    for plan, level in zip(own, levels, strict=True):
                        plan.drawing.order = level or 0
                    break
            else:
                self.say(
                    "The floors of these buildings have no numbers, and are stacked upwards in "
                    "the file's order",
                    building,
                    urgent=True,
                )
            self.say("OpenIntent has no slabs, so each is taken to lose wifi.floor_db.")

    def walls(self, plan: _Plan) -> None:
        size = plan.metres[plan.wall_unit]
        for wall in plan.record.records("wall_segments"):
            start, end = wall.record("start_point").point(), wall.record("end_point").point()
            if start is None or end is None:
                self.say("Walls without both ends were left out")
                continue
            kind = self.wall_materials.get(name := wall.text("wall_type"), _NOTHING)
            flat, per_m = _attenuation(kind)
            thickness = kind.number("thickness_m", 0, default=wall.number("thickness", 0))
            db = flat if flat > 0 or math.isnan(per_m * thickness) else per_m * thickness
            material = Material(
                name,
                (db, db, db) if db >= 0 else self.design.assumed_loss(name),
                kind.number("bottom_height", default=wall.number("bottom_height", default=0)),
                kind.number("top_height", default=wall.number("height", default=math.inf)),
            )
            plan.drawing.barriers.append(([size * start, size * end], material))

    def outline(self, plan: _Plan, area: Record) -> list[complex]:
        points = [point for point, _ in plan.points(area.record("area").records("coordinates"))]
        if len(set(points)) < 3:
            self.say("Areas without an outline were left out")
            return []
        return points

    def areas(self, plan: _Plan) -> None:
        drawing = plan.drawing
        for area in plan.record.records("coverage_areas"):
            if outline := self.outline(plan, area):
                is_excluded = area.flag("exclusion", default=False)
                (drawing.excluded if is_excluded else drawing.areas).append(outline)
        for area in plan.record.records("attenuation_areas"):
            if not (outline := self.outline(plan, area)):
                continue
            named = area.values.get("area_material")
            kind = (
                Record({"name": named}, "")
                if isinstance(named, str)
                else area.record("area_material")
            )
            if not kind.record("rf_properties"):
                kind = self.area_materials.get(kind.text("name"), kind)
            flat, per_m = _attenuation(kind)
            shape = shapely.Polygon([(point.real, point.imag) for point in outline])
            if flat > 0 and not per_m > 0 and shape.area:
                per_m = flat * shape.length / (math.pi * shape.area)
                self.say("An attenuation area's flat loss is spread over its mean crossing.")
            if math.isnan(per_m):
                self.say("Attenuation areas whose material has no loss were left out")
                continue
            edges = kind.number("bottom_height", default=0), kind.number("top_height", default=0)
            drawing.barriers.append((outline, Material(kind.text("name"), (per_m,) * 3, *edges)))

    def access_point(
        self, point: Record, name: str, drawing: Drawing, spot: complex, height_m: float
    ) -> None:
        shared = {
            "ap": name,
            "height_m": height_m if 0 < height_m <= 100 else math.nan,
            "mac": point.text("mac_address"),
            "serial": point.text("serial_number"),
        }
        if not (radios := point.records("dot11_radios")):
            self.say("These access points list no radio, and are given one at 5 GHz", name, True)
            drawing.radios.append((spot, True, shared))
        for radio in radios:
            if radio.text("radio_function") in ("DISABLED", "MONITORING"):
                self.say("Radios that are switched off or only monitor were left out")
            elif row := self.tuned(radio, name):
                row |= self.radiated(point, radio, row["band_ghz"])
                drawing.radios.append((spot, True, shared | row))

    def tuned(self, radio: Record, name: str) -> dict[str, Any] | None:
        primary, stated = max(radio.number("channel", default=0), 0), radio.text("band").upper()
        band = _BANDS.get(stated) if stated else next(iter(bands_with(int(primary))), None)
        if band is None:
            self.say("Radios in no known band were left out of these access points", name, True)
            return None
        if not primary:
            return {"band_ghz": band}
        if not (widths := re.findall(r"\d{2,3}", radio.text("channel_width"))):
            self.say("Channels without a width are taken to have 20 MHz")
        block = block_of(primary, int(widths[0]) if widths else 20, band)
        if widths == ["80", "80"]:
            second = radio.number("secondary_channel") + 2
            both = (own for own in blocks_at(primary, 160, band) if second in own.channels)
            block = next(both, block)
        if block is None:
            self.say("Channels that do not exist were read as none at these access points", name)
            return {"band_ghz": band}
        if len(widths) > 1 and block.width_mhz == int(widths[0]):
            self.say("Only the first segment of a split channel is counted here", name)
        return {"band_ghz": band, "channel": primary, "block": block}

    def radiated(self, point: Record, radio: Record, band: float) -> dict[str, Any]:
        """The format gives an antenna's gain, but not its pattern."""
        power, eirp = (radio.number(key, -100, 80) for key in ("transmit_power", "transmit_eirp"))
        gains = [
            (gain, antenna)
            for antenna in point.records("antennas")
            for own in antenna.records("bands")
            if _BANDS.get(own.text("band").upper()) == band
            and not math.isnan(gain := own.number("gain", -100, 60))
        ]
        gain, antenna = gains[0] if gains else (0.0, _NOTHING)
        if math.isnan(power if math.isnan(eirp) else eirp):
            return {}
        if not gains:
            if math.isnan(eirp):
                self.say("Antennas without a gain are taken to have 0 dBi.")
            return {"power_dbm": power if math.isnan(eirp) else eirp}
        aim = antenna.record("orientation") or point.record("orientation")
        is_aimed = antenna.text("antenna_type") == "DIRECTIONAL" and bool(aim)
        if (gain, is_aimed) not in self.pattern_of:
            pattern = patterns.beam(gain) if is_aimed else patterns.even(gain)
            self.pattern_of[gain, is_aimed] = self.design.pattern(pattern)
        self.say(
            "OpenIntent has no antenna patterns. A directional antenna with an orientation is "
            "given a beam as wide as its gain implies, and any other has its gain all round."
        )
        return {
            "power_dbm": power if math.isnan(eirp) else eirp - gain,
            "pattern": self.pattern_of[gain, is_aimed],
            "azimuth_deg": aim.number("rotation", default=0),
            "tilt_deg": -aim.number("tilt", default=0),
        }


def _attenuation(material: Record) -> tuple[float, float]:
    """In dB for a crossing, and in dB a metre."""
    properties = material.record("rf_properties")
    return properties.number("attenuation_flat", 0), properties.number("attenuation_per_m", 0)
