"""A table of walls, and images of floors, beside a list of access points."""

import pytest
from wifi.designs import picture

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather

FLOORS = "id,x,y,floor\na,0,0,B1\nb,10,0,1st\n"


@pytest.fixture
def read(tmp_path):
    def building(walls=None, points="id,x,y\na,0,0\nb,10,0\n", **wifi):
        (tmp_path / "aps.csv").write_text(points)
        if walls:
            wifi["walls"] = tmp_path / "walls.csv"
            wifi["walls"].write_text(walls)
        settings = {"technology": "wifi"} | {f"wifi.{key}": x for key, x in wifi.items()}
        return gather(chanplan.load_scenario(tmp_path / "aps.csv", settings)).own.building

    return building


def test_units_materials_and_named_floors(read):
    walls = read(
        "Start X (mm);Start Y (mm);End X (mm);End Y (mm);Level;Wall type;Attenuation (dB)\n"
        "5000;0;5000;9000;Basement;Brick wall;\n5000;0;5000;9000;Floor 1;Lead;7,5\n",
        FLOORS,
    ).barriers
    assert [(own.level, own.loss_db[1]) for own in walls] == [(0, 10), (1, 7.5)]
    assert walls[0].corners == [(5, 0), (5, 9)]


def test_walls_without_a_floor_stand_on_all(read):
    building = read("x1,y1,x2,y2,loss_db\n5,0,5,9,3\n", FLOORS)
    assert [own.level for own in building.barriers] == [0, 1]
    assert building.notes[0].urgent


@pytest.mark.parametrize(
    ("walls", "message"),
    [
        ("x1,y1,x2,y2,material\n5,0,5,9,steel door", "line 2: the material 'steel door'"),
        ("x1,y1,x2,y2\n5,0,5,9", "no column holds loss_db"),
        ("x1,y1,x2,y2,loss_db\n5000,0,5000,9000,3", "from any access point"),
        ("x1,y1,x2,y2,loss_db\n0.1,0,0.1,0.4,3", "within 1 m"),
        ("x1 (px),y1 (px),x2 (px),y2 (px),loss_db\n5,0,5,9,3", "no column holds x1"),
        ("x1,y1,x2,y2,loss_db,floor\n5,0,5,9,3,7", "no access point is on any"),
        ("x1,y1,x2,y2,loss_db,floor\n5,0,5,9,3,Annex", "'Annex' is not understood"),
    ],
)
def test_bad_walls(read, walls, message):
    with pytest.raises(InputError, match=message):
        read(walls, FLOORS)


def test_floor_plans(read, tmp_path):
    (png := tmp_path / "a.png").write_bytes(picture())
    (svg := tmp_path / "a.svg").write_text('<?xml version="1.0"?><svg viewBox="0 0 400 100"/>')
    plans = [
        {"image": png, "floor": "B1", "metres_per_pixel": 0.5, "x_m": -2, "y_m": -3},
        {"image": svg, "floor": 1, "width_m": 8, "outline_m": [[0, 0], [4, 2]]},
    ]
    building = read(points=FLOORS, floor_plans=plans)
    low, up = building.floors
    assert (low.name, low.image.corners.tolist()) == ("B1", [[-2, 7], [18, 7], [-2, -3]])
    assert (up.extent.bounds, up.area.area) == ((0, 0, 8, 2), 8)
    assert [note[:34] for note in building.notes] == ["a.svg: 1 access point lies outside"]
    with pytest.raises(InputError, match="has a plan already"):
        read(points=FLOORS, floor_plans=plans[:1] * 2)
