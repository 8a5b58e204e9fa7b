"""Radios on floors, and the floors of their buildings."""

import base64
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Floats, Ints, Ragged, ints, starts
from scenarios.readers.wifi.building import BANDS, Building, Floor, completed
from scenarios.schema.wifi import Wifi
from sim.layout.layout import Layout
from sim.wifi.paths import Barriers, Storeys

_AROUND_RADIOS_M = 8.0


def stacked(layout: Layout, wifi: Wifi) -> pd.DataFrame:
    """A generated layout on each floor, as if it had been listed."""
    floor, number = np.divmod(np.arange(len(layout) * wifi.floors), len(layout))
    x_m, y_m = layout.xy[number].T
    names = [f"ap{f}-{n + 1:02d}" for f, n in zip(floor, number, strict=True)]
    columns = {"ap": names, "x_m": x_m, "y_m": y_m, "floor": floor.astype(float)}
    return completed(pd.DataFrame(columns).assign(band_ghz=wifi.band_ghz))


def on_floors(radios: pd.DataFrame, wifi: Wifi) -> Layout:
    """A site is an access point. Unless all have a position, none has: they stand at the origin."""
    xy = radios[["x_m", "y_m"]].to_numpy(float)
    xy = np.zeros_like(xy) if np.isnan(xy).any() else xy
    site = ints(radios.groupby(["ap", "floor", "x_m", "y_m"], sort=False, dropna=False).ngroup())
    site_xy = xy[np.unique(site, return_index=True)[1]]
    mbps = radios["mbps"].fillna(radios["clients"] * wifi.mbps_per_client).fillna(wifi.mbps)
    return Layout(
        tuple(radios["id"]),
        site,
        site_xy,
        np.full(len(radios), np.nan),
        shapely.MultiPoint(site_xy).envelope.buffer(1),
        settings={"mbps": mbps.to_numpy(float), "growth": radios["growth"].to_numpy(float)},
    )


