"""The coverage layers of the interactive map, in a real browser."""

import base64
import zlib
from dataclasses import replace

import numpy as np
import pytest
from small_scenarios import run

import chanplan
from reports.details import details_of
from reports.figures.layers import classes_by_layer, classes_of, coloured
from reports.map import coverage
from reports.map.data import off_map, on_map
from sim.radio.grid import Grid
from sim.radio.rasters import GROUND, MapLayer, Raster

slow = pytest.mark.slow
FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Far north and wide, where the grid is plainly bent on the map."""
    sites = tmp_path_factory.mktemp("coverage") / "sites.csv"
    rows = [f"c-{i},{70 + i // 3 / 2},{20 + i % 3 * 1.5},{2 + 5 * i}" for i in range(6)]
    sites.write_text("\n".join(["id,lat,lon,erlangs", *rows]))
    found = run(
        layout={"kind": "sites", "file": sites, "reach_m": 45_000},
        radio__pixel_m=4000,
        band={"channels": 4, "calls_per_channel": 8},
        run__planners=["fixed", "extend"],
        run__replications=1,
    )
    # The second planner's SINR is moved, so that the two cannot be taken for each other.
    rasters = [replace(r, values=r.values + 7 * (r.planner == "extend")) for r in found.rasters]
    return replace(found, rasters=rasters)


@pytest.fixture(scope="module")
def report(results, tmp_path_factory):
    return chanplan.write_report(results, tmp_path_factory.mktemp("report"))


def stored(results, name, planner=""):
    return next(r for r in results.rasters if (r.layer.name, r.planner) == (name, planner))


def readout(page):
    page.evaluate(FRAMES)
    labels, texts = (page.locator(f"#readout {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(labels, texts, strict=True))


def view(page):
    """West, east, south and north, as Bokeh has them."""
    return page.evaluate(
        """() => {
            const { x_range: x, y_range: y } = Bokeh.index.roots[0].model;
            return [x.start, x.end, y.start, y.end];
        }"""
    )


def point_at(page, results, grid, row, column):
    """Moves the pointer to a pixel's centre, and gives the colour that is painted there."""
    page.locator("#map").scroll_into_view_if_needed()
    ((x, y),) = on_map(results, grid.centres()[row, column][None])
    (west, east, south, north), box = view(page), page.locator("#map").bounding_box()
    at = [box["width"] * (x - west) / (east - west), box["height"] * (north - y) / (north - south)]
    page.mouse.move(box["x"] + at[0], box["y"] + at[1])
    page.evaluate(FRAMES)
    return page.locator("#heat").evaluate(
        "(canvas, at) => [...canvas.getContext('2d').getImageData(...at, 1, 1).data]", at
    )


def number(text):
    return float(text.split()[0])


@slow
def test_the_value_and_colour_under_the_pointer_are_those_stored(visit, report, results):
    page, classes = visit(report), classes_by_layer(results.rasters)
    assert page.is_checked("#views [value=signal_dbm]")
    page.click("#zoom-out")
    page.check("#views [value=sinr_db]")
    signal, server = stored(results, "signal_dbm"), stored(results, "server")
    known = np.argwhere(np.isfinite(signal.values))
    for planner in results.planners:
        page.select_option("#planner", label=planner)
        sinr = stored(results, "sinr_db", planner)
        assert f"SINR under {planner}" in page.locator("#legend").inner_text()
        for row, column in known[np.linspace(0, len(known) - 1, 6).astype(int)]:
            point_at(page, results, signal.grid, row, column)
            shown = readout(page)
            assert abs(number(shown["Best signal"]) - signal.values[row, column]) <= 0.5
            assert abs(number(shown["SINR"]) - sinr.values[row, column]) <= 0.5
            assert shown["Best server"] == f"c-{server.values[row, column]:.0f}"
            colour = point_at(page, results, signal.grid, row, column)
            assert colour == coloured(sinr, classes[sinr.layer])[row, column].tolist()
    assert page.locator("#legend .limit").inner_text() == "≥ 9 dB (threshold)"
    assert "busiest epoch" in page.locator("#explorer .note").inner_text()
    assert int(page.locator("#failing").inner_text()) > 0


