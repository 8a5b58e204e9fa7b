"""The report of a Wi-Fi building: its words, its floor plans and the bundled example."""

import base64
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import shapely
from headlines import findings, headline
from PIL import Image

import chanplan
from chanplan.cli.simulating import init
from planners.base.errors import InputError
from reports.details import details_of
from reports.details.wifi import stills
from reports.figures.backdrops import data_url, within_budget
from reports.text.tables import Table, with_reasons
from scenarios.examples import example, example_files

FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def planned():
    return chanplan.plan(example("building"), seconds=0.3)


def with_table(planned, name, **columns):
    own = {**planned.base.own, name: planned.base.table(name).assign(**columns)}
    return replace(planned, base=replace(planned.base, own=own))


def svg_url(body):
    text = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2">{body}</svg>'
    return f"data:image/svg+xml;base64,{base64.b64encode(text.encode()).decode()}"


def texts_of(picture):
    root = ElementTree.fromstring(base64.b64decode(picture.source.partition(",")[2]))
    return [own.text for own in root.iter("{http://www.w3.org/2000/svg}text")]


def pair(tmp_path, channels, mbps, **options):
    """Two radios that hear each other, and carry 100 Mbit/s between them on one channel."""
    rows = [f"{name},{5 * n},0,{channels[n]},20,{mbps}" for n, name in enumerate("ab")]
    rows = ["id,x,y,channel,width,mbps", *rows]
    (tmp_path / "aps.csv").write_text("\n".join(r if mbps else r.rsplit(",", 1)[0] for r in rows))
    scenario = {
        "version": 1,
        "technology": "wifi",
        "layout": {"kind": "sites", "file": tmp_path / "aps.csv"},
        "radio": {"pixel_m": 0},
        "band": {"numbers": [36, 40]},
        "wifi": {"model": "airtime", "widths_mhz": [20]},
    }
    return chanplan.plan(scenario, seconds=0.05, **options)


@pytest.mark.parametrize(
    ("channels", "mbps", "pattern"),
    [
        ((36, 40), 60, r"No change is needed: .* 0 % .* unserved traffic\.$"),
        ((36, 36), 52, r"No change is needed: .* 1 optional change, the plan serves 4 Mbit/s more"),
        ((36, 44), 10, r"The plan .* Every change is forced"),
        ((36, 36), 100, r"The plan .* changes 1 of 2 radios; the current plan leaves 50\.0 %\.$"),
        ((36, 40), 200, r"The plan leaves 50\.0 % .* above .* the current plan, unchanged\.$"),
        ((36, 40), None, r"No change is needed.* All loads are assumed, at 30 Mbit/s"),
    ],
)
def test_the_headline_says_whether_changes_are_needed(tmp_path, channels, mbps, pattern):
    assert re.match(pattern, headline(pair(tmp_path, channels, mbps)))


@pytest.mark.parametrize(("mbps", "is_met"), [(100, True), (200, False)])
def test_the_fewest_changes_are_claimed_only_if_they_meet_the_targets(tmp_path, mbps, is_met):
    said = headline(pair(tmp_path, (36, 36), mbps, to_target=True))
    assert ("the fewest changes found that meet every target" in said) == is_met


def test_the_example_passes_and_its_findings_agree_with_its_plan(planned):
    assert planned.passes and planned.before["unserved"].iloc[0] > 0.15
    rows = planned.carriers.query("band_ghz == 5")
    low, high = (rows["frequency_mhz"] + sign * rows["width_mhz"] / 2 for sign in (-1, 1))
    dfs, weather = ((high > 5250) & (low < 5730)).sum(), ((high > 5600) & (low < 5650)).sum()
    said = findings(planned)
    assert f"Of 12 radios at 5 GHz, {dfs} are on DFS" in said
    assert re.search(rf"and {weather or 'none'} (is|are) on the weather", said)
    assert "the model csma" in said and "at 2.4 GHz alone" in said
    table = details_of(planned.base).changes_table(planned)
    assert [row[-2] for row in table.rows] == planned.changes["reason"].tolist()


def test_missing_coverage_is_not_blamed_on_the_traffic():
    targets = {"targets.uncovered": 0.001, "targets.unserved": 0.5}  # which any plan serves
    strict = chanplan.plan(example("building"), targets, seconds=0.1)
    said = headline(strict)
    assert not strict.passes and said.startswith("The coverage target is missed")
    assert "no channel plan can fix" in said and "above" not in said
    x, y = map(int, re.search(r"x = (\d+) m, y = (\d+) m", said).groups())
    assert 24 < x < 30 and 16 < y < 26, "the stairwell, which is of concrete"


def test_each_sheet_shares_out_its_floor_and_leaves_an_atrium_open(planned):
    outline = shapely.box(0, 0, 54, 26).difference(shapely.box(2, 2, 4, 4))
    details = details_of(with_table(planned, "floors", outline=outline.wkb_hex).base)
    for sheet in range(4):
        parts = shapely.get_parts(details.places.areas[details.sheets.of == sheet])
        filled = shapely.polygons(shapely.get_exterior_ring(parts))
        assert shapely.area(filled).sum() == pytest.approx(54 * 26 - 4, abs=0.1)


