"""A GeoPackage that another program has open."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely

import chanplan
from planners.base.errors import InputError
from scenarios.inputs import gather


@pytest.fixture
def editor(tmp_path):
    (tmp_path / "gis").mkdir()
    file = tmp_path / "gis/sites.gpkg"
    points = shapely.to_wkb(shapely.points([[8, 50], [8.02, 50.01]]))
    columns = [np.array(["A", "B"], object), np.array([10.0, 20.0])]
    options = {"geometry_type": "Point", "crs": "EPSG:4326", "SPATIAL_INDEX": "NO"}
    pyogrio.raw.write(file, points, columns, ["id", "azimuth"], driver="GPKG", **options)
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        yield file, database


def read(file):
    return gather(chanplan.load_scenario({"version": 1, "layout": {"kind": "sites", "file": file}}))


def test_saved_edits_are_read_and_change_the_digest(editor, tmp_path):
    file, database = editor
    database.execute("PRAGMA journal_mode = WAL")
    before = read(file)
    database.execute("UPDATE sites SET azimuth = 135 WHERE id = 'B'")
    database.execute("BEGIN")
    database.execute("UPDATE sites SET azimuth = 99 WHERE id = 'A'")
    files = {path: path.read_bytes() for path in file.parent.iterdir()}
    after = read(file)
    assert after.sites.cells["azimuth_deg"].tolist() == [10, 135]
    assert after.digest != before.digest and "-wal" in " ".join(after.notes)
    assert files == {path: path.read_bytes() for path in file.parent.iterdir()}
    zipped = shutil.make_archive(str(tmp_path / "sent"), "zip", file.parent)
    assert read(zipped).sites.cells["azimuth_deg"].tolist() == [10, 135]


def test_a_half_written_file_is_refused(editor):
    file, database = editor
    database.executescript(
        "PRAGMA cache_size = 1; BEGIN; CREATE TABLE big AS SELECT zeroblob(500000)"
    )
    with pytest.raises(InputError, match=r"sites\.gpkg-journal shows that a save is unfinished"):
        read(file)
