"""PCIs and BSICs, checked against rules that are worked out here from the same files."""

import itertools
import json
import math
import random
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from headlines import headline
from hypothesis import given
from hypothesis import strategies as st

import chanplan
from chanplan import InputError
from planners.runtime.budget import Meter
from scenarios.readers.identities import _bsics
from scenarios.technologies import lte, nr

QUICK = {"samples_per_cell": 30}


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def street(folder, codes, neighbours=None, overlap=None, more=None, **keys):
    """Omnidirectional cells c0, c1, ... a kilometre apart. By default each hands over to the
    next."""
    columns = {"pci": codes} | (more or {})
    rows = [
        (f"c{i}", 47, 8 + i / 75, *own) for i, own in enumerate(zip(*columns.values(), strict=True))
    ]
    sites = write(folder / "cells.csv", ",".join(["id,lat,lon", *columns]), rows)
    pairs = neighbours or [(i, i + 1) for i in range(len(codes) - 1)]
    keys["neighbours"] = write(
        folder / "n.csv", "source,target", [(f"c{u}", f"c{v}") for u, v in pairs]
    )
    if overlap:
        rows = [(f"c{u}", f"c{v}", w) for u, v, w in overlap]
        keys["overlap"] = write(folder / "o.csv", "source,target,weight", rows)
    layout = {"kind": "sites", "file": sites}
    return {"version": 1, "technology": "lte", "layout": layout, "radio": QUICK, "codes": keys}


def plan(scenario, settings=None, **options):
    return chanplan.plan(scenario, settings, **{"seconds": 0.5} | options)


def codes_of(planned):
    return planned.carriers.drop_duplicates("cell")["code"].astype(int).tolist()


def metric(planned, name):
    return planned.summary.loc[("plan", name), "mean"]


def two_hops(pairs):
    around = defaultdict(set)
    for u, v in pairs:
        around[u] |= {u, v}
        around[v] |= {u, v}
    return {pair for cells in around.values() for pair in itertools.combinations(sorted(cells), 2)}


@pytest.mark.parametrize("seed", range(4))
def test_the_overlap_is_the_least_for_its_changes(seed, tmp_path):
    rng = random.Random(seed)
    cells, today = range(6), [0, 3, 1, 4, 2, 5]
    pairs = [(i, i + 1) for i in range(5)] + [rng.sample(cells, 2)]
    size = 10.0 ** rng.choice([-5, 0, 11])
    overlap = [(*rng.sample(cells, 2), rng.randrange(1, 999) * size / 7) for _ in range(14)]
    scenario, close = street(tmp_path, today, pairs, overlap, allowed=["0-5"]), two_hops(pairs)

    every = np.array(list(itertools.product(range(6), repeat=6)))
    every = every[np.all([every[:, u] != every[:, v] for u, v in close], axis=0)]
    cost = sum(w * ((every[:, u] - every[:, v]) % 3 == 0) for u, v, w in overlap)
    for most in (2, 6):
        planned = plan(scenario, most_changes=most)
        (found,) = np.flatnonzero((every == codes_of(planned)).all(axis=1))
        changes = (every != today).sum(axis=1)
        assert cost[found] == pytest.approx(cost[changes <= most].min())
        assert metric(planned, "overlap") == pytest.approx(cost[found])
        assert metric(planned, "changes") == len(planned.changes) == changes[found] <= most


def test_the_audit_names_each_fault_and_the_least_change_mends_them(tmp_path):
    scenario = street(tmp_path, [7, 7, 1, 9, 2, 9, 500, 4], reserved=["500-503"])
    planned = plan(scenario, least_change=True, out=tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/faults.csv").fillna("").to_numpy().tolist() == [
        ["collision", "c0", "c1", "", 7, True],
        ["confusion", "c3", "c5", "c4", 9, True],
        ["range", "c6", "", "", 500, True],
    ]
    assert sorted(planned.changes["reason"]) == ["collision", "confusion", "range"]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["verdict"] == {"recommended": "plan", "fails": {"plan": []}}
    assert "1 collision, 1 confusion and 1 code out of range" in headline(planned)
    with pytest.raises(InputError, match="fewer than 3"):
        plan(scenario, most_changes=2)


