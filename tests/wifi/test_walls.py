"""Paths through walls, obstacles and slabs, against Shapely and arithmetic."""

import math

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.readers.wifi.building import Barrier, Building, Floor, Pattern, completed
from scenarios.schema.wifi import Wifi
from sim.wifi.floors import Floors
from sim.wifi.indoor import Indoors

WIFI = Wifi(power_dbm=20, walls_db_per_m=0)


def indoors(places, building, **columns):
    table = pd.DataFrame(places, columns=["x_m", "y_m"], dtype=float)
    table = completed(table.assign(ap=table.index.astype(str), **columns))
    return Indoors(Floors(building, WIFI, table), building.patterns, table, WIFI)


def extra_db(places, building, **columns):
    """From the first place to the second, beyond the loss of open air."""
    rooms = indoors(places, building, **columns)
    d = max(math.dist(*rooms.places.xyz), 1)
    air = 46.425 + 20 * math.log10(min(d, 10)) + 35 * math.log10(max(d / 10, 1))
    return 20 - air - rooms.between(np.array([0]), np.array([1]))[0]


def wall(*corners, db=7.0, level=0, **more):
    return Barrier(level, corners, (db / 2, db, 2 * db), **more)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_index_finds_what_shapely_does(seed):
    rng = np.random.default_rng(seed)
    ends = rng.uniform(-20, 60, (70, 1, 2)) + rng.normal(0, 9, (70, 2, 2))
    room = [(3.3, 1.1), (31.7, 4.2), (14.9, 12.5), (27.1, 33.8), (-2.6, 24.4)]
    losses, places = rng.uniform(1, 12, 70), rng.uniform(-40, 80, (2, 2))
    barriers = [wall(*own.tolist(), db=db) for own, db in zip(ends, losses, strict=True)]
    path = shapely.LineString(places)
    expected = losses @ shapely.intersects(shapely.linestrings(ends), path)
    expected += 0.7 * path.intersection(shapely.Polygon(room)).length
    building = Building(barriers=[*barriers, wall(*room, db=0.7)])
    assert extra_db(places, building) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("places", [[(0, 5), (10, 5)], [(10, 5), (0, 5)], [(0, 0), (10, 10)]])
def test_a_shared_corner_counts_once(places):
    building = Building(barriers=[wall((5, -3), (5, 5)), wall((5, 14), (5, 5))])
    assert extra_db(places, building) == pytest.approx(7, abs=0.01)


def test_a_low_wall_stops_only_low_paths():
    building, places = Building(barriers=[wall((5, -3), (5, 5), top_m=1.6)]), [(0, 0), (9, 1)]
    assert extra_db(places, building, height_m=2.7) == pytest.approx(0, abs=0.01)
    assert extra_db(places, building, height_m=1.1) == pytest.approx(7, abs=0.01)


def test_a_path_between_floors_meets_the_slab_and_each_floors_walls_on_its_own_part():
    floors = [Floor(0, "Ground", 4), Floor(1, "First", slab_db=(9, 18.5, 20))]
    walls = [
        wall((x, -9), (x, 9), db=db, level=level)
        for x, level, db in [(2, 0, 1), (2, 1, 2), (19, 0, 4), (19, 1, 8)]
    ]
    found = extra_db([(0, 0), (20, 0)], Building(floors, walls), floor=[0.0, 1.0])
    assert found == pytest.approx(18.5 + 1 + 8, abs=0.01)


def test_an_antenna_gains_where_it_points():
    off_axis = abs((np.arange(360) + 180) % 360 - 180)
    building = Building(patterns=[Pattern(8.5, -off_axis / 9, -off_axis / 3)])
    east = {"pattern": [0, -1], "azimuth_deg": 90.0}
    assert extra_db([(0, 0), (9, 0)], building, **east) == pytest.approx(-8.5, abs=0.01)
    assert extra_db([(0, 0), (0, 9)], building, **east) == pytest.approx(1.5, abs=0.01)
    tilted = east | {"tilt_deg": 45.0, "height_m": [10.2, 1.2]}
    assert extra_db([(0, 0), (9, 0)], building, **tilted) == pytest.approx(-8.5, abs=0.01)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_radio_within_reach_is_overlooked_and_none_is_heard_in_another_building(seed):
    rng = np.random.default_rng(seed)
    floors = [Floor(n, str(n), building=n // 4) for n in range(5)]
    columns = {"floor": rng.integers(0, 5, 40) * 1.0, "power_dbm": rng.uniform(0, 30, 40)}
    rooms = indoors(rng.uniform(0, 190, (40, 2)), Building(floors), **columns)
    target, source = np.divmod(np.arange(1600), 40)
    building = columns["floor"] // 4
    heard = (rooms.between(source, target) >= -82) & (building[source] == building[target])
    found = rooms.direct(-82)
    assert {*(40 * found.point + found.radio)} == {*np.flatnonzero(heard & (source != target))}