@slow
def test_the_keyboard_chooses_a_layer_and_reads_the_centre(visit, report, results):
    page, signal = visit(report), stored(results, "signal_dbm")
    page.press("#views :checked", "ArrowRight")
    assert page.locator("#legend b").inner_text() == "Best server"
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowUp")
    ((x, y),) = off_map(results, np.reshape(view(page), (2, 2)).mean(axis=1)[None])
    grid, shown = signal.grid, readout(page)
    at = int((grid.north_m - y) // grid.pixel_m), int((x - grid.west_m) // grid.pixel_m)
    assert abs(number(shown["Best signal"]) - signal.values[at]) <= 0.5
    assert page.locator("#crosshair").is_visible()
    page.keyboard.press("Enter")
    assert page.locator("#cell-details h3").inner_text() == shown["Best server"]


@slow
@pytest.mark.parametrize("width", [390, 1400])
def test_the_map_takes_the_width_and_then_the_screen(visit, report, width):
    page = visit(report, width=width)

    def size():
        return page.locator("#map").bounding_box()

    before = size()
    assert before["width"] >= page.locator("#finding").bounding_box()["width"] - 2
    page.click("#map")
    assert page.locator("#cell-details h3").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.click("#close")
    assert size()["width"] == before["width"]
    page.click("#full-screen")
    page.wait_for_function("() => document.fullscreenElement")
    assert size()["width"] > width - 25 and size()["height"] > before["height"]
    page.get_by_role("button", name="Leave full screen").click()
    page.wait_for_function("() => !document.fullscreenElement")
    assert size()["height"] == before["height"]


@slow
def test_print_has_a_still_map_of_the_coverage(visit, report):
    page = visit(report, width=688)
    page.emulate_media(media="print")
    assert page.locator(".still", has_text="Coverage. SINR is under").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


@slow
def test_any_declared_layer_is_shown_on_its_sheet_over_the_terrain(visit, results, tmp_path):
    grid = results.rasters[0].grid
    layer = MapLayer("heard", "<b>Heard</b>", "count", 1, at_least=False)
    heard = Raster(layer, grid, np.full(grid.shape, 2, np.float32), "<i>roof</i>")
    hills = Raster(GROUND, grid, np.float32(900 * np.sin(grid.centres()[..., 0] / 9000)))
    page = visit(chanplan.write_report(replace(results, rasters=[heard, hills]), tmp_path))
    assert "is not available here" in page.locator("#legend").inner_text()
    page.select_option("#layer", label="<i>roof</i>")
    assert page.locator("#legend .limit").inner_text() == "1 (threshold)"
    colours = [point_at(page, results, grid, grid.rows // 2, column) for column in (8, 11, 14)]
    assert readout(page) == {"<b>Heard</b>": "2"}
    assert all(red > blue for red, _, blue, _ in colours)
    assert len({red for red, *_ in colours}) > 1


@pytest.mark.parametrize("at_least", [True, False])
@pytest.mark.parametrize("unit", ["count", "dB", "Mbit/s"])
def test_a_value_at_the_threshold_meets_it_from_either_side(unit, at_least):
    layer = MapLayer("x", "X", unit, 2, at_least)
    raster = Raster(layer, Grid(0, 0, 1, 1, 3), np.float32([[1, 2, 3]]))
    red, _, blue, _ = coloured(raster)[0].T.astype(int)
    assert (blue > red).tolist() == [not at_least, True, at_least]
    classes = classes_of(raster)
    assert classes.edges == sorted(set(classes.edges))
    (marked,) = (label for label in classes.labels(layer) if "threshold" in label)
    assert "2" in marked.split()


def test_too_much_coverage_is_thinned_out_and_the_page_says_so(results, monkeypatch):
    monkeypatch.setattr(coverage, "_MOST_BYTES", 40_000)
    values = np.random.default_rng(0).uniform(-120, -40, (400, 400)).astype(np.float32)
    raster = Raster(MapLayer("x", "X", "dBm"), Grid(0, 0, 100, 400, 400), values)
    explorer = details_of(replace(results, rasters=[raster])).explorer("fixed")
    (kept,), (grid,) = (explorer.data["coverage"][key] for key in ("rasters", "grids"))
    assert len(kept["pixels"]) <= 40_000
    assert "one pixel in 3 each way" in explorer.caption
    steps = np.frombuffer(zlib.decompress(base64.b64decode(kept["pixels"])), np.uint8)
    codes = steps.reshape(grid["rows"], -1).cumsum(axis=0, dtype=np.uint8)
    assert np.abs(np.array(kept["values"])[codes - 1] - values[::3, ::3]).max() <= 0.5
