import csv
import json
import re

import pytest
from headlines import headline
from small_scenarios import run

from chanplan import write_report

AWKWARD = ["=1+1", "<b>bold</b>", "$x^$", "007"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    rows = [f"{name},{47 + i / 100},{8 + i % 2 / 100}" for i, name in enumerate(AWKWARD)]
    (folder / "sites.csv").write_text("\n".join(["id,lat,lon", *rows]))
    results = run(
        name="<script>alert(1)</script>",
        layout={"kind": "sites", "file": folder / "sites.csv"},
        band__channels=9,
        run__planners=["fixed", {"name": "_$a^<i>$", "policy": "reassign"}],
        run__replications=1,
    )
    write_report(results, folder)
    return folder


def test_the_summary_has_null_ends_for_one_replication(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["version"], summary["cells"]) == (1, 4)
    blocking = summary["planners"]["fixed"]["blocking"]
    assert blocking["mean"] > 0
    assert blocking["low"] is blocking["high"] is None


def test_users_text_stays_text(folder):
    page = (folder / "report.html").read_text()
    assert "<script>alert" not in page
    assert "<b>bold" not in page
    assert "&lt;b&gt;bold" in page
    with (folder / "plans.csv").open() as file:
        assert {row["cell"] for row in csv.DictReader(file)} == {"'=1+1", *AWKWARD[1:]}


def test_geojson_is_in_degrees(folder):
    features = json.loads((folder / "cells.geojson").read_text())["features"]
    assert [feature["properties"]["cell"] for feature in features] == AWKWARD
    assert features[0]["geometry"]["coordinates"][0][0] == pytest.approx([8, 47], abs=0.05)


def test_the_finding_says_whether_the_grade_is_met():
    assert re.fullmatch(
        r"fixed meets every target with 30 of the 30 channels \(6 MHz\)\.",
        headline(run(demand__erlangs_per_cell=4.5, interference__threshold_db=-10)),
    )
    assert headline(run(band__channels=9)).startswith("No planner meets")
