"""Whatever is done to a good file, a reader either parses it or raises our own error."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chanplan import InputError, load_scenario, read_problem
from scenarios.readers.antennas import read_antenna
from scenarios.readers.links import read_links
from scenarios.readers.matrix import read_matrix
from scenarios.readers.plans import read_plan_table
from scenarios.readers.shapes import read_line, read_polygons
from scenarios.readers.sites import read_sites
from scenarios.readers.traces import read_trace
from scenarios.schema.demand import TraceFile
from scenarios.schema.layouts import MeshLayout
from scenarios.schema.sources import TableFile, TableOptions

pytestmark = pytest.mark.slow


def trace(path):
    return read_trace(TraceFile(file=path), 24)


def links(path):
    return read_links(MeshLayout(kind="mesh", file=path))


SAMPLES = {
    "sites": (read_sites, "id;lat;lon;power (W);bcch\na;47°22'N;8,5;20;12\nb;47,1;8,2;5;14\n"),
    "metres": (read_sites, "id,x,y,height\na,8.1,47.2,10 m\n"),
    "geojson": (
        read_sites,
        '{"crs":{"properties":{"name":"EPSG:2056"}},"features":[{"id":1,"properties":{"az":5},'
        '"geometry":{"type":"Point","coordinates":[2667406,1259899]}}]}',
    ),
    "kml": (
        read_sites,
        "<kml><Placemark><Point><coordinates>8,47</coordinates></Point></Placemark></kml>",
    ),
    "long trace": (trace, "cell,time,erlangs\na,13/02/2024 08:00,1\na,2024-02-14T09:00+01:00,2\n"),
    "wide trace": (trace, "date,hour,a,b\n2024-01-01,0,1,2\n2024-01-01,1,3,4\n"),
    "unix trace": (trace, "time,a\n1707782400,1\n1707786000,2\n"),
    "matrix": (lambda path: read_matrix(TableFile(file=path), 9), "from,to,C/I\na,b,12\nb,a,-3\n"),
    "plan": (lambda path: read_plan_table(path, TableOptions()), "cell,bcch,tch1\na,1,3 5\n"),
    "links": (links, "source,target,lat1,lon1,lat2,lon2\na,b,1,2,3,4\n"),
    "netjson": (
        links,
        '{"type":"NetworkGraph","nodes":[{"id":"a","location":{"lat":1,"lng":2}},{"id":"b"}],'
        '"links":[{"source":"a","target":"b"}]}',
    ),
    "polygon": (read_polygons, '{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1],[0,0]]]}'),
    "line": (read_line, '[{"geometry":{"type":"LineString","coordinates":[[0,0],[1,0]]}}]'),
    "antenna": (read_antenna, "GAIN 10 dBi\nHORIZONTAL 2\n0 0\n180 20\nVERTICAL 1\n0 0\n"),
    "dimacs": (read_problem, "c x\np edge 3 2\ne 1 2 2\ne 3 3 2\nn 1 2\nf 2 1 4\n"),
    "problem": (
        read_problem,
        '{"version":1,"channels":8,"cells":[{"id":"A","demand":2,"allowed":[1,2],"load":[2,7]},'
        '{"id":"B","interval":[0,1.5]}],"separations":[["A","B",2]],"interference":[["A","B",0.4]],'
        '"hop_separations":[2,1],"penalties":[["A","B",1,0.5]]}',
    ),
    "cost259": (
        read_problem,
        "GENERAL_INFORMATION "
        "{ SPECTRUM (1, 9); CO_SITE_SEPARATION 2; DEFAULT_CO_CELL_SEPARATION 3; }"
        "CELLS { a { s; 1; 2; LBC 3; } b { s; 2; 1; } } CELL_RELATIONS { a b { H 1; DA 0.1 0; } }",
    ),
    "scenario": (
        load_scenario,
        'version = 1\n[layout]\nkind = "hex"\nrings = 2\n[band]\nnumbers = ["1-4", 9]\n[demand]\n'
        'trace = "a"\nsurges = [{start_h = 1, duration_h = 2, factor = 3}]\n'
        '[run]\nplanners = ["fixed"]\n',
    ),
}
PIECES = [
    *"\n\t,;\"'{}[]-.:°é#0",
    "",
    "1e999",
    "nan",
    "null",
    "true",
    "-1",
    "9" * 25,
    "²",
    "[]",
    "{}",
    '""',
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=300)
@given(data=st.data())
def test_a_reader_parses_or_raises_our_own_error(kind, tmp_path_factory, data):
    reader, text = SAMPLES[kind]
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_text(text)
    assert reader(path) is not None
    tokens = re.findall(r'"\w*"|\w+|.', text, re.DOTALL)
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(tokens) - 1))
        tokens[at] = data.draw(st.sampled_from([*PIECES, *tokens]) | st.text(max_size=3))
    contents = "".join(tokens).encode("utf-8", "replace")
    path.write_bytes(contents[: data.draw(st.none() | st.integers(0, len(contents)))])
    with suppress(InputError):
        reader(path)
