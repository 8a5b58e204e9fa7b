import json

import pytest
from small_scenarios import mean, network, run

import chanplan
from chanplan import InputError

SCHEDULERS = {"run__planners": ["slots", "robust"], "run__replications": 1}


def test_a_uniform_load_gives_three_equal_slots_and_no_regret():
    results = run(band__channels=40, **SCHEDULERS)
    for planner in ("slots", "robust"):
        assert mean(results, planner, "frame") == mean(results, planner, "channels_used") == 30
        assert mean(results, planner, "regret") == mean(results, planner, "overflow") == 0
    assert set(results.slots["slot"]) == {1, 2, 3}


def test_widths_follow_a_surge_within_the_epoch_and_overflow_is_timed():
    surge = [{"start_h": 1.25, "duration_h": 0.5, "factor": 2}]
    roomy, tight = (run(band__channels=c, demand__surges=surge, **SCHEDULERS) for c in (60, 40))
    assert mean(roomy, "slots", "blocking") < 0.03 < mean(tight, "slots", "blocking")
    assert (mean(roomy, "slots", "overflow"), mean(tight, "slots", "overflow")) == (0, 0.5 / 3)


def test_the_mesh_example_keeps_every_link_above_its_threshold(tmp_path):
    settings = {"time": {"start_h": 19, "duration_h": 2}, "run.replications": 1}
    results = chanplan.run(chanplan.example("mesh"), settings, out=tmp_path)
    assert (results.epochs["outage"] == 0).all()
    for _, group in results.slots.groupby(["planner", "epoch", "slot"]):
        nodes = [node for link in group["cell"] for node in link.split("~")]
        assert len(nodes) == len(set(nodes))
    assert (tmp_path / "report.html").read_text().count("grouped by slot") == 4


def netjson(placed):
    places = {"a": (8, 47), "b": (8.01, 47), "c": (8.01, 47.01)}
    nodes = [
        {"id": name, "properties": {"location": {"lng": x, "lat": y}} if placed else {}}
        for name, (x, y) in places.items()
    ]
    links = [{"source": u, "target": v, "cost": 1} for u, v in ("ab", "ba", "bc")]
    return json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links})


def lines(*pairs):
    geometries = [{"type": "LineString", "coordinates": pair} for pair in pairs]
    return json.dumps([{"type": "Feature", "geometry": g, "properties": {}} for g in geometries])


@pytest.mark.parametrize(
    "text",
    [
        netjson(placed=True),
        netjson(placed=False),
        "From;To;lat1;lon1;lat2;lon2\na;b;47;8;47;8,01\nb;c;47;8,01;47,01;8,01\n",
        lines([[8, 47], [8.01, 47]], [[8.01, 47.000001], [8.01, 47.01]], [[8, 47], [8, 47]]),
    ],
    ids=["netjson", "bare netjson", "csv", "geojson"],
)
def test_link_lists(tmp_path, text):
    (tmp_path / "links").write_text(text)
    problem = network(layout={"kind": "mesh", "file": tmp_path / "links"}).problem
    assert (len(problem.cells), len(problem.separations)) == (2, 1)


def test_links_without_positions(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "nodes.csv").write_text("id,lat,lon\na,47,8\nb,47,8.01\n")
    layout = {"kind": "mesh", "file": tmp_path / "links.csv"}
    with pytest.raises(InputError, match="no positions"):
        _ = network(layout=layout, interference={"kind": "sinr"}).problem
    with pytest.raises(InputError, match="line 3: no node is called 'c'"):
        network(layout=layout | {"nodes_file": tmp_path / "nodes.csv"})
