"""Ekahau's .esx, a zip in which NAME.json holds {"NAME": [...]}. Its dialects are told apart by
which keys are present. Coordinates run from the top left of a floor plan, with y downwards."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from planners.base.arrays import Floats
from planners.base.errors import InputError
from scenarios.readers.wifi import patterns
from scenarios.readers.wifi.archives import Archive, Record
from scenarios.readers.wifi.building import BANDS, Losses, Project
from scenarios.readers.wifi.drawings import Design, Drawing, Material
from scenarios.readers.wifi.notation import band_at, bands_with, channel_at
from scenarios.technologies.wifi import WifiChannel, blocks_at

BY_NUMBER, BY_FREQUENCY = "channel", "channelByCenterFrequencyDefinedNarrowChannels"
_BANDS = dict(zip(("TWO", "FIVE", "SIX"), BANDS, strict=True))
_UNREAD = {
    "holes": "Holes in floors were not read, so every slab is whole.",
    "floorHoles": "Holes in floors were not read, so every slab is whole.",
    "holeInFloorAreas": "Holes in floors were not read, so every slab is whole.",
    "requirements": "The project's coverage requirements were not read; the scenario's targets "
    "are used.",
    "interferers": "Interferers that are not Wi-Fi were not read.",
}
_LEAST_DIRECTIVITY_DB, _SURE_DIRECTIVITY_DB = 6, 15


def read_ekahau(archive: Archive) -> Project:
    if "floorPlans.json" not in archive.named:
        if "project.xml" in archive.named:
            raise InputError("it is in Ekahau's old XML format; save it with a newer Ekahau")
        raise InputError("it has no floorPlans.json, so it is no Ekahau project with a floor plan")
    return _Reader(archive).project()


def listed(archive: Archive, name: str) -> list[Record]:
    """A member with nothing to hold is absent."""
    member = archive.named.get(f"{name}.json")
    records = archive.document(member).records(name) if member else []
    return [record for record in records if record.text("status") != "DELETED"]


def tuning(radio: Record, hint_ghz: float | None) -> tuple[float | None, list[int]]:
    """Its band, and its channels of 20 MHz with the primary first. The hint settles a number that
    several bands have, and stands where there is no channel."""
    values = radio.numbers(BY_FREQUENCY) or radio.numbers(BY_NUMBER)
    if not values:
        return hint_ghz, []
    if values[0] > 233:
        band = band_at(values[0])
        return band, [channel_at(mhz, band) for mhz in values] if band else []
    bands = bands_with(int(values[0]))
    return hint_ghz if hint_ghz in bands or not bands else bands[0], [int(n) for n in values]


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self.archive, self.design = archive, Design()
        self.say = self.design.say
        self.plans: dict[str, tuple[Drawing, float]] = {}
        self.unscaled: set[str] = set()
        self.antennas = self.by_id("antennaTypes")
        self.pattern_of: dict[tuple[str, str], tuple[int, bool]] = {}

    def project(self) -> Project:
        self.floors()
        self.buildings()
        self.walls()
        self.areas()
        self.access_points()
        for name, sentence in _UNREAD.items():
            if listed(self.archive, name):
                self.say(sentence)
        if any(name.startswith(("track-", "survey")) for name in self.archive.named):
            self.say("The signals measured along survey paths were not read; all are predicted.")
        return self.design.project()

    def by_id(self, name: str) -> dict[str, Record]:
        return {own.text("id"): own for own in listed(self.archive, name) if own.text("id")}

    def place(self, location: Record) -> tuple[Drawing, complex] | None:
        plan, point = self.plans.get(location.text("floorPlanId")), location.record("coord").point()
        return None if plan is None or point is None else (plan[0], plan[1] * point.conjugate())

    def floors(self) -> None:
        for number, (key, plan) in enumerate(self.by_id("floorPlans").items(), 1):
            drawing = Drawing(plan.text("name") or f"Floor plan {number}")
            if not (scale := plan.number("metersPerUnit", -1, 1e4)) > 0:
                self.say("These floor plans have no scale, and were left out", drawing.name, True)
                self.unscaled.add(key)
                continue
            width, height = plan.number("width", 0), plan.number("height", 0)
            if width * height > 0:
                drawing.corners = complex(0, -height * scale), complex(width * scale, 0)
            left, top, right, bottom = (
                scale * plan.number(f"crop{side}") for side in ("MinX", "MinY", "MaxX", "MaxY")
            )
            if left < right and top < bottom:
                drawing.crop = complex(left, -bottom), complex(right, -top)
            for name in ("bitmapImageId", "imageId"):
                if member := self.archive.named.get(f"image-{plan.text(name)}"):
                    drawing.images.append(partial(self.archive.read, member))
            self.plans[key] = drawing, scale
            self.design.drawings.append(drawing)

    def buildings(self) -> None:
        types = self.by_id("floorTypes")
        for floor in listed(self.archive, "buildingFloors"):
            if (plan := self.plans.get(floor.text("floorPlanId"))) is None:
                continue
            drawing = plan[0]
            drawing.building = floor.text("buildingId")
            drawing.order = floor.number("floorNumber", default=0)
            drawing.height_m = floor.number("height", 0, 1000, default=0) or None
            if kind := types.get(floor.text("floorTypeId")):
                drawing.slab_db = _losses(kind, floor.number("thickness", 0, 100))
            if drawing.slab_db is None:
                self.say(
                    "The slabs of these floors have no loss, so it is wifi.floor_db", drawing.name
                )
        for number, mark in enumerate(listed(self.archive, "referencePoints")):
            for drawing, point in filter(None, map(self.place, mark.records("projections"))):
                drawing.marks[str(number)] = point

    def walls(self) -> None:
        locations = {key: own.record("location") for key, own in self.by_id("wallPoints").items()}
        places = {key: self.place(location) for key, location in locations.items()}
        types = self.by_id("wallTypes")
        losses = {key: _losses(own, own.number("thickness", 0, 100)) for key, own in types.items()}
        for wall in listed(self.archive, "wallSegments"):
            keys = wall.texts("wallPoints") or [wall.text("point1Id"), wall.text("point2Id")]
            ends = [end for key in keys if (end := places.get(key))]
            if len(keys) != 2 or len(ends) != 2 or ends[0][0] is not ends[1][0]:
                self.say("Walls without both ends on one scaled floor plan were left out")
                continue
            kind = types.get(key := wall.text("wallTypeId"), Record({}, ""))
            loss = losses.get(key) or self.design.assumed_loss(kind.text("name"))
            ends[0][0].barriers.append(([ends[0][1], ends[1][1]], _material(kind, loss)))

    def outlines(self, name: str) -> Iterator[tuple[Record, Drawing, list[complex]]]:
        for area in listed(self.archive, name):
            plan = self.plans.get(area.text("floorPlanId"))
            points = [corner.point() for corner in area.records("area")]
            if plan is None or len(points) < 3 or None in points:
                self.say("Areas without an outline on a scaled floor plan were left out")
            else:
                yield area, plan[0], [plan[1] * p.conjugate() for p in points if p is not None]

    def areas(self) -> None:
        for area, drawing, outline in self.outlines("areas"):
            drawing.areas.append(outline)
            if area.records("capacityItems"):
                self.say("The devices in the project's capacity areas were not read as load.")
        for _, drawing, outline in self.outlines("exclusionAreas"):
            drawing.excluded.append(outline)
        types = self.by_id("attenuationAreaTypes")
        for area, drawing, outline in self.outlines("attenuationAreas"):
            kind = types.get(area.text("attenuationAreaTypeId") or area.text("typeId"))
            if kind and (loss := _losses(kind, 1)):
                drawing.barriers.append((outline, _material(kind, loss)))
            else:
                self.say("Attenuation areas whose type has no loss were left out")

    def access_points(self) -> None:
        points, measurements = self.by_id("accessPoints"), self.by_id("accessPointMeasurements")
        simulated, measured = (
            self.by_access_point(name, points) for name in ("simulatedRadios", "measuredRadios")
        )
        for number, (key, point) in enumerate(points.items(), 1):
            name = point.text("name") or f"Access point {number}"
            is_own = point.flag("mine", default=bool(simulated[key]))
            location = point.record("location")
            if (place := self.place(location)) is None:
                if not is_own:
                    self.say("Other networks' access points without a position were left out")
                elif location.text("floorPlanId") in self.unscaled:
                    self.say("These access points were left out with their floor plan", name, True)
                else:
                    self.say("These access points have no position, and were left out", name, True)
                continue
            if is_own and not simulated[key] and not measured[key]:
                self.say("These access points have no Wi-Fi radio, and were left out", name, True)
            radios = [row for own in simulated[key] if (row := self.simulated(own, name))]
            for own in [] if simulated[key] else measured[key]:
                radios += self.measured(own, name, measurements)
            for radio in radios:
                if is_own or radio["block"]:
                    place[0].radios.append((place[1], is_own, radio | {"ap": name}))
                else:
                    self.say("Other networks' radios without a channel were left out")
        if not any(own for drawing in self.design.drawings for _, own, _ in drawing.radios):
            self.say("In Ekahau, mark your access points as My, and place them on a floor plan.")

    def by_access_point(self, name: str, points: dict[str, Record]) -> dict[str, list[Record]]:
        found = defaultdict(list)
        for radio in listed(self.archive, name):
            if radio.text("radioTechnology") not in ("IEEE802_11", ""):
                self.say("Radios that are not Wi-Fi, such as Bluetooth, were left out")
            elif radio.text("accessPointId") in points:
                found[radio.text("accessPointId")].append(radio)
            else:
                self.say("Radios that belong to no access point were left out", urgent=True)
        return found

    def tuned(self, name: str, band: float | None, numbers: list[int]) -> dict[str, Any] | None:
        if band is None:
            self.say("Radios in no known band were left out of these access points", name, True)
            return None
        block = WifiChannel(tuple(sorted(numbers)), band)
        if numbers and block in blocks_at(numbers[0], block.width_mhz, band):
            return {"band_ghz": band, "channel": float(numbers[0]), "block": block}
        if numbers:
            self.say("Channels that do not exist were read as none at these access points", name)
        return {"band_ghz": band, "block": None}

    def simulated(self, radio: Record, name: str) -> dict[str, Any] | None:
        if not radio.flag("enabled", default=True):
            self.say("Radios that are switched off were left out")
            return None
        antenna = self.antennas.get(radio.text("antennaTypeId"), Record({}, ""))
        hint = _BANDS.get(radio.text("frequencyBand") or antenna.text("frequencyBand"))
        if (row := self.tuned(name, *tuning(radio, hint))) is None:
            return None
        row |= {
            "source_id": radio.text("id"),
            "height_m": radio.number("antennaHeight", -100, 1000),
            "power_dbm": radio.number("transmitPower", -100, 60),
        }
        if math.isnan(row["power_dbm"]):  # the default is a radiated power
            return row
        key = radio.text("antennaTypeId"), radio.text("antennaMounting")
        if key not in self.pattern_of:
            self.pattern_of[key] = self.antenna(antenna, key[1])
        row["pattern"], is_aimed = self.pattern_of[key]
        if is_aimed:
            row["azimuth_deg"] = radio.number("antennaDirection", default=0)
            row["tilt_deg"] = -radio.number("antennaTilt", default=0)
        return row

    def antenna(self, antenna: Record, mounting: str) -> tuple[int, bool]:
        """The number of its pattern, and whether its direction counts."""
        across, upright = _cut(antenna.record("hplane")), _cut(antenna.record("eplane"))
        name, gain = antenna.text("name"), antenna.number("maxGain", -100, 60)
        if across is None and math.isnan(gain):
            self.say("Antennas without a gain are taken to have 0 dBi.")
            return -1, False
        if across is None:
            self.say("Antennas without a pattern have their highest gain all round", name)
            return self.design.pattern(patterns.even(gain)), False
        is_turned = mounting not in ("", antenna.text("defaultMounting") or mounting)
        depth_db = np.ptp(across)
        is_directional = antenna.flag("directional", default=bool(depth_db > _SURE_DIRECTIVITY_DB))
        if is_directional and depth_db > _LEAST_DIRECTIVITY_DB:
            self.say(
                "A directional antenna's direction is read clockwise from the top of the floor "
                "plan, and a negative tilt as downwards, however it is mounted. This was not "
                "checked against Ekahau."
            )
            return self.design.pattern(patterns.directional(across, upright)), True
        pattern = patterns.omni(across, upright)
        if is_turned:
            self.say(
                "These antennas are not mounted in their usual way, and are given their highest "
                "gain all round",
                name,
            )
            pattern = patterns.even(pattern.gain_dbi)
        elif depth_db or pattern.vertical_db.any():
            self.say(
                "An omnidirectional antenna is taken to be level and the same all round, with no "
                "less than its mean horizontal gain at any elevation. Its signal may be a few dB "
                "above Ekahau's."
            )
        return self.design.pattern(pattern), False

    def measured(
        self, radio: Record, name: str, measurements: dict[str, Record]
    ) -> Iterator[dict[str, Any]]:
        """A measurement is of one BSSID on one channel. A radio takes its commonest channel."""
        by_band: dict[float | None, list[tuple[tuple[int, ...], str]]] = defaultdict(list)
        for key in radio.texts("accessPointMeasurementIds"):
            if key in measurements:
                band, numbers = tuning(measurements[key], None)
                by_band[band].append((tuple(numbers), measurements[key].text("mac")))
        if not by_band:
            self.say("Surveyed radios without a measurement were left out")
        for band, seen in by_band.items():
            channels = Counter(numbers for numbers, _ in seen)
            if row := self.tuned(name, band, list(channels.most_common(1)[0][0])):
                self.say("Surveyed radios are where Ekahau placed them, with no power or antenna")
                if len(channels) > 1:
                    self.say("Radios that were seen on several channels are given the commonest")
                macs = sorted({mac for _, mac in seen if mac})
                names = {"bssid": " ".join(macs), "mac": "".join(macs[:1])}
                yield row | names | {"source_id": radio.text("id")}


def _losses(kind: Record, metres: float) -> Losses | None:
    """Through so much of a material. A band that is not listed takes the nearest that is."""
    per_m = {
        band: factor
        for own in kind.records("propagationProperties")
        if (band := _BANDS.get(own.text("band")))
        and (factor := own.number("attenuationFactor", 0)) >= 0
    }
    if per_m and metres >= 0:
        two, five, six = (metres * per_m[min(per_m, key=lambda b: abs(b - ghz))] for ghz in BANDS)
        return two, five, six
    older = [metres * kind.number(key, 0) for key in ("attenuationPerMeter", "attenuation")]
    return next(((x, x, x) for x in [kind.number("totalAttenuation", 0), *older] if x >= 0), None)


def _material(kind: Record, loss_db: Losses) -> Material:
    edges = kind.number("lowerEdge", default=0), kind.number("upperEdge", default=math.inf)
    return Material(kind.text("name"), loss_db, *edges)


def _cut(plane: Record) -> Floats | None:
    """In dBi. In the vertical plane, the horizon is at the alignment angle."""
    start = plane.number("alignmentAngle", default=0)
    pairs = [(own.number("angle"), own.number("gain", -1000, 60)) for own in plane.records("gains")]
    return patterns.cut({angle - start: dbi for angle, dbi in pairs if not math.isnan(angle + dbi)})
