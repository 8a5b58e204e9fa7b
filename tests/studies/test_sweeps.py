"""Sweeps over scenario keys, against runs of their own and Erlang's formula."""

import json
import sys
from types import SimpleNamespace

import pandas as pd
import pytest
from typer.testing import CliRunner

import chanplan
from chanplan.cli import app
from reports.figures.drawing import legend, panels
from reports.pages import page_for
from sim.jobs import workers

ROW = {
    "version": 1,
    "layout": {"kind": "hex", "rows": 1, "columns": 2},
    "interference": {"kind": "hops"},
    "radio": {"samples_per_cell": 20, "pixel_m": 0},
    "band": {"channels": 4, "calls_per_channel": 8},
    "demand": {"erlangs_per_cell": 9.1},
    "targets": {"outage": 1, "uncovered": 1},
    "time": {"duration_h": 1, "warmup_h": 0},
    "run": {"planners": ["fixed", "on-call"], "replications": 2, "forecast": "oracle"},
}
"""Two neighbours. Each needs 16 circuits for 9.1 Erlangs at 2 %."""


def test_each_point_is_the_run_of_its_own_scenario_and_resumes(tmp_path, monkeypatch):
    options = {"vary": {"band.channels": [2, 4]}, "workers": 1, "out": tmp_path}
    sweep = chanplan.compare(ROW, **options)
    for channels in (2, 4):
        alone = chanplan.run(ROW, {"band.channels": channels}, workers=1)
        pd.testing.assert_frame_equal(sweep.summary.loc[channels].loc[1.0], alone.summary)
    assert page_for(sweep).headline() == (
        "With band.channels = 4, fixed meets every target. With band.channels = 2, no planner is "
        "recommended."
    )
    assert sweep.passes and sweep.base.scenario.band.channels == 4
    effect = sweep.effects.query("planner == 'fixed' and metric == 'worst_cell_blocking'")
    assert effect["mean"].item() == pytest.approx(0.01186 - 0.29407, abs=5e-4)
    monkeypatch.setattr(workers, "run_job", None)
    assert chanplan.compare(ROW, **options).summary.equals(sweep.summary)
    stored = chanplan.load_results(tmp_path)
    assert stored.effects.equals(sweep.effects)
    chanplan.write_report(stored, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["at"] == {"band.channels": 4}


def test_a_grid_of_networks_and_targets_from_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, erlangs in [("<old>.csv", 5.5), ("new.csv", 2.2)]:
        (tmp_path / name).write_text(f"cell,lat,lon,erlangs\na,50,8,{erlangs}\nb,50.01,8,1.1")
    (tmp_path / "s.toml").write_text(
        'version = 1\nlayout = {kind = "sites", file = "new.csv", reach_m = 500}\n'
        "band = {channels = 2}\ntime = {duration_h = 1}\ntargets = {outage = 1, uncovered = 1}\n"
        'run = {planners = ["fixed"], replications = 1}\nradio = {pixel_m = 0}'
    )
    vary = '--vary=layout.file=["<old>.csv", "new.csv"]', "--vary=run.grade_of_service=[0.02, 0.2]"
    done = CliRunner().invoke(app, ["compare", "s.toml", *vary, "--workers=1", "--out=out"])
    assert done.exit_code == 0, done.exception
    verdicts = pd.read_csv("out/verdicts.csv")
    assert verdicts["recommended"].tolist() == [False, True, True, True]
    assert list(pd.read_csv("out/curves.csv"))[:3] == [
        "layout.file",
        "run.grade_of_service",
        "load",
    ]
    assert "<old>" not in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"band.chanels": [2, 4]}, "unknown key"),
        ({"band.channels": [4, -1]}, "with band.channels = -1"),
        ({"band.channels": 4}, "give a list"),
        ({"band.channels": []}, "give a list"),
        ({"band.channels": [4, 4]}, "given twice"),
        ({"seed": range(15), "band.channels": range(1, 16)}, "225 points"),
        ({"run.planners": [["fixed"], ["fixd"]]}, "no policy 'fixd'"),
        ({"locked": [[], [{"cell": "nowhere", "channels": [1]}]]}, "nowhere"),
    ],
)
def test_a_bad_value_is_refused_before_any_work(vary, message, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "run_job", None)
    with pytest.raises(chanplan.InputError, match=message):
        chanplan.compare(ROW, vary=vary, workers=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.renders
def test_a_notebook_gets_html_figures_and_a_graph():
    results = chanplan.run(
        ROW | {"run": {"planners": [{"name": "<b>", "policy": "fixed"}]}}, workers=1
    )
    html = results._repr_html_()
    assert "&lt;b&gt; meets every target" in html and "<table" in html and "data:image/png" in html
    lines = results.figure("over_time").axes[0].patches[0].get_data().values
    assert lines.tolist() == results.timeline("<b>")["blocking"].tolist()
    with pytest.raises(chanplan.InputError, match="spectrum"):
        results.figure("spectra")
    first, second = results.network["cell"]
    graph = results.graph()
    assert set(graph.edges(data="weight")) == {(first, second, 1), (second, first, 1)}
    assert graph.nodes[second]["x_m"] == results.network["x_m"][1]


def test_a_notebook_shows_progress(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda bar, raw: shown.append(bar["text/plain"]))
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=True))
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    display = SimpleNamespace(display=lambda *bar, **how: handle)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    chanplan.run(ROW, workers=1)
    assert (shown[0], shown[-1]) == ("25 %", "")


def test_a_legend_has_no_label_of_matplotlibs_own():
    figure, (axes,) = panels(1, 1, 3)
    axes.bar([1, 2], [3, 4], label="added").patches[0].set_label("added")
    axes.plot([1, 2], label="_mine")
    legend(figure, [axes])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["added", "_mine"]
