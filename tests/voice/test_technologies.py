"""GSM, GSM-R, TETRA and DMR by their own rules."""

import csv
import json
import math
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.stats import poisson
from small_scenarios import POLICIES, mean, run, scenario

import chanplan
from chanplan import InputError
from scenarios.inputs import gather
from sim.studies.migrations import _in_order_of_frequency
from sim.voice.erlang import Trunking

CELLS = {
    f"m{i}{j}{k}": (
        50 + 0.012 * i,
        8 + 0.02 * j + 0.004 * i,
        120 * k,
        [2.9, 3.0, 8.1, 8.3][(i + j + k) % 4],
    )
    for i, j, k in product(range(2), range(2), range(3))
}
CARRIERS = {2.9: 1, 3.0: 2, 8.1: 2, 8.3: 3}
"""At 2 %, seven circuits carry 2.94 Erlangs and fourteen 8.20."""
CONTROL = {*range(1016, 1024), *range(4)}


def step(arfcn):
    return arfcn - 1024 * (arfcn > 900)


@pytest.fixture(scope="module")
def gsm(tmp_path_factory):
    sites = tmp_path_factory.mktemp("gsm") / "sites.csv"
    rows = (",".join(map(str, [name, *rest])) for name, rest in CELLS.items())
    sites.write_text("\n".join(["id,lat,lon,azimuth,erlangs", *rows]))
    return {
        "version": 1,
        "technology": "gsm",
        "layout": {"kind": "sites", "file": sites},
        "radio": {"samples_per_cell": 100},
        "band": {"numbers": ["1008-1023", "0-7", "30-35"], "control": ["1016-1023", "0-3"]},
        "time": {"duration_h": 2, "warmup_h": 0},
        "run": {"replications": 1, "planners": ["static"]},
    }


def assert_loads(rows, pool=CONTROL, whole=True):
    assert sorted(rows["cell"][rows["role"] == "control"]) == sorted(CELLS)
    if whole:
        assert rows["cell"].value_counts().to_dict() == {
            k: CARRIERS[v[3]] for k, v in CELLS.items()
        }
    if pool:
        assert (rows["channel"].isin(pool) == (rows["role"] == "control")).all()
    assert rows["frequency_mhz"].tolist() == pytest.approx(
        [935 + 0.2 * step(n) for n in rows["channel"]]
    )
    for a, b in combinations(rows.itertuples(), 2):
        least = 3 if a.cell == b.cell else 2 if a.cell[:3] == b.cell[:3] else 0
        assert abs(step(a.channel) - step(b.channel)) >= least, (a, b)


def test_a_gsm_plan_loads_and_refarms_without_moving_control_carriers(gsm, tmp_path):
    today = chanplan.plan(gsm, seconds=1, out=tmp_path)
    assert_loads(today.carriers)
    settings = {
        "existing_plan": tmp_path / "plan.csv",
        "band.numbers": ["1008-1023", "0-7", "30-32"],
    }
    refarmed = chanplan.plan(gsm, settings, seconds=1, least_change=True)
    assert_loads(refarmed.carriers)
    assert set(refarmed.changes["role"]) == {"traffic"}
    assert (
        len(refarmed.changes)
        == mean(refarmed, "plan", "changes")
        >= (today.carriers["channel"].between(33, 35)).sum()
    )
    plan, changes = chanplan.export_plan(refarmed, tmp_path / "new.csv")
    assert len(plan.read_text().splitlines()) == 1 + len(refarmed.carriers)
    assert len(changes.read_text().splitlines()) == 1 + len(refarmed.changes)
    chanplan.export_plan(refarmed, tmp_path / "new.xlsx")
    assert CalamineWorkbook.from_path(tmp_path / "new.xlsx").sheet_names == [
        "Plan",
        "Changes",
        "Cells",
    ]