def test_a_new_site_gets_codes_while_all_others_stay_with_their_faults(tmp_path):
    today = [1, 1, 2, "", 0, 1]
    scenario = street(tmp_path, today, [(0, 1), (1, 2), (4, 5)], allowed=["0-3"])
    planned = plan(scenario, most_changes=0)
    assert codes_of(planned) == [1, 1, 2, 3, 0, 1], "no handover is on record for c3"
    assert planned.changes[["cell", "reason"]].to_numpy().tolist() == [["c3", "new"]]
    assert (planned.verdict.recommended, planned.verdict.fails) == (None, {"plan": ["collision"]})


def test_a_precaution_forces_no_change(tmp_path):
    planned = plan(
        street(tmp_path, [0, 1, "", 2], [(0, 1), (1, 3)], allowed=["0-2"]), least_change=True
    )
    assert metric(planned, "retunes") == 0
    assert sum("precautions were dropped" in note for note in planned.base.notes) == 1


def test_only_cells_on_one_carrier_clash(tmp_path):
    more = {"earfcn": [1300, 6300, "1300.0", 6300, 1300], "band": ["B3", "B20", "B3", "B20", "B3"]}
    planned = plan(street(tmp_path, [5, 5, 5, 6, 6], more=more), least_change=True)
    assert planned.faults[["cell", "other", "through"]].to_numpy().tolist() == [["c0", "c2", "c1"]]
    assert metric(planned, "changes") == 1
    assert planned.carriers["frequency_mhz"].tolist() == [1815, 806, 1815, 806, 1815]


def test_ranges_locks_and_reserved_codes_hold(tmp_path):
    keys = {"allowed": ["0-9"], "reserved": [0, 1, 101], "locked": ["c0", "c1"]}
    keys["ranges"] = [{"cells": ["c4", "c5"], "allowed": ["100-102"]}]
    planned = plan(street(tmp_path, [0, 300, 1, 77, 2, 101], **keys))
    code = codes_of(planned)
    assert (
        code[:2] == [0, 300] and set(code[2:4]) <= set(range(2, 10)) and {*code[4:]} == {100, 102}
    )
    assert any("out-of-range code stays in" in note for note in planned.base.notes)


def test_a_new_network_has_equal_codes_far_apart_and_a_group_on_each_site(monkeypatch):
    """The search is given work for its seconds, so that a busy machine finds the same plan."""
    monkeypatch.setattr("sim.studies.plan.Meter", lambda *_: Meter(math.inf, 3e8))
    layout = {"kind": "hex", "rows": 9, "columns": 9, "sectors": 3, "spacing_m": 1000}
    scenario = {"version": 1, "technology": "nr", "layout": layout, "radio": QUICK}
    planned = plan(scenario, {"codes.allowed": ["900-1007"]}, seconds=1)
    code, xy = np.array(codes_of(planned)), planned.base.network[["x_m", "y_m"]].to_numpy()
    assert code.min() >= 900 and (np.sort(code.reshape(-1, 3) % 3) == [0, 1, 2]).all()
    assert np.mean(np.ptp(code.reshape(-1, 3), axis=1) == 2) > 0.7
    apart = [np.hypot(*(xy[u] - xy[v])) for u, v in np.argwhere(np.triu(code == code[:, None], 1))]
    # On an endless lattice, 36 groups can be 6 spacings apart at best.
    assert min(apart) >= 3990 and metric(planned, "least_reuse_km") == pytest.approx(
        min(apart) / 1000
    )
    assert metric(planned, "overlap_share") < 0.25


def test_a_plan_is_stored_exported_and_read_back(tmp_path):
    scenario = street(tmp_path, [7, 7, 1, ""], overlap=[(0, 2, 5), (1, 2, 1.5)])
    planned = plan(scenario, out=tmp_path / "out")
    stored = chanplan.load_results(tmp_path / "out")
    pd.testing.assert_frame_equal(stored.changes, planned.changes)
    chanplan.write_report(stored, tmp_path / "again")
    for ending in ("csv", "xlsx", "geojson", "kml"):
        chanplan.export_plan(stored, tmp_path / f"plan.{ending}")
    assert pd.read_csv(tmp_path / "plan.csv")["code"].tolist() == codes_of(planned)
    values = ElementTree.parse(tmp_path / "plan.kml").findall(".//{*}Data[@name='code']/{*}value")
    assert [int(value.text) for value in values] == codes_of(planned)
    again = plan(tmp_path / "out/scenario.toml", {"existing_plan": str(tmp_path / "out/plan.csv")})
    assert codes_of(again) == codes_of(planned) and again.changes.empty