class Floors:
    """Every floor that is drawn or has a radio, from the lowest of the first building."""

    def __init__(self, building: Building, wifi: Wifi, radios: pd.DataFrame) -> None:
        known = {floor.level: floor for floor in building.floors}
        for level in {*radios["floor"], *(own.level for own in building.barriers)} - {*known}:
            known[level] = Floor(level, f"Floor {level:g}")
        self.floors = sorted(known.values(), key=lambda floor: (floor.building, floor.level))
        self._barriers, self._wifi, self._radios = building.barriers, wifi, radios
        self._place = {floor.level: number for number, floor in enumerate(self.floors)}
        self._on = self.place([own.level for own in self._barriers])
        self._start = starts([len(own.corners) for own in self._barriers])
        self._xy = np.array([xy for own in self._barriers for xy in own.corners], float)
        self._xy = self._xy.reshape(-1, 2)
        self.has_walls = np.isin(np.arange(len(known)), self._on[np.diff(self._start) == 2])
        self.building = ints([floor.building for floor in self.floors])
        self._storeys_up = np.diff([floor.level for floor in self.floors]) * (
            np.diff(self.building) == 0
        )
        heights = [floor.height_m or wifi.floor_height_m for floor in self.floors[:-1]]
        self.floor_m = np.append(0.0, np.cumsum(self._storeys_up * heights))

    def place(self, levels: Sequence[float]) -> Ints:
        return ints([self._place[level] for level in levels])

    @property
    def is_drawn(self) -> bool:
        return len(self._barriers) > 0 or any(floor.area or floor.extent for floor in self.floors)

    def storeys(self, band_ghz: float) -> Storeys:
        band, wifi = BANDS.index(band_ghz), self._wifi
        slabs = [own.slab_db[band] if own.slab_db else wifi.floor_db for own in self.floors[1:]]
        below_db = np.append(0.0, np.cumsum(self._storeys_up * slabs))
        spread = np.where(self.has_walls, 0.0, wifi.walls_db_per_m)
        return Storeys(self.floor_m, below_db, spread, *self._index[:4])

    def barriers(self, band_ghz: float) -> Barriers:
        band = BANDS.index(band_ghz)
        loss_db = np.array([own.loss_db[band] for own in self._barriers], float)
        edges = np.array([(own.bottom_m, own.top_m) for own in self._barriers], float).reshape(
            -1, 2
        )
        ceiling_m = np.append(np.where(self._storeys_up > 0, self.floor_m[1:], np.inf), np.inf)
        z_m = np.minimum(edges + self.floor_m[self._on, None], ceiling_m[self._on, None])
        return Barriers(self._index[4], self._start, self._xy, loss_db, z_m)

    @cached_property
    def _index(self) -> tuple[Floats, Floats, Ints, Ints, Ragged]:
        """A grid for each floor, with about as many squares as it has barriers."""
        count = len(self.floors)
        corner, side_m, shape = np.zeros((count, 2)), np.ones(count), np.zeros((count, 2), np.int64)
        squares, listed, total = [ints([])], [ints([])], 0
        for floor in np.unique(self._on).tolist():
            here = np.flatnonzero(self._on == floor)
            outlines = self._outlines[here]
            low, high = shapely.total_bounds(outlines).reshape(2, 2) + np.array([[-0.1], [0.1]])
            side = max(np.sqrt(np.prod(high - low) / len(here)), (high - low).max() / 2000, 1)
            corner[floor], side_m[floor], shape[floor] = low, side, np.ceil((high - low) / side)
            x, y = (
                low[:, None] + side * np.indices(shape[floor, ::-1].tolist()).reshape(2, -1)[::-1]
            )
            boxes = shapely.box(x - 1e-6, y - 1e-6, x + side + 1e-6, y + side + 1e-6)
            which, square = shapely.STRtree(boxes).query(outlines, "intersects")
            squares.append(total + square)
            listed.append(here[which])
            total += len(boxes)
        in_square = Ragged.from_pairs(np.concatenate(squares), np.concatenate(listed), total)
        return corner, side_m, shape, starts(shape.prod(axis=1)), in_square

    @cached_property
    def _outlines(self) -> np.ndarray:
        """A wall itself, and the hull of an obstacle."""
        owner = np.repeat(np.arange(len(self._barriers)), np.diff(self._start))
        if not len(owner):
            return np.empty(0, object)
        return np.asarray(shapely.convex_hull(shapely.multipoints(self._xy, indices=owner)))

    @cached_property
    def outlines(self) -> dict[int, BaseGeometry]:
        """The ground to cover, on the floors where it is known and that have a radio. If it is not
        drawn, it is the plan, or the part within the walls where they enclose all the radios."""
        found = {}
        for number, spots in self._spots.items():
            floor = self.floors[number]
            area, walled = floor.area or floor.extent, self._walled(number)
            if area and not floor.area and walled.area and walled.buffer(0.5).contains(spots):
                area = area.intersection(walled) or area
            if area and (area := area.difference(floor.excluded) if floor.excluded else area).area:
                found[number] = area
        return found

    @cached_property
    def grounds(self) -> dict[int, BaseGeometry]:
        """Where users may be, on each floor that has a radio."""
        return {
            number: self.outlines.get(number)
            or self._walled(number).union(spots.convex_hull.buffer(_AROUND_RADIOS_M)).convex_hull
            for number, spots in self._spots.items()
        }

    @cached_property
    def _spots(self) -> dict[int, BaseGeometry]:
        rows = self._radios.groupby(self.place(self._radios["floor"].tolist()))
        return {int(str(n)): shapely.MultiPoint(own[["x_m", "y_m"]].to_numpy()) for n, own in rows}

    def _walled(self, floor: int) -> BaseGeometry:
        corners = self._xy[np.repeat(self._on == floor, np.diff(self._start))]
        return shapely.multipoints(corners).convex_hull if len(corners) else shapely.Polygon()

    @cached_property
    def names(self) -> list[str]:
        """No two are the same."""
        names = pd.Series([floor.name for floor in self.floors])
        rank = names.groupby(names).cumcount() + 1
        return [f"{name} #{n}" if n > 1 else name for name, n in zip(names, rank, strict=True)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """For the report: each floor with its image as a data URI, and each edge of a barrier."""
        floors = pd.DataFrame({"floor": [own.level for own in self.floors], "name": self.names})
        images = [own.image for own in self.floors]
        floors["image"] = [
            f"data:{own.media_type};base64,{base64.b64encode(own.data).decode()}" if own else ""
            for own in images
        ]
        corners = [own.corners.ravel() if own else np.full(6, np.nan) for own in images]
        names = [f"{at}_{axis}" for at in ("top_left", "top_right", "bottom_left") for axis in "xy"]
        floors[names] = np.array(corners)
        floors["outline"] = [
            self.outlines[n].wkb_hex if n in self.outlines else "" for n in range(len(floors))
        ]
        corner = Ragged(self._start, np.arange(len(self._xy)))
        owner, size = corner.owners, corner.sizes[corner.owners]
        after = self._start[owner] + (corner.ranks + 1) % np.maximum(size, 1)
        walls = pd.DataFrame(np.hstack([self._xy, self._xy[after]]), None, ["x1", "y1", "x2", "y2"])
        walls = walls.assign(
            floor=floors["floor"].to_numpy()[self._on[owner]],
            loss_db=self.barriers(5).loss_db[owner],
            material=np.array([own.material for own in self._barriers], object)[owner],
            is_obstacle=size > 2,
        )
        return {"floors": floors, "walls": walls[(size > 2) | (corner.ranks == 0)]}
