import csv
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from small_scenarios import mean, run, scenario

import chanplan
from chanplan import InputError
from reports.export.tables import as_csv

SITES = "id,lat,lon\n=1+1,47,8\n<b>,47.01,8\n007,47,8.01\n"
PLAN = "Cell;BCCH;TCH1;TCH2\n=1+1;10;12;\n<b>;11;;\n007;40;11;42\n"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("existing")
    (folder / "sites.csv").write_text(SITES)
    (folder / "plan.csv").write_text(PLAN)
    return run(
        layout={"kind": "sites", "file": folder / "sites.csv"},
        band={"numbers": ["10-13", "40-44"], "calls_per_channel": 4},
        existing_plan=folder / "plan.csv",
        time={"duration_h": 2, "warmup_h": 0},
        run__planners=["existing", "extend", {"name": "adaptive", "retune_price": 1000}],
    )


def test_the_existing_plan_is_simulated_as_it_is_and_others_start_from_it(results):
    first = results.plans[results.plans["epoch"] == 0].groupby("planner")["channels"].agg(list)
    assert first["existing"] == ["1 3", "2", "2 5 7"]
    assert "The existing plan breaks 1 of the rules" in " ".join(results.notes)
    assert mean(results, "extend", "blocking") < mean(results, "existing", "blocking") / 3
    for planner in ("extend", "adaptive"):
        kept = [{"1", "3"}, {"2"}, {"5", "7"}]
        assert all(own <= set(text.split()) for own, text in zip(kept, first[planner], strict=True))


def test_exports_use_the_users_own_ids_and_numbers(results, tmp_path):
    plan, changes = chanplan.export_plan(results, tmp_path / "plan.csv", "extend", 0)
    rows = list(csv.DictReader(plan.read_text().splitlines()))
    assert [row["cell"] for row in rows] == ["'=1+1", "<b>", "007"]
    assert sorted(int(c) for row in rows for c in row["channels"].split()) == [
        *range(10, 14),
        *range(40, 45),
    ]
    assert list(csv.DictReader(changes.read_text().splitlines()))[-1]["removed"] == "11"

    chanplan.export_plan(results, tmp_path / "plan.xlsx", "existing")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    assert [row[0] for row in book.get_sheet_by_name("Plan").to_python()] == [
        "cell",
        "=1+1",
        "<b>",
        "007",
    ]
    assert len(book.get_sheet_by_name("Changes").to_python()) == 1

    chanplan.export_plan(results, tmp_path / "plan.geojson", "existing")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert features[2]["properties"]["channels"] == "11 40 42"


@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson"])
def test_an_exported_plan_reads_back_as_the_existing_plan(results, tmp_path, ending):
    path, *_ = chanplan.export_plan(results, tmp_path / f"plan.{ending}", "extend", 1)
    settings = {"existing_plan": path, "run.planners": ["existing"]}
    again = chanplan.run(results.scenario, settings, workers=1).plans.query("epoch == 1")
    assert (
        again["channels"].tolist()
        == results.plans.query("planner == 'extend' and epoch == 1")["channels"].tolist()
    )


def test_a_band_in_megahertz():
    band = scenario(band={"numbers": ["935.2-935.6", 940], "unit": "mhz"}).band
    assert (band.channels, band.positions([935.6, 940.0])) == (4, [3, 4])
    with pytest.raises(InputError, match=r"935\.8 is outside the band"):
        band.positions([935.8])
    with pytest.raises(InputError, match="a range reads"):
        scenario(band={"numbers": ["24-1"]})
    with pytest.raises(InputError, match="overlap at a width_khz of 20000"):
        scenario(band={"numbers": [2412, 2417], "unit": "mhz", "width_khz": 20_000})


def test_separations_hold_in_the_users_numbers_however_they_are_listed(tmp_path):
    lone = {"kind": "hex", "rows": 1, "columns": 1}
    results = run(layout=lone, band={"numbers": [1, 50, 2]}, separation={"co_cell": 2})
    plan, _ = chanplan.export_plan(results, tmp_path / "plan.csv")
    assert next(csv.DictReader(plan.read_text().splitlines()))["channels"] == "1 50"


def test_a_failed_export_leaves_nothing_behind(results, tmp_path):
    (tmp_path / "plan.xlsx").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        chanplan.export_plan(results, tmp_path / "plan.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.xlsx"]


@pytest.mark.parametrize(
    "settings",
    [
        {"layout": {"kind": "hex", "rows": 1000, "columns": 1000}},
        {"layout": {"kind": "hex", "rows": 100, "columns": 100}, "band__channels": 4000},
        {"layout": {"kind": "hex", "rows": 100, "columns": 100}, "time": {"duration_h": 8000}},
        {"demand": {"erlangs_per_cell": 10_000, "holding_s": 0.1}, "time": {"duration_h": 100}},
        {"demand": {"growth_per_year": 10, "years_ahead": 100}},
    ],
)
def test_limits(settings):
    with pytest.raises(InputError, match="past the limit"):
        run(**settings)


@given(
    st.lists(
        st.tuples(
            st.text('a,"\n ü', min_size=1),
            st.floats(-1e9, 1e9) | st.just(np.nan),
            st.integers(-9, 9),
        )
    )
)
def test_csv_is_what_pandas_would_write(rows):
    table = pd.DataFrame(rows, columns=["a,b", "x", "n"]).astype({"x": float, "n": int})
    table["x"] += 0.0
    assert as_csv(table) == table.to_csv(index=False, lineterminator="\n", float_format="%.10g")
