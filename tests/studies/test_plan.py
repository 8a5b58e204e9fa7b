"""`chanplan plan`, and the policies that share its planner."""

import csv
import json
import os
import signal
from itertools import combinations, product

import numpy as np
import pytest
from headlines import headline
from small_scenarios import mean

import chanplan
from chanplan import InputError

SITES = [
    (
        f"s{i}{j}{k}",
        50 + 0.009 * i + 0.002 * (j % 2),
        8 + 0.014 * j,
        120 * k + 17 * i,
        2.5 + 3 * ((i + j + k) % 3),
    )
    for i, j, k in product(range(3), range(3), range(3))
]
NEEDS = {name: 1 if erlangs < 3.6 else 2 for name, *_, erlangs in SITES}
"""Eight circuits carry 3.63 Erlangs at 2 %, and sixteen 9.83."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    rows = ["id,lat,lon,azimuth,erlangs", *(",".join(map(str, site)) for site in SITES)]
    (folder / "sites.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def town(folder):
    return {
        "version": 1,
        "layout": {"kind": "sites", "file": folder / "sites.csv"},
        "radio": {"samples_per_cell": 200},
        "band": {"numbers": ["11-26"]},
        "separation": {"co_cell": 3, "co_site": 2},
        "barred": [{"cells": ["s000"], "channels": [11, 12, 13]}],
        "locked": [{"cell": "s111", "channels": [20]}],
        "time": {"duration_h": 1, "warmup_h": 0},
        "run": {"replications": 1, "forecast": "oracle"},
    }


@pytest.fixture(scope="module")
def today(town, folder):
    return chanplan.plan(town, seconds=1, out=folder / "today")


def held(planned):
    return set(zip(planned.carriers["cell"], planned.carriers["channel"], strict=True))


def assert_keeps_the_rules(planned):
    assert planned.carriers["cell"].value_counts().to_dict() == NEEDS
    assert ("s111", 20) in held(planned)
    assert not {("s000", c) for c in (11, 12, 13)} & held(planned)
    for (u, a), (v, b) in combinations(held(planned), 2):
        assert abs(a - b) >= (3 if u == v else 2 if u[:3] == v[:3] else 0)


@pytest.mark.renders
def test_the_plan_keeps_the_rules_and_is_written_whole(today, folder, tmp_path):
    assert_keeps_the_rules(today)
    rows = list(csv.DictReader((folder / "today/plan.csv").read_text().splitlines()))
    assert list(rows[0]) == [
        "cell",
        "role",
        "channel",
        "frequency_mhz",
        "width_mhz",
        "previous",
        "code",
    ]
    assert {row["channel"] for row in rows} == set(map(str, range(11, 27))), "it spends the band"
    summary = json.loads((folder / "today/summary.json").read_text())
    assert summary["verdict"] == {"recommended": "plan", "fails": {"plan": []}}
    chanplan.write_report(chanplan.load_results(folder / "today"), tmp_path)
    for name in ("plan.csv", "summary.json", "report.html"):
        assert (tmp_path / name).read_bytes() == (folder / "today" / name).read_bytes()


def test_its_outage_holds_under_maps_that_it_never_met(today, town, folder):
    given = {"existing_plan": folder / "today/plan.csv", "run.planners": ["existing"]}
    given |= {"radio.shadowing_known": True, "radio.samples_per_cell": 400}
    others = [
        mean(chanplan.run(town, given | {"seed": s}, workers=1), "existing", "outage")
        for s in (7, 8, 9)
    ]
    assert mean(today, "plan", "outage") == pytest.approx(np.mean(others), abs=0.006)


def test_planners_on_outage_beat_the_digraph_in_the_same_band(town):
    on_outage = [
        {"name": f"{p} on outage", "policy": p, "interference": "outage"}
        for p in ("static", "adaptive")
    ]
    settings = {
        "band.numbers": ["11-30"],
        "run.planners": ["static", *on_outage],
        "time.duration_h": 3,
    }
    results = chanplan.run(town, settings, workers=1)
    for entry in on_outage:
        assert mean(results, entry["name"], "outage") < 0.8 * mean(results, "static", "outage")
        assert not results.verdict.fails[entry["name"]]
    with pytest.raises(InputError, match="only static and adaptive"):
        chanplan.run(town, {"run.planners": [{"name": "extend", "interference": "outage"}]})


def test_refarming_changes_what_is_forced_and_more_changes_buy_less_outage(today, town, folder):
    settings = {"existing_plan": folder / "today/plan.csv", "band.numbers": ["11-24"]}
    forced = sum(channel > 24 for _, channel in held(today))
    least = chanplan.plan(town, settings, seconds=1.5, least_change=True, out=folder / "least")
    fewest = len(held(least) - held(today))
    assert forced <= fewest == mean(least, "plan", "changes") <= 2 * forced
    assert f"force {fewest} changes" in " ".join(least.base.notes)
    more = chanplan.plan(town, settings, seconds=1.5, most_changes=fewest + 15)
    assert len(held(more) - held(today)) <= fewest + 15
    assert mean(more, "plan", "outage") < mean(least, "plan", "outage")
    for planned in (least, more):
        assert_keeps_the_rules(planned)
    assert least.before["outage"][0] == pytest.approx(mean(today, "plan", "outage"))
    assert {25, 26} <= set(least.changes["previous"])
    assert "Before and after" in (folder / "least/report.html").read_text()
    with pytest.raises(InputError, match=f"force {fewest} changes"):
        chanplan.plan(town, settings, seconds=1, most_changes=forced - 1)


def test_the_fewest_channels_meet_the_target_and_one_fewer_does_not(town):
    free = {k: v for k, v in town.items() if k not in ("barred", "locked", "separation", "band")}
    found = chanplan.plan(free, {"band.channels": 5}, seconds=3, find="channels")
    needed = int(mean(found, "plan", "channels_needed"))
    assert found.carriers["channel"].max() == needed
    assert (
        mean(found, "plan", "outage")
        <= 0.05
        < found.curve.query("channels < @needed")["outage"].min()
    )
    assert headline(found).startswith(f"{needed} channels are needed, {needed - 5} more than the 5")


def test_a_short_band_gives_the_least_bad_plan_and_says_what_it_misses(town):
    planned = chanplan.plan(town, {"band.numbers": ["14-20"], "barred": []}, seconds=0.5)
    assert set(planned.carriers["cell"]) == set(NEEDS), "no cell is left without a channel"
    assert mean(planned, "plan", "carriers_missing") == sum(NEEDS.values()) - 4 * 9
    assert planned.verdict.fails == {"plan": ["blocking", "outage"]}
    assert "misses a target" in headline(planned)


def test_a_measured_matrix_is_minimised_with_the_listed_carriers(tmp_path):
    rng, names, counts = np.random.default_rng(3), "abcde", [2, 1, 1, 2, 1]
    weight = {(u, v): rng.random() * 1.3 for u in names for v in names if u != v}
    rows = (f"{name},50,{8 + i / 99},{counts[i]}" for i, name in enumerate(names))
    (tmp_path / "sites.csv").write_text("\n".join(["id,lat,lon,TRX", *rows]))
    rows = (f"{u},{v},{w!r}" for (u, v), w in weight.items())
    (tmp_path / "matrix.csv").write_text("\n".join(["source,target,weight", *rows]))
    rule = {
        "interference": {"kind": "matrix", "matrix": tmp_path / "matrix.csv"},
        "band": {"channels": 3},
    }
    layout = {"kind": "sites", "file": tmp_path / "sites.csv"}
    planned = chanplan.plan({"version": 1, "layout": layout} | rule, seconds=1)
    plans = (
        dict(zip(names, p, strict=True))
        for p in product(*(combinations(range(3), n) for n in counts))
    )
    best = min(sum(w * len({*p[u]} & {*p[v]}) for (u, v), w in weight.items()) for p in plans)
    assert mean(planned, "plan", "interference") == pytest.approx(best)
    assert planned.base.cells["channels"].tolist() == counts
    assert "blocking" not in planned.verdict.fails["plan"], "no traffic was given to miss it by"


def test_ctrl_c_writes_the_best_plan_so_far(town, tmp_path):
    pressed = []

    def press(done):
        if not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    planned = chanplan.plan(town, seconds=600, out=tmp_path, progress=press)
    assert_keeps_the_rules(planned)
    assert "Ctrl-C" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"least_change": True}, "existing_plan"),
        ({"find": "load"}, "allowed: channels"),
        ({"least_change": True, "most_changes": 3}, "one of"),
        ({"seconds": 0}, "above 0"),
    ],
)
def test_what_cannot_be_asked(town, asked, message):
    with pytest.raises(InputError, match=message):
        chanplan.plan(town, **asked)
