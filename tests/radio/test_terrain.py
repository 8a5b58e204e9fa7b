"""Rasters, and what follows from them, on small made-up ground."""

import sys
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather
from sim.demand.daily import DailyLoad
from sim.radio import candidates
from sim.radio.paths import exact_paths
from sim.radio.signal import received_dbm
from sim.voice.network import VoiceNetwork

SIDE = 601
LON, LAT = np.meshgrid(np.linspace(9, 10, SIDE), np.linspace(47, 46, SIDE))
RIDGE = 500 + 400 * np.exp(-(((LON - 9.5) / 0.008) ** 2))
TWO = "id,lat,lon\nW,46.5,9.47\nE,46.5,9.56\n"


def srtm(folder, heights, name="N46E009.hgt"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(heights.round().astype(">i2").tobytes())
    return folder / name


def geotiff(path, values, crs="EPSG:4326", corner=(9, 47), step=1 / SIDE):
    place = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    rows, columns = values.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, place, "float32") as file:
        file.write(values.astype("float32"), 1)
    return path


def scenario(folder, sites=TWO, demand=None, **radio):
    (folder / "sites.csv").write_text(sites)
    layout = {"kind": "sites", "file": folder / "sites.csv", "reach_m": 4000}
    radio = {"samples_per_cell": 60, "shadowing_db": 0.0, **radio}
    return chanplan.load_scenario(
        {"version": 1, "layout": layout, "radio": radio, "demand": demand or {}}
    )


def network(*args, **keys):
    return VoiceNetwork(gather(scenario(*args, **keys)))


def signal(net, lon, lat):
    xy = net.layout.projection.to_xy([[lon, lat]])
    return received_dbm(net.coverage.field, xy, np.arange(len(net.layout)))[0]


def rise(net, lon, lat):
    xy = net.layout.projection.to_xy([[lon, lat]])
    return exact_paths(net.inputs, net.layout, np.array([0]), xy).rise_m[0]


def test_a_ridge_moves_the_border_between_cells(tmp_path):
    flat, hilly = network(tmp_path), network(tmp_path, terrain=srtm(tmp_path, RIDGE))
    assert signal(flat, 9.511, 46.5).argmax() == 0 and signal(hilly, 9.511, 46.5).argmax() == 1
    areas = hilly.coverage.service_areas()
    assert shapely.area(areas).sum() == pytest.approx(hilly.layout.area.area, rel=1e-3)
    assert areas[1].area > flat.coverage.service_areas()[1].area
    assert hilly.inputs.ground.heights.values.size < RIDGE.size / 20


@pytest.mark.parametrize(
    ("radio", "share"),
    [({}, 0.5), ({"model": "free-space"}, 1), ({"diffraction_weight": 0.7}, 0.7)],
)
def test_the_radials_follow_exact_paths(tmp_path, radio, share):
    hills = RIDGE + 60 * np.sin(LON * 300) * np.cos(LAT * 200)
    net = network(tmp_path, terrain=srtm(tmp_path, hills), **radio)
    xy, cell = net.coverage.survey.points.xy, np.array([0])
    lost = received_dbm(net.coverage.field._replace(terrain=None), xy, cell)[:, 0]
    lost -= received_dbm(net.coverage.field, xy, cell)[:, 0]
    exact = exact_paths(net.inputs, net.layout, np.zeros(len(xy), int), xy).diffraction_db
    assert exact.max() > 30 and np.median(abs(lost / share - exact)) < 0.5


def test_ground_sets_the_angle_to_the_antenna(tmp_path):
    sites = "id,lat,lon,azimuth,tilt\nA,46.5,9.5,90,{}\n"
    radio = {"terrain": srtm(tmp_path, RIDGE), "diffraction_weight": 0.0}
    tilts = range(0, 20)
    heard = [signal(network(tmp_path, sites.format(t), **radio), 9.53, 46.5)[0] for t in tilts]
    assert np.argmax(heard) == pytest.approx(np.degrees(np.arctan2(428.5, 2303)), abs=0.6)


@pytest.mark.parametrize("most_tried", [1280, 10])
def test_a_far_summit_serves(tmp_path, monkeypatch, most_tried):
    monkeypatch.setattr(candidates, "_MOST_TRIED", most_tried)
    weak = "".join(f"c{i},{46.5 + i // 6 / 100},{9.4 + i % 6 / 100},-20\n" for i in range(36))
    sites = f"id,lat,lon,EIRP (dBm)\n{weak}top,46.5,9.7,60\n"
    summit = 500 + 2000 * np.exp(-((LON - 9.7) ** 2 + (LAT - 46.5) ** 2) / 0.01**2)
    net = network(tmp_path, sites, terrain=srtm(tmp_path, summit), model="free-space")
    first, last = net.coverage.survey.points.patch_start[14:16]
    assert np.mean(net.coverage.survey.server[first:last] == 36) > 0.8


