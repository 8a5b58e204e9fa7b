"""The rasters under a scenario's network."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from planners.base.arrays import Floats
from planners.base.errors import InputError
from planners.base.numbers import counted
from scenarios.notes import Note, is_large_share
from scenarios.readers.links import LinkList
from scenarios.readers.rasters import Raster, read_raster
from scenarios.readers.rasters.units import FOOT_M, SURVEY_FOOT_M
from scenarios.readers.rasters.voids import without_voids
from scenarios.readers.sites import SiteList
from scenarios.schema import layouts
from scenarios.schema.scenario import Scenario

_MARGIN_M = 1000.0
_HEIGHTS_M = -11_000, 9_000
_VOID_MARKS_M = np.outer([-999, -9999, -32767, -32768], [1, FOOT_M, SURVEY_FOOT_M])
_LOWEST_LAND_M = -450
"""The shore of the Dead Sea is a little higher. A site on lower ground stands in the sea."""


@dataclass(frozen=True)
class Ground:
    heights: Raster | None = None
    """Metres above the sea, with no voids and no sea bed."""
    clutter: Raster | None = None
    """The loss of each pixel's land cover, in dB."""
    people: Raster | None = None
    """In each pixel of the file."""
    notes: list[str] = field(default_factory=list)

    @property
    def rasters(self) -> list[Raster]:
        return [raster for raster in (self.heights, self.clutter, self.people) if raster]


def read_ground(
    scenario: Scenario,
    sites: SiteList | None,
    links: LinkList | None,
    line: BaseGeometry | None,
    around: ArrayLike | None,
) -> Ground:
    radio, population = scenario.radio, scenario.demand.population
    if not (named := radio.terrain or radio.land_cover or population):
        return Ground()
    if getattr(scenario.layout, "wrap", False):
        raise InputError(
            f"{named}: a raster cannot be used with wrap-around; set layout.wrap to false"
        )
    if population and isinstance(scenario.layout, layouts.MeshLayout):
        raise InputError(f"{population}: a mesh's links serve no area; leave out demand.population")
    if (reach := _reach(scenario.layout, sites, links, line)) is None:
        raise InputError(
            f"{named}: the layout is not on the map, so no raster can be placed under it; give "
            "positions in a coordinate system, or layout.lat and layout.lon"
        )
    window = _surroundings(*reach)
    if around is not None and np.size(around):
        further = np.asarray(around, float).reshape(-1, 2)
        window = np.concatenate([window, _surroundings(further, 0)])
    heights = clutter = people = None
    notes: list[str] = []
    if radio.terrain:
        heights = _heights(read_raster(radio.terrain, window, heights=True), notes)
        places = sites.cells[["lon", "lat"]].to_numpy(float) if sites else reach[0]
        heights = _without_sea_bed(heights, places, notes)
    if radio.land_cover:
        clutter = _clutter(read_raster(radio.land_cover, window), radio.land_cover_db, notes)
    if population:
        people = _people(read_raster(population, window))
    ground = Ground(heights, clutter, people, notes)
    notes += [note for raster in ground.rasters for note in raster.notes]
    notes += [
        f"{raster.path.name}: The area is too large to read in full, so only one pixel in "
        f"{raster.thinning} was kept in each direction."
        for raster in ground.rasters
        if raster.thinning > 1
    ]
    return ground


def _heights(raster: Raster, notes: list[str]) -> Raster:
    for height in (np.nanmin(raster.values), np.nanmax(raster.values)):
        if not _HEIGHTS_M[0] < height < _HEIGHTS_M[1] or abs(height - _VOID_MARKS_M).min() < 2e-3:
            raise InputError(
                f"{raster.path}: it has a height of {height:g} m; heights must be metres unless "
                "the file states their unit, and the value that marks voids must be declared as "
                "its nodata"
            )
    values, voids = without_voids(raster)
    if voids:
        notes.append(
            f"{raster.path.name}: {counted(voids, 'void was', 'voids were')} filled from the "
            "surrounding heights."
        )
    return replace(raster, values=values)