@pytest.mark.parametrize(
    "band", [{}, {"band": {"numbers": ["1000-1023", "0-20"]}}, {"band": {"channels": 7}}]
)
def test_no_policy_takes_a_control_carrier_away(gsm, band, tmp_path):
    on_outage = [
        {"name": f"{p} 2", "policy": p, "interference": "outage"} for p in ("static", "adaptive")
    ]
    surge = {
        "demand.surges": [{"start_h": 1, "duration_h": 1, "factor": 0.01}],
        "run.forecast": "oracle",
    }
    results = chanplan.run(gsm | band, surge | {"run.planners": [*POLICIES, *on_outage]}, workers=1)
    assert (results.plans.groupby(["planner", "cell"])["control"].nunique() == 1).all()
    for planner, epoch in product(results.planners, range(2)):
        plan, _ = chanplan.export_plan(results, tmp_path / "plan.csv", planner, epoch)
        assert_loads(pd.read_csv(plan), None if band else CONTROL, whole=False)


def test_separations_go_by_frequency_in_any_scenario(tmp_path):
    def lone_cell(numbers):
        lone = {"kind": "hex", "rows": 1, "columns": 1}
        results = run(
            layout=lone,
            band={"numbers": numbers},
            separation={"co_cell": 3},
            demand__erlangs_per_cell=30,
        )
        plan, _ = chanplan.export_plan(results, tmp_path / "plan.csv")
        return next(csv.DictReader(plan.read_text().splitlines()))["channels"], mean(
            results, "fixed", "peak_channels"
        )

    assert len(lone_cell([0, 1023])[0].split()) == 1
    assert lone_cell([5, 9, 40]) == ("5 9 40", 3)


def test_a_technology_sets_defaults_and_a_stated_key_wins():
    bare = {"version": 1, "technology": "gsm", "layout": {"kind": "hex", "rings": 1}}
    found = chanplan.load_scenario(bare, {"separation.co_cell": 4, "band.numbers": ["600-610"]})
    assert (found.separation.co_cell, found.separation.co_site, found.radio.model) == (
        4,
        2,
        "cost-231",
    )
    assert found.frequencies_mhz([512, 124, 975, 128]) == [1805.2, 959.8, 925.2, 869.2]
    assert chanplan.load_scenario(
        chanplan.load_scenario(bare), {"band.channels": 9}
    ).band.labels == [*range(1, 10)]
    assert chanplan.load_scenario(found, {"technology": "none"}).band.control_circuits == [0]
    assert Trunking.of(found).circuits(np.arange(10)).tolist() == [
        0,
        7,
        14,
        22,
        30,
        37,
        45,
        53,
        60,
        68,
    ]
    for settings, message in [
        ({"band.numbers": ["120-126"]}, "125, which is not a GSM channel"),
        ({"band.control": [99]}, "control has 99"),
        ({"band.numbers": "x"}, "band.numbers is 'x'"),
        ({"technology": "tetra", "run.planners": ["packing"]}, "cannot queue calls"),
        ({"run.longest_wait_s": 5}, "need demand.queue"),
    ]:
        with pytest.raises(InputError, match=message):
            chanplan.load_scenario(bare, settings)