def test_zipped_grids_in_another_system_are_joined(tmp_path):
    swiss = Transformer.from_crs(4326, 2056, always_xy=True)
    (x, y), (x2, _) = swiss.transform(9.47, 46.5), swiss.transform(9.56, 46.5)
    (tmp_path / "tiles").mkdir()
    for part in range(2):
        line = " ".join(str(5 * (50 * part + i)) for i in range(50))
        head = f"ncols 50\nnrows 40\nxllcorner {x - 1000 + 5000 * part}\nyllcorner {y - 2000}\n"
        with zipfile.ZipFile(tmp_path / f"tiles/{part}.zip", "w") as archive:
            archive.writestr("a.asc", head + "cellsize 100\n" + f"{line}\n" * 40)
            archive.writestr("a.prj", "EPSG:2056")
    net = network(tmp_path, terrain=tmp_path / "tiles")
    assert rise(net, 9.56, 46.5) == pytest.approx((x2 - x) / 20, abs=0.1)


def test_voids_are_counted_and_sites_outside_named(tmp_path):
    heights = np.full(LON.shape, 700.0)
    heights[299:302, 290:293] = -32768
    net = network(tmp_path, TWO + "Far,46.5,10.05\n", terrain=srtm(tmp_path, heights))
    notes = " ".join(net.notes("sinr"))
    assert (
        "9 voids" in notes and "1 of 3 sites lie outside" in notes and "This affects Far" in notes
    )
    assert rise(net, 9.485, 46.5) == 0


def test_the_digest_follows_a_folders_contents(tmp_path):
    digests = [
        gather(scenario(tmp_path, terrain=srtm(tmp_path / name, heights).parent)).digest
        for name, heights in (("a", RIDGE), ("b", RIDGE), ("c", RIDGE + 1))
    ]
    assert digests[0] == digests[1] != digests[2]


def test_land_cover_adds_its_classes_loss(tmp_path):
    cover = geotiff(tmp_path / "cover.tif", np.where(LON < 9.5, 41, 11))
    bare, net = network(tmp_path), network(tmp_path, land_cover=cover, land_cover_db={"41": 12})
    for lon, loss in (9.48, 12), (9.52, 0):
        assert signal(bare, lon, 46.5) - signal(net, lon, 46.5) == pytest.approx(loss, abs=1e-3)
    assert "classes 11" in " ".join(net.inputs.notes)


def test_people_carry_the_traffic_and_count_for_coverage(tmp_path):
    people = np.zeros(LON.shape)
    people[297:304, 279:286], people[297:304, 333:340] = 30, 10
    demand = {"population": geotiff(tmp_path / "people.tif", people)}
    radio = {"least_signal_dbm": -80.0, "samples_per_cell": 400}
    net = network(tmp_path, demand=demand, **radio)
    assert net.coverage.survey.users() == pytest.approx([30 * 49, 10 * 49], rel=0.15)
    assert DailyLoad(net).busiest() == pytest.approx([15, 5], rel=0.15)
    assert net.coverage.uncovered == 0 and network(tmp_path, **radio).coverage.uncovered > 0.1


def test_a_ridge_cuts_a_link(tmp_path):
    layout = {"kind": "mesh", "nodes": 12, "spacing_m": 3000, "lat": 46.5, "lon": 9.5}
    radio = {"model": "free-space", "frequency_mhz": 5800, "power_dbm": 10}
    flat, hilly = (
        VoiceNetwork(
            gather(chanplan.load_scenario({"version": 1, "layout": layout, "radio": keys}))
        )
        for keys in (radio, radio | {"terrain": srtm(tmp_path, RIDGE)})
    )
    assert hilly.coverage.uncovered > flat.coverage.uncovered


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("N46E009.hgt", b"123456", "cut short"),
        ("alps.hgt", bytes(8), "south-west corner"),
        ("N10E009.hgt", bytes(8), "covers nothing"),
        ("N46E009.hgt", b"\x80\x00" * 4, "only voids"),
        ("a.zip", b"PK", "cannot be read"),
        ("a.vrt", b"<VRTDataset/>", "no raster was found"),
        ("a.asc", b"ncols 1\nnrows 1\nxllcorner 5\nyllcorner 5\ncellsize 2\n7\n", "a.prj"),
    ],
)
def test_bad_rasters_are_explained(tmp_path, name, contents, cause):
    (tmp_path / name).write_bytes(contents)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        gather(scenario(tmp_path, terrain=tmp_path / name))


def test_a_pointer_to_another_file_is_not_followed(tmp_path):
    from rasterio.shutil import copy

    copy(geotiff(tmp_path / "real.tif", RIDGE), tmp_path / "pointer.tif", driver="VRT")
    with pytest.raises(InputError, match="not a valid GeoTIFF"):
        gather(scenario(tmp_path, terrain=tmp_path / "pointer.tif"))


def test_only_srtm_reads_without_rasterio(tmp_path, monkeypatch):
    tiff = geotiff(tmp_path / "a.tif", RIDGE)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert gather(scenario(tmp_path, terrain=srtm(tmp_path, RIDGE))).ground.heights
    with pytest.raises(InputError, match=r"pip install '\.\[gis\]'"):
        gather(scenario(tmp_path, terrain=tiff))
