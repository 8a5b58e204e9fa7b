"""Coverage rasters, against signals worked out by hand, and their way into other programs."""

import io
import math
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.warp
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from small_cells import FULL_MBPS, run_cells

import chanplan
from reports.figures.layers import classes_of, coloured
from sim.radio.grid import Grid
from sim.radio.rasters import MapLayer, Raster

SITES = "id,lat,lon,channels\nW,-33.91,151.17,1\nM,-33.902,151.19,3\nE,-33.91,151.21,1\n"


def town(folder, sites=SITES, **radio):
    (folder / "sites.csv").write_text(sites)
    return {
        "version": 1,
        "layout": {"kind": "sites", "file": str(folder / "sites.csv"), "reach_m": 1500},
        "radio": {"samples_per_cell": 40, "pixel_m": 70, **radio},
        "band": {"channels": 3},
        "demand": {"erlangs_per_cell": 1},
        "time": {"duration_h": 0.5, "warmup_h": 0},
        "run": {"planners": ["existing"], "replications": 1},
    }


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coverage")
    chanplan.run(scenario := town(folder), out=folder / "out", workers=1)
    return scenario, chanplan.load_results(folder / "out")


def layers(results, sheet=""):
    return {r.layer.name: r for r in results.base.rasters if r.sheet == sheet}


def predicted(folder, scenario, lon, lat, cell=None):
    points = pd.DataFrame({"lat": lat, "lon": lon} | ({"cell": cell} if cell else {}))
    points.to_csv(folder / "points.csv", index=False)
    return chanplan.predict(scenario, folder / "points.csv").iloc[:, -1].to_numpy(float)


def test_gdal_finds_each_pixel_where_its_signal_and_sinr_are_predicted(stored, tmp_path):
    scenario, results = stored
    chanplan.export_plan(results, tmp_path / "c.tif")
    with rasterio.open(tmp_path / "c.tif") as file:
        bands = dict(zip(file.descriptions, file.read(), strict=True))
        rows, columns = (at[::37] for at in np.nonzero(~np.isnan(bands["signal_dbm"])))
        lon, lat = rasterio.warp.transform(file.crs, "EPSG:4326", *file.xy(rows, columns))
    ids = pd.read_csv(tmp_path / "c-servers.csv")["cell"].tolist()
    dbm = np.array([predicted(tmp_path, scenario, lon, lat, cell) for cell in ids])
    assert bands["signal_dbm"][rows, columns] == pytest.approx(dbm.max(axis=0), abs=0.15)
    assert (bands["server"][rows, columns] == dbm.argmax(axis=0)).mean() > 0.98
    in_west = bands["server"][rows, columns] == ids.index("W")
    sir_db = (dbm[ids.index("W")] - dbm[ids.index("E")])[in_west]
    sinr_db = bands["sinr_db"][rows, columns][in_west]
    assert (sinr_db <= sir_db + 0.2).all() and np.median(sir_db - sinr_db) < 1


def test_a_kmz_lies_over_the_network_and_needs_no_gis(stored, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio.io", None)
    with pytest.raises(chanplan.InputError, match="extra gis"):
        chanplan.export_plan(stored[1], tmp_path / "c.tif")
    chanplan.export_plan(stored[1], tmp_path / "c.kmz")
    with zipfile.ZipFile(tmp_path / "c.kmz") as kmz:
        overlay = ElementTree.fromstring(kmz.read("doc.kml")).find(".//{*}GroundOverlay")
        image = imread(io.BytesIO(kmz.read(overlay.findtext(".//{*}href"))))
    north, south, east, west = (float(side.text) for side in overlay.find("{*}LatLonBox"))
    row = int((north + 33.902) / (north - south) * image.shape[0])
    column = int((151.19 - west) / (east - west) * image.shape[1])
    strongest = classes_of(layers(stored[1])["signal_dbm"]).colours[-1]
    assert "#" + bytes(np.rint(255 * image[row, column, :3]).astype("u1")).hex() == strongest
    assert image[0, 0, 3] == 0


def test_results_without_a_raster_say_how_to_make_one(tmp_path):
    results = chanplan.run(town(tmp_path, pixel_m=0), workers=1)
    with pytest.raises(chanplan.InputError, match=r"run the study again.*pixel_m"):
        chanplan.export_plan(results, tmp_path / "c.kmz")
    assert not (tmp_path / "c.kmz").exists()


def test_a_pixel_size_that_would_fill_the_memory_is_refused(tmp_path):
    with pytest.raises(chanplan.InputError, match=r"radio\.pixel_m"):
        chanplan.run(town(tmp_path, pixel_m=0.1), workers=1)


def test_an_idle_data_cell_gives_its_full_rate_nearby_and_each_operator_has_a_sheet(tmp_path):
    lines = ["id,x,y,mbps,operator", "a,0,0,0.001,Red", "b,3000,0,0.001,Blue"]
    results = run_cells(tmp_path, lines, radio__pixel_m=2)
    red = layers(results, "Red")
    assert np.nanmax(red["throughput_mbps"].values) == pytest.approx(FULL_MBPS, rel=0.01)
    assert np.nanmax(red["server"].values) == 0
    step_db = np.nanmean(red["signal_dbm"].values - red["rsrp_dbm"].values)
    assert step_db == pytest.approx(10 * math.log10(600), abs=0.1)
    written = chanplan.export_plan(results, tmp_path / "c.tif")
    assert sum(path.suffix == ".tif" for path in written) == 2


@given(st.floats(-1e5, 1e5), st.floats(3, 1e5), st.floats(3, 1e5))
def test_a_grid_covers_its_area_with_about_the_pixels_asked_for(corner, width, height):
    area = shapely.box(corner, -corner, corner + width, height - corner)
    grid = Grid.over(area, 5000)
    assert shapely.box(*grid.bounds).buffer(1e-6).contains(area)
    assert 5000 / 1.8 <= area.area / grid.pixel_m**2 <= 5001


@given(st.floats(-130, 30), st.sampled_from(["dBm", "dB", "Mbit/s"]))
def test_the_legend_changes_from_orange_to_blue_at_the_threshold(threshold, unit):
    threshold = round(abs(threshold) + 0.5 if unit == "Mbit/s" else threshold, 1)
    values = np.float32([[threshold - 0.07, threshold, threshold + 31.7]])
    raster = Raster(MapLayer("x", "X", unit, threshold), Grid(0, 0, 1, 1, 3), values)
    red, _, blue, _ = coloured(raster)[0].T.astype(int)
    assert (blue > red).tolist() == [False, True, True]
    classes = classes_of(raster)
    assert classes.edges == sorted(set(classes.edges))
    assert sum("threshold" in label for label in classes.labels(raster.layer)) == 1
