"""Tables joined to a site list: keys of one or two parts, slips, and the advice in errors."""

import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planners.base.errors import InputError
from scenarios.inputs import gather
from scenarios.load import load_scenario, parse_setting
from scenarios.readers.cell_keys import spelling
from scenarios.readers.matrix import read_matrix, read_relations
from scenarios.readers.plans import read_plan_table
from scenarios.readers.sites import read_sites
from scenarios.readers.traces import read_trace
from scenarios.schema.demand import TraceFile
from scenarios.schema.sources import TableFile, TableOptions

LOCAL_IDS = "eNodeB ID,Cell ID,lat,lon 70,1,47,8 70,2,47,8 71,1,47,8.1 71,2,47,8.1"
NAMED = "id,lat,lon Hill,47,8 Port,47,8.1 Mill,47,8.2"


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv"):
        """A space after a row's last value ends the row."""
        (tmp_path / name).write_text(re.sub(r" (?=\S*,)(?!ID|Cell|eNodeB|Name)", "\n", text))
        return tmp_path / name

    return write


@pytest.fixture
def pairs(write):
    def pairs(sites, table):
        roster = read_sites(write(sites, "sites.csv")).roster
        found = read_relations(TableFile(file=write(table)), roster, False)
        return [sorted(pair) for pair in zip(found.source, found.target, strict=True)]

    return pairs


@pytest.mark.parametrize(
    "table",
    [
        "eNodeB ID,Source Cell ID,Target eNodeB ID,Target Cell ID 71,1,70,2 71,2,99,1",
        "Target Cell ID,Target eNodeB ID,Cell ID,eNodeB ID 2.0,070,1.0,71.0",
        "LNBTS,LNCEL,ecgiAdjEnbId,ecgiLcrId 71,1,70,2",
        "eNB,LocalCellId,eNodeBId,CellId 71,1,70,2",
        f"S_SECTOR_ID,N_SECTOR_ID {71 * 256 + 1},{70 * 256 + 2}",
        "Cell,NCell 71_1,262-01-70-2",
        "source,target 1#2,2",
    ],
)
def test_a_key_of_two_parts_is_joined_however_it_is_written(pairs, table):
    assert pairs(LOCAL_IDS, table) == [["70-2", "71-1"]]


@pytest.mark.parametrize("ids", [("70-2", "71-1"), (str(70 * 256 + 2), str(71 * 256 + 1))])
def test_two_columns_are_joined_to_one(pairs, ids):
    sites = f"id,lat,lon {ids[0]},47,8 {ids[1]},47,8.1"
    assert pairs(sites, "SrcEnb,SrcCell,NbrEnb,NbrCell 71,1,70,2") == [list(ids)]


def test_a_shared_enodeb_serves_both_ends_unless_another_column_may_be_one(pairs):
    assert pairs(LOCAL_IDS, "eNB,SCell,NCell 71,1,2") == [["71-1", "71-2"]]
    with pytest.raises(InputError, match="_node=OtherEnb"):
        pairs(LOCAL_IDS, "eNB,SCell,OtherEnb,NCell 71,1,70,2")


def test_the_cells_of_another_enodeb_are_not_taken_for_ours(pairs):
    table = "eNB,Cell,NbrEnb,NbrCell 70,1,70,2 70,1,71,3"
    assert pairs("eNB,Cell,lat,lon 70,1,47,8 70,2,47,8 70,3,47,8", table) == [["1", "2"]]


@pytest.mark.parametrize(
    ("sites", "table"),
    [(LOCAL_IDS, "source,target 1,2"), (NAMED + " Hill,47,8.3", "source,target Hill,Port")],
)
def test_an_ambiguous_key_is_refused(pairs, sites, table):
    with pytest.raises(InputError, match=r"line 2.* fits 2 cells"):
        pairs(sites, table)


def test_an_exact_name_comes_before_a_loose_one(pairs):
    assert pairs(NAMED + " HILL,47,8.3", "from,to HILL,port") == [["HILL", "Port"]]


