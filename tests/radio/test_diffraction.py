"""Diffraction, against the ITU's validation cases and profiles worked out elsewhere."""

import numpy as np
import pandas as pd
import pytest

import chanplan
from scenarios.inputs import gather
from sim.layout import build_layout
from sim.radio.diffraction import Profile, Wave, diffraction_db
from sim.radio.paths import exact_paths


def test_all_the_itu_cases(shared):
    logs = sorted((shared / "data/p1812/validation_results").glob("*_log.csv"))
    assert len(logs) == 63
    for log in logs:
        rows = [line.split(",") for line in log.read_text().splitlines()[1:]]
        stated = {row[0].split(" ")[0]: row[3] for row in rows if len(row) > 3}
        f, ae, pol, w, htg, hrg, expected = (
            float(stated[name]) for name in ("f", "ae", "pol", "w", "htg", "hrg", "Ld50")
        )
        name = log.name.rsplit("_", 2)[0]
        text = (shared / f"data/p1812/validation_profiles/{name}.csv").read_text("latin-1")
        lines = text.split("{Begin of Profile}")[1].split("{End of Profile}")[0].splitlines()[2:]
        km, ground, _, cover = np.array([line.split(",")[:4] for line in lines], float).T.copy()
        profile, wave = Profile(km, ground, ground + cover), Wave(f, ae, pol == 2, w)
        assert diffraction_db(profile, htg, hrg, wave) == pytest.approx(expected, abs=1e-3), log


def test_an_edge_that_grazes_the_path():
    km, ground = np.linspace(0, 2, 3), np.array([0, 100 - 500 / Wave(1.0).earth_km, 0])
    edge_db = 6.9 + 20 * np.log10(np.hypot(0.1, 1) - 0.1)
    found = diffraction_db(Profile(km, ground, ground), 100.0, 100.0, Wave(1.0))
    assert found == pytest.approx(edge_db + (1 - np.exp(-edge_db / 6)) * 10.04, abs=1e-6)


def test_alpine_paths(shared, tmp_path):
    paths = pd.read_csv(shared / "data/elevation/alps_paths.csv")
    sites = paths[["cell", "cell_lat", "cell_lon"]].drop_duplicates()
    sites.to_csv(tmp_path / "sites.csv", header=["cell", "lat", "lon"], index=False)
    scenario = chanplan.load_scenario(
        {
            "version": 1,
            "layout": {"kind": "sites", "file": tmp_path / "sites.csv", "reach_m": 10},
            "radio": {"mobile_height_m": 10, "terrain": shared / "data/elevation/N46E009.hgt"},
        }
    )
    inputs = gather(scenario, around=paths[["lon", "lat"]])
    layout = build_layout(inputs)
    cells = np.array([layout.ids.index(cell) for cell in paths["cell"]])
    xy = layout.projection.to_xy(paths[["lon", "lat"]])
    free_db = 20 * np.log10(4 * np.pi * np.hypot(*(xy - layout.xy[cells]).T) * 900 / 299.792458)
    errors = abs(free_db + exact_paths(inputs, layout, cells, xy).diffraction_db - paths["loss_db"])
    assert errors.median() <= 0.3 and errors.quantile(0.9) <= 1.5
