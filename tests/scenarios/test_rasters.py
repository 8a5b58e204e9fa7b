"""Rasters as they are downloaded: with masks, side files, other units and the sea's bed."""

import shutil
import zipfile

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.readers.rasters import read_raster

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

HILL = 300 + 7 * np.arange(400.0).reshape(20, 20) % 900
PLACE = rasterio.Affine(0.01, 0, 5, 0, -0.01, 52.2)
WHOLE = np.array([[4.9, 51.9], [5.5, 52.3]])
BAND = '<PAMDataset><PAMRasterBand band="1">{}</PAMRasterBand></PAMDataset>'


def tiff(path, values=HILL, crs="EPSG:4326", place=PLACE, unit=None, **options):
    path.parent.mkdir(exist_ok=True, parents=True)
    rows, columns = values.shape
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, place, "float32", **options) as f:
        if unit:
            f.units = [unit]
        f.write(values.astype("float32"), 1)
    return path


def heights(path):
    return read_raster(path, WHOLE, heights=True)


def ground(folder, values, **options):
    """The sites are at the centres of the pixels (10, 5) and (10, 14)."""
    (folder / "sites.csv").write_text("id,lat,lon\nW,52.095,5.055\nE,52.095,5.145\n")
    layout = {"kind": "sites", "file": folder / "sites.csv", "reach_m": 12_000}
    radio = {"terrain": tiff(folder / "dem.tif", values, **options)}
    return gather(chanplan.load_scenario({"version": 1, "layout": layout, "radio": radio})).ground


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    ("tile", "mask"),
    [
        ("DEM/N52_DEM.tif", "AUXFILES/N52_XYZ.tif"),
        ("N52_WDEM.tif", "N52_EDM.tif"),
        ("b/ASTGTMV003_N52E005_dem.tif", "a/ASTGTMV003_N52E005_num.tif"),
        ("ALPSMLC30_N052E005_DSM.tif", "ALPSMLC30_N052E005_STK.tif"),
        ("18_23_dem.tif", "18_23_count.tif"),
    ],
)
def test_masks_are_left_out(tmp_path, tile, mask, zipped):
    path = tmp_path / "dem"
    tiff(path / tile), tiff(path / mask, np.ones((20, 20)))
    if zipped:
        path = tmp_path / shutil.make_archive(str(path), "zip", path)
    raster = heights(path)
    assert (raster.values == HILL).all() and mask.split("/")[-1] in raster.notes[0]


def test_a_masks_name_counts_only_among_tiles_of_heights(tmp_path):
    file = tiff(tmp_path / "people_count.tif")
    assert (read_raster(tmp_path, WHOLE).values == heights(file).values).all()
    with pytest.raises(InputError, match=r"only masks.*people_count\.tif"):
        heights(tmp_path)


def test_tiles_that_overlap_are_compared(tmp_path):
    tiff(tmp_path / "a.tif"), tiff(tmp_path / "b.tif", HILL + 1)
    assert not heights(tmp_path).notes
    tiff(tmp_path / "b.tif", HILL + 8)
    assert "a.tif and b.tif overlap and differ by 8 m" in heights(tmp_path).notes[0]
    with pytest.raises(InputError, match="in 100% of pixels"):
        read_raster(tmp_path, WHOLE)
    tiff(tmp_path / "b.tif", HILL - 250)
    with pytest.raises(InputError, match=r"a\.tif and b\.tif overlap and differ by 250 m"):
        heights(tmp_path)


def test_a_finer_tile_wins_and_a_shared_edge_is_no_overlap(tmp_path):
    tiff(
        tmp_path / "a.tif", np.full((10, 10), 50), place=rasterio.Affine(0.02, 0, 5, 0, -0.02, 52.2)
    )
    tiff(tmp_path / "b.tif")
    raster = heights(tmp_path)
    assert raster.values[2, 2] == HILL[2, 2] and "as it is finer" in raster.notes[0]
    tiff(tmp_path / "a.tif", HILL + 99, place=rasterio.Affine(0.01, 0, 5.19, 0, -0.01, 52.2))
    assert not heights(tmp_path).notes


@pytest.mark.parametrize(
    ("options", "metres"),
    [
        ({"unit": "ft"}, 0.3048),
        ({"unit": "Foot_US"}, 0.3048006),
        ({"unit": "cm"}, 0.01),
        ({"unit": "Meters"}, 1),
        ({"crs": "EPSG:4326+6360"}, 0.3048006),
        ({"crs": "EPSG:4326+8228", "GEOTIFF_VERSION": "1.0"}, 0.3048),
        ({"crs": "EPSG:4326+5715"}, -1),
    ],
)
def test_heights_become_metres(tmp_path, options, metres):
    raster = heights(tiff(tmp_path / "a.tif", **options))
    assert raster.values == pytest.approx(HILL * metres, rel=1e-6)
    assert bool(raster.notes) == (metres != 1)


