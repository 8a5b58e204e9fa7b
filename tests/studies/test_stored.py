"""Files written by each release must open, whole."""

import io
import json
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import chanplan
from scenarios.inputs import gather

STORED = Path(__file__).parents[1] / "stored"
SECOND = STORED / "v0.2"
STUDIES = ["run", "compare", "capacity"]
PLANS = ["gsm-plan", "wifi-plan", "pci-plan"]
THIRD = ["data-run", "data-plan", "data-capacity", "upgrades", "sweep", "building-plan"]
WHOLE = [*(f"v0.2/{name}" for name in STUDIES + PLANS), *(f"v0.3/{name}" for name in THIRD)]
"""Those whose tables and exports were recorded too."""
FIGURES = {
    "data-run": {"mhz_per_cell": 1},
    "data-plan": {"mhz_per_cell": 1, "changes": 1},
    "data-capacity": {"headroom": 100},
    "upgrades": {},
    "sweep": {},
    "building-plan": {"unserved": 100, "busy": 100, "changes": 1},
    "run": {"outage": 100, "peak_channels": 1},
    "compare": {"outage": 100, "peak_channels": 1},
    "capacity": {"headroom": 100},
    "gsm-plan": {"outage": 100, "carriers": 1, "changes": 1},
    "wifi-plan": {"unserved": 100, "busy": 100, "changes": 1},
    "pci-plan": {"overlap": 1, "changes": 1, "collisions": 1},
}
"""Stored means that the report's first table must show, each with the factor that it is shown
by."""


def leaves(tree, path=()):
    if not isinstance(tree, dict):
        return {path: repr(tree) if isinstance(tree, list) else tree}
    return {k: v for name, part in tree.items() for k, v in leaves(part, (*path, name)).items()}


def expected(name):
    return json.loads((STORED / name / "expected.json").read_text())


@pytest.mark.renders
@pytest.mark.parametrize("name", [*(f"v1/{name}" for name in STUDIES), *WHOLE])
def test_stored_results_give_the_summary_that_they_gave(name, tmp_path):
    report = chanplan.write_report(chanplan.load_results(STORED / name), tmp_path)
    then, now = (
        leaves(json.loads((folder / "summary.json").read_text()))
        for folder in (STORED / name, tmp_path)
    )
    assert {key: now[key] for key in then} == pytest.approx(then)
    page = report.read_text(encoding="utf-8")
    banner = re.search(r'<section id="finding" class="(\w*)">(.*?)</section>', page, re.S)
    assert (banner[1] == "good") == now["passes",]
    assert (then.get(("verdict", "recommended")) or "") in banner[2] or name.endswith("plan")
    table = re.search(r"<table.*?</table>", page, re.S)[0]
    shown = [float(x.replace(",", "")) for x in re.findall(r"<td[^>]*>(-?[\d,.]+)", table)]
    for metric, scale in FIGURES[name.partition("/")[2]].items():
        means = [
            x for key, x in then.items() if key[0] == "planners" and key[2:] == (metric, "mean")
        ]
        assert means, metric
        for mean in means:
            assert any(x == pytest.approx(scale * mean, abs=0.051) for x in shown), metric


def test_a_scenario_and_a_problem_of_version_1():
    results = chanplan.run(STORED / "v1/scenario.toml", workers=1)
    assert (len(results.network), results.scenario.band.labels[-1]) == (3, 41)
    problem = chanplan.read_problem(STORED / "v1/problem.json")
    assert chanplan.solve(problem).value == 5  # hill has 1 and 5, with port on 3 between them


@pytest.mark.parametrize("name", WHOLE)
def test_stored_results_keep_every_table(name):
    results, then = chanplan.load_results(STORED / name), expected(name)
    assert type(results).__name__ == then["kind"]
    for title, shape in then["tables"].items():
        table = attrgetter(title)(results)
        assert len(table) == shape["rows"], title
        assert set(shape["columns"].split()) <= set(table.columns), title


@pytest.mark.parametrize("name", WHOLE)
def test_stored_results_export_the_plan_that_they_did(name, tmp_path):
    chanplan.export_plan(chanplan.load_results(STORED / name), tmp_path / "plan.csv")
    for file, lines in expected(name)["export"].items():
        then = pd.read_csv(io.StringIO("\n".join(lines)))
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file)[then.columns], then)


@pytest.mark.parametrize("name", STUDIES + PLANS)
def test_the_scenario_that_release_0_2_wrote_is_the_one_in_its_results(name, monkeypatch):
    monkeypatch.chdir(SECOND)  # the paths in these results were made relative to it
    results = chanplan.load_results(SECOND / name)
    is_wifi = name == "wifi-plan"  # it was judged by airtime, and without coverage
    old_rule = {"wifi.model": "airtime", "radio.least_signal_dbm": None} if is_wifi else {}
    written = chanplan.load_scenario(SECOND / name / "scenario.toml", old_rule)
    assert written.in_force() == getattr(results, "base", results).scenario.in_force()


def test_the_scenarios_of_release_0_2_and_their_files():
    gsm, wifi, lte = (
        gather(chanplan.load_scenario(SECOND / f"{name}.toml")) for name in ("gsm", "wifi", "lte")
    )
    assert gsm.scenario.band.labels[3:5] == [1023, 0]
    assert gsm.existing.control["north-2"] == 1022
    assert gsm.identities.today["south-1"] == 40
    assert wifi.own.points.table["mbps"].tolist() == [120, 260, 90]
    assert wifi.own.hearing is not None
    assert lte.identities.today == {"north-1": 12, "north-2": 13, "south-1": 13, "south-2": 460}
    assert lte.identities.overlap.weight.sum() == 380


def test_the_scenarios_and_the_coverage_of_release_0_3():
    data, wifi = (
        gather(chanplan.load_scenario(STORED / f"v0.3/{name}.toml")) for name in ("data", "wifi")
    )
    assert data.scenario.protected[0].most_dbm == -105 and data.scenario.prices.carrier == 900
    assert wifi.scenario.wifi.region == "GB"
    for name in ("data-run", "building-plan"):
        rasters = chanplan.load_results(STORED / "v0.3" / name).base.rasters
        means = [float(np.nanmean(raster.values)) for raster in rasters]
        assert means and means == pytest.approx(expected(f"v0.3/{name}")["rasters"])


def test_a_problem_of_codes_of_release_0_2():
    problem = chanplan.read_problem(SECOND / "codes.json")
    answer = chanplan.solve(problem, "codes")
    assert (answer.status, answer.value, list(answer.plan["A"])) == ("optimal", 0, [17])
    assert chanplan.verify(problem, answer.plan, "codes") == []
