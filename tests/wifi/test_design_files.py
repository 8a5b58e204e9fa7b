"""Ekahau and OpenIntent projects, and the plan's way back."""

import io
import json
import logging
import math
import shlex
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from wifi.designs import MHZ, ekahau, openintent, picture, zipped

import chanplan
from planners.base.errors import InputError
from reports.text.input_check import other_accounts
from scenarios.inputs import gather
from scenarios.readers.wifi import archives, images, patterns
from scenarios.readers.wifi.projects import read_project
from sim.wifi.network import WifiNetwork


def said(project, words):
    return any(words in note for note in project.building.notes)


@pytest.mark.parametrize("dialect", ["1.4", "1.5", "1.8"])
def test_every_dialect_gives_the_same_building(tmp_path, dialect):
    project = read_project(zipped(tmp_path / "a.esx", ekahau(dialect), b"\xef\xbb\xbf"))
    radios, (low, up) = project.radios.set_index("source_id"), project.building.floors
    assert list(radios.index) == ["a2", "a5", "b5", "c5"]
    assert (radios.at["a5", "channel"], radios.at["a5", "block"].channels) == (40, (36, 40))
    loft = radios.loc["c5", ["x_m", "y_m", "floor", "azimuth_deg", "tilt_deg"]]
    assert loft.tolist() == pytest.approx([10, 6, 1, 90, 10])
    assert (low.name, low.level, up.level, up.building, up.slab_db[1]) == ("Low", 0, 1, 0, 15)
    assert up.extent.bounds == pytest.approx((0, 0, 40, 20), abs=1e-9)
    assert (low.area.area, low.excluded.area) == pytest.approx((700, 20))
    assert (low.image.media_type, up.image.media_type) == ("image/png", "image/svg+xml")
    assert low.image.corners.tolist() == [[0, 20], [40, 20], [0, 0]]
    wall, rack = project.building.barriers
    assert wall.loss_db == ((8, 8, 8) if dialect == "1.4" else (4, 8, 8))
    assert (rack.loss_db[1], rack.top_m) == (4, 2)
    assert [block.channels for block in project.neighbours["block"]] == [(48,)]
    assert all(said(project, words) for words in ("'Spare'", "Bluetooth", "off", "survey paths"))


def test_a_project_needs_no_technology_and_its_signal_follows_the_link_budget(tmp_path):
    path = zipped(tmp_path / "a.esx", ekahau())
    (toml := tmp_path / "s.toml").write_text('version = 1\nlayout = {kind="sites", file="a.esx"}')
    assert chanplan.load_scenario(toml).technology == "wifi"
    inputs = gather(chanplan.load_scenario(path))
    heard = WifiNetwork(inputs).interference().set_index(["source", "target"])["signal_dbm"]
    free_space = 20 * math.log10(4 * math.pi * 8 * 5e9 / 3e8)
    assert heard["Hall 5 GHz", "Hall 5 GHz #2"] == pytest.approx(14 + 6 - free_space - 8, abs=0.1)
    assert "2 radios at 5 GHz, 1 wall, 1 obstacle" in "".join(other_accounts(inputs))
    with pytest.raises(InputError, match="design file for Wi-Fi"):
        chanplan.load_scenario(path, {"technology": "gsm"})


def test_floors_that_are_not_aligned_stacked_or_scaled_are_said(tmp_path):
    def read(**members):
        return read_project(zipped(tmp_path / "a.esx", ekahau() | members))

    assert said(read(referencePoints=[]), "corner on corner: 'Up'")
    apart = read(buildingFloors=[])
    assert [(f.level, f.building) for f in apart.building.floors] == [(0, 0), (1, 1)]
    assert said(apart, "in no building")
    up, low = ekahau()["floorPlans"]
    unscaled = read(
        floorPlans=[
            up | {"metersPerUnit": None},
            low | {"cropMinX": 100, "cropMinY": 0, "cropMaxX": 400, "cropMaxY": 50},
        ]
    )
    assert said(unscaled, "no scale") and said(unscaled, "'Loft'")
    assert unscaled.building.floors[0].extent.bounds == pytest.approx((10, 15, 40, 20))
    with pytest.raises(InputError, match=r"no radio of your own.*no scale"):
        read(floorPlans=[{"id": "low"}])