@settings(derandomize=True, max_examples=50)
@given(st.integers(0, 2**36), st.integers(0, 2**36), st.integers(0, 3))
def test_numbers_are_spelt_alike_only_if_equal(one, other, zeros):
    assert (spelling(f"{'0' * zeros}{one}.0") == spelling(str(other))) == (one == other)
    assert spelling(f"{'0' * zeros}{one}.0") == spelling(str(one))


def test_plans_and_traces_take_keys_of_two_parts(write):
    roster = read_sites(write(LOCAL_IDS, "sites.csv")).roster
    plan = read_plan_table(write("eNB,Cell,pci 71,1,9 70,1,4"), TableOptions(), roster, "code")
    assert plan.codes == {"71-1": 9, "70-1": 4}
    for text in ("eNB,Cell,time_h,erl 71,2,0,5 70,2,0,3", "time_h,71_2,70_2 0,5,3"):
        trace = read_trace(TraceFile(file=write(text)), 1, roster=roster)
        assert dict(zip(trace.series, trace.values[0], strict=True)) == {"71-2": 5, "70-2": 3}


@pytest.mark.parametrize("slip", ["b,c,", "b,c,high", "b,,2"])
def test_one_slip_in_a_matrix_is_named_and_left_out(write, slip):
    matrix = read_matrix(TableFile(file=write(f"from,to,weight a,b,1 {slip} c,a,3")), 9)
    assert matrix.weight.tolist() == [1, 3] and "line 3" in " ".join(matrix.notes)
    with pytest.raises(InputError, match="line 3"):
        read_matrix(TableFile(file=write(f"from,to,weight a,b,1 {slip} {slip}")), 9)


def test_one_slip_in_a_plan_is_left_out_unless_it_is_to_be_verified(write):
    path = write("cell,channel a,4 b,?? c,6")
    plan = read_plan_table(path, TableOptions())
    assert plan.channels == {"a": [4], "b": [], "c": [6]} and "line 3" in " ".join(plan.notes)
    with pytest.raises(InputError, match="line 3"):
        read_plan_table(path, TableOptions(), exact=True)


@pytest.mark.parametrize(
    ("key", "others", "text"),
    [
        ("codes.neighbours", {"technology": "lte"}, "Zz,target Hill,Port"),
        ("codes.overlap", {"technology": "lte"}, "from,to,Zz Hill,Port,3"),
        ("interference.matrix", {"interference.kind": "matrix"}, "from,Zz,weight Hill,Port,1"),
        ("existing_plan", {}, "cell,Zz Hill,1 Port,5 Mill,9"),
        ("demand.trace", {}, "cell,time_h,Zz Hill,0,1 Port,0,2 Mill,0,2"),
        ("wifi.hearing", {"technology": "wifi"}, "source,Zz,share Hill,Port,1"),
        ("layout.file", {"layout.kind": "mesh"}, "from,Zz Hill,Port"),
    ],
)
def test_the_advice_for_a_missing_column_works(write, key, others, text):
    source = {"version": 1} if key == "layout.file" else write(NAMED, "sites.csv")
    stated = others | {key: str(write(text))}
    with pytest.raises(InputError) as refusal:
        gather(load_scenario(source, stated))
    advice = re.search(r"--set (\S+=)NAME", str(refusal.value))[1]
    name, value = parse_setting(shlex.split(advice + "Zz")[0])
    for followed in (stated | {name: value}, {name: value} | stated):
        assert "'Zz'" not in " ".join(gather(load_scenario(source, followed)).notes)


def test_the_advice_for_a_table_without_a_header_works(write):
    sites = write("id,lat,lon 1,47,8 2,47,8.1", "sites.csv")
    stated = {"technology": "lte", "codes.neighbours": str(write("1,2"))}
    with pytest.raises(InputError) as refusal:
        gather(load_scenario(sites, stated))
    stated |= map(parse_setting, re.findall(r"--set (\S+)", str(refusal.value)))
    found = gather(load_scenario(sites, stated | {"codes.neighbours.columns.target": 1}))
    assert found.identities.neighbours.source == ["2"]
