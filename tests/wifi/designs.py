"""Made-up design files."""

import io
import json
import zipfile

from PIL import Image

MHZ = "channelByCenterFrequencyDefinedNarrowChannels"


def picture(kind="png", size=(40, 20)):
    data = io.BytesIO()
    Image.new("RGB", size, "white").save(data, kind)
    return data.getvalue()


def zipped(path, members, mark=b""):
    """A list is a member of an Ekahau project, and a dict a whole document."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, member in members.items():
            if isinstance(member, bytes):
                file.writestr(name, member)
            else:
                document = member if isinstance(member, dict) else {name: member}
                file.writestr(f"{name}.json", mark + json.dumps(document).encode())
    return path


def ekahau(dialect="1.8"):
    """Two floors of 40 by 20 m. The upper is drawn a quarter turn clockwise, at another scale."""

    def at(floor, x, y):
        coord = {"x": 10 * x, "y": 10 * (20 - y)} if floor == "low" else {"x": 20 * y, "y": 20 * x}
        return {"floorPlanId": floor, "coord": coord}

    def outline(left, bottom, right, top):
        corners = (left, bottom), (right, bottom), (right, top), (left, top)
        return {"floorPlanId": "low", "area": [at("low", *xy)["coord"] for xy in corners]}

    def tuned(*numbers):
        if dialect != "1.8":
            return {"channel": list(numbers)}
        return {MHZ: [(2407 if n < 14 else 5000) + 5 * n for n in numbers]}

    def loss(old_key, old_value, two, five):
        if dialect == "1.4":
            return {old_key: old_value}
        bands = {"FIVE": five, "TWO": two}
        return {
            "propagationProperties": [{"band": b, "attenuationFactor": bands[b]} for b in bands]
        }

    def radio(key, point, *numbers, **more):
        usual = {"transmitPower": 14, "antennaTypeId": "omni", "antennaHeight": 2.5}
        return {"id": key, "accessPointId": point, **usual, **tuned(*numbers), **more}

    def plane(gain):
        return {"gains": [{"angle": a, "gain": gain(min(a, 360 - a))} for a in range(0, 360, 30)]}

    flat, lobe = plane(lambda a: 3), plane(lambda a: max(10 - a / 3, -15))
    ends = {"wallPoints": ["p", "q"]} if dialect == "1.8" else {"point1Id": "p", "point2Id": "q"}
    plan = {"imageId": "svg", "bitmapImageId": "png"}
    return {
        "floorPlans": [
            {
                "id": "up",
                "name": "Up",
                "width": 400,
                "height": 800,
                "metersPerUnit": 0.05,
                "imageId": "svg",
            },
            {"id": "low", "name": "Low", "width": 400, "height": 200, "metersPerUnit": 0.1, **plan},
        ],
        "buildingFloors": [
            {
                "floorPlanId": key,
                "buildingId": "b",
                "floorNumber": n,
                "height": 3,
                "thickness": 0.5,
                "floorTypeId": "slab",
            }
            for key, n in [("up", 5), ("low", 4)]
        ],
        "floorTypes": [{"id": "slab", **loss("attenuationPerMeter", 30, 20, 30)}],
        "referencePoints": [
            {"projections": [at("low", *xy), at("up", *xy)]} for xy in [(1, 1), (30, 15)]
        ],
        "accessPoints": [
            {"id": "a", "name": "Hall", "mine": True, "location": at("low", 10, 10)},
            {"id": "b", "name": "Hall", "mine": True, "location": at("low", 18, 10)},
            {"id": "c", "name": "Loft", "mine": True, "location": at("up", 10, 6)},
            {"id": "d", "name": "Spare", "mine": True},
            {"id": "e", "name": "Café", "mine": False, "location": at("low", 38, 2)},
        ],
        "simulatedRadios": [
            radio("a2", "a", 1),
            radio("a5", "a", 40, 36),
            radio("b5", "b", 36),
            radio("b2", "b", 6, enabled=False),
            radio("bt", "b", radioTechnology="BLUETOOTH"),
            radio("c5", "c", 36, antennaTypeId="patch", antennaDirection=180, antennaTilt=-10),
            radio("d5", "d", 44),
        ],
        "antennaTypes": [
            {"id": "omni", "directional": False, "maxGain": 3, "hplane": flat, "eplane": flat},
            {"id": "patch", "directional": True, "maxGain": 10, "hplane": lobe, "eplane": lobe},
        ],
        "measuredRadios": [{"id": "m", "accessPointId": "e", "accessPointMeasurementIds": ["s"]}],
        "accessPointMeasurements": [{"id": "s", "mac": "02:00:00:00:00:01", **tuned(48)}],
        "wallPoints": [
            {"id": "p", "location": at("low", 14, 0)},
            {"id": "q", "location": at("low", 14, 20)},
        ],
        "wallSegments": [{"wallTypeId": "w", **ends}],
        "wallTypes": [
            {"id": "w", "name": "Ours", "thickness": 0.2, **loss("totalAttenuation", 8, 20, 40)}
        ],
        "attenuationAreas": [{"attenuationAreaTypeId": "rack", **outline(30, 5, 32, 15)}],
        "attenuationAreaTypes": [{"id": "rack", "upperEdge": 2, **loss("attenuation", 4, 2, 4)}],
        "areas": [outline(0, 0, 35, 20)],
        "exclusionAreas": [outline(0, 0, 5, 4)],
        "image-png": picture(),
        "image-svg": b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"/>',
        "track-1.bin": bytes(range(256)),
    }


def openintent():
    """Two floors of 40 by 20 m, at 10 pixels to the metre."""

    def at(x, y, z=0, units=("pixels", "meters", "feet")):
        sizes = {"pixels": 0.1, "meters": 1, "feet": 0.3048}
        return [
            {"coordinate_xyz": {"x": x / sizes[u], "y": y / sizes[u], "z": z / sizes[u], "unit": u}}
            for u in units
        ]

    square = {"coordinates": [c for xy in [(0, 0), (4, 0), (4, 5), (0, 5)] for c in at(*xy)]}
    floor = {
        "building_name": "Main",
        "map_uri": "file://images/a%20plan.jpg",
        "dimensions": [
            {"width": 400, "length": 200, "unit": "pixels"},
            {"width": 40, "length": 20, "height": 3, "unit": "meters"},
        ],
    }
    wall = {"start_point": {"x": 140, "y": 0}, "end_point": {"x": 140, "y": 200}}
    radio = {"band": "FREQ_5GHZ", "channel": 44, "channel_width": "80_MHz", "transmit_power": 12}
    patch = {"antenna_type": "DIRECTIONAL", "bands": [{"band": "FREQ_6GHZ", "gain": 9}]}
    design = {
        "floorplans": [
            {"name": "Up", "floor_id": "1st", **floor},
            {
                "name": "Low",
                "floor_id": "Ground",
                **floor,
                "wall_segments": [
                    {"wall_type": name, **wall} for name in ("Flat", "Thick", "Brick")
                ],
                "coverage_areas": [{"area": square, "exclusion": True}],
                "attenuation_areas": [
                    {"area": square, "area_material": {"rf_properties": {"attenuation_per_m": 2}}}
                ],
            },
        ],
        "wall_materials": [
            {"name": "Flat", "rf_properties": {"attenuation_flat": 7}},
            {"name": "Thick", "thickness_m": 0.25, "rf_properties": {"attenuation_per_m": 20}},
        ],
        "accesspoints": [
            {
                "name": "A",
                "floorplan_name": "Low",
                "serial_number": "S1",
                "coordinates": at(10, 5, 2.5, ["feet"]),
                "dot11_radios": [radio, {**radio, "radio_function": "MONITORING"}],
            },
            {
                "name": "B",
                "floorplan_name": "Up",
                "coordinates": at(20, 8, 2, ["pixels"]),
                "antennas": [patch],
                "orientation": {"rotation": 90, "tilt": -20},
                "dot11_radios": [{"band": "FREQ_6GHZ", "channel": 5, "transmit_eirp": 20}],
            },
        ],
    }
    return {"design": design, "images/a plan.jpg": picture("jpeg")}