def _without_sea_bed(raster: Raster, lon_lat: Floats, notes: list[str]) -> Raster:
    """Raise the sea bed to the water's surface. Ground as high as the lowest site is dry land."""
    from scipy.ndimage import map_coordinates

    if (deepest_m := raster.values.min()) >= 0:
        return raster
    pixels = raster.pixels(lon_lat[raster.holds(lon_lat)])
    ground_m = map_coordinates(raster.values, pixels.T[::-1], order=1, mode="nearest")
    level_m = ground_m[ground_m > _LOWEST_LAND_M].min(initial=0)
    if deepest_m >= level_m:
        return raster
    raised = int((raster.values < level_m).sum())
    note = (
        f"{raster.path.name}: {counted(raised, 'height')}, down to "
        f"{deepest_m:,.1f} m, had to be treated as sea bed and raised to "
    )
    if level_m < 0:
        note += (
            f"{level_m:,.1f} m, the ground of the lowest site. If that site is on the coast or at "
            "sea, use a raster without depths."
        )
    else:
        note += "sea level."
    notes.append(Note(note, urgent=bool(level_m < 0) or is_large_share(raised, raster.values.size)))
    return replace(raster, values=np.maximum(raster.values, level_m))


def _clutter(raster: Raster, losses_db: dict[str, float], notes: list[str]) -> Raster:
    values = np.zeros_like(raster.values)
    for code, loss_db in losses_db.items():
        values[raster.values == int(code)] = loss_db
    found = np.unique(raster.values[~np.isnan(raster.values)])
    if len(fractions := found[found != found.round()]):
        raise InputError(
            f"{raster.path}: {fractions[0]:g} is not a clutter class; classes are whole numbers"
        )
    if unnamed := sorted(set(map(int, found)) - set(map(int, losses_db))):
        listed = ", ".join(map(str, unnamed[:20]))
        if len(unnamed) > 20:
            listed += ", ..."
        notes.append(
            f"{raster.path.name}: radio.land_cover_db gives no loss for the classes {listed}, so "
            "their clutter loss is 0 dB."
        )
    return replace(raster, values=values)


def _people(raster: Raster) -> Raster:
    values = np.nan_to_num(raster.values)
    if values.min() < 0:
        raise InputError(
            f"{raster.path}: a pixel holds {values.min():g} people; if that marks no data, "
            "declare it as the file's nodata"
        )
    return replace(raster, values=values)


def _reach(
    spec: layouts.Layout,
    sites: SiteList | None,
    links: LinkList | None,
    line: BaseGeometry | None,
) -> tuple[Floats, float] | None:
    """Longitudes and latitudes, and a distance from them within which the whole layout lies."""
    if isinstance(spec, layouts.ListedSites) and sites is not None:
        places = sites.cells[["lon", "lat"]].to_numpy(float)
        if line is not None:
            places = np.concatenate([places, shapely.get_coordinates(line)])
        return None if sites.local else (places, max(spec.reach_m, getattr(spec, "width_m", 0)))
    if links is not None:
        return None if links.lon_lat is None else (np.reshape(links.lon_lat, (-1, 2)), 0.0)
    if isinstance(spec, layouts.CorridorLayout) and line is not None:
        return shapely.get_coordinates(line), spec.width_m
    if not isinstance(spec, layouts.Generated) or spec.lat is None:
        return None
    return np.array([[spec.lon, spec.lat]], float), min(_radius_m(spec), 2e6)


def _radius_m(spec: layouts.Generated) -> float:
    match spec:
        case layouts.HexLayout():
            return spec.spacing_m * ((spec.rings or 0) + (spec.rows or 0) + (spec.columns or 0) + 1)
        case layouts.RandomLayout():
            return math.hypot(spec.width_m, spec.height_m) / 2
        case layouts.CorridorLayout():
            return float(np.hypot(*np.array(spec.line_m).T).max()) + spec.width_m
        case layouts.MeshLayout():
            return 2 * spec.spacing_m * math.sqrt(spec.nodes)
    assert isinstance(spec, layouts.TreeLayout)
    return spec.spacing_m * (spec.sites + 1)


def _surroundings(lon_lat: Floats, reach_m: float) -> Floats:
    """Points on circles around the outermost of these."""
    outer = shapely.get_coordinates(shapely.MultiPoint(lon_lat).convex_hull.segmentize(0.2))
    lon, lat = np.repeat(outer, 16, axis=0).T
    bearing_deg = np.tile(np.arange(16) * 22.5, len(outer))
    distance_m = np.full(len(lon), 1.02 * reach_m + _MARGIN_M)
    return np.column_stack(Geod(ellps="WGS84").fwd(lon, lat, bearing_deg, distance_m)[:2])
