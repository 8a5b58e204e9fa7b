"""Several bands in one plan, and advice that a site's engineer would follow."""

import itertools

import numpy as np
import pandas as pd
import pytest

import chanplan
from chanplan import InputError
from scenarios.inputs import gather
from sim.wifi.network import WifiNetwork

FIXED = {"wifi.widths_mhz": [20], "wifi.rates_mbps": [100, 180, 320, 560], "radio.pixel_m": 0}
CONTROLLER = """AP Name,x,y,Band,Channel,Tx Power,Clients,Serial Number,MAC Address
Hall,0,0,2.4 GHz,6,14 dBm,9,Q2-001,00:11:22:33:44:50
Hall,0,0,5 GHz,149,50 mW,21,Q2-001,00:11:22:33:44:50
Hall,0,0,6 GHz,149,20 dBm,3,Q2-001,00:11:22:33:44:50
Lab,7.5,2,2.4 GHz,6,8 dBm,95,Q2-002,00:11:22:33:44:60
Lab,7.5,2,6 GHz,5,11 dBm,1,Q2-002,00:11:22:33:44:60
"""


@pytest.fixture
def listed(tmp_path):
    def scenario(text, settings=()):
        (tmp_path / "aps.csv").write_text(text)
        return chanplan.load_scenario(
            tmp_path / "aps.csv", {"technology": "wifi", **dict(settings)}
        )

    return scenario


def row_of(loads, channels, step=3):
    rows = (
        f"ap{n},{step * n},0,{x},{c}" for n, (x, c) in enumerate(zip(loads, channels, strict=True))
    )
    return "\n".join(["id,x,y,mbps,channel", *rows])


def test_a_controllers_list_is_planned_in_every_band_and_reads_back(listed, tmp_path):
    scenario = listed(CONTROLLER, {"wifi.region": "US"})
    planned = chanplan.plan(scenario, seconds=0.3, out=tmp_path / "out")
    plan = planned.carriers.set_index(["ap", "band_ghz"])
    assert plan["power_dbm"].round(1).tolist() == [14, 17, 20, 8, 11]
    assert plan.loc[("Lab", 6), ["serial", "mac"]].tolist() == ["Q2-002", "00:11:22:33:44:60"]
    assert plan.loc[("Hall", 6), "frequency_mhz"] == 6695
    assert planned.base.cells["offered_mbps"].tolist() == pytest.approx([18, 42, 6, 190, 2])
    assert planned.changes["band_ghz"].tolist() == [2.4]
    heard = planned.base.interference.set_index(["source", "target"])["signal_dbm"]
    assert len(heard) == 4
    assert heard["Hall 6 GHz", "Lab 6 GHz"] - heard["Lab 6 GHz", "Hall 6 GHz"] == pytest.approx(9)
    settings = {"existing_plan": str(tmp_path / "out/plan.csv"), "radio.pixel_m": 0}
    again = chanplan.plan(tmp_path / "out/scenario.toml", settings, seconds=0.1)
    assert len(again.carriers) == 5 and again.changes.empty
    with pytest.raises(InputError, match=r"wifi\.band_ghz"):
        chanplan.plan(scenario, find="channels", seconds=0.1)


def test_a_channel_at_6_ghz_is_forbidden_by_its_frequency(listed):
    settings = {"wifi.region": "US", "barred": [{"channels": [6695]}], "radio.pixel_m": 0}
    planned = chanplan.plan(listed(CONTROLLER, settings), seconds=0.1, least_change=True)
    assert planned.changes[["cell", "reason"]].to_numpy().tolist() == [
        ["Hall 6 GHz", "its channel or width is not allowed"]
    ]


def test_bands_follow_from_channels_unless_they_are_ambiguous(listed):
    assert WifiNetwork(gather(listed(row_of([1, 1], [11, 44])))).bands == [2.4, 5]
    with pytest.raises(InputError, match="channel 1 exists in two bands"):
        gather(listed(row_of([1, 1], [1, 37])))