def test_the_stills_have_both_plans_and_name_the_sheets_left_out(planned, monkeypatch):
    monkeypatch.setattr(stills, "_MOST_SHEETS", 3)
    base = replace(planned.base, network=planned.base.network.assign(ap="<b>&\x01"))
    details = details_of(base)
    pictures = details.still_maps("plan")
    (left_out,) = set(details.sheets.names) - {texts_of(picture)[0] for picture in pictures}
    assert f"Only the interactive map has {left_out}." in pictures[-1].caption
    assert {"Current plan", "New plan", "Best signal", "<b>& "} <= set(texts_of(pictures[0]))


def test_images_are_scaled_down_to_their_budget_or_left_out():
    noise = data_url(Image.fromarray(np.random.default_rng(0).integers(0, 255, (300, 600), "u1")))
    small, damaged = svg_url(""), "data:image/bmp;base64,AAAA"
    kept = within_budget([noise, small, damaged, noise, svg_url(" " * 90_000)], 80_000)
    assert sum(map(len, kept)) <= 80_000 and kept[1:3] == [small, ""] and kept[4] == ""
    width, height = Image.open(io.BytesIO(base64.b64decode(kept[0].partition(",")[2]))).size
    assert width / height == pytest.approx(2, abs=0.05)


def test_any_table_of_changes_shows_reasons_and_gains():
    changes = pd.DataFrame({"reason": ["why", None], "gain_erlangs": [1.25, np.nan]})
    table = with_reasons(Table(["Cell"], [["a"], ["b"]]), changes, "this")
    assert table.header == ["Cell", "Reason", "Gain, erlangs"]
    assert table.rows == [["a", "why", "1.25"], ["b", "-", "-"]]


def test_init_copies_every_file_or_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "building-walls.csv").write_text("mine")
    with pytest.raises(InputError, match=r"building-walls\.csv: it was not written"):
        init("building")
    assert list(tmp_path.iterdir()) == [mine] and mine.read_text() == "mine"
    mine.unlink()
    init("building")
    scenario = chanplan.load_scenario(tmp_path / "building.toml")
    named = [scenario.layout.file, scenario.wifi.walls.file]
    named += [own.image for own in scenario.wifi.floor_plans]
    assert all(file.parent == tmp_path and file.exists() for file in named)
    assert example_files("gsm") == [example("gsm")]


@pytest.mark.slow
def test_a_rotated_plan_lies_where_its_corners_say_and_runs_no_script(visit, planned, tmp_path):
    flag = "window.top.flagged = true"
    image = svg_url(f'<script>{flag}</script><rect width="1" height="1" onload="{flag}"/>')
    corners = {"top_left": (10, 0), "top_right": (10, 20), "bottom_left": (30, 0)}
    columns = {f"{at}_{axis}": xy[n] for at, xy in corners.items() for n, axis in enumerate("xy")}
    turned = with_table(planned, "floors", image=image, **columns)
    page = visit(chanplan.write_report(turned, tmp_path))
    page.check("#views [value=unserved]")
    page.evaluate(FRAMES)
    shot = Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("L")
    west, east, south, north = page.evaluate(
        """() => {
            const { x_range: x, y_range: y } = Bokeh.index.roots[0].model;
            return [x.start, x.end, y.start, y.end];
        }"""
    )

    def is_dark(x, y):
        at = shot.width * (x - west) / (east - west), shot.height * (north - y) / (north - south)
        return shot.getpixel(tuple(map(round, at))) < 150

    spots = [(15, 3), (25, 3), (15, 14), (5, 3), (18, 5), (33, 16)]
    assert [is_dark(*xy) for xy in spots] == [True, False, False, False, True, True]
    page.emulate_media(media="print")
    assert page.locator(".still img").first.evaluate("image => image.naturalWidth") > 0
    assert page.evaluate("window.flagged") is None
    assert page.locator("svg, object, embed, iframe").count() == 0


@pytest.mark.slow
def test_the_map_switches_between_the_current_plan_and_the_new(visit, planned, tmp_path):
    page = visit(chanplan.write_report(planned, tmp_path), width=390)
    page.select_option("#layer", label="Ground, 5 GHz")
    network = planned.base.network
    here = network["cell"][network["layer"] == "Ground, 5 GHz"]
    rows = planned.carriers[planned.carriers["cell"].isin(here)]
    new = {f"{row.channel:g}/{row.width_mhz:g}" for row in rows.itertuples()}
    for view, names in {"current": {"36/40", "100/40", "116/40"}, "tuning": new}.items():
        page.check(f"#views [value={view}]")
        assert set(page.locator("#legend span").all_inner_texts()) == names
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_without_positions_each_band_is_drawn_and_keeps_its_own_channels(tmp_path):
    rows = [f"{ap},{band},1,20" for ap in "ab" for band in (2.4, 6)]
    (tmp_path / "aps.csv").write_text("\n".join(["id,band,channel,width", *rows]))
    (tmp_path / "hearing.csv").write_text("source,target,share\na,b,1\n")
    scenario = {
        "version": 1,
        "technology": "wifi",
        "layout": {"kind": "sites", "file": tmp_path / "aps.csv"},
        "wifi": {"hearing": {"file": tmp_path / "hearing.csv"}, "mbps": 5},
    }
    details = details_of(chanplan.plan(scenario, seconds=0.05).base)
    assert details.explorer("plan").data["channels"] == ["1 (2.4 GHz)", "1 (6 GHz)"]
    assert [texts_of(own)[0] for own in details.still_maps("plan")] == ["2.4 GHz", "6 GHz"]
