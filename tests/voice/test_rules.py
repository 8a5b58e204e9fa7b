import json
from itertools import combinations

import networkx as nx
import pytest
from small_scenarios import POLICIES, network, run

import chanplan
from chanplan import InputError

WEST = [[-500, -500], [900, -500], [900, 3000], [-500, 3000]]


@pytest.mark.parametrize("kind", ["hops", "sinr"])
def test_every_policy_honours_separations_bars_and_locks(kind):
    settings = {
        "layout": {"kind": "hex", "rows": 2, "columns": 3, "sectors": 3},
        "interference": {"kind": kind},
        "separation": {"co_cell": 3, "co_site": 2, "neighbour": 1},
        "barred": [{"channels": [1, 2], "polygon_m": WEST}, {"channels": [4], "cells": ["r0c2A"]}],
        "locked": [{"cell": "r1c1B", "channels": [7, 20]}],
        "band": {"channels": 24, "calls_per_channel": 4},
        "demand__profile": "residential",
        "run__replications": 1,
    }
    results = run(run__planners=list(POLICIES), **settings)
    for _, rows in results.plans.groupby(["planner", "epoch"]):
        plan = {r.cell: [int(c) for c in r.channels.split()] for r in rows.itertuples()}
        assert {7, 20} <= set(plan["r1c1B"])
        assert 4 not in plan["r0c2A"]
        assert not {1, 2} & {c for cell in plan if cell[2:4] == "c0" for c in plan[cell]}
        for (u, c), (v, d) in combinations([(k, n) for k in plan for n in plan[k]], 2):
            assert abs(c - d) >= (3 if u == v else 2 if u[:4] == v[:4] else 0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"locked": [{"cell": "r0c9", "channels": [1]}]}, r"locked\[0\]: no cell has the id"),
        ({"locked": [{"cell": c, "channels": [1]} for c in ("r0c0", "r0c1")]}, "must be 1 apart"),
        ({"barred": [{"channels": [31]}]}, r"barred\[0\]: channel 31 is outside the band"),
        (
            {"barred": [{"channels": [1], "polygon_lon_lat": [[0, 0], [1, 0], [1, 1]]}]},
            "no geographic coordinates",
        ),
        ({"run__planners": [{"policy": "reassign", "method": "tree"}]}, "form no cycle"),
    ],
)
def test_impossible_rules_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(**settings)


def test_a_corridor_from_a_shuffled_site_list_is_a_path(tmp_path):
    rows = [f"k{i},{50 + abs(i - 4) / 100},{10 + i / 30}" for i in (3, 7, 0, 5, 1, 8, 2, 6, 4)]
    (tmp_path / "sites.csv").write_text("\n".join(["id,lat,lon", *rows]))
    problem = network(layout={"kind": "corridor", "file": tmp_path / "sites.csv"}).problem
    assert sorted(sorted(pair[:2]) for pair in problem.separations) == [
        [f"k{i}", f"k{i + 1}"] for i in range(8)
    ]
    problem = network(layout={"kind": "tree", "file": tmp_path / "sites.csv"}).problem
    assert nx.is_path(nx.Graph([p[:2] for p in problem.separations]), [f"k{i}" for i in range(9)])


def test_a_corridor_from_a_line_file(tmp_path):
    pieces = [[[10, 50], [10, 50.1]], [[10, 50.2], [10, 50.1]]]
    (tmp_path / "line.json").write_text(
        json.dumps({"type": "MultiLineString", "coordinates": pieces})
    )
    spec = {"kind": "corridor", "line_file": tmp_path / "line.json", "spacing_m": 2000}
    layout = network(layout=spec | {"range_m": 2100}).layout
    assert (len(layout), len(layout.neighbours)) == (11, 10 + 9)


def test_the_railway_is_planned_optimally_at_every_epoch():
    epochs = chanplan.run(chanplan.example("railway"), {"run.replications": 1}).epochs
    corridor = epochs[epochs["planner"] == "corridor"]
    assert (corridor["channels_wanted"] == corridor["lower_bound"]).all()


def test_the_backhaul_is_a_tree_and_runs():
    results = chanplan.run(chanplan.example("backhaul"), {"time.duration_h": 2})
    assert results.summary.loc[("tree", "blocking"), "mean"] < 0.02
    problem = network(layout={"kind": "tree", "sites": 200}).problem
    assert nx.is_tree(nx.Graph([pair[:2] for pair in problem.separations]))