def test_power_levels_are_not_taken_for_dbm(listed):
    with pytest.raises(InputError, match="power levels"):
        gather(listed("id,x,y,Tx Power\na,0,0,1\nb,9,0,3\n"))


def test_a_plan_that_serves_everything_is_left_alone(listed):
    scenario = listed(row_of([7.3] * 30, [36, 40, 100] * 10, 11), {"radio.pixel_m": 0})
    assert chanplan.plan(scenario, seconds=0.3).changes.empty


def test_radios_without_loads_are_parted_unless_changes_are_limited(listed):
    scenario = listed("id,x,y,channel\na,0,0,1\nb,8,0,1\nc,16,0,1", {"radio.pixel_m": 0})
    planned = chanplan.plan(scenario, seconds=0.3)
    assert sorted(planned.carriers["channel"]) == [1, 6, 11] and len(planned.changes) == 2
    assert chanplan.plan(scenario, seconds=0.3, to_target=True).changes.empty


def test_a_light_load_gets_one_width_and_no_dfs(listed):
    scenario = listed(row_of([12.5, 9, 17], [""] * 3), {"radio.pixel_m": 0})
    plan = chanplan.plan(scenario, seconds=0.2).carriers
    assert plan["width_mhz"].nunique() == 1 and plan["channel"].nunique() == 3
    assert plan["channel"].max() <= 48


def test_dfs_is_used_where_the_load_needs_it_and_weather_radar_last(listed):
    means = chanplan.plan(listed(row_of([83] * 9, [""] * 9), FIXED), seconds=0.2).base.means_of(
        "plan"
    )
    assert means[["unserved", "on_dfs", "on_weather_radar"]].tolist() == [0, 5, 0]


@pytest.mark.parametrize("seed", range(3))
def test_to_target_makes_as_few_changes_as_brute_force(listed, seed):
    rng = np.random.default_rng(seed)
    text = row_of(rng.uniform(25, 85, 6).round(1), [36] * 6, 17)
    scenario = listed(text, FIXED | {"band.numbers": [36, 40, 44]})
    network = WifiNetwork(gather(scenario))
    mbps = network.listed_load
    fewest = min(
        sum(b > 1 for b in block)
        for block in itertools.product([1, 2, 3], repeat=6)
        if network.air.served(np.array(block), mbps).unserved @ mbps <= 0.05 * mbps.sum()
    )
    planned = chanplan.plan(scenario, seconds=0.5, to_target=True)
    assert planned.passes and len(planned.changes) == fewest > 0
    for change in planned.changes.itertuples():
        undone = planned.base.plans.copy()
        undone.loc[undone["cell"] == change.cell, "channel"] = 36
        lost = network.air.served(network.blocks_of(undone), mbps).unserved @ mbps
        kept = planned.base.means_of("plan")["unserved"] * mbps.sum()
        assert change.gain_mbps == pytest.approx(lost - kept, abs=0.02)
        assert "share its channel" in change.reason


def test_to_target_says_when_no_plan_meets_it(listed):
    scenario = listed(row_of([90] * 3, [36] * 3), FIXED | {"band.numbers": [36, 40]})
    planned = chanplan.plan(scenario, seconds=0.2, to_target=True)
    assert not planned.passes and any("No number of changes" in n for n in planned.base.notes)


def test_to_target_gives_a_voice_network_the_one_carrier_that_it_lacks(tmp_path):
    cells = pd.DataFrame({"id": list("abc"), "lat": [50, 50.03, 50.06], "lon": 8.6})
    cells.assign(erlangs=[2, 6.1, 2], channels=[1, 4, 7]).to_csv(tmp_path / "s.csv", index=False)
    settings = {"technology": "none", "band.numbers": ["1-12"], "targets.uncovered": 1.0}
    planned = chanplan.plan(tmp_path / "s.csv", settings, seconds=0.5, to_target=True)
    (change,) = planned.changes.to_dict("records")
    assert (change["cell"], change["reason"]) == ("b", "its traffic needs more carriers")
    assert 0.5 < change["gain_erlangs"] < 0.9  # Erlang B loses 13 % of 6.1 E on 8 circuits