def test_a_bare_list_is_planned_as_lte_when_asked(tmp_path):
    sites = street(tmp_path, [3, 3, 4])["layout"]["file"]
    planned = plan(sites, {"technology": "lte"}, out=tmp_path / "out")
    assert len(set(codes_of(planned))) == 3 and "among predicted neighbours" in headline(planned)
    assert not any("do not apply to" in note for note in planned.base.notes)


@pytest.mark.parametrize(
    ("codes", "settings", "message"),
    [
        ([1, 2, 600], {}, "cells.csv: c2 has the PCI 600, but for lte the highest is 503"),
        ([1, 2, 3], {"codes.reserved": [504]}, "codes.reserved has 504"),
        ([1, 2, 3], {"codes.allowed": ["9-2"]}, "a range reads"),
        ([1, 2, 3], {"codes.allowed": [1], "codes.reserved": [1]}, "leaves no PCI for c0"),
        ([1, 2, 3], {"codes.allowed": [1, 2]}, "c1 and its neighbours need 3 different codes"),
        ([1, 2, ""], {"codes.locked": ["c2"]}, "c2 has no current PCI"),
        ([1, 2, 3], {"codes.locked": ["c9"]}, "codes.locked: no cell has the id 'c9'"),
        ([1, 2, 3], {"codes.nccs": [1]}, "codes.nccs does not apply to a PCI"),
        ([1, 2, 3], {"locked": [{"cell": "c0", "channels": [1]}]}, "there are codes.reserved"),
        ([1, 2, 3], {"technology": "tetra"}, r"\[codes\] needs the technology"),
    ],
)
def test_bad_input_is_named(codes, settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        plan(street(tmp_path, codes), settings, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_example_for_pcis_also_carries_traffic():
    results = chanplan.run(chanplan.example("lte"), {"time.duration_h": 1}, workers=1)
    assert results.model.name == "data" and (results.cells["utilisation"] > 0).all()


def test_channel_numbers_have_their_published_frequencies():
    earfcns = {300: 2140, 1575: 1842.5, 3100: 2655, 6300: 806, 38400: 1895, 39150: 2350, 7450: None}
    assert {n: lte.downlink_mhz(n, 0) for n in earfcns} == earfcns
    assert [nr.downlink_mhz(n, 0) for n in (428_000, 636_666, 2_079_165)] == [
        2140,
        3549.99,
        27_999.96,
    ]


def gsm(folder, bsics, channels, **keys):
    scenario = street(folder, [""] * len(bsics), more={"bsic": bsics, "bcch": channels}, **keys)
    band = {"numbers": sorted(set(channels))}
    return scenario | {"technology": "gsm", "band": band, "demand": {"erlangs_per_cell": 1}}


def test_bsics_differ_on_a_control_carrier_within_two_hops_and_most_stay(tmp_path):
    scenario = gsm(tmp_path, [16, 16, 16, 17, 18, 9], [1, 5, 1, 5, 1, 5], nccs=[2])
    planned = plan(scenario, least_change=True, out=tmp_path / "out")
    code = codes_of(planned)
    assert code[0] != code[2] != code[4] and code[1] != code[3] != code[5]
    assert {n // 8 for n in code} == {2} and metric(planned, "code_changes") == 2
    assert planned.changes["action"].tolist() == ["recode", "recode"]
    again = plan(scenario, {"existing_plan": str(tmp_path / "out/plan.csv")}, least_change=True)
    assert codes_of(again) == code and again.changes.empty


def test_a_gsm_plan_without_bsics_says_so(tmp_path):
    planned = plan(gsm(tmp_path, ["", "", ""], [1, 1, 1], allowed=[8, 9]))
    assert planned.carriers["code"].isna().all() and "no valid BSICs" in headline(planned)


@given(st.lists(st.integers(0, 63), min_size=1, max_size=8))
def test_bsics_are_read_in_either_form(codes):
    today = dict(enumerate(codes))
    digits = {cell: int(f"{code:o}") for cell, code in today.items()}
    assert _bsics(today, None, []) == today == _bsics(digits, "digits", [])
    notes = []
    assert _bsics(digits, None, notes) == today or "bsic_as" in notes[0]
