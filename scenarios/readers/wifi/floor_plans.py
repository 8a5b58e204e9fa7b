"""The building of a scenario without a design file: `wifi.walls` and `wifi.floor_plans`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from planners.base.errors import InputError, located
from planners.base.numbers import counted, shown
from scenarios.notes import Note, is_large_share
from scenarios.readers.text import read_bytes
from scenarios.readers.wifi.building import Building, Floor, FloorImage
from scenarios.readers.wifi.images import read_image
from scenarios.readers.wifi.places import listed_level
from scenarios.readers.wifi.walls import read_walls
from scenarios.schema.wifi import FloorPlan, Wifi


def read_building(
    wifi: Wifi, levels: dict[str, float], radios: pd.DataFrame | None = None
) -> Building:
    """`levels` has the number of each floor by its text in the list, and is empty for a generated
    layout. The walls and the plans are checked against the positions of any `radios`."""
    if not wifi.walls and not wifi.floor_plans:
        return Building()
    levels = levels or {str(n): float(n) for n in range(wifi.floors)}
    spots = np.zeros((0, 3))
    if radios is not None:
        spots = radios[["x_m", "y_m", "floor"]].dropna().drop_duplicates().to_numpy(float)
    walls, notes = read_walls(wifi.walls, levels, spots[:, :2]) if wifi.walls else ([], [])
    floors = {
        level: Floor(level, text if re.search(r"[^\W\d]", text) else f"Floor {level:g}")
        for text, level in levels.items()
    }
    for number, plan in enumerate(wifi.floor_plans):
        with located(f"wifi.floor_plans[{number}]"):
            level = _level(plan, levels)
            floor = floors.get(level, Floor(level, f"Floor {level:g}"))
            if floor.image:
                raise InputError(f"{floor.name} has a plan already; give each plan its own floor")
            floors[level] = _with_plan(floor, plan, len(wifi.floor_plans))
        notes += _doubts(floors[level], plan, spots[spots[:, 2] == level, :2])
    return Building(list(floors.values()), walls, (), notes)


def _level(plan: FloorPlan, levels: dict[str, float]) -> float:
    every = set(levels.values())
    if len(every) == 1 and ("floor" not in plan.model_fields_set or set(levels) == {""}):
        return every.pop()
    text = plan.floor if isinstance(plan.floor, str) else f"{plan.floor:g}"
    level = listed_level(text, levels)
    if level not in every and len(every) == 1:
        raise InputError(
            f"its floor is {shown(text)}, but every access point is on {shown(next(iter(levels)))}"
        )
    return level


def _with_plan(floor: Floor, plan: FloorPlan, count: int) -> Floor:
    with located(plan.image):
        data, media_type, size = read_image(read_bytes(plan.image), count, as_viewed=True)
        if size is None:
            raise InputError("the SVG states no size; give it a viewBox, or a width and a height")
    width_m = plan.width_m or size[0] * (plan.metres_per_pixel or 0)
    left, bottom = plan.x_m, plan.y_m
    right, top = left + width_m, bottom + width_m * size[1] / size[0]
    area = None
    if corners := plan.outline_m:
        area = (
            shapely.Polygon(corners)
            if len(corners) > 2
            else shapely.envelope(shapely.LineString(corners))
        )
        if not (area.is_valid and area.area):
            raise InputError("outline_m crosses itself or has no area; list its corners in order")
    image = FloorImage(data, media_type, np.array([[left, top], [right, top], [left, bottom]]))
    return replace(floor, area=area, extent=shapely.box(left, bottom, right, top), image=image)


def _doubts(floor: Floor, plan: FloorPlan, spots: np.ndarray) -> Iterator[str]:
    assert floor.extent is not None
    if outside := int(np.sum(~shapely.intersects_xy(floor.extent, spots[:, 0], spots[:, 1]))):
        yield Note(
            f"{plan.image.name}: {counted(outside, 'access point lies', 'access points lie')} "
            "outside this floor plan. Check its scale and its corner, x_m and y_m.",
            urgent=is_large_share(outside, len(spots)),
        )