@pytest.mark.parametrize("down", [90, 270])
def test_a_ceiling_omni_keeps_its_gain_whichever_way_its_angles_run(down):
    vertical = patterns.cut({down - 60: 5, down: 0, down + 60: 5, down + 180: -12})
    omni = patterns.omni(np.full(360, 2.0), vertical)
    assert (omni.gain_dbi + omni.vertical_db[30], omni.horizontal_db.min()) == (5, 0)
    assert omni.gain_dbi + omni.vertical_db.min() == pytest.approx(2)


def test_openintent(tmp_path):
    project = read_project(zipped(tmp_path / "a.zip", openintent()))
    (low, up), (a, b) = project.building.floors, project.radios.to_dict("records")
    assert (low.name, up.name, up.building, low.height_m) == ("Low", "Up", 0, 3)
    assert low.image and low.excluded.area == pytest.approx(20)
    assert [a[key] for key in ("x_m", "y_m", "height_m")] == pytest.approx([10, 5, 2.5])
    assert (a["block"].channels, a["serial"]) == ((36, 40, 44, 48), "S1")
    keys = "x_m", "band_ghz", "power_dbm", "azimuth_deg", "tilt_deg"
    assert [b[key] for key in keys] == pytest.approx([20, 6, 11, 90, 20])
    assert [own.loss_db[0] for own in project.building.barriers] == [7, 5, 10, 2]
    assert project.building.barriers[0].corners[1] == pytest.approx((14, 20))


def test_other_files_are_not_projects_but_a_broken_one_is_an_error(tmp_path):
    assert read_project(zipped(tmp_path / "a.zip", {"aps.csv": b"id,x,y\na,0,0"})) is None
    assert read_project(zipped(tmp_path / "a.zip", {"sites": {"features": []}})) is None
    (tmp_path / "a.esx").write_text("id,x,y")
    with pytest.raises(InputError, match=r"a\.esx: it cannot be unpacked"):
        read_project(tmp_path / "a.esx")
    with pytest.raises(InputError, match=r"floorPlans\[0\].metersPerUnit is 'big'"):
        read_project(
            zipped(tmp_path / "a.esx", {"floorPlans": [{"id": 1, "metersPerUnit": "big"}]})
        )


@pytest.mark.parametrize(
    "limit", ["_MOST_MEMBERS", "MOST_BYTES", "_MOST_IN_ALL", "_ANY_RATIO_BYTES"]
)
def test_sizes_are_checked_before_anything_is_unpacked(tmp_path, monkeypatch, limit):
    path = zipped(tmp_path / "a.esx", ekahau() | {"padding": bytes(5_000_000)})
    monkeypatch.setattr(archives, limit, 10)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(InputError, match="past the limit"):
        read_project(path)


def test_images_are_bounded(monkeypatch):
    data = io.BytesIO()
    noise = np.random.default_rng(0).integers(0, 256, (300, 2400), np.uint8)
    Image.fromarray(noise).save(data, "bmp")
    small = images.read_image(data.getvalue(), floors=50)
    assert len(small.data) <= 60_000 and small.size == (2400, 300)
    assert Image.open(io.BytesIO(small.data)).width <= 2000
    monkeypatch.setattr(images, "_MOST_PIXELS", 100)
    for bad in (picture(), picture("gif", (2, 2)), b"<svg>" + bytes(4_000_000)):
        with pytest.raises(InputError):
            images.read_image(bad, floors=1)


def slots(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list) and key != "gains":
            yield from slots(value[key])


