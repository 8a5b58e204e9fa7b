"""`chanplan check`, placeholders, and results that keep their author's folders private."""

import shutil
import zipfile

import pytest
from typer.testing import CliRunner

import chanplan
from chanplan.cli import app

SITES = """Cell,Lat,Lon,Height (ft),Owner's remark
hill,46.50,9.50,100,new
port,46.51,9.52,50,
mill,46.52,9.49,,old
"""
MATRIX = "source,target,weight\nhill,port,0.25\nport,hill,0.5\nfar,hill,0.125\n"
SCENARIO = """version = 1
layout = {kind = "sites", file = "lists/sites.csv"}
interference = {kind = "matrix", matrix = "matrix.csv"}
time = {duration_h = 1, warmup_h = 0}
run = {planners = ["fixed"], replications = 1}
"""


@pytest.fixture
def scenario(tmp_path):
    home = tmp_path / "private-folder"
    (home / "lists").mkdir(parents=True)
    for name, text in {"lists/sites.csv": SITES, "matrix.csv": MATRIX, "s.toml": SCENARIO}.items():
        (home / name).write_text(text)
    return home / "s.toml"


def check(*args):
    done = CliRunner().invoke(app, ["check", *map(str, args)])
    return " ".join(done.stdout.split()), done.exception


def test_it_shows_columns_rows_and_ranges(scenario):
    said, error = check(scenario)
    assert error is None
    assert "sites.csv: 3 rows, of which 3 used and 0 left out." in said
    assert "Height (ft) height_m from 15.24 to 30.48; empty in 1 row" in said
    assert "Not read: Owner's remark" in said
    assert "matrix.csv: 3 rows, of which 2 used and 1 left out." in said
    assert said.endswith("Nothing was found that would stop a run.")


@pytest.mark.parametrize(
    "setting",
    [
        'run.planners=["existing"]',
        'run.planners=["fixd"]',
        'run.planners=[{name="fixed", method="nonesuch"}]',
        'failures=[{cells=["nowhere"], start_h=0, duration_h=1}]',
        'locked=[{cell="hill", channels=[1]}, {cell="port", channels=[99]}]',
        "demand.hotspots=[{lat=0.0, lon=0.0, radius_m=10.0}]",
        "demand.trace=absent.csv",
    ],
)
def test_it_refuses_what_a_run_refuses_in_the_same_words(scenario, setting):
    said, error = check(scenario, "--set", setting)
    ran = CliRunner().invoke(app, ["run", str(scenario), "--set", setting, "--workers", "1"])
    assert isinstance(error, chanplan.InputError)
    assert str(error) == str(ran.exception)
    assert "sites.csv: 3 rows" in said


def test_results_name_no_folder_and_still_find_their_inputs(scenario, tmp_path):
    results = chanplan.run(scenario, workers=1, out=tmp_path / "out")
    with zipfile.ZipFile(tmp_path / "out" / "results.zip") as archive:
        index = archive.read("index.json").decode()
    assert "sites.csv" in index
    assert "private-folder" not in index
    assert chanplan.load_results(tmp_path / "out").scenario == results.scenario

    (tmp_path / "posted").mkdir()
    shutil.copy(tmp_path / "out" / "results.zip", tmp_path / "posted")
    alone = chanplan.load_results(tmp_path / "posted")
    assert alone.scenario.layout.file.name == "sites.csv"
    assert alone.summary.equals(results.summary)
