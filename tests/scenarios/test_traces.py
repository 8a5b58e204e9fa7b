import pandas as pd
import pytest
from small_scenarios import network

from chanplan import InputError
from sim.clock import HOUR
from sim.demand.traffic import Traffic

PAIR = {"kind": "hex", "rows": 1, "columns": 2}


def loads(tmp_path, text, hours=(0, 1, 2), repeat_h=None, **options):
    (tmp_path / "trace.csv").write_text(text)
    demand = {"trace": {"file": tmp_path / "trace.csv", **options}, "repeat_h": repeat_h}
    traffic = Traffic(network(layout=PAIR, demand=demand, time={"duration_h": 6}))
    return [traffic.at(int(h * HOUR)).round(9).tolist() for h in hours]


@pytest.mark.parametrize(
    "text",
    [
        "cell,time_h,erlangs\nr0c1,0,5\nr0c0,2,3\nr0c0,0,1\nr0c0,1,2\nr0c0,1,2\n",
        "time (min);r0c0;r0c1\n0;1,0;5\n60;2;\n120;3;5\n",
        "Time,r0c0,r0c1\n12:00 AM,1,5\n1:00 AM,2,5\n2:00 AM,3,5\n",
        "Date,Hour,r0c0,r0c1\n13/02/2024,0,1,5\n13/02/2024,1,2,5\n13/02/2024,2,3,5\n",
        "timestamp,r0c0,r0c1\n1707782400000,1,5\n1707786000000,2,5\n1707789600000,3,5\n",
        "time,r0c0,r0c1\n2024-03-31T00:00+01:00,1,5\n2024-03-31T00:00Z,2,5\n"
        "31 Mar 2024 03:00 CEST,3,5\n",
        "time,r0c0,r0c1\n02/13/2024 0:00,1,5\n02/13/2024 1:00,2,5\n02/13/2024 2:00,3,5\n",
        "time,r0c0,r0c1\n45335,1,5\n45335.0416667,2,5\n45335.0833333,3,5\n",
    ],
    ids=range(8),
)
def test_long_and_wide_traces_with_any_spelling_of_time(tmp_path, text):
    assert loads(tmp_path, text, scale=1) == [[1, 5], [2, 5], [3, 5]]


def test_a_trace_repeats_and_changes_at_its_own_times(tmp_path):
    text = "time_h,erlangs\n0,1\n0.51,2\n"
    assert loads(tmp_path, text, (-0.1, 0.505, 0.511, 2.1), repeat_h=2) == [
        [2, 2],
        [1, 1],
        [2, 2],
        [1, 1],
    ]


@pytest.mark.parametrize(
    ("title", "erlangs"),
    [("Traffic (Erl)", 200), ("Traffic (mErl)", 0.2), ("Overload", 10), ("E-UTRAN traffic", 10)],
)
def test_only_a_stated_unit_makes_values_erlangs(tmp_path, title, erlangs):
    (tmp_path / "trace.csv").write_text(f"time_h,{title}\n0,200\n")
    trace = {"file": tmp_path / "trace.csv", "columns": {"value": title}}
    assert Traffic(network(demand={"trace": trace})).at(0)[0] == pytest.approx(erlangs)


def test_unitless_values_are_scaled_to_the_busy_hour(tmp_path):
    assert loads(tmp_path, "time_h,r0c0,r0c1\n0,100,100\n1,100,300\n", (0, 1)) == [[5, 5], [5, 15]]


def test_utc_is_moved_to_the_local_clock(tmp_path):
    text = "time,erlangs\n2024-01-01 23:00Z,1\n2024-01-02 00:00Z,2\n"
    assert loads(tmp_path, text, (0, 1), timezone="Europe/Rome") == [[1, 1], [2, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,erlangs\n01/02/2024 0:00,1\n", "day_first"),
        ("time,erlangs\n0,1\n15,2\n", "time_unit"),
        ("time,erlangs\n2024-01-01 00:00 XYZ,1\n", "line 2, column 'time'"),
        ("cell,time_h,erlangs\nr0c0,0,1\nr0c0,0,2\n", "line 3: r0c0 has another value"),
        ("cell,time_h,erlangs\nr0c0,0,1\nx,0,2\n", "no cell has the id 'x'"),
        ("time_h,erlangs\n0,-1\n", "line 2, column 'erlangs': found '-1'"),
    ],
)
def test_ambiguous_or_wrong_traces_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loads(tmp_path, text)


def test_real_traces(shared):
    def first_cell(name, hour, **options):
        trace = {"file": shared / "data" / "traffic" / name, "scale": 1, **options}
        return Traffic(network(demand={"trace": trace}, time={"duration_h": 24})).at(hour * HOUR)[0]

    milan = pd.read_csv(shared / "data/traffic/milan_square_5161_10min.csv", index_col="time")
    expected = milan.loc["2013-11-01 14:00:00", "internet"]
    assert (
        first_cell("milan_square_5161_10min.csv", 15, timezone="Europe/Rome", start=1) == expected
    )

    rows = pd.read_csv(shared / "data/traffic/kaggle_lte_multicell_hourly.csv")
    # 2 November, which the same row also spells 11/02; the file holds 11 February too.
    row = rows[(rows["DATE"] == "2/11/2017") & (rows["HOUR"] == 15)].iloc[0]
    options = {"where": {"CELLNAME": row["CELLNAME"]}, "start": "2017-11-02"}
    assert first_cell("kaggle_lte_multicell_hourly.csv", 15, **options) == row["VALUE"]
