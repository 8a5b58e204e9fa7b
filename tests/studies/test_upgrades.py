"""Schedules of upgrades, against Erlang's formula, arithmetic and brute force."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from small_cells import FULL_MBPS, small_cells

import chanplan
from chanplan import InputError, InvalidPlanError
from reports.pages import page_for

LIMITS = [0, 3.627, 9.828, 16.63, 23.72, 31.0, 38.39]
"""The Erlangs that 8, 16, ... circuits carry at 2 %, from the published tables."""


def carriers_for(erlangs):
    return int(np.searchsorted(LIMITS, erlangs))


def network(folder, cells, pairs, channels, growth=0.3, **columns):
    """Cells are (Erlangs, channels), and are called a, b, ... A pair may share no channel."""
    erlangs, held = zip(*cells, strict=True)
    table = {"cell": list("abcdefg"[: len(cells)]), "lat": 50 + np.arange(len(cells)) / 100}
    table |= {"lon": 8.6, "erlangs": erlangs, "channels": [" ".join(map(str, x)) for x in held]}
    pd.DataFrame(table | columns).to_csv(folder / "sites.csv", index=False)
    arcs = [f"{u},{v},1" for pair in pairs for u, v in (pair, pair[::-1])]
    (folder / "matrix.csv").write_text("\n".join(["source,target,weight", *arcs]))
    return {
        "version": 1,
        "layout": {"kind": "sites", "file": str(folder / "sites.csv"), "reach_m": 600},
        "radio": {"samples_per_cell": 20, "pixel_m": 0},
        "interference": {"kind": "matrix", "matrix": str(folder / "matrix.csv")},
        "band": {"channels": channels},
        "demand": {"growth_per_year": growth},
        "targets": {"outage": 1, "uncovered": 1},
        "time": {"duration_h": 1, "warmup_h": 0},
        "run": {"planners": ["static"], "replications": 1},
    }


def upgrades(scenario, years, **keys):
    keys = {name.replace("__", "."): value for name, value in keys.items()}
    return chanplan.capacity(scenario, "upgrades", keys, years=years)


def done(study, action):
    rows = study.upgrades[study.upgrades["action"] == action]
    return list(zip(rows["year"], rows["cell"], strict=True))


def test_each_cell_grows_at_its_own_rate_and_the_work_has_its_price(tmp_path):
    cells, rates = [(3.1, [1]), (7.7, [5, 6]), (2.2, [9])], [0.45, 0.12, 0.3]
    scenario = network(tmp_path, cells, ["ab", "bc"], 20, Growth=["45 %", "12 %", ""])
    study = upgrades(scenario, 5, prices={"carrier": 1250.5, "retune": 80})
    needs = [
        [carriers_for(e * (1 + g) ** y) for y in range(6)]
        for (e, _), g in zip(cells, rates, strict=True)
    ]
    expected = {(y + 1, "abc"[v]): n for (v, y), n in np.ndenumerate(np.diff(needs)) if n}
    assert Counter(done(study, "add")) == expected and len(study.upgrades) == sum(expected.values())
    assert study.passes and study.years["cost"].sum() == 1250.5 * len(study.upgrades)
    assert study.years["misses_as_built"].tolist() == ["", *["blocking"] * 5]


def test_an_early_carrier_leaves_the_channel_that_a_later_one_needs(tmp_path):
    scenario = network(tmp_path, [(3.4, [1]), (2, [4]), (0.1, [3])], ["ab", "bc"], 4)
    scenario["barred"] = [{"cells": ["b"], "channels": [3]}]
    work = upgrades(scenario, 3).upgrades
    assert work[["year", "cell", "action", "channel"]].to_numpy().tolist() == [
        [1, "a", "add", 3],
        [3, "b", "add", 2],
    ]


def test_a_retune_makes_room_and_then_the_band_runs_out(tmp_path):
    study = upgrades(network(tmp_path, [(0.5, [1]), (3, [3]), (0.5, [2])], ["ab", "bc"], 3, 0.5), 4)
    assert done(study, "add") == [(1, "b")] and [y for y, _ in done(study, "retune")] == [1]
    (unmet,) = study.upgrades[study.upgrades["action"] == "unmet"].itertuples()
    assert (unmet.year, unmet.cell, unmet.more_channels) == (3, "b", 1) and not study.passes
    assert unmet.cluster in ("a; b", "b; c")


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_no_plan_for_the_last_year_has_fewer_retunes(tmp_path_factory, seed):
    rng, names = np.random.default_rng(seed), "abcde"
    held = rng.integers(1, 5, 5)
    pairs = [
        (u, v)
        for u, v in itertools.combinations(range(5), 2)
        if held[u] != held[v] and rng.random() < 0.6
    ]
    erlangs = rng.choice([0.7, 2.5, 3.3], 5)
    options = [
        map(set, itertools.combinations(range(1, 5), carriers_for(e * 1.69))) for e in erlangs
    ]
    valid = [
        plan for plan in itertools.product(*options) if not any(plan[u] & plan[v] for u, v in pairs)
    ]
    cells, edges = (
        list(zip(erlangs, held[:, None], strict=True)),
        [names[u] + names[v] for u, v in pairs],
    )
    assume(pairs)
    study = upgrades(network(tmp_path_factory.mktemp("up"), cells, edges, 4), 2)
    assert study.passes == bool(valid)
    if valid:
        fewest = min(sum(c not in own for c, own in zip(held, plan, strict=True)) for plan in valid)
        assert len(done(study, "retune")) == fewest
    for year in range(3):
        plan = [set(text.split()) for text in study.base.plan_at("upgrades", year)["channels"]]
        assert not any(plan[u] & plan[v] for u, v in pairs)


def test_a_cell_at_its_limit_needs_a_site_and_no_band_helps(tmp_path):
    scenario = network(tmp_path, [(8.1, [1, 2]), (8.1, [7, 8])], ["ab"], 20, **{"Max TRX": [2, 0]})
    study = upgrades(scenario, 2)
    assert done(study, "unmet") == [(1, "a")] and done(study, "add") == [(1, "b")]
    unmet = study.upgrades.set_index("action").loc["unmet"]
    assert "most carriers" in unmet["reason"] and np.isnan(unmet["more_channels"])


def test_the_greatest_load_keeps_to_the_limit_and_says_what_it_takes(tmp_path):
    scenario = network(tmp_path, [(3.1, [1]), (7.7, [5, 6])], ["ab"], 20)
    study = chanplan.capacity(scenario, "load", {"band.most_per_cell": 3}, workers=1)
    assert study.limit("static") == pytest.approx(LIMITS[3] / 7.7, rel=0.01)
    assert study.summary.loc[("static", "carriers_added"), "mean"] == 2
    (built,) = study.as_built.itertuples()
    assert built.load_factor == pytest.approx(LIMITS[1] / 3.1, rel=0.01)
    assert built.years_left == pytest.approx(np.log(LIMITS[1] / 3.1) / np.log(1.3), abs=0.05)
    assert study.base.planners == ["static"] and study.passes


def test_every_policy_keeps_to_a_cells_most_carriers_or_is_refused(tmp_path, monkeypatch):
    scenario = network(tmp_path, [(19, [1, 2, 3]), (2, [5])], ["ab"], 20)
    policies = ["fixed", "static", "reassign", "on-call", "extend", "adaptive", "slots"]
    keys = {"band.most_per_cell": 2, "run.planners": policies}
    plans = chanplan.run(scenario, keys, workers=1).plans
    assert {len(text.split()) for text in plans["channels"][plans["cell"] == "a"]} == {2}
    assert len(chanplan.plan(scenario, keys, seconds=0.1).carriers) == 3
    with pytest.raises(InputError, match="call by call"):
        chanplan.run(scenario, keys | {"run.planners": ["dynamic"]})
    (tmp_path / "three.py").write_text("def plan(epoch):\n    return {'a': [1, 2, 3], 'b': [5]}\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InvalidPlanError, match="can take only 2"):
        chanplan.run(scenario, keys | {"run.planners": ["three:plan"]}, workers=1)


def test_the_trend_of_a_long_trace_gives_an_earliest_and_a_latest_year(tmp_path):
    scenario, days = network(tmp_path, [(1, [1]), (1, [5])], ["ab"], 20, 0), np.arange(420)
    noise = np.random.default_rng(2).lognormal(0, 0.1, 420)
    rows = {
        "time": pd.date_range("2024-01-01 12:00", periods=420),
        "a": 1.2 * 1.25 ** (days / 365) * noise,
    }
    pd.DataFrame(rows | {"b": 0.4}).to_csv(tmp_path / "t.csv", index=False)
    study = upgrades(scenario, 5, demand__trace={"file": str(tmp_path / "t.csv"), "scale": 1})
    assert study.base.network["growth_per_year"].tolist() == pytest.approx([0.25, 0], abs=0.05)
    (work,) = study.upgrades.itertuples()
    assert work.cell == "a" and work.earliest_year <= work.year <= work.latest_year
    assert work.earliest_year < work.latest_year


def test_what_is_missing_is_named(tmp_path):
    with pytest.raises(InputError, match=r"(?s)chanplan plan.*demand\.growth_per_year"):
        upgrades(network(tmp_path, [(1, []), (1, [])], ["ab"], 5, 0), 2)
    with pytest.raises(InputError, match=r"line 2.*growth of 12 is unclear"):
        upgrades(network(tmp_path, [(1, [1]), (1, [2])], ["ab"], 5, growth=0.1, CAGR=[12, 3]), 2)
    with pytest.raises(InputError, match="years"):
        upgrades(network(tmp_path, [(1, [1]), (1, [2])], ["ab"], 5), 0)


def test_gsm_keeps_its_control_carriers_and_retunes_for_outage_only_when_it_must(tmp_path):
    layout = {"kind": "hex", "rows": 3, "columns": 3, "spacing_m": 1500}
    scenario = {"version": 1, "technology": "gsm", "layout": layout, "band": {"numbers": ["1-36"]}}
    keys = {"radio.samples_per_cell": 40, "radio.pixel_m": 0, "demand.erlangs_per_cell": 6.3}
    first = chanplan.plan(scenario, keys, seconds=0.2).carriers
    keys |= {"existing_plan": str(tmp_path / "plan.csv"), "demand.growth_per_year": 0.2}
    first.to_csv(tmp_path / "plan.csv", index=False)
    study = upgrades(scenario, 2, **keys)
    assert study.passes and set(study.upgrades["action"]) == {"add"}
    assert set(study.upgrades["role"]) == {"traffic"}
    first.assign(channel=np.resize([1, 9], len(first))).to_csv(tmp_path / "plan.csv", index=False)
    study = upgrades(scenario, 1, **keys)
    assert study.passes and 0 < study.years["retuned"][0] < len(first)
    assert "outage" in study.years["misses_as_built"][0]


def test_a_data_cell_gets_a_carrier_whenever_it_would_pass_its_utilisation(tmp_path):
    lines = ["id,x,y,mbps,channel", f"a,0,0,{0.55 * FULL_MBPS},1"]
    study = upgrades(
        small_cells(tmp_path, lines, band__channels=4), 7, demand__growth_per_year=0.35
    )
    needs = np.ceil(0.55 * 1.35 ** np.arange(8) / 0.8)
    assert [y for y, _ in done(study, "add")] == [2, 4, 5] and needs[[2, 4, 5]].tolist() == [
        2,
        3,
        4,
    ]
    (unmet,) = study.upgrades[study.upgrades["action"] == "unmet"].itertuples()
    assert (unmet.year, unmet.more_channels) == (6, needs[6] - 4)


def test_operators_that_share_a_channel_part_when_their_load_has_grown(tmp_path):
    lines = ["id,x,y,mbps,channel,operator", "a,0,0,7.1,1,Red", "b,9,4,6.3,1,Blue"]
    scenario = small_cells(tmp_path, lines, band__channels=2, band__most_per_cell=1)
    study = upgrades(scenario, 3, demand__growth_per_year=0.5)
    (work,) = study.upgrades.itertuples()
    assert study.passes and work.action == "retune"
    assert work.year == study.years.index[study.years["misses_as_built"] != ""][0]


def test_wifi_changes_channel_and_then_width(tmp_path):
    (tmp_path / "aps.csv").write_text("id,x,y,mbps,channel\na,0,0,41,36\nb,5,0,33,36\n")
    keys = {"wifi.rates_mbps": [100, 180, 320, 560], "band.numbers": [36, 40, 44, 48]}
    study = upgrades(
        tmp_path / "aps.csv", 4, technology="wifi", demand__growth_per_year=0.6, **keys
    )
    assert study.years["misses"].tolist() == ["", "", "", "", "unserved"]
    assert study.years["retuned"][:2].tolist() == [0, 1]
    assert study.base.plan_at("upgrades", 3)["width_mhz"].tolist() == [40, 40]
    assert done(study, "unmet") == [(4, "a"), (4, "b")]


def test_the_headlines_lead_with_the_network_as_built(tmp_path):
    scenario = network(tmp_path, [(3.1, [1]), (1.2, [5])], ["ab"], 20)
    limit = page_for(chanplan.capacity(scenario, workers=1)).headline()
    assert limit.startswith("As built, the network first misses the 2 % grade of service in 0.6 y")
    assert ", in a. Replanned by static" in limit and "That takes" in limit
    work = page_for(upgrades(scenario, 3, prices={"carrier": 900, "retune": 80})).headline()
    assert work.startswith("As built, the network first misses a target in year 1")
    assert "at a cost of 900, it meets every target through year 3" in work
