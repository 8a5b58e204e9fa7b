"""Wi-Fi on the shared loop: failures, openings, forecasts, users' policies and the band needed."""

import pytest
from headlines import findings, headline
from small_scenarios import mean

import chanplan


@pytest.fixture
def room(tmp_path):
    """Access points in a row, on channels of 20 MHz that carry 100 Mbit/s."""

    def scenario(loads, xs=(0, 4, 9, 13), **settings):
        rows = (f"ap{n},{x},0,{load}" for n, (x, load) in enumerate(zip(xs, loads, strict=False)))
        (tmp_path / "aps.csv").write_text("\n".join(["id,x,y,mbps", *rows]))
        document = {
            "version": 1,
            "technology": "wifi",
            "layout": {"kind": "sites", "file": str(tmp_path / "aps.csv")},
            "wifi": {"widths_mhz": [20], "rates_mbps": [100, 180, 320, 560]},
            "time": {"duration_h": 2, "warmup_h": 0},
            "run": {"planners": ["static"], "replications": 1},
        }
        keys = {name.replace("__", "."): value for name, value in settings.items()}
        return chanplan.load_scenario(document, keys)

    return scenario


def test_a_failed_access_points_load_goes_to_the_nearest_that_is_heard(room):
    failure = [{"cells": ["ap1"], "start_h": 1, "duration_h": 1}]
    results = chanplan.run(room([70, 50, 30], failures=failure), workers=1)
    assert results.cells["offered_mbps"].tolist() == pytest.approx([95, 25, 30])
    assert results.epochs["unserved"].tolist() == pytest.approx([0, 20 / 150], abs=1e-5)
    assert mean(results, "static", "changes") == 0
    assert results.plans.query("epoch == 1")["channel"].isna().tolist() == [False, True, False]


def test_load_that_nobody_can_take_over_is_unserved_until_an_opening(room):
    opening = [{"cells": ["ap1"], "start_h": 0.5}]
    results = chanplan.run(room([30, 10], xs=(0, 900), openings=opening), workers=1)
    assert results.epochs["unserved"].tolist() == pytest.approx([5 / 40, 0])


def bonded(epoch):
    assert epoch.load == pytest.approx([90, 90])
    return {"ap0": [2, 1], "ap1": [3, 4] if epoch.index else [1, 2]}


def apart(epoch):
    return {"ap0": [1, 3], "ap1": [2]}


def test_a_users_policy_gives_channels_of_20_mhz_with_the_primary_first(room):
    settings = {"wifi__widths_mhz": [20, 40], "run__planners": [f"{__name__}:bonded"]}
    results = chanplan.run(room([90, 90], **settings), workers=1)
    assert results.plans["channel"].tolist() == [40, 36, 40, 44]
    assert set(results.plans["width_mhz"]) == {40}
    assert results.epochs["busy"].tolist() == pytest.approx([1, 0.5], abs=0.03)
    with pytest.raises(chanplan.InvalidPlanError, match=r"ap0 has the channels \[1, 3\]"):
        chanplan.run(
            room([90, 90], **settings | {"run__planners": [f"{__name__}:apart"]}), workers=1
        )


seen = []


def watching(epoch):
    seen.append(float(epoch.load[0]))
    return {"ap0": [1]}


@pytest.mark.parametrize(("forecast", "expected"), [("recent", 55), ("oracle", 65), ("trend", 65)])
def test_the_forecasts_of_a_rising_load(room, forecast, expected):
    """The load rises by 10 Mbit/s an hour; `recent` is the last epoch's mean, as released."""
    profile = [5.0 + 10 * min(hour, 9) for hour in range(24)]
    settings = {"run__planners": [f"{__name__}:watching"], "time__duration_h": 7}
    chanplan.run(room([95], demand__profile=profile, run__forecast=forecast, **settings), workers=1)
    assert seen[-1] == pytest.approx(expected, rel=0.02)


def test_busy_access_points_that_all_hear_each_other_need_a_channel_each(room):
    narrow = room([80] * 4, band__numbers=[36, 40])
    study = chanplan.capacity(narrow, "channels", workers=1)
    assert study.limit("static") == 4 and not study.passes
    assert study.plans["channel"].nunique() == 4
    planned = chanplan.plan(room([80] * 4), seconds=0.5, find="channels")
    assert planned.passes and headline(planned).startswith("4 channels are needed, 15 fewer")


def test_a_capacity_below_todays_load_fails_and_one_above_gives_the_years_left(room):
    short = chanplan.capacity(room([130]), workers=1)
    assert not short.passes and headline(short).startswith("Add spectrum or sites")
    roomy = chanplan.capacity(room([52.63], demand__growth_per_year=1), workers=1)
    assert "exhausted in 1 year." in findings(roomy)