def test_a_bare_site_list_is_gsm_and_says_so(tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,BCCH,TCH1\na,50,8,7,1\nb,50.02,8,3,10\n")
    inputs = gather(chanplan.load_scenario(tmp_path / "a.csv"))
    assert "planned as GSM" in inputs.notes[0]
    assert (inputs.existing.control, inputs.existing.channels["a"]) == ({"a": 7, "b": 3}, [7, 1])


def erlang_c(circuits, erlangs):
    lost = poisson.pmf(circuits, erlangs) / poisson.cdf(circuits, erlangs)
    return lost / (1 - erlangs / circuits * (1 - lost))


def trunked(**settings):
    day = {"duration_h": 48, "warmup_h": 0, "epoch_min": 1440}
    demand = {"erlangs_per_cell": 3.7, "holding_s": 20} | settings.pop("demand", {})
    return run(
        **{"technology": "tetra", "band": {"channels": 60}, "time": day, "demand": demand}
        | settings
    )


def test_tetra_is_dimensioned_by_erlang_c_and_its_waits_agree():
    results = trunked(run__longest_wait_s=5)
    assert erlang_c(7, 3.7) * math.exp(-3.3 / 4) > 0.02, "so two carriers do not do"
    assert (results.cells["channels"] == 3).all()
    results = trunked(run__longest_wait_s=5, run__grade_of_service=0.05)
    waits = erlang_c(7, 3.7)
    assert mean(results, "fixed", "waiting") == pytest.approx(waits, rel=0.03)
    assert mean(results, "fixed", "mean_wait_s") == pytest.approx(waits * 20 / 3.3, rel=0.05)
    assert mean(results, "fixed", "blocking") == pytest.approx(waits * math.exp(-3.3 / 4), rel=0.05)
    assert mean(results, "fixed", "worst_cell_blocking") == pytest.approx(
        waits * math.exp(-3.3 / 4)
    )


@pytest.mark.parametrize(("erlangs", "longest_s"), [(3.7, 2), (9, 2), (9, 30)])
def test_the_formula_for_impatient_callers_agrees_with_the_calls(erlangs, longest_s):
    demand = {"erlangs_per_cell": erlangs, "patience_s": 8}
    lone = {"kind": "hex", "rows": 1, "columns": 1}
    results = trunked(
        demand=demand, layout=lone, band={"channels": 7}, run__longest_wait_s=longest_s
    )
    assert mean(results, "fixed", "blocking") == pytest.approx(
        mean(results, "fixed", "worst_cell_blocking"), rel=0.1
    )


def test_an_overloaded_queue_stays_bounded():
    lone = {"kind": "hex", "rows": 1, "columns": 1}
    results = trunked(
        demand={"erlangs_per_cell": 30, "queue_places": 50}, layout=lone, band={"channels": 1}
    )
    assert mean(results, "fixed", "blocking") > 0.99
    assert mean(results, "fixed", "mean_wait_s") == pytest.approx(
        50 * 20 / 30, rel=0.02
    )  # Little's law


def test_a_railway_is_picked_from_a_list_and_its_holes_are_named(tmp_path):
    on_line = [f"k{km},50.001,{8 + km / 71.6}" for km in (0, 5, 10, 15, 20, 75, 80)]
    (tmp_path / "all.csv").write_text(
        "\n".join(["id,lat,lon", *on_line, "far,51,8.3", "town,50.03,8.1"])
    )
    (tmp_path / "line.json").write_text(
        json.dumps({"type": "LineString", "coordinates": [[8, 50], [8 + 80 / 71.6, 50]]})
    )
    layout = {"kind": "corridor", "file": tmp_path / "all.csv", "line_file": tmp_path / "line.json"}
    planned = chanplan.plan(
        {"version": 1, "technology": "gsm-r", "layout": layout}, seconds=1, out=tmp_path / "out"
    )
    assert "7 of its 9 cells are within 2,000 m" in " ".join(planned.base.notes)
    assert planned.carriers["channel"].between(955, 973).all()
    assert planned.carriers["channel"].nunique() == 7, "spare channels go to C/I"
    assert planned.verdict.fails == {"plan": ["coverage"]}
    weak = planned.line.query("covered < 0.95")["km"]
    assert (weak.min() + weak.max()) / 2 == pytest.approx(47.5, abs=0.5)
    assert f"km {weak.min():.1f} to {weak.max():.1f}" in (tmp_path / "out/report.html").read_text()


def test_results_of_format_1_keep_their_channels_across_arfcn_0():
    labels = scenario(band={"numbers": [0, 1, 1022, 1023]}).band.labels
    tables = {"plans": pd.DataFrame({"channels": ["1 4", "2"]}), "network": pd.DataFrame()}
    _in_order_of_frequency(labels, tables)
    rows = [[labels[int(c) - 1] for c in text.split()] for text in tables["plans"]["channels"]]
    assert rows == [[1023, 0], [1]]