@settings(max_examples=60, deadline=None)
@given(st.sampled_from(["1.4", "1.8", "zip"]), st.randoms(use_true_random=True))
def test_a_project_with_parts_missing_is_read_or_refused(tmp_path_factory, kind, random):
    members = openintent() if kind == "zip" else ekahau(kind)
    members.pop(random.choice([*members, *range(9)]), None)
    documents = [own for own in members.values() if not isinstance(own, bytes)]
    places = [slot for document in documents for slot in slots(document)]
    for owner, key in random.sample(places, min(len(places), random.choice([1, 4, 25]))):
        owner[key] = random.choice([None] * 20 + [0, -1, "", "x", [], {}, 1e6, math.nan])
        if isinstance(owner, dict) and random.random() < 0.5:
            del owner[key]
    path = tmp_path_factory.getbasetemp() / ("parts.zip" if kind == "zip" else "parts.esx")
    try:
        project = read_project(zipped(path, members))
    except InputError as error:
        assert path.name in str(error)
    else:
        assert project is None or project.radios[["x_m", "y_m", "floor"]].notna().all(axis=None)


def contents(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


@pytest.mark.parametrize(
    ("dialect", "key", "value"), [("1.5", "channel", [104, 100]), ("1.8", MHZ, [5520, 5500])]
)
def test_the_plan_goes_into_a_copy_of_the_project(tmp_path, caplog, dialect, key, value):
    path, copy = zipped(tmp_path / "a.esx", members := ekahau(dialect)), tmp_path / "b.esx"
    locks = {"Hall 2.4 GHz": [1], "Hall 5 GHz": [40, 36], "Hall 5 GHz #2": [104, 100], "Loft": [36]}
    locked = [{"cell": cell, "channels": channels} for cell, channels in locks.items()]
    planned = chanplan.plan(chanplan.load_scenario(path, {"locked": locked}), seconds=0.1)
    with caplog.at_level(logging.WARNING, "chanplan"):
        chanplan.export_plan(planned, copy)
    assert "not been tried in Ekahau" in caplog.text
    old, new = contents(path), contents(copy)
    members["simulatedRadios"][2][key] = value
    assert (
        json.loads(new.pop("simulatedRadios.json"))["simulatedRadios"] == members["simulatedRadios"]
    )
    assert new == {name: data for name, data in old.items() if name != "simulatedRadios.json"}

    with pytest.raises(InputError, match="is the original"):
        chanplan.export_plan(planned, path)
    with pytest.raises(InputError, match="column radio"):
        chanplan.export_plan(planned, tmp_path / "a.uci")
    zipped(path, members | {"simulatedRadios": members["simulatedRadios"][1:]})
    with pytest.raises(InputError, match="no longer has the radio"):
        chanplan.export_plan(planned, copy)
    path.unlink()
    with pytest.raises(InputError, match="no longer there"):
        chanplan.export_plan(planned, copy)


def test_openwrt_commands_keep_names_as_text(tmp_path):
    def exported(device):
        (aps := tmp_path / "aps.csv").write_text(
            "id,x,y,radio,band,channel,locked\nhall,0,0,radio1,5,44/80,yes\n"
            '"x\nreboot #",6,0,radio2,6,37/160,yes\n' + f"hall,0,0,{device},2.4,6-,yes\n"
        )
        planned = chanplan.plan(chanplan.load_scenario(aps, {"technology": "wifi"}), seconds=0.1)
        lines = chanplan.export_plan(planned, tmp_path / "a.uci")[0].read_text().splitlines()
        return [" ".join(words) for line in lines if (words := shlex.split(line, comments=True))]

    assert [line.removeprefix("uci set wireless.") for line in exported("radio0")] == [
        *("radio1.channel=44", "radio1.htmode=HE80", "radio0.channel=6", "radio0.htmode=HT40-"),
        "uci commit wireless",
        *("radio2.band=6g", "radio2.channel=37", "radio2.htmode=HE160", "uci commit wireless"),
    ]
    for device in ("a$(b)", "radio1"):
        with pytest.raises(InputError, match="column radio"):
            exported(device)