def test_units_that_disagree_are_refused(tmp_path):
    file = tiff(tmp_path / "a.tif", crs="EPSG:4326+6360")
    (tmp_path / "a.tif.aux.xml").write_text(BAND.format("<UnitType>m</UnitType>"))
    with pytest.raises(InputError, match="'m', but its coordinate system"):
        heights(file)


def test_the_advice_for_a_grid_in_feet_works(tmp_path):
    x, y = Transformer.from_crs(4326, 2229, always_xy=True).transform(-118.2, 34.1)
    place, around = rasterio.Affine(90, 0, x, 0, -90, y), np.array([[-119, 33], [-117, 35]])
    file = tiff(tmp_path / "a.tif", crs="EPSG:2229", place=place)
    (note,) = read_raster(file, around, heights=True).notes
    (tmp_path / "a.tif.aux.xml").write_text(note[note.index("<") : note.rindex(">") + 1])
    assert read_raster(file, around, heights=True).values == pytest.approx(HILL * 0.3048)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("options", [{}, {"TFW": "YES"}])
def test_side_files_are_read_as_gdal_reads_them(tmp_path, options, zipped):
    file = tiff(tmp_path / "in/a.tif", PROFILE="BASELINE", nodata=HILL[3, 3], **options)
    side = tmp_path / "in/a.tif.aux.xml"
    scaled = BAND.format("<Scale>0.5</Scale><Offset>-20</Offset>").removeprefix("<PAMDataset>")
    side.write_text(side.read_text().replace("</PAMDataset>", scaled))
    with rasterio.open(file) as dataset:
        wanted = dataset.read(1, masked=True).filled(np.nan) * dataset.scales + dataset.offsets
    if zipped:
        file = tmp_path / shutil.make_archive(str(tmp_path / "all"), "zip", file.parent)
    raster = heights(file)
    assert np.isnan(wanted[3, 3]) and wanted[0, 0] == 130
    assert raster.values == pytest.approx(wanted, nan_ok=True)
    assert raster.pixels(np.array([[5.005, 52.195]]))[0] == pytest.approx([0, 0], abs=1e-6)


def test_a_world_file_places_a_plain_tiff(tmp_path):
    file = tiff(tmp_path / "a.tif", crs=None, place=None)
    (tmp_path / "a.prj").write_text("EPSG:4326")
    (tmp_path / "A.TFW").write_bytes(b"0,01\r\n0\r\n0\r\n-0,01\r\n5,005\r\n52,195\r\n")
    assert heights(file).affine == pytest.approx(heights(tiff(tmp_path / "b.tif")).affine)


def test_a_mask_file_marks_voids(tmp_path):
    file = tiff(tmp_path / "a.tif")
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(file, "r+") as dataset:
        dataset.write_mask(HILL < 1000)
    assert (tmp_path / "a.tif.msk").exists()
    assert (np.isnan(heights(file).values) == (HILL >= 1000)).all()


@pytest.mark.parametrize(
    ("ending", "text", "cause"),
    [
        (".aux.xml", "<PAMDataset>", "not valid XML"),
        (".aux.xml", BAND.format("<Scale>nan</Scale>"), "Scale: it must hold a number"),
        (".aux.xml", "<PAMDataset><GeoTransform>1,2</GeoTransform></PAMDataset>", "6 numbers"),
        (".msk", "<VRTDataset/>", "not a valid GeoTIFF"),
    ],
)
def test_a_bad_side_file_is_named(tmp_path, ending, text, cause):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tiff(tmp_path / "a.tif"), "a.tif")
        archive.writestr("a.tif" + ending, text)
    with pytest.raises(InputError, match=f"a.tif{ending}: .*{cause}"):
        heights(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("site_m", "level_m", "words"),
    [(12, 0, "to sea level"), (-5, -5, "to -5.0 m, the ground of"), (-700, 0, "to sea level")],
)
def test_the_seas_bed_is_raised(tmp_path, site_m, level_m, words):
    values = np.full((20, 20), 40.0)
    values[:, :8], values[:, 8:12] = site_m, -800
    found = ground(tmp_path, values)
    assert found.heights.values == pytest.approx(np.maximum(values, level_m))
    assert words in found.notes[0]


@pytest.mark.parametrize(("mark", "unit"), [(-999, None), (-9999, "ft"), (-32768, "ft")])
def test_an_undeclared_void_is_not_taken_for_the_sea(tmp_path, mark, unit):
    with pytest.raises(InputError, match="nodata"):
        ground(tmp_path, np.where(HILL > 1100, mark, HILL), unit=unit)
