"""The interactive map, in a real browser."""

import json
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import pytest
from small_scenarios import run

import chanplan
from reports.details import details_of
from reports.map import data

pytestmark = pytest.mark.slow

IDS = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "50% #1", "007"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    sites = tmp_path_factory.mktemp("explorer") / "sites.csv"
    rows = [
        f"{name},{47 + i // 2 / 100},{8 + i % 2 / 70},{3 + 4 * i}" for i, name in enumerate(IDS)
    ]
    sites.write_text("\n".join(["id,lat,lon,erlangs", *rows]))
    return run(
        layout={"kind": "sites", "file": sites},
        interference={"kind": "sinr"},
        band={"numbers": ["101-106"], "calls_per_channel": 8},
        demand={"profile": "business"},
        time={"start_h": 5, "duration_h": 8, "warmup_h": 0},
        run__planners=["fixed", {"name": "<i>x</i>", "policy": "extend"}],
        run__replications=1,
    )


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    return chanplan.write_report(results, tmp_path_factory.mktemp("report"))


def details(page):
    return page.locator("#cell-details")


def test_the_address_opens_any_cell_and_its_id_stays_text(visit, report):
    page = visit(report, f"#cell={quote(IDS[0], safe='')}")
    for name in IDS:
        page.evaluate("hash => location.hash = hash", f"#cell={quote(name, safe='')}")
        page.wait_for_function(
            "id => document.querySelector('#cell-details h3').textContent === id", arg=name
        )
    assert page.locator("#explorer img, #explorer script, #explorer option i").count() == 0


def test_click_search_slide_and_pick(visit, report, results):
    page = visit(report)
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    south_east = box["x"] + 0.58 * box["width"], box["y"] + 0.65 * box["height"]
    page.mouse.move(*south_east)
    assert IDS[1] in page.locator("#readout").inner_text()
    page.mouse.click(*south_east)
    details(page).get_by_role("heading", name=IDS[1]).wait_for()

    page.select_option("#planner", label="<i>x</i>")
    page.fill("#search", "007")
    page.press("#search", "Enter")
    for epoch, time in ((0, "05:00"), (6, "11:00")):
        page.locator("#epoch").fill(str(epoch))
        held = results.plans.query("planner != 'fixed' and cell == '007' and epoch == @epoch")
        numbers = [str(100 + int(c)) for c in held["channels"].item().split()]
        assert details(page).locator(".channels button").all_inner_texts() == numbers
        assert f"Channels at {time}" in details(page).inner_text()
    page.select_option("#channel", label="101")
    users = (
        results.plans.query("planner != 'fixed' and epoch == 6")["channels"].str.match(r"1\b").sum()
    )
    assert f"used in {users} cells" in page.locator("#legend").inner_text()


def test_the_table_starts_with_failing_cells_and_works_by_keyboard(visit, report, results):
    page = visit(report)
    cells = results.cells[results.cells["planner"] == results.verdict.closest]
    names = page.locator("#cells tbody th")
    assert names.first.inner_text() == cells["cell"][cells["busy_hour_blocking"].idxmax()]
    page.press("#sort-load", "Enter")
    assert names.all_inner_texts() == IDS[::-1]
    names.last.locator("button").press("Enter")
    assert details(page).locator("h3").inner_text() == IDS[0]
    before = page.locator("#scale").bounding_box()["width"], page.locator("#scale").inner_text()
    page.press("#map", "+")
    assert (
        page.locator("#scale").bounding_box()["width"],
        page.locator("#scale").inner_text(),
    ) != before


def test_the_street_map_is_requested_only_when_asked_for(visit, report):
    page = visit(report)
    assert not visit.requests
    with page.expect_request("https://tile.openstreetmap.org/**"):
        page.check("#streets")
    page.close()
    visit.requests.clear()


def test_it_fits_a_narrow_screen_and_reads_in_print_and_without_scripts(visit, report):
    page = visit(report, width=390)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert not page.locator(".still").first.is_visible()
    page.emulate_media(media="print")
    for still in (page, visit(report, scripts=False)):
        assert still.locator("#finding").is_visible()
        assert still.locator(".still").first.is_visible()
        assert not still.locator("#explorer").is_visible()


@pytest.mark.parametrize("kind", ["run", "compare", "capacity"])
def test_results_of_the_first_release_get_a_map(visit, kind, tmp_path):
    stored = chanplan.load_results(Path(__file__).parents[1] / "stored" / "v1" / kind)
    page = visit(chanplan.write_report(stored, tmp_path), "#cell=r0c1")
    assert "r0c0" in details(page).inner_text()


def test_a_corridor_gets_a_strip_chart(visit, tmp_path):
    line = {"layout.line_m": [[0, 0], [40_000, 0]], "radio.samples_per_cell": 30}
    chanplan.plan(chanplan.example("gsm-r"), line, seconds=0.3, out=tmp_path)
    page = visit(tmp_path / "report.html", "#cell=s2")
    page.locator("#strip .bk-Figure").nth(2).locator("canvas").first.wait_for()
    assert "MHz), control" in details(page).inner_text()


def test_a_large_run_keeps_the_epochs_that_matter_and_says_so(results, monkeypatch):
    monkeypatch.setattr(data, "_MOST_ROWS", 4 * 2 * 3)
    explorer = details_of(results).explorer("fixed")
    kept = explorer.data
    assert kept["times"][kept["busiest"]] == "11:00"
    assert f"{len(kept['times'])} of the 8 epochs" in explorer.caption
    assert len(kept["times"]) <= 3
    json.dumps(kept, allow_nan=False)


def test_kml_has_every_cell_by_its_id(results, tmp_path):
    (path,) = chanplan.export_plan(results, tmp_path / "plan.kml", "fixed")
    marks = ElementTree.parse(path).findall(".//{*}Placemark")
    assert [mark.findtext("{*}name") for mark in marks] == IDS
    assert marks[0].findtext(".//{*}Point/{*}coordinates") == "8.0,47.0"
    assert all(mark.find(".//{*}outerBoundaryIs") is not None for mark in marks)


def test_a_map_of_pcis_shows_each_plan_and_carrier(visit, tmp_path):
    rows = [f"{name},47,{8 + i / 75},7,{6300 if i == 3 else 1300}" for i, name in enumerate(IDS)]
    (sites := tmp_path / "sites.csv").write_text("\n".join(["id,lat,lon,pci,earfcn", *rows]))
    planned = chanplan.plan(sites, {"technology": "lte"}, seconds=0.5, out=tmp_path / "out")
    page = visit(tmp_path / "out/report.html", "#cell=" + quote(IDS[1]))
    details = page.locator("#cell-details")
    assert f"PCI: {planned.carriers['code'][1]}" in details.inner_text()
    assert "No collision or confusion." in details.inner_text()
    page.select_option("#planner", label="current")
    assert f"{IDS[0]} has the same PCI" in details.inner_text()
    page.fill("#search", IDS[3])
    page.press("#search", "Enter")
    assert page.locator("#layer option:checked").inner_text() == "Carrier 6300"
    assert page.locator("#layer option").count() == 2
    page.check("#views [value=server]")
    page.press("#map", "+")
    page.locator("#readout").get_by_text(IDS[3]).wait_for()
