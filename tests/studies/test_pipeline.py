"""Every model goes through every study on one pipeline, or refuses it in words."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
import toy_model
from small_scenarios import mean
from typer.testing import CliRunner

import chanplan
from chanplan.cli import app
from scenarios.technologies import TECHNOLOGIES
from sim.registry import MODELS

PIPES = {
    "version": 1,
    "technology": "pipes",
    "layout": {"kind": "hex", "rows": 2, "columns": 2, "lat": 48.0, "lon": 11.0},
    "band": {"channels": 6},
    "demand": {"erlangs_per_cell": 20},
    "time": {"duration_h": 2, "warmup_h": 0},
    "run": {"replications": 1, "forecast": "oracle"},
}
"""Four cells, of which three at a time are adjacent, so two channels each just fill the band."""


@pytest.fixture
def pipes():
    toy_model.install()
    yield PIPES
    del MODELS["pipes"], TECHNOLOGIES["pipes"]


def map_data(folder):
    page = (folder / "report.html").read_text("utf-8")
    return json.loads(re.search(r'id="explorer-data"[^>]*>(.*?)</script>', page, re.S)[1])


def test_the_toy_model_is_short():
    assert len(Path(toy_model.__file__).read_text().splitlines()) <= 150


def test_a_toy_model_gets_a_run_a_map_an_export_and_storage(pipes, tmp_path):
    results = chanplan.run(pipes, workers=1, out=tmp_path)
    assert results.passes and mean(results, "on-call", "unserved") == 0
    assert map_data(tmp_path)["planners"][0]["held"] == [2, 2, 2, 2]
    again = chanplan.load_results(tmp_path)
    assert again.summary.equals(results.summary)
    chanplan.export_plan(again, tmp_path / "plan.csv")
    assert pd.read_csv(tmp_path / "plan.csv").groupby("cell").size().tolist() == [2, 2, 2, 2]
    chanplan.export_plan(again, tmp_path / "plan.kml")
    assert (tmp_path / "plan.kml").read_text().count("<Placemark>") == 4


def test_a_toy_model_gets_compare_and_capacity(pipes, tmp_path):
    compared = chanplan.compare(pipes, [1, 2], workers=1, out=tmp_path / "compare")
    assert compared.reach == {"on-call": 1, "extend": 1}
    one = {"run.planners": ["on-call"]}
    load = chanplan.capacity(pipes, "load", one, workers=1, out=tmp_path / "load")
    assert load.limit("on-call") == pytest.approx(1 / 0.99, rel=0.01)
    band = chanplan.capacity(pipes, "channels", one | {"band.channels": 20}, workers=1)
    assert band.limit("on-call") == 6


def test_a_toy_model_gets_a_failure_and_refuses_a_plan(pipes):
    lost = chanplan.run(pipes, workers=1).network["cell"][0]
    failure = {"failures": [{"cells": [lost], "start_h": 1, "duration_h": 1}], "band.channels": 12}
    results = chanplan.run(pipes, failure | {"run.planners": ["on-call"]}, workers=1)
    assert sorted(results.cells["offered_mbps"]) == pytest.approx([10, 20, 20, 30])
    assert results.plans.query("epoch == 1 and cell == @lost")["channels"].item() == ""
    with pytest.raises(chanplan.InputError, match="nothing to assign"):
        chanplan.plan(pipes)


STUDIES = {
    "run": ["run", "--workers", "1"],
    "compare": ["compare", "--loads", "1,30", "--workers", "1"],
    "capacity": ["capacity", "--workers", "1"],
    "channels": ["capacity", "--find", "channels", "--workers", "1"],
    "plan": ["plan", "--seconds", "0.2"],
    "plan-channels": ["plan", "--seconds", "0.3", "--find", "channels"],
}
EVERY_TECHNOLOGY = [
    pytest.param(name, marks=[pytest.mark.renders] if name in ("gsm", "wifi", "lte") else [])
    for name in [*TECHNOLOGIES, "none"]
]
"""One technology of each model renders its figures."""
SMALL = """version = 1
technology = "{}"
layout = {{kind = "hex", rows = 1, columns = 3, spacing_m = {}}}
time = {{duration_h = 1, warmup_h = 0}}
run = {{planners = ["{}"], replications = 1}}
"""


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("technology", EVERY_TECHNOLOGY)
def test_every_technology_gets_every_study_with_one_verdict(technology, study, tmp_path):
    spacing_m = 10 if technology == "wifi" else 800
    (tmp_path / "s.toml").write_text(SMALL.format(technology, spacing_m, "static"))
    command, *options = STUDIES[study]
    out = tmp_path / "out"
    done = CliRunner().invoke(app, [command, str(tmp_path / "s.toml"), *options, "--out", str(out)])
    if done.exception:
        assert isinstance(done.exception, chanplan.InputError), done.exception
        assert study == "plan-channels" and technology in ("lte", "nr")
        return
    passes = json.loads((out / "summary.json").read_text())["passes"]
    page = (out / "report.html").read_text("utf-8")
    banner = re.search(r'<section id="finding" class="(\w*)">\s*<p>(.*?)</p>', page, re.S)
    assert (banner[1] == "good") == passes == ("Verdict: pass" in done.stdout)
    assert banner[2].replace("&#39;", "'").replace("\xa0", " ") in done.stdout
    assert len(map_data(out)["ids"]) == 3
    stored = chanplan.load_results(out)
    assert stored.passes == passes
    assert set(stored.base.replications) <= set(stored.base.model.metric)
    chanplan.export_plan(stored, tmp_path / "plan.csv")
    assert len(pd.read_csv(tmp_path / "plan.csv")) >= 3


@pytest.mark.parametrize("technology", EVERY_TECHNOLOGY)
def test_every_technology_gets_a_schedule_of_upgrades_until_its_band_runs_out(technology, tmp_path):
    spacing_m = 10 if technology == "wifi" else 800
    (file := tmp_path / "s.toml").write_text(SMALL.format(technology, spacing_m, "static"))
    chanplan.plan(file, seconds=0.2, assign="carriers", out=tmp_path / "first")
    growing = {"existing_plan": tmp_path / "first/plan.csv", "demand.growth_per_year": 2.3}
    chanplan.capacity(file, "upgrades", growing, years=4, out=(out := tmp_path / "out"))
    summary, stored = json.loads((out / "summary.json").read_text()), chanplan.load_results(out)
    assert summary["passes"] is stored.passes is False
    assert "unmet" in set(pd.read_csv(out / "upgrades.csv")["action"])
    assert len(map_data(out)["planners"][0]["epochs"]) == len(summary["years"]) == 5
    chanplan.export_plan(stored, tmp_path / "work.xlsx")
    sheets = pd.read_excel(tmp_path / "work.xlsx", None, engine="calamine")
    assert sum(len(sheets[f"Year {year}"]) for year in range(5)) == len(stored.upgrades)
